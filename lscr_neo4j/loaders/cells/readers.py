"""The readings that a column's cells may have, and the readers of the kinds that are never guessed."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import partial

from lscr_neo4j.loaders.cells import times
from lscr_neo4j.loaders.cells.numbers import read_number, read_quantity
from lscr_neo4j.loaders.cells.values import MOMENTS, NUMBERS, TIMES, Value
from lscr_neo4j.loaders.options import LoadOptions
from lscr_neo4j.values.durations import UNITS, read_duration

CellReader = Callable[[str], Value | None]

_MARKS = {"point": ".", "comma": ","}
_BOOLEANS = {"true": True, "false": False}
_WORDS = _BOOLEANS | {"1": True, "0": False, "yes": True, "no": False, "y": True, "n": False, "t": True, "f": False}
_COUNT = r"[-+]?\d{1,18}([.,]\d{1,18})?"
_DURATION_AS_DATE = re.compile(r"P(\d{4})-?(\d\d)-?(\d\d)(?:T(\d\d):?(\d\d):?(\d\d(?:\.\d+)?))?", re.ASCII)
_DURATION_AS_CLOCK = re.compile(
    r"(?:(-?\d{1,6}) days?,? )?([-+])?(\d{1,3}):([0-5]\d):([0-5]\d(?:\.\d{1,9})?)", re.ASCII
)
_DAY_SECONDS = 86_400
_MONTH_DAYS = Fraction(2_629_746, _DAY_SECONDS)  # Neo4j's average month
_SYSTEMS = {"wgs-84": (4326, 2), "wgs-84-3d": (4979, 3), "cartesian": (7203, 2), "cartesian-3d": (9157, 3)}


def readers(kind: str | None, options: LoadOptions, zones: times.Zones, crs: str = "") -> dict[str, CellReader]:
    """By name, the ways to read a column of this kind, or of a kind that is not known yet."""
    marks = {name: mark for name, mark in _MARKS.items() if options.decimal in (None, name, mark)}
    number, moment = (read_quantity, times.read_declared_moment) if kind else (read_number, times.read_moment)
    numbers: dict[str, CellReader] = {name: partial(number, mark) for name, mark in marks.items()}
    orders = [options.date_order] if options.date_order else ["dmy", "mdy"]
    moments: dict[str, CellReader] = {
        order: partial(moment, order, bool(options.date_order), zones) for order in orders
    }
    if kind is None:
        others: dict[str, CellReader] = {
            "boolean": partial(_boolean, _BOOLEANS),
            "time": partial(times.read_time, zones),
            "duration": _clock_duration,
        }
        return numbers | moments | others
    if kind in NUMBERS:
        return numbers
    if kind in MOMENTS:
        return moments | {unit: partial(times.read_epoch, unit) for unit in times.EPOCH_UNITS}
    if kind in TIMES:
        return {"time": partial(times.read_declared_time, zones)}
    typed: dict[str, CellReader] = {"boolean": partial(_boolean, _WORDS), "duration": _duration}
    typed["point"] = partial(_point, crs)
    return {"declared": typed[kind]} if kind in typed else {}


def map_entries(text: str) -> dict[str, str]:
    """The entries of {x: 1, crs: 'WGS-84'}, with or without quotes."""
    entries = re.findall(r"""([\w-]+)["']?\s*:\s*["']?([^,}"']*)""", text)
    return {key.lower(): value.strip() for key, value in entries}


def _boolean(words: Mapping[str, bool], text: str) -> Value | None:
    return Value("boolean", words[text.lower()]) if text.lower() in words else None


def _clock_duration(text: str) -> Value | None:
    """A timetable's 24:04:00, or 1 day, 0:04:00 as Python writes it."""
    found = _DURATION_AS_CLOCK.fullmatch(text)
    if found is None:
        return None
    days, sign, hours, minutes, seconds = found.groups("0")
    total = (3600 * int(hours) + 60 * int(minutes) + Fraction(seconds)) * (-1 if sign == "-" else 1)
    return Value("duration", (0, int(days), *divmod(int(total * 10**9), 10**9)))


def _duration(text: str) -> Value | None:
    """A fraction of a month or a day passes down to the next smaller unit, as it does in Neo4j."""
    if value := _clock_duration(text):
        return value
    if found := _DURATION_AS_DATE.fullmatch(text):
        text = "P{}Y{}M{}DT{}H{}M{}S".format(*found.groups("0"))
    parts = read_duration(text, _COUNT, lax=True)
    if parts is None:
        return None
    years, months, weeks, days, hours, minutes, seconds = (parts.get(unit, Fraction()) for unit in UNITS)
    months += 12 * years
    days += 7 * weeks + (months - int(months)) * _MONTH_DAYS
    seconds += 3600 * hours + 60 * minutes + (days - int(days)) * _DAY_SECONDS
    if (abs(months) * _MONTH_DAYS + abs(days)) * _DAY_SECONDS + abs(seconds) >= 2**62:
        return None
    return Value("duration", (int(months), int(days), *divmod(int(seconds * 10**9), 10**9)))


def _point(crs: str, text: str) -> Value | None:
    parts = {key: value for key, value in map_entries(text).items() if value != "null"}
    is_geographic = "latitude" in parts
    axes = ["longitude", "latitude", "height" if "height" in parts else "z"] if is_geographic else ["x", "y", "z"]
    with suppress(ValueError, KeyError):
        place = [float(parts[axis]) for axis in (axes if axes[2] in parts else axes[:2])]
        by_srid = {str(srid): name for name, (srid, _) in _SYSTEMS.items()}
        name = by_srid[parts["srid"]] if "srid" in parts else parts.get("crs", crs).lower()
        name = (name or ("wgs-84" if is_geographic else "cartesian")).removesuffix("-3d")
        srid, _ = _SYSTEMS[name + ("-3d" if len(place) == 3 else "")]
        if name == "wgs-84" and not (abs(place[0]) <= 180 and abs(place[1]) <= 90):
            return None
        return Value("point", (srid, *place)) if all(abs(each) < float("inf") for each in place) else None
    return None
