"""With no copy at hand: fetch the part of the graph around the two ends, and search that in the usual way.

With all hops fetched to `a` from the sources and to `b` from the targets, every walk of up to a + b hops is in
the part. So a walk of at most a + b + 1 hops that is found there is a shortest one, and once either side has
run out, or a + b has reached `max_hops`, every walk is there.
"""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from lscr_neo4j import limits
from lscr_neo4j.errors import LimitError
from lscr_neo4j.graph.adjacency import MOST_ROWS, OUT
from lscr_neo4j.graph.id_set import Ids, IdSet
from lscr_neo4j.graph.snapshot import ID, Snapshot
from lscr_neo4j.mirror.arena import Arena, Rim
from lscr_neo4j.mirror.context import LEAST_WORKING_BYTES
from lscr_neo4j.mirror.question import Question
from lscr_neo4j.mirror.reading import Reading
from lscr_neo4j.query.selector import Selection
from lscr_neo4j.search.auto.pairs import shortest_walk
from lscr_neo4j.store import frontier
from lscr_neo4j.store.filters import Moments

Goal = Literal["one walk", "every walk", "every target"]

_HOPS_A_SECOND = 400_000  # generous: it only rules out hops that are sure to take too long
_BYTES_A_HOP = 256


class _TooSlowError(Exception):
    pass


@dataclass
class _Side:
    backward: bool
    seen: set[int] = field(default_factory=set)
    frontier: list[int] = field(default_factory=list)
    cost: int = 0  # relationships that the next hop reads
    radius: int = 0


def explore(reading: Reading, question: Question, goal: Goal, seconds: float) -> Arena | None:
    """A part of the graph on which the search gives the right answer, or None if that takes over `seconds`."""
    query, ends = question.query, (question.sources.ids, question.targets.ids)
    try:
        part = _Part(reading, question, ends[:1] if goal == "every target" else ends, time.monotonic() + seconds)
        while not part.is_complete():
            if goal == "one walk" and not part.sides[0].seen.isdisjoint(part.sides[1].seen):
                arena = part.arena()
                if arena.settles(shortest_walk(arena.graph, arena.rules(query), *ends).walk, query):
                    return arena
            part.grow()
        return part.arena()
    except _TooSlowError:
        return None


class _Part:
    def __init__(self, reading: Reading, question: Question, ends: Sequence[Ids], deadline: float) -> None:
        self._reading, self._query, self._deadline = reading, question.query, deadline
        self._hops = [np.empty((4, 0), np.int64)]  # in the direction of the walk, whichever way they lie
        self._moments: list[Any] = []
        self._types: dict[str, int] = {}
        # A set that is not at hand is tested on the nodes met; its ids collect in a list.
        self._sets: list[IdSet | list[int]] = []
        self._tested: list[tuple[Selection, list[int]]] = []
        for nodes in (*question.via, question.avoid):
            if isinstance(nodes, Selection) and nodes.testable and reading.cached(reading.members_fact(nodes)) is None:
                self._tested.append((nodes, []))
                self._sets.append(self._tested[-1][1])
            else:
                self._sets.append(reading.members(nodes))
        self.sides = [_Side(backward=bool(at)) for at in range(len(ends))]
        for side, seeds in zip(self.sides, ends, strict=True):
            self._arrive(side, seeds.tolist())

    def is_complete(self) -> bool:
        most_hops = self._query.max_hops
        return not all(side.cost for side in self.sides) or (most_hops is not None and self._radius() >= most_hops)

    def _radius(self) -> int:
        return sum(side.radius for side in self.sides)

    def _wider(self) -> Arena | None:
        try:
            self.grow()
        except _TooSlowError:
            return None
        return self.arena()

    def _arrive(self, side: _Side, nodes: list[int]) -> None:
        new = sorted(set(nodes) - side.seen)
        limits.check_limit(max(new, default=0), MOST_ROWS, "node ids")
        side.seen.update(new)
        side.cost = 0
        for page in self._pages(new):
            selections = [selection for selection, _ in self._tested]
            cost, found = frontier.read_tests(self._reading.row, self._query, page, side.backward, selections)
            side.cost += cost
            for (_, members), more in zip(self._tested, found, strict=True):
                members += more
        avoided = self._as_set(self._sets[-1]).holds(new)
        side.frontier = [node for node, barred in zip(new, avoided, strict=True) if not barred]

    def grow(self) -> None:
        side = min(self.sides, key=lambda side: side.cost)
        if time.monotonic() + side.cost / _HOPS_A_SECOND > self._deadline:
            raise _TooSlowError
        reached = []
        for page in self._pages(side.frontier):
            hops = frontier.read_hops(self._reading.row, self._query, page, side.backward, side.cost)
            codes = [self._types.setdefault(name, len(self._types)) for name in hops.types]
            ends = (hops.far, hops.near) if side.backward else (hops.near, hops.far)
            self._hops.append(np.array([*ends, codes, hops.ids], np.int64))
            self._moments += hops.moments
            reached += hops.far
            self._check_memory()
        side.radius += 1
        self._arrive(side, reached)

    def arena(self) -> Arena:
        self._hops = [hops := np.concatenate(self._hops, axis=1)]
        key = self._query.ordered_by and self._query.ordered_by.key
        *waypoints, avoid = map(self._as_set, self._sets)
        return Arena(
            Snapshot.of_fragment(hops, tuple(self._types)),
            np.full(len(self._types), OUT, np.uint8),
            tuple(waypoints),
            avoid,
            moments=Moments.of(self._reading.row, key, hops[ID], self._moments) if key else None,
            is_whole=False,
            rim=None if self.is_complete() else Rim(self._radius(), self._wider),
        )

    def _pages(self, nodes: list[int]) -> Iterator[list[int]]:
        for first in range(0, len(nodes), frontier.PAGE):
            if time.monotonic() > self._deadline:
                raise _TooSlowError
            yield nodes[first : first + frontier.PAGE]

    def _check_memory(self) -> None:
        limit = max(self._reading.context.memory_limit, LEAST_WORKING_BYTES)
        if sum(hops.shape[1] for hops in self._hops) * _BYTES_A_HOP > limit:
            raise LimitError(
                f"This search needs more of the graph than fits in the memory limit of {limit:,} bytes. "
                "Narrow it with `types` or `max_hops`, or raise `memory_limit` or LSCR_MEMORY_LIMIT."
            )

    @staticmethod
    def _as_set(nodes: IdSet | list[int]) -> IdSet:
        return nodes if isinstance(nodes, IdSet) else IdSet(nodes)
