"""With no fresh copy at hand: fetch the part of the graph around the two ends, and search that in the usual way.

`frontiers.py` says when that part holds the answer, and which hop is due if it does not. The rest only saves round
trips, by fetching more before it is due:

- The first statement fetches what an outdated copy foresees, or what an attempt that writers tore came to need. It
  reads the expected witness too.
- Where a round trip is dear, a scout in each other statement goes on for several hops.
"""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from lscr_neo4j.errors import DatabaseError, LimitError, UnavailableError
from lscr_neo4j.graph.id_set import NOBODY, Ids, IdSet
from lscr_neo4j.mirror.costs import CHEAP_SECONDS, Size
from lscr_neo4j.plan.attempt import Attempt
from lscr_neo4j.plan.binding import read_members
from lscr_neo4j.plan.bound import SOURCE, TARGET, BoundQuery, Goal, Role
from lscr_neo4j.plan.consistency import PINNED
from lscr_neo4j.plan.context import LEAST_WORKING_BYTES
from lscr_neo4j.plan.foreseeing import degree_in, foresee
from lscr_neo4j.plan.fragment import HOPS_A_SECOND, Fragment
from lscr_neo4j.plan.frontiers import Frontier, due, wanted_walks
from lscr_neo4j.plan.overlapping_writes import is_altered, weigh_another_attempt
from lscr_neo4j.plan.reader import Evaluation
from lscr_neo4j.plan.retries import Needs
from lscr_neo4j.plan.rows import wanted_of
from lscr_neo4j.plan.scouts import Scouts
from lscr_neo4j.plan.terms import terms_of
from lscr_neo4j.plan.view import Faults, View
from lscr_neo4j.search.outcome import Walk
from lscr_neo4j.store.around import Around, Request, read_around
from lscr_neo4j.store.changes import Evidence

_BYTES_A_HOP = 256
_PAGE = 2_000  # nodes
_USUAL_DEGREE = 8  # of a node whose relationships have not been counted
_MOST_FORESEEN = 500_000  # relationships that one statement reads
_STATEMENTS_BEFORE_A_SET = 2


class _TooSlowError(Exception):
    pass


def explore(
    attempt: Attempt, bound: BoundQuery, goal: Goal, deadline: float, has_lost_its_point: Callable[[], bool]
) -> View | None:
    """A view on which the search gives the right answer, or None if the deadline or the copy comes first."""
    try:
        return _Exploration(attempt, bound, goal, deadline, has_lost_its_point).first_view()
    except _TooSlowError:
        return None


def explore_with_the_ends(attempt: Attempt, likely: BoundQuery, goal: Goal, seconds: float) -> None:
    """Have Neo4j find the ends, and in the same statement fetch what is around them. `explore` goes on from there.

    `likely` has the ends as they were last seen, or none.
    """
    exploration = _Exploration(attempt, likely, goal, time.monotonic() + seconds, lambda: False)
    attempt.ends.find_by(exploration.begin_with)


