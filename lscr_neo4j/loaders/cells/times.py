"""The ways that people spell dates, times and zones. A reader gives ISO text, or None for what it cannot read."""

import datetime
import re
import zoneinfo
from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal
from functools import lru_cache

from lscr_neo4j.errors import InputError
from lscr_neo4j.loaders.cells.values import Value

Zones = Mapping[str, str]  # what --timezone says that a name means; under "", the zone of times that name none

CUT = "is finer than a nanosecond, and is cut"
ORDERS = ("dmy", "mdy", "ymd")
SHORT_YEAR = "has a two-digit year"
CENTURY = "has a year of two digits, which is read as one from 1969 to 2068"
EPOCH_UNITS = {"seconds": 0, "milliseconds": 3, "microseconds": 6, "nanoseconds": 9}
ISO = re.compile(
    r"\d{4}-\d\d-\d\d(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d{1,9})?)?)(Z|[-+](?:0\d|1[0-7]):[0-5]\d)?)?", re.ASCII
)

_MONTH_NAMES = (
    "january february march april may june july august september october november december",
    "januar februar märz april mai juni juli august september oktober november dezember",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "januari februari maart april mei juni juli augustus september oktober november december",
)
_MONTHS = {name[:size]: at for names in _MONTH_NAMES for at, name in enumerate(names.split(), 1) for size in (3, 4, 10)}
_MONTHS |= {"mrz": 3, "mrt": 3}
del _MONTHS["jui"]  # June or July
# Left out, as each names several zones: AST, BST, CST, IST and the like.
_HOURS = {"UTC": 0, "UT": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2, "EET": 2}
_HOURS |= {"EEST": 3, "MSK": 3, "SAST": 2, "HKT": 8, "SGT": 8, "JST": 9, "KST": 9, "AWST": 8, "AEST": 10, "AEDT": 11}
_HOURS |= {"NZST": 12, "NZDT": 13, "EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
_HOURS |= {"AKST": -9, "AKDT": -8, "HST": -10}
_OFFSET = r"(?:UTC|GMT)?([-+])(\d\d?)(?::?([0-5]\d))?"
_NAME = r"[A-Za-z]+(?:/[\w+-]+){1,2}|[A-Z]{1,5}"
_CLOCK = (
    r"(?P<hour>\d\d?)(?::(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?|(?= ?[AaPp]\.?[Mm]))"
    r" ?(?:(?P<half>[AaPp])\.?[Mm]\.?(?![a-z]))?"
    rf" ?(?P<offset>Z|{_OFFSET})? ?(?:[\[(]?(?P<zone>{_NAME})[\])]?)?"
)
_WORD = "[A-Za-z\u00c0-\u00ff]{3,10}"
_TIME = re.compile(_CLOCK, re.ASCII)
_DATE = re.compile(
    r"(?:(?i:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
    rf"(?P<one>\d{{1,4}}|{_WORD})(?:st|nd|rd|th)?(?:[-/ ]|\. ?|(?<=\d)(?=[A-Za-z]{{3}}\d))"
    rf"(?P<two>\d{{1,2}}|{_WORD})(?:st|nd|rd|th)?(?:[-/ ]|[.,] ?|(?<=[A-Za-z]))(?P<three>\d{{1,4}})"
    rf"(?:(?:[Tt]|:(?=\d\d:\d\d:)|(?<=\d{{4}}):|,? (?:at )?){_CLOCK})?",
    re.ASCII,
)
# Spellings that become ones that _DATE knows.
_RESPELLINGS = [
    (re.compile(spelling, re.ASCII), plain)
    for spelling, plain in (
        (r"^([A-Za-z]{3} [A-Za-z]{3} \d\d?) (\d\d:.*) (\d{4})$", r"\1 \3 \2"),  # Unix's `date`
        (r"(?<=[-+]\d{4}) \([A-Za-z ]+\)$| Uhr$|(?<= )de ", ""),
        (r"^(\d{4})(\d\d)(\d\d)[T ](\d\d):?(\d\d):?(\d\d)", r"\1-\2-\3 \4:\5:\6"),
        (r"^(\d{4}) ?[年년] ?(\d\d?) ?[月월] ?(\d\d?) ?[日일]", r"\1-\2-\3"),
        (r"^(\d{4}\. ?\d\d?\. ?\d\d?|\d\d?\. ?\d\d?\. ?\d{4})\.(?= |$)", r"\1"),  # Hungary, Croatia
        (r"^(\S{8,11})[- ](\d\d)\.(\d\d)\.(\d\d)\b", r"\1 \2:\3:\4"),  # Oracle and Db2
        (r"^(\S{8,11}) (\d\d)\.(\d\d)$", r"\1 \2:\3"),
        (r"(?<=\d)z$| utc$| gmt$", "Z"),
    )
]
_COMPACT_CLOCK = re.compile(r"(\d\d)(?::?(\d\d))?(?::?(\d\d))?([.,]\d+)?([-+Z\[].*)?", re.ASCII)


def read_zones(given: list[str]) -> dict[str, str]:
    zones: dict[str, str] = {}
    for each in given:
        name, _, meaning = each.rpartition("=")
        if zone_named(meaning) is None:
            raise InputError(f"{meaning!r} is no time zone. Give a name such as Europe/Berlin, or an offset: +01:00.")
        if zones.setdefault(name, meaning) != meaning:
            raise InputError(f"--timezone is given twice, as {zones[name]!r} and as {meaning!r}.")
    return zones


@lru_cache(1000)
def zone_named(name: str) -> datetime.tzinfo | None:
    if name == "Z" or name in _HOURS:
        return datetime.timezone(datetime.timedelta(hours=_HOURS.get(name, 0)))
    if found := re.fullmatch(_OFFSET, name):
        minutes = 60 * int(found[2]) + int(found[3] or 0)
        offset = datetime.timedelta(minutes=-minutes if found[1] == "-" else minutes)
        return datetime.timezone(offset) if minutes <= 18 * 60 else None
    with suppress(zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        return zoneinfo.ZoneInfo(name) if "/" in name else None
    return None


def read_moment(order: str, is_given: bool, zones: Zones, text: str) -> Value | None:
    """A date or date-time. `order` ("dmy", "mdy" or "ymd") is used only where the text leaves it open."""
    try:
        if (iso := ISO.fullmatch(text)) and (iso[2] or "" not in zones or not iso[1]):
            datetime.datetime.fromisoformat(text)
            return Value("datetime" if iso[2] else "localdatetime" if iso[1] else "date", text.replace(" ", "T"))
        found = (_DATE.fullmatch(text) or _DATE.fullmatch(_respelled(text))) if 6 <= len(text) < 100 else None
        if found is None:
            return None
        year, month, day = _in_order(order, found["one"], found["two"], found["three"])
        if len(year) not in (2, 4):
            return None
        full_year = int(year) if len(year) == 4 else datetime.datetime.strptime(year, "%y").year
        date = datetime.date(full_year, _MONTHS.get(month.lower()) or int(month), int(day))
        if len(year) == 2 and not is_given:
            return Value("date", None, remark=SHORT_YEAR)
        value = Value("date", date.isoformat()) if found["hour"] is None else _with_clock(date, found, zones)
        return value._replace(remark=value.remark or CENTURY) if len(year) == 2 else value
    except (ValueError, OverflowError):
        return None


def read_time(zones: Zones, text: str) -> Value | None:
    found = _TIME.fullmatch(" ".join(text.split())) if len(text) < 100 else None
    with suppress(ValueError):
        return found and _with_clock(None, found, zones)
    return None


def read_declared_moment(order: str, is_given: bool, zones: Zones, text: str) -> Value | None:
    """For a column that is known to hold dates: also 20150721, 2015-W30-2, 2015-202, 2015-Q3-21, 2015-07 and 2015."""
    if value := read_moment(order, is_given, zones, text):
        return value
    day, _, clock = text.replace(" ", "T", 1).partition("T")
    if re.fullmatch(r"(1[89]|2[01])\d{10}|(19|20)\d{8}|\d{14}", text):
        day, clock = text[:8], text[8:]
    with suppress(ValueError, OverflowError):
        if found := re.fullmatch(r"(\d{4})(?:-(\d\d?))?", day):
            date = datetime.date(int(found[1]), int(found[2] or 1), 1)
        elif found := re.fullmatch(r"(\d{4})-?(?:Q([1-4])-?(\d\d)?|(\d{3}))", day):
            first = datetime.date(int(found[1]), 3 * int(found[2] or 1) - 2, 1)
            date = first + datetime.timedelta(days=int(found[3] or found[4] or 1) - 1)
            if date.year != first.year or (found[2] and not 0 <= date.month - first.month < 3):
                return None
        else:
            date = datetime.date.fromisoformat(day)
        return read_moment(order, is_given, zones, f"{date}T{_spelled_out(clock)}" if clock else str(date))
    return None


def read_epoch(unit: str, text: str) -> Value | None:
    """A count since 1970. One of fewer than nine digits is likelier a year, a day or a spreadsheet's number."""
    digits = EPOCH_UNITS[unit]
    if not re.fullmatch(rf"0|-?[1-9]\d{{8,{9 + digits}}}(\.\d{{1,9}})?", text, re.ASCII):
        return None
    seconds, nanoseconds = divmod(int(Decimal(text).scaleb(9 - digits)), 10**9)
    moment = datetime.datetime(1970, 1, 1) + datetime.timedelta(seconds=seconds)
    return Value("datetime", f"{moment.isoformat()}{f'.{nanoseconds:09}'.rstrip('0').rstrip('.')}Z")


def read_declared_time(zones: Zones, text: str) -> Value | None:
    """For a column that is known to hold times: also 214032 and T21."""
    return read_time(zones, text) or read_time(zones, _spelled_out(text.removeprefix("T")))


def _respelled(text: str) -> str:
    text = " ".join(text.split())
    for spelling, plain in _RESPELLINGS:
        text = spelling.sub(plain, text)
    return text


def _spelled_out(clock: str) -> str:
    found = _COMPACT_CLOCK.fullmatch(clock)
    return "{}:{}:{}".format(*found.groups("00")[:3]) + (found[4] or "") + (found[5] or "") if found else clock


def _in_order(order: str, first: str, second: str, third: str) -> tuple[str, str, str]:
    if first.isdigit() and (len(first) == 4 or (order == "ymd" and len(third) <= 2)):
        return first, second, third
    if first.isalpha() or (order == "mdy" and second.isdigit()):
        return third, first, second
    return third, second, first


def _with_clock(date: datetime.date | None, found: re.Match[str], zones: Zones) -> Value:
    hour, fraction = int(found["hour"]), (found["fraction"] or "").rstrip("0")
    if found["half"] in ("A", "a") and hour > 12:
        raise ValueError
    if found["half"] and hour <= 12:
        hour = hour % 12 + (12 if found["half"] in "Pp" else 0)
    clock = datetime.time(hour, int(found["minute"] or 0), int(found["second"] or 0))
    text = (f"{date}T" if date else "") + clock.isoformat() + (f".{fraction[:9]}" if fraction else "")
    kind, remark = "datetime" if date else "time", CUT if fraction[9:] else ""
    named = found["zone"] or ""
    if found["offset"] and "/" not in named:
        named = ""
    name = zones.get(named, named) if named or (date and not found["offset"]) else ""
    if not (name or found["offset"]):
        return Value(f"local{kind}", text, remark=remark)
    zone = zone_named(name or found["offset"])
    if zone is None and not name:
        raise ValueError
    if zone is None:
        return Value(kind, None, remark=f"names a zone that is unknown or not unique. Pass --timezone {name}=OFFSET")
    if date is None and "/" in name and not found["offset"]:
        return Value(kind, None, remark="has no day, so its zone gives no offset. Write the offset, such as +01:00")
    local = datetime.datetime.combine(date or datetime.date(2000, 1, 1), clock, zone)
    offsets = [local, local.replace(fold=1)]
    if found["offset"]:
        stated = local.replace(tzinfo=zone_named(found["offset"]))
        if date and stated.utcoffset() not in [each.utcoffset() for each in offsets]:
            return Value(kind, None, remark=f"has an offset that {name} did not have then. Mend it")
        local = stated
    elif offsets[0].utcoffset() != offsets[1].utcoffset():
        return Value(kind, None, remark=f"came twice or never in {name}, as the clocks changed. Write its offset")
    return Value(kind, text + local.isoformat()[19:] + (f"[{name}]" if date and "/" in name else ""), remark=remark)
