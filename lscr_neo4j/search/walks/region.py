"""All that lies on some valid walk, found from both ends and with no walk listed. Within 3 hops:

    s --> a --> t            node        s   a   b   c   d   t
    |           ^            from s      0   1   1   2   3   2      the walker's hops
    b --> c --> d            to t        2   1   3   2   1   0      the guide's

The guide grows first. The walker then keeps only the arrivals that the guide completes in time: those at s, a and t.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lscr_neo4j import limits
from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.graph.kernel import kernel
from lscr_neo4j.graph.snapshot import Snapshot
from lscr_neo4j.search.kernel.ball import partner
from lscr_neo4j.search.kernel.checks import node_serves
from lscr_neo4j.search.kernel.growth import GUIDED, LOGGED
from lscr_neo4j.search.kernel.hop import next_waypoint, served_by_hop
from lscr_neo4j.search.kernel.meeting import one_walk
from lscr_neo4j.search.kernel.state import ALONG, arrival_at, ball_at, search_at
from lscr_neo4j.search.kernel.workspace import NO_IDS, Workspace
from lscr_neo4j.search.rules import Rules
from lscr_neo4j.search.structs import wide
from lscr_neo4j.search.walks.sweep import WALKER, Guide, between, find_guide, start, sweep

FROM, TO, TYPE, ID, WAY, SERVES = range(6)  # the rows of a table of hops
_ON_A_WALK, _NODE_SERVES, _HOP_SERVES = 1, 2, 4
_NO_HOPS = np.empty((6, 0), np.int64)


class Region(NamedTuple):
    nodes: Ids
    hops: Ids  # a column for each way in which a relationship is walked, if those were asked for
    serving_nodes: Ids

    @property
    def relationships(self) -> Ids:
        return np.unique(self.hops[ID])

    @property
    def waypoints(self) -> Ids:
        """The nodes that serve, and both ends of the hops that do."""
        return np.union1d(self.serving_nodes, self.hops[:TYPE, self.hops[SERVES] > 0])

    def as_graph(self, type_names: tuple[str, ...]) -> Snapshot:
        hops = self.hops[:, np.unique(self.hops[ID], return_index=True)[1]]
        table = np.where(hops[WAY] == ALONG, hops[[FROM, TO, TYPE, ID]], hops[[TO, FROM, TYPE, ID]])
        return Snapshot.of_fragment(table, type_names)


def find_region(graph: Snapshot, rules: Rules, sources: Ids, targets: Ids, *, hops: bool, most: int | None) -> Region:
    """Under every rule but `simple`. With `hops`, there may be at most `most` relationships."""

    def find(space: Workspace) -> Region:
        guide = find_guide(space, rules.header.max_hops, rules.header.max_hops)
        start(space, WALKER, guide.walks_backward)
        if not hops:
            sweep(space, WALKER, guide.bound, GUIDED, guide)
        arrivals = space.arrivals_of(WALKER)
        marks = _marks(space, arrivals, guide)
        nodes, serving = [arrivals["node"][marks > 0]], [arrivals["node"][marks & _NODE_SERVES > 0]]
        tables, goes_on, relationships = [_NO_HOPS], hops, NO_IDS
        while goes_on:
            goes_on = sweep(space, WALKER, guide.bound, LOGGED, guide)
            arrivals = space.log[: space.search["log_count"]]
            if most is not None:
                relationships = np.union1d(relationships, arrivals["relationship"])
                limits.check_limit(len(relationships), most, "relationships in a subgraph")
            marks = _marks(space, arrivals, guide)
            nodes.append(arrivals["node"].copy())
            serving.append(arrivals["node"][marks & _NODE_SERVES > 0])
            ends = [space.arrivals[WALKER]["node"][arrivals["parent"]], arrivals["node"]]
            if guide.walks_backward:
                ends.reverse()
            rest = [arrivals["type"], arrivals["relationship"], arrivals["way"], marks & _HOP_SERVES]
            tables.append(np.array(ends + rest, np.int64))
        return Region(_distinct(nodes), _distinct_hops(np.concatenate(tables, axis=1)), _distinct(serving))

    if one_walk(graph, rules.but(shortest=False), sources, targets).walk is None:  # often far quicker to show
        return Region(NO_IDS, _NO_HOPS, NO_IDS)
    return between(graph, rules, sources, targets, find)


def _distinct(parts: list[NDArray[np.int32]]) -> Ids:
    return np.unique(np.concatenate(parts)).astype(np.int64)


def _distinct_hops(hops: Ids) -> Ids:
    hops = hops[:, np.lexsort((-hops[SERVES], hops[WAY], hops[ID]))]
    is_new = np.ones(hops.shape[1], np.bool_)
    is_new[1:] = (np.diff(hops[ID]) != 0) | (np.diff(hops[WAY]) != 0)
    return hops[:, is_new]


def _marks(space: Workspace, arrivals: NDArray[np.void], guide: Guide) -> NDArray[np.uint8]:
    marks = np.zeros(len(arrivals), np.uint8)
    _mark(space.address, arrivals.ctypes.data, space.addresses[WALKER], space.addresses[guide.ball], guide.bound, marks)
    space.check()
    return marks


@kernel
def _mark(address: int, arrivals: int, walker: int, guide: int, bound: int, marks: NDArray[np.uint8]) -> None:
    """A waypoint serves if this half of the walk has served those before it, and the other half those after."""
    search, ball, other = search_at(address, 0), ball_at(walker, 0), ball_at(guide, 0)
    count = ball.waypoint_count
    for at in range(len(marks)):
        arrival = arrival_at(arrivals, at)
        most_hops, served = bound - arrival.hops, wide(arrival.waypoints_served)
        if search.stop[0] or not partner(search, ball, arrival, other, count - served, most_hops, False):
            continue
        marks[at] = _ON_A_WALK
        for before in range(served):
            serves = node_serves(search, next_waypoint(ball, before), wide(arrival.node))
            if serves and partner(search, ball, arrival, other, count - before, most_hops, False):
                marks[at] |= _NODE_SERVES
        last = arrival_at(ball.arrivals, arrival.parent)
        for before in range(last.waypoints_served + 1 if arrival.parent else 0):
            after = served_by_hop(search, ball, arrival, before)
            if after > before and partner(search, ball, arrival, other, count - after, most_hops, False):
                marks[at] |= _HOP_SERVES
