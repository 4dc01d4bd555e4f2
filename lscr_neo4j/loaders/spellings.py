"""The ways that people spell numbers and dates. Each reader returns None for what it cannot read."""

import calendar
import datetime
import re
from contextlib import suppress

from lscr_neo4j.query.values import INTEGERS

_BOOLEANS = {"true": True, "false": False}
_MONTHS = {
    name.lower(): number
    for names in (calendar.month_name, calendar.month_abbr)
    for number, name in enumerate(names)
    if name
} | {"sept": 9}
_NUMBERS = {
    mark: re.compile(
        rf"([-+]?)[$€£]? ?(-?)(?=[{mark}]?[0-9])([1-9][0-9]{{0,2}}(?:[{other} '\u2019\u00a0\u202f][0-9]{{3}})+|[0-9]*)"
        rf"(?:[{mark}]([0-9]*))?([eE][-+]?[0-9]+)?[ \u00a0]?[$€£]?"
    )
    for mark, other in (".,", ",.")
}
_DATE = re.compile(
    r"(?:[A-Za-z]{3,9},? (?=\d+\D+[A-Za-z]|[A-Za-z]))?"  # a weekday
    r"(\d{1,4}|[A-Za-z]{3,9})(?:st|nd|rd|th)?(?:[-/ ]|\. ?)"
    r"(\d{1,2}|[A-Za-z]{3,9})(?:st|nd|rd|th)?(?:[-/ ]|[.,] ?)(\d{2,4}|\d)"
    r"(?:(?:T|,? +)(\d{1,2})(:\d\d(?::\d\d(?:[.,]\d+)?)?) ?([AaPp][Mm])? ?(Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)?)?",
    re.ASCII,
)


def read_boolean(text: str) -> bool | None:
    return _BOOLEANS.get(text.lower())


def read_number(mark: str, text: str) -> int | float | None:
    found = _NUMBERS[mark].fullmatch(text.replace("\u2212", "-")) if len(text) < 400 else None
    if found is None:
        return float(text) if text in ("NaN", "Infinity", "-Infinity") else None
    sign, digits = "-" if "-" in found[1] + found[2] else "", re.sub(r"\D", "", found[3]) or "0"
    if found[4] is None and found[5] is None and int(sign + digits) in INTEGERS:
        return int(sign + digits)
    return float(f"{sign}{digits}.{found[4] or 0}{found[5] or ''}")


def is_code(text: str) -> bool:
    """Digits that would lose something as a number: 007, +4420..., or more than an integer holds."""
    return bool(re.fullmatch(r"0[0-9]+|\+[0-9]{7,}|[0-9]{20,}", text)) or (
        len(text) == 19 and text.isascii() and text.isdigit() and int(text) not in INTEGERS
    )


def read_moment(order: str, short_years: bool, text: str) -> datetime.date | None:
    """A date or date-time. `order` ("dmy", "mdy" or "ymd") is used only where the text leaves it open."""
    found = _DATE.fullmatch(text)
    if found is None:
        return None
    first, second, third, hour, minutes, half, zone = found.groups()
    if (len(first) == 4 and first.isdigit()) or (order == "ymd" and len(third) <= 2):
        year, month, day = first, second, third
    elif first.isalpha() or (order == "mdy" and second.isdigit()):
        month, day, year = first, second, third
    else:
        day, month, year = first, second, third
    with suppress(ValueError):
        if len(year) == 2 and short_years:
            year = str(datetime.datetime.strptime(year, "%y").year)
        date = datetime.date(int(year), _MONTHS.get(month.lower()) or int(month), int(day))
        if len(year) != 4:
            return None
        if hour is None:
            return date
        hours = int(hour) % 12 + 12 * (half.lower() == "pm") if half and int(hour) <= 12 else int(hour)
        offset = "Z" if zone in ("UTC", "GMT") else zone or ""
        return datetime.datetime.fromisoformat(f"{date}T{hours:02}{minutes}{offset}")
    return None
