"""A ball: every best way to reach a node from some seeds, within a number of hops.

A label is one such way. It records its hops, its time and its layer: how many of the waypoint sets it has
served, in order. A label is kept unless an earlier one at the same node is as good in all three, so a longer
walk that arrives sooner survives. A backward ball walks from the targets: it serves the sets last to first
and negates time, and so runs the same code.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lscr_neo4j.graph.adjacency import IN, OUT
from lscr_neo4j.graph.id_set import Ids, contains, first_at_least, position
from lscr_neo4j.graph.kernel import subkernel
from lscr_neo4j.graph.snapshot import ID, NEIGHBOUR, NODE, TYPE, Rows
from lscr_neo4j.search.rules import IF_LISTED, UNLIMITED, Rules, is_waypoint, time_rank

_FIELDS = ("node", "parent", "older", "hops", "time", "layer")
LABEL = np.dtype([("relationship", np.int64)] + [(name, np.int32) for name in _FIELDS])
COUNT, FRONTIER, RADIUS, BACKWARD, LAYERS, KEY, COSTED, COST = range(8)  # a ball's `state`
VISITED, WORK, FAULT, MET, MET_OTHER = range(5)  # a search's `tally`
OUT_OF_LABELS, STOPPED = 1, 2  # faults
NO_KEY = -1
_LONG_ROW = 32


class Ball(NamedTuple):
    labels: NDArray[Any]  # numbered from 1, in the order of their hops; 0 is "none"
    newest: NDArray[np.int32]  # for each node its latest label, which links to the older ones
    reached: NDArray[np.uint8]  # for each node 1 + its highest layer: small enough to stay in the CPU's cache
    state: Ids

    @classmethod
    def empty(cls, nodes: int, labels: int) -> "Ball":
        state = np.array([1, 1, 0, 0, 0, NO_KEY, 1, 0], np.int64)
        return cls(np.empty(labels, LABEL), np.zeros(nodes, np.int32), np.zeros(nodes, np.uint8), state)


class Search(NamedTuple):
    rows: Rows
    rules: Rules
    sources: Ids  # sorted, as are the targets
    targets: Ids
    tally: Ids
    stop: NDArray[np.uint8]


@subkernel
def clear(ball: Ball) -> None:
    for label in range(1, ball.state[COUNT]):
        node = ball.labels[label].node
        ball.newest[node] = 0
        ball.reached[node] = 0
    ball.state[COUNT] = ball.state[FRONTIER] = ball.state[COSTED] = 1
    ball.state[RADIUS] = ball.state[COST] = 0
    ball.state[KEY] = NO_KEY


@subkernel
def is_end(search: Search, node: int) -> bool:
    return position(search.sources, node) >= 0 or position(search.targets, node) >= 0


@subkernel
def _layer_at(search: Search, ball: Ball, node: int, layer: int) -> int:
    """Serving a set at the first chance is never worse than waiting."""
    layers = ball.state[LAYERS]
    while layer < layers and is_waypoint(search.rules, layers - 1 - layer if ball.state[BACKWARD] else layer, node):
        if not search.rules.via_endpoints and is_end(search, node):
            break
        layer += 1
    return layer


@subkernel
def _add(ball: Ball, node: int, layer: int, time: int, parent: int, relationship: int) -> int:
    """Return the new label, 0 if it is no better than one that the node has, or -1 if there is no room."""
    labels, hops = ball.labels, ball.state[RADIUS]
    older = ball.newest[node] if ball.reached[node] else 0
    number, other = 0, older
    while other:
        if labels[other].layer >= layer and labels[other].time <= time:
            return 0
        if labels[other].hops == hops and labels[other].layer == layer:
            number = other  # as long, but later, and nothing has grown from it yet
        other = labels[other].older
    if not number:
        number = ball.state[COUNT]
        if number == len(labels):
            return -1
        ball.state[COUNT] += 1
        labels[number].older = older
        ball.newest[node] = number
        ball.reached[node] = max(ball.reached[node], layer + 1)
    label = labels[number]
    label.node, label.layer, label.time, label.hops = node, layer, time, hops
    label.parent, label.relationship = parent, relationship
    return number


@subkernel
def seed(search: Search, ball: Ball, nodes: Ids, backward: bool, layers: int) -> None:
    clear(ball)
    ball.state[BACKWARD], ball.state[LAYERS] = backward, layers
    time = -UNLIMITED if search.rules.timed else 0
    for node in nodes:
        if contains(search.rules.avoid, node):
            continue
        if _add(ball, node, _layer_at(search, ball, node, 0), time, 0, -1) < 0:
            search.tally[FAULT] = OUT_OF_LABELS
            return
    search.tally[VISITED] += ball.state[COUNT] - 1


@subkernel
def partner(ball: Ball, number: int, other: Ball, time_gap: int) -> int:
    """The label of `other` with the fewest hops that completes this one to a valid walk, or 0."""
    label = ball.labels[number]
    best = 0
    if other.reached[label.node] + label.layer > ball.state[LAYERS]:
        candidate = other.newest[label.node]
        while candidate:
            rest = other.labels[candidate]
            if label.layer + rest.layer >= ball.state[LAYERS] and label.time + rest.time + time_gap <= 0:
                best = candidate  # older labels have no more hops
            candidate = rest.older
    return best


@subkernel
def frontier_cost(search: Search, ball: Ball, enough: float) -> int:
    """How many relationships the next hop reads, counted no further than `enough`.

    The count goes on from where it stopped, since an end's ball is asked again for every waypoint.
    """
    rows, ways, state = search.rows, search.rules.any_way, ball.state
    along, against = (IN, OUT) if state[BACKWARD] else (OUT, IN)
    size, label, cost = state[COUNT] - state[FRONTIER], state[COSTED], state[COST]
    while label < state[COUNT] and size + cost <= enough:
        node = ball.labels[label].node
        label += 1
        if node + 1 < len(rows.outgoing.offsets):
            if ways & along:
                cost += rows.outgoing.offsets[node + 1] - rows.outgoing.offsets[node]
            if ways & against:
                cost += rows.incoming.offsets[node + 1] - rows.incoming.offsets[node]
    state[COSTED], state[COST] = label, cost
    return int(size + cost)


@subkernel
def grow(search: Search, ball: Ball, other: Ball, finish: bool) -> None:
    """Add one hop, and note in the tally the first label that meets `other`.

    Unless told to `finish` the hop, it returns at that label, and the ball cannot be grown again.
    """
    rows, rules, tally, state = search.rows, search.rules, search.tally, ball.state
    first, last = state[FRONTIER], state[COUNT]
    state[FRONTIER] = state[COSTED] = last
    state[COST] = 0
    state[RADIUS] += 1
    tally[MET] = 0
    for side in range(2):
        csr = rows.incoming if side else rows.outgoing
        added = rows.added_incoming if side else rows.added_outgoing
        way = OUT if side == state[BACKWARD] else IN
        listed = rules.listed_out if way == OUT else rules.listed_in
        if not rules.any_way & way:
            continue
        for parent in range(first, last):
            if search.stop[0]:
                tally[FAULT] = STOPPED
                return
            node, layer, time = ball.labels[parent].node, ball.labels[parent].layer, ball.labels[parent].time
            slot = end = 0
            if node + 1 < len(csr.offsets):
                slot, end = csr.offsets[node], csr.offsets[node + 1]
            extra = first_at_least(added[NODE], node)
            tally[WORK] += 1 + end - slot
            while slot < end or (extra < added.shape[1] and added[NODE, extra] == node):
                in_base = slot < end
                if in_base:
                    code, neighbour = csr.types[slot], csr.neighbours[slot]
                    slot += 1
                else:
                    code, neighbour = added[TYPE, extra], added[NEIGHBOUR, extra]
                    extra += 1
                allowed = rules.ways[code]
                if not allowed & (way | way << IF_LISTED):
                    if end - slot > _LONG_ROW and csr.types[slot + _LONG_ROW] == code:
                        slot += first_at_least(csr.types[slot:end], int(code) + 1)
                    continue
                if not rules.timed and ball.reached[neighbour] > layer:
                    continue
                relationship = csr.ids[slot - 1] if in_base else added[ID, extra - 1]
                if in_base and contains(rows.hidden, relationship):
                    continue
                if not (allowed & way or contains(listed, relationship)) or contains(rules.avoid, neighbour):
                    continue
                arrival = 0
                if rules.timed:
                    rank = time_rank(rules.times, relationship)
                    arrival = -rank if state[BACKWARD] else rank
                    if rank < 0 or arrival < time + rules.time_gap:
                        continue
                number = _add(ball, neighbour, _layer_at(search, ball, neighbour, layer), arrival, parent, relationship)
                if number < 0:
                    tally[FAULT] = OUT_OF_LABELS
                    return
                if number and not tally[MET] and other.reached[neighbour]:
                    tally[MET_OTHER] = partner(ball, number, other, rules.time_gap)
                    if tally[MET_OTHER]:
                        tally[MET] = number
                        if not finish:
                            tally[VISITED] += state[COUNT] - last
                            state[KEY] = NO_KEY
                            return
    tally[VISITED] += state[COUNT] - last


@subkernel
def is_exhausted(ball: Ball) -> bool:
    return bool(ball.state[FRONTIER] == ball.state[COUNT])
