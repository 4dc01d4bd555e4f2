"""Warnings for a new relationship that seems to replace a stored one, since a load never deletes."""

from collections.abc import Iterator
from typing import Any

from lscr_neo4j.loaders.layout import Layout
from lscr_neo4j.loaders.staging import WITH_NODES, Staging
from lscr_neo4j.loaders.tables import batches
from lscr_neo4j.store.database import Database

_BATCH = 10_000
_NEW = f"""
SELECT links.line, type, a.stored, b.stored, links.shape, links.properties FROM links {WITH_NODES}
WHERE links.layout = ? AND links.action = 'create' AND a.stored IS NOT NULL"""
_FROM_THE_START = "UNWIND $rows AS row MATCH (a) WHERE id(a) = row[2] WITH row, a SKIP 0"
_OTHER_PARENT = "EXISTS { (a)-[r]->() WHERE type(r) = row[1] }"
_OTHER_TYPE = """EXISTS {
    (a)-[r]->(b) WHERE id(b) = row[3] AND type(r) <> row[1] AND all(key IN keys(row[4]) WHERE r[key] = row[4][key]) }"""


def warn_of_leftovers(database: Database, staging: Staging) -> None:
    for number, layout in enumerate(staging.layouts):
        if layout.is_parent:
            condition, cause = _OTHER_PARENT, "the node has another parent in the database"
        elif layout.type_column is not None and any(column.is_key for column in layout.properties.values()):
            condition, cause = _OTHER_TYPE, "a stored relationship has this row's id and ends, but another type"
        else:
            continue
        for rows in batches(_new_rows(staging, number, layout), _BATCH):
            text = f"{_FROM_THE_START} WHERE {condition} RETURN collect(row[0])"
            for line in database.row(text, {"rows": rows})[0]:
                remedy = "Both are kept, so delete the old relationship if the row replaces it."
                staging.findings.warn(f"{layout.table.place(line)}: {cause}. {remedy}", cause)


def _new_rows(staging: Staging, number: int, layout: Layout) -> Iterator[list[Any]]:
    """Each row's line, type, stored ends and key."""
    keys = [column.name for column in layout.properties.values() if column.is_key]
    for *row, shape, blob in staging.sql.execute(_NEW, (number,)):
        values = staging.unpack(shape, blob)
        yield [*row, {key: values[key].content for key in keys}]
