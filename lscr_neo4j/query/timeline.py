"""The order in time that a walk must keep, and what may happen to an amount on the way."""

import datetime
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields
from typing import Any

from neo4j.time import Duration

from lscr_neo4j import limits
from lscr_neo4j.errors import QueryError
from lscr_neo4j.query.checks import (
    as_written,
    camel_case,
    check_map,
    exact_number,
    number,
    one_of,
    property_name,
    shown,
    switch,
)
from lscr_neo4j.values.durations import read_duration
from lscr_neo4j.values.temporal import nanoseconds_of

EVENTS = ("relationships", "nodes")
Gap = int | float | Duration

_NANOSECONDS = 10**9  # in a second
_SECONDS = {"weeks": 7 * 86_400, "days": 86_400, "hours": 3_600, "minutes": 60, "seconds": 1}
_COUNT = r"\d{1,18}(\.\d{1,9})?"
_GAP = "a number, or a duration of weeks, days or less such as timedelta(days=2), 'P2D' or 'PT36H'"


@dataclass(frozen=True)
class Timeline:
    key: str | tuple[str, ...]
    on: str = "relationships"
    falling: bool = False
    skip_untimed: bool = False
    max_gap: Gap | None = None
    amount: str | None = None
    ratio: tuple[float | None, float | None] | None = None
    end: str | None = None
    min_gap: Gap | None = None

    @property
    def keys(self) -> tuple[str, ...]:
        return (self.key,) if isinstance(self.key, str) else self.key

    @property
    def properties(self) -> tuple[str, ...]:
        """All that it reads of an event."""
        return (*self.keys, *filter(None, (self.end, self.amount)))

    @property
    def has_durations(self) -> bool:
        return isinstance(self.max_gap, Duration) or isinstance(self.min_gap, Duration)

    def gap(self, temporal: bool, name: str = "max_gap") -> tuple[float, float] | None:
        """That gap or "min_gap", if it suits times that are dates or date-times, or else numbers."""
        gap = getattr(self, name)
        if isinstance(gap, Duration) and not temporal:
            raise QueryError(f"`{name}` is the duration {gap}, but {self.key!r} holds numbers. Give a number.")
        if isinstance(gap, int | float) and temporal:
            raise QueryError(
                f"`{name}` is the number {gap}, but {self.key!r} holds dates or date-times. "
                "Give a duration, such as timedelta(days=2) or 'P2D'."
            )
        return _in_two_parts(gap)

    def describe(self) -> str | dict[str, Any]:
        """What differs from the defaults, as `ordered_by` takes it."""
        given = {each.name: value for each in fields(self) if (value := getattr(self, each.name)) != each.default}
        given |= {name: value.iso_format() for name, value in given.items() if isinstance(value, Duration)}
        return self.key if len(given) == 1 and isinstance(self.key, str) else given

    def __str__(self) -> str:
        return str(self.describe())


def _in_two_parts(gap: Gap | None) -> tuple[float, float] | None:
    """As seconds and nanoseconds, or as a float and what the number as written has beyond that."""
    if isinstance(gap, Duration):
        seconds, nanoseconds = divmod(nanoseconds_of(gap), _NANOSECONDS)
        return float(seconds), nanoseconds
    return None if gap is None else as_written(gap)


def timeline(
    key: str | Sequence[str],
    *,
    on: str = "relationships",
    falling: bool = False,
    skip_untimed: bool = False,
    max_gap: Any = None,
    amount: str | None = None,
    ratio: tuple[float | None, float | None] | None = None,
    end: str | None = None,
    min_gap: Any = None,
) -> Timeline:
    """Make a value for `ordered_by`. From one event of the walk to the next, `key` must rise.

    Parameters:
        key: The property that holds an event's time: a number, a date or a date-time. With a list of them, events
            are ordered by the first, then by the next.
        on: With "relationships", each hop is an event. With "nodes", the events are the walk's nodes that have `key`.
        falling: Time falls along the walk. With `direction="in"`, this finds where money came from.
        skip_untimed: A relationship without `key` may be walked, and is no event.
        max_gap: The most that may lie between one event and the next: a number, or a duration for dates and times.
        amount: The property that holds an event's amount. An event without it cannot be walked.
        ratio: The least and the most that the later of two events may carry, in times the earlier one's amount.
            Either may be None.
        end: The property that holds the time at which an event ends. Order and gaps then go from one event's end to
            the next one's start. An event without it is an instant.
        min_gap: The least that must lie between one event and the next.

    Raises:
        QueryError: A value is malformed, `ratio` is given without `amount`, or several keys with a gap or an `end`.

    >>> print(timeline("at", max_gap=datetime.timedelta(days=2), amount="amount", ratio=(0.8, 1)))
    {'key': 'at', 'max_gap': 'P2D', 'amount': 'amount', 'ratio': (0.8, 1.0)}
    """
    if ratio is not None and amount is None:
        raise QueryError("`ratio` needs `amount`, the name of the property that holds each event's amount.")
    made = Timeline(
        _keys(key),
        one_of("on", on, EVENTS),
        switch("falling", falling),
        switch("skip_untimed", skip_untimed),
        None if max_gap is None else _gap("max_gap", max_gap),
        None if amount is None else property_name("amount", amount),
        None if ratio is None else _ratio(ratio),
        None if end is None else property_name("end", end),
        None if min_gap is None else _gap("min_gap", min_gap),
    )
    for name in ("max_gap", "min_gap", "end"):
        if len(made.keys) > 1 and getattr(made, name) is not None:
            raise QueryError(
                f"`{name}` needs a timeline of one key. Several keys give an order, and no length of time."
            )
    least, most = _in_two_parts(made.min_gap), _in_two_parts(made.max_gap)
    if least and most and isinstance(made.min_gap, Duration) != isinstance(made.max_gap, Duration):
        raise QueryError("`min_gap` and `max_gap` are both numbers or both durations, as the times are.")
    if least and most and least > most:
        raise QueryError(f"`min_gap` is {made.min_gap}, which is more than `max_gap`, {made.max_gap}.")
    return made


