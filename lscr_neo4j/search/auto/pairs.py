"""Walks between pairs of node sets. A set is a sorted array of ids that holds none twice."""

import numpy as np

from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.graph.snapshot import Snapshot
from lscr_neo4j.search.auto.pivot import can_pivot, hops_by_pivots
from lscr_neo4j.search.auto.relaxed import Groups, many_walks, one_walk
from lscr_neo4j.search.auto.simple import made_simple
from lscr_neo4j.search.auto.state import NO_WALK
from lscr_neo4j.search.auto.workspace import Effort
from lscr_neo4j.search.outcome import Outcome, Walk
from lscr_neo4j.search.predicates import Tests
from lscr_neo4j.search.rules import Rules

__all__ = ["NO_WALK", "Groups", "fewest_hops", "load_kernels", "shortest_walk", "walks_of_pairs"]


def shortest_walk(graph: Snapshot, rules: Rules, sources: Ids, targets: Ids) -> Outcome:
    outcome = one_walk(graph, rules, sources, targets)
    return made_simple(graph, rules, sources, targets, outcome, Effort()) if rules.simple else outcome


def fewest_hops(graph: Snapshot, rules: Rules, groups: Groups, sources: Ids, targets: Ids) -> Ids:
    """The hops between each pair of groups, or NO_WALK. Sort the pairs by an end to share its work."""
    if rules.simple:
        walks = walks_of_pairs(graph, rules, groups, sources, targets)
        return np.array([len(walk.relationships) if walk else NO_WALK for walk in walks], np.int64)
    if can_pivot(rules):
        return hops_by_pivots(graph, rules, groups, sources, targets)
    return many_walks(graph, rules, groups, sources, targets, keep=False)[0]


def walks_of_pairs(graph: Snapshot, rules: Rules, groups: Groups, sources: Ids, targets: Ids) -> list[Walk | None]:
    """As `fewest_hops`, with the walks. The limit on the work for `simple` is for each pair."""
    walks = many_walks(graph, rules, groups, sources, targets, keep=True)[1]
    if not rules.simple:
        return walks
    return [
        made_simple(graph, rules, groups.members(source), groups.members(target), Outcome(walk, 0), Effort()).walk
        for walk, source, target in zip(walks, sources.tolist(), targets.tolist(), strict=True)
    ]


def load_kernels() -> None:
    """Load the compiled search from its cache, or compile it."""
    rules = Rules.of(Tests.of((), {}, {}, {}), np.empty((1, 2, 0), np.int32))
    shortest_walk(Snapshot.empty(), rules, np.array([0], np.int64), np.array([1], np.int64))
