"""With no copy at hand: fetch the part of the graph around the two ends, and search that in the usual way.

The search itself says what to fetch: the nodes at which the beginning of a valid walk can stand, or its ending.
With all of those fetched up to `a` hops from the sources and `b` from the targets, every valid walk of up to a + b
hops is in the part. So a walk of at most a + b + 1 hops that is found there is a shortest one, and once either side
has run out, or a + b has reached `max_hops`, every walk is there.

An attempt that follows a torn one first fetches all that the earlier ones came to, in as few statements as it can.
"""

import time
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from lscr_neo4j import limits
from lscr_neo4j.errors import LimitError
from lscr_neo4j.graph.adjacency import MOST_ROWS
from lscr_neo4j.graph.id_set import IdSet
from lscr_neo4j.mirror.attempts import Explored
from lscr_neo4j.mirror.context import LEAST_WORKING_BYTES
from lscr_neo4j.mirror.costs import CHEAP_SECONDS, Size
from lscr_neo4j.mirror.fragment import Fragment
from lscr_neo4j.mirror.gates import conditions_of
from lscr_neo4j.mirror.inquiry import Inquiry
from lscr_neo4j.mirror.kinds import is_of_one_kind
from lscr_neo4j.mirror.patching import ids_under, may_alter, overlap
from lscr_neo4j.mirror.question import Goal, Question
from lscr_neo4j.mirror.view import Faults, View
from lscr_neo4j.query.dependencies import ANYTHING, NODES
from lscr_neo4j.query.selector import Selection
from lscr_neo4j.search.auto.pairs import shortest_walk
from lscr_neo4j.search.auto.routes import best_walks
from lscr_neo4j.search.auto.sweeps import explored
from lscr_neo4j.store import frontier
from lscr_neo4j.store.changes import Touch

_HOPS_A_SECOND = 400_000  # generous: it only rules out hops that are sure to take too long
_BYTES_A_HOP = 256


class _TooSlowError(Exception):
    pass


class _Frontier(NamedTuple):
    """The nearest nodes on one side whose relationships are still to be fetched."""

    backward: bool
    hops: int
    nodes: list[int]
    degree: int


def explore(
    inquiry: Inquiry, question: Question, goal: Goal, deadline: float, has_lost_its_point: Callable[[], bool]
) -> View | None:
    """A view on which the search gives the right answer, or None if the deadline or the copy comes first."""
    try:
        return _Exploration(inquiry, question, goal, deadline, has_lost_its_point).view(Faults())
    except _TooSlowError:
        return None


