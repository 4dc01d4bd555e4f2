"""Walks between pairs of node sets. A set is a sorted array of ids that holds none twice."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.graph.snapshot import Snapshot
from lscr_neo4j.search.kernel.meeting import meet_pairs, one_walk
from lscr_neo4j.search.kernel.workspace import Effort, Workspace, with_workspace
from lscr_neo4j.search.outcome import NO_WALK, Outcome, Walk
from lscr_neo4j.search.predicates import CompiledPredicates
from lscr_neo4j.search.rules import Rules
from lscr_neo4j.search.walks.simple import made_simple

LEAST_PAIRS = 128  # for a pivot to be tried
_SAMPLE = 16  # pairs, whose walks offer the pivots
_WORTH_ANOTHER = 0.1  # the share of the pairs that a pivot must settle for another to be tried


class Groups(NamedTuple):
    """Sets of nodes, end to end: `nodes[starts[group]:starts[group + 1]]`, each sorted."""

    nodes: Ids
    starts: Ids

    @classmethod
    def of(cls, groups: Sequence[Sequence[int]]) -> "Groups":
        nodes = np.array([node for group in groups for node in sorted(group)], np.int64)
        return cls(nodes, np.cumsum([0, *map(len, groups)], dtype=np.int64))

    def members(self, group: int) -> Ids:
        return self.nodes[self.starts[group] : self.starts[group + 1]]


def shortest_walk(graph: Snapshot, rules: Rules, sources: Ids, targets: Ids) -> Outcome:
    outcome = one_walk(graph, rules, sources, targets)
    return made_simple(graph, rules, sources, targets, outcome, Effort()) if rules.simple else outcome


def fewest_hops(graph: Snapshot, rules: Rules, groups: Groups, sources: Ids, targets: Ids) -> Ids:
    """The hops between each pair of groups, or NO_WALK. Sort the pairs by an end to share its work."""
    if rules.simple:
        return lengths_of(walks_of_pairs(graph, rules, groups, sources, targets))
    if can_pivot(rules):
        return _hops_by_pivots(graph, rules, groups, sources, targets)
    return many_walks(graph, rules, groups, sources, targets, keep=False)[0]


def lengths_of(walks: Sequence[Walk | None]) -> Ids:
    return np.array([len(walk.relationships) if walk else NO_WALK for walk in walks], np.int64)


def walks_of_pairs(graph: Snapshot, rules: Rules, groups: Groups, sources: Ids, targets: Ids) -> list[Walk | None]:
    """As `fewest_hops`, with the walks. The limit on the work for `simple` is for each pair."""
    walks = many_walks(graph, rules, groups, sources, targets, keep=True)[1]
    if not rules.simple:
        return walks
    return [
        made_simple(graph, rules, groups.members(source), groups.members(target), Outcome(walk, 0), Effort()).walk
        for walk, source, target in zip(walks, sources.tolist(), targets.tolist(), strict=True)
    ]


def many_walks(
    graph: Snapshot, rules: Rules, groups: Groups, sources: Ids, targets: Ids, *, keep: bool
) -> tuple[Ids, list[Walk | None]]:
    """The hops for each pair of groups, or NO_WALK, and the walks if they are to be kept. It ignores `simple`."""
    hops = np.full(len(sources), NO_WALK, np.int64)
    walks: list[Walk | None] = []
    sources, targets = np.ascontiguousarray(sources, np.int64), np.ascontiguousarray(targets, np.int64)
    done = 0

    def search(space: Workspace) -> None:
        nonlocal done  # a search that runs out of room goes on from where it was
        count = meet_pairs(space, rules, groups.starts, sources[done:], targets[done:], hops[done:], keep)
        first = 0
        for length in hops[done : done + count].tolist() if keep else ():
            walks.append(None if length == NO_WALK else space.walk_at(first, length))
            first += length + 1
        done += count
        space.check()

    with_workspace(graph, rules, np.ascontiguousarray(groups.nodes, np.int64), search)
    return hops, walks


def can_pivot(rules: Rules) -> bool:
    """Whether any walk to a waypoint and any walk from it make a valid walk, if it is short enough."""
    header = rules.header
    has_one_at_most = not rules.waypoints or (header.is_separable and rules.via_endpoints)
    return header.by_layer and has_one_at_most and not (rules.shortest or rules.simple)


def _hops_by_pivots(graph: Snapshot, rules: Rules, groups: Groups, sources: Ids, targets: Ids) -> Ids:
    """Where any walk will do, most pairs can go by way of one node, the pivot, and so share its two balls."""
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


def empty_question() -> tuple[Snapshot, Rules, Ids, Ids]:
    rules = Rules(CompiledPredicates((), {}, {}, {}), np.empty((1, 2, 0), np.int32))
    return Snapshot.empty(), rules, np.array([0], np.int64), np.array([1], np.int64)


def load_kernels() -> None:
    """Load the compiled search from its cache, or compile it."""
    shortest_walk(*empty_question())
