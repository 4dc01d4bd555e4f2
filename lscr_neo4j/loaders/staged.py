"""Checked rows wait in SQLite, on disk, so that memory stays flat. Every statement on those tables is here.

A *name* is an id in its space, as the files write it. A *node* is what it names: a label, a key and a value, and
a *stored space* where the id space is needed to tell it from another. A row's values are packed in the order of
its *schema*. `stored` is an id in Neo4j.
"""

import json
import sqlite3
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from lscr_neo4j.loaders.node_lookup import IdKey

Row = tuple[Any, ...]  # plain, where every row of a file passes

_TABLES = """
CREATE TABLE nodes (
    number INTEGER PRIMARY KEY, label TEXT, key TEXT, value, stored_space TEXT, labels TEXT, schema INTEGER,
    layout INTEGER, line INTEGER, action TEXT DEFAULT 'create', stored INTEGER, properties BLOB,
    UNIQUE (value, key, label, stored_space));
CREATE INDEX by_stored ON nodes (stored) WHERE stored IS NOT NULL;
CREATE TABLE names (
    space TEXT, id TEXT, node INTEGER, layout INTEGER, side INTEGER, line INTEGER, PRIMARY KEY (space, id)
) WITHOUT ROWID;
CREATE TABLE run_together (space TEXT, text TEXT, id TEXT, PRIMARY KEY (space, text, id)) WITHOUT ROWID;
CREATE TABLE links (
    layout INTEGER, line INTEGER, type TEXT, start_space TEXT, start TEXT, end_space TEXT, end TEXT, identity TEXT,
    schema INTEGER, action TEXT DEFAULT 'create', stored INTEGER, stored_start INTEGER, properties BLOB);
CREATE TABLE written (number INTEGER PRIMARY KEY, stored INTEGER);
CREATE TABLE ends (space TEXT, id TEXT, key TEXT, stored, value, PRIMARY KEY (space, id)) WITHOUT ROWID;
CREATE TABLE chosen (value PRIMARY KEY) WITHOUT ROWID;
CREATE TABLE converted (conversion INTEGER, id INTEGER, old, new BLOB);
"""
# CROSS JOIN keeps SQLite to this order.
_WITH_NODES = """
CROSS JOIN names s ON (s.space, s.id) = (start_space, start) CROSS JOIN nodes a ON a.number = s.node
CROSS JOIN names e ON (e.space, e.id) = (end_space, end) CROSS JOIN nodes b ON b.number = e.node"""
_WITH_ENDS = """
CROSS JOIN ends a ON (a.space, a.id) = (start_space, start) CROSS JOIN ends b ON (b.space, b.id) = (end_space, end)"""
_ADD_NAME = "INSERT OR IGNORE INTO names VALUES (?, ?, ?, ?, 0, ?)"
_UNLISTED = "SELECT layout, side, id, line FROM names WHERE node IS NULL"
_WITH_AN_END = "FROM links WHERE (start_space, start) = (?1, ?2) OR (end_space, end) = (?1, ?2)"
_DUE = "FROM nodes WHERE action IN ('create', 'update', 'set_space')"


class StagedNode(NamedTuple):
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


class StagedLink(NamedTuple):
    """A row of the table `links`, and then its nodes."""

    layout: int
    line: int
    type: str
    start_space: str
    start: str
    end_space: str
    end: str
    identity: str | None
    schema: int
    properties: bytes
    start_node: int
    end_node: int
    stored_start: int | None
    stored_end: int | None


class Name(NamedTuple):
    """With the place where a file first has it."""

    layout: int
    side: int
    id: str
    line: int


_OWN = StagedLink._fields.index("start_node")
_NODE, _LINK = ", ".join(StagedNode._fields), ", ".join(StagedLink._fields[:_OWN])
_ADD_NODE = f"INSERT OR IGNORE INTO nodes ({_NODE}) VALUES ({', '.join('?' * len(StagedNode._fields))})"


def scratch_database() -> sqlite3.Connection:
    """SQLite deletes a database with no name when it is closed, or when we are killed."""
    connection = sqlite3.connect("")
    connection.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA cache_size = -16000;")
    return connection


