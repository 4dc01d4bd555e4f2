"""Rows in the order of time, so that a search enters a hub's row where its window begins."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from lscr_neo4j.graph.adjacency import Adjacency, Csr
from lscr_neo4j.graph.column import Column
from lscr_neo4j.graph.kernel import allocating_kernel

_SHORT_RUN = 24


def sorted_by_time(graph: Adjacency, key: str, times: Column) -> Adjacency:
    """The same graph, each row sorted by type and then by moment. Relationships with no moment come first."""

    def sorted_rows(rows: Csr) -> Csr:
        high, low, present = times.moments(rows.ids)
        order = _order(rows.offsets, rows.types, np.where(present, high, -np.inf), np.where(present, low, -(2**31)))
        return Csr(rows.offsets, rows.neighbours[order], rows.types, rows.ids[order])

    return replace(graph, outgoing=sorted_rows(graph.outgoing), incoming=sorted_rows(graph.incoming), sorted_by=key)


@allocating_kernel
def _order(
    offsets: NDArray[np.int32], types: NDArray[np.uint16], high: NDArray[np.float64], low: NDArray[np.int32]
) -> NDArray[np.int32]:
    """The slots in their new order. Each run of one node and one type is sorted by itself, by Shell's method."""
    order = np.empty(len(types), np.int32)
    for slot in range(len(types)):
        order[slot] = slot
    for node in range(len(offsets) - 1):
        first = offsets[node]
        while first < offsets[node + 1]:
            last = first + 1
            while last < offsets[node + 1] and types[last] == types[first]:
                last += 1
            gap = 1
            while gap * _SHORT_RUN < 3 * (last - first):
                gap = 3 * gap + 1
            while gap:
                for at in range(first + gap, last):
                    slot = order[at]
                    while at - gap >= first:
                        other = order[at - gap]
                        if high[other] < high[slot] or (high[other] == high[slot] and low[other] <= low[slot]):
                            break
                        order[at] = other
                        at -= gap
                    order[at] = slot
                gap //= 3
            first = last
    return order
