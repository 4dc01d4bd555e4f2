"""The kinds of question, each declared once. The commands and the worker's procedures are made from this table.

`lscr --help` reads this module, so a kind's function is named, and imported when it is first asked.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Literal

from lscr_neo4j.caching import cached_property
from lscr_neo4j.query.options import NAMES, NODES, OPTIONS, REMOVABLE, SWITCH, WEIGHTS, FrontEnd, Option, ValueKind

if TYPE_CHECKING:
    from lscr_neo4j.plan.context import Context
    from lscr_neo4j.results.finding import Question
    from lscr_neo4j.results.result import Result


@dataclass(frozen=True)
class QuestionKind:
    name: str  # of the method. The command has it with hyphens, and the procedure in camelCase.
    help: str
    function: str  # "module:function" in this folder
    ends: tuple[str, ...] = ("source", "target")
    options: tuple[str, ...] = tuple(OPTIONS)
    arguments: tuple[Option, ...] = ()  # its own
    columns: tuple[str, ...] = ()  # of its procedure, if it has one. New ones go last.
    saves: tuple[Literal["output", "html", "annotate"], ...] = ("output",)  # flags that keep its result
    flag_of: tuple[str, str] | None = None  # it is no command, but another kind's command with this flag
    paper: bool = False  # the paper's algorithms can answer it

    @cached_property
    def answer(self) -> "Callable[[Context, Question], Result]":
        function: Callable[[Context, Question], Result] = resolve_name(f"{__package__}.{self.function}")
        return function

    def keywords(self, front_end: FrontEnd) -> list[Option]:
        """The options and its own arguments, as far as this front end has them."""
        options = [*(OPTIONS[name] for name in self.options), *self.arguments]
        return [option for option in options if front_end in option.front_ends]


_UNCHECKED = ValueKind("checks:as_given")
_ANSWER = ("reachable", "path", "waypoints", "reason", "hops", "whyNot", "warnings", "stats", "score")
_PART = ("kind", "node", "relationship", "warnings")
_EACH_END = ValueKind("checks:each_end")
_PROPERTIES = Option(
    "properties", None, NAMES, "Read only these properties of nodes: a,b or repeated.", ("python", "command")
)
_FLAT = Option("flat", False, SWITCH, "Give a table with names, and a column for each property.", ("python", "command"))
_FLAT_HOPS = replace(_FLAT, front_ends=("command",))  # Python has it in `to_df`

REACH = QuestionKind(
    "reach",
    "Ask whether a walk leads from SOURCE to TARGET. Exits with 0 on a yes and on a no.",
    "reach:reach",
    arguments=(Option("explain", False, SWITCH, "Give the full reason for a no.", ("procedure",)), _FLAT_HOPS),
    columns=_ANSWER,
    saves=("output", "html", "annotate"),
    paper=True,
)
EXPLAIN = QuestionKind(
    "explain",
    "Print how it would be answered instead.",
    "explain:explain",
    columns=("option", "text", "evaluatedBy", "reason", "readsFirst", "advice", "warnings"),
    flag_of=("reach", "plan"),
    saves=(),
    paper=True,
)
MATCH = QuestionKind(
    "match",
    "List the nodes that a pattern matches.",
    "nodes:match",
    ends=("nodes",),
    options=("params", "timeout"),
    arguments=(_PROPERTIES, _FLAT),
    columns=("node", "warnings"),
)
TO_CYPHER = QuestionKind(
    "to_cypher",
    "Print the Cypher that it becomes instead.",
    "nodes:to_cypher",
    ends=("nodes",),
    options=("params",),
    arguments=(replace(_PROPERTIES, front_ends=("command",)),),  # allowed, though it only finds the nodes
    flag_of=("match", "cypher"),
)
WAYPOINTS = QuestionKind(
    "waypoints",
    "List every waypoint that lies on some valid walk.",
    "nodes:waypoints",
    arguments=(_PROPERTIES, _FLAT),
    columns=("node", "warnings"),
)
REACHABLE = QuestionKind(
    "reachable",
    "List every target that SOURCE reaches.",
    "reachable:reachable",
    ends=("source",),
    arguments=(
        _PROPERTIES,
        _FLAT,
        Option("hops", False, SWITCH, "Also give the hops of the best walk to each node.", column="hops"),
        Option("among", None, NODES, "List only the reached nodes that are among these.", if_null="all were listed"),
        Option("from_all", False, SWITCH, "List only the nodes that every one of the sources reaches."),
        Option("count", False, SWITCH, "Also give the number of valid walks to each node.", column="walks"),
        Option(
            "share",
            None,
            WEIGHTS,
            "Also give the sum, over those walks, of the product of this property, or of OWNS=part,CONTROLS=1.",
            column="share",
        ),
    ),
    columns=("node", "warnings", "hops", "score", "walks", "share"),
)
REACH_MANY = QuestionKind(
    "reach_many",
    "Ask one question of many pairs, and write CSV. A bad row gets its own error.",
    "reach_many:reach_many",
    ends=("pairs",),
    arguments=(
        Option("key", None, _UNCHECKED, "What the cells are values of. Default: node sets."),
        Option("client", None, _UNCHECKED, "Search on this Dask cluster.", ("python",)),
        Option("explain", False, SWITCH, "Add the column cause: why each no is a no.", column="cause"),
        Option("witness", False, SWITCH, "Add the column walk: its nodes, in JSON.", column="walk"),
        replace(_FLAT, help="With --witness, write each walk as one text, with the types of its relationships."),
    ),
    columns=("source", "target", "reachable", "hops", "error", "warnings", "cause", "walk", "score"),
)
WALKS = QuestionKind(
    "walks",
    "List different valid walks, the best first.",
    "walks:walks",
    arguments=(
        Option("limit", 10, ValueKind("checks:walk_count", int), "The most walks to list. Default: 10."),
        Option("distinct", None, ValueKind("checks:distinct_by"), "With nodes, walks over the same nodes count once."),
        _FLAT_HOPS,
    ),
    columns=_ANSWER,
    saves=("output", "html"),
)
REACH_EACH = QuestionKind(
    "reach_each",
    "List one best walk for each target, source or pair. The best comes first.",
    "walks:reach_each",
    arguments=(
        Option(
            "each", "target", ValueKind("checks:each_end_or_pair"), "One for each target (the default), source or pair."
        ),
        _FLAT_HOPS,
    ),
    columns=_ANSWER,
    saves=("output", "html"),
)
SUBGRAPH = QuestionKind(
    "subgraph",
    "List every node and relationship on some valid walk.",
    "subgraph:subgraph",
    arguments=(
        _PROPERTIES,
        _FLAT,
        Option("only_best", False, SWITCH, "Only what lies on a best walk, ties included."),
        Option("each", None, _EACH_END, "With --only-best, the best walks of each source, or of each target."),
    ),
    columns=("nodes", "relationships", "waypoints", "warnings"),
    saves=("output", "html", "annotate"),
)
CHOKE_POINTS = QuestionKind(
    "choke_points",
    "List the nodes and relationships that all valid walks use.",
    "choke_points:choke_points",
    arguments=(
        _PROPERTIES,
        _FLAT,
        Option("each", None, _EACH_END, "Take each source, or each target, alone, and count them.", column="count"),
    ),
    columns=(*_PART, "count"),
    saves=("output", "html"),
)
CUT = QuestionKind(
    "cut",
    "List the fewest relationships or nodes that stop all walks.",
    "cut:cut",
    arguments=(
        Option("of", "relationships", ValueKind("checks:kind_of_part"), "Cut relationships (the default) or nodes."),
        Option(
            "removable",
            None,
            REMOVABLE,
            "Choose only among these: types as for --types, or with --of nodes, nodes as for --avoid.",
            if_null="anything could be removed",
        ),
        replace(_FLAT, help="Print a table, with a column for each property."),
    ),
    columns=_PART,
    saves=("output", "html"),
)
SCHEMA = QuestionKind(
    "schema",
    "List the labels, the types and their properties. Each has its count, and a property also its kinds.",
    "schema:schema",
    ends=(),
    options=("timeout",),
)

_OF_PAIRS_AND_NODES = REACH, EXPLAIN, MATCH, TO_CYPHER, WAYPOINTS, REACHABLE, REACH_MANY
KINDS = {kind.name: kind for kind in (*_OF_PAIRS_AND_NODES, REACH_EACH, WALKS, SUBGRAPH, CHOKE_POINTS, CUT, SCHEMA)}
