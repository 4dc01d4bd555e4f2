"""Staged tables into Neo4j. Every statement is safe to repeat, so a second load adds only what is missing."""

import hashlib
import pickle
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import groupby, islice
from typing import Any, TypeVar

from lscr_neo4j.loaders.headers import DEFAULT_LABEL, End
from lscr_neo4j.loaders.staging import Staging, id_value, packed
from lscr_neo4j.progress import progress
from lscr_neo4j.query.names import OWN_PREFIX, quote
from lscr_neo4j.query.values import Typed
from lscr_neo4j.store.catalog import read_catalog
from lscr_neo4j.store.database import Database
from lscr_neo4j.store.migrations import create_schema
from lscr_neo4j.store.nodes import comparable, ids_by_key

T = TypeVar("T")

BATCH = 5_000
_UNLISTED = """
CREATE TABLE unlisted AS SELECT space, id, side, layout, line, min(place) AS place FROM (
    SELECT start_space AS space, start AS id, 0 AS side, layout, line, rowid AS place FROM links
    UNION ALL SELECT end_space, end, 1, layout, line, rowid FROM links
) AS ends WHERE NOT EXISTS (SELECT 1 FROM nodes WHERE (nodes.space, nodes.id) = (ends.space, ends.id))
GROUP BY space, id"""
_LINKS = """
SELECT a.label, a.key, b.label, b.key, type, keys, a.value, b.value, links.properties,
       max(sum(NOT is_fact), max(is_fact))
FROM links JOIN nodes a ON (a.space, a.id) = (start_space, start) JOIN nodes b ON (b.space, b.id) = (end_space, end)
GROUP BY 1, 2, 3, 4, 5, 6, 7, 8, 9 ORDER BY 1, 2, 3, 4, 5, 6, 7, 8, 9"""


def batches(items: Iterable[T], size: int = BATCH) -> Iterator[list[T]]:
    remaining = iter(items)
    while batch := list(islice(remaining, size)):
        yield batch


def write_batch(database: Database, text: str, rows: list[Any], created: Counter[str], **params: Any) -> None:
    counters = database.write(lambda transaction: transaction.run(text, params, rows=rows).consume().counters)
    created.update(nodes=counters.nodes_created, relationships=counters.relationships_created)


def resolve_ends(database: Database, staging: Staging) -> None:
    """Find each end that no file lists in the database, or plan to create it, or refuse. Writes nothing."""
    staging.sql.execute(_UNLISTED)
    unlisted = staging.sql.execute("SELECT layout, side, id, line FROM unlisted ORDER BY layout, side, place")
    missing, first_missing = 0, None
    for (number, side), group in groupby(unlisted, lambda row: row[:2]):
        layout = staging.layouts[number]
        end = layout.end if side else layout.start
        assert end is not None
        creates = layout.is_triples or staging.options.create_nodes
        homes = [] if layout.is_triples else _homes(database, end, layout.key)
        for batch in batches(group):
            values = [value for row in batch for value in Typed(row[2]).readings() if type(value) in (str, int)]
            found = {home: ids_by_key(database.row, *home, values) for home in homes}
            for _, _, text, line in batch:
                readings = Typed(text).readings()
                hits = [
                    (*home, each) for home in homes for each in readings for _ in found[home].get(comparable(each), ())
                ]
                if len(hits) > 1:
                    raise staging.error(number, line, f"the id {text!r} is that of several nodes in the database.")
                if hits:
                    node: tuple[Any, ...] = (*hits[0], None, None)
                elif creates:
                    label = end.label or staging.options.label or end.space or DEFAULT_LABEL
                    node = (label, layout.key, id_value(layout, line, text), packed([label]), packed({}))
                else:
                    missing, first_missing = (
                        missing + 1,
                        min(first_missing or (number, line, text), (number, line, text)),
                    )
                    continue
                added = staging.sql.execute(
                    "INSERT OR IGNORE INTO nodes VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
                    (end.space, text, *node, number, line),
                )
                if not added.rowcount:
                    raise staging.error(
                        number, line, f"the node {text!r} is listed under another id space. Load it first."
                    )
    if first_missing:
        number, line, text = first_missing
        others = f" ({missing - 1:,} other ids are missing too)" if missing > 1 else ""
        remedy = "Load the nodes with it, or pass --create-nodes."
        raise staging.error(number, line, f"no node has the id {text!r}{others}. {remedy}")


