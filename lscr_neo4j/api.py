"""The public calls. Those that ask a question are written out for their help and types, and hand over to its kind.

In the examples, `kg` is a connection to the graph that `lscr demo` loads.
"""

import inspect
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Self, TypeVar, cast

import neo4j
import pandas as pd

from lscr_neo4j.awaiting import warn
from lscr_neo4j.cancelling import run_with_timeout
from lscr_neo4j.errors import QueryError
from lscr_neo4j.loaders.options import LoadOptions
from lscr_neo4j.loaders.report import LoadReport
from lscr_neo4j.plan.context import Context
from lscr_neo4j.plan.status import status
from lscr_neo4j.query.checks import check_keys
from lscr_neo4j.query.options import OPTIONS
from lscr_neo4j.query.query import Query
from lscr_neo4j.questions import annotating, indexing, table, warming
from lscr_neo4j.questions.run import question_of
from lscr_neo4j.results import frames
from lscr_neo4j.results.answer import Answer
from lscr_neo4j.results.explanation import Explanation
from lscr_neo4j.results.index_status import IndexStatus
from lscr_neo4j.results.subgraph import Subgraph
from lscr_neo4j.results.walks import Walks
from lscr_neo4j.store import annotations
from lscr_neo4j.store.connection import open_database

F = TypeVar("F", bound=Callable[..., Any])

_Loadable = str | os.PathLike[str] | pd.DataFrame


def connect(
    uri: Any = None, auth: Any = None, database: str | None = None, *, memory_limit: int | str | None = None
) -> "KnowledgeGraph":
    """Open a connection. Close it, or use it in a `with` block.

    Parameters:
        uri: Neo4j's address, a `neo4j.Driver` or a `py2neo.Graph`. With none, NEO4J_URI and NEO4J_DATABASE are
            read, and without NEO4J_URI the local server is used.
        auth: The user name and the password. Default: those in the address, or else NEO4J_USERNAME and NEO4J_PASSWORD.
        database: The database's name, if it is not the user's home database.
        memory_limit: The most that the copy of the graph may take, as in "8G", or in bytes.

    Raises:
        UnavailableError: Neo4j cannot be reached.
        AuthenticationError: Neo4j refused the user name or the password.

    >>> with connect() as connection:
    ...     bool(connection.reach("Person:name=C", "Person:name=P"))
    True
    """
    if isinstance(uri, neo4j.AsyncDriver):
        raise QueryError(
            "A neo4j.AsyncDriver cannot be used, since questions run on threads. Give `connect_async` or `connect` "
            "the address and the login, or a driver from neo4j.GraphDatabase.driver()."
        )
    opened = open_database(uri, auth, database)
    try:
        context = Context(opened, memory_limit)
        for warning in opened.warnings:
            warn(warning, stacklevel=2)
    except BaseException:
        opened.close()
        raise
    return KnowledgeGraph(context, uri if type(uri).__module__.startswith("py2neo") else None)


def _with_options(method: F) -> F:
    """Show the query's options in place of **options, for help() and editors."""
    signature = inspect.signature(method)
    keyword = inspect.Parameter.KEYWORD_ONLY
    options = [inspect.Parameter(name, keyword, default=option.default) for name, option in OPTIONS.items()]
    method.__signature__ = signature.replace(parameters=[*list(signature.parameters.values())[:-1], *options])  # type: ignore[attr-defined]
    return method


