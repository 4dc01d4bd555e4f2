"""The whole adjacency, out of Neo4j and into arrays."""

import secrets
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from lscr_neo4j import limits
from lscr_neo4j.cancelling import current_scope
from lscr_neo4j.errors import LimitError
from lscr_neo4j.graph.adjacency import MOST_ROWS, MOST_TYPES, Adjacency, Edges
from lscr_neo4j.progress import progress
from lscr_neo4j.store.database import Database, Row
from lscr_neo4j.store.paging import count_nodes, count_relationships, relationship_pages

_PACKED = np.dtype([("ids", "<i8"), ("starts", "<i4"), ("ends", "<i4"), ("types", "<u2")])
_BY_TYPE = (
    "WITH type(r) AS type, collect(id(r)) AS ids, collect(id(lscr_start)) AS starts, collect(id(lscr_end)) AS ends "
    "WHERE type <> '' RETURN collect([type, ids, starts, ends])"  # one that is deleted as it is read has no type
)
_PRIMES = (2_147_483_647, 2_147_483_629)
Page = tuple[Any, list[str]]  # _PACKED rows, and the names that their `types` point to


def bytes_to_pull(nodes: int, relationships: int) -> int:
    """The peak while a copy is built; the finished copy is about half of it."""
    return 56 * relationships + 28 * nodes


def pull(database: Database, row: Row, memory_limit: int) -> Adjacency:
    count = count_relationships(row)
    _check_memory(count_nodes(row), count, memory_limit)
    if database.has_plugin:

        def unpack(records: Iterator[Any]) -> tuple[Edges, tuple[str, ...]]:
            return _collect(((np.frombuffer(rows, _PACKED), types) for rows, types in records), count)

        edges, names = database.stream("CALL lscr.adjacency()", unpack)
    else:
        edges, names = _collect(map(_packed, relationship_pages(row, count, _BY_TYPE)), count)
    rows = max(int(edges.starts.max(initial=0)), int(edges.ends.max(initial=0))) + 1
    limits.check_limit(max(rows, len(edges.ids)), MOST_ROWS, "node ids or relationships for a copy of the graph")
    _check_memory(rows, len(edges.ids), memory_limit)
    return Adjacency.build(edges, names)


def is_unchanged(row: Row, graph: Adjacency) -> bool:
    """Whether the database has exactly these relationships, by a checksum that it computes itself.

    The factors are drawn anew each time, so no particular change is more likely to go unseen than any other.
    """
    if count_relationships(row) != len(graph.outgoing.ids):
        return False
    prime = _PRIMES[0]
    factors = [[secrets.randbelow(2**30) for _ in range(4)] for _ in range(2)]
    mixes = [f"((id(r) % {prime} * ${f}[0] + id(a) * ${f}[1] + id(b) * ${f}[2] + ${f}[3]) % {prime})" for f in "fg"]
    stored = row(
        f"MATCH (a)-[r]->(b) WITH type(r) AS type, {' * '.join(mixes)} AS mix "
        f"WITH type, sum(mix % {_PRIMES[0]}) AS one, sum(mix % {_PRIMES[1]}) AS other "
        "RETURN collect([coalesce(type, ''), one, other])",
        dict(zip("fg", factors, strict=True)),
    )[0]
    edges = graph.edges()
    sums = np.zeros((len(graph.type_names), 2), np.int64)
    for first in range(0, len(edges.ids), 2**20):
        ids, starts, ends, types = (column[first : first + 2**20].astype(np.int64) for column in edges)
        one, other = ((ids % prime * f[0] + starts * f[1] + ends * f[2] + f[3]) % prime for f in factors)
        for which, modulus in enumerate(_PRIMES):
            np.add.at(sums[:, which], types, one * other % modulus)
    return sorted(stored) == sorted([name, *pair] for name, pair in zip(graph.type_names, sums.tolist(), strict=True))


def _check_memory(nodes: int, relationships: int, limit: int) -> None:
    needed = bytes_to_pull(nodes, relationships)
    if needed > limit:
        raise LimitError(
            f"A copy of this graph needs {needed:,} bytes, and the memory limit is {limit:,}. "
            "Raise `memory_limit` or LSCR_MEMORY_LIMIT; algorithm 'auto' also works with no copy."
        )


def _packed(record: Any) -> Page:
    groups = record[0]
    rows = np.empty(sum(len(group[1]) for group in groups), _PACKED)
    first = 0
    for code, (_, ids, starts, ends) in enumerate(groups):
        part = rows[first : first + len(ids)]
        part["ids"], part["types"] = ids, code
        part["starts"], part["ends"] = np.minimum(starts, MOST_ROWS), np.minimum(ends, MOST_ROWS)
        first += len(ids)
    return rows, [group[0] for group in groups]


def _collect(pages: Iterable[Page], expected: int) -> tuple[Edges, tuple[str, ...]]:
    columns = [np.empty(expected, _PACKED[name].newbyteorder("=")) for name in Edges._fields]
    codes: dict[str, int] = {}
    count = 0
    with progress("Reading relationships", expected) as advance:
        for rows, names in pages:
            current_scope().check()
            own_codes = [codes.setdefault(name, len(codes)) for name in names]
            limits.check_limit(len(codes), MOST_TYPES, "relationship types for a copy of the graph")
            end = count + len(rows)
            if end > len(columns[0]):
                columns = [np.pad(column, (0, end + end // 64 - len(column))) for column in columns]
            for column, name in zip(columns, Edges._fields, strict=True):
                column[count:end] = np.take(own_codes, rows[name]) if name == "types" else rows[name]
            count = end
            advance(len(rows))
    return Edges._make(column[:count] for column in columns), tuple(codes)
