"""What an RDF literal means: its kind, and its value in a form that can be compared.

sparql/stored_literals.py works out the same in Cypher, for the values in the database. So the regular expressions
here keep to what Python and Java share.
"""

import math
import re
from typing import NamedTuple

from lscr_neo4j.values.durations import read_duration

XSD = "http://www.w3.org/2001/XMLSchema#"
DAY = 86_400
YEAR_SHIFT = 10**9  # a multiple of 400 that makes every year positive, as Cypher's division rounds towards zero


class Literal(NamedTuple):
    lexical: str
    datatype: str | None = None
    language: str | None = None


class Meaning(NamedTuple):
    """Literals of one kind are ordered by `value`, then `rest`. Two are one RDF term if all fields agree."""

    kind: str  # "string", "@" and a language, "number", "NaN", "boolean", "duration", one of MOMENTS, or "other"
    value: str | float  # a moment's seconds, or a duration's months
    rest: float = 0  # a moment's fraction of a second, a duration's nanoseconds, or a huge integer's last digits
    zoned: bool = False
    form: int = 0  # a moment's offset in seconds, or 1 for an integer


class Syntax(NamedTuple):
    pattern: str  # of its lexical forms
    datatypes: str  # a pattern of its names in XML Schema
    lead: str = ""  # what a moment lacks of a date-time, before and after
    tail: str = ""


_YEAR = r"[+-]?\d{4,9}"
_MONTH = "(?:0[1-9]|1[0-2])"
_MONTH_DAY = rf"(?:{_MONTH}-(?:0[1-9]|1\d|2[0-8])|(?!02){_MONTH}-(?:29|30)|(?:0[13578]|1[02])-31)"
_FOURS = "(?:0[48]|[2468][048]|[13579][26])"
_LEAP_YEAR = rf"[+-]?\d{{0,5}}(?:\d\d{_FOURS}|(?:00|{_FOURS})00)"
_DATE = f"(?:{_YEAR}-{_MONTH_DAY}|{_LEAP_YEAR}-02-29)"
_TIME = r"(?:(?:[01]\d|2[0-3]):[0-5]\d(?::[0-5]\d(?:\.\d+)?)?|24:00:00(?:\.0+)?)"  # Java leaves out :00 seconds
_ZONE = r"(?:Z|[+-](?:(?:0\d|1[0-3]):[0-5]\d|14:00))"
_COUNT = r"-?\d{1,12}"  # Neo4j puts the sign on each part of a duration
_MIDNIGHT = "T00:00:00"

MOMENTS = {
    "dateTime": Syntax(f"{_DATE}T{_TIME}{_ZONE}?", "dateTime|dateTimeStamp"),
    "date": Syntax(f"{_DATE}{_ZONE}?", "date", tail=_MIDNIGHT),
    "time": Syntax(f"{_TIME}{_ZONE}?", "time", lead="1972-12-31T"),
    "gYearMonth": Syntax(f"{_YEAR}-{_MONTH}{_ZONE}?", "gYearMonth", tail="-01" + _MIDNIGHT),
    "gYear": Syntax(f"{_YEAR}{_ZONE}?", "gYear", tail="-01-01" + _MIDNIGHT),
    "gMonthDay": Syntax(f"--(?:{_MONTH_DAY}|02-29){_ZONE}?", "gMonthDay", "1972-", _MIDNIGHT),
    "gMonth": Syntax(f"--{_MONTH}{_ZONE}?", "gMonth", "1972-", "-01" + _MIDNIGHT),
    "gDay": Syntax(rf"---(?:0[1-9]|[12]\d|3[01]){_ZONE}?", "gDay", "1972-12", _MIDNIGHT),
}
SYNTAXES = {
    "integer": Syntax(
        r"[+-]?\d+",
        "integer|long|int|short|byte|(?:positive|negative|nonPositive|nonNegative)Integer"
        "|unsigned(?:Long|Int|Short|Byte)",
    ),
    "double": Syntax(r"[+-]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?|INF|Infinity)|NaN", "double|float|decimal"),
    "boolean": Syntax("true|false|1|0", "boolean"),
    "duration": Syntax(
        rf"-?P(?=[-\dT])(?:{_COUNT}Y)?(?:{_COUNT}M)?(?:{_COUNT}D)?"
        rf"(?:T(?=[-\d])(?:{_COUNT}H)?(?:{_COUNT}M)?(?:{_COUNT}(?:\.\d+)?S)?)?",
        "duration|dayTimeDuration|yearMonthDuration",
    ),
    **MOMENTS,
}