class KnowledgeGraph:
    """A connection, made by `connect`. Several threads may share one.

    Any question may raise a QueryError if it is malformed, a TimedOutError once its `timeout` has passed, a
    LimitError past a stated limit, and a DatabaseError if Neo4j fails or cannot be reached. An error is never a no.
    """

    def __init__(self, context: Context, py2neo_graph: Any = None) -> None:
        self._context = context
        self._py2neo_graph = py2neo_graph
        self.index = Index(context)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Let go of the copy, and close the driver unless it is the caller's."""
        self._context.close()

    @_with_options
    def reach(self, source: Any, target: Any, **options: Any) -> Answer:
        """Ask whether a walk leads from `source` to `target` over the allowed relationships, through a waypoint.

        Parameters:
            source, target: Node sets: `lscr.node(...)`, "Label:key=value", a Cypher pattern about `x`,
                `lscr.sparql(...)`, a node that you fetched, a table of nodes, or a list of these.
            options: What makes a walk valid, such as `types`, `via`, `avoid`, `max_hops` and `ordered_by`, and in
                `best` which of the valid walks is wanted.

        Raises:
            UnknownNodeError: The source or the target matches nothing.

        >>> kg.reach("Person:name=C", "Person:name=P", via="Person:name=Ben", ordered_by="at").hops
        4
        """
        return cast(Answer, self._ask(table.REACH, (source, target), options))

    @_with_options
    def explain(self, source: Any, target: Any, **options: Any) -> Explanation:
        """Say how `reach` would be answered now, without searching or reading the graph.

        For each end, pattern and condition it gives who evaluates it, what must be read first, and what would make
        it quicker.

        Parameters:
            source, target, options: As for `reach`.

        Raises:
            PatternError: A pattern does not parse, or does more than read.

        >>> plan = kg.explain("Person:name=C", "Person:name=P", via="(x)-[:MARRIED_TO*]-()", where="r.amount > 10")
        >>> [(step.option, step.evaluated_by) for step in plan.steps[2:4]]
        [('via', 'neo4j'), ('where', 'lscr')]
        """
        return cast(Explanation, self._ask(table.EXPLAIN, (source, target), options))

    @_with_options
    def reach_many(
        self,
        pairs: Any,
        *,
        key: Any = None,
        client: Any = None,
        explain: bool = False,
        witness: bool = False,
        flat: bool = False,
        **options: Any,
    ) -> pd.DataFrame:
        """Ask `reach` for each pair, and give `source`, `target`, `reachable`, `hops` and `error` in the same order.

        Parameters:
            pairs: A table with the columns `source` and `target`, or a list of pairs.
            key: A label or None, and a property, of which the cells are values. Without it, each is a node set.
            client: A Dask client, a cluster or a scheduler's address. The searches then run on that cluster.
            explain: Add the column `cause`, which says why each no is one.
            witness: Add the column `walk`: the keys of the nodes of each yes, or else their element ids.
            flat: Give each `walk` as one text, with the types of its relationships.
            options: As for `reach`. With `best`, there is also the column `score`.

        Raises:
            QueryError: `pairs` is not such a table. A bad cell only fills its own row's `error`.

        >>> kg.reach_many([("C", "P"), ("P", "C")], key=("Person", "name"), explain=True)["cause"].tolist()
        [None, 'not_connected']
        """
        own = {"key": key, "client": client, "explain": explain, "witness": witness, "flat": flat}
        return cast(pd.DataFrame, self._ask(table.REACH_MANY, [pairs], options | own))

    @_with_options
    def reach_each(self, source: Any, target: Any, *, each: str = "target", **options: Any) -> Walks:
        """Give one best walk for each target that has one, the best first.

        Parameters:
            source, target, options: As for `reach`.
            each: With "source" or "pair", give one for each source, or for each pair of a source and a target.

        Raises:
            UnknownNodeError: The source or the target matches nothing.
            LimitError: There would be more than 250,000 walks.

        >>> found = kg.reach_each(["Person:name=C", "Person:name=Dana"], "Person:name=Ben", each="source")
        >>> [walk.nodes[0]["name"] for walk in found]
        ['Dana', 'C']
        """
        return cast(Walks, self._ask(table.REACH_EACH, (source, target), options | {"each": each}))

    @_with_options
    def walks(self, source: Any, target: Any, *, limit: int = 10, distinct: str | None = None, **options: Any) -> Walks:
        """Give different valid walks, the best first. Fewer than `limit` means that there are no more.

        Parameters:
            source, target, options: As for `reach`.
            limit: The most walks to give.
            distinct: With "nodes", walks that visit the same nodes in the same order count once, as the best of them.

        Raises:
            UnknownNodeError: The source or the target matches nothing.
            LimitError: `limit` is over 10,000.

        >>> [walk.hops for walk in kg.walks("Person:name=C", "Person:name=P", ordered_by="at")]
        [2, 4]
        """
        own = {"limit": limit, "distinct": distinct}
        return cast(Walks, self._ask(table.WALKS, (source, target), options | own))

    @_with_options
    def subgraph(
        self,
        source: Any,
        target: Any,
        *,
        properties: Any = None,
        flat: bool = False,
        only_best: bool = False,
        each: str | None = None,
        **options: Any,
    ) -> Subgraph:
        """Give every node and relationship that lies on some valid walk.

        Parameters:
            source, target, options: As for `reach`.
            properties: The only properties that the table of nodes shows.
            flat: Give names, and a column for each property.
            only_best: Give only what lies on a best walk, or on one that ties with it in its score and its hops.
            each: With `only_best`, take the best walks of each "source", or of each "target".

        Raises:
            UnknownNodeError: The source or the target matches nothing.
            LimitError: It would have more than 250,000 relationships.

        >>> kg.subgraph("Person:name=C", "Person:name=P", ordered_by="at")
        <Subgraph of 6 nodes and 6 relationships>
        """
        own = {"flat": flat, "properties": properties, "only_best": only_best, "each": each}
        return cast(Subgraph, self._ask(table.SUBGRAPH, (source, target), options | own))

    @_with_options
    def choke_points(
        self,
        source: Any,
        target: Any,
        *,
        properties: Any = None,
        flat: bool = False,
        each: str | None = None,
        **options: Any,
    ) -> pd.DataFrame:
        """List what every valid walk uses, the ends aside: `kind`, `element_id`, `labels` and `properties`.

        Removing any one of them turns the yes into a no. The table is empty on a no.

        Parameters:
            source, target, options: As for `reach`.
            properties: The only properties of nodes to show.
            flat: Give names, and a column for each property.
            each: With "source" or "target", list the choke points of each such node taken alone. The column `count`
                then says how many have each one, and the greatest comes first.

        Raises:
            UnknownNodeError: The source or the target matches nothing.

        >>> kg.choke_points("Person:name=C", "Person:name=P", via="Person:name=Ben")["kind"].tolist()
        ['node', 'node', 'relationship', 'relationship']
        """
        own = {"flat": flat, "properties": properties, "each": each}
        return cast(pd.DataFrame, self._ask(table.CHOKE_POINTS, (source, target), options | own))

    @_with_options
    def cut(
        self,
        source: Any,
        target: Any,
        *,
        of: str = "relationships",
        removable: Any = None,
        flat: bool = False,
        **options: Any,
    ) -> pd.DataFrame:
        """List the fewest relationships whose removal leaves no valid walk. The table is flat, and empty on a no.

        Parameters:
            source, target, options: As for `reach`, but for `simple`. Patterns are matched before any removal.
            of: With "nodes", list the fewest nodes that are neither sources nor targets.
            removable: Choose only among these: relationships as in `types`, or a node set.
            flat: Taken as in the other calls, though this table is flat in any case.

        Raises:
            UnknownNodeError: The source or the target matches nothing.
            QueryError: Some walk has nothing that may be removed. The message shows it.
            LimitError: The least cut was not settled within the limits. The message gives the bounds on its size.

        >>> len(kg.cut("Person:name=C", "Person:name=P", ordered_by="at"))
        2
        """
        return cast(
            pd.DataFrame,
            self._ask(table.CUT, (source, target), options | {"of": of, "removable": removable, "flat": flat}),
        )

    @_with_options
    def waypoints(
        self, source: Any, target: Any, *, properties: Any = None, flat: bool = False, **options: Any
    ) -> pd.DataFrame:
        """List every waypoint that lies on some valid walk; with no `via`, every node that does.

        Parameters:
            source, target, options: As for `reach`, but for a ceiling in `best`.
            properties: The only properties to read.
            flat: Give names, and a column for each property.

        Raises:
            UnknownNodeError: The source or the target matches nothing.

        >>> married = "(x)-[:MARRIED_TO]-()"
        >>> kg.waypoints("Person:name=C", "Person:name=P", via=married, ordered_by="at")["properties"][0]["name"]
        'Ben'
        """
        return cast(
            pd.DataFrame,
            self._ask(table.WAYPOINTS, (source, target), options | {"flat": flat, "properties": properties}),
        )

    @_with_options
    def reachable(
        self,
        source: Any,
        *,
        properties: Any = None,
        flat: bool = False,
        hops: bool = False,
        among: Any = None,
        from_all: bool = False,
        count: bool = False,
        share: Any = None,
        **options: Any,
    ) -> pd.DataFrame:
        """List every target for which `reach` says yes: `element_id`, `labels` and `properties`.

        Parameters:
            source, options: As for `reach`. With `best`, there is also the column `score`.
            properties: The only properties to read, which is much quicker for a long list.
            flat: Give names, and a column for each property.
            hops: Add the column `hops`, the fewest that lead to each node, or with `best` those of its best walk.
            among: List only the nodes that are in this node set.
            from_all: List only the nodes that every one of the sources reaches.
            count: Add the column `walks`, the exact number of valid walks to each node.
            share: Add the column `share`: the sum, over those walks, of the product of this property. It may also be
                a map from a type to a number or a property.

        Raises:
            UnknownNodeError: The source matches nothing.
            QueryError: The walks to count are endless, or the sum for `share` has no limit. Both refuse `simple`.

        >>> sorted(kg.reachable("Person:name=Ben", types="TRANSFER", properties=["name"], hops=True)["hops"])
        [0, 1, 1]
        """
        own = {
            "properties": properties,
            "flat": flat,
            "hops": hops,
            "among": among,
            "from_all": from_all,
            "count": count,
            "share": share,
        }
        return cast(pd.DataFrame, self._ask(table.REACHABLE, [source], options | own))

    def match(
        self,
        node_set: Any,
        params: Mapping[str, Any] | None = None,
        *,
        timeout: float | None = None,
        properties: Any = None,
        flat: bool = False,
        **unknown: Any,
    ) -> pd.DataFrame:
        """List the nodes of a node set: the paper's V(S,G).

        Parameters:
            node_set: As a source of `reach`.
            params: Values for the pattern's $parameters.
            timeout: Seconds after which to give up.
            properties: The only properties to read.
            flat: Give names, and a column for each property.

        Raises:
            PatternError: The pattern does not parse, or does more than read.

        >>> len(kg.match("(x:Person)-[:MARRIED_TO]-()"))
        4
        """
        keywords = {"params": params, "timeout": timeout, "properties": properties, "flat": flat}
        check_keys(unknown, keywords)
        return cast(pd.DataFrame, self._ask(table.MATCH, [node_set], keywords))

    def schema(self, *, timeout: float | None = None) -> pd.DataFrame:
        """List the labels and the relationship types, and the properties of each. It reads the whole graph.

        The columns are `entity`, `name`, `property`, `count` and `kinds`. A row with no `property` counts all that
        have the label or the type.

        Parameters:
            timeout: Seconds after which to give up.

        >>> kg.schema().query("property == 'amount'")[["name", "kinds"]].to_numpy().tolist()
        [['TRANSFER', 'integer']]
        """
        return cast(pd.DataFrame, self._ask(table.SCHEMA, (), {"timeout": timeout}))

    def to_cypher(self, node_set: Any, params: Mapping[str, Any] | None = None) -> tuple[str, dict[str, Any]]:
        """Give the Cypher that a node set becomes, and its parameters.

        Parameters:
            node_set, params: As for `match`.

        Raises:
            PatternError: The pattern does not parse, or does more than read.

        >>> text, params = kg.to_cypher("Person:name=C")
        """
        return cast(tuple[str, dict[str, Any]], self._ask(table.TO_CYPHER, [node_set], {"params": params}))

    @_with_options
    def warm(self, **options: Any) -> None:
        """Copy the graph and load the search now, so that no question waits for either.

        Parameters:
            options: As for `reach`. What questions with these options need is read too. `params` may be left out.

        >>> kg.warm(where="r.amount > $least", ordered_by="at")
        """
        warming.warm(self._context, Query.of(options) if options else None)

    def status(self) -> dict[str, Any]:
        """Give the releases in use, what this connection's copy holds, and how far behind the database it is.

        Raises:
            UnavailableError: Neo4j cannot be reached.

        >>> kg.warm()
        >>> kg.status()["warm"], kg.status()["changes_behind"]
        (True, 0)
        """
        return run_with_timeout(None, lambda: status(self._context))

    def load(self, table_or_path: _Loadable | Iterable[_Loadable], **options: Any) -> LoadReport:
        """Load tables or graphs into Neo4j, as `lscr load` does. Loading again adds only what is new.

        Parameters:
            table_or_path: A DataFrame, the path of a file, folder or zip, or a list of these. A DataFrame's columns
                keep their kinds, and a named index counts as a column.
            options: The flags of `lscr load`, with `_` for `-`. A flag that can be repeated takes a list.
                `id`, `label`, `label_column`, `key` and `parent` describe a table of nodes.
                `from_`, `to`, `from_label`, `to_label`, `from_key`, `to_key`, `type`, `type_column` and
                `relationship_id` describe one of relationships.
                `create_nodes`, `integer_ids`, `fold_case` and `missing_ends` say what an id names.
                `column_type` (also as a dict), `decimal`, `date_order`, `timezone` and `array_delimiter` settle values.
                `encoding`, `delimiter`, `sheet`, `columns`, `no_quotes`, `skip_footer` and `triples` settle a file.
                `dry_run` checks everything and writes nothing.

        Returns:
            A report of each table's role, each column's kind, and what was created, updated and left alone.
            Read its `warnings`: each names a cell that may not mean what you expect. Its `passed_over` lists the
            parts of the files that were not stored.

        Raises:
            InputError: A file or an option is faulty or can be read in two ways. Nothing has been written.
            LimitError: An archive is too large. Nothing has been written.

        >>> import pandas as pd
        >>> paid = pd.DataFrame({"payer": ["A", "B"], "payee": ["B", "C"], "amount": [500.0, 20.5]})
        >>> report = kg.load(paid, from_="payer", to="payee", type="PAID", create_nodes=True, dry_run=True)
        >>> report.created, report.tables[0].columns["amount"]
        ({'nodes': 3, 'relationships': 2}, 'float')
        """
        from lscr_neo4j.loaders.loading import load

        if isinstance(table_or_path, str | bytes | pd.DataFrame) or not isinstance(table_or_path, Iterable):
            table_or_path = [table_or_path]
        return load(self._context.database, table_or_path, LoadOptions.of(options))

    def annotate(self, answer: Answer | Subgraph | pd.DataFrame, name: str) -> None:
        """Save a result in the database, and mark its nodes and relationships there.

        Parameters:
            answer: What `reach`, `subgraph` or `reach_many` gave, or one walk from `walks` or `reach_each`.
            name: The annotation's name. An annotation of that name is replaced.

        Raises:
            AnnotationError: The name is empty, or what was found has changed since.

        >>> kg.annotate(kg.reach("Person:name=C", "Person:name=P"), "case-17")
        >>> kg.annotations()["name"].tolist()
        ['case-17']
        >>> kg.remove_annotation("case-17")
        """
        annotating.annotate(self._context.database, answer, name)

    def annotations(self) -> pd.DataFrame:
        """Give a row for each annotation, with its question and its verdict. See `annotate` for an example."""
        return frames.annotations_frame(annotations.read_annotations(self._context.database), annotations.FIELDS)

    def remove_annotation(self, name: str) -> None:
        """Remove the annotation `name` and its marks. Raises an AnnotationError if there is none."""
        annotating.remove(self._context.database, name)

    def _ask(self, kind: table.QuestionKind, ends: Sequence[Any], keywords: dict[str, Any]) -> Any:
        question = question_of(kind, ends, keywords, "python", py2neo_graph=self._py2neo_graph)
        result = kind.answer(self._context, question)
        value = result.value()
        if not result.holds_warnings:
            if isinstance(value, pd.DataFrame):
                value.attrs["warnings"] = result.warnings
            for warning in result.warnings:
                warn(warning, stacklevel=3)
        return value


class Index:
    """The paper's local index, which `algorithm="ins"` uses."""

    def __init__(self, context: Context) -> None:
        self._context = context

    def build(
        self, landmarks: int | None = None, *, seed: int = 0, max_label_sets: int | None = None, **unknown: Any
    ) -> IndexStatus:
        """Build the index and store it in the database.

        Parameters:
            landmarks: How many there are. The default is log2|V| * sqrt|V|.
            seed: For the choice of landmarks.
            max_label_sets: The most that one node may have before its region is bounded.

        Raises:
            StoredDataError: Another build is under way.

        >>> kg.index.build().state, kg.index.drop().state
        ('ready', 'none')
        """
        check_keys(unknown, ("landmarks", "seed", "max_label_sets"))
        return run_with_timeout(None, lambda: indexing.build(self._context, landmarks, seed, max_label_sets))

    def status(self) -> IndexStatus:
        """Say whether there is an index, and whether it still fits the graph."""
        return run_with_timeout(None, lambda: indexing.status(self._context))

    def drop(self) -> IndexStatus:
        """Remove the index from the database."""
        return run_with_timeout(None, lambda: indexing.drop(self._context))
