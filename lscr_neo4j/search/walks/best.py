"""The best walk under an objective, and the next best one after another, by Lawler's method.

Once the best walk of a branch is given, the others of that branch are parted by where they first leave it, and each
part is searched for its own best. After s, a, t:

    begins with s, and goes on to anything but a
    begins with s, a, and stops or goes on to anything but t
    begins with s, a, t, and goes on

So a list costs some searches for each hop of each walk, whatever cycles or parallel relationships there are.
"""

import heapq
from bisect import insort
from collections.abc import Iterator
from functools import partial
from itertools import count
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.graph.snapshot import Snapshot
from lscr_neo4j.search.kernel.meeting import one_walk
from lscr_neo4j.search.kernel.racing import Branch, race
from lscr_neo4j.search.kernel.state import NO_ENTITY
from lscr_neo4j.search.kernel.workspace import Effort, Workspace
from lscr_neo4j.search.outcome import Outcome, Walk
from lscr_neo4j.search.rules import MOST_DISTINCT, Rules
from lscr_neo4j.search.walks.pairs import Groups, empty_question, shortest_walk
from lscr_neo4j.search.walks.simple import MOST_ROUNDS, STEPS_FOR_A_SEARCH, repeated_nodes
from lscr_neo4j.search.walks.sweep import between


def best_walk(graph: Snapshot, rules: Rules, sources: Ids, targets: Ids) -> Outcome:
    """With no ranking, that is one with the fewest hops."""
    if rules.ranking is None:
        return shortest_walk(graph, rules, sources, targets)
    if rules.waypoints or not rules.header.by_layer:  # a no is then often far quicker to show by hops
        any_walk = one_walk(graph, rules.but(shortest=False), sources, targets)
        if any_walk.walk is None:
            return any_walk
    lister = BestFirst(graph, rules, sources, targets)
    walk = next(lister.walks(1), None) if rules.simple else lister.best_of(Branch(), rules, None)[0]
    return Outcome(walk, lister.visited)


def valid_walk(graph: Snapshot, rules: Rules, sources: Ids, targets: Ids) -> Walk | None:
    """For when the score does not matter. Only a ceiling makes it search for the best."""
    return (best_walk if rules.ceiling else shortest_walk)(graph, rules, sources, targets).walk


def best_of_pairs(graph: Snapshot, rules: Rules, groups: Groups, sources: Ids, targets: Ids) -> list[Walk | None]:
    pairs = zip(map(groups.members, sources.tolist()), map(groups.members, targets.tolist()), strict=True)
    return [best_walk(graph, rules, *ends).walk for ends in pairs]


def load_best_first() -> None:
    """Load the compiled search from its cache, or compile it."""
    next(BestFirst(*empty_question()).walks(1), None)


class _Waiting(NamedTuple):
    """A branch. The fields are in the order in which to take them up."""

    rank: tuple[Any, ...]  # of its best walk or, until that is known, of its parent's
    is_unsearched: bool
    serial: int
    branch: Branch
    rules: Rules
    walk: Walk | None


class BestFirst:
    """With `by_nodes`, walks over the same nodes count once."""

    def __init__(self, graph: Snapshot, rules: Rules, sources: Ids, targets: Ids, *, by_nodes: bool = False) -> None:
        self._graph, self._rules, self._ends, self._by_nodes = graph, rules, (sources, targets), by_nodes
        self._effort = Effort() if rules.simple else None
        self._may_be_a_ring = rules.simple and bool(np.isin(sources, targets).any())
        self.visited = 0

    def walks(self, limit: int, first: Walk | None = None) -> Iterator[Walk]:
        """Up to so many, the best first. That one may be known already."""
        serials, given = count(), 0
        waiting = [_Waiting(first.rank if first else (), first is None, next(serials), Branch(), self._rules, first)]
        known = [first] if first else []  # the best valid ones so far, of which the last is the one to beat
        while waiting:
            rank, is_unsearched, serial, branch, rules, walk = heapq.heappop(waiting)
            if is_unsearched:
                walk, rules = self.best_of(branch, rules, known[-1] if len(known) == limit else None)
                if walk:
                    heapq.heappush(waiting, _Waiting(walk.rank, False, serial, branch, rules, walk))
                if walk and self._is_valid(walk.nodes):
                    insort(known, walk, key=attrgetter("rank"))
                    del known[limit:]
                continue
            assert walk is not None
            if self._is_valid(walk.nodes):
                yield walk
                if (given := given + 1) == limit:
                    return
            for part in self._rest_of(branch, walk):
                heapq.heappush(waiting, _Waiting(rank, True, next(serials), part, rules, None))

    def _is_valid(self, nodes: list[int]) -> bool:
        return not (self._rules.simple and repeated_nodes(nodes))

    def best_of(self, branch: Branch, rules: Rules, to_beat: Walk | None) -> tuple[Walk | None, Rules]:
        """As in `simple`, nodes that it repeats are kept distinct, while there is room. Its parts inherit that."""
        for _ in range(MOST_ROUNDS):
            if self._effort:
                self._effort.spend(STEPS_FOR_A_SEARCH)
            walk = between(self._graph, rules, *self._ends, partial(self._race, rules, branch, to_beat), self._effort)
            if walk is None or self._is_valid(walk.nodes) or len(rules.distinct) == MOST_DISTINCT:
                break
            rules = rules.but(distinct=[*rules.distinct, *repeated_nodes(walk.nodes)][:MOST_DISTINCT])
        return walk, rules

    def _race(self, rules: Rules, branch: Branch, to_beat: Walk | None, space: Workspace) -> Walk | None:
        walk = race(space, rules, branch, to_beat, bars_return=self._may_be_a_ring)
        self.visited += int(space.search["visited"])
        return walk

    def _rest_of(self, branch: Branch, walk: Walk) -> Iterator[Branch]:
        """Branches that have, between them, each other walk of this one once."""
        hops = [NO_ENTITY] * len(walk.relationships) if self._by_nodes else walk.relationships
        steps, fork = tuple(zip(walk.nodes, [NO_ENTITY, *hops], strict=True)), len(branch.prefix)
        if len(steps) == fork:
            yield branch._replace(may_stop=False)
            return
        yield branch._replace(barred=(*branch.barred, steps[fork]))
        for length in range(fork + 1, len(steps) + 1):
            if not self._is_valid(walk.nodes[:length]):
                break
            yield Branch(steps[:length], steps[length : length + 1], may_stop=length < len(steps))