def syntax_of(literal: Literal) -> str | None:
    """The literal's key in SYNTAXES. None for text, for another datatype, and for what its datatype does not allow."""
    if not literal.datatype or not literal.datatype.startswith(XSD):
        return None
    for name, syntax in SYNTAXES.items():
        if re.fullmatch(syntax.datatypes, literal.datatype.removeprefix(XSD)):
            return name if re.fullmatch(syntax.pattern, literal.lexical, re.ASCII) else None
    return None


def meaning_of(lexical: str, syntax: str) -> Meaning:
    if syntax == "integer":
        if (integer := as_integer(lexical)) is not None:
            return Meaning("number", integer, form=1)
        return Meaning("number", float(lexical), math.copysign(float(lexical[-15:]), float(lexical)), form=1)
    if syntax == "double":
        return Meaning("NaN", 0) if lexical == "NaN" else Meaning("number", float(lexical))
    if syntax == "boolean":
        return Meaning("boolean", lexical in ("true", "1"))
    return _duration(lexical) if syntax == "duration" else _moment(lexical, syntax)


def as_integer(lexical: str) -> int | None:
    """None if it is past the 64 bits that Neo4j has."""
    digits = lexical.lstrip("+-0") or "0"
    if len(digits) > 19:
        return None
    integer = -int(digits) if lexical.startswith("-") else int(digits)
    return integer if -(2**63) <= integer < 2**63 else None


def split_zone(lexical: str) -> tuple[str, str]:
    zone = re.search(_ZONE + "$", lexical)
    return (lexical[: zone.start()], zone[0]) if zone else (lexical, "")


def _moment(lexical: str, kind: str) -> Meaning:
    local, zone = split_zone(lexical)
    date, time = (MOMENTS[kind].lead + local.removeprefix("--") + MOMENTS[kind].tail).split("T")
    year, month, day = map(int, date.rsplit("-", 2))
    seconds = int(time[:2]) * 3600 + int(time[3:5]) * 60 + int(time[6:8] or 0)
    if kind == "time":
        seconds %= DAY
    offset = 0 if zone in ("", "Z") else int(zone[0] + "1") * (int(zone[1:3]) * 3600 + int(zone[4:]) * 60)
    return Meaning(kind, _days(year, month, day) * DAY + seconds - offset, float("0" + time[8:]), bool(zone), offset)


def _days(year: int, month: int, day: int) -> int:
    """Days since a day long ago. Years start in March here, so that a leap day comes last."""
    years = year + YEAR_SHIFT - (month < 3)
    return 365 * years + years // 4 - years // 100 + years // 400 + (153 * ((month + 9) % 12) + 2) // 5 + day


def _duration(lexical: str) -> Meaning:
    """In floats, as the Cypher for a stored duration has it."""
    parts = {unit: float(count) for unit, count in (read_duration(lexical, r"-?[\d.]+") or {}).items()}
    months = int(12 * parts.get("years", 0) + parts.get("months", 0))
    units = {"days": DAY, "hours": 3600, "minutes": 60, "seconds": 1}
    nanoseconds = sum(float(round(parts.get(unit, 0) * seconds * 1e9)) for unit, seconds in units.items())
    return Meaning("duration", months, nanoseconds)
