"""With no copy at hand: fetch the part of the graph around the two ends, and search that in the usual way.

The search itself says what to fetch: the nodes at which the beginning of a valid walk can stand, or its ending.
With all of those fetched up to `a` hops from the sources and `b` from the targets, every valid walk of up to a + b
hops is in the part. So a walk of at most a + b + 1 hops that is found there is a shortest one, and once either side
has run out, or a + b has reached `max_hops`, every walk is there.

Under `best`, the same goes by bounds in place of hops. Only nodes that could begin or end a better walk than the best
in the part are due, and the answer is sure once a side has none, or the best bounds of the two cannot beat it together.

An attempt that follows a torn one first fetches all that the earlier ones came to, in as few statements as it can.
"""

import time
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from lscr_neo4j import limits
from lscr_neo4j.cypher.dependencies import ANYTHING, NODES
from lscr_neo4j.cypher.selector import Selection
from lscr_neo4j.errors import LimitError
from lscr_neo4j.graph.adjacency import MOST_ROWS
from lscr_neo4j.graph.id_set import IdSet
from lscr_neo4j.mirror.costs import CHEAP_SECONDS, Size
from lscr_neo4j.mirror.patching import ids_under, may_alter, overlap
from lscr_neo4j.plan.attempt import Attempt
from lscr_neo4j.plan.binding import read_members
from lscr_neo4j.plan.bound import BoundQuery, Goal, Role
from lscr_neo4j.plan.consistency import PINNED
from lscr_neo4j.plan.context import LEAST_WORKING_BYTES
from lscr_neo4j.plan.fragment import Fragment
from lscr_neo4j.plan.retries import Explored
from lscr_neo4j.plan.terms import conditions_of, terms_of
from lscr_neo4j.plan.value_kinds import have_an_order
from lscr_neo4j.plan.view import Faults, View
from lscr_neo4j.search.outcome import RawScore, Walk
from lscr_neo4j.search.walks.all_walks import best_walks
from lscr_neo4j.search.walks.one_end import explored, explored_best_first
from lscr_neo4j.store import frontier
from lscr_neo4j.store.changes import Touch

_HOPS_A_SECOND = 400_000  # generous: it only rules out hops that are sure to take too long
_BYTES_A_HOP = 256
_FEW_NODES = 16  # under `best`, the better half of the nodes that are due is fetched at a time, or so many


class _TooSlowError(Exception):
    pass


class _Frontier(NamedTuple):
    """The nearest nodes on one side whose relationships are still to be fetched."""

    backward: bool
    hops: int
    nodes: list[int]
    degree: int
    best: tuple[RawScore, int] | None = None  # under `best`, the bound and the hops of the first of them


def explore(
    attempt: Attempt, bound: BoundQuery, goal: Goal, deadline: float, has_lost_its_point: Callable[[], bool]
) -> View | None:
    """A view on which the search gives the right answer, or None if the deadline or the copy comes first."""
    try:
        return _Exploration(attempt, bound, goal, deadline, has_lost_its_point).view(Faults())
    except _TooSlowError:
        return None


