"""Running a plan: what it lacks is read, or done without, until there is a view to search."""

import math
import time
from contextlib import suppress
from functools import partial

from lscr_neo4j.errors import DatabaseError, LimitError, UnavailableError
from lscr_neo4j.graph.column import ColumnKey
from lscr_neo4j.mirror.costs import CHEAP_SECONDS, Size
from lscr_neo4j.mirror.lookups import SetLookup
from lscr_neo4j.plan.at_hand import Lack, helpful_parts, inputs_of, lack_of, plan_of, price_of, sooner_from_neo4j
from lscr_neo4j.plan.attempt import Attempt
from lscr_neo4j.plan.bound import BoundQuery, Goal
from lscr_neo4j.plan.candidates import by_candidates
from lscr_neo4j.plan.choice import Choice, choose
from lscr_neo4j.plan.consistency import PINNED, UNCHECKED, MovedOnError
from lscr_neo4j.plan.context import Context
from lscr_neo4j.plan.exploring import explore
from lscr_neo4j.plan.plan import Plan, Why
from lscr_neo4j.plan.reader import Reader
from lscr_neo4j.plan.retries import Retries
from lscr_neo4j.plan.view import View

_WORTH_A_GUESS_SECONDS = 1.0  # a set that takes longer is read ahead only once it has been wanted twice


def fetch(attempt: Attempt, bound: BoundQuery, goal: Goal, *, searches: float = 1) -> View:
    """A view on which to search, for an attempt that is fresh. `searches` is how many are to come."""
    view = try_fetch(attempt, bound, goal, searches)
    assert view is not None
    return view


def try_fetch(attempt: Attempt, bound: BoundQuery, goal: Goal, searches: float = 1) -> View | None:
    """None if the attempt is still unchecked, and lacks more than is worth reading before it is fresh."""
    is_unchecked, view = attempt.consistency.standing is UNCHECKED, None
    while view is None:
        plan = plan_of(attempt, bound)
        lack = lack_of(attempt, plan)
        if not (lack.parts or lack.sets):
            _read_what_helps(attempt, plan)
            view = View.of(bound, inputs_of(attempt, bound, plan))
        elif is_unchecked and (lack.parts or attempt.retries.number > 1):
            return None
        elif searches > 1 or (view := by_candidates(attempt, bound, goal)) is None:
            began, is_pinned = time.perf_counter(), attempt.consistency.standing is PINNED
            choice = choose(bound.query, price_of(attempt, plan, lack), searches=searches, is_pinned=is_pinned)
            if is_unchecked and choice.in_the_database is not None:
                return None
            try:
                view = _make_up_for(attempt, bound, plan, lack, goal, choice)
            finally:
                attempt.retries.seconds_on_sets += 0 if lack.parts else time.perf_counter() - began
    attempt.settle()
    return view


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
        _read_sets(attempt, plan, lack_of(attempt, plan))


def _make_up_for(
    attempt: Attempt, bound: BoundQuery, plan: Plan, lack: Lack, goal: Goal, choice: Choice
) -> View | None:
    """Get some of what is lacking; or do without, and return a view of part of the graph."""
    reader = attempt.reader
    if choice.in_the_database is not None:
        if attempt.consistency.standing is not PINNED:
            _read_later(attempt.context, plan, lack, reader.size)
        if choice.does_without_columns and (terms := sooner_from_neo4j(attempt, plan)):
            attempt.leave(terms, Why.SOONER)
            return None
        if view := _from_the_database(attempt, bound, plan, lack, goal, choice.in_the_database):
            return view
    with attempt.phase("match"):
        _read_sets(attempt, plan, lack)
    if lack.parts:
        helpful = helpful_parts(attempt, plan)
        seconds = attempt.context.tracker.seconds_to_complete(reader.state, [*plan.parts, *helpful], reader.size)
        also = helpful if seconds <= choice.cheap else []
        try:
            reader.complete([*plan.parts, *also])
        except LimitError:  # their price is infinite now, so the next round goes without them
            if bound.query.algorithm != "auto" and not also:
                raise
    return None


def _read_sets(attempt: Attempt, plan: Plan, lack: Lack) -> None:
    for term, lookup in lack.sets.items():
        try:
            attempt.reader.value(lookup)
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
        return not (lack.sets or is_pinned) and all(map(tracker.kept.holds, plan.parts))

    began = time.monotonic()
    with attempt.phase("explore"):
        view = explore(attempt, bound, goal, began + seconds, is_at_hand)
    tracker.note_search_in_the_database(time.monotonic() - began)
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


def _read_later(context: Context, plan: Plan, lack: Lack, size: Size) -> None:
    tracker = context.tracker
    if not tracker.can_hold(plan.parts, size):
        return
    if lack.parts:
        tracker.complete_later(plan.parts)
    for lookup in lack.sets.values():
        key, seconds = hash(lookup.key), lookup.seconds(size)
        is_likely_to_pay = seconds < _WORTH_A_GUESS_SECONDS or context.wanted_before.get(key)
        if lookup.is_kept and seconds > CHEAP_SECONDS and is_likely_to_pay:
            tracker.background.submit(lookup.key, partial(_read_into_the_cache, context, lookup))
        context.wanted_before.put(key, True)


def _read_into_the_cache(context: Context, lookup: SetLookup) -> None:
    reader = Reader(context, Retries(only_one=True))
    reader.refresh()
    reader.value(lookup)
