"""The whole adjacency, out of Neo4j and into arrays."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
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
Page = tuple[Any, Sequence[str]]  # the columns of _PACKED by name, and the names that their `types` point to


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
    return _built(edges, names, memory_limit)


def pull_some(
    row: Row, condition: str, params: Mapping[str, Any], kept: Edges, names: Sequence[str], memory_limit: int
) -> Adjacency:
    """The `kept` relationships, and those that meet the condition."""
    count = count_relationships(row)
    _check_memory(count_nodes(row), count, memory_limit)
    pages = map(_packed, relationship_pages(row, count, _BY_TYPE, condition=condition, params=params))
    return _built(*_collect(chain([(kept._asdict(), names)], pages), count), memory_limit)


def _built(edges: Edges, names: tuple[str, ...], memory_limit: int) -> Adjacency:
    rows = max(int(edges.starts.max(initial=0)), int(edges.ends.max(initial=0))) + 1
    limits.check_limit(max(rows, len(edges.ids)), MOST_ROWS, "node ids or relationships for a copy of the graph")
    _check_memory(rows, len(edges.ids), memory_limit)
    return Adjacency.build(edges, names)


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
            end = count + len(rows["ids"])
            if end > len(columns[0]):
                columns = [np.pad(column, (0, end + end // 64 - len(column))) for column in columns]
            for column, name in zip(columns, Edges._fields, strict=True):
                column[count:end] = np.take(own_codes, rows[name]) if name == "types" else rows[name]
            advance(end - count)
            count = end
    return Edges._make(column[:count] for column in columns), tuple(codes)