def _marks(count: int) -> str:
    return ", ".join("?" * count)


class StagedRows:
    def __init__(self, sql: sqlite3.Connection) -> None:
        self._run, self._run_many, self._sql = sql.execute, sql.executemany, sql
        sql.executescript(_TABLES)

    def _one(self, text: str, *values: object) -> Any:
        row = self._run(text, values).fetchone()
        return row and row[0]

    def _choose(self, values: Iterable[object]) -> None:
        self._run("DELETE FROM chosen")
        self._run_many("INSERT INTO chosen VALUES (?)", zip(values))

    def actions(self, table: str) -> dict[str, int]:
        """How many of the "nodes" or the "links" have each action."""
        return dict(self._run(f"SELECT action, count(*) FROM {table} GROUP BY 1"))

    # Names and nodes

    def next_number(self) -> int:
        return int(self._one("SELECT coalesce(max(number), 0) + 1 FROM nodes"))

    def add_listed(self, space: str, text: str, node: StagedNode) -> bool:
        """Return whether both the name and the node are new."""
        name = space, text, node.number, node.layout, node.line
        is_new = self._run(_ADD_NAME, name).rowcount
        return bool(is_new and self._run(_ADD_NODE, node).rowcount)

    def add_all_listed(self, space: str, ids: Sequence[str], nodes: Sequence[StagedNode]) -> bool:
        """Add them if every name and node is new, and say so. The nodes are numbered in their order."""
        names = [(space, text, node.number, node.layout, node.line) for text, node in zip(ids, nodes, strict=True)]
        if self._run_many(_ADD_NODE, nodes).rowcount == len(nodes) == self._run_many(_ADD_NAME, names).rowcount:
            return True
        self._run("DELETE FROM nodes WHERE number >= ?", (nodes[0].number,))
        self._run_many("DELETE FROM names WHERE (space, id, node) = (?, ?, ?)", (name[:3] for name in names))
        return False

    def listed_as(self, space: str, text: str, node: StagedNode) -> StagedNode:
        found = self._run(
            f"SELECT {_NODE} FROM nodes WHERE number = (SELECT node FROM names WHERE (space, id) = (?, ?)) "
            "OR (label, key, value, stored_space) = (?, ?, ?, ?)",
            (space, text, node.label, node.key, node.value, node.stored_space),
        )
        return StagedNode._make(found.fetchone())

    def list_again(self, space: str, text: str, node: StagedNode) -> None:
        self._run(
            "UPDATE nodes SET (labels, schema, properties, layout, line) = (?, ?, ?, ?, ?) WHERE number = ?",
            (node.labels, node.schema, node.properties, node.layout, node.line, node.number),
        )
        self.name_nodes([(node.number, space, text)])

    def add_names(self, space: str, layout: int, side: int, ids_and_lines: Iterable[tuple[str, int]]) -> None:
        rows = ((space, text, layout, side, line) for text, line in ids_and_lines)
        self._run_many("INSERT OR IGNORE INTO names VALUES (?, ?, NULL, ?, ?, ?)", rows)

    def name_nodes(self, rows: Iterable[tuple[int | None, str, str]]) -> None:
        """Each row is a node, and the space and id that name it."""
        self._run_many("UPDATE names SET node = ? WHERE (space, id) = (?, ?)", rows)

    def add_run_together(self, rows: Iterable[tuple[str, str, str]]) -> None:
        self._run_many("INSERT OR IGNORE INTO run_together VALUES (?, ?, ?)", rows)

    def has_run_together(self, space: str) -> bool:
        return self._one("SELECT id FROM run_together WHERE space = ?", space) is not None

    def run_together(self, space: str, text: str) -> list[str]:
        return [row[0] for row in self._run("SELECT id FROM run_together WHERE (space, text) = (?, ?)", (space, text))]

    def kinds_of_nodes(self) -> list[tuple[list[str], str, str]]:
        """Their labels, keys and stored spaces."""
        rows = self._run("SELECT DISTINCT labels, key, stored_space FROM nodes")
        return [(json.loads(labels), key, space) for labels, key, space in rows]

    def id_keys(self) -> dict[IdKey, str]:
        """Each with one of its stored spaces, if it has any."""
        rows = self._run("SELECT label, key, max(stored_space) FROM nodes GROUP BY 1, 2")
        return {IdKey(label, key): space for label, key, space in rows}

    def spaces(self) -> list[tuple[str, IdKey]]:
        text = (
            "SELECT DISTINCT stored_space, space, label, key FROM names JOIN nodes ON number = node ORDER BY 1, 2, 3, 4"
        )
        return [(space, IdKey(label, key)) for _, space, label, key in self._run(text)]

    def listed(self) -> Iterator[StagedNode]:
        """Nodes with no stored space come first, and so have the first claim to a stored node that has none."""
        self._run(f"CREATE TABLE listed AS SELECT {_NODE} FROM nodes ORDER BY stored_space, layout, labels")
        return map(StagedNode._make, self._run("SELECT * FROM listed"))

    def listed_with(self, id_key: IdKey, values: Sequence[str | int]) -> list[int]:
        text = f"SELECT number, labels FROM nodes WHERE key = ? AND value IN ({_marks(len(values))})"
        return [node for node, labels in self._run(text, (id_key.key, *values)) if id_key.label in json.loads(labels)]

    def unlisted(self) -> Iterator[Name]:
        self._run(f"CREATE TABLE unlisted AS {_UNLISTED} ORDER BY layout, side, line")
        return map(Name._make, self._run("SELECT * FROM unlisted"))

    def unlisted_among(self, words: Collection[str]) -> list[Name]:
        text = f"{_UNLISTED} AND lower(id) IN ({_marks(len(words))}) ORDER BY layout, line"
        return list(map(Name._make, self._run(text, tuple(words))))

    def add_unlisted(
        self, id_key: IdKey, value: str | int, stored_space: str, stored: int | None, name: Name
    ) -> int | None:
        """A node that is found, or else is to be created. None if another space has it."""
        labels, action = (json.dumps([id_key.label]), "create") if stored is None else ("[]", "find")
        added = self._run(
            "INSERT OR IGNORE INTO nodes (label, key, value, stored_space, labels, action, stored, layout, line) "
            f"VALUES ({_marks(9)})",
            (*id_key, value, stored_space, labels, action, stored, name.layout, name.line),
        )
        return added.lastrowid if added.rowcount else None

    def node_of(self, stored: int) -> int | None:
        return self._one("SELECT number FROM nodes WHERE stored = ?", stored)  # type: ignore[no-any-return]

    def respell(self, number: int, value: str | int) -> None:
        self._run("UPDATE OR IGNORE nodes SET value = ? WHERE number = ?", (value, number))

    def plan_nodes(self, rows: Iterable[tuple[str, int, int]]) -> None:
        """Each row is an action, the stored node, and the staged one."""
        self._run_many("UPDATE nodes SET action = ?, stored = ? WHERE number = ?", rows)

    def cast_new_ids(self, id_key: IdKey, *, to_integers: bool) -> None:
        self._run(
            f"UPDATE OR IGNORE nodes SET value = CAST(value AS {'INTEGER' if to_integers else 'TEXT'}) "
            "WHERE (label, key, action) = (?, ?, 'create') "
            "AND CAST(CAST(value AS INTEGER) AS TEXT) = CAST(value AS TEXT)",
            id_key,
        )

    def new_ids(self, id_key: IdKey) -> Iterator[tuple[str, int, int]]:
        """Each with its layout and line."""
        text = "SELECT CAST(value AS TEXT), layout, line FROM nodes WHERE (label, key, action) = (?, ?, 'create')"
        return self._run(text, id_key)

    def lookalikes(self, folded: Callable[[str], str]) -> Iterator[tuple[str, Name]]:
        """Ids that name two nodes, and are one when `folded`."""
        self._sql.create_function("folded", 1, folded, deterministic=True)
        pairs = "SELECT space, min(id), max(id) FROM names GROUP BY space, folded(id) HAVING min(node) < max(node)"
        for space, one, other in self._run(pairs):
            name = self._run("SELECT layout, side, id, line FROM names WHERE (space, id) = (?, ?)", (space, other))
            yield one, Name._make(name.fetchone())

    def stand_ins(self) -> Iterator[Name]:
        """Ids that may mark a total, or no value."""
        rows = self._run(
            "SELECT layout, side, id, line FROM names "
            "WHERE lower(id) IN ('total', 'totals', 'subtotal', 'sub-total', 'grand total') "
            "OR (id GLOB '0[0x]00*' AND rtrim(id, '0') IN ('', '0x')) "
            "OR (id = '-1' AND (SELECT count(*) FROM names WHERE id GLOB '-*') = 1)"
        )
        return map(Name._make, rows)

    # Links

    def add_links(self, layout: int, schema: int, rows: Iterable[Row]) -> None:
        """A row is a line, a type, the space and id of each end, an identity and the packed values."""
        values = f"{layout}, {_marks(7)}, {schema}, ?"
        self._run_many(f"INSERT INTO links ({_LINK}) VALUES ({values})", rows)

    def with_an_end(self, space: str, text: str) -> Iterator[tuple[int, int]]:
        """The layouts and lines of such links."""
        return self._run(f"SELECT layout, line {_WITH_AN_END}", (space, text))

    def drop_ends(self, names: Iterable[tuple[str, str]]) -> None:
        """Drop the links that have these ends, and the names that only those links had."""
        if self._run_many(f"DELETE {_WITH_AN_END}", names).rowcount > 0:
            used = "SELECT start_space, start FROM links UNION SELECT end_space, end FROM links"
            unused = f"SELECT space, id FROM names WHERE node IS NULL EXCEPT SELECT * FROM ({used})"
            self._run(f"DELETE FROM names WHERE (space, id) IN ({unused})")

    def drop_repeated(self, types: Iterable[str]) -> None:
        self._choose(types)
        firsts = "SELECT min(rowid) FROM links WHERE type IN chosen GROUP BY type, start, end"
        self._run(f"DELETE FROM links WHERE type IN chosen AND rowid NOT IN ({firsts})")

    def with_repeated_keys(self) -> set[str]:
        """The types of which two links have one identity."""
        text = "SELECT type FROM links WHERE identity IS NOT NULL GROUP BY type, identity HAVING count(*) > 1"
        return {row[0] for row in self._run(text)}

    def between_stored(self, types: Iterable[str]) -> Iterator[Row]:
        """In the order of type and stored ends: those three, a link's number and its packed values."""
        self._choose(types)
        self._fill_ends()
        return self._run(
            f"SELECT type, a.stored, b.stored, links.rowid, properties FROM links {_WITH_ENDS} "
            "WHERE type IN chosen AND a.stored IS NOT NULL AND b.stored IS NOT NULL ORDER BY 1, 2, 3"
        )

    def drop_links(self, numbers: Iterable[int]) -> None:
        self._run_many("DELETE FROM links WHERE rowid = ?", zip(numbers))

    def contest(self, types: Iterable[str]) -> int:
        """Set the links of these types aside, until `plan_links` puts some back. Return their number."""
        self._choose(types)
        self._run(f"CREATE TABLE contested AS SELECT {_LINK} FROM links WHERE type IN chosen")
        self._run(f"CREATE TABLE unmatched AS SELECT {_LINK} FROM contested LIMIT 0")
        return self._run("DELETE FROM links WHERE type IN chosen").rowcount

    def contested_by_key(self) -> Iterator[StagedLink]:
        return self._contested("SELECT * FROM contested WHERE identity IS NOT NULL", "identity")

    def contested_by_ends(self) -> Iterator[StagedLink]:
        rest = "SELECT * FROM contested WHERE identity IS NULL UNION ALL SELECT * FROM unmatched"
        return self._contested(rest, "a.number, b.number")

    def _contested(self, rows: str, order: str) -> Iterator[StagedLink]:
        own = ", ".join(f"links.{column}" for column in StagedLink._fields[:_OWN])
        text = f"SELECT {own}, a.number, b.number, a.stored, b.stored FROM ({rows}) AS links {_WITH_NODES}"
        return map(StagedLink._make, self._run(f"{text} ORDER BY type, {order}, links.layout, links.line"))

    def add_unmatched(self, link: StagedLink) -> None:
        """One with a key that no stored relationship has, which is then compared by its ends."""
        self._run(f"INSERT INTO unmatched VALUES ({_marks(_OWN)})", link[:_OWN])

    def plan_links(self, rows: Iterable[tuple[StagedLink, str, int | None, int | None]]) -> None:
        """Each with its action, the stored relationship, and the start of that."""
        text = f"INSERT INTO links ({_LINK}, action, stored, stored_start) VALUES ({_marks(_OWN + 3)})"
        self._run_many(text, ((*link[:_OWN], *plan) for link, *plan in rows))

    def new_from_stored(self, layouts: Iterable[int]) -> Iterator[Row]:
        """In the order of their layouts: that, the line, type, stored ends, schema and packed values."""
        self._choose(layouts)
        return self._run(
            "SELECT links.layout, links.line, type, a.stored, b.stored, links.schema, links.properties "
            f"FROM links {_WITH_NODES} "
            "WHERE links.layout IN chosen AND links.action = 'create' AND a.stored IS NOT NULL ORDER BY 1"
        )

    # Writing

    def nodes_to_write(self) -> tuple[int, Iterator[Row]]:
        """Those with a stored space go first: after an interruption, none is then taken for a namesake without one."""
        columns = "action, labels, key, stored_space, schema, number, stored, value, properties"
        rows = self._run(f"SELECT {columns} {_DUE} ORDER BY stored_space DESC, 1, 2, 3, 5")
        return self._one(f"SELECT count(*) {_DUE}"), rows

    def add_written(self, numbers: Sequence[int], stored: Sequence[int]) -> None:
        self._run_many("INSERT INTO written VALUES (?, ?)", zip(numbers, stored, strict=True))

    def sort_links(self) -> None:
        """Those that share a start are quicker to write together."""
        columns = "type, action, schema, start, start_space, end_space, end, stored, stored_start, properties"
        self._run(f"CREATE TABLE sorted_links AS SELECT {columns} FROM links ORDER BY 1, 2, 3, 4")

    def links_to_write(self) -> Iterator[tuple[str, str, int, Iterator[Row]]]:
        """For each type, action and schema: the key, stored id and value of each end, and the packed values.

        Between those, a row that is not to be created has its stored relationship and the start of that.
        """
        self._fill_ends()
        ends = "a.key, b.key, a.stored, a.value, b.stored, b.value"
        groups = self._run("SELECT type, action, schema, min(rowid), max(rowid) FROM sorted_links GROUP BY 1, 2, 3")
        for name, action, schema, first, last in groups:
            columns = ends if action == "create" else f"{ends}, links.stored, stored_start"
            text = f"SELECT {columns}, properties FROM sorted_links AS links {_WITH_ENDS}"
            yield name, action, schema, self._run(f"{text} WHERE links.rowid BETWEEN ? AND ?", (first, last))

    def _fill_ends(self) -> None:
        """The table is narrow, so that the two look-ups for each link seldom go to disk."""
        self._run("DELETE FROM ends")
        self._run(
            "INSERT INTO ends SELECT space, id, key, coalesce(nodes.stored, written.stored), value "
            "FROM names CROSS JOIN nodes ON nodes.number = node LEFT JOIN written ON written.number = node"
        )

    def set_converted(self, conversion: int, rows: Iterable[tuple[int, str | int, bytes]]) -> None:
        """Each row is a stored id, its value, and the packed value that replaces it."""
        self._run("DELETE FROM converted WHERE conversion = ?", (conversion,))
        self._run_many(f"INSERT INTO converted VALUES ({conversion}, ?, ?, ?)", rows)

    def converted(self, conversion: int) -> Iterator[tuple[int, str | int, bytes]]:
        return self._run("SELECT id, old, new FROM converted WHERE conversion = ?", (conversion,))
