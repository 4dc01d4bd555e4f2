"""Questions about all that one end reaches, answered by growing its ball as far as it goes."""

from functools import partial
from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lscr_neo4j import limits
from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.graph.kernel import kernel
from lscr_neo4j.graph.snapshot import Snapshot
from lscr_neo4j.search.kernel.racing import grow_alone, is_nought
from lscr_neo4j.search.kernel.state import arrival_at, search_at
from lscr_neo4j.search.kernel.tracing import keep_walk, trace
from lscr_neo4j.search.kernel.workspace import NO_IDS, Effort, Workspace
from lscr_neo4j.search.outcome import NO_WALK, RawScore, Score, Walk
from lscr_neo4j.search.rules import ALWAYS, UNLIMITED, Rules
from lscr_neo4j.search.structs import wide
from lscr_neo4j.search.walks.best import best_walk
from lscr_neo4j.search.walks.pairs import Groups, many_walks
from lscr_neo4j.search.walks.simple import simple_walk
from lscr_neo4j.search.walks.sweep import are_complete, between, start, sweep


class Best(NamedTuple):
    """The best walk to each of some nodes, which are sorted."""

    nodes: Ids
    hops: Ids
    scores: list[Score]
    walks: list[Walk]  # if they were to be kept


def reachable(graph: Snapshot, rules: Rules, sources: Ids) -> tuple[Ids, Ids]:
    """Every target with a yes, sorted, and the fewest hops to each."""
    nodes, hops, may_repeat = _complete_at(graph, rules, sources, NO_IDS)
    is_waypoint = may_serve(rules, nodes)
    if rules.simple:
        effort = Effort()
        for at in np.flatnonzero(may_repeat | is_waypoint):
            walk = simple_walk(graph, rules.but(shortest=True), sources, nodes[at : at + 1], effort)
            hops[at] = len(walk.relationships) if walk else NO_WALK
    elif is_waypoint.any():
        hops[is_waypoint] = _not_serving_themselves(graph, rules, sources, nodes[is_waypoint], hops[is_waypoint])
    return nodes[hops != NO_WALK], hops[hops != NO_WALK]


def best_to_each(
    graph: Snapshot, rules: Rules, ends: Ids, among: Ids | None = None, *, backward: bool = False, keep: bool = False
) -> Best:
    """Under a ranking: to every target with a yes, or backwards from every such source."""

    def find(
        space: Workspace, *, by_hops: bool = False
    ) -> tuple[Ids, Ids, list[RawScore], NDArray[np.bool_], list[Walk]]:
        numbers, arrivals, bounds = grow_alone(space, rules, backward, None, by_hops=by_hops)
        is_wanted = are_complete(rules, arrivals, backward) & (among is None or np.isin(arrivals["node"], among))
        firsts = _firsts(arrivals, is_wanted)
        nodes, hops = arrivals["node"][firsts].astype(np.int64), arrivals["hops"][firsts].astype(np.int64)
        walks = _traced(space, backward, numbers[firsts], hops) if keep else []
        return nodes, hops, bounds[firsts].tolist(), _may_repeat(space, rules, backward)[numbers[firsts]], walks

    def pair(others: Ids) -> tuple[Ids, Ids]:
        return (others, ends) if backward else (ends, others)

    assert rules.ranking
    nodes, hops, raws, may_repeat, walks = between(graph, rules, *pair(NO_IDS), find)
    if noughts := [at for at, raw in enumerate(raws) if is_nought(rules, raw)]:
        _, fewest, _, repeats, shortest = between(graph, rules, *pair(NO_IDS), partial(find, by_hops=True))
        hops[noughts], may_repeat[noughts] = fewest[noughts], repeats[noughts]
        for at in noughts if keep else ():
            walks[at] = shortest[at]
    scores = rules.ranking.scores(raws)
    for at in np.flatnonzero(may_repeat | may_serve(rules, nodes)).tolist():
        walk = best_walk(graph, rules, *pair(nodes[at : at + 1])).walk
        hops[at], scores[at] = (len(walk.relationships), walk.score) if walk and walk.score else (NO_WALK, scores[at])
        if walk and keep:
            walks[at] = walk
    is_reached = hops != NO_WALK
    scored = (walk._replace(score=score) for walk, score in zip(walks, scores, strict=False))
    return Best(
        nodes[is_reached], hops[is_reached], list(compress(scores, is_reached)), list(compress(scored, is_reached))
    )


def check_walk_sizes(count: int, hops: int) -> None:
    limits.check_limit(count, limits.EACH_WALKS, "walks, one for each")
    limits.check_limit(hops, limits.EACH_HOPS, "hops in these walks together")


def _traced(space: Workspace, backward: bool, numbers: Ids, hops: Ids) -> list[Walk]:
    check_walk_sizes(len(hops), int(hops.sum()))
    _trace_each(space.address, backward, numbers)
    space.check()
    return list(map(space.walk_at, (np.cumsum(hops + 1) - hops - 1).tolist(), hops.tolist()))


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
        firsts = _firsts(arrivals, are_complete(rules, arrivals))
        repeats = _may_repeat(space, rules, False)[firsts + 1]
        return arrivals["node"][firsts].astype(np.int64), arrivals["hops"][firsts].astype(np.int64), repeats

    return between(graph, rules, sources, barred, find)


def _may_repeat(space: Workspace, rules: Rules, backward: bool) -> NDArray[np.bool_]:
    """By the number of each arrival of that side, whether its walk may break `simple`."""
    ball = space.search["backward" if backward else "forward"]
    repeats = np.zeros(ball["count"], np.bool_)
    if rules.simple:
        _find_repeats(space.address, ball["arrivals"], repeats)
        space.check()
    return repeats


def may_serve(rules: Rules, ends: Ids) -> NDArray[np.bool_]:
    """Whether each is a waypoint that does not count on a walk of its own."""
    is_one = np.zeros(len(ends), np.bool_)
    for test, _, _ in () if rules.via_endpoints else rules.waypoints:
        is_one |= rules.tests.holds(test, ends) if test >= 0 else test == ALWAYS
    return is_one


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
def _trace_each(address: int, backward: bool, numbers: Ids) -> None:
    """Keep the walks of these arrivals. The other side's first arrival stands for a half of no hops."""
    search = search_at(address, 0)
    ball, other = (search.backward, search.forward) if backward else (search.forward, search.backward)
    end = arrival_at(other.arrivals, 1)
    end.parent = end.hops = search.step_count = 0
    for number in numbers:
        arrival = arrival_at(ball.arrivals, number)
        end.node = arrival.node
        trace(search, 0, search.forward, 1 if backward else number, search.backward, number if backward else 1)
        if search.fault:
            return
        keep_walk(search, wide(arrival.hops))


@kernel
def _find_repeats(address: int, arrivals: int, repeats: NDArray[np.bool_]) -> None:
    """For each arrival of a ball, whether the walk to it passes a node twice."""
    search = search_at(address, 0)
    for number in range(1, len(repeats)):
        arrival = arrival_at(arrivals, number)
        repeats[number] = repeats[arrival.parent]
        earlier = arrival.parent if arrival.older else 0  # the first arrival at a node cannot have been there before
        while earlier and not repeats[number] and not search.stop[0]:
            repeats[number] = arrival_at(arrivals, earlier).node == arrival.node
            earlier = arrival_at(arrivals, earlier).parent
