"""What of a region lies on a simple walk. Each part in doubt is put to a search that must pass through it."""

from collections.abc import Iterable, Iterator
from graphlib import CycleError, TopologicalSorter

import numpy as np

from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.graph.snapshot import Snapshot
from lscr_neo4j.search.auto.region import ID, SERVES, TYPE, Region
from lscr_neo4j.search.auto.simple import simple_walk
from lscr_neo4j.search.auto.workspace import NO_IDS, Effort
from lscr_neo4j.search.outcome import Walk
from lscr_neo4j.search.rules import ANY_HOP, NEVER, Rules, Waypoint

_STEPS_FOR_A_HOP = 100  # of `Effort`: what one costs in Python


def simple_part(graph: Snapshot, rules: Rules, sources: Ids, targets: Ids, region: Region, *, whole: bool) -> Region:
    """Unless it is to be `whole`, only its waypoints are worked out."""
    effort = Effort()
    effort.spend(_STEPS_FOR_A_HOP * region.hops.shape[1])
    if not _has_cycle(region):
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
    for at, (test, gate, _) in enumerate(waypoints):
        narrowed = Waypoint(NEVER, gate, only) if is_hop else Waypoint(test, -1, only)
        if narrowed[:2] != (NEVER, -1):
            yield [*waypoints[:at], narrowed, *waypoints[at + 1 :]]


def _has_cycle(region: Region) -> bool:
    sorter: TopologicalSorter[int] = TopologicalSorter()
    for here, there in region.hops[:TYPE].T.tolist():
        sorter.add(there, here)
    try:
        sorter.prepare()
    except CycleError:
        return True
    return False
