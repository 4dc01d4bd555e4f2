"""Questions whose answer is a list of nodes."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from lscr_neo4j.budget import within
from lscr_neo4j.engine.advice import advise, advise_on_texts
from lscr_neo4j.errors import TimedOutError
from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.mirror.context import Context
from lscr_neo4j.mirror.gathering import fresh_view
from lscr_neo4j.mirror.inquiry import TORN, Inquiry, inquire
from lscr_neo4j.mirror.question import EVERY_TARGET, EVERY_WALK
from lscr_neo4j.mirror.rows import nodes_then, watching_nodes
from lscr_neo4j.query.node_sets import NodeSet
from lscr_neo4j.query.query import Query
from lscr_neo4j.query.selector import Selection
from lscr_neo4j.search.auto import sweeps
from lscr_neo4j.store.nodes import NodeTable, nodes_a_page, read_nodes

Properties = Sequence[str] | None  # None is all of them


class Listing(NamedTuple):
    pages: Iterator[NodeTable]
    warnings: list[str]
    hops: Ids | None = None  # for each row of the pages


def match(context: Context, nodes: NodeSet, query: Query, properties: Properties = None) -> Listing:
    def find(inquiry: Inquiry) -> tuple[Ids, None]:
        inquiry.refresh()
        advise_on_texts(inquiry)
        return inquiry.found["match"].ids, None

    return _listing(context, query, {"match": nodes}, find, properties)


def selection(context: Context, nodes: NodeSet, query: Query) -> Selection:
    """The Cypher that `match` would run."""

    def work(inquiry: Inquiry) -> Selection:
        inquiry.refresh()
        return inquiry.select(nodes, "x")

    return inquire(context, query, {}, work)[0]


def reachable(context: Context, source: NodeSet, query: Query, properties: Properties = None) -> Listing:
    query.require_auto("reachable")
    return _listing(context, query, {"source": source}, _find_reachable, properties)


def _find_reachable(inquiry: Inquiry) -> tuple[Ids, Ids]:
    view = fresh_view(inquiry, EVERY_TARGET)
    advise(inquiry, view)
    return sweeps.reachable(view.graph, view.rules, view.sources)


def reachable_in_parts(context: Context, source: NodeSet, query: Query, properties: Properties) -> Iterator[Listing]:
    """`reachable`, a page at a time. Each after the first is read only when it is wanted.

    The caller's time does not count. Such a page cannot be taken back, so if writers tear it, a warning follows.
    """

    def work(inquiry: Inquiry) -> tuple[Ids, Ids, list[NodeTable]]:
        ids, hops = _find_reachable(inquiry)
        inquiry.warn_of([("property", name) for name in properties or ()])
        return ids, hops, nodes_then(inquiry, ids[:size], properties)

    def part(page: NodeTable) -> Listing:
        return Listing(iter([page]), [], hops[np.searchsorted(ids, page.ids)])

    query.require_auto("reachable")
    began, size = time.monotonic(), nodes_a_page(properties)
    (ids, hops, first), inquiry = inquire(context, query, {"source": source}, work)
    pages = read_nodes(watching_nodes(inquiry, ids[size:], properties), ids[size:], properties)
    spent = time.monotonic() - began
    yield Listing(iter(()), inquiry.warnings)
    yield from map(part, first)
    while True:
        began = time.monotonic()
        try:
            page = within(query.timeout and query.timeout - spent, lambda: next(pages, None))
        except TimedOutError:
            raise TimedOutError(f"The list was not complete within the timeout of {query.timeout:g} s.") from None
        spent += time.monotonic() - began
        if page is None:
            break
        yield part(page)
    inquiry.reading.settle()
    if inquiry.reading.is_torn and TORN not in inquiry.warnings:
        yield Listing(iter(()), [TORN])


def waypoints(
    context: Context, source: NodeSet, target: NodeSet, query: Query, properties: Properties = None
) -> Listing:
    def find(inquiry: Inquiry) -> tuple[Ids, None]:
        view = fresh_view(inquiry, EVERY_WALK)
        advise(inquiry, view)
        return sweeps.waypoints_on_walks(view.graph, view.rules, view.sources, view.targets), None

    query.require_auto("waypoints")
    return _listing(context, query, {"source": source, "target": target}, find, properties)


def _listing(
    context: Context,
    query: Query,
    ends: Mapping[str, NodeSet],
    find: Callable[[Inquiry], tuple[Ids, Ids | None]],
    properties: Properties,
) -> Listing:
    def work(inquiry: Inquiry) -> tuple[list[NodeTable], Ids | None]:
        ids, hops = find(inquiry)
        inquiry.warn_of([("property", name) for name in properties or ()])
        pages = nodes_then(inquiry, ids, properties)
        if hops is not None and pages:  # in a torn attempt, a node may have gone
            hops = hops[np.searchsorted(ids, np.concatenate([page.ids for page in pages]).astype(np.int64))]
        return pages, hops

    (pages, hops), inquiry = inquire(context, query, ends, work)
    return Listing(iter(pages), inquiry.warnings, hops)