class _Exploration:
    def __init__(
        self, inquiry: Inquiry, question: Question, goal: Goal, deadline: float, has_lost_its_point: Callable[[], bool]
    ) -> None:
        self._inquiry, self._question, self._goal = inquiry, question, goal
        self._deadline, self._has_lost_its_point = deadline, has_lost_its_point
        self._fragment = Fragment(question)
        self._tested: dict[str, Selection] = {}  # sets that are not at hand are tested on the nodes met
        for role, nodes in question.node_sets.items():
            members = nodes if isinstance(nodes, IdSet) else self._members(nodes)
            if members is not None:
                self._fragment.known_sets[role] = members
            elif isinstance(nodes, Selection):
                self._tested[role] = nodes
        self._degrees: dict[int, Sequence[int]] = {}  # of each node met: forward, and backward
        self._fetched: tuple[set[int], set[int]] = (set(), set())
        self._row = inquiry.reading.watched(self._is_altered_by)
        ends = question.sources.ids.tolist(), question.targets.ids.tolist()
        earlier = inquiry.attempts.explored
        is_again = earlier is not None and earlier.ends == ends and not inquiry.reading.is_pinned
        self._explored = inquiry.attempts.explored = earlier if earlier and is_again else Explored(ends)
        self._meet([*ends[0], *ends[1], *self._explored.met])
        if is_again:
            for backward in (False, True):
                self._fetch(self._side(backward, 0, sorted(self._explored.fetched[backward])))
            inquiry.settle()

    def _is_altered_by(self, touch: Touch) -> bool:
        inquiry, question, graph = self._inquiry, self._question, self._inquiry.reading.state.graph
        for term in (term for nodes in self._tested.values() for term in inquiry.terms_of(nodes)):
            if may_alter(term.whole, touch, graph, self._degrees):
                return True
        keys = {key.name for key in question.event_keys}
        if any(key.entity == "node" for key in question.event_keys) and overlap(
            ids_under({NODES, *keys}, [touch.nodes]), self._degrees
        ):
            return True
        conditions = [inquiry.condition(text, types).whole for text, types in conditions_of(question.gates).items()]
        if any(each.reads.radius != 0 and touch.has_any(each.names) for each in conditions):
            return True
        types = question.query.allowed_types
        names = keys.union(types, *(each.names for each in conditions))
        ends = ids_under(names if types and ANYTHING not in names else None, [touch.ends])
        # A node that had no relationship one way counts as fetched.
        return overlap(ends, set.union(*self._fetched, (node for node, both in self._degrees.items() if 0 in both)))

    def _members(self, nodes: Selection) -> IdSet | None:
        """All of them, if they are at hand, are quick to read, or cannot be tested one by one."""
        reading, lookups = self._inquiry.reading, [term.whole for term in self._inquiry.terms_of(nodes)]
        for lookup in lookups:
            is_quick = lookup.seconds(Size(0, 0)) <= CHEAP_SECONDS and self._inquiry.context.memory_limit > 0
            if nodes.testable and not is_quick and reading.cached(lookup) is None:
                return None
        return self._inquiry.members(nodes)

    def view(self, faults: Faults) -> View:
        while True:
            view = View(*faults.removed_from(self._question, self._fragment.material()), self._without)
            frontiers = self._frontiers(view)
            radius = sum(each.hops for each in frontiers)
            if not frontiers or self._settles(view, radius):
                return view
            self._fetch(min(frontiers, key=lambda each: each.degree))

    def _without(self, faults: Faults) -> View:
        """The walk that ended the exploring is gone. What was fetched stays, so that writers cannot starve it."""
        self._deadline, self._has_lost_its_point = float("inf"), lambda: False
        return self.view(faults)

    def _frontiers(self, view: View) -> list[_Frontier]:
        """Empty once every valid walk is in the fragment."""
        if any(role.startswith("via") and not nodes for role, nodes in self._fragment.known_sets.items()):
            return []
        sides = [self._frontier(view, backward) for backward in ((False, True) if self._goal.has_targets else (False,))]
        unfinished = [side for side in sides if side is not None]
        # Whether times of mixed kinds are an error depends on what both sides meet.
        return [] if len(unfinished) < len(sides) and is_of_one_kind(view) else unfinished

    def _frontier(self, view: View, backward: bool) -> _Frontier | None:
        nodes, hops = explored(view.graph, view.rules, view.sources, view.targets, backward)
        fetched, degrees = self._fetched[backward], self._degrees
        waiting = [
            (count, node)
            for node, count in zip(nodes.tolist(), hops.tolist(), strict=True)
            if node not in fetched and degrees[node][backward]
        ]
        if not waiting:
            return None
        nearest = min(waiting)[0]
        return self._side(backward, nearest, [node for count, node in waiting if count == nearest])

    def _side(self, backward: bool, hops: int, nodes: list[int]) -> _Frontier:
        return _Frontier(backward, hops, nodes, sum(self._degrees[node][backward] for node in nodes))

    def _settles(self, view: View, radius: int) -> bool:
        query, wanted = self._question.query, self._goal.walks
        if query.max_hops is not None and radius >= query.max_hops:
            return True
        if wanted is None:
            return False
        if wanted > 1:
            walks = best_walks(view.graph, view.rules, view.sources, view.targets, wanted)
            return len(walks) == wanted and len(walks[-1].relationships) <= radius + 1
        walk = shortest_walk(view.graph, view.rules, view.sources, view.targets).walk
        return walk is not None and (not query.shortest or len(walk.relationships) <= radius + 1)

    def _fetch(self, side: _Frontier) -> None:
        if time.monotonic() + side.degree / _HOPS_A_SECOND > self._deadline:
            raise _TooSlowError
        met: list[int] = []
        self._explored.fetched[side.backward].update(side.nodes)
        for page in self._pages(side.nodes):
            hops = frontier.read_hops(self._row, self._question.asked, page, side.backward, side.degree)
            self._fragment.add_hops(hops)
            met += hops.starts + hops.ends
            self._check_memory()
        self._fetched[side.backward].update(side.nodes)
        self._meet(met)

    def _meet(self, nodes: list[int]) -> None:
        new = sorted(set(nodes) - self._degrees.keys())
        limits.check_limit(max(new, default=0), MOST_ROWS, "node ids")
        self._explored.met.update(new)
        for page in self._pages(new):
            found = frontier.read_nodes(self._row, self._question.asked, page, self._tested)
            self._degrees |= dict.fromkeys(page, (0, 0)) | found.degrees  # one that was just deleted has none
            self._fragment.add_nodes(found)

    def _pages(self, nodes: list[int]) -> Iterator[list[int]]:
        for first in range(0, len(nodes), frontier.PAGE):
            if time.monotonic() > self._deadline or self._has_lost_its_point():
                raise _TooSlowError
            yield nodes[first : first + frontier.PAGE]

    def _check_memory(self) -> None:
        limit = max(self._inquiry.context.memory_limit, LEAST_WORKING_BYTES)
        if self._fragment.hop_count * _BYTES_A_HOP > limit:
            raise LimitError(
                f"This search needs more of the graph than fits in the memory limit of {limit:,} bytes. "
                "Narrow it with `types` or `max_hops`, or raise `memory_limit` or LSCR_MEMORY_LIMIT."
            )
