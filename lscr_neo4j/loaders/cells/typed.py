"""Values that have a kind in their source. A column of one kind stays as it is, and any other is spelled as text."""

import datetime
import json
import math
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

from lscr_neo4j.loaders.cells.times import ISO
from lscr_neo4j.loaders.cells.values import joined

UNSTATED = ""
_PLAIN_KINDS = {int: "integer", float: "float", bool: "boolean"}
_NO_TEXT = re.compile("[\x00-\x08\x0e-\x1f\udc80-\udcff]")
_DAY, _OFFSET = r"(?!0000)\d{4}-\d\d-\d\d", r"[-+](?:0\d|1[0-7]):\d\d"
# Python has years and offsets that Neo4j lacks.
_STORABLE = {
    "date": re.compile(_DAY),
    "localdatetime": re.compile(rf"{_DAY}T[\d:.]+"),
    "datetime": re.compile(rf"{_DAY}T[\d:.]+{_OFFSET}(?:\[.+\])?"),
    "localtime": re.compile(r"[\d:.]+"),
    "time": re.compile(rf"[\d:.]+{_OFFSET}"),
}


@dataclass(frozen=True)
class Spelled:
    """A value that is text in its file. With no `kind`, its column's cells decide, as they do in a CSV file."""

    text: str
    kind: str = UNSTATED


class Typed(list[Any]):
    """The contents of values of one kind, ready to be sent, with None where there is no value."""

    kind: str


def as_typed(values: list[Any], only: type) -> Typed | None:
    """Values that are all of the type `only`, or None, if nothing about them is left to check."""
    if only in _PLAIN_KINDS:
        fits = only is not int or max(map(abs, filter(None, values)), default=0) < 2**63
        return _typed(_PLAIN_KINDS[only], values) if fits else None
    if issubclass(only, datetime.timedelta):
        return _typed("duration", [None if each is None else _duration(each) for each in values])
    if not issubclass(only, datetime.date | datetime.time):
        return None
    spelled = [each and _spell_time(each) for each in values]
    kind, *others = {each[0] for each in spelled if each}
    texts = [each and each[1] for each in spelled]
    return _typed(kind, texts) if not others and all(map(_STORABLE[kind].fullmatch, filter(None, texts))) else None


def _typed(kind: str, contents: list[Any]) -> Typed:
    typed = Typed(contents)
    typed.kind = kind
    return typed


def as_texts(cells: Sequence[Any]) -> Sequence[str]:
    if not isinstance(cells, Typed):
        return cells
    spellers: dict[str, Callable[[Any], str]] = {
        "float": json.dumps,
        "boolean": json.dumps,
        "duration": _spell_duration,
    }
    spelled = spellers.get(cells.kind, str)
    return ["" if cell is None else spelled(cell) for cell in cells]


def is_text(value: bytes) -> bool:
    return not _NO_TEXT.search(value.decode(errors="surrogateescape"))


def spell(value: Any, *, has_dates: bool = True) -> tuple[str, str]:
    """The kind of a Python value, and the text that stands for it."""
    if isinstance(value, str):
        is_moment = not has_dates and ISO.fullmatch(value.partition("[")[0])
        return UNSTATED if is_moment else "text", str(value)
    if value is None:
        return UNSTATED, ""
    if isinstance(value, Spelled):
        return value.kind, value.text
    if isinstance(value, bool):
        return "boolean", str(value).lower()
    if isinstance(value, Integral):
        return "integer" if -(2**63) <= int(value) < 2**63 else UNSTATED, str(value)
    if isinstance(value, Real | Decimal):
        return "float", str(value) if math.isfinite(value) else json.dumps(float(value))
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return _spell_time(value)
    if isinstance(value, Mapping):
        is_point = "crs" in value and ("x" in value or "latitude" in value)
        return "point" if is_point else "text", json.dumps(value, ensure_ascii=False, default=_in_json)
    if isinstance(value, list | tuple):
        items = [spell(item) for item in value if item is not None]
        kind = joined({kind for kind, _ in items}) if items else ""
        if kind is None or kind.endswith("[]") or len(items) < len(value):  # Neo4j has no such list
            return "text", json.dumps(value, ensure_ascii=False, default=_in_json)
        return f"{kind}[]", json.dumps([text for _, text in items], ensure_ascii=False)
    if isinstance(value, bytes):
        return "text", value.decode() if is_text(value) else value.hex()
    if hasattr(value, "iso_format"):  # the driver's times
        return UNSTATED, value.iso_format()
    return spell(value.tolist()) if hasattr(value, "tolist") else ("text", str(value))


def _in_json(value: object) -> object:
    return float(value) if isinstance(value, Decimal) else spell(value)[1]


def _spell_time(value: datetime.date | datetime.time | datetime.timedelta) -> tuple[str, str]:
    if isinstance(value, datetime.timedelta):
        return "duration", _spell_duration(_duration(value))
    if not isinstance(value, datetime.datetime | datetime.time):
        return "date", value.isoformat()
    kind = "time" if isinstance(value, datetime.time) else "datetime"
    zone = getattr(value.tzinfo, "key", None) or getattr(value.tzinfo, "zone", None) or ""
    if isinstance(value, datetime.datetime) and (offset := value.utcoffset()) and offset.seconds % 60:
        with suppress(OverflowError):  # Neo4j reads no seconds in an offset, as zones had before standard time
            value = value.astimezone(datetime.UTC)
    return kind if value.tzinfo else f"local{kind}", value.isoformat() + (f"[{zone}]" if "/" in zone else "")


def _duration(value: datetime.timedelta) -> tuple[int, int, int, int]:
    """Months, days, seconds and nanoseconds."""
    return 0, value.days, value.seconds, 1000 * value.microseconds + getattr(value, "nanoseconds", 0)


def _spell_duration(parts: tuple[int, int, int, int]) -> str:
    _, days, seconds, nanoseconds = parts
    return f"P{days}DT{seconds}.{nanoseconds:09}S"
