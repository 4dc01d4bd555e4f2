"""The options of a question, each declared once with all that Python, the flags and the procedures know of it.

`lscr --help` reads this module, so it imports nothing that needs the driver, and checks are named, not imported.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import partial
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from lscr_neo4j.caching import cached_property

if TYPE_CHECKING:
    from lscr_neo4j.query.best import Best
    from lscr_neo4j.query.node_sets import NodeSet
    from lscr_neo4j.query.query import Query
    from lscr_neo4j.query.relationships import Rel
    from lscr_neo4j.query.sequences import Sequence
    from lscr_neo4j.query.timeline import Timeline
    from lscr_neo4j.query.waypoints import InOrder

FrontEnd = Literal["python", "command", "procedure"]


class ValueKind(NamedTuple):
    check: str  # "module:function" in this folder. It takes the option's name and value, and gives the value to keep.
    flag_type: type = str
    hint: str = ""  # ends the flag's help
    metavar: str | None = None


SWITCH = ValueKind("checks:switch", bool)
COUNT = ValueKind("checks:whole_number", int)
SECONDS = ValueKind("checks:seconds", float)
DIRECTION = ValueKind("query:check_direction")
ALGORITHM = ValueKind("query:check_algorithm")
TIMELINE = ValueKind("timeline:as_timeline")
BEST = ValueKind("best:as_best", metavar="WHICH")
NODES = ValueKind("query:check_nodes", hint="Repeat it for a union.")
WAYPOINTS = ValueKind("waypoints:as_waypoints", hint="Repeat it for a union.")
CONDITION = ValueKind("query:check_condition", hint="Repeat it for several.")
PARAMS = ValueKind("query:check_params", hint="NAME=VALUE, repeated, or a JSON object.")
WEIGHTS = ValueKind("best:as_share", metavar="KEY")
REMOVABLE = ValueKind("checks:as_given", hint="Repeat it for a union.", metavar="WHICH")  # its kind depends on `of`
NAMES = ValueKind("checks:property_names", metavar="NAMES")
TYPES = ValueKind(
    "sequences:as_types", hint="A,B or repeated; each may be TYPE:in, TYPE:both or 'TYPE WHERE r.amount > 5'."
)
EXCLUSIONS = ValueKind(
    "query:check_exclusions", hint="As --types. With a direction or a condition, only that is barred."
)


class Limit(NamedTuple):
    """An option, or a part of one, that may be why an answer is no."""

    rank: int  # of the limits whose removal alone gives a yes, the lowest is named
    cause: str
    fault: str  # ends "Every walk that would do …"
    name: str = ""  # if it is not the option's
    # The options that take it away, or none if the query lacks it. Without this, the option goes back to its default.
    lift: "Callable[[Query], dict[str, Any]] | None" = None
    eased: str | None = None  # how it was taken away, if not "without" it
    eased_for_ring: str | None = None

    def lifted(self, query: "Query") -> dict[str, Any]:
        if self.lift:
            return self.lift(query)
        default = OPTIONS[self.name].default
        return {} if getattr(query, self.name) == default else {self.name: default}


@dataclass(frozen=True)
class Option:
    """What a declaration leaves out is taken in the cautious way: the option is refused, warned of or suspected."""

    name: str
    default: Any
    kind: ValueKind
    help: str
    front_ends: tuple[FrontEnd, ...] = ("python", "command", "procedure")
    parts: tuple[tuple[str, str | None, str], ...] = ()  # further flags: the name, what it takes and its help
    paper: bool = False  # the paper's algorithms honour it
    beyond_paper: "Mapping[str, Callable[[Query], bool]]" = field(default_factory=dict)  # but for these uses
    if_null: str | None = "its default was used"  # for a warning, since in Cypher a null is easily had by accident
    if_no_match: str = "it had no effect"  # the same for a node set that is empty
    limits: tuple[Limit, ...] = (Limit(1000, "unknown", "is ruled out by an option"),)
    column: str | None = None  # which it adds to a procedure's rows

    @cached_property
    def check(self) -> Callable[[Any], Any]:
        return partial(resolve_name(f"lscr_neo4j.query.{self.kind.check}"), self.name)


def _option(default: Any, kind: ValueKind, help: str, **facts: Any) -> Any:
    return field(default=default, metadata={"kind": kind, "help": help, **facts})


def _basic(default: Any, kind: ValueKind, help: str, **facts: Any) -> Any:
    """An option that every algorithm honours, and that is not itself a limit."""
    return _option(default, kind, help, **{"paper": True, "if_null": None, "limits": (), **facts})


def _in_timeline(query: "Query", **lifted: Any) -> dict[str, Any]:
    timeline = query.ordered_by
    if timeline is None or (timeline.on == "nodes" and "skip_untimed" in lifted):
        return {}
    changed = replace(timeline, **lifted)
    return {} if changed == timeline else {"ordered_by": changed}


_skip_untimed = partial(_in_timeline, skip_untimed=True)
_any_gap = partial(_in_timeline, max_gap=None)
_any_wait = partial(_in_timeline, min_gap=None)
_instants = partial(_in_timeline, end=None)
_any_amount = partial(_in_timeline, amount=None, ratio=None)


def _any_time(query: "Query") -> dict[str, Any]:
    if query.ordered_by is None:
        return {}
    return {"ordered_by": None, **_any_events(query)}


def _any_events(query: "Query") -> dict[str, Any]:
    return {"best": None} if query.best and query.best.is_by_time else {}


def _no_ceiling(objective: str, query: "Query") -> dict[str, Any]:
    best = query.best
    has_it = best and best.objective == objective and best.ceiling is not None
    return {"best": replace(best, ceiling=None)} if best and has_it else {}


def _any_weights(query: "Query") -> dict[str, Any]:
    best = query.best
    return {"best": None} if best and not best.is_by_time and best.default is None else {}


def _fewer_hops(query: "Query") -> dict[str, Any]:
    """A walk of no hops is no way out for one who asks for some, so this and the next keep one hop at least."""
    return {"min_hops": 1} if query.min_hops > 1 else {}


def _any_order(query: "Query") -> dict[str, Any]:
    if query.sequence is None:
        return {}
    return {"types": query.sequence.rels, "min_hops": max(query.min_hops, int(query.needs_a_hop))}


@dataclass(frozen=True)
class Options:
    types: "tuple[Rel, ...] | Sequence | None" = _basic(
        None,
        TYPES,
        "Relationship types to walk. Default: all.",
        parts=(("sequence", "STEPS", "The whole walk, step by step, as in 'OWNS,TRANSFER|WITHDRAW{1,3},OWNS:in'."),),
        beyond_paper={
            "sequence": lambda query: query.sequence is not None,
            "a relationship's where": lambda query: any(name is not None for name, _ in query.conditions),
        },
        if_null="every relationship type was allowed",
        limits=(Limit(110, "out_of_sequence", "is out of sequence", "sequence", _any_order),),
    )
    exclude_types: "frozenset[Rel]" = _basic(
        frozenset(), EXCLUSIONS, "Relationships never to walk.", if_null="no relationship was excluded"
    )
    where: str | None = _option(
        None,
        CONDITION,
        "A Cypher condition on r that every hop must meet.",
        if_null="no condition was put on the relationships",
        limits=(Limit(100, "filtered_out", "has a hop that fails the condition"),),
    )
    direction: str = _basic("out", DIRECTION, "Walk relationships out, in or both ways.")
    via: "InOrder | None" = _basic(
        None,
        WAYPOINTS,
        "The walk must visit one of these nodes.",
        parts=(
            ("via_rel", "TYPES", "The walk must use one of these relationships, written as for --types."),
            ("then", "NODES", "A further waypoint, after --via or --via-rel. Repeatable."),
            ("then_rel", "TYPES", "A further waypoint that is a relationship. Repeatable."),
        ),
        beyond_paper={
            "in_order": lambda query: len(query.waypoint_sets) > 1,
            "a rel as via": lambda query: bool(query.waypoint_rels),
        },
        if_null="no waypoint was required",
    )
    via_endpoints: bool = _basic(True, SWITCH, "Source and target count as waypoints.")
    avoid: "NodeSet | None" = _option(
        None,
        NODES,
        "The walk may visit none of these nodes.",
        if_null="no node was avoided",
        if_no_match="no node was avoided",
        limits=(Limit(60, "avoided_node", "passes an avoided node"),),
    )
    stop_at: "NodeSet | None" = _option(
        None,
        NODES,
        "The walk may begin or end at these nodes, but not pass them.",
        if_null="the walk stopped at no node",
        if_no_match="the walk was never stopped",
        limits=(Limit(70, "stopped", "passes through a node where it must stop"),),
    )
    min_hops: int = _option(
        0,
        COUNT,
        "The fewest hops in the whole walk.",
        if_null="no least length was required",
        limits=(Limit(80, "too_short", "is too short", lift=_fewer_hops, eased_for_ring="with a lower min_hops"),),
    )
    max_hops: int | None = _option(
        None,
        COUNT,
        "The most hops in the whole walk.",
        if_null="the walk could be of any length",
        limits=(Limit(10, "too_long", "is too long"),),
    )
    simple: bool = _option(
        False,
        SWITCH,
        "No node or relationship comes twice, but the walk may be a ring.",
        if_null=None,
        limits=(Limit(90, "not_simple", "repeats a node or a relationship"),),
    )
    ordered_by: "Timeline | None" = _option(
        None,
        TIMELINE,
        "A property that must rise from hop to hop, or several: block,position.",
        parts=(
            ("on", "WHAT", "Where the --ordered-by property is: relationships (the default) or nodes."),
            ("falling", None, "Time falls along the walk."),
            ("skip_untimed", None, "A relationship with no time may be walked."),
            (
                "max_gap",
                "GAP",
                "The most between one event and the next: a number, or a duration such as P2D or PT36H.",
            ),
            ("min_gap", "GAP", "The least between one event and the next."),
            ("end", "PROPERTY", "The property that holds the time at which an event ends."),
            ("amount", "PROPERTY", "The property that holds an event's amount."),
            ("ratio", "LOW,HIGH", "Each amount is from LOW to HIGH times the one before. Either may be left out."),
        ),
        if_null="no time order was required",
        limits=(  # the parts rank before the whole, so that the narrowest cause is named
            Limit(20, "untimed_hop", "has a hop with no {key}", "untimed", _skip_untimed, "with skip_untimed"),
            Limit(30, "gap_too_long", "waits too long between two events", "max_gap", _any_gap),
            Limit(33, "gap_too_short", "waits too little between two events", "min_gap", _any_wait),
            Limit(36, "events_overlap", "begins an event before the last has ended", "end", _instants),
            Limit(40, "amount_out_of_ratio", "has an amount that is missing or out of ratio", "ratio", _any_amount),
            Limit(50, "out_of_time_order", "is out of time order", lift=_any_time),
        ),
    )
    allow_ties: bool = _basic(False, SWITCH, "That property may also stay the same.")
    best: "Best | None" = _option(
        None,
        BEST,
        "The walk to give, by the time of --ordered-by: earliest, latest or quickest. Default: the fewest hops.",
        parts=(
            ("cheapest", "KEY", "Give the walk with the least sum of this property, or of OWNS=0,TRANSFER=fee."),
            ("strongest", "KEY", "Give the walk with the greatest product of this property, which is from 0 to 1."),
            ("default", "NUMBER", "For --cheapest or --strongest, the weight of a hop that has none."),
            ("most", "NUMBER", "For --cheapest, the most that a walk may cost."),
            ("least", "NUMBER", "For --strongest, the least product that a walk may have."),
        ),
        if_null="walks were ranked by their hops",
        limits=(
            Limit(4, "too_costly", "costs more than {ceiling}", "most", partial(_no_ceiling, "cheapest")),
            Limit(5, "too_weak", "is weaker than {ceiling}", "least", partial(_no_ceiling, "strongest")),
            Limit(25, "unweighted_hop", "has a hop with no weight", "unweighted", _any_weights, "without best"),
            Limit(45, "no_event", "has no event to give it a time", lift=_any_events),
        ),
        column="score",
    )
    params: Any = _basic(None, PARAMS, "Values for the $parameters in patterns and conditions.")
    algorithm: str = _basic("auto", ALGORITHM, "auto, or the paper's uis, uis_star or ins.")
    shortest: bool = _basic(True, SWITCH, "The walk must have the fewest hops.")
    timeout: float | None = _basic(None, SECONDS, "Give up with an error after this many seconds.")
    max_staleness: float | None = _basic(None, SECONDS, "Accept a copy of the graph this many seconds old.")


OPTIONS = {each.name: Option(each.name, each.default, **each.metadata) for each in fields(Options)}
_LIMITS = [limit._replace(name=limit.name or name) for name, option in OPTIONS.items() for limit in option.limits]
LIMITS = {limit.name: limit for limit in sorted(_LIMITS, key=lambda limit: limit.rank)}
