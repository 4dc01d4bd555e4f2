"""The choice between the copy and the database.

What a search lacks (the copy, a column, a set) has a price in seconds. If that is small it is paid at once. If
not, the reading starts in the background and the search goes to the database, until all is at hand or the search
has cost as much. So neither choice costs over twice the better one.
"""

import time
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

from lscr_neo4j.errors import DatabaseError, LimitError, UnavailableError
from lscr_neo4j.graph.column import ColumnKey
from lscr_neo4j.graph.predicate import columns_of
from lscr_neo4j.mirror.attempts import Attempts
from lscr_neo4j.mirror.candidates import view_of_candidates
from lscr_neo4j.mirror.context import Context
from lscr_neo4j.mirror.costs import CHEAP_SECONDS, Size
from lscr_neo4j.mirror.inquiry import Inquiry
from lscr_neo4j.mirror.live import explore
from lscr_neo4j.mirror.lookups import SetLookup
from lscr_neo4j.mirror.needs import Needs
from lscr_neo4j.mirror.question import Goal, Question
from lscr_neo4j.mirror.reading import MovedOnError, Reading
from lscr_neo4j.mirror.state import Part
from lscr_neo4j.mirror.terms import Term
from lscr_neo4j.mirror.view import View

_PINNED_SECONDS = 1.0  # explaining a no may not cost much more than this for each search
_WORTH_A_GUESS_SECONDS = 1.0  # a set that takes longer is read ahead only once it has been wanted twice
_PATCHING_ATTEMPTS, _FEW_SUSPECTS = 3, 2_000  # so long, a torn set is mended near the writes if that is quick


class NotFreshError(Exception):
    """The copy lacks something. Make the inquiry fresh, and gather again."""


def gather(inquiry: Inquiry, question: Question, goal: Goal, *, searches: float = 1) -> View:
    """A view on which to search. The more `searches` are to come, the sooner the copy is worth waiting for."""
    view = None
    while view is None:
        needs = Needs(inquiry, question)
        parts, sets = needs.lacking_parts(), needs.lacking_sets()
        if not parts and not sets:
            _read_what_helps(inquiry, needs)
            view = View.of(question, needs.material())
        elif not inquiry.reading.is_fresh and (parts or inquiry.attempts.number > 1):
            raise NotFreshError
        elif searches > 1 or (view := by_candidates(inquiry, needs, goal)) is None:
            began = time.perf_counter()
            try:
                view = _make_up_for(inquiry, needs, goal, searches)
            finally:
                inquiry.attempts.seconds_on_sets += 0 if parts else time.perf_counter() - began
    inquiry.settle()
    return view


def by_candidates(inquiry: Inquiry, needs: Needs, goal: Goal) -> View | None:
    """A view for which only the candidates were tested, if it is that way's turn.

    Once writers have torn an attempt, it gets as much time as the usual ways have had. Its first try is not counted,
    since that plans its statements and may compile its search.
    """
    reading, attempts = inquiry.reading, inquiry.attempts
    if attempts.number == 1 or attempts.is_last or reading.is_pinned or reading.state.version.log is None:
        return None
    lookups = [lookup for _, lookup in needs.lacking_sets()]
    if (
        needs.question.query.algorithm != "auto"
        or needs.lacking_parts()
        or not (lookups and attempts.candidates.are_of_use)
    ):
        return None
    if sum(attempts.seconds_on_candidates[1:]) + CHEAP_SECONDS > attempts.seconds_on_sets:
        return None
    suspects = map(reading.suspects, lookups)
    if attempts.number <= _PATCHING_ATTEMPTS and all(ids is not None and len(ids) <= _FEW_SUSPECTS for ids in suspects):
        return None
    began = time.perf_counter()
    try:
        with inquiry.phase("match"):
            return view_of_candidates(inquiry, needs, goal)
    finally:
        attempts.seconds_on_candidates.append(time.perf_counter() - began)


def fresh_view(inquiry: Inquiry, goal: Goal) -> View:
    inquiry.refresh()
    return gather(inquiry, inquiry.question(), goal)


def read_ahead(inquiry: Inquiry, *, sets: bool) -> None:
    """Read all that such a question needs or is quicker with, and wait for it."""
    inquiry.refresh()
    reading, tracker = inquiry.reading, inquiry.context.tracker
    needs = Needs(inquiry, inquiry.question())
    reading.complete(needs.parts)
    everything = _with_helpful_parts(needs, needs.time_order(at_once=True))
    if tracker.seconds_to_complete(reading.state, everything, reading.size) < float("inf"):
        with suppress(LimitError):  # it can do without
            reading.complete(everything)
    if sets:
        for term, lookup in Needs(inquiry, inquiry.question()).lacking_sets():
            _read_set(reading, term, lookup)


