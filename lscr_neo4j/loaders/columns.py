"""What a column holds. All of it is looked at before any of it is converted, and nothing is guessed."""

import datetime
import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import neo4j.spatial
import neo4j.time

from lscr_neo4j.errors import InputError
from lscr_neo4j.loaders.options import LoadOptions
from lscr_neo4j.loaders.spellings import is_code, read_boolean, read_moment, read_number
from lscr_neo4j.loaders.tables import Table

_ALIASES = {
    "text": "text string char",
    "integer": "integer int long short byte",
    "float": "float double",
    "boolean": "boolean bool",
}
_OWN_NAME = ("date", "datetime", "localdatetime", "time", "localtime", "duration", "point", "ignore")
KINDS = {alias: kind for kind, aliases in _ALIASES.items() for alias in aliases.split()} | {k: k for k in _OWN_NAME}

_MISSING = {"NA", "N/A", "n/a", "#N/A", "NULL", "null", "None", "nan", "\\N", "-"}  # except in a column of text
_RIVALS = {"point": "comma", "comma": "point", "dmy": "mdy", "mdy": "dmy"}
_SAMPLE = 1000

Reader = Callable[[str], Any]


class Column:
    def __init__(self, name: str, kind: str | None, options: LoadOptions, *, is_list: bool = False) -> None:
        """A `kind` of None is found from the values."""
        self.name, self.kind, self._is_list = name, kind, is_list
        self._readers = _readers(kind, options)
        self._seen = 0
        self._read: Counter[str] = Counter()  # among the first values
        self._failed: dict[str, tuple[int, str]] = {}
        self._disputed: tuple[int, str] | None = None
        self._shapes: dict[tuple[type, bool], tuple[int, str]] = {}  # the first value of each type, zoned or not
        self._reader: Reader | None = None

    def observe(self, line: int, cell: str) -> None:
        for text in self._items(cell) if self._readers else ():
            if self.kind is None and is_code(text):
                self._readers = {}
                return
            self._seen += 1
            values = {}
            for name, reader in self._readers.items():
                if self._seen <= _SAMPLE or name not in self._failed:
                    value = values[name] = reader(text)
                    if value is None:
                        self._failed.setdefault(name, (line, text))
                    else:
                        self._read[name] += self._seen <= _SAMPLE
                        self._shapes.setdefault((type(value), getattr(value, "tzinfo", None) is None), (line, text))
            for one, other in (map(values.get, pair) for pair in (("point", "comma"), ("dmy", "mdy"))):
                if self._disputed is None and one is not None and other is not None and repr(one) != repr(other):
                    self._disputed = line, text

    @property
    def fitting(self) -> list[str]:
        """The readings that fit every value."""
        return [name for name in self._readers if name not in self._failed and self._seen]

    def settle(self, table: Table, others: Sequence["Column"]) -> None:
        fitting = self.fitting
        if fitting[:1] == ["two-digit years"]:
            line, text = self._failed["dmy"]
            raise table.error(
                line, f"{text!r} in {self.name!r} has a two-digit year. Pass --date-order dmy, mdy or ymd."
            )
        if not fitting:
            self._check_is_text(table)
            return
        chosen = fitting[0]
        if self._disputed and _RIVALS.get(chosen) in fitting:
            chosen = self._tie_break(table, others, *self._disputed)
        self._reader = self._readers[chosen]
        zoned, unzoned = (self._shapes.get((datetime.datetime, naive)) for naive in (False, True))
        if self.kind is None and zoned and (lacking := unzoned or self._shapes.get((datetime.date, True))):
            cause = f"{lacking[1]!r} in {self.name!r} has no time zone, but {zoned[1]!r} has."
            raise table.error(lacking[0], f"{cause} Pass --column-type '{self.name}=datetime' to take it as UTC.")
        if self.kind is None:
            is_float = chosen in ("point", "comma") and any(
                isinstance(self._reader(text), float) for _, text in self._shapes.values()
            )
            self.kind = "float" if is_float else "localdatetime" if unzoned else None

    def convert(self, cell: str) -> Any:
        """None for a missing value. Raises ValueError."""
        if self._reader is None and self.kind in (None, "text"):
            return (cell.split(";") if self._is_list else cell) if cell else None
        values = [_as_kind(self._reader(text), self.kind) for text in self._items(cell) if self._reader]
        return (values if self._is_list else values[0]) if values else None

    def _items(self, cell: str) -> list[str]:
        items = map(str.strip, cell.split(";")) if self._is_list else (cell,)
        return [item for item in items if item and item not in _MISSING]

    def _check_is_text(self, table: Table) -> None:
        if not (self._readers and self._seen):
            return
        likeliest = max(self._readers, key=lambda name: (self._read[name], self._failed[name]))
        if self.kind or 2 * self._read[likeliest] > min(self._seen, _SAMPLE):
            line, text = self._failed[likeliest]
            cause = f"is not a valid {self.kind}" if self.kind else "is not spelled like the column's other values"
            remedy = f"Mend it, or pass --column-type '{self.name}=text'."
            raise table.error(line, f"{text!r} in {self.name!r} {cause}. {remedy}")

    def _tie_break(self, table: Table, others: Sequence["Column"], line: int, text: str) -> str:
        """Go by the table's other columns, if they agree."""
        pair = set(self.fitting) & set(_RIVALS)
        shown = {only.pop() for other in others if len(only := set(other.fitting) & pair) == 1}
        if len(shown) == 1:
            return shown.pop()
        if "point" in pair and "," not in text and table.delimiter != ";":
            return "point"
        flags = "--decimal point or --decimal comma" if "point" in pair else "--date-order dmy or --date-order mdy"
        raise table.error(line, f"{text!r} in {self.name!r} can be read in two ways. Pass {flags}.")


