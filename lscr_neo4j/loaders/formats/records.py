"""Tables made of records, for the formats whose values have kinds and whose rows need not share their columns."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from types import NoneType
from typing import Any

from lscr_neo4j import limits
from lscr_neo4j.errors import InputError
from lscr_neo4j.loaders.cells.typed import UNSTATED, Spelled, as_texts, as_typed, is_text, spell
from lscr_neo4j.loaders.cells.values import joined
from lscr_neo4j.loaders.report import shown
from lscr_neo4j.loaders.tables import BATCH_BYTES, Chunk, Spool, Table, TableRow

ID, START, END = ":ID", ":START_ID", ":END_ID"
ROWS_AT_ONCE = 2000
_WAITING_CELLS = 100_000


class _Bytes(list[bytes]):
    """Whether these are text is known only when their whole column has been seen."""


@dataclass
class _Group:
    kinds: dict[str, dict[str, tuple[int, str]]] = field(default_factory=dict)  # for each column, a cell of each kind
    nested: dict[str, tuple[int, str]] = field(default_factory=dict)
    is_text: dict[str, bool] = field(default_factory=dict)  # for each column of bytes
    waiting: list[tuple[int, Mapping[str, Any]]] = field(default_factory=list)
    places: list[int] = field(default_factory=list)


class Records:
    """Gives a table for each part's plain records, one for each set of labels, and one for each type."""

    def __init__(self, name: str, spool: Spool, unit: str = "line", *, has_dates: bool = True) -> None:
        """In a format that lacks dates, text that is written as an ISO date is taken as one."""
        self.name, self.unit, self._has_dates = name, unit, has_dates
        self.warnings: list[str] = []
        self.id_names: set[str] = set()
        self._groups: dict[tuple[str, tuple[str, ...]], _Group] = {}
        self._spool, self._rows_waiting, self._bytes_waiting = spool, 0, 0

    def error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.name}, {self.unit} {line}: {cause}")

    def add_row(self, line: int, record: Mapping[str, Any], part: str = "") -> None:
        self._add(("", (part,)), line, record)

    def add_columns(self, lines: Sequence[int], columns: Mapping[str, list[Any]]) -> None:
        self._keep(self._groups.setdefault(("", ("",)), _Group()), lines, columns)

    def add_node(self, line: int, node: object, labels: list[str], properties: Mapping[str, Any]) -> None:
        self._add(("nodes", tuple(labels)), line, {ID: node, **properties})

    def add_link(self, line: int, start: object, end: object, name: str | None, properties: Mapping[str, Any]) -> None:
        self._add(("relationships", (name,) if name else ()), line, {START: start, END: end, **properties})

    def tables(self, key: str = "id", *, is_edge_list: bool = False) -> list[Table]:
        self._flush()
        listing = [group for (role, _), group in self._groups.items() if role == "nodes"]
        is_taken = any(group.kinds.get(key) for group in listing)
        own_ids = (ID, START, END) if any(ID in group.nested for group in listing) else ()  # as NetworkX's tuples
        tables = []
        for (role, names), group in self._groups.items():
            columns = {name: at for at, name in enumerate(group.kinds)}
            kinds = {at: self._kind(name, group.kinds[name]) for name, at in columns.items()}
            for name in (name for name, is_read in group.is_text.items() if not is_read):
                self.warnings.append(f"{self.name}: {name!r} holds bytes that are no text, so it is in hexadecimal.")
            table = Table(
                self.name if role or not names[0] else f"{self.name}, {names[0]!r}",
                TableRow(0, list(columns), len(columns)),
                partial(self._rows, group),
                unit=self.unit,
                kinds={at: kind for at, kind in kinds.items() if kind},
                is_graph=bool(role),
                is_edge_list=is_edge_list,
                names=names if role else (),
                key=f"_{key}" if is_taken else None,
                chunks=partial(self._chunks, group),
                nested={columns[name]: cell for name, cell in group.nested.items() if name not in own_ids},
                decoded=frozenset(columns[name] for name, is_read in group.is_text.items() if is_read),
                id_names=tuple(self.id_names),
                warnings=self.warnings,
            )
            tables.append(table)
        return tables

    def _add(self, which: tuple[str, tuple[str, ...]], line: int, record: Mapping[str, Any]) -> None:
        group = self._groups.get(which) or self._groups.setdefault(which, _Group())
        group.waiting.append((line, record))
        self._rows_waiting += 1
        self._bytes_waiting += _weight(record)
        if self._rows_waiting == ROWS_AT_ONCE or self._bytes_waiting > BATCH_BYTES:
            self._flush()

    def _flush(self) -> None:
        for group in (group for group in self._groups.values() if group.waiting):
            names = dict.fromkeys(name for _, record in group.waiting for name in record)
            step = max(1, _WAITING_CELLS // max(1, len(names)))
            for first in range(0, len(group.waiting), step):
                lines, records = zip(*group.waiting[first : first + step], strict=True)
                self._keep(group, lines, {name: [record.get(name) for record in records] for name in names})
            group.waiting = []
        self._rows_waiting = self._bytes_waiting = 0

    def _keep(self, group: _Group, lines: Sequence[int], columns: Mapping[str, list[Any]]) -> None:
        if len(group.kinds.keys() | columns.keys()) > limits.COLUMNS:
            raise self.error(lines[0], f"more columns than the limit of {limits.COLUMNS:,}.")
        cells = {name: self._column(group, name, lines, values) for name, values in columns.items()}
        group.places.append(self._spool.put((lines, cells)))

    def _column(self, group: _Group, name: str, lines: Sequence[int], values: list[Any]) -> list[Any]:
        kinds, types = group.kinds.setdefault(name, {}), set(map(type, values)) - {NoneType}
        only = next(iter(types)) if len(types) == 1 else object
        if typed := as_typed(values, only):
            kinds.setdefault(typed.kind, (lines[0], ""))
            return typed
        if only is bytes:
            group.is_text[name] = group.is_text.get(name, True) and all(map(is_text, filter(None, values)))
            kinds.setdefault("text", (lines[0], ""))
            self._check(name, lines, [(each or b"").decode("latin-1") for each in values])
            return _Bytes(each or b"" for each in values)
        texts = []
        for line, value in zip(lines, values, strict=True):
            try:
                kind, text = spell(value, has_dates=self._has_dates)
            except RecursionError:
                raise self.error(line, f"the value of {name!r} is nested too deeply.") from None
            texts.append(text)
            if text and kind not in kinds:
                kinds[kind] = line, text
            is_nested = text.startswith(("[", "{")) and not isinstance(value, str | bytes | Spelled)
            if is_nested and (name not in group.nested or group.nested[name][1] in ("[]", "{}")):
                group.nested[name] = line, text
        self._check(name, lines, texts)
        return texts

    def _check(self, name: str, lines: Sequence[int], texts: list[str]) -> None:
        for line, text in zip(lines, texts, strict=True):
            if len(text) > limits.FIELD_CHARACTERS:
                raise self.error(line, f"{name!r} is longer than the limit of {limits.FIELD_CHARACTERS:,} characters.")
            if not text.isascii() and re.search("[\ud800-\udfff]", text):
                raise self.error(line, f"the value of {name!r} is not valid text.")

    def _chunks(self, group: _Group) -> Iterator[Chunk]:
        for place in group.places:
            lines, cells = self._spool.get(place)
            for name in (name for name in group.is_text if isinstance(cells.get(name), _Bytes)):
                cells[name] = list(map(bytes.decode if group.is_text[name] else bytes.hex, cells[name]))
            chunk = Chunk(lines, [cells.get(name) or [""] * len(lines) for name in group.kinds])
            if all("" in column or None in column for column in chunk.columns):
                chunk = _without_blank_rows(chunk)
            if chunk.lines:
                yield chunk

    def _rows(self, group: _Group) -> Iterator[TableRow]:
        for lines, columns in self._chunks(group):
            for line, *cells in zip(lines, *map(as_texts, columns), strict=True):
                yield TableRow(line, cells, len(cells))

    def _kind(self, name: str, cells: dict[str, tuple[int, str]]) -> str:
        kinds = set(cells) - {"[]"} or {"text[]" for _ in cells}  # an empty list goes with any other
        lists = [kind for kind in cells if kind.endswith("[]")]
        if lists and len(lists) < len(cells):
            line, text = cells[lists[0]]
            cause = f"{shown(text)} in {name!r} is a list and other values are not, so the column is text."
            self.warnings.append(str(self.error(line, cause)))
            return "text"
        if kinds == {"text", UNSTATED}:
            return "text"
        return joined(kinds) or ("text[]" if lists else UNSTATED)


def _without_blank_rows(chunk: Chunk) -> Chunk:
    kept = [
        at for at, row in enumerate(zip(*chunk.columns, strict=True)) if any(each not in ("", None) for each in row)
    ]
    for column in chunk.columns:
        column[:] = [column[at] for at in kept]  # type: ignore[index]
    return Chunk([chunk.lines[at] for at in kept], chunk.columns)


def _weight(record: Mapping[str, Any]) -> int:
    """About as many bytes as it takes."""
    total = 0
    for value in record.values():
        if type(value) is str:
            total += len(value)
        elif type(value) is Spelled:
            total += len(value.text)
        elif type(value) in (list, dict):
            with suppress(RecursionError):  # reported when it is spelled
                total += len(repr(value))
    return total + 50 * len(record)
