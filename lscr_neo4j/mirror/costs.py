"""What each part of the copy costs to read and to hold, and which columns go when memory is short."""

import itertools
import time
from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import NamedTuple

from lscr_neo4j.errors import LimitError
from lscr_neo4j.graph.column import ColumnKey
from lscr_neo4j.mirror.state import KeyIndex, Part, State, TimeOrder
from lscr_neo4j.store.database import Database, Row
from lscr_neo4j.store.paging import COUNTS, PAGE
from lscr_neo4j.store.pull import bytes_to_pull

CHEAP_SECONDS = 0.03  # about what the smallest search in the database takes

_READ_A_SECOND = {True: 3_000_000, False: 700_000}  # relationships or values, with the plugin and without
_ROUND_TRIPS_A_PART = 4  # and one for each page
_BYTES_SENT = 14  # for each relationship or value
_SORTED_A_SECOND = 4_000_000
_BYTES_A_VALUE = 10
_BYTES_A_RELATIONSHIP = 28
_REFUSED_SECONDS = 300.0  # then parts that proved too large are tried again, since the graph may have shrunk


class Size(NamedTuple):
    nodes: int
    relationships: int
    rows: int = 0  # of the adjacency, which has one for each node id up to the highest, used or not

    @classmethod
    def of(cls, state: State, row: Row) -> "Size":
        if state.graph is None:
            nodes, relationships = state.version.counts or row(f"RETURN {COUNTS}", {})[0]
            return cls(nodes, relationships, rows=nodes)
        graph = state.graph  # each relationship that has come since the count may have brought a node
        return cls(state.counted_nodes + graph.changes, len(graph.base.outgoing.ids) + graph.changes, graph.node_count)

    def of_column(self, key: ColumnKey) -> int:
        return self.nodes if key.entity == "node" else self.relationships


def seconds_to_read(part: Part, size: Size, database: Database) -> float:
    if isinstance(part, KeyIndex | TimeOrder):
        return size.of_column(part.column) / _SORTED_A_SECOND
    count = size.of_column(part) if isinstance(part, ColumnKey) else size.relationships
    on_the_way = database.link.seconds_for(_ROUND_TRIPS_A_PART + count // PAGE, count * _BYTES_SENT)
    return count / _READ_A_SECOND[database.has_plugin] + on_the_way


def seconds_to_fold(size: Size) -> float:
    return size.relationships / _READ_A_SECOND[True]


class Memory:
    """The limit on a copy's bytes, and when each column was last used."""

    def __init__(self, limit: int) -> None:
        self.limit = limit
        self._clock = itertools.count(1)
        self._now = 0
        self._last_used: dict[Part, int] = {}
        self._measured: dict[ColumnKey, int] = {}
        self._refused: dict[frozenset[Part], float] = {}  # until when

    def note_use(self, keys: Iterable[Part]) -> None:
        self._now = now = next(self._clock)
        for key in keys:
            self._last_used[key] = now

    def idle_for(self, key: ColumnKey) -> int:
        """How many uses of other columns there have been since the last of this one."""
        return self._now - self._last_used.get(key, 0)

    def refuse(self, parts: Iterable[Part]) -> None:
        """They were larger than their estimate, as they are when ids lie far apart or texts are long."""
        now = time.monotonic()
        lasting = {refused: until for refused, until in self._refused.items() if until > now}
        self._refused = {**lasting, frozenset(parts): now + _REFUSED_SECONDS}

    def fits(self, parts: Collection[Part], size: Size, beside: int = 0) -> bool:
        """Whether a copy with just these parts does, beside so many other bytes."""
        if any(until > time.monotonic() and refused.issubset(parts) for refused, until in self._refused.items()):
            return False
        if bytes_to_pull(size.rows, size.relationships) + beside > self.limit:
            return False
        needed = _BYTES_A_RELATIONSHIP * size.relationships + 8 * size.rows
        for part in parts:
            if isinstance(part, ColumnKey):
                needed += self._measured.get(part, _BYTES_A_VALUE * size.of_column(part))
            elif isinstance(part, KeyIndex):
                needed += 2 * _BYTES_A_VALUE * size.nodes
        return needed + beside <= self.limit

    def within_limit(self, state: State, needed: Collection[Part]) -> State:
        """The state without as many columns as must go, the longest unused first."""
        self._measured |= {key: column.nbytes for key, column in state.columns.items()}
        columns, excess = dict(state.columns), state.nbytes - self.limit
        for key in sorted(columns.keys() - set(needed), key=self.idle_for, reverse=True):
            if excess > 0:
                excess -= columns.pop(key).nbytes
        if excess > 0:
            raise LimitError(
                f"The copy and the columns for this question need {self.limit + excess:,} bytes, and the memory "
                f"limit is {self.limit:,}. Raise `memory_limit` or LSCR_MEMORY_LIMIT."
            )
        return replace(state, columns=columns)
