"""Questions about all the walks between two ends: the best few, what lies on any, and what every one uses."""

from itertools import count, pairwise

import numpy as np

from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.graph.snapshot import Snapshot
from lscr_neo4j.search.kernel.meeting import one_walk
from lscr_neo4j.search.kernel.workspace import NO_IDS, Effort
from lscr_neo4j.search.outcome import Walk
from lscr_neo4j.search.rules import Rules
from lscr_neo4j.search.walks.best import BestFirst, best_walk
from lscr_neo4j.search.walks.listing import list_walks
from lscr_neo4j.search.walks.pairs import shortest_walk
from lscr_neo4j.search.walks.region import FROM, ID, TO, Region, find_region
from lscr_neo4j.search.walks.simple import simple_part, simple_walk

MOST_TO_TRY_SINGLY = 12

_WalkPart = tuple[bool, int]  # of a walk: whether it is a node, and its id


def best_walks(
    graph: Snapshot, rules: Rules, sources: Ids, targets: Ids, limit: int, by_nodes: bool = False
) -> list[Walk]:
    """Different walks, the best first. There are fewer than `limit` only if there are no more.

    With `by_nodes`, walks over the same nodes count once.
    """
    first = best_walk(graph, rules.but(shortest=True), sources, targets).walk
    if first is None or limit == 0:
        return []
    if limit == 1:
        return [first]
    if rules.ranking or by_nodes:
        return list(BestFirst(graph, rules, sources, targets, by_nodes=by_nodes).walks(limit, first))
    effort = Effort() if rules.simple else None
    return list_walks(graph, rules, sources, targets, limit, len(first.relationships), effort)


def on_walks(graph: Snapshot, rules: Rules, sources: Ids, targets: Ids, most: int) -> tuple[Ids, Ids, Ids]:
    """The nodes and the relationships on some valid walk, and the nodes that serve as waypoints, each sorted.

    More than `most` relationships is a LimitError. With `simple`, those of walks that are not simple count too.
    """
    region = find_region(graph, rules, sources, targets, hops=True, most=most)
    if rules.simple:
        region = simple_part(graph, rules, sources, targets, region, whole=True)
    return region.nodes, region.relationships, region.waypoints


def waypoints_on_walks(graph: Snapshot, rules: Rules, sources: Ids, targets: Ids) -> Ids:
    """Every node that can serve as a waypoint of some valid walk; with no waypoints asked for, every node on one."""
    hops = rules.simple or rules.header.has_hop_waypoints
    region = find_region(graph, rules, sources, targets, hops=hops, most=None)
    if rules.simple:
        region = simple_part(graph, rules, sources, targets, region, whole=not rules.waypoints)
    if rules.waypoints:
        return region.waypoints
    return region.nodes if rules.via_endpoints else np.setdiff1d(region.nodes, np.append(sources, targets))


def choke_points(graph: Snapshot, rules: Rules, sources: Ids, targets: Ids) -> tuple[Ids, Ids]:
    """The nodes outside the end sets, and the relationships, that every valid walk uses, in the order of a shortest.

    Only parts of that walk can be. Each is banned in turn, and a walk found without it clears all that it lacks.
    """
    walk = shortest_walk(graph, rules.but(shortest=True), sources, targets).walk
    if walk is None:
        return NO_IDS, NO_IDS
    is_end = np.isin(walk.nodes, sources) | np.isin(walk.nodes, targets)
    nodes = list(dict.fromkeys(np.array(walk.nodes)[~is_end].tolist()))
    relationships = list(dict.fromkeys(walk.relationships))
    hop_ends = dict(zip(walk.relationships, pairwise(walk.nodes), strict=True))
    effort = Effort()

    def walk_without(parts: list[_WalkPart]) -> Walk | None:
        banning = rules.but(
            shortest=False,
            banned_nodes=[number for is_node, number in parts if is_node],
            banned_relationships=[number for is_node, number in parts if not is_node],
        )
        if rules.simple:
            return simple_walk(graph, banning, sources, targets, effort)
        return one_walk(graph, banning, sources, targets).walk

    doubtful = [(False, each) for each in relationships] + [(True, each) for each in nodes]
    chokes: set[_WalkPart] = set()
    for tried in count():
        if tried == MOST_TO_TRY_SINGLY and len(doubtful) > tried:  # a long walk with few detours
            chokes |= _cuts(find_region(graph, rules, sources, targets, hops=True, most=None), walk, sources, targets)
            doubtful = [part for part in doubtful if part not in chokes]
            if walk_without(doubtful):
                break
        if not doubtful:
            break
        part = doubtful[sum(not is_node for is_node, _ in doubtful) // 2]  # a detour round the middle clears most
        if other := walk_without([part]):
            used = _parts_of(other)
            doubtful = [each for each in doubtful if each in used]
        else:
            chokes.update([part] if part[0] else [part, *((True, end) for end in hop_ends[part[1]])])
            doubtful = [each for each in doubtful if each not in chokes]
    return (
        np.array([each for each in nodes if (True, each) in chokes], np.int64),
        np.array([each for each in relationships if (False, each) in chokes], np.int64),
    )


def _parts_of(walk: Walk) -> set[_WalkPart]:
    return {(True, node) for node in walk.nodes} | {(False, each) for each in walk.relationships}


def _cuts(region: Region, walk: Walk, sources: Ids, targets: Ids) -> set[_WalkPart]:
    """The parts of the walk without which the region's hops, in any order, lead from no source to any target.

    These are choke points, though other rules may make more. Going along a path, a part is one if no detour from
    earlier on lands beyond it.
    """
    path: list[_WalkPart] = [(True, walk.nodes[0])]
    places = {path[0]: 0}
    for relationship, node in zip(walk.relationships, walk.nodes[1:], strict=True):
        if (True, node) in places:  # cut the loop out
            while path[-1] != (True, node):
                del places[path.pop()]
        else:
            places |= {(False, relationship): len(path), (True, node): len(path) + 1}
            path += (False, relationship), (True, node)
    leaving: dict[int, list[int]] = {}
    for here, there, relationship in region.hops[[FROM, TO, ID]].T.tolist():
        if (False, relationship) not in places:
            leaving.setdefault(here, []).append(there)

    cuts: set[_WalkPart] = set()
    seen, ends, furthest = set(), set(targets.tolist()), 0
    waiting = sources.tolist()
    for place, part in enumerate(path):
        while waiting:
            node = waiting.pop()
            if (True, node) in places:
                furthest = max(furthest, places[True, node])
            elif node in ends:
                return cuts
            elif node not in seen:
                seen.add(node)
                waiting += leaving.get(node, ())
        if furthest <= place:
            cuts.add(part)
        if part[0]:
            if part[1] in ends:
                break
            waiting += leaving.get(part[1], ())
    return cuts