def _readers(kind: str | None, options: LoadOptions) -> dict[str, Reader]:
    marks = {"point": ".", "comma": ","}
    decimal = {".": "point", ",": "comma"}.get(options.decimal or "", options.decimal)
    if decimal not in (None, *marks) or options.date_order not in (None, "dmy", "mdy", "ymd"):
        raise InputError("--decimal is point or comma, and --date-order is dmy, mdy or ymd.")
    numbers: dict[str, Reader] = {name: partial(read_number, marks[name]) for name in ([decimal] if decimal else marks)}
    orders = [options.date_order] if options.date_order else ["dmy", "mdy"]
    moments: dict[str, Reader] = {order: partial(read_moment, order, bool(options.date_order)) for order in orders}
    if not options.date_order:
        moments["two-digit years"] = lambda text: read_moment("dmy", True, text) or read_moment("mdy", True, text)
    if kind is None:
        return {"boolean": read_boolean, **numbers, **moments}
    if kind == "boolean":
        words = {"1": True, "0": False, "yes": True, "no": False, "true": True, "false": False}
        return {kind: lambda text: words.get(text.lower())}
    if kind in ("time", "localtime", "duration", "point"):
        return {"typed": partial(_read_typed, kind)}
    return {"integer": numbers, "float": numbers, "text": {}}.get(kind, moments)


def _read_typed(kind: str, text: str) -> Any:
    try:
        if kind == "duration":
            return neo4j.time.Duration.from_iso_format(text)
        if kind == "point":
            parts = dict(re.findall(r"(\w+)\s*:\s*'?([^,}']+)", text))
            is_geographic = "latitude" in parts or "wgs" in parts.get("crs", "").lower()
            axes = ("longitude", "latitude", "height") if "latitude" in parts else ("x", "y", "z")
            point = neo4j.spatial.WGS84Point if is_geographic else neo4j.spatial.CartesianPoint
            return point([float(parts[axis]) for axis in axes[: 2 + (axes[2] in parts)]])
        time = datetime.time.fromisoformat(text)
    except (ValueError, KeyError, OverflowError):
        return None
    return time.replace(tzinfo=time.tzinfo or datetime.UTC if kind == "time" else None)


def _as_kind(value: Any, kind: str | None) -> Any:
    if kind == "integer":
        if isinstance(value, float) and not (value.is_integer() and abs(value) <= 2**53):
            raise ValueError("is not a whole number that fits in 64 bits")
        return int(value)
    if kind == "float":
        return float(value) if float(value) == value else value
    if kind in ("datetime", "localdatetime"):
        moment = value if isinstance(value, datetime.datetime) else datetime.datetime.combine(value, datetime.time())
        return moment.replace(tzinfo=moment.tzinfo or datetime.UTC if kind == "datetime" else None)
    if kind == "date" and isinstance(value, datetime.datetime):
        if value.time() != datetime.time():
            raise ValueError("has a time of day, but its column holds dates")
        return value.date()
    return value
