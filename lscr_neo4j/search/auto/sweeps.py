"""Questions about many nodes at once, answered by growing a ball to its end."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from lscr_neo4j.budget import current_budget
from lscr_neo4j.graph.id_set import Ids, IdSet
from lscr_neo4j.graph.kernel import kernel
from lscr_neo4j.graph.snapshot import Snapshot
from lscr_neo4j.search.auto.ball import (
    COUNT,
    FAULT,
    LAYERS,
    RADIUS,
    Ball,
    Search,
    grow,
    is_end,
    is_exhausted,
    seed,
)
from lscr_neo4j.search.auto.meeting import NO_WALK, Scratch
from lscr_neo4j.search.auto.pairs import Groups, fewest_hops, rows_needed
from lscr_neo4j.search.auto.scratch import with_scratch
from lscr_neo4j.search.rules import Rules, is_waypoint


def reachable(graph: Snapshot, rules: Rules, sources: Ids, waypoints: Sequence[IdSet]) -> Ids:
    """Every target with a yes. `waypoints` are the sets in `rules`."""
    found = _complete_at(graph, rules, sources, np.empty(0, np.int64))
    if rules.via_endpoints or not waypoints:
        return found
    # A target may not be its own waypoint. Two different waypoints differ in some bit of their position, so
    # barring each half in turn gives every target one sweep in which it is barred and the other is not.
    is_suspect = np.logical_or.reduce([each.holds(found) for each in waypoints])
    suspects = found[is_suspect]
    proven = np.zeros(len(suspects), np.bool_)
    for bit in range(max(1, (len(suspects) - 1).bit_length())):
        for half in (0, 1):
            barred = (np.arange(len(suspects)) >> bit) & 1 == half
            if (barred & ~proven).any():
                proven |= barred & np.isin(suspects, _complete_at(graph, rules, sources, suspects[barred]))
    unproven = np.flatnonzero(~proven)
    if len(waypoints) > 1 and len(unproven):  # its walk may need waypoints from both halves
        groups = Groups.of([sources.tolist(), *([node] for node in suspects[unproven])])
        targets = np.arange(1, len(unproven) + 1)
        proven[unproven] = fewest_hops(graph, rules, groups, np.zeros_like(targets), targets) != NO_WALK
    return np.union1d(found[~is_suspect], suspects[proven])


def waypoints_on_walks(graph: Snapshot, rules: Rules, sources: Ids, targets: Ids) -> Ids:
    """Every node that can serve as a waypoint of some valid walk; with no waypoint sets, every node on one."""

    def sweep(scratch: Scratch) -> Ids:
        search = Search(graph.rows, rules, sources, targets, scratch.tally, current_budget().stop)
        _sweep(search, scratch.forward, sources, False, scratch.to_waypoint)
        _sweep(search, scratch.backward, targets, True, scratch.to_waypoint)
        serves = np.zeros(scratch.forward.state[COUNT], np.bool_)
        _mark_servers(search, scratch.forward, scratch.backward, serves)
        return np.unique(scratch.forward.labels["node"][: len(serves)][serves]).astype(np.int64)

    return with_scratch(rows_needed(graph, rules, np.append(sources, targets)), sweep)


def _complete_at(graph: Snapshot, rules: Rules, sources: Ids, barred: Ids) -> Ids:
    """The nodes that a walk reaches having served every set. The `barred` are treated as its targets."""

    def sweep(scratch: Scratch) -> Ids:
        search = Search(graph.rows, rules, sources, barred, scratch.tally, current_budget().stop)
        _sweep(search, scratch.forward, sources, False, scratch.backward)
        labels = scratch.forward.labels[1 : scratch.forward.state[COUNT]]
        return IdSet(labels["node"][labels["layer"] == len(rules.waypoint_starts)]).ids

    return with_scratch(rows_needed(graph, rules, sources), sweep)


@kernel
def _sweep(search: Search, ball: Ball, seeds: Ids, backward: bool, empty: Ball) -> None:
    seed(search, ball, seeds, backward, len(search.rules.waypoint_starts))
    while not (search.tally[FAULT] or is_exhausted(ball)) and ball.state[RADIUS] < search.rules.max_hops:
        grow(search, ball, empty, True)


@kernel
def _mark_servers(search: Search, forward: Ball, backward: Ball, serves: NDArray[np.bool_]) -> None:
    rules, layers = search.rules, forward.state[LAYERS]
    for number in range(1, len(serves)):
        label = forward.labels[number]
        if not backward.reached[label.node] or (not rules.via_endpoints and is_end(search, label.node)):
            continue
        other = backward.newest[label.node]
        while other:
            rest = backward.labels[other]
            if label.hops + rest.hops <= rules.max_hops and label.time + rest.time + rules.time_gap <= 0:
                serves[number] |= layers == 0
                for which in range(layers - rest.layer, label.layer):  # sets that both halves have served
                    serves[number] |= is_waypoint(rules, which, label.node)
            other = rest.older
