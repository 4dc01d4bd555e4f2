"""Walks in which nothing comes twice: the shortest, and what of a region lies on any.

The search is first made with no such rule. If its walk repeats nodes, those alone are forbidden to repeat and it is
made again: a no is then a no, and a walk with no repeats is the shortest. Should that not settle it, walks are listed.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from graphlib import CycleError, TopologicalSorter

import numpy as np

from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.graph.snapshot import Snapshot
from lscr_neo4j.search.kernel.meeting import one_walk
from lscr_neo4j.search.kernel.workspace import NO_IDS, Effort
from lscr_neo4j.search.outcome import Outcome, Walk
from lscr_neo4j.search.rules import ANY_HOP, MOST_DISTINCT, NEVER, Rules, Waypoint
from lscr_neo4j.search.walks.listing import list_walks
from lscr_neo4j.search.walks.region import ID, SERVES, TYPE, Region

MOST_ROUNDS = 12
STEPS_FOR_A_SEARCH = 2_000  # of `Effort`: what one costs in Python
_STEPS_FOR_A_HOP = 100


def _is_simple(walk: Walk) -> bool:
    return not repeated_nodes(walk.nodes) and len(set(walk.relationships)) == len(walk.relationships)


def repeated_nodes(nodes: list[int]) -> list[int]:
    """The last may be the first."""
    nodes = nodes[:-1] if nodes[0] == nodes[-1] else nodes
    return [] if len(set(nodes)) == len(nodes) else [node for node, times in Counter(nodes).items() if times > 1]


def simple_walk(graph: Snapshot, rules: Rules, sources: Ids, targets: Ids, effort: Effort) -> Walk | None:
    effort.spend(STEPS_FOR_A_SEARCH)
    return made_simple(graph, rules, sources, targets, one_walk(graph, rules, sources, targets, effort), effort).walk


def made_simple(graph: Snapshot, rules: Rules, sources: Ids, targets: Ids, relaxed: Outcome, effort: Effort) -> Outcome:
    """The outcome with `simple`, given that without."""
    walk, visited, _ = relaxed
    if walk is None or _is_simple(walk):
        return relaxed
    for _ in range(MOST_ROUNDS):
        if repeated := repeated_nodes(walk.nodes):
            if len(rules.distinct) == MOST_DISTINCT:
                break
            rules = rules.but(distinct=[*rules.distinct, *repeated][:MOST_DISTINCT])
        else:  # there and back by one relationship, which no walk of three hops can do without repeating a node
            if found := _first_listed(graph, rules.but(max_hops=2), sources, targets, 0, effort):
                return Outcome(found, visited)
            rules = rules.but(min_hops=3)
        effort.spend(STEPS_FOR_A_SEARCH)
        walk, more, _ = one_walk(graph, rules, sources, targets, effort)
        visited += more
        if walk is None or _is_simple(walk):
            return Outcome(walk, visited)
    least_hops = len(walk.relationships) if rules.shortest else 0
    return Outcome(_first_listed(graph, rules, sources, targets, least_hops, effort), visited)


def _first_listed(graph: Snapshot, rules: Rules, sources: Ids, targets: Ids, hops: int, effort: Effort) -> Walk | None:
    return next(iter(list_walks(graph, rules, sources, targets, 1, hops, effort)), None)


def simple_part(graph: Snapshot, rules: Rules, sources: Ids, targets: Ids, region: Region, *, whole: bool) -> Region:
    """Each part in doubt is put to a search that must pass through it. Unless `whole`, only the waypoints are."""
    effort = Effort()
    effort.spend(_STEPS_FOR_A_HOP * region.hops.shape[1])
    if not has_cycle(region.hops[:TYPE]):
        return region
    part, rules = region.as_graph(graph.type_names), rules.but(shortest=False)

    def first_walk(choices: Iterable[list[Waypoint]]) -> Walk | None:
        walks = (simple_walk(part, rules.but(waypoints=each), sources, targets, effort) for each in choices)
        return next(filter(None, walks), None)

    waypoints = list(rules.waypoints)
    serving = [node for node in region.serving_nodes.tolist() if first_walk(_narrowed(waypoints, node, False))]
    hops = region.hops.copy()
    for at in np.flatnonzero(hops[SERVES]):
        hops[SERVES, at] = first_walk(_narrowed(waypoints, int(hops[ID, at]), True)) is not None
    if not whole:
        return Region(NO_IDS, hops, np.array(serving, np.int64))

    used: set[int] = set()
    for relationship in region.relationships.tolist():
        extra = Waypoint(NEVER, ANY_HOP, relationship)
        choices = ([*waypoints[:at], extra, *waypoints[at:]] for at in range(len(waypoints) + 1))
        if relationship not in used and (walk := first_walk(choices)):
            used.update(walk.relationships)
    hops = hops[:, np.isin(hops[ID], list(used))]
    both_ends = np.intersect1d(sources, targets)
    no_hops = rules.but(max_hops=0)
    alone = [node for node in both_ends.tolist() if _stands_alone(part, no_hops, node, effort)]
    return Region(np.union1d(hops[:TYPE], np.array(alone, np.int64)), hops, np.array(serving, np.int64))


def _stands_alone(graph: Snapshot, no_hops: Rules, node: int, effort: Effort) -> bool:
    end = np.array([node], np.int64)
    return simple_walk(graph, no_hops, end, end, effort) is not None


def _narrowed(waypoints: list[Waypoint], only: int, is_hop: bool) -> Iterator[list[Waypoint]]:
    """Each way to make one of the waypoints this very node or relationship."""
    for at, (test, hop_filter, _) in enumerate(waypoints):
        narrowed = Waypoint(NEVER, hop_filter, only) if is_hop else Waypoint(test, -1, only)
        if narrowed[:2] != (NEVER, -1):
            yield [*waypoints[:at], narrowed, *waypoints[at + 1 :]]


def has_cycle(ends: Ids) -> bool:
    """Among hops, which go from the nodes of the first row to those of the second."""
    sorter: TopologicalSorter[int] = TopologicalSorter()
    for here, there in ends.T.tolist():
        sorter.add(there, here)
    try:
        sorter.prepare()
    except CycleError:
        return True
    return False
