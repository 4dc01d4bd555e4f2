"""What was planned, into Neo4j. Each batch is a transaction, and a load that is run again plans only the rest."""

import json
import marshal
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from itertools import groupby
from operator import itemgetter
from typing import Any

import neo4j

from lscr_neo4j.cypher.names import OWN_PREFIX, quote
from lscr_neo4j.errors import DatabaseError
from lscr_neo4j.loaders.cells.values import as_cypher
from lscr_neo4j.loaders.node_lookup import SPACE_KEY, IdKey, NodeLookup, digest, index_name
from lscr_neo4j.loaders.staging import Schema, Staging
from lscr_neo4j.loaders.tables import sized_batches
from lscr_neo4j.progress import progress
from lscr_neo4j.store.catalog import read_catalog
from lscr_neo4j.store.database import Database
from lscr_neo4j.store.migrations import create_schema

Batch = Sequence[Sequence[Any]]

BATCH = 5_000  # rows to a transaction
_CREATING_AT_ONCE = 2
_AWAIT_INDEXES = "CALL db.awaitIndexes(3600)"
_NODE = slice(5, 8)  # what is sent of a selected row, before its packed properties


def write_nodes(database: Database, staging: Staging, lookup: NodeLookup, confirm: Callable[[], None]) -> None:
    in_use = read_catalog(database.row).labels
    indexed = _create_indexes(database, staging, lookup)
    may_merge = not indexed.isdisjoint(in_use)
    if may_merge:  # which would scan the label until its index is ready
        database.run(_AWAIT_INDEXES)
    count, rows = staging.rows.nodes_to_write()

    def statements() -> Iterator[tuple[str, Batch]]:
        for (action, listed, key, stored_space, schema), group in groupby(rows, itemgetter(0, 1, 2, 3, 4)):
            labels = json.loads(listed)
            columns = () if schema is None else staging.schemas[schema]
            # MERGE finds a node that another load has made since the plan, but also a namesake of another space.
            may_exist = labels[0] in in_use and (stored_space or IdKey(labels[0], key) not in staging.shared)
            way = "merge" if action == "create" and may_exist else action
            text = _node_statement(way, labels, key, columns, bool(stored_space))
            for batch in _sized(group):
                yield text, [[*row[_NODE], stored_space, *(marshal.loads(row[-1]) if row[-1] else ())] for row in batch]
        staging.rows.sort_links()  # while Neo4j is busy with the last nodes

    with progress("Writing nodes", count) as advance:
        for written in _sent(database, statements(), advance, confirm, at_once=_CREATING_AT_ONCE):
            staging.rows.add_written(*written)
    if indexed and not may_merge:
        database.run(_AWAIT_INDEXES)


def write_links(database: Database, staging: Staging, confirm: Callable[[], None]) -> None:
    actions = staging.rows.actions("links")
    has_zones = any(column.zone_names for layout in staging.layouts for column in layout.properties.values())

    def statements() -> Iterator[tuple[str, Batch]]:
        for name, action, schema, rows in staging.rows.links_to_write() if actions else ():
            for batch in _sized(rows):
                for keys, part in groupby(sorted(batch, key=itemgetter(0, 1)), itemgetter(0, 1)):
                    text = _link_statement(action, name, keys, staging.schemas[schema], has_zones)
                    yield text, [row[2:-1] + marshal.loads(row[-1]) for row in part]

    count, changed = sum(actions.values()), actions.keys() - {"create"}
    with progress("Writing relationships", count) as advance:
        # Transactions that only create relationships seldom wait for each other, and one that deadlocks is retried.
        for _ in _sent(database, statements(), advance, confirm, at_once=1 if changed else _CREATING_AT_ONCE):
            pass
    keyed = (layout for layout in staging.layouts if layout.key_columns)
    keys = {(name, max(column.name for column in layout.key_columns)) for layout in keyed for name in layout.names}
    for name, key in sorted(keys):  # so that the next load need not read them all
        _create_index(database, f"{OWN_PREFIX}key_" + digest(f"{name}\0{key}"), f"()-[x:{quote(name)}]-()", key)


def _create_indexes(database: Database, staging: Staging, lookup: NodeLookup) -> set[str]:
    """Return the labels of the indexes that the nodes need, which may still be filling."""
    wanted: dict[IdKey, str] = {}
    for space, id_key in staging.rows.spaces():
        wanted.setdefault(id_key, index_name(space, id_key))
    for id_key, name in wanted.items():
        stale = lookup.indexes.get(id_key, name)
        if stale != name and stale.startswith(OWN_PREFIX) and not lookup.is_used(id_key):  # of nodes that are gone
            database.run(f"DROP INDEX {quote(stale)} IF EXISTS")
        elif id_key in lookup.indexes:
            continue
        _create_index(database, name, f"(x:{quote(id_key.label)})", id_key.key)
    return {id_key.label for id_key in wanted}


