"""Valid walks one after another, fewest hops first.

It is an A* search over the beginnings of walks. The guide's estimate is exact, so a beginning that is taken up always
leads to a walk, unless `simple` forbids it.

    s --> a --> t            taken up    s   sa   sat   sb   sbc   sbct
    |           ^            total       2   2    2     3    3     3
    b --> c ----+            to go       2   1    0     2    1     0      a walk is given at each 0
"""

import heapq
from collections import Counter
from collections.abc import Iterator
from itertools import count, islice
from typing import NamedTuple

import numpy as np

from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.graph.kernel import kernel
from lscr_neo4j.graph.snapshot import Snapshot
from lscr_neo4j.search.kernel.state import search_at
from lscr_neo4j.search.kernel.tracing import keep_walk
from lscr_neo4j.search.kernel.workspace import Effort, Workspace
from lscr_neo4j.search.outcome import NO_WALK, Walk
from lscr_neo4j.search.rules import MOST_DISTINCT, Rules
from lscr_neo4j.search.walks.sweep import WALKER, Guide, between, find_guide, hops_to_go, list_next, start

FIRST_REPEATS = 500  # repeats to meet before the commonest become nodes that the guide itself keeps distinct
_STEPS_FOR_A_BEGINNING = 500  # of `Effort`: what one costs in Python
_STEPS_FOR_A_HOP = 50
_FIELDS = ("relationship", "node", "way", "type", "stage", "stage_hops", "waypoints_served")


class _Beginning(NamedTuple):
    """The start of a walk. The fields are in the order in which to take them up."""

    total: int  # the fewest hops of a walk that begins so
    to_go: int
    relationship: int
    node: int
    serial: int
    way: int
    type: int
    arrivals: list[int]  # one for each way to read it as stages and waypoints
    before: "_Beginning | None"
    is_closed: bool = False

    def steps(self) -> Iterator["_Beginning"]:
        step: _Beginning | None = self
        while step:
            yield step
            step = step.before


class _TooManyRepeatsError(Exception):
    pass


def list_walks(
    graph: Snapshot, rules: Rules, sources: Ids, targets: Ids, limit: int, least_hops: int, effort: Effort | None
) -> list[Walk]:
    """Up to `limit` walks. None is known to have under `least_hops`. With `simple`, `effort` must be given."""
    most_repeats: float = FIRST_REPEATS
    while True:
        lister = _Lister(rules, limit, least_hops, effort, most_repeats)
        try:
            return between(graph, rules, sources, targets, lister.run, effort)
        except _TooManyRepeatsError:
            commonest = [node for node, _ in lister.repeats.most_common(4)]
            rules = rules.but(distinct=[*rules.distinct, *commonest][:MOST_DISTINCT])
            most_repeats *= 2


class _Lister:
    def __init__(self, rules: Rules, limit: int, least_hops: int, effort: Effort | None, most_repeats: float) -> None:
        self._rules, self._limit, self._least_hops, self._effort = rules, limit, least_hops, effort
        self._repeats_left = most_repeats if len(rules.distinct) < MOST_DISTINCT else float("inf")
        self.repeats: Counter[int] = Counter()
        self._seen: set[int] = set()
        self._serials = count()

    def run(self, space: Workspace) -> list[Walk]:
        """Each round allows longer walks, and at least doubles the work, so all cost little more than the last."""
        max_hops = self._rules.header.max_hops
        guide = find_guide(space, max_hops, self._least_hops)
        while True:
            ends = list(islice(self._complete(space, guide), self._limit))
            if len(ends) == self._limit or guide.bound == max_hops:
                return [_walk(space, end, guide.walks_backward) for end in ends]
            guide = find_guide(space, max_hops, guide.bound + 1, 2 * int(space.search["work"]), guide)

    def _complete(self, space: Workspace, guide: Guide) -> Iterator[_Beginning]:
        start(space, WALKER, guide.walks_backward)
        to_go = hops_to_go(space, guide)
        usable = np.flatnonzero(to_go != NO_WALK)
        if not self._rules.simple:
            usable = usable[np.argsort(to_go[usable], kind="stable")[: self._limit]]
        columns = [space.to_go, *(space.arrivals[WALKER][name] for name in _FIELDS)]
        nodes = space.arrivals_of(WALKER)["node"][usable]
        seeds = zip(usable.tolist(), to_go[usable].tolist(), nodes.tolist(), strict=True)
        waiting = [_Beginning(hops, hops, -1, node, at, 0, 0, [at + 1], None) for at, hops, node in seeds]
        heapq.heapify(waiting)
        while waiting:
            beginning = heapq.heappop(waiting)
            if not beginning.to_go:
                yield beginning
            if beginning.is_closed:
                continue
            made = list_next(space, beginning.arrivals, guide)
            rows = zip(range(made.start, made.stop), *(column[made].tolist() for column in columns), strict=True)
            following = self._following(beginning, rows)
            if self._rules.simple:
                following = self._without_repeats(beginning, following)
            elif len(following) > self._limit:
                following = heapq.nsmallest(self._limit, following)
            for each in following:
                heapq.heappush(waiting, each)

    def _following(self, beginning: _Beginning, rows: Iterator[tuple[int, ...]]) -> list[_Beginning]:
        by_hop: dict[tuple[int, int, int], dict[tuple[int, ...], tuple[int, int, int]]] = {}
        for arrival, to_go, relationship, node, way, code, *state in rows:
            by_hop.setdefault((relationship, node, code), {}).setdefault(tuple(state), (to_go, way, arrival))
        hops = beginning.total - beginning.to_go + 1
        following = []
        for (relationship, node, code), states in by_hop.items():
            to_go, way, _ = min(states.values())
            arrivals = [arrival for _, _, arrival in states.values()]
            serial = next(self._serials)
            following.append(
                _Beginning(hops + to_go, to_go, relationship, node, serial, way, code, arrivals, beginning)
            )
        return following

    def _without_repeats(self, beginning: _Beginning, following: list[_Beginning]) -> list[_Beginning]:
        assert self._effort
        self._effort.spend(_STEPS_FOR_A_BEGINNING + _STEPS_FOR_A_HOP * len(following))
        self._seen.add(beginning.node)
        if self._seen.isdisjoint(each.node for each in following):
            return following
        nodes = [step.node for step in beginning.steps()]
        self._effort.spend(5 * len(nodes))
        kept, passed = [], set(nodes)
        for each in following:
            if each.node not in passed:
                kept.append(each)
            elif each.node == nodes[-1] and not each.to_go and each.relationship != beginning.relationship:
                kept.append(each._replace(is_closed=True))
            elif each.node not in self._rules.distinct:
                self.repeats[each.node] += 1
                self._repeats_left -= 1
        if self._repeats_left < 0:
            raise _TooManyRepeatsError
        return kept


def _walk(space: Workspace, end: _Beginning, is_backward: bool) -> Walk:
    steps = list(end.steps())
    nodes = [step.node for step in steps]
    hops = [(step.relationship, step.way, step.type) for step in steps[:-1]]
    if not is_backward:
        nodes.reverse()
        hops.reverse()
    space.steps[: len(nodes), :4] = [(node, *hop) for node, hop in zip(nodes, [(0, 0, 0), *hops], strict=True)]
    _mark_waypoints(space.address, len(hops))
    return space.walk_at(0, len(hops))


@kernel
def _mark_waypoints(address: int, hops: int) -> None:
    search = search_at(address, 0)
    search.step_count = 0
    keep_walk(search, hops)
