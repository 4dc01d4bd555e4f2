"""LocalFullIndex: the minimal label sets from a landmark to its region and the nodes just outside it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lscr_neo4j.graph.adjacency import Csr
from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.graph.kernel import kernel, subkernel
from lscr_neo4j.index.tables import Int32Array

Bits = NDArray[np.uint64]


class Entries(NamedTuple):
    """Room for (region, node, label set) entries."""

    region: Int32Array
    node: Int32Array
    label_set: Bits
    older: Int32Array  # the node's previous entry, plus 1
    newest: Int32Array  # for each node of the graph its latest entry, plus 1; all 0 between regions

    @classmethod
    def room(cls, entries: int, words: int, node_count: int) -> "Entries":
        region, node, older = (np.empty(entries + 1, np.int32) for _ in range(3))
        return cls(region, node, np.empty((entries + 1, words), np.uint64), older, np.zeros(node_count, np.int32))


@subkernel
def is_subset(small: Bits, large: Bits) -> bool:
    for word in range(len(small)):  # noqa: SIM110 (Numba has no generators here)
        if small[word] & ~large[word]:
            return False
    return True


@subkernel
def _index_region(
    rows: Csr, region: Int32Array, number: int, landmark: int, entries: Entries, first: int, room: int, most_sets: int
) -> tuple[int, bool]:
    """Append the region's entries from `first` on. Return where they end, and whether they are complete.

    Sets are found in order of size: first all that add no label, then those that add one. So a set is
    minimal when it is inserted, and the paper's removal of supersets is never needed.
    """
    entries.node[first], entries.older[first], entries.newest[landmark] = landmark, 0, first + 1
    entries.label_set[first, :] = 0
    end, size_start = first + 1, first
    while size_start < end:
        for adding in range(2):
            size_end = end
            at = size_start
            while at < (size_end if adding else end):
                node = entries.node[at]
                at += 1
                if region[node] != number or node + 1 >= len(rows.offsets):
                    continue
                for slot in range(rows.offsets[node], rows.offsets[node + 1]):
                    word, bit = rows.types[slot] >> 6, np.uint64(1) << np.uint64(rows.types[slot] & 63)
                    if (entries.label_set[at - 1, word] & bit == 0) != adding:
                        continue
                    candidate, neighbour = entries.label_set[end], rows.neighbours[slot]
                    for each in range(len(candidate)):
                        candidate[each] = entries.label_set[at - 1, each]
                    candidate[word] |= bit
                    other, sets = entries.newest[neighbour], 0
                    while other and not is_subset(entries.label_set[other - 1], candidate):
                        other, sets = entries.older[other - 1], sets + 1
                    if other:
                        continue
                    if sets >= most_sets or end - first >= room:
                        return end, False
                    entries.node[end], entries.older[end] = neighbour, entries.newest[neighbour]
                    end += 1
                    entries.newest[neighbour] = end
        size_start = size_end
    return end, True


@kernel
def index_regions(
    rows: Csr,
    region: Int32Array,
    landmarks: Int32Array,
    first_number: int,
    room: Ids,
    most_sets: int,
    entries: Entries,
    bounded: Int32Array,
    stop: NDArray[np.uint8],
) -> int:
    """Fill `entries` for these landmarks and return how many there are. A bounded region keeps none."""
    count = 0
    for at in range(len(landmarks)):
        if stop[0]:
            break
        end, complete = _index_region(
            rows, region, first_number + at, landmarks[at], entries, count, room[at], most_sets
        )
        for entry in range(count, end):
            entries.newest[entries.node[entry]] = 0
            entries.region[entry] = at
        bounded[at] = not complete
        if complete:
            count = end
    return count
