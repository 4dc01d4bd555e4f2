"""An adjacency plus the changes since it was built. Immutable, so a search never sees it move."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lscr_neo4j.caching import cached_property
from lscr_neo4j.graph.adjacency import MOST_ROWS, MOST_TYPES, Adjacency, Csr, Edges
from lscr_neo4j.graph.id_set import Ids, IdSet

NODE, NEIGHBOUR, TYPE, ID = range(4)  # the rows of an `added` table, whose columns are sorted by NODE
_MOST_CHANGES = 20_000  # applying a change copies the tables, so they stay small


class Incident(NamedTuple):
    """Some relationships, as columns."""

    ids: Ids
    types: Ids
    neighbours: Ids
    nodes: Ids


def _no_changes() -> Ids:
    return np.empty((4, 0), np.int64)


def _no_adjacency() -> Adjacency:
    rows = Csr(np.zeros(1, np.int32), np.empty(0, np.int32), np.empty(0, np.uint16), np.empty(0, np.int64))
    return Adjacency(rows, rows, ())


@dataclass(frozen=True, eq=False)
class Snapshot:
    base: Adjacency
    type_names: tuple[str, ...]
    node_count: int
    added_outgoing: Ids = field(default_factory=_no_changes)
    added_incoming: Ids = field(default_factory=_no_changes)
    hidden: IdSet = field(default_factory=IdSet)

    @classmethod
    def of(cls, adjacency: Adjacency) -> "Snapshot":
        return cls(adjacency, adjacency.type_names, adjacency.node_count)

    @classmethod
    def empty(cls) -> "Snapshot":
        return cls.of(_no_adjacency())

    @classmethod
    def of_fragment(cls, added: Ids, type_names: tuple[str, ...]) -> "Snapshot":
        """A few relationships of a large graph, in arrays whose size follows the few."""
        tables = (added, added[[NEIGHBOUR, NODE, TYPE, ID]])
        outgoing, incoming = (np.ascontiguousarray(table[:, np.argsort(table[NODE])]) for table in tables)
        return cls(_no_adjacency(), type_names, int(added[:TYPE].max(initial=-1)) + 1, outgoing, incoming)

    def type_of(self, relationship: int, one_end: int) -> str:
        codes = self.added_outgoing[TYPE, self.added_outgoing[ID] == relationship].tolist()
        for rows in (self.base.outgoing, self.base.incoming) if not codes else ():
            row = slice(*rows.offsets[one_end : one_end + 2])
            codes += rows.types[row][rows.ids[row] == relationship].tolist()
        return str(self.type_names[codes[0]])

    def incident(self, nodes: Ids, *, incoming: bool) -> Incident:
        """The relationships that start at these nodes, or that end at them."""
        rows = self.base.incoming if incoming else self.base.outgoing
        added = self.added_incoming if incoming else self.added_outgoing
        in_base = nodes[nodes < self.base.node_count]
        slots = _ranges(rows.offsets[in_base], rows.offsets[in_base + 1])
        is_shown = ~self.hidden.holds(rows.ids[slots])
        slots, owners = slots[is_shown], in_base.repeat(rows.offsets[in_base + 1] - rows.offsets[in_base])[is_shown]
        extra = _ranges(np.searchsorted(added[NODE], nodes), np.searchsorted(added[NODE], nodes, "right"))
        return Incident(
            np.append(rows.ids[slots], added[ID, extra]),
            np.append(rows.types[slots], added[TYPE, extra]),
            np.append(rows.neighbours[slots], added[NEIGHBOUR, extra]),
            np.append(owners, added[NODE, extra]),
        )

    def among(self, nodes: Ids, relationships: Ids | None = None) -> "Snapshot":
        """The fragment of the relationships between these sorted nodes, or of only some of those."""
        ids, types, ends, starts = self.incident(nodes, incoming=False)
        is_kept = IdSet(nodes).holds(ends) if relationships is None else IdSet(relationships).holds(ids)
        return Snapshot.of_fragment(np.array([each[is_kept] for each in (starts, ends, types, ids)]), self.type_names)

    @property
    def changes(self) -> int:
        """How many relationships lie beside the adjacency, or are hidden in it."""
        return max(len(self.hidden), self.added_outgoing.shape[1])

    @property
    def is_due_for_folding(self) -> bool:
        return self.changes > min(_MOST_CHANGES, 64 + len(self.base.outgoing.ids) // 8)

    def changed(self, touched: Sequence[int], present: Sequence[tuple[int, int, int, str]]) -> "Snapshot | None":
        """Forget the `touched` relationships, then add the `present`: id, start, end, type.

        Returns None if the result would not fit the arrays.
        """
        if not touched:
            return self
        codes = {name: code for code, name in enumerate(self.type_names)}
        columns = [(start, end, codes.setdefault(name, len(codes)), rel) for rel, start, end, name in present]
        added = np.array(columns, np.int64).reshape(-1, 4).T
        node_count = max(self.node_count, int(added[:TYPE].max(initial=-1)) + 1)
        if len(codes) > MOST_TYPES or node_count > MOST_ROWS:
            return None
        gone = IdSet(touched)
        in_base = gone.ids[gone.ids <= self.base.highest_id]
        return Snapshot(
            self.base,
            tuple(codes),
            node_count,
            _merged(self.added_outgoing, gone, added),
            _merged(self.added_incoming, gone, added[[NEIGHBOUR, NODE, TYPE, ID]]),
            self.hidden.plus(in_base),
        )

    @cached_property
    def folded(self) -> Adjacency:
        """The same graph with no changes beside it. Costs a pass over the graph."""
        if not self.changes:
            return self.base
        old = self.base.edges()
        kept = ~self.hidden.holds(old.ids)
        new = self.added_outgoing
        edges = Edges(
            np.append(old.ids[kept], new[ID]),
            np.append(old.starts[kept], new[NODE].astype(np.int32)),
            np.append(old.ends[kept], new[NEIGHBOUR].astype(np.int32)),
            np.append(old.types[kept], new[TYPE].astype(np.uint16)),
        )
        return Adjacency.build(edges, self.type_names, self.node_count)


def _ranges(starts: NDArray[np.integer], ends: NDArray[np.integer]) -> Ids:
    """All of range(start, end) for each pair, one after another."""
    lengths = (ends - starts).astype(np.int64)
    before = np.cumsum(lengths) - lengths
    slots: Ids = np.repeat(starts - before, lengths) + np.arange(lengths.sum())
    return slots


def _merged(table: Ids, gone: IdSet, added: Ids) -> Ids:
    dropped = gone.holds(table[ID])
    kept = table[:, ~dropped] if dropped.any() else table
    added = added[:, np.argsort(added[NODE])]
    return np.ascontiguousarray(np.insert(kept, np.searchsorted(kept[NODE], added[NODE]), added, axis=1))
