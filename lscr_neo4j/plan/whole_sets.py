"""What it costs to read a set whole, and reading it within that price.

The first price comes from Neo4j's plan, which can be far out either way. So readings are timed, and one that takes
much longer than its price is given up.
"""

import time
from functools import partial

from lscr_neo4j.cancelling import OverBudgetError, within_seconds
from lscr_neo4j.mirror.lookups import SetLookup
from lscr_neo4j.plan.attempt import Attempt
from lscr_neo4j.plan.context import Context
from lscr_neo4j.plan.reader import Reader
from lscr_neo4j.plan.retries import Retries

_READINGS_KEPT = 3  # their median is the price, so one outlier leaves it as it is
_MENDED_A_SECOND = 100_000  # ids
_TRUSTED_SECONDS, _MOST_OVERESTIMATE = 0.05, 20  # a pattern that is estimated at more is tried this much sooner
_LEAST_PATIENCE_SECONDS = 0.1
_SMALL_GRAPH, _PATIENCE_IF_SMALL = 20_000, 5.0  # on so few relationships, a slow reading is mostly a busy server


def price_of_set(attempt: Attempt, lookup: SetLookup) -> float:
    """The seconds for which it is better to test candidates."""
    reader = attempt.reader
    if (suspected := reader.suspects(lookup)) is not None:
        price = len(suspected) / _MENDED_A_SECOND
    else:
        estimate, readings = lookup.seconds(reader.size), attempt.context.reading_times.get(lookup.shape) or ()
        if lookup.entity == "node" and estimate > _TRUSTED_SECONDS:
            estimate = max(_TRUSTED_SECONDS, estimate / _MOST_OVERESTIMATE)
        filled = [*readings, *[min((estimate, *readings))] * (_READINGS_KEPT - len(readings))]
        price = sorted(filled)[_READINGS_KEPT // 2]
    return max(price, attempt.retries.candidates.least_prices.get(lookup.key, 0.0))


def read_set(attempt: Attempt, lookup: SetLookup, price: float | None) -> None:
    """With a `price` it may be given up, which raises that price for this question."""
    reader, times, candidates = attempt.reader, attempt.context.reading_times, attempt.retries.candidates
    is_mended, readings = reader.suspects(lookup) is not None, times.get(lookup.shape) or ()
    is_small = price is not None and reader.size.relationships < _SMALL_GRAPH
    if price is not None and not (readings or is_mended or is_small):
        lookup.plan_ahead()  # which can take longer than many readings
    began = time.perf_counter()
    try:
        if price is None:
            reader.value(lookup)
        else:
            patience = max(2 * price, _PATIENCE_IF_SMALL if is_small else _LEAST_PATIENCE_SECONDS)
            within_seconds(patience, partial(reader.value, lookup))
        seconds = time.perf_counter() - began
        candidates.seconds_on_sets += seconds
    except OverBudgetError:
        if reader.seconds_left <= 0:
            raise
        seconds = candidates.least_prices[lookup.key] = 2 * (time.perf_counter() - began)
    if not is_mended:
        times.put(lookup.shape, (*readings, seconds)[-_READINGS_KEPT:])


def note_going_without(attempt: Attempt, lookup: SetLookup, seconds: float) -> None:
    """Once questions with the same parameters have lost as much as its price, a set is read in the background."""
    context, key = attempt.context, hash(lookup.key)
    earlier = context.seconds_without.get(key)
    lost = seconds + (earlier[0] if earlier else 0.0)
    is_again = earlier is not None and earlier[1] != attempt.retries.began
    if lookup.is_kept and is_again and lost >= max(price_of_set(attempt, lookup), lookup.seconds(attempt.reader.size)):
        context.tracker.background.submit(lookup.key, partial(_read_into_the_cache, context, lookup))
        lost = 0.0
    context.seconds_without.put(key, (lost, attempt.retries.began))


def _read_into_the_cache(context: Context, lookup: SetLookup) -> None:
    reader = Reader(context, Retries(only_one=True))
    reader.refresh()
    reader.value(lookup)
