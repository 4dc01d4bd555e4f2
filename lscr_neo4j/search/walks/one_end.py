"""Questions about all that one end reaches, answered by growing its ball as far as it goes."""

from functools import partial
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.graph.kernel import kernel
from lscr_neo4j.graph.snapshot import Snapshot
from lscr_neo4j.search.kernel.racing import grow_alone, is_nought
from lscr_neo4j.search.kernel.state import NO_EVENT, arrival_at, search_at
from lscr_neo4j.search.kernel.workspace import NO_IDS, Effort, Workspace
from lscr_neo4j.search.outcome import NO_WALK, RawScore, Score, Walk
from lscr_neo4j.search.rules import ALWAYS, UNLIMITED, Rules
from lscr_neo4j.search.walks.best import best_walk
from lscr_neo4j.search.walks.pairs import Groups, many_walks
from lscr_neo4j.search.walks.simple import simple_walk
from lscr_neo4j.search.walks.sweep import between, start, sweep


def reachable(graph: Snapshot, rules: Rules, sources: Ids) -> tuple[Ids, Ids]:
    """Every target with a yes, sorted, and the fewest hops to each."""
    nodes, hops, may_repeat = _complete_at(graph, rules, sources, NO_IDS)
    may_serve = _may_serve(rules, nodes)
    if rules.simple:
        effort = Effort()
        for at in np.flatnonzero(may_repeat | may_serve):
            walk = simple_walk(graph, rules.but(shortest=True), sources, nodes[at : at + 1], effort)
            hops[at] = len(walk.relationships) if walk else NO_WALK
    elif may_serve.any():
        hops[may_serve] = _not_serving_themselves(graph, rules, sources, nodes[may_serve], hops[may_serve])
    return nodes[hops != NO_WALK], hops[hops != NO_WALK]


def best_to_each(graph: Snapshot, rules: Rules, sources: Ids) -> tuple[Ids, Ids, list[Score]]:
    """Every target with a yes, sorted, and the hops and the score of the best walk to each."""

    def find(space: Workspace, *, by_hops: bool = False) -> tuple[Ids, Ids, list[RawScore], NDArray[np.bool_]]:
        numbers, arrivals, bounds = grow_alone(space, rules, False, None, by_hops=by_hops)
        firsts = _firsts(arrivals, _are_complete(rules, arrivals))
        nodes, hops = arrivals["node"][firsts].astype(np.int64), arrivals["hops"][firsts].astype(np.int64)
        return nodes, hops, bounds[firsts].tolist(), _may_repeat(space, rules)[numbers[firsts]]

    assert rules.ranking
    nodes, hops, raws, may_repeat = between(graph, rules, sources, NO_IDS, find)
    if noughts := [at for at, raw in enumerate(raws) if is_nought(rules, raw)]:
        _, fewest, _, repeats = between(graph, rules, sources, NO_IDS, partial(find, by_hops=True))
        hops[noughts], may_repeat[noughts] = fewest[noughts], repeats[noughts]
    scores = rules.ranking.scores(raws)
    for at in np.flatnonzero(may_repeat | _may_serve(rules, nodes)).tolist():
        walk = best_walk(graph, rules, sources, nodes[at : at + 1]).walk
        hops[at], scores[at] = (len(walk.relationships), walk.score) if walk and walk.score else (NO_WALK, scores[at])
    is_reached = hops != NO_WALK
    return nodes[is_reached], hops[is_reached], list(compress(scores, is_reached))


def explored_best_first(
    graph: Snapshot, rules: Rules, sources: Ids, targets: Ids, backward: bool, to_beat: Walk | None
) -> tuple[Ids, Ids, NDArray[np.void]]:
    """As `explored`, for the walks that could beat this one: nodes, hops and bounds, the best first. Nodes recur."""

    def find(space: Workspace) -> tuple[Ids, Ids, NDArray[np.void]]:
        _, arrivals, bounds = grow_alone(space, rules, backward, to_beat)
        goes_on = ~arrivals["stopped"] & (arrivals["hops"] < rules.header.max_hops)
        return arrivals["node"][goes_on].astype(np.int64), arrivals["hops"][goes_on].astype(np.int64), bounds[goes_on]

    return between(graph, rules, sources, targets, find)