def write_tables(database: Database, staging: Staging, created: Counter[str]) -> None:
    sql = staging.sql
    for space, label, key in sql.execute("SELECT DISTINCT space, label, key FROM nodes").fetchall():
        name = _index_prefix(space) + _digest(f"{label}\0{key}")
        create_schema(database, f"CREATE INDEX {name} IF NOT EXISTS FOR (n:{quote(label)}) ON (n.{quote(key)})")
        database.run("CALL db.awaitIndexes(3600)")

    listed = "FROM nodes WHERE labels IS NOT NULL"
    with progress("Writing nodes", sql.execute(f"SELECT count(*) {listed}").fetchone()[0]) as advance:
        rows = sql.execute(f"SELECT labels, key, value, properties {listed} ORDER BY labels, key, rowid")
        for (labels, key), group in groupby(rows, lambda row: row[:2]):
            names = list(map(quote, pickle.loads(labels)))
            text = f"UNWIND $rows AS row MERGE (n:{names[0]} {{{quote(key)}: row[0]}})"
            text += f" SET n:{':'.join(names)}, n += row[1]"
            for batch in batches(group):
                given = [[row[2], {k: v for k, v in pickle.loads(row[3]).items() if v is not None}] for row in batch]
                write_batch(database, text, given, created)
                advance(len(batch))

    in_use = read_catalog(database.row).types
    with progress("Writing relationships", sql.execute("SELECT count(*) FROM links").fetchone()[0]) as advance:
        for (*shape, packed_keys), group in groupby(sql.execute(_LINKS), lambda row: row[:6]):
            keys = pickle.loads(packed_keys)
            text = _link_statement(*shape, may_exist=shape[-1] in in_use)
            for batch in batches(group):
                given = [[*row[6:8], dict(zip(keys, pickle.loads(row[8]), strict=True)), row[9]] for row in batch]
                write_batch(database, text, given, created)
                advance(len(batch))


def _link_statement(
    start_label: str, start_key: str, end_label: str, end_key: str, name: str, *, may_exist: bool
) -> str:
    """Equal rows are parallel relationships, so create as many as the database lacks."""
    same = "coalesce(r[k] = row[2][k] OR (r[k] <> r[k] AND row[2][k] <> row[2][k]), r[k] IS NULL AND row[2][k] IS NULL)"
    existing = f"COUNT {{ (a)-[r:{quote(name)}]->(b) WHERE all(k IN keys(row[2]) WHERE {same}) }}" if may_exist else "0"
    return (
        f"UNWIND $rows AS row MATCH (a:{quote(start_label)} {{{quote(start_key)}: row[0]}}) WITH row, a SKIP 0 "
        f"MATCH (b:{quote(end_label)} {{{quote(end_key)}: row[1]}}) WITH row, a, b, {existing} AS existing "
        f"UNWIND range(existing + 1, row[3]) AS copy CREATE (a)-[r:{quote(name)}]->(b) SET r = row[2]"
    )


def _homes(database: Database, end: End, key: str) -> list[tuple[str, str]]:
    """The labels and keys under which earlier loads may have put the nodes of an id space."""
    if end.label:
        return [(end.label, key)]
    indexes = database.read(
        "SHOW RANGE INDEXES YIELD name, entityType, labelsOrTypes, properties "
        "WHERE entityType = 'NODE' AND size(properties) = 1 RETURN name, labelsOrTypes[0], properties[0]"
    ).records
    ours = [(label, indexed) for name, label, indexed in indexes if name.startswith(_index_prefix(end.space))]
    return ours or [(label, indexed) for _, label, indexed in indexes if indexed == key and end.space in ("", label)]


def _index_prefix(space: str) -> str:
    return f"{OWN_PREFIX}id_{_digest(space)}_"


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:12]
