"""All that lies on some valid walk, found from both ends and with no walk listed."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lscr_neo4j import limits
from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.graph.kernel import kernel
from lscr_neo4j.graph.snapshot import Snapshot
from lscr_neo4j.search.auto.ball import partner
from lscr_neo4j.search.auto.checks import hop_serves, next_waypoint, node_serves
from lscr_neo4j.search.auto.relaxed import one_walk
from lscr_neo4j.search.auto.state import ALONG, GUIDED, LOGGED, ball_at, label_at, search_at
from lscr_neo4j.search.auto.sweeping import Guide, between, find_guide, start, sweep
from lscr_neo4j.search.auto.workspace import NO_IDS, Workspace
from lscr_neo4j.search.rules import Rules
from lscr_neo4j.search.structs import wide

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
        start(space, "third", guide.walks_backward)
        if not hops:
            sweep(space, "third", guide.bound, GUIDED, guide)
        labels = space.labels_of("third")
        marks = _marks(space, labels, guide)
        nodes, serving = [labels["node"][marks > 0]], [labels["node"][marks & _NODE_SERVES > 0]]
        tables, goes_on, relationships = [_NO_HOPS], hops, NO_IDS
        while goes_on:
            goes_on = sweep(space, "third", guide.bound, LOGGED, guide)
            labels = space.labels["fourth"][: space.search["log_count"]]
            if most is not None:
                relationships = np.union1d(relationships, labels["relationship"])
                limits.check_limit(len(relationships), most, "relationships in a subgraph")
            marks = _marks(space, labels, guide)
            nodes.append(labels["node"].copy())
            serving.append(labels["node"][marks & _NODE_SERVES > 0])
            ends = [space.labels["third"]["node"][labels["parent"]], labels["node"]]
            if guide.walks_backward:
                ends.reverse()
            rest = [labels["type"], labels["relationship"], labels["way"], marks & _HOP_SERVES]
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


def _marks(space: Workspace, labels: NDArray[np.void], guide: Guide) -> NDArray[np.uint8]:
    marks = np.zeros(len(labels), np.uint8)
    _mark(space.address, labels.ctypes.data, space.addresses[guide.ball], guide.bound, marks)
    space.check()
    return marks


@kernel
def _mark(address: int, labels: int, other_address: int, bound: int, marks: NDArray[np.uint8]) -> None:
    """A waypoint serves if this half of the walk has served those before it, and the other half those after."""
    search = search_at(address, 0)
    ball, other = search.third, ball_at(other_address, 0)
    for at in range(len(marks)):
        label = label_at(labels, at)
        most_hops = bound - label.hops
        if search.stop[0] or not partner(search, ball, label, other, ball.layers - label.layer, most_hops, False):
            continue
        marks[at] = _ON_A_WALK
        for layer in range(wide(label.layer)):
            if node_serves(search, next_waypoint(ball, layer), wide(label.node)) and partner(
                search, ball, label, other, ball.layers - layer, most_hops, False
            ):
                marks[at] |= _NODE_SERVES
        last = label_at(ball.labels, label.parent)
        for layer in range(last.layer + 1 if label.parent else 0):
            after = layer
            while after < ball.layers and hop_serves(
                search,
                next_waypoint(ball, after),
                label.relationship,
                wide(label.type),
                wide(label.way),
                label.node == last.node,
            ):
                after += 1
            if after > layer and partner(search, ball, label, other, ball.layers - after, most_hops, False):
                marks[at] |= _HOP_SERVES
