"""The order in time that a walk must keep, and what may happen to an amount on the way."""

import datetime
import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, fields
from fractions import Fraction
from numbers import Integral
from typing import Any

from neo4j.time import Duration

from lscr_neo4j.errors import QueryError
from lscr_neo4j.query.checks import camel_case, check_map, number, one_of, property_name, shown, switch
from lscr_neo4j.values.durations import read_duration

EVENTS = ("relationships", "nodes")

_NANOSECONDS = 10**9  # in a second
_SECONDS = {"weeks": 7 * 86_400, "days": 86_400, "hours": 3_600, "minutes": 60, "seconds": 1}
_COUNT = r"\d{1,18}(\.\d{1,9})?"
_GAP = "a number, or a duration of weeks, days or less such as timedelta(days=2), 'P2D' or 'PT36H'"


@dataclass(frozen=True)
class Timeline:
    key: str
    on: str = "relationships"
    falling: bool = False
    skip_untimed: bool = False
    max_gap: int | float | Duration | None = None
    amount: str | None = None
    ratio: tuple[float | None, float | None] | None = None

    def gap(self, temporal: bool) -> tuple[float, float] | None:
        """`max_gap` as seconds and nanoseconds, or as a float and what the number as written has beyond that."""
        gap = self.max_gap
        if gap is None:
            return None
        if isinstance(gap, Duration):
            if not temporal:
                raise QueryError(f"`max_gap` is the duration {gap}, but {self.key!r} holds numbers. Give a number.")
            seconds, nanoseconds = divmod(_nanoseconds(gap), _NANOSECONDS)
            return float(seconds), nanoseconds
        if temporal:
            raise QueryError(
                f"`max_gap` is the number {gap}, but {self.key!r} holds dates or date-times. "
                "Give a duration, such as timedelta(days=2) or 'P2D'."
            )
        return float(gap), float(Fraction(repr(gap)) - Fraction(float(gap)))

    def describe(self) -> str | dict[str, Any]:
        """What differs from the defaults, as `ordered_by` takes it."""
        given = {each.name: value for each in fields(self) if (value := getattr(self, each.name)) != each.default}
        if isinstance(self.max_gap, Duration):
            given["max_gap"] = self.max_gap.iso_format()
        return given if len(given) > 1 else self.key

    def __str__(self) -> str:
        return str(self.describe())


def timeline(
    key: str,
    *,
    on: str = "relationships",
    falling: bool = False,
    skip_untimed: bool = False,
    max_gap: Any = None,
    amount: str | None = None,
    ratio: tuple[float | None, float | None] | None = None,
) -> Timeline:
    """Make a value for `ordered_by`. From one event of the walk to the next, `key` must rise.

    Parameters:
        key: The property that holds an event's time: a number, a date or a date-time.
        on: With "relationships", each hop is an event. With "nodes", the events are the walk's nodes that have `key`.
        falling: Time falls along the walk. With `direction="in"`, this finds where money came from.
        skip_untimed: A relationship without `key` may be walked, and is no event.
        max_gap: The most that may lie between one event and the next: a number, or a duration for dates and times.
        amount: The property that holds an event's amount. An event without it cannot be walked.
        ratio: The least and the most that the later of two events may carry, in times the earlier one's amount.
            Either may be None.

    Raises:
        QueryError: A value is malformed, or `ratio` is given without `amount`.

    >>> print(timeline("at", max_gap=datetime.timedelta(days=2), amount="amount", ratio=(0.8, 1)))
    {'key': 'at', 'max_gap': 'P2D', 'amount': 'amount', 'ratio': (0.8, 1.0)}
    """
    if ratio is not None and amount is None:
        raise QueryError("`ratio` needs `amount`, the name of the property that holds each event's amount.")
    return Timeline(
        property_name("ordered_by", key),
        one_of("on", on, EVENTS),
        switch("falling", falling),
        switch("skip_untimed", skip_untimed),
        None if max_gap is None else _gap(max_gap),
        None if amount is None else property_name("amount", amount),
        None if ratio is None else _ratio(ratio),
    )


_KEYS = {spelling: each.name for each in fields(Timeline) for spelling in (each.name, camel_case(each.name))}


def as_timeline(name: str, value: Any) -> Timeline:
    """The value of `ordered_by`: a property's name, a timeline, or a timeline's map."""
    if isinstance(value, Timeline):
        return value
    if not isinstance(value, Mapping):
        return Timeline(property_name(name, value))
    check_map("A timeline", value, tuple(_KEYS))
    given: dict[str, Any] = {}
    for spelling, item in value.items():
        if _KEYS[spelling] in given:
            raise QueryError(f"A timeline has `{_KEYS[spelling]}` twice, in two spellings.")
        if item is not None or spelling == "key":
            given[_KEYS[spelling]] = item
    return timeline(**given)


def _gap(value: Any) -> int | float | Duration:
    nanoseconds = _length(value)
    if nanoseconds is not None:
        if not 0 <= nanoseconds < 2**53 * _NANOSECONDS:
            raise QueryError(f"`max_gap` cannot be negative or longer than Neo4j's calendar, as {shown(value)} is.")
        days, rest = divmod(nanoseconds, _SECONDS["days"] * _NANOSECONDS)
        return Duration(days=days, nanoseconds=rest)
    gap = number("max_gap", value, _GAP + ",")
    if math.isinf(gap):
        raise QueryError("`max_gap` cannot be infinite. Leave it out to allow any gap.")
    return int(value) if isinstance(value, Integral) and gap < 2**64 else gap


def _length(value: Any) -> int | None:
    """The nanoseconds of a duration, or None for any other value."""
    if isinstance(value, Duration):
        if value.months:
            raise QueryError(f"`max_gap` cannot be {value}, since months and years differ in length. Give days.")
        return _nanoseconds(value)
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
                return _length(pd.Timedelta(value))
        raise QueryError(f"`max_gap` is {_GAP}, not {shown(value)}.")
    return None


def _nanoseconds(duration: Duration) -> int:
    return (duration.days * _SECONDS["days"] + duration.seconds) * _NANOSECONDS + duration.nanoseconds


def _ratio(value: Any) -> tuple[float | None, float | None] | None:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise QueryError(f"`ratio` is a pair (low, high), either of which may be None, not {shown(value)}.")
    low, high = (None if bound is None else number("ratio", bound, "a pair of numbers") for bound in value)
    if low == math.inf or (low is not None and high is not None and low > high):
        raise QueryError(f"`ratio` is (low, high), and no amount lies from {low} to {high} times another.")
    high = None if high == math.inf else high
    return None if low is None and high is None else (low, high)