class _Exploration:
    def __init__(
        self, attempt: Attempt, bound: BoundQuery, goal: Goal, deadline: float, has_lost_its_point: Callable[[], bool]
    ) -> None:
        self._attempt, self._bound, self._goal = attempt, bound, goal
        self._deadline, self._has_lost_its_point = deadline, has_lost_its_point
        self._fragment = Fragment(bound)
        self._is_ranked = bound.query.best is not None and (goal.walks is not None or not goal.has_targets)
        self._tested: dict[Role, Selection] = {}  # sets that are not at hand are tested on the nodes met
        for role, nodes in bound.node_sets.items():
            members = nodes if isinstance(nodes, IdSet) else self._members(nodes)
            if members is not None:
                self._fragment.known_sets[role] = members
            elif isinstance(nodes, Selection):
                self._tested[role] = nodes
        self._degrees: dict[int, Sequence[int]] = {}  # of each node met: forward, and backward
        self._fetched: tuple[set[int], set[int]] = (set(), set())
        self._row = attempt.reader.watched(self._is_altered_by)
        ends = bound.sources.ids.tolist(), bound.targets.ids.tolist()
        earlier = attempt.retries.explored
        is_again = earlier is not None and earlier.ends == ends and attempt.consistency.standing is not PINNED
        self._explored = attempt.retries.explored = earlier if earlier and is_again else Explored(ends)
        self._meet([*ends[0], *ends[1], *self._explored.met])
        if is_again:
            for backward in (False, True):
                self._fetch(self._side(backward, 0, sorted(self._explored.fetched[backward])))
            attempt.settle()

    def _is_altered_by(self, touch: Touch) -> bool:
        attempt, bound, graph = self._attempt, self._bound, self._attempt.reader.state.graph
        for term in (term for nodes in self._tested.values() for term in terms_of(nodes)):
            if may_alter(attempt.binding.set_of(term), touch, graph, self._degrees):
                return True
        keys = {key.name for key in bound.value_keys}
        if any(key.entity == "node" for key in bound.value_keys) and overlap(
            ids_under({NODES, *keys}, [touch.nodes]), self._degrees
        ):
            return True
        conditions = list(map(attempt.binding.set_of, conditions_of(bound.hop_filters)))
        if any(each.reads.radius != 0 and touch.has_any(each.names) for each in conditions):
            return True
        types = bound.query.allowed_types
        names = keys.union(types, *(each.names for each in conditions))
        ends = ids_under(names if types and ANYTHING not in names else None, [touch.ends])
        # A node that had no relationship one way counts as fetched.
        return overlap(ends, set.union(*self._fetched, (node for node, both in self._degrees.items() if 0 in both)))

    def _members(self, nodes: Selection) -> IdSet | None:
        """All of them, if they are at hand, are quick to read, or cannot be tested one by one."""
        reader = self._attempt.reader
        for lookup in map(self._attempt.binding.set_of, terms_of(nodes)):
            is_quick = lookup.seconds(Size(0, 0)) <= CHEAP_SECONDS and self._attempt.context.memory_limit > 0
            if nodes.testable and not is_quick and reader.cached(lookup) is None:
                return None
        return read_members(reader, nodes)

    def view(self, faults: Faults) -> View:
        while True:
            view = View(*faults.removed_from(self._bound, self._fragment.inputs()), self._without)
            to_beat = self._last_wanted(view) if self._is_ranked else None
            frontiers = self._frontiers(view, to_beat)
            if not frontiers or self._settles(view, frontiers, to_beat):
                return view
            self._fetch(min(frontiers, key=lambda each: each.degree))

    def _without(self, faults: Faults) -> View:
        """The walk that ended the exploring is gone. What was fetched stays, so that writers cannot starve it."""
        self._deadline, self._has_lost_its_point = float("inf"), lambda: False
        return self.view(faults)

    def _last_wanted(self, view: View) -> Walk | None:
        """The worst of as many walks as are wanted, if the fragment has so many."""
        wanted = self._goal.walks
        if wanted is None or wanted == 1:
            return view.best().walk if wanted else None
        walks = best_walks(view.graph, view.rules, view.sources, view.targets, wanted, self._goal.by_nodes)
        return walks[-1] if len(walks) == wanted else None

    def _frontiers(self, view: View, to_beat: Walk | None) -> list[_Frontier]:
        """Empty once every valid walk is in the fragment, or every one that could beat this."""
        if any(role.is_waypoint and not nodes for role, nodes in self._fragment.known_sets.items()):
            return []
        sides = [
            self._best_frontier(view, backward, to_beat) if self._is_ranked else self._frontier(view, backward)
            for backward in ((False, True) if self._goal.has_targets else (False,))
        ]
        unfinished = [side for side in sides if side is not None]
        # Whether times of mixed kinds are an error depends on what both sides meet.
        return [] if len(unfinished) < len(sides) and have_an_order(view.bound, view.inputs.columns) else unfinished

    def _is_due(self, node: int, backward: bool) -> bool:
        return node not in self._fetched[backward] and self._degrees[node][backward] > 0

    def _best_frontier(self, view: View, backward: bool, to_beat: Walk | None) -> _Frontier | None:
        nodes, hops, bounds = explored_best_first(view.graph, view.rules, view.sources, view.targets, backward, to_beat)
        due = [at for at, node in enumerate(nodes.tolist()) if self._is_due(node, backward)]
        if not due:
            return None
        waiting = list(dict.fromkeys(nodes[due].tolist()))
        side = self._side(backward, int(hops[due].min()), waiting[: max(len(waiting) // 2, _FEW_NODES)])
        return side._replace(best=(bounds[due[0]].item(), int(hops[due[0]])))

    def _frontier(self, view: View, backward: bool) -> _Frontier | None:
        nodes, hops = explored(view.graph, view.rules, view.sources, view.targets, backward)
        reached = zip(hops.tolist(), nodes.tolist(), strict=True)
        waiting = [(count, node) for count, node in reached if self._is_due(node, backward)]
        if not waiting:
            return None
        nearest = min(waiting)[0]
        return self._side(backward, nearest, [node for count, node in waiting if count == nearest])

    def _side(self, backward: bool, hops: int, nodes: list[int]) -> _Frontier:
        return _Frontier(backward, hops, nodes, sum(self._degrees[node][backward] for node in nodes))

    def _settles(self, view: View, frontiers: list[_Frontier], to_beat: Walk | None) -> bool:
        query, radius = self._bound.query, sum(each.hops for each in frontiers)
        if query.max_hops is not None and radius >= query.max_hops:
            return True
        if view.rules.ranking and self._is_ranked:
            halves = [each.best for each in frontiers if each.best]
            return len(halves) == 2 and view.rules.ranking.rules_out(halves[0], halves[1], to_beat)
        walk = self._last_wanted(view)
        any_will_do = self._goal.walks == 1 and not query.shortest
        return walk is not None and (any_will_do or len(walk.relationships) <= radius + 1)

    def _fetch(self, side: _Frontier) -> None:
        if time.monotonic() + side.degree / _HOPS_A_SECOND > self._deadline:
            raise _TooSlowError
        met: list[int] = []
        self._explored.fetched[side.backward].update(side.nodes)
        for page in self._pages(side.nodes):
            hops = frontier.read_hops(self._row, self._bound.wants, page, side.backward, side.degree)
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
            found = frontier.read_nodes(self._row, self._bound.wants, page, self._tested)
            self._degrees |= dict.fromkeys(page, (0, 0)) | found.degrees  # one that was just deleted has none
            self._fragment.add_nodes(found)

    def _pages(self, nodes: list[int]) -> Iterator[list[int]]:
        for first in range(0, len(nodes), frontier.PAGE):
            if time.monotonic() > self._deadline or self._has_lost_its_point():
                raise _TooSlowError
            yield nodes[first : first + frontier.PAGE]

    def _check_memory(self) -> None:
        limit = max(self._attempt.context.memory_limit, LEAST_WORKING_BYTES)
        if self._fragment.hop_count * _BYTES_A_HOP > limit:
            raise LimitError(
                f"This search needs more of the graph than fits in the memory limit of {limit:,} bytes. "
                "Narrow it with `types` or `max_hops`, or raise `memory_limit` or LSCR_MEMORY_LIMIT."
            )