def _make_up_for(inquiry: Inquiry, needs: Needs, goal: Goal, searches: float) -> View | None:
    """Get some of what is lacking; or do without, and return a view of part of the graph."""
    reading, tracker = inquiry.reading, inquiry.context.tracker
    size = reading.size
    cheap = _PINNED_SECONDS if reading.is_pinned else CHEAP_SECONDS * searches
    for_parts = tracker.seconds_to_complete(reading.state, needs.parts, size) if needs.lacking_parts() else 0.0
    sets = needs.lacking_sets()
    price = for_parts + sum(_seconds_to_read(reading, lookup, size) for _, lookup in sets)
    if price > cheap and needs.question.query.algorithm == "auto":
        if not reading.is_fresh:
            raise NotFreshError
        if not reading.is_pinned:
            _read_later(inquiry.context, needs, size, [lookup for _, lookup in sets])
        if for_parts > cheap and _leave_cheap_terms_to_neo4j(reading, needs, size):
            return None
        view = _from_the_database(inquiry, needs, goal, price)
        if view is not None:
            return view
    with inquiry.phase("match"):
        for term, lookup in sets:
            _read_set(reading, term, lookup)
    if needs.lacking_parts():
        everything = _with_helpful_parts(needs)
        is_all_cheap = tracker.seconds_to_complete(reading.state, everything, size) <= cheap
        try:
            reading.complete(everything if is_all_cheap else needs.parts)
        except LimitError:  # their price is infinite now, so the next round goes without them
            if needs.question.query.algorithm != "auto" and not (is_all_cheap and everything != needs.parts):
                raise
    return None


def _seconds_to_read(reading: Reading, lookup: SetLookup, size: Size) -> float:
    can_be_patched = reading.suspects(lookup) is not None
    return 0.0 if can_be_patched else lookup.seconds(size)


def _read_set(reading: Reading, term: Term, lookup: SetLookup) -> None:
    try:
        reading.value(lookup)
    except DatabaseError as error:
        if term.predicate is None or isinstance(error, UnavailableError):
            raise
        term.leave_to_neo4j()  # the part that we took out may have guarded the rest, as in `r.n <> 0 AND 1 / r.n > 0`


def _leave_cheap_terms_to_neo4j(reading: Reading, needs: Needs, size: Size) -> bool:
    """While its columns are read, a node set that Neo4j finds at once is taken from Neo4j."""
    left = False
    for term in (term for terms in needs.node_terms.values() for term in terms):
        lacks_a_column = term.predicate is not None and not all(map(reading.state.holds, columns_of(term.predicate)))
        if lacks_a_column and (reading.cached(term.whole) is not None or term.whole.seconds(size) <= CHEAP_SECONDS):
            term.leave_to_neo4j()
            left = True
    return left


def _from_the_database(inquiry: Inquiry, needs: Needs, goal: Goal, price: float) -> View | None:
    reading, tracker, timeout = inquiry.reading, inquiry.context.tracker, needs.question.query.timeout
    allowance = price
    if reading.is_pinned:
        if not all(term.whole.is_kept for term in needs.terms):  # it may read the clock
            raise MovedOnError
        allowance = _PINNED_SECONDS
    elif timeout is not None and timeout < price:
        allowance = float("inf")  # paying could only end in a time-out
    parts, has_sets = needs.parts, not needs.lacking_sets()

    def is_at_hand() -> bool:
        return has_sets and not reading.is_pinned and all(map(tracker.kept.holds, parts))

    began = time.monotonic()
    with inquiry.phase("explore"):
        view = explore(inquiry, needs.question, goal, began + allowance, is_at_hand)
    tracker.note_search_in_the_database(time.monotonic() - began)
    if view is None and reading.is_pinned:
        raise MovedOnError
    return view


def _read_what_helps(inquiry: Inquiry, needs: Needs) -> None:
    reading, tracker = inquiry.reading, inquiry.context.tracker
    helpful = needs.helpful_parts()
    tracker.memory.note_use([*needs.columns, *(part for part in helpful if isinstance(part, ColumnKey))])
    if reading.is_pinned or all(map(reading.state.holds, helpful)):
        return
    everything = _with_helpful_parts(needs)
    price = tracker.seconds_to_complete(reading.state, everything, reading.size)
    if price <= CHEAP_SECONDS and not reading.age:
        with suppress(LimitError):
            tracker.complete(everything)
    elif price < float("inf"):
        tracker.complete_later(everything)


def _with_helpful_parts(needs: Needs, more: Sequence[Part] = ()) -> list[Part]:
    return list(dict.fromkeys([*needs.parts, *more, *needs.helpful_parts()]))


def _read_later(context: Context, needs: Needs, size: Size, sets: Sequence[SetLookup]) -> None:
    tracker = context.tracker
    if tracker.seconds_to_complete(tracker.kept, needs.parts, size) == float("inf"):
        return
    if needs.lacking_parts():
        tracker.complete_later(needs.parts)
    for lookup in sets:
        key, seconds = hash(lookup.key), lookup.seconds(size)
        is_likely_to_pay = seconds < _WORTH_A_GUESS_SECONDS or key in context.wanted_before
        if lookup.is_kept and seconds > CHEAP_SECONDS and is_likely_to_pay:
            tracker.background.submit(lookup.key, partial(_read_into_the_cache, context, lookup))
        context.wanted_before[key] = True


def _read_into_the_cache(context: Context, lookup: SetLookup) -> None:
    reading = Reading(context, Attempts(only_one=True))
    reading.refresh()
    reading.value(lookup)
