"""Doing without whole sets: the copy is searched hopefully, and Neo4j tests the candidates, batch by batch.

That goes on until the answer is sure, or until it has cost as much as the cheapest of the sets would, which is then
read. So neither way costs much over twice the better one.
"""

import math
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

from lscr_neo4j.cancelling import OverBudgetError, current_scope, within_seconds, within_steps
from lscr_neo4j.errors import DatabaseError, LimitError, UnavailableError
from lscr_neo4j.graph.id_set import IdSet
from lscr_neo4j.mirror.lookups import SetLookup
from lscr_neo4j.plan import candidates
from lscr_neo4j.plan.at_hand import inputs_of
from lscr_neo4j.plan.attempt import Attempt
from lscr_neo4j.plan.bound import BoundQuery, Goal
from lscr_neo4j.plan.candidates import Untested
from lscr_neo4j.plan.consistency import PINNED
from lscr_neo4j.plan.plan import Plan
from lscr_neo4j.plan.terms import Term
from lscr_neo4j.plan.testing import Batch
from lscr_neo4j.plan.value_kinds import have_an_order
from lscr_neo4j.plan.view import Search, View, any_walk_in
from lscr_neo4j.plan.whole_sets import note_going_without, price_of_set
from lscr_neo4j.search.outcome import Walk
from lscr_neo4j.search.weights import WeightError

AT_ONCE_SECONDS = 0.005  # about what two rounds of candidates take, so a set that is as cheap is read whole
FIRST_BATCH = 32
_SECONDS_A_PAIR = 0.0005  # the least that hoping adds to each pair of a batch
_STEPS_A_SECOND = 10_000_000
_LEAST_PATIENCE_SECONDS = 0.25  # with a batch, whose statement may have to be planned first
_LEAST_GROWTH, _MOST_GROWTH = 1.5, 8  # of a batch. A long walk takes a round for each hop or two, so it starts slowly


class Searched(NamedTuple):
    view: View
    walks: list[Walk] | None = None  # None: the view is yet to be searched


def would_hope(attempt: Attempt, lookup: SetLookup) -> bool:
    """Whether a single question that lacks only this set would begin with candidates."""
    can_hope = attempt.query.algorithm == "auto" and lookup.among is not None and attempt.reader.cached(lookup) is None
    return can_hope and price_of_set(attempt, lookup) > AT_ONCE_SECONDS