class _Exploration:
    def __init__(
        self, attempt: Attempt, bound: BoundQuery, goal: Goal, deadline: float, has_lost_its_point: Callable[[], bool]
    ) -> None:
        self._attempt, self._bound, self._goal = attempt, bound, goal
        self._deadline, self._has_lost_its_point = deadline, has_lost_its_point
        self._ends = bound.sources.ids.tolist(), bound.targets.ids.tolist()
        self._most_bytes = max(attempt.context.memory_limit, LEAST_WORKING_BYTES)
        self._most_hops = self._most_bytes // _BYTES_A_HOP
        self._is_distant = attempt.context.database.link.is_distant
        self._fragment, attempt.begun = attempt.begun or Fragment(bound), None
        self._scouts = Scouts(attempt, bound, goal, self._fragment)
        self._doubt = partial(is_altered, attempt, bound, self._fragment)  # made once, so that it is judged once
        self._know_sets(quick_ones=False)

    def begin_with(self, ends: Evaluation, roles: Sequence[Role]) -> Sequence[Any] | None:
        """The values of the `ends`, the first of which are those of the `roles`. None if that saves nothing."""
        places = {role: at for at, role in enumerate(roles)}
        seeds = [places.get(role, ids) for role, ids in zip((SOURCE, TARGET), self._ends, strict=True)]
        around = self._begin(seeds, ends)
        self._attempt.begun = self._fragment
        return around and around.first

    def first_view(self) -> View:
        fragment, attempt = self._fragment, self._attempt
        if not fragment.statements:
            self._begin(self._ends)
        self._meet(np.array([*self._ends[0], *self._ends[1]], np.int64))
        view, walks = self._view(Faults())
        attempt.explored = fragment
        if attempt.consistency.standing is not PINNED:
            fetched = [each.ids.tolist() for each in fragment.fetched]
            attempt.retries.needs = self._ends, Needs(fetched, fragment.hop_count, walks)
            weigh_another_attempt(attempt, fragment)
        return view

    def _begin(self, seeds: Sequence[Sequence[int] | int], ends: Evaluation | None = None) -> Around | None:
        """Fetch all that is likely to be needed, if there is a way to tell."""
        needs, found = self._needs(), [each for each in seeds if isinstance(each, int)]
        request = Request(nodes=[*self._ends[0], *self._ends[1]], found=found, counts=False)
        if needs is None:
            scout = self._scouts.another(seeds)
            return scout and self._try(request._replace(degree=scout.budget, scout=scout), ends)
        request = request._replace(sides=needs.sides, degree=needs.degree, witness=wanted_of(needs.walks))
        around = self._try(request, ends)
        if around and around.witness and around.is_whole:
            self._fragment.guessed = needs.walks
            self._fragment.evidence = Evidence(around.witness, not self._attempt.reader.was_exact)
        self._fragment.is_foreseen = True
        return around

    def _needs(self) -> Needs | None:
        attempt, earlier = self._attempt, self._attempt.retries.needs
        if earlier and earlier[0] == self._ends and attempt.consistency.standing is not PINNED:
            return earlier[1]
        if not self._ends[0] or (self._goal.has_targets and not self._ends[1]):
            return None
        most = min(_MOST_FORESEEN, self._most_hops, (self._deadline - time.monotonic()) * HOPS_A_SECOND)
        return foresee(attempt, self._bound, self._goal, most)

    def _view(self, faults: Faults) -> tuple[View, list[Walk]]:
        while True:
            view = View(*faults.removed_from(self._bound, self._fragment.inputs()), self._without)
            walks = wanted_walks(view, self._goal)
            frontiers = due(view, self._goal, walks, self._fragment.fetched)
            if not frontiers:
                return view, walks
            self._fragment.is_foreseen = False
            if self._fragment.statements < _STATEMENTS_BEFORE_A_SET or not self._know_sets(quick_ones=True):
                self._advance(min(frontiers, key=self._degree))

    def _without(self, faults: Faults) -> View:
        """The walk that ended the exploring is gone. What was fetched stays, so that writers cannot starve it."""
        self._deadline, self._has_lost_its_point = math.inf, lambda: False
        return self._view(faults)[0]

    def _advance(self, frontier: Frontier) -> None:
        degree = self._degree(frontier)
        if time.monotonic() + degree / HOPS_A_SECOND > self._deadline:
            raise _TooSlowError
        for page in self._pages(frontier.nodes):
            request = Request(([], page) if frontier.backward else (page, []), degree, meets=self._is_distant)
            scout = self._scouts.another(self._ends) if len(page) == len(frontier.nodes) else None
            around = scout and self._try(request._replace(degree=degree + scout.budget, scout=scout))
            if not (around and around.is_whole):
                self._fetch(request)
        unmet, self._fragment.unmet = self._fragment.unmet, NOBODY
        self._meet(unmet.ids)

    def _meet(self, nodes: Ids) -> None:
        for page in self._pages(nodes[~self._fragment.met.holds(nodes)].tolist()):
            self._fetch(Request(nodes=page))

    def _degree(self, frontier: Frontier) -> int:
        degrees, graph = self._fragment.degrees, self._attempt.context.tracker.last_read.graph
        uncounted = np.array([node for node in frontier.nodes if node not in degrees], np.int64)
        likely = degree_in(graph, self._bound, uncounted, frontier.backward) if graph else 0
        counted = sum(degrees[node][frontier.backward] for node in frontier.nodes if node in degrees)
        return counted + (likely or _USUAL_DEGREE * len(uncounted))

    def _pages(self, nodes: list[int]) -> Iterator[list[int]]:
        for first in range(0, len(nodes), _PAGE):
            if time.monotonic() > self._deadline or self._has_lost_its_point():
                raise _TooSlowError
            yield nodes[first : first + _PAGE]

    def _fetch(self, request: Request) -> None:
        if not self._read(request).is_whole:
            raise LimitError(
                f"This search needs more of the graph than fits in the memory limit of {self._most_bytes:,} bytes. "
                "Narrow it with `types` or `max_hops`, or raise `memory_limit` or LSCR_MEMORY_LIMIT."
            )

    def _try(self, request: Request, ends: Evaluation | None = None) -> Around | None:
        """More than is due. A condition may fail on what the search never meets, and some cannot stand in a scout."""
        began = time.monotonic()
        try:
            return self._read(request, ends)
        except UnavailableError:
            raise
        except DatabaseError:
            self._scouts.are_of_use = False
            return None
        finally:  # its size is bounded, and the first time most of it goes on planning
            self._deadline += time.monotonic() - began

    def _read(self, request: Request, ends: Evaluation | None = None) -> Around:
        """It is added to the fragment, unless there is too much of it."""
        fragment, wants = self._fragment, self._bound.wants
        first, params = (ends.expressions, ends.params) if ends else ((), {})
        row = self._attempt.reader.watched(self._doubt, goes_on=True)
        room = max(self._most_hops - fragment.hop_count, 1)
        given = {**params, **wants.used_params(self._bound.query.params)}
        around = read_around(row, wants, fragment.tested, request, room, first, given)
        fragment.statements += 1
        if around.is_whole:
            fragment.add(request, around)
        return around

    def _know_sets(self, *, quick_ones: bool) -> bool:
        """Take whole the sets that are at hand or cannot be tested on a node. Returns whether there was a new one.

        A whole set shows at once if there is no waypoint, so a longer search reads the `quick_ones` too.
        """
        attempt, fragment = self._attempt, self._fragment
        before, may_read = len(fragment.known_sets), quick_ones and attempt.context.memory_limit > 0
        for role, nodes in self._bound.node_sets.items():
            if isinstance(nodes, IdSet):
                fragment.known_sets[role] = nodes
            elif role not in fragment.known_sets:
                lookups = map(attempt.binding.set_of, terms_of(nodes))
                if not nodes.testable or all(
                    attempt.reader.cached(each) is not None or (may_read and each.seconds(Size(0, 0)) <= CHEAP_SECONDS)
                    for each in lookups
                ):
                    fragment.known_sets[role] = read_members(attempt.reader, nodes)
                else:
                    fragment.tested[role] = nodes
            if role in fragment.known_sets:
                fragment.tested.pop(role, None)
        return len(fragment.known_sets) > before
