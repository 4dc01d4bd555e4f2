"""A graph as compressed sparse rows, in both directions.

A node's row is its own id, so nothing is translated between the database and the arrays. An unused id is an
empty row, and a node past the last row has no relationships.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lscr_neo4j.caching import cached_property
from lscr_neo4j.graph.kernel import allocating_kernel

OUT, IN = 1, 2  # bits: a relationship may be walked along its direction, or against it
MOST_TYPES = 2**16
MOST_ROWS = 2**31 - 2
_WORTH_TWO_THREADS = 200_000


class Edges(NamedTuple):
    """Relationships as columns. `types` are positions in a list of names."""

    ids: NDArray[np.int64]
    starts: NDArray[np.int32]
    ends: NDArray[np.int32]
    types: NDArray[np.uint16]


class Csr(NamedTuple):
    """One direction: node v's relationships are at `offsets[v]:offsets[v + 1]`, sorted by type."""

    offsets: NDArray[np.int32]
    neighbours: NDArray[np.int32]
    types: NDArray[np.uint16]
    ids: NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Adjacency:
    outgoing: Csr
    incoming: Csr
    type_names: tuple[str, ...]
    sorted_by: str | None = None  # a property: within each type, a row is in the order of its moments

    @classmethod
    def build(cls, edges: Edges, type_names: tuple[str, ...], node_count: int = 0) -> "Adjacency":
        if len(edges.ids):
            node_count = max(node_count, int(edges.starts.max()) + 1, int(edges.ends.max()) + 1)

        def rows(nodes: NDArray[np.int32], neighbours: NDArray[np.int32]) -> Csr:
            return Csr(*_counting_sort(nodes, neighbours, edges.types, edges.ids, node_count))

        with ThreadPoolExecutor(2) as threads:
            each = threads.map if len(edges.ids) >= _WORTH_TWO_THREADS else map
            outgoing, incoming = each(rows, (edges.starts, edges.ends), (edges.ends, edges.starts))
        return cls(outgoing, incoming, type_names)

    @property
    def node_count(self) -> int:
        return len(self.outgoing.offsets) - 1

    @property
    def nbytes(self) -> int:
        return sum(column.nbytes for column in (*self.outgoing, *self.incoming))

    @cached_property
    def highest_id(self) -> int:
        return int(self.outgoing.ids.max(initial=-1))

    def degree(self, node: int) -> int:
        if node >= self.node_count:
            return 0
        return sum(int(rows.offsets[node + 1] - rows.offsets[node]) for rows in (self.outgoing, self.incoming))

    def edges(self) -> Edges:
        rows = self.outgoing
        starts = np.repeat(np.arange(self.node_count, dtype=np.int32), np.diff(rows.offsets))
        return Edges(rows.ids, starts, rows.neighbours, rows.types)


@allocating_kernel
def _counting_sort(
    nodes: NDArray[np.int32],
    neighbours: NDArray[np.int32],
    types: NDArray[np.uint16],
    ids: NDArray[np.int64],
    node_count: int,
) -> tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.uint16], NDArray[np.int64]]:
    """Sort by type, then stably by node."""
    count = len(nodes)
    offsets = np.zeros(node_count + 2, np.int32)
    highest_type = 0
    for edge in range(count):
        offsets[nodes[edge] + 2] += 1
        highest_type = max(highest_type, types[edge])
    for node in range(node_count):
        offsets[node + 2] += offsets[node + 1]

    type_offsets = np.zeros(highest_type + 2, np.int32)
    for edge in range(count):
        type_offsets[types[edge] + 1] += 1
    for code in range(highest_type):
        type_offsets[code + 1] += type_offsets[code]
    by_type = np.empty(count, np.int32)
    for edge in range(count):
        by_type[type_offsets[types[edge]]] = edge
        type_offsets[types[edge]] += 1

    slots = np.empty(count, np.int32)
    for rank in range(count):
        edge = by_type[rank]
        slots[edge] = offsets[nodes[edge] + 1]
        offsets[nodes[edge] + 1] += 1

    # One column at a time waits least for memory.
    row_neighbours, row_types, row_ids = by_type, np.empty(count, np.uint16), np.empty(count, np.int64)
    for edge in range(count):
        row_neighbours[slots[edge]] = neighbours[edge]
    for edge in range(count):
        row_types[slots[edge]] = types[edge]
    for edge in range(count):
        row_ids[slots[edge]] = ids[edge]
    return offsets[: node_count + 1], row_neighbours, row_types, row_ids
