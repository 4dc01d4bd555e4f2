"""Running a plan: what it lacks is read, or done without, until there is a view to search."""

import math
import time
from contextlib import suppress
from typing import NamedTuple

from lscr_neo4j.errors import DatabaseError, LimitError, UnavailableError
from lscr_neo4j.graph.column import ColumnKey
from lscr_neo4j.mirror.costs import CHEAP_SECONDS
from lscr_neo4j.mirror.lookups import SetLookup
from lscr_neo4j.plan.advance_reads import expect_advice
from lscr_neo4j.plan.at_hand import Lack, choice_for, helpful_parts, inputs_of, lack_of, plan_of, sooner_from_neo4j
from lscr_neo4j.plan.attempt import Attempt
from lscr_neo4j.plan.bound import TARGET, BoundQuery, Goal, Role
from lscr_neo4j.plan.choice import Choice
from lscr_neo4j.plan.consistency import FRESH, PINNED, UNCHECKED, MovedOnError
from lscr_neo4j.plan.exploring import explore, explore_with_the_ends
from lscr_neo4j.plan.hoping import Hope, Searched
from lscr_neo4j.plan.plan import Plan, Why
from lscr_neo4j.plan.terms import Term
from lscr_neo4j.plan.testing import Batch
from lscr_neo4j.plan.view import Search, View
from lscr_neo4j.plan.whole_sets import note_going_without, read_set
from lscr_neo4j.search.outcome import Walk


class Guess(NamedTuple):
    """The walks on the state that the connection last saw. With a `hope`, they stand if the batch bears it out."""

    view: View
    walks: list[Walk]
    batch: Batch = ()
    hope: Hope | None = None


def refresh_for(attempt: Attempt, goal: Goal, targets: Role = TARGET) -> None:
    """Become fresh, and find the ends.

    With no log, that takes two round trips after a write, since the first may have seen half of it. So if the database
    is to be searched, the second begins that search too.
    """
    reader, is_unlogged = attempt.reader, not attempt.context.database.expects_log
    if is_unlogged and attempt.consistency.standing is UNCHECKED:
        attempt.glimpse()
    if is_unlogged and attempt.consistency.standing is FRESH and reader.state.graph is None and attempt.ends.lacking:
        likely = attempt.likely(targets)
        # `fetch` plans and chooses anew, since a node set that is found with the ends changes the shape.
        seconds = choice_for(attempt, likely.query, plan_of(attempt, likely)).in_the_database
        if seconds is not None:
            # Since the binding, the copy may have proved outdated, and users' patterns have been checked.
            expect_advice(reader, attempt.query, attempt.binding.selections)
            with attempt.phase("explore"):
                explore_with_the_ends(attempt, likely, goal, seconds)
    attempt.refresh()


def fetch(
    attempt: Attempt, bound: BoundQuery, goal: Goal, search: Search | None = None, *, searches: float = 1
) -> Searched:
    """A view that holds the answer, for an attempt that is fresh. `searches` is how many are to come.

    A goal of some walks needs its `search`. If that had to be made, its walks come too, and only they are sure.
    """
    found = None
    while found is None:
        plan = plan_of(attempt, bound)
        lack = lack_of(attempt, plan)
        if lack.parts:
            choice = choice_for(attempt, bound.query, plan, searches)
            view = _make_up_for(attempt, bound, plan, lack, goal, choice)
            found = Searched(view) if view else None
        elif lack.sets:
            _read_what_helps(attempt, plan)
            hope = Hope(attempt, bound, plan, lack.sets)
            found = hope.search(goal, search) if hope.is_worth_it(searches) else None
            if found is None:
                _read_due(attempt, plan, lack, hope)
        else:
            found = Searched(_view_of(attempt, bound, plan))
    attempt.settle()
    return found


def fetch_walks(attempt: Attempt, bound: BoundQuery, goal: Goal, search: Search) -> tuple[View, list[Walk]]:
    view, walks = fetch(attempt, bound, goal, search)
    return view, search(view) if walks is None else walks


def guess(attempt: Attempt, bound: BoundQuery, goal: Goal, search: Search) -> Guess | None:
    """For an attempt that is unchecked. None if it lacks more than is worth reading before it is fresh."""
    while True:
        plan = plan_of(attempt, bound)
        lack = lack_of(attempt, plan)
        if lack.parts or (lack.sets and attempt.retries.number > 1):
            return None
        if not lack.sets:
            view = _view_of(attempt, bound, plan)
            return Guess(view, search(view))
        hope = Hope(attempt, bound, plan, lack.sets)
        if hope.is_worth_it():
            _read_what_helps(attempt, plan)
            found = hope.guess(search) if goal.walks else None
            return found and Guess(*found, hope)
        if hope.price > CHEAP_SECONDS:
            return None
        _read_due(attempt, plan, lack, hope)


