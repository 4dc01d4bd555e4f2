"""The shortest valid walk for each of some pairs, by growing balls until they meet."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lscr_neo4j.graph.id_set import Ids, contains, id_span
from lscr_neo4j.graph.kernel import kernel, subkernel
from lscr_neo4j.graph.snapshot import Rows
from lscr_neo4j.search.auto.ball import (
    COUNT,
    FAULT,
    FRONTIER,
    KEY,
    MET,
    MET_OTHER,
    NO_KEY,
    RADIUS,
    WORK,
    Ball,
    Search,
    frontier_cost,
    grow,
    is_end,
    is_exhausted,
    partner,
    seed,
)
from lscr_neo4j.search.rules import UNLIMITED, Rules, is_waypoint

NO_WALK, _GAVE_UP = -1, -2
_NO_CAP = 2**62


class Scratch(NamedTuple):
    forward: Ball
    backward: Ball
    to_waypoint: Ball
    from_waypoint: Ball
    walk: Ids  # for each step, its node and the relationship that led to it
    tally: Ids


class Pairs(NamedTuple):
    """Each end is a group of nodes: `nodes[starts[group]:starts[group + 1]]`, sorted."""

    nodes: Ids
    starts: Ids
    sources: Ids
    targets: Ids


class Patience(NamedTuple):
    """How many relationships to read from the two ends alone before also growing from each waypoint."""

    fixed: int = 512
    for_each_waypoint: float = 1024.0  # about what the two searches from one waypoint cost
    for_each_if_any_walk: float = 0.5  # few are tried then, but the more there are, the sooner the ends meet


@subkernel
def _meet(
    search: Search, forward: Ball, backward: Ball, uses: tuple[int, int], most_hops: int, work_cap: int
) -> tuple[int, int, int]:
    """Return the hops of the shortest walk between two balls, and the labels at which they meet.

    One ball at least has not grown yet. `uses` says how many searches each ball serves: its hops are worth
    that much more, and are finished so that it can be used again.
    """
    tally = search.tally
    forward_is_new = forward.state[RADIUS] == 0 and (
        backward.state[RADIUS] > 0 or forward.state[COUNT] < backward.state[COUNT]
    )
    new, old = (forward, backward) if forward_is_new else (backward, forward)
    best, here, there = UNLIMITED + 1, 0, 0
    for label in range(1, new.state[COUNT]):
        other = partner(new, label, old, search.rules.time_gap)
        if other and old.labels[other].hops < best:
            best, here, there = old.labels[other].hops, label, other
    if here:
        hops = best if best <= most_hops else NO_WALK
        return (hops, here, there) if forward_is_new else (hops, there, here)

    # No walk is as short as the two radii together, so the first meeting is a shortest walk.
    while forward.state[RADIUS] + backward.state[RADIUS] < most_hops:
        if tally[FAULT] or is_exhausted(forward) or is_exhausted(backward):
            break
        forward_nodes = (forward.state[COUNT] - forward.state[FRONTIER]) / uses[0]
        if forward_nodes <= (backward.state[COUNT] - backward.state[FRONTIER]) / uses[1]:
            ahead = frontier_cost(search, forward, np.inf) / uses[0]
            behind = frontier_cost(search, backward, ahead * uses[1]) / uses[1]
        else:
            behind = frontier_cost(search, backward, np.inf) / uses[1]
            ahead = frontier_cost(search, forward, behind * uses[0]) / uses[0]
        if tally[WORK] + min(ahead, behind) > work_cap:
            return _GAVE_UP, 0, 0
        go_forward = ahead <= behind
        ball, other_ball = (forward, backward) if go_forward else (backward, forward)
        grow(search, ball, other_ball, uses[0 if go_forward else 1] > 1)
        if tally[MET]:
            hops = forward.state[RADIUS] + backward.state[RADIUS]
            return (hops, tally[MET], tally[MET_OTHER]) if go_forward else (hops, tally[MET_OTHER], tally[MET])
    return NO_WALK, 0, 0


@subkernel
def _trace(walk: Ids, start: int, forward: Ball, ahead: int, backward: Ball, behind: int) -> None:
    """Write the walk through two labels that met, from step `start` on."""
    middle = start + forward.labels[ahead].hops
    while ahead:
        label = forward.labels[ahead]
        walk[start + label.hops, 0] = label.node
        if label.parent:
            walk[start + label.hops, 1] = label.relationship
        ahead = label.parent
    while backward.labels[behind].parent:
        middle += 1
        walk[middle, 1] = backward.labels[behind].relationship
        behind = backward.labels[behind].parent
        walk[middle, 0] = backward.labels[behind].node


@subkernel
def _at_least(ball: Ball, node: int) -> int:
    """A lower bound on the hops between the seeds of a ball with no layers and `node`."""
    if ball.reached[node]:
        return int(ball.labels[ball.newest[node]].hops)
    return UNLIMITED + 1 if is_exhausted(ball) else int(ball.state[RADIUS]) + 1


@subkernel
def _through_each_waypoint(search: Search, scratch: Scratch, uses: tuple[int, int]) -> int:
    """Two short searches for each waypoint, against one ball around each end that all of them share.

    From the ends alone, a walk through one of a few waypoints takes balls of twice the radius.
    """
    rules, forward, backward = search.rules, scratch.forward, scratch.backward
    span = id_span(rules.waypoints)
    waypoints = rules.waypoints[span[0] : span[1]]
    best, tried = NO_WALK, 0
    for at in range(len(waypoints)):
        waypoint = waypoints[at]
        most_hops = rules.max_hops if best == NO_WALK else best - 1
        rest = _at_least(backward, waypoint)
        if _at_least(forward, waypoint) + rest > most_hops or contains(rules.avoid, waypoint):
            continue
        if not rules.via_endpoints and is_end(search, waypoint):
            continue
        tried += 1
        left = len(waypoints) - at
        expected = left if rules.shortest else min(left, 2 * tried)

        seed(search, scratch.to_waypoint, waypoints[at : at + 1], True, 0)
        seed(search, scratch.from_waypoint, waypoints[at : at + 1], False, 0)
        first, a, b = _meet(search, forward, scratch.to_waypoint, (expected * uses[0], 1), most_hops - rest, _NO_CAP)
        if first != NO_WALK:
            second, c, d = _meet(
                search, scratch.from_waypoint, backward, (1, expected * uses[1]), most_hops - first, _NO_CAP
            )
            if second != NO_WALK:
                best = first + second
                _trace(scratch.walk, 0, forward, a, scratch.to_waypoint, b)
                _trace(scratch.walk, first, scratch.from_waypoint, c, backward, d)
        if search.tally[FAULT] or (best != NO_WALK and not rules.shortest):
            break
    return best


@subkernel
def _prepare(search: Search, ball: Ball, group: int, backward: bool, layers: int) -> None:
    """Seed a ball, unless the last pair left it seeded the same way."""
    own, opposite = (search.targets, search.sources) if backward else (search.sources, search.targets)
    key = 2 * group + (layers > 0)
    if not search.rules.via_endpoints:
        for node in opposite:
            for which in range(layers):
                if is_waypoint(search.rules, which, node):
                    key = NO_KEY  # this pair has waypoints of its own
    if key == NO_KEY or ball.state[KEY] != key:
        seed(search, ball, own, backward, layers)
        ball.state[KEY] = key


@subkernel
def _run_length(groups: Ids, at: int, known: int) -> int:
    """How many pairs from `at` on share this end, given that number for the pair before."""
    if known > 1:
        return known - 1
    length = 1
    while at + length < len(groups) and groups[at + length] == groups[at]:
        length += 1
    return length


@kernel
def shortest_walks(
    rows: Rows,
    rules: Rules,
    pairs: Pairs,
    patience: Patience,
    scratch: Scratch,
    stop: NDArray[np.uint8],
    hops: Ids,
) -> None:
    """Fill `hops` for each pair, and `scratch.walk` for the last. Neighbours that share an end share its ball."""
    forward, backward, tally = scratch.forward, scratch.backward, scratch.tally
    layers = len(rules.waypoint_starts)
    separable = layers == 1 and not rules.timed
    for_each = patience.for_each_waypoint if rules.shortest else patience.for_each_if_any_walk
    allowance = patience.fixed + int(for_each * rules.waypoints[1])
    uses = (0, 0)
    for at in range(len(hops)):
        source, target = pairs.sources[at], pairs.targets[at]
        sources = pairs.nodes[pairs.starts[source] : pairs.starts[source + 1]]
        targets = pairs.nodes[pairs.starts[target] : pairs.starts[target + 1]]
        search = Search(rows, rules, sources, targets, tally, stop)
        uses = _run_length(pairs.sources, at, uses[0]), _run_length(pairs.targets, at, uses[1])
        if uses[0] > 1 and uses[1] > 1:
            uses = uses[0], 1
        if forward.state[KEY] >> 1 == source:
            backward.state[KEY] = NO_KEY  # only one of the two may have grown

        found = _GAVE_UP
        if not separable or (forward.state[KEY] != 2 * source and backward.state[KEY] != 2 * target):
            _prepare(search, forward, source, False, layers)
            _prepare(search, backward, target, True, layers)
            work_cap = tally[WORK] + allowance if separable else _NO_CAP
            found, ahead, behind = _meet(search, forward, backward, uses, rules.max_hops, work_cap)
            if found >= 0:
                _trace(scratch.walk, 0, forward, ahead, backward, behind)
        if found == _GAVE_UP:
            _prepare(search, forward, source, False, 0)
            _prepare(search, backward, target, True, 0)
            found = _through_each_waypoint(search, scratch, uses)
        if tally[FAULT]:
            return
        hops[at] = found
