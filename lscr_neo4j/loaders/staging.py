"""Tables are checked whole before anything is written. They wait in SQLite, on disk, so memory stays flat."""

import io
import pickle
import sqlite3
from collections.abc import Iterator
from typing import Any

from lscr_neo4j import limits
from lscr_neo4j.errors import InputError
from lscr_neo4j.loaders.headers import DEFAULT_LABEL, End, Layout
from lscr_neo4j.loaders.options import LoadOptions
from lscr_neo4j.loaders.tables import Row
from lscr_neo4j.progress import progress
from lscr_neo4j.query.names import OWN_LABEL
from lscr_neo4j.query.values import read_value

_SCHEMA = """
CREATE TABLE nodes (
    space TEXT, id TEXT, label TEXT, key TEXT, value, labels BLOB, properties BLOB, layout INTEGER, line INTEGER,
    PRIMARY KEY (space, id), UNIQUE (label, key, value));
CREATE TABLE links (
    start_space TEXT, start TEXT, end_space TEXT, end TEXT, type TEXT, is_fact INTEGER, keys BLOB, properties BLOB,
    layout INTEGER, line INTEGER);
"""


def scratch_database() -> sqlite3.Connection:
    """SQLite deletes a database with no name when it is closed, or when we are killed."""
    connection = sqlite3.connect("")
    connection.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA cache_size = -16000;")
    return connection


def packed(value: Any) -> bytes:
    """Equal values give equal bytes, so SQLite can compare and group them."""
    buffer = io.BytesIO()
    pickler = pickle.Pickler(buffer, 4)
    pickler.fast = True
    pickler.dump(value)
    return buffer.getvalue()


class Staging:
    def __init__(self, options: LoadOptions) -> None:
        self.options = options
        self.layouts: list[Layout] = []
        self.sql = scratch_database()
        self.sql.executescript(_SCHEMA)

    def add(self, layout: Layout) -> None:
        table, columns = layout.table, layout.properties
        self.layouts.append(layout)
        count = 0
        with progress(f"Checking {table.name}", None) as advance:
            for line, cells, _ in _full_rows(layout):
                count += 1
                for at, column in columns.items():
                    column.observe(line, cells[at])
                advance(1)
        for column in columns.values():
            column.settle(table, list(columns.values()))
        keys = packed([column.name for column in columns.values()])
        with progress(f"Reading {table.name}", count) as advance:
            for row in _full_rows(layout):
                if layout.node:
                    self._add_node(layout, layout.node, row)
                else:
                    self._add_link(layout, keys, row)
                advance(1)

    def error(self, layout: int, line: int, cause: str) -> InputError:
        return self.layouts[layout].table.error(line, cause)

    def _add_node(self, layout: Layout, node: End, row: Row) -> None:
        listed = [label.strip() for at in layout.labels for label in row.cells[at].split(";") if label.strip()]
        labels = list(dict.fromkeys(layout.fixed_labels + listed)) or [node.space or DEFAULT_LABEL]
        for label in labels:
            _check_name(layout, row, label)
        text = _id(layout, row, node)
        properties = packed(
            dict(zip((each.name for each in layout.properties.values()), _values(layout, row), strict=True))
        )
        content = labels[0], layout.key, id_value(layout, row.line, text), packed(labels), properties
        try:
            place = len(self.layouts) - 1, row.line
            self.sql.execute(
                "INSERT INTO nodes VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", (node.space, text, *content, *place)
            )
        except sqlite3.IntegrityError:
            *earlier, number, line = self.sql.execute(
                "SELECT space, label, key, value, labels, properties, layout, line FROM nodes "
                "WHERE (space, id) = (?, ?) OR (label, key, value) = (?, ?, ?)",
                (node.space, text, *content[:3]),
            ).fetchone()
            if earlier != [node.space, *content]:
                other = f"{self.layouts[number].table.name}, line {line}"
                raise layout.table.error(
                    row.line, f"the id {text!r} is also that of another node, in {other}."
                ) from None

    def _add_link(self, layout: Layout, keys: bytes, row: Row) -> None:
        assert layout.start and layout.end
        name = (row.cells[layout.type] if layout.type is not None else None) or self.options.type
        if not name:
            raise layout.table.error(row.line, "the relationship has no type. Fill it in, or pass --type.")
        _check_name(layout, row, name)
        ends = [part for end in (layout.start, layout.end) for part in (end.space, _id(layout, row, end))]
        content = name, layout.is_triples, keys, packed(_values(layout, row)), len(self.layouts) - 1, row.line
        self.sql.execute("INSERT INTO links VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", (*ends, *content))


def id_value(layout: Layout, line: int, text: str) -> str | int:
    if not layout.integer_ids:
        return text
    value = read_value(text)
    if type(value) is not int:
        raise layout.table.error(line, f"the id {text!r} would not stay the same as an integer. See --integer-ids.")
    return value


def _full_rows(layout: Layout) -> Iterator[Row]:
    for row in layout.table.rows():
        if fault := layout.table.fault(row, layout.width):
            raise layout.table.error(row.line, fault)
        yield row._replace(cells=row.cells + [""] * (layout.width - len(row.cells)))


def _id(layout: Layout, row: Row, end: End) -> str:
    text = row.cells[end.column]
    if not text or "\n" in text or "\r" in text or len(text) > limits.ID_CHARACTERS:
        cause = (
            "is empty"
            if not text
            else f"spans lines or is over {limits.ID_CHARACTERS:,} characters. Is a quote unclosed?"
        )
        raise layout.table.error(row.line, f"the id in column {end.column + 1} {cause}")
    return text


def _check_name(layout: Layout, row: Row, name: str) -> None:
    if len(name) > limits.NAME_CHARACTERS or name.startswith(OWN_LABEL):
        cause = (
            f"a label or type has at most {limits.NAME_CHARACTERS:,} characters and does not start with {OWN_LABEL}."
        )
        raise layout.table.error(row.line, cause)


def _values(layout: Layout, row: Row) -> list[Any]:
    values = []
    for at, column in layout.properties.items():
        try:
            values.append(column.convert(row.cells[at]))
        except ValueError as error:
            raise layout.table.error(
                row.line, f"{row.cells[at]!r} in {column.name!r} {error}. See --column-type."
            ) from None
    return values