_KEYS = {spelling: each.name for each in fields(Timeline) for spelling in (each.name, camel_case(each.name))}


def as_timeline(name: str, value: Any) -> Timeline:
    """The value of `ordered_by`: a property's name or a list of them, a timeline, or a timeline's map."""
    if isinstance(value, Timeline):
        return value
    if not isinstance(value, Mapping):
        return Timeline(_keys(value))
    check_map("A timeline", value, tuple(_KEYS))
    given: dict[str, Any] = {}
    for spelling, item in value.items():
        if _KEYS[spelling] in given:
            raise QueryError(f"A timeline has `{_KEYS[spelling]}` twice, in two spellings.")
        if item is not None or spelling == "key":
            given[_KEYS[spelling]] = item
    return timeline(**given)


def _keys(value: Any) -> str | tuple[str, ...]:
    if not isinstance(value, list | tuple) or not value:
        return property_name("ordered_by", value)
    limits.check_limit(len(value), limits.TIMELINE_KEYS, "keys in a timeline")
    keys = tuple(dict.fromkeys(property_name("ordered_by", each) for each in value))
    return keys if len(keys) > 1 else keys[0]


def _gap(name: str, value: Any) -> Gap:
    nanoseconds = _length(name, value)
    if nanoseconds is not None:
        if not 0 <= nanoseconds < 2**53 * _NANOSECONDS:
            raise QueryError(f"`{name}` cannot be negative or longer than Neo4j's calendar, as {shown(value)} is.")
        days, rest = divmod(nanoseconds, _SECONDS["days"] * _NANOSECONDS)
        return Duration(days=days, nanoseconds=rest)
    gap = exact_number(name, value, _GAP + ",")
    if math.isinf(gap):
        raise QueryError(f"`{name}` cannot be infinite. Leave it out to allow any gap.")
    return gap


def _length(name: str, value: Any) -> int | None:
    """The nanoseconds of a duration, or None for any other value."""
    if isinstance(value, Duration):
        if value.months:
            raise QueryError(f"`{name}` cannot be {value}, since months and years differ in length. Give days.")
        return nanoseconds_of(value)
    if isinstance(value, datetime.timedelta):
        seconds = value.days * _SECONDS["days"] + value.seconds
        return seconds * _NANOSECONDS + value.microseconds * 1_000 + int(getattr(value, "nanoseconds", 0))  # pandas
    parts = read_duration(value, _COUNT) if isinstance(value, str) and value.startswith("P") else None
    if parts and parts.keys() <= _SECONDS.keys():
        return int(sum(count * _SECONDS[unit] for unit, count in parts.items()) * _NANOSECONDS)
    if type(value).__name__ == "timedelta64":
        import pandas as pd

        with suppress(ValueError):
            if value == value and value.dtype != "m8":  # neither NaT nor without a unit
                return _length(name, pd.Timedelta(value))
        raise QueryError(f"`{name}` is {_GAP}, not {shown(value)}.")
    return None


def _ratio(value: Any) -> tuple[float | None, float | None] | None:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise QueryError(f"`ratio` is a pair (low, high), either of which may be None, not {shown(value)}.")
    low, high = (None if bound is None else number("ratio", bound, "a pair of numbers") for bound in value)
    if low == math.inf or (low is not None and high is not None and low > high):
        raise QueryError(f"`ratio` is (low, high), and no amount lies from {low} to {high} times another.")
    high = None if high == math.inf else high
    return None if low is None and high is None else (low, high)
