"""Many pairs at once, where any walk will do: most can go by way of one node, and so share its two balls."""

import numpy as np

from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.graph.snapshot import Snapshot
from lscr_neo4j.search.auto.relaxed import Groups, many_walks
from lscr_neo4j.search.auto.state import NO_WALK
from lscr_neo4j.search.rules import Rules

LEAST_PAIRS = 128
_SAMPLE = 16  # pairs, whose walks offer the pivots
_WORTH_ANOTHER = 0.1  # the share of the pairs that a pivot must settle for another to be tried


def can_pivot(rules: Rules) -> bool:
    """Whether any walk to a waypoint and any walk from it make a valid walk, if it is short enough."""
    header = rules.header
    has_one_at_most = not rules.waypoints or (header.is_separable and rules.via_endpoints)
    return header.by_layer and has_one_at_most and not (rules.shortest or rules.simple)


def hops_by_pivots(graph: Snapshot, rules: Rules, groups: Groups, sources: Ids, targets: Ids) -> Ids:
    """The hops of some valid walk for each pair, or NO_WALK. What no pivot settles is searched as usual."""
    hops = np.full(len(sources), NO_WALK, np.int64)
    waiting = np.arange(len(sources))
    while len(waiting) >= LEAST_PAIRS:
        is_sampled = np.arange(len(waiting)) % (len(waiting) // _SAMPLE) == 0
        sample, waiting = waiting[is_sampled], waiting[~is_sampled]
        hops[sample], pivot = _sampled(graph, rules, groups, sources[sample], targets[sample])
        if pivot is None:
            break
        hops[waiting] = _by_way_of(graph, rules, groups, sources[waiting], targets[waiting], pivot)
        before, waiting = len(waiting), waiting[hops[waiting] == NO_WALK]
        if before - len(waiting) < _WORTH_ANOTHER * before:
            break
    hops[waiting] = many_walks(graph, rules, groups, sources[waiting], targets[waiting], keep=False)[0]
    return hops


def _sampled(graph: Snapshot, rules: Rules, groups: Groups, sources: Ids, targets: Ids) -> tuple[Ids, int | None]:
    """These pairs' hops, and the best-connected waypoint inside one of their walks. An end might be one to stop at."""
    hops, walks = many_walks(graph, rules, groups, sources, targets, keep=True)
    inside = {
        walk.nodes[step]
        for walk in filter(None, walks)
        for step in (walk.waypoint_steps if rules.waypoints else range(len(walk.nodes)))
        if 0 < step < len(walk.relationships)
    }
    return hops, max(inside, key=graph.base.degree, default=None)


def _by_way_of(graph: Snapshot, rules: Rules, groups: Groups, sources: Ids, targets: Ids, pivot: int) -> Ids:
    with_pivot = Groups(np.append(groups.nodes, pivot), np.append(groups.starts, len(groups.nodes) + 1))
    free = rules.but(waypoints=())
    halves: list[Ids] = []
    for ends in (sources, targets):
        distinct, which = np.unique(ends, return_inverse=True)
        pivots = np.full(len(distinct), len(groups.starts) - 1)
        pairs = (pivots, distinct) if halves else (distinct, pivots)
        halves.append(many_walks(graph, free, with_pivot, *pairs, keep=False)[0][which])
    there, onward = halves
    is_valid = (there != NO_WALK) & (onward != NO_WALK) & (there + onward <= rules.header.max_hops)
    return np.where(is_valid, there + onward, NO_WALK)
