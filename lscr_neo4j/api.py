"""The public calls. Each checks its arguments and hands over to the engine."""

import inspect
import warnings
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from typing import Any, Self, TypeVar

import pandas as pd

from lscr_neo4j.budget import within
from lscr_neo4j.engine import annotating, batch, indexing, listing
from lscr_neo4j.engine.pair_ends import as_key
from lscr_neo4j.engine.reach import reach
from lscr_neo4j.errors import LscrWarning
from lscr_neo4j.mirror.context import Context
from lscr_neo4j.mirror.facts import RDF_LAYOUT
from lscr_neo4j.mirror.question import checked_selection
from lscr_neo4j.query.checks import check_keys
from lscr_neo4j.query.node_sets import as_node_set
from lscr_neo4j.query.options import OPTIONS
from lscr_neo4j.query.query import Query
from lscr_neo4j.query.translation import has_sparql
from lscr_neo4j.results import frames
from lscr_neo4j.results.answer import Answer
from lscr_neo4j.results.index_status import IndexStatus
from lscr_neo4j.search.auto.pairs import load_kernels
from lscr_neo4j.store import annotations
from lscr_neo4j.store.connection import open_database

F = TypeVar("F", bound=Callable[..., Any])


def connect(
    uri: Any = None, auth: Any = None, database: str | None = None, *, memory_limit: int | str | None = None
) -> "KnowledgeGraph":
    """Open a URI, a `neo4j.Driver` or a `py2neo.Graph`.

    With no argument, read NEO4J_URI, NEO4J_USERNAME, NEO4J_PASSWORD and NEO4J_DATABASE, and failing that use
    the local server. `memory_limit` ("8G", or bytes) bounds the copy of the graph.
    """
    opened = open_database(uri, auth, database)
    try:
        context = Context(opened, memory_limit)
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
    """A connection, made by `connect`. Several threads may share one."""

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
        """Does a walk lead from `source` to `target` over the allowed relationships, through a waypoint?"""
        ends, query = (as_node_set(source), as_node_set(target)), Query.of(options)
        answer = reach(self._context, *ends, query)
        answer._py2neo_graph = self._py2neo_graph
        return answer

    @_with_options
    def reach_many(self, pairs: Any, *, key: Any = None, client: Any = None, **options: Any) -> pd.DataFrame:
        """`reach` for each row of `pairs`, whose cells are values of `key=(label, property)`, or else node sets.

        With a Dask `client`, the searches run on its cluster.
        """
        table, key, query = frames.pairs_frame(pairs), as_key(key), Query.of(options)
        asked_at, ends = datetime.now(UTC), (table["source"].tolist(), table["target"].tolist())
        found = batch.reach_many(self._context, *ends, key, query, client)
        frame = frames.with_results(table, found.hops, found.errors)
        frame.attrs |= {
            "question": frames.described({"key": key, **query.describe()}),
            "asked_at": asked_at.isoformat(),
        }
        return _warned(frame, found.warnings)

    @_with_options
    def waypoints(self, source: Any, target: Any, **options: Any) -> pd.DataFrame:
        """Every waypoint that lies on some valid walk; with no `via`, every node that does."""
        ends, query = (as_node_set(source), as_node_set(target)), Query.of(options)
        nodes, notes = listing.waypoints(self._context, *ends, query)
        return _warned(frames.nodes_frame(nodes), notes)

    @_with_options
    def reachable(self, source: Any, **options: Any) -> pd.DataFrame:
        """Every target for which `reach` says yes."""
        start, query = as_node_set(source), Query.of(options)
        nodes, notes = listing.reachable(self._context, start, query)
        return _warned(frames.nodes_frame(nodes), notes)

    def match(
        self,
        node_set: Any,
        params: Mapping[str, Any] | None = None,
        *,
        timeout: float | None = None,
        **unknown: Any,
    ) -> pd.DataFrame:
        """The nodes of a node set: the paper's V(S,G)."""
        check_keys(unknown, ("params", "timeout"))
        wanted, query = as_node_set(node_set), Query.of({"params": params, "timeout": timeout})
        nodes, notes = listing.match(self._context, wanted, query)
        return _warned(frames.nodes_frame(nodes), notes)

    def to_cypher(self, node_set: Any, params: Mapping[str, Any] | None = None) -> tuple[str, dict[str, Any]]:
        """The Cypher that a node set becomes, and its parameters."""
        context, nodes = self._context, as_node_set(node_set)
        if has_sparql(nodes):
            context.rdf_layout = RDF_LAYOUT.read(context.database.row)
        selection = checked_selection(context, nodes, "x", Query.of({"params": params}).params)
        return selection.statement(), selection.params

    def warm(self) -> None:
        """Pull the adjacency and load the search now, so that no question waits for either."""
        within(None, self._context.tracker.with_graph)
        load_kernels()

    def annotate(self, answer: Answer | pd.DataFrame, name: str) -> None:
        """Save an answer, or what `reach_many` returned, under `name`, replacing any annotation of that name."""
        annotating.annotate(self._context.database, answer, name)

    def annotations(self) -> pd.DataFrame:
        """A row for each annotation."""
        return frames.annotations_frame(annotations.read_annotations(self._context.database), annotations.FIELDS)

    def remove_annotation(self, name: str) -> None:
        annotating.remove(self._context.database, name)


class Index:
    """The paper's local index, which `algorithm="ins"` uses."""

    def __init__(self, context: Context) -> None:
        self._context = context

    def build(
        self,
        landmarks: int | None = None,
        *,
        seed: int = 0,
        max_label_sets: int | None = None,
        **unknown: Any,
    ) -> IndexStatus:
        """Build the index and store it. `landmarks` is log2|V| * sqrt|V| by default."""
        check_keys(unknown, ("landmarks", "seed", "max_label_sets"))
        return within(None, lambda: indexing.build(self._context, landmarks, seed, max_label_sets))

    def status(self) -> IndexStatus:
        return within(None, lambda: indexing.status(self._context))

    def drop(self) -> IndexStatus:
        return within(None, lambda: indexing.drop(self._context))


def _warned(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    frame.attrs["warnings"] = notes
    for note in notes:
        warnings.warn(note, LscrWarning, stacklevel=3)
    return frame
