"""One state of the copy, and the parts that it may hold. A state never changes; a write leads to a new one."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from lscr_neo4j.graph.column import Column, ColumnKey
from lscr_neo4j.graph.snapshot import Snapshot
from lscr_neo4j.store.changes import Version
from lscr_neo4j.store.columns import unpack


@dataclass(frozen=True)
class Relationships:
    """The part that is the adjacency itself."""


@dataclass(frozen=True)
class KeyIndex:
    """The part that finds nodes by their value in a column."""

    column: ColumnKey


@dataclass(frozen=True)
class TimeOrder:
    """The part that is the adjacency's rows, sorted by a column."""

    column: ColumnKey


Part = Relationships | ColumnKey | KeyIndex | TimeOrder
GRAPH = Relationships()


@dataclass(frozen=True)
class State:
    version: Version = field(default_factory=Version)
    graph: Snapshot | None = None
    columns: Mapping[ColumnKey, Column] = field(default_factory=dict)
    checked: float = 0.0  # it holds all that was committed before this time
    counted_nodes: int = 0  # by Neo4j, when a part was last read or the graph was folded

    def holds(self, part: Part) -> bool:
        if isinstance(part, ColumnKey):
            return part in self.columns
        if isinstance(part, KeyIndex):
            return part.column in self.columns and self.columns[part.column].is_indexed
        if isinstance(part, TimeOrder):
            return self.sorted_by == part.column.name
        return self.graph is not None

    @property
    def sorted_by(self) -> str | None:
        return self.graph.base.sorted_by if self.graph else None

    @property
    def time_key(self) -> ColumnKey:
        """The column that the rows are sorted by. If they are not, it is one that no state holds."""
        return ColumnKey("relationship", "property", self.sorted_by or "")

    @property
    def nbytes(self) -> int:
        return (self.graph.base.nbytes if self.graph else 0) + sum(each.nbytes for each in self.columns.values())

    @property
    def is_due_for_folding(self) -> bool:
        return any(part.is_due_for_folding for part in (self.graph, *self.columns.values()) if part is not None)

    def log_position(self) -> dict[str, Any]:
        """Tells the plugin where this state is in its log, and what to send changes of."""
        return {
            "log": self.version.log,
            "cursor": self.version.cursor,
            "graph": self.graph is not None,
            "sortedBy": self.sorted_by,
            "columns": [list(key) for key in self.columns],
        }

    def is_described_by(self, log_position: Mapping[str, Any]) -> bool:
        """Whether the changes that are sent for this log position are those of all that the state holds."""
        columns = [tuple(key) for key in log_position["columns"]]
        held = self.graph is not None, self.sorted_by, list(self.columns)
        return (log_position["graph"], log_position["sortedBy"], columns) == held

    def has_the_arrays_of(self, other: "State") -> bool:
        same_columns = all(self.columns.get(key) is column for key, column in other.columns.items())
        return self.graph is other.graph and same_columns

    def laid_over(self, older: "State") -> "State":
        """The newest of each part. They may be of different moments."""
        source, columns = self if self.graph else older, {**older.columns, **self.columns}
        graph, time_key = source.graph, source.time_key
        if graph and columns.get(time_key) is not source.columns.get(time_key):
            graph = unsorted(graph)
        return State(graph=graph, columns=columns, counted_nodes=source.counted_nodes)

    def following(self, version: Version, changes: Mapping[str, Any], checked: float) -> "State":
        """The state after the `changes` that were sent for this state's log position."""
        if version.epoch != self.version.epoch:
            return State(version, checked=checked)
        if not changes:
            return State(version, self.graph, self.columns, checked, self.counted_nodes)
        graph = self.graph and self.graph.changed(changes["touched"], changes["present"])
        if graph and not changes["stillSorted"]:
            graph = unsorted(graph)
        columns = {
            key: column if cells is True else column.patched(unpack(cells))
            for (key, column), cells in zip(self.columns.items(), changes["cells"], strict=True)
            if cells is not False
        }
        return State(version, graph, columns, checked, self.counted_nodes)


def unsorted(graph: Snapshot) -> Snapshot:
    """The same graph, once the times that its rows were sorted by may have changed."""
    return replace(graph, base=replace(graph.base, sorted_by=None))