class Hope:
    """For a plan that lacks nothing but these `sets`."""

    def __init__(self, attempt: Attempt, bound: BoundQuery, plan: Plan, sets: Mapping[Term, SetLookup]) -> None:
        self._attempt, self._bound, self._plan, self._sets = attempt, bound, plan, sets
        self._so_far = attempt.retries.candidates
        prices = {term: price_of_set(attempt, lookup) for term, lookup in sets.items()}
        self.due = min(prices, key=prices.__getitem__)  # the set to read if hoping comes to an end
        self.price = prices[self.due]

    @property
    def is_possible(self) -> bool:
        """Times of mixed kinds are an error only where true walks can meet them."""
        has_order = have_an_order(self._bound, self._attempt.reader.state.columns)
        return self._so_far.are_of_use and self._bound.query.algorithm == "auto" and has_order

    def is_worth_it(self, searches: float = 1) -> bool:
        least = 0.0 if self._so_far.seconds > 0 else max(AT_ONCE_SECONDS, searches * _SECONDS_A_PAIR)
        return self._seconds_left > least and self.is_possible

    @property
    def _seconds_left(self) -> float:
        timeout = self._bound.query.timeout
        if timeout is not None and timeout < self.price:
            return math.inf  # paying could only end in a time-out
        return self.price - self._so_far.seconds

    def guess(self, search: Search) -> tuple[View, list[Walk], Batch] | None:
        """The first search, and what is to be tested on its walks."""
        try:
            with self._paying():
                walks = search(view := self._view())
                untested = candidates.on_walks(view, walks)
        except OverBudgetError:
            return None
        self._so_far.batch = FIRST_BATCH
        return (view, walks, self._batch(untested)) if self._can_test(untested) else None

    def is_borne_out(self, batch: Batch) -> bool:
        """Whether every test of the batch came out as the search had hoped."""
        tested = {lookup.key: (ids, self._attempt.tester.of(lookup).members) for lookup, ids in batch}
        for term, is_member in self._plan.tests((), tuple(self._sets)).hopes:
            ids, members = tested.get(self._sets[term].key, ((), IdSet()))
            if (members.holds(ids) != is_member).any():
                return False
        return True

    def search(self, goal: Goal, search: Search | None) -> Searched | None:
        """A view that holds the answer, or None if the set that is `due` must be read first."""
        try:
            return self._search(goal, search or any_walk_in)
        except OverBudgetError:
            current_scope().spend(0)  # raises again if it was the caller's budget
            self._so_far.seconds = max(self._so_far.seconds, self.price)
        except UnavailableError:
            raise
        except (LimitError, DatabaseError, WeightError):  # only the whole sets show whether that is the answer
            self._so_far.are_of_use = False
        return None

    def _search(self, goal: Goal, search: Search) -> Searched | None:
        attempt = self._attempt
        if doubtful := attempt.tester.take_over(list({each.key: each for each in self._sets.values()}.values())):
            with self._paying():
                self._test(doubtful)
            attempt.settle()  # before writers have more time
        while True:
            with self._paying():
                began, view = time.perf_counter(), self._view()
                walks = search(view) if goal.has_targets else []
                searched = time.perf_counter()
                untested = self._next(view, goal, walks)
                if untested is None:
                    return Searched(view, walks)
                if not self._can_test(untested):
                    return None
                if batch := self._batch(untested):
                    self._test(batch)
                # To find and test a batch may as well take as long as the search before it.
                growth = (searched - began) / max(time.perf_counter() - searched, 1e-6)
                grown = self._so_far.batch * min(max(growth, _LEAST_GROWTH), _MOST_GROWTH)
                self._so_far.batch = max(math.ceil(grown), FIRST_BATCH)

    def _next(self, view: View, goal: Goal, walks: list[Walk]) -> Untested | None:
        """None once nothing that is untested bears on the answer."""
        count = self._so_far.batch
        if not goal.has_targets:
            return candidates.from_the_sources(view, max(count, FIRST_BATCH))
        own = candidates.on_walks(view, walks)
        if goal.walks is None and walks:
            others = candidates.on_any_walk(view, walks[0], max(count, FIRST_BATCH))
            return None if others is None else candidates.joined(own, others)
        if not own or not count:
            return own or None
        if goal.by_pair:
            deadline = time.perf_counter() + self._seconds_left
            return candidates.joined(own, candidates.beside_each_walk(view, walks, count, deadline))
        return candidates.joined(own, candidates.beside_walks(view, walks, count))

    def _view(self) -> View:
        tested = {term: self._attempt.tester.of(lookup) for term, lookup in self._sets.items()}
        return View.of(self._bound, inputs_of(self._attempt, self._bound, self._plan, tested))

    def _can_test(self, untested: Untested) -> bool:
        is_pinned = self._attempt.consistency.standing is PINNED
        for term in untested:
            if self._sets[term].among is None or (is_pinned and not self._sets[term].is_kept):  # it may read the clock
                self.due, self._so_far.are_of_use = term, len(self._sets) > 1
                return False
        return True

    def _batch(self, untested: Untested) -> Batch:
        """Two terms can have the same set, if they differ only in what the search tests."""
        first: dict[object, Term] = {}
        alike = [{first.setdefault(self._sets[term].key, term): ids} for term, ids in untested.items()]
        distinct = untested if len(first) == len(untested) else candidates.joined(*alike)
        return [(self._sets[term], ids) for term, ids in distinct.items()]

    def _test(self, batch: Batch) -> None:
        count, so_far, began = sum(len(ids) for _, ids in batch), self._so_far, time.perf_counter()
        if count * so_far.seconds_a_test > self._seconds_left:
            raise OverBudgetError
        with self._attempt.phase("match"):
            within_seconds(max(self._seconds_left, _LEAST_PATIENCE_SECONDS), partial(self._attempt.tester.test, batch))
        if count >= FIRST_BATCH:  # fewer show mostly the round trip
            so_far.seconds_a_test = (time.perf_counter() - began) / count

    @contextmanager
    def _paying(self) -> Iterator[None]:
        if self._seconds_left <= 0:
            raise OverBudgetError
        began = time.perf_counter()
        try:
            with within_steps(self._seconds_left * _STEPS_A_SECOND):
                yield
        finally:
            self._so_far.seconds += (seconds := time.perf_counter() - began)
            for lookup in self._sets.values():
                note_going_without(self._attempt, lookup, seconds)