def _view_of(attempt: Attempt, bound: BoundQuery, plan: Plan) -> View:
    _read_what_helps(attempt, plan)
    return View.of(bound, inputs_of(attempt, bound, plan))


def read_ahead(attempt: Attempt, *, sets: bool) -> None:
    """Read all that such a question needs or is quicker with, and wait for it."""
    attempt.refresh()
    reader, plan = attempt.reader, plan_of(attempt, attempt.bound())
    reader.complete(plan.parts)
    everything = [*plan.parts, *helpful_parts(attempt, plan, sorts_anew=True)]
    if attempt.context.tracker.can_hold(everything, reader.size):
        with suppress(LimitError):  # it can do without
            reader.complete(everything)
    if sets:
        plan = plan_of(attempt, attempt.bound())
        for term, lookup in lack_of(attempt, plan).sets.items():
            _read_set(attempt, plan, term, lookup, None)


def _make_up_for(
    attempt: Attempt, bound: BoundQuery, plan: Plan, lack: Lack, goal: Goal, choice: Choice
) -> View | None:
    """Get the parts of the copy that are lacking; or do without, and maybe return a view of part of the graph."""
    reader, tracker = attempt.reader, attempt.context.tracker
    if choice.in_the_database is not None:
        if attempt.consistency.standing is not PINNED and tracker.can_hold(plan.parts, reader.size):
            tracker.complete_later(plan.parts)
        if not attempt.begun and (terms := sooner_from_neo4j(attempt, plan)):
            attempt.leave(terms, Why.SOONER)
            return None
        if view := _from_the_database(attempt, bound, plan, lack, goal, choice.in_the_database):
            return view
    helpful = helpful_parts(attempt, plan)
    seconds = tracker.seconds_to_complete(reader.state, [*plan.parts, *helpful], reader.size)
    also = helpful if seconds <= choice.cheap else []
    try:
        reader.complete([*plan.parts, *also])
    except LimitError:  # their price is infinite now, so the next round goes without them
        if bound.query.algorithm != "auto" and not also:
            raise
    return None


def _read_due(attempt: Attempt, plan: Plan, lack: Lack, hope: Hope) -> None:
    lookup = lack.sets[hope.due]
    _read_set(attempt, plan, hope.due, lookup, hope.price if lookup.among and hope.is_possible else None)


def _read_set(attempt: Attempt, plan: Plan, term: Term, lookup: SetLookup, price: float | None) -> None:
    try:
        with attempt.phase("match"):
            read_set(attempt, lookup, price)
    except DatabaseError as error:
        if plan.steps[term].predicate is None or isinstance(error, UnavailableError):
            raise
        # The part that we took out may have guarded the rest, as in `r.n <> 0 AND 1 / r.n > 0`.
        attempt.leave([term], Why.FAILED)


def _from_the_database(
    attempt: Attempt, bound: BoundQuery, plan: Plan, lack: Lack, goal: Goal, seconds: float
) -> View | None:
    tracker, is_pinned = attempt.context.tracker, attempt.consistency.standing is PINNED
    if is_pinned and not all(attempt.binding.set_of(term).is_kept for term in plan.steps):  # it may read the clock
        raise MovedOnError

    def is_at_hand() -> bool:
        return not is_pinned and all(map(tracker.kept.holds, plan.parts))

    began = attempt.begun.began if attempt.begun else time.monotonic()
    with attempt.phase("explore"):
        view = explore(attempt, bound, goal, time.monotonic() + seconds, is_at_hand)
    took, was_foreseen = time.monotonic() - began, bool(view and attempt.explored and attempt.explored.is_foreseen)
    tracker.note_search_in_the_database(took, was_foreseen=was_foreseen)
    for lookup in lack.sets.values() if tracker.can_hold(plan.parts, attempt.reader.size) else ():
        note_going_without(attempt, lookup, took)
    if view is None and is_pinned:
        raise MovedOnError
    return view


def _read_what_helps(attempt: Attempt, plan: Plan) -> None:
    reader, tracker = attempt.reader, attempt.context.tracker
    helpful = helpful_parts(attempt, plan)
    tracker.memory.note_use([*plan.columns, *[part for part in helpful if isinstance(part, ColumnKey)]])
    if all(map(reader.state.holds, helpful)) or attempt.consistency.standing is PINNED:
        return
    everything = [*plan.parts, *helpful]
    price = tracker.seconds_to_complete(reader.state, everything, reader.size)
    if price <= CHEAP_SECONDS and not reader.age:
        with suppress(LimitError):
            tracker.complete(everything)
    elif price < math.inf:
        tracker.complete_later(everything)
