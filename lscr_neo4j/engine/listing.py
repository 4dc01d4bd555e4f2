"""Questions whose answer is a list of nodes."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.mirror.context import Context
from lscr_neo4j.mirror.gathering import gather
from lscr_neo4j.mirror.reading import Reading, attempts
from lscr_neo4j.query.dependencies import NODES
from lscr_neo4j.query.node_sets import NodeSet
from lscr_neo4j.query.query import Query
from lscr_neo4j.search.auto import sweeps
from lscr_neo4j.store.nodes import read_nodes


class NodeRow(NamedTuple):
    element_id: str
    labels: list[str]
    properties: dict[str, object]


Listing = tuple[list[NodeRow], list[str]]  # and warnings


def match(context: Context, nodes: NodeSet, query: Query) -> Listing:
    return _listing(context, query, {"match": nodes}, lambda reading: reading.ends["match"].ids)


def reachable(context: Context, source: NodeSet, query: Query) -> Listing:
    def find(reading: Reading) -> Ids:
        question = reading.question()
        arena = gather(reading, question, "every target")
        return sweeps.reachable(arena.graph, arena.rules(query), question.sources.ids, arena.waypoints)

    query.require_auto("reachable")
    return _listing(context, query, {"source": source}, find)


def waypoints(context: Context, source: NodeSet, target: NodeSet, query: Query) -> Listing:
    def find(reading: Reading) -> Ids:
        question = reading.question()
        arena = gather(reading, question, "every walk")
        return sweeps.waypoints_on_walks(arena.graph, arena.rules(query), question.sources.ids, question.targets.ids)

    query.require_auto("waypoints")
    return _listing(context, query, {"source": source, "target": target}, find)


def note_reused_ids(reading: Reading) -> None:
    """Count the reading as torn if a node may have been deleted, and its id reused, since it began."""
    if reading.moved or reading.stale:
        then, now = reading.state.version, reading.context.tracker.sync()[0].version
        reading.torn |= now.epoch != then.epoch or now.last_change([NODES]) > then.cursor


def _listing(context: Context, query: Query, ends: Mapping[str, NodeSet], find: Callable[[Reading], Ids]) -> Listing:
    def work(reading: Reading) -> list[NodeRow]:
        pages = read_nodes(context.database, reading.row, find(reading))
        nodes = [NodeRow(*node) for page in pages for node in zip(*page[1:], strict=True)]
        note_reused_ids(reading)
        return nodes

    nodes, reading = attempts(context, query, ends, work)
    return nodes, reading.warnings
