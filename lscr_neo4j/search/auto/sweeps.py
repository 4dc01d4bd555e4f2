"""Questions about many nodes at once, answered by growing a ball to its end."""

import numpy as np
from numpy.typing import NDArray

from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.graph.kernel import kernel
from lscr_neo4j.graph.snapshot import Snapshot
from lscr_neo4j.search.auto.region import find_region
from lscr_neo4j.search.auto.relaxed import Groups, many_walks
from lscr_neo4j.search.auto.simple import simple_walk
from lscr_neo4j.search.auto.simple_region import simple_part
from lscr_neo4j.search.auto.state import NO_WALK, label_at, search_at
from lscr_neo4j.search.auto.sweeping import between, start, sweep
from lscr_neo4j.search.auto.workspace import NO_IDS, Effort, Workspace
from lscr_neo4j.search.rules import ALWAYS, UNLIMITED, Rules


def reachable(graph: Snapshot, rules: Rules, sources: Ids) -> tuple[Ids, Ids]:
    """Every target with a yes, sorted, and the fewest hops to each."""
    nodes, hops, may_repeat = _complete_at(graph, rules, sources, NO_IDS)
    may_serve = np.zeros(len(nodes), np.bool_)
    for test, _, _ in () if rules.via_endpoints else rules.waypoints:
        may_serve |= rules.tests.holds(test, nodes) if test >= 0 else test == ALWAYS
    if rules.simple:
        effort = Effort()
        for at in np.flatnonzero(may_repeat | may_serve):
            walk = simple_walk(graph, rules.but(shortest=True), sources, nodes[at : at + 1], effort)
            hops[at] = len(walk.relationships) if walk else NO_WALK
    elif may_serve.any():
        hops[may_serve] = _not_serving_themselves(graph, rules, sources, nodes[may_serve], hops[may_serve])
    return nodes[hops != NO_WALK], hops[hops != NO_WALK]


def waypoints_on_walks(graph: Snapshot, rules: Rules, sources: Ids, targets: Ids) -> Ids:
    """Every node that can serve as a waypoint of some valid walk; with no waypoints asked for, every node on one."""
    hops = rules.simple or rules.header.has_hop_waypoints
    region = find_region(graph, rules, sources, targets, hops=hops, most=None)
    if rules.simple:
        region = simple_part(graph, rules, sources, targets, region, whole=not rules.waypoints)
    if rules.waypoints:
        return region.waypoints
    return region.nodes if rules.via_endpoints else np.setdiff1d(region.nodes, np.append(sources, targets))


def explored(graph: Snapshot, rules: Rules, sources: Ids, targets: Ids, backward: bool) -> tuple[Ids, Ids]:
    """Each node from which the beginning of a walk can go on, or backwards its ending, and the fewest hops to it.

    It takes no account of `simple`.
    """

    def find(space: Workspace) -> tuple[Ids, Ids]:
        start(space, "forward", backward)
        sweep(space, "forward", rules.header.max_hops - 1)
        labels = space.labels_of("forward")
        firsts = _firsts(labels, ~labels["stopped"] & (labels["hops"] < rules.header.max_hops))
        return labels["node"][firsts].astype(np.int64), labels["hops"][firsts].astype(np.int64)

    return between(graph, rules, sources, targets, find)


def _firsts(labels: NDArray[np.void], wanted: NDArray[np.bool_]) -> Ids:
    """The position of each node's first wanted label, which has its fewest hops, in the order of the nodes."""
    positions = np.flatnonzero(wanted)
    keys = np.sort(labels["node"][positions].astype(np.int64) << 32 | positions)
    is_first = np.ones(len(keys), np.bool_)
    is_first[1:] = keys[1:] >> 32 != keys[:-1] >> 32
    return keys[is_first] & 0xFFFFFFFF


def _complete_at(graph: Snapshot, rules: Rules, sources: Ids, barred: Ids) -> tuple[Ids, Ids, NDArray[np.bool_]]:
    """The nodes at which a valid walk ends, its hops, and whether it may not be simple. The `barred` count as ends."""
    stages = rules.stages
    needed = [
        UNLIMITED if any(later.least for later in stages[at + 1 :]) else each.least for at, each in enumerate(stages)
    ]

    def find(space: Workspace) -> tuple[Ids, Ids, NDArray[np.bool_]]:
        start(space, "forward", False)
        sweep(space, "forward", rules.header.max_hops)
        labels = space.labels_of("forward")
        is_complete = (labels["layer"] == len(rules.waypoints)) & (labels["hops"] >= rules.min_hops)
        firsts = _firsts(labels, is_complete & (labels["count"] >= np.array(needed)[labels["stage"]]))
        repeats = np.zeros(len(labels) + 1, np.bool_)
        if rules.simple:
            _find_repeats(space.address, repeats)
            space.check()
        return labels["node"][firsts].astype(np.int64), labels["hops"][firsts].astype(np.int64), repeats[firsts + 1]

    return between(graph, rules, sources, barred, find)


def _not_serving_themselves(graph: Snapshot, rules: Rules, sources: Ids, targets: Ids, at_least: Ids) -> Ids:
    """The fewest hops to targets that are waypoints too, but may not be their own.

    Two different targets differ in some bit of their position, so barring each half in turn gives every target one
    sweep in which it is barred and the other is not.
    """
    fewest = np.full(len(targets), UNLIMITED, np.int64)
    for bit in range(max(1, (len(targets) - 1).bit_length())):
        for half in (0, 1):
            barred = np.flatnonzero((np.arange(len(targets)) >> bit) & 1 == half)
            if (fewest[barred] > at_least[barred]).any():
                nodes, hops, _ = _complete_at(graph, rules, sources, targets[barred])
                _, found, among = np.intersect1d(nodes, targets[barred], assume_unique=True, return_indices=True)
                fewest[barred[among]] = np.minimum(fewest[barred[among]], hops[found])
    doubtful = np.flatnonzero(fewest > at_least)
    if len(rules.waypoints) > 1 and len(doubtful):  # a walk may need waypoints from both halves
        groups = Groups.of([sources.tolist(), *([node] for node in targets[doubtful])])
        ends = np.arange(1, len(doubtful) + 1)
        fewest[doubtful] = many_walks(graph, rules.but(shortest=True), groups, np.zeros_like(ends), ends, keep=False)[0]
    return np.where(fewest == UNLIMITED, NO_WALK, fewest)


@kernel
def _find_repeats(address: int, repeats: NDArray[np.bool_]) -> None:
    """For each label of the forward ball, whether the walk to it passes a node twice."""
    search = search_at(address, 0)
    labels = search.forward.labels
    for number in range(1, len(repeats)):
        label = label_at(labels, number)
        repeats[number] = repeats[label.parent]
        earlier = label.parent if label.older else 0  # the first label at a node cannot have been there before
        while earlier and not repeats[number] and not search.stop[0]:
            repeats[number] = label_at(labels, earlier).node == label.node
            earlier = label_at(labels, earlier).parent
