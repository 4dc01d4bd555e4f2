"""Cypher's dates, times and durations, exactly. Python's and the driver's types each hold only some of them."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from typing import Any
from zoneinfo import ZoneInfo

import pytz
from neo4j import time as driver

from lscr_neo4j.cypher import kinds
from lscr_neo4j.values.driver import Structure
from lscr_neo4j.values.durations import UNITS, read_duration

NANOS = 10**9
DAY = 86_400
MOST_OFFSET = 18 * 3600

# Bolt's tags, with their fields. Days and seconds count from 1970, in UTC where there is an offset or a zone.
DATE = "D"  # days
LOCAL_TIME = "t"  # nanoseconds
ZONED_TIME = "T"  # nanoseconds, offset
LOCAL_DATETIME = "d"  # seconds, nanoseconds
OFFSET_DATETIME = "I"  # seconds, nanoseconds, offset
NAMED_DATETIME = "i"  # seconds, nanoseconds, the zone's name
DURATION = "E"  # months, days, seconds, nanoseconds
_KINDS = {
    DATE: kinds.DATE,
    LOCAL_TIME: kinds.LOCAL_TIME,
    ZONED_TIME: kinds.ZONED_TIME,
    LOCAL_DATETIME: kinds.LOCAL_DATETIME,
    OFFSET_DATETIME: kinds.ZONED_DATETIME,
    NAMED_DATETIME: kinds.ZONED_DATETIME,
    DURATION: kinds.DURATION,
}
FUNCTIONS = {tag: kinds.FUNCTIONS[kind] for tag, kind in _KINDS.items()}

_EPOCH = date(1970, 1, 1).toordinal()
_CYCLE_DAYS = 146_097  # the calendar repeats every 400 years
_SAFE_SECONDS = range((date(2, 1, 1).toordinal() - _EPOCH) * DAY, (date(9999, 1, 1).toordinal() - _EPOCH) * DAY)
_DATE = r"(?P<year>\d{4}|[-+]\d{4,9})-(?P<month>\d\d)-(?P<day>\d\d)"
_TIME = r"(?P<hour>\d\d):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d{1,9})0*)?)?"
_OFFSET = r"(?P<offset>Z|[-+]\d\d(?::?[0-5]\d){0,2})"
_DATE_TIME = re.compile(rf"{_DATE}(?:[T ]{_TIME}{_OFFSET}?(?:\[(?P<zone>[\w/+:-]{{1,64}})\])?)?", re.ASCII)
_TIME_ALONE = re.compile(rf"{_TIME}{_OFFSET}?", re.ASCII)
_COUNT = r"-?\d{1,19}"


@dataclass(frozen=True, repr=False)
class Temporal:
    """A temporal value as Bolt carries it.

    A result holds one in place of a value that the driver has no type for, such as a date past the year 9999.
    It prints as ISO 8601, and can be given back as a parameter or a key.
    """

    tag: str
    fields: tuple[Any, ...]

    @property
    def local_seconds(self) -> int:
        """Of a date-time, as its own clock counts them."""
        return int(self.fields[0] + (self._offset() or 0))

    def iso_format(self) -> str:
        if self.tag == DURATION:
            return _duration_text(*self.fields)
        if self.tag == DATE:
            return _date_text(self.fields[0])
        offset = self._offset()
        ending = "" if offset is None else _offset_text(offset)
        if self.tag in (LOCAL_TIME, ZONED_TIME):
            return _time_text(self.fields[0]) + ending
        days, seconds = divmod(self.local_seconds, DAY)
        zone = f"[{self.fields[2]}]" if self.tag == NAMED_DATETIME else ""
        return f"{_date_text(days)}T{_time_text(seconds * NANOS + self.fields[1])}{ending}{zone}"

    __str__ = iso_format

    def __repr__(self) -> str:
        return f"{FUNCTIONS[self.tag]}('{self}')"

    def sendable(self) -> Any:
        """Python's own value if that is exact, else the driver's, else the bare structure that the driver packs."""
        with suppress(ValueError, OverflowError, KeyError):
            return self._typed()
        return Structure(self.tag.encode(), *self.fields)

    def as_read(self) -> Any:
        """As a property would have it: of the driver's type if that is exact, or else this."""
        typed = self.sendable()
        if isinstance(typed, date):
            return (driver.DateTime if isinstance(typed, datetime) else driver.Date).from_native(typed)  # type: ignore[arg-type]
        return self if isinstance(typed, Structure) else typed

    def _typed(self) -> Any:
        if self.tag == DURATION:
            months, days, seconds, nanos = self.fields
            return driver.Duration(months=months, days=days, seconds=seconds, nanoseconds=nanos)
        if self.tag == DATE:
            return date.fromordinal(_EPOCH + self.fields[0])
        offset = self._offset()
        if (offset or 0) % 60:
            raise ValueError("the driver's offsets are whole minutes")
        if self.tag in (LOCAL_TIME, ZONED_TIME):
            return driver.Time.from_ticks(self.fields[0], None if offset is None else pytz.FixedOffset(offset // 60))
        seconds, nanos = self.fields[:2]
        moment = datetime(1970, 1, 1) + timedelta(seconds=seconds, microseconds=nanos // 1000)
        if offset is not None:
            # pytz would turn an offset of 0 into the named zone UTC, which Cypher tells apart.
            zone = pytz.timezone(self.fields[2]) if self.tag == NAMED_DATETIME else timezone(timedelta(seconds=offset))
            moment = moment.replace(tzinfo=UTC).astimezone(zone)
            if seconds not in _SAFE_SECONDS or moment.utcoffset() != timedelta(seconds=offset):
                raise ValueError("the driver would overflow, or pytz lacks the zone's rules for that year")
        typed = driver.DateTime(*moment.timetuple()[:6], nanos, moment.tzinfo) if nanos % 1000 else moment
        if temporal_of(typed) != self:
            raise ValueError("pytz has another name for the zone")
        return typed

    def _offset(self) -> int | None:
        if self.tag != NAMED_DATETIME:
            return self.fields[-1] if self.tag in (ZONED_TIME, OFFSET_DATETIME) else None
        zone = _zone(self.fields[2])
        return _seconds(_in_range(self.fields[0]).replace(tzinfo=UTC).astimezone(zone).utcoffset()) if zone else 0


def temporal_of(value: Any) -> Temporal | None:
    """None if it is no temporal value. A ValueError if it is one that Cypher cannot hold."""
    if isinstance(value, Temporal):
        return value
    if isinstance(value, Structure):
        return Temporal(value.tag.decode(), tuple(value.fields)) if value.tag.decode() in FUNCTIONS else None
    if isinstance(value, datetime | driver.DateTime):
        seconds = (value.toordinal() - _EPOCH) * DAY + value.hour * 3600 + value.minute * 60 + value.second
        if value.tzinfo is None:
            return Temporal(LOCAL_DATETIME, (seconds, _nanos(value)))
        offset = _seconds((value if isinstance(value, datetime) else value.to_native()).utcoffset())
        name = getattr(value.tzinfo, "zone", None) or getattr(value.tzinfo, "key", None)
        return Temporal(NAMED_DATETIME if name else OFFSET_DATETIME, (seconds - offset, _nanos(value), name or offset))
    if isinstance(value, date | driver.Date):
        return Temporal(DATE, (value.toordinal() - _EPOCH,))
    if isinstance(value, time | driver.Time):
        nanos = (value.hour * 3600 + value.minute * 60 + value.second) * NANOS + _nanos(value)
        if value.tzinfo is None:
            return Temporal(LOCAL_TIME, (nanos,))
        return Temporal(ZONED_TIME, (nanos, _seconds(value.tzinfo.utcoffset(None))))
    if isinstance(value, driver.Duration):
        return duration(value.months, value.days, value.seconds * NANOS + value.nanoseconds)
    if isinstance(value, timedelta):
        nanos = value.seconds * NANOS + value.microseconds * 1000
        if hasattr(value, "nanoseconds"):  # as the driver does, count a pandas Timedelta in seconds alone
            return duration(0, 0, value.days * DAY * NANOS + nanos + value.nanoseconds)
        return duration(0, value.days, nanos)
    return None


def duration(months: int, days: int, nanos: int) -> Temporal:
    if abs(months * 2_629_746 + days * DAY + nanos // NANOS) >= 2**63 or max(abs(months), abs(days)) >= 2**63:
        raise ValueError("the duration is too long")
    return Temporal(DURATION, (months, days, *divmod(nanos, NANOS)))


def days_of(year: int, month: int, day: int) -> int:
    """Since 1970, for any year."""
    cycles, year = divmod(year - 2000, 400)
    return date(2000 + year, month, day).toordinal() - _EPOCH + cycles * _CYCLE_DAYS


def read_temporal(text: str) -> Temporal | None:
    """ISO 8601 as Neo4j, the driver and pandas print it."""
    with suppress(ValueError):
        if found := _DATE_TIME.fullmatch(text):
            return _read_date_time(found)
        if found := _TIME_ALONE.fullmatch(text):
            nanos = _read_time(found)
            if found["offset"]:
                return Temporal(ZONED_TIME, (nanos, _read_offset(found["offset"])))
            return Temporal(LOCAL_TIME, (nanos,))
        if parts := read_duration(text, _COUNT, _COUNT + r"(\.\d{1,9})?"):
            years, months, weeks, days, hours, minutes, seconds = (parts.get(unit, 0) for unit in UNITS)
            nanos = int((hours * 3600 + minutes * 60 + seconds) * NANOS)
            return duration(int(years * 12 + months), int(weeks * 7 + days), nanos)
    return None


def _read_date_time(found: re.Match[str]) -> Temporal:
    days = days_of(int(found["year"]), int(found["month"]), int(found["day"]))
    if not found["hour"]:
        return Temporal(DATE, (days,))
    seconds, nanos = divmod(days * DAY * NANOS + _read_time(found), NANOS)
    name = found["zone"]
    zone = _zone(name) if name else None
    if name and zone is None:
        raise ValueError("no such zone")
    if found["offset"]:
        offset = _read_offset(found["offset"])
    elif zone:
        offset = _seconds(zone.utcoffset(_in_range(seconds)))
    else:
        return Temporal(LOCAL_DATETIME, (seconds, nanos))
    return Temporal(NAMED_DATETIME if name else OFFSET_DATETIME, (seconds - offset, nanos, name or offset))


def _read_time(found: re.Match[str]) -> int:
    clock = time(int(found["hour"]), int(found["minute"]), int(found["second"] or 0))
    return (clock.hour * 3600 + clock.minute * 60 + clock.second) * NANOS + int((found["fraction"] or "").ljust(9, "0"))


def _read_offset(text: str) -> int:
    digits = text[1:].replace(":", "").ljust(6, "0")
    offset = timedelta(hours=int(digits[:2]), minutes=int(digits[2:4]), seconds=int(digits[4:]))
    return _seconds(-offset if text[0] == "-" else offset)


def _seconds(offset: timedelta | None) -> int:
    if offset is None or offset.microseconds or abs(offset.total_seconds()) > MOST_OFFSET:
        raise ValueError("its offset from UTC must be known, in whole seconds, and at most 18 hours")
    return int(offset.total_seconds())


def _nanos(value: Any) -> int:
    return int(getattr(value, "microsecond", 0) * 1000 + getattr(value, "nanosecond", 0))


def _zone(name: str) -> tzinfo | None:
    with suppress(KeyError, ValueError, OSError):
        if fixed := re.fullmatch(r"(?:UTC?|GMT)([-+]\d\d:\d\d(?::\d\d)?)", name):
            return timezone(timedelta(seconds=_read_offset(fixed[1])))
        return ZoneInfo(name)
    return None


def _in_range(seconds: int) -> datetime:
    """That moment or, if Python cannot hold it, one at which every zone has the same offset."""
    if seconds >= _SAFE_SECONDS.stop:
        seconds = _SAFE_SECONDS.stop - 1 - (_SAFE_SECONDS.stop - 1 - seconds) % (_CYCLE_DAYS * DAY)
    return datetime(1970, 1, 1) + timedelta(seconds=max(seconds, _SAFE_SECONDS.start))


def _date_text(days: int) -> str:
    cycles, days = divmod(days, _CYCLE_DAYS)
    near = date.fromordinal(_EPOCH + days)
    year = near.year + 400 * cycles
    return f"{'-' if year < 0 else '+' if year > 9999 else ''}{abs(year):04}-{near.month:02}-{near.day:02}"


def _time_text(nanos: int) -> str:
    seconds = nanos // NANOS
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}{_fraction(nanos)}"


def _fraction(nanos: int) -> str:
    return f".{nanos % NANOS:09}".rstrip("0").rstrip(".")


def _offset_text(offset: int) -> str:
    clock = _time_text(abs(offset) * NANOS).removesuffix(":00")
    return f"{'-' if offset < 0 else '+'}{clock}" if offset else "Z"


def _duration_text(months: int, days: int, seconds: int, nanos: int) -> str:
    nanos += seconds * NANOS
    sign = "-" if nanos < 0 else ""
    minutes, nanos = divmod(abs(nanos), 60 * NANOS)
    clock = "".join(f"{sign}{count}{unit}" for count, unit in zip(divmod(minutes, 60), "HM", strict=True) if count)
    if nanos or not (months or days or minutes):
        clock += f"{sign}{nanos // NANOS}{_fraction(nanos)}S"
    calendar = "".join(f"{count}{unit}" for count, unit in ((months, "M"), (days, "D")) if count)
    return f"P{calendar}{'T' if clock else ''}{clock}"


def nanoseconds_of(span: driver.Duration) -> int:
    """Its months, which have no one length, are left out."""
    return (span.days * DAY + span.seconds) * NANOS + span.nanoseconds