def explored(graph: Snapshot, rules: Rules, sources: Ids, targets: Ids, backward: bool) -> tuple[Ids, Ids]:
    """Each node from which the beginning of a walk can go on, or backwards its ending, and the fewest hops to it.

    It takes no account of `simple`.
    """

    def find(space: Workspace) -> tuple[Ids, Ids]:
        start(space, "forward", backward)
        sweep(space, "forward", rules.header.max_hops - 1)
        arrivals = space.arrivals_of("forward")
        firsts = _firsts(arrivals, ~arrivals["stopped"] & (arrivals["hops"] < rules.header.max_hops))
        return arrivals["node"][firsts].astype(np.int64), arrivals["hops"][firsts].astype(np.int64)

    return between(graph, rules, sources, targets, find)


def _firsts(arrivals: NDArray[np.void], wanted: NDArray[np.bool_]) -> Ids:
    """The position of each node's first wanted arrival, which is its best, in the order of the nodes."""
    positions = np.flatnonzero(wanted)
    keys = np.sort(arrivals["node"][positions].astype(np.int64) << 32 | positions)
    is_first = np.ones(len(keys), np.bool_)
    is_first[1:] = keys[1:] >> 32 != keys[:-1] >> 32
    return keys[is_first] & 0xFFFFFFFF


def _complete_at(graph: Snapshot, rules: Rules, sources: Ids, barred: Ids) -> tuple[Ids, Ids, NDArray[np.bool_]]:
    """The nodes at which a valid walk ends, its hops, and whether it may not be simple. The `barred` count as ends."""

    def find(space: Workspace) -> tuple[Ids, Ids, NDArray[np.bool_]]:
        start(space, "forward", False)
        sweep(space, "forward", rules.header.max_hops)
        arrivals = space.arrivals_of("forward")
        firsts = _firsts(arrivals, _are_complete(rules, arrivals))
        repeats = _may_repeat(space, rules)[firsts + 1]
        return arrivals["node"][firsts].astype(np.int64), arrivals["hops"][firsts].astype(np.int64), repeats

    return between(graph, rules, sources, barred, find)


def _are_complete(rules: Rules, arrivals: NDArray[np.void]) -> NDArray[np.bool_]:
    """Whether a valid walk may end with each of these forward arrivals."""
    is_complete: NDArray[np.bool_] = arrivals["waypoints_served"] == len(rules.waypoints)
    is_complete &= arrivals["hops"] >= rules.min_hops
    if rules.header.needs_event:
        is_complete &= arrivals["low"] != NO_EVENT
    is_complete &= arrivals["stage_hops"] >= np.array(rules.hops_to_finish)[arrivals["stage"]]
    return is_complete


def _may_repeat(space: Workspace, rules: Rules) -> NDArray[np.bool_]:
    """By the number of each forward arrival, whether its walk may break `simple`."""
    repeats = np.zeros(space.search["forward"]["count"], np.bool_)
    if rules.simple:
        _find_repeats(space.address, repeats)
        space.check()
    return repeats


def _may_serve(rules: Rules, targets: Ids) -> NDArray[np.bool_]:
    """Whether each is a waypoint that does not count on a walk to itself."""
    may_serve = np.zeros(len(targets), np.bool_)
    for test, _, _ in () if rules.via_endpoints else rules.waypoints:
        may_serve |= rules.tests.holds(test, targets) if test >= 0 else test == ALWAYS
    return may_serve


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
    """For each arrival of the forward ball, whether the walk to it passes a node twice."""
    search = search_at(address, 0)
    arrivals = search.forward.arrivals
    for number in range(1, len(repeats)):
        arrival = arrival_at(arrivals, number)
        repeats[number] = repeats[arrival.parent]
        earlier = arrival.parent if arrival.older else 0  # the first arrival at a node cannot have been there before
        while earlier and not repeats[number] and not search.stop[0]:
            repeats[number] = arrival_at(arrivals, earlier).node == arrival.node
            earlier = arrival_at(arrivals, earlier).parent
