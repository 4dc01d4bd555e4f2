"""Tables made of records, for the formats whose values have kinds and whose rows need not share their columns."""

import datetime
import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from functools import partial
from numbers import Integral, Real
from typing import Any

from lscr_neo4j import limits
from lscr_neo4j.errors import InputError
from lscr_neo4j.loaders.cells.columns import joined
from lscr_neo4j.loaders.cells.times import ISO
from lscr_neo4j.loaders.report import shown
from lscr_neo4j.loaders.tables import Spool, Table, TableRow

ID, START, END = ":ID", ":START_ID", ":END_ID"
_UNSTATED = ""
_WAITING_ROWS = 2000


@dataclass(frozen=True)
class Spelled:
    """A value that is text in its file. With no `kind`, its column's cells decide, as they do in a CSV file."""

    text: str
    kind: str = _UNSTATED


@dataclass
class _Group:
    columns: dict[str, int] = field(default_factory=dict)
    kinds: dict[str, dict[str, tuple[int, str]]] = field(default_factory=dict)  # for each column, a cell of each kind
    waiting: list[tuple[int, dict[int, str]]] = field(default_factory=list)
    places: list[int] = field(default_factory=list)


class Records:
    """Gives a table for the plain records, one for each set of labels, and one for each type."""

    def __init__(self, name: str, unit: str = "line", *, has_dates: bool = True) -> None:
        """In a format that lacks dates, text that is written as an ISO date is taken as one."""
        self.name, self.unit, self._has_dates = name, unit, has_dates
        self.warnings: list[str] = []
        self._groups: dict[tuple[str, tuple[str, ...]], _Group] = {}
        self._spool, self._waiting = Spool(), 0

    def error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.name}, {self.unit} {line}: {cause}")

    def add_row(self, line: int, record: Mapping[str, Any]) -> None:
        self._add(("", ()), line, record)

    def add_node(self, line: int, node: object, labels: list[str], properties: Mapping[str, Any]) -> None:
        self._add(("nodes", tuple(labels)), line, {ID: node, **properties})

    def add_link(self, line: int, start: object, end: object, name: str | None, properties: Mapping[str, Any]) -> None:
        self._add(("relationships", (name,) if name else ()), line, {START: start, END: end, **properties})

    def tables(self, key: str = "id", *, is_edge_list: bool = False) -> list[Table]:
        self._flush()
        is_taken = any(role == "nodes" and key in group.kinds for (role, _), group in self._groups.items())
        tables = []
        for (role, names), group in self._groups.items():
            columns = list(group.columns)
            kinds = {at: self._kind(name, group.kinds.get(name, {})) for at, name in enumerate(columns)}
            table = Table(
                self.name,
                TableRow(0, columns, len(columns)),
                partial(self._rows, group),
                unit=self.unit,
                kinds={at: kind for at, kind in kinds.items() if kind},
                is_graph=bool(role),
                is_edge_list=is_edge_list,
                names=names,
                key=f"_{key}" if is_taken else None,
                warnings=self.warnings,
            )
            tables.append(table)
        return tables

    def _add(self, which: tuple[str, tuple[str, ...]], line: int, record: Mapping[str, Any]) -> None:
        group = self._groups.get(which) or self._groups.setdefault(which, _Group())
        cells = {}
        for name, value in record.items():
            at = group.columns.setdefault(name, len(group.columns))
            try:
                kind, text = spell(value, has_dates=self._has_dates)
                if not text.isascii():
                    text.encode()
            except (UnicodeError, RecursionError):
                raise self.error(line, f"the value of {name!r} is not valid text, or is nested too deeply.") from None
            if len(text) > limits.FIELD_CHARACTERS:
                raise self.error(line, f"{name!r} is longer than the limit of {limits.FIELD_CHARACTERS:,} characters.")
            if text:
                cells[at] = text
                group.kinds.setdefault(name, {}).setdefault(kind, (line, text))
        if len(group.columns) > limits.COLUMNS:
            raise self.error(line, f"more columns than the limit of {limits.COLUMNS:,}.")
        group.waiting.append((line, cells))
        self._waiting += 1
        if self._waiting == _WAITING_ROWS:
            self._flush()

    def _flush(self) -> None:
        for group in self._groups.values():
            if group.waiting:
                group.places.append(self._spool.put(group.waiting))
                group.waiting = []
        self._waiting = 0

    def _rows(self, group: _Group) -> Iterator[TableRow]:
        for place in group.places:
            for line, cells in self._spool.get(place):
                if cells:
                    yield TableRow(line, [cells.get(at, "") for at in range(max(cells) + 1)], len(group.columns))

    def _kind(self, name: str, cells: dict[str, tuple[int, str]]) -> str:
        kinds = set(cells) - {"[]"} or {"text[]" for _ in cells}  # an empty list goes with any other
        lists = [kind for kind in cells if kind.endswith("[]")]
        if lists and len(lists) < len(cells):
            line, text = cells[lists[0]]
            cause = f"{shown(text)} in {name!r} is a list and other values are not, so the column is text."
            self.warnings.append(str(self.error(line, cause)))
            return "text"
        if kinds == {"text", _UNSTATED}:
            return "text"
        return joined(kinds) or ("text[]" if lists else _UNSTATED)


def spell(value: Any, *, has_dates: bool = True) -> tuple[str, str]:
    """The kind of a Python value, and the text that stands for it."""
    if isinstance(value, str):
        is_moment = not has_dates and ISO.fullmatch(value.partition("[")[0])
        return _UNSTATED if is_moment else "text", str(value)
    if value is None:
        return _UNSTATED, ""
    if isinstance(value, Spelled):
        return value.kind, value.text
    if isinstance(value, bool):
        return "boolean", str(value).lower()
    if isinstance(value, Integral):
        return "integer" if -(2**63) <= int(value) < 2**63 else _UNSTATED, str(value)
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
        return "text", value.hex()
    if hasattr(value, "iso_format"):  # the driver's times
        return _UNSTATED, value.iso_format()
    return spell(value.tolist()) if hasattr(value, "tolist") else ("text", str(value))


def _in_json(value: object) -> object:
    return float(value) if isinstance(value, Decimal) else spell(value)[1]


def _spell_time(value: datetime.date | datetime.time | datetime.timedelta) -> tuple[str, str]:
    if isinstance(value, datetime.timedelta):
        nanoseconds = 1000 * value.microseconds + getattr(value, "nanoseconds", 0)
        return "duration", f"P{value.days}DT{value.seconds}.{nanoseconds:09}S"
    if not isinstance(value, datetime.datetime | datetime.time):
        return "date", value.isoformat()
    kind = "time" if isinstance(value, datetime.time) else "datetime"
    zone = getattr(value.tzinfo, "key", None) or getattr(value.tzinfo, "zone", None) or ""
    return kind if value.tzinfo else f"local{kind}", value.isoformat() + (f"[{zone}]" if "/" in zone else "")