def _create_index(database: Database, name: str, pattern: str, key: str) -> None:
    create_schema(database, f"CREATE INDEX {name} IF NOT EXISTS FOR {pattern} ON (x.{quote(key)})")


def _sized(rows: Iterator[tuple[Any, ...]]) -> Iterator[list[tuple[Any, ...]]]:
    """A row ends with its packed properties."""
    return sized_batches(rows, lambda row: len(row[-1] or b""), BATCH)


def _sent(
    database: Database,
    statements: Iterator[tuple[str, Batch]],
    advance: Callable[[int], None],
    confirm: Callable[[], None],
    at_once: int = 1,
) -> Iterator[Batch]:
    """Send batches while the next is being read, and give what each returned. Only those of one statement overlap."""

    def send(text: str, rows: Batch) -> Batch:
        def work(transaction: neo4j.ManagedTransaction) -> Batch:
            count, *returned = transaction.run(text, rows=rows).single(strict=True)
            if count < len(rows):
                raise DatabaseError("Another writer changed the graph during the load. Run it again to finish it.")
            confirm()
            return returned

        returned = database.write(work)
        advance(len(rows))
        return returned

    with ThreadPoolExecutor(at_once, "lscr-load") as sender:
        sending: deque[Future[Batch]] = deque()
        last_text = None
        for text, rows in statements:
            while sending and (len(sending) > at_once or text != last_text):  # one waits for the first free sender
                yield sending.popleft().result()
            sending.append(sender.submit(copy_context().run, send, text, rows))
            last_text = text
        while sending:
            yield sending.popleft().result()


def _values(schema: Schema, first: int, has_zones: bool = True) -> list[tuple[str, str]]:
    return [
        (quote(name), as_cypher(kind, f"row[{at}]", has_zones=has_zones))
        for at, (name, kind) in enumerate(schema, first)
    ]


def _node_statement(action: str, labels: list[str], key: str, schema: Schema, has_space: bool) -> str:
    """A row is the node's number, its stored id, its value, its stored space, and then its properties."""
    names, values = ":".join(map(quote, labels)), _values(schema, 4)
    identity = [(quote(key), "row[2]"), *([(SPACE_KEY, "row[3]")] if has_space else [])]
    if action == "create":
        creating = f"CREATE (n:{names} {_as_map(identity + values)})"
        return f"UNWIND $rows AS row {creating} RETURN count(*), collect(row[0]), collect(id(n))"
    if action == "merge":
        finding = f"MERGE (n:{quote(labels[0])} {_as_map(identity)})"
    else:
        finding = f"MATCH (n) WHERE id(n) = row[1] WITH row, n SKIP 0 WHERE n.{quote(key)} = row[2]"
        values += identity[1:]
    changes = "".join(f", n.{name} = coalesce({value}, n.{name})" for name, value in values)
    returning = "WITH row[0] AS number, min(id(n)) AS id RETURN count(*), collect(number), collect(id)"
    return f"UNWIND $rows AS row {finding} SET n:{names}{changes} {returning}"


def _as_map(values: list[tuple[str, str]]) -> str:
    return "{" + ", ".join(f"{name}: {value}" for name, value in values) + "}"


def _link_statement(action: str, name: str, keys: tuple[str, str], schema: Schema, has_zones: bool) -> str:
    """A row is the id and value of each end, those of the stored relationship and its start, and its properties.

    Neo4j gives a deleted node's id to a new one, so each is checked against the value.
    """
    ends = (
        "UNWIND $rows AS row MATCH (a) WHERE id(a) = row[0] WITH row, a SKIP 0 MATCH (b) WHERE id(b) = row[2] "
        f"WITH row, a, b SKIP 0 WHERE a.{quote(keys[0])} = row[1] AND b.{quote(keys[1])} = row[3]"
    )
    if action == "create":
        return f"{ends} CREATE (a)-[:{quote(name)} {_as_map(_values(schema, 4, has_zones))}]->(b) RETURN count(*)"
    finding = (
        "MATCH ()-[old]->() WHERE id(old) = row[4] WITH row, a, b, old SKIP 0 "
        f"WHERE old:{quote(name)} AND id(startNode(old)) = row[5]"
    )
    moving = f"CREATE (a)-[r:{quote(name)}]->(b) SET r = properties(old) DELETE old WITH row, r"
    changes = "".join(f" SET r.{key} = coalesce({value}, r.{key})" for key, value in _values(schema, 6))
    return f"{ends} {finding} {moving if action == 'move' else 'WITH row, old AS r'}{changes} RETURN count(*)"
