"""Checked rows wait in SQLite, on disk, so that memory stays flat.

A *name* is an id in its space, as the files write it. A *node* is what it names: a label, a key and a value, and
a *stored space* where the id space is needed to tell it from another. A row's values are packed in the order of
its *schema*.
"""

import marshal
import sqlite3
from typing import NamedTuple

from lscr_neo4j.errors import InputError
from lscr_neo4j.loaders.cells.values import PropertyMap, Value, same
from lscr_neo4j.loaders.ids import IdReader
from lscr_neo4j.loaders.node_lookup import IdKey
from lscr_neo4j.loaders.options import LoadOptions
from lscr_neo4j.loaders.report import ReportBuilder, shown
from lscr_neo4j.loaders.table_layout import End, TableLayout
from lscr_neo4j.values.parameters import read_value

Schema = tuple[tuple[str, str], ...]  # each property's name and kind

_NAMES_IN_MEMORY = 50_000
_TABLES = """
CREATE TABLE nodes (
    number INTEGER PRIMARY KEY, label TEXT, key TEXT, value, stored_space TEXT, labels TEXT, schema INTEGER,
    properties BLOB, layout INTEGER, line INTEGER, action TEXT DEFAULT 'create', stored INTEGER,
    UNIQUE (value, key, label, stored_space));
CREATE INDEX by_stored ON nodes (stored) WHERE stored IS NOT NULL;
CREATE TABLE names (
    space TEXT, id TEXT, node INTEGER, layout INTEGER, side INTEGER, line INTEGER, PRIMARY KEY (space, id)
) WITHOUT ROWID;
CREATE TABLE run_together (space TEXT, text TEXT, id TEXT, PRIMARY KEY (space, text, id)) WITHOUT ROWID;
CREATE TABLE links (
    layout INTEGER, line INTEGER, type TEXT, start_space TEXT, start TEXT, end_space TEXT, end TEXT, identity TEXT,
    schema INTEGER, properties BLOB, action TEXT DEFAULT 'create', stored INTEGER, stored_start INTEGER);
"""
# The links, each with its two nodes. CROSS JOIN keeps SQLite to this order.
WITH_NODES = """
CROSS JOIN names s ON (s.space, s.id) = (start_space, start) CROSS JOIN nodes a ON a.number = s.node
CROSS JOIN names e ON (e.space, e.id) = (end_space, end) CROSS JOIN nodes b ON b.number = e.node"""


class StagedNode(NamedTuple):
    """The columns of the table `nodes` that a file's row fills."""

    number: int
    label: str
    key: str
    value: str | int
    stored_space: str
    labels: str  # in JSON
    schema: int
    properties: bytes
    layout: int
    line: int


NODE_COLUMNS = ", ".join(StagedNode._fields)


def scratch_database() -> sqlite3.Connection:
    """SQLite deletes a database with no name when it is closed, or when we are killed."""
    connection = sqlite3.connect("")
    connection.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA cache_size = -16000;")
    return connection


def stored_space_of(end: End, label: str) -> str:
    """A space that is not simply the label is stored with its nodes, since another may share the label."""
    return "" if end.label or end.space == label else end.space


class Staging:
    def __init__(
        self,
        sql: sqlite3.Connection,
        layouts: list[TableLayout],
        options: LoadOptions,
        ids: IdReader,
        report: ReportBuilder,
    ) -> None:
        self.sql, self.layouts, self.options, self.ids, self.report = sql, layouts, options, ids, report
        self.numbers = {layout: number for number, layout in enumerate(layouts)}
        self.schemas: list[Schema] = []
        sql.executescript(_TABLES)
        self._schema_numbers: dict[Schema, int] = {}
        self._named: dict[str, set[str]] = {}
        self.listed_spaces: set[str] = set()
        self.shared: set[IdKey] = set()  # where one id may be that of several nodes, each of its own space

    def recently_named(self, space: str) -> set[str]:
        """Some ids that the table `names` is known to have, which spares asking it for each row."""
        if sum(map(len, self._named.values())) > _NAMES_IN_MEMORY:
            self._named.clear()
        return self._named.setdefault(space, set())

    def schema(self, schema: Schema) -> int:
        if schema not in self._schema_numbers:
            self._schema_numbers[schema] = len(self.schemas)
            self.schemas.append(schema)
        return self._schema_numbers[schema]

    def unpack(self, schema: int, blob: bytes) -> PropertyMap:
        pairs = zip(self.schemas[schema], marshal.loads(blob), strict=True)
        return {name: Value(kind, content) for (name, kind), content in pairs if content is not None}

    def pack(self, properties: PropertyMap, *schemas: int) -> tuple[int, bytes]:
        """With all the columns of `schemas`, so that rows with different blanks still share a statement."""
        kinds = {name: kind for schema in sorted(set(schemas)) for name, kind in self.schemas[schema]}
        kinds |= {name: value.kind for name, value in properties.items()}
        contents = tuple(properties[name].content if name in properties else None for name in kinds)
        return self.schema(tuple(kinds.items())), marshal.dumps(contents)

    def place(self, layout: int, line: int) -> str:
        return self.layouts[layout].table.place(line)

    def error(self, layout: int, line: int, cause: str) -> InputError:
        return self.layouts[layout].table.error(line, cause)

    def warn(self, layout: int, line: int, cause: str, topic: object = None) -> None:
        self.report.warn(f"{self.place(layout, line)}: {cause}", topic)

    def id_value(self, layout: int, line: int, text: str) -> str | int:
        if not self.layouts[layout].integer_ids or len(self.layouts[layout].ends[0].columns) > 1:
            return str(text)
        value = read_value(text)
        if type(value) is not int:
            raise self.error(layout, line, f"the id {text!r} would not stay the same as an integer. See --integer-ids.")
        return value

    def node_of(self, stored: int) -> int | None:
        row = self.sql.execute("SELECT number FROM nodes WHERE stored = ?", (stored,)).fetchone()
        return int(row[0]) if row else None

    def warn_of_changes(
        self, layout: int, line: int, old: PropertyMap, new: PropertyMap, whose: str, schema: int
    ) -> None:
        """A row overwrites a value that differs, and its empty cell never removes one."""
        for name in (name for name, _ in self.schemas[schema] if name in old):
            if name not in new:
                self.warn(layout, line, f"{name!r} is empty, so {whose} keeps the value that it has.", "kept")
            elif not same(old[name], new[name]):
                change = f"changes from {shown(old[name].content)} to {shown(new[name].content)}"
                self.warn(layout, line, f"{name!r} of {whose} {change}.", "overwritten")
