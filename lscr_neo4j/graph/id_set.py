"""A set of ids as one flat array, which kernels can test and whose size follows the set, not the graph.

Layout: the mask of the bit table, the number of ids, the bit table, then the sorted ids. A clear bit proves
absence. A set bit proves presence when the table covers every id; otherwise the ids are searched.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from lscr_neo4j.caching import cached_property
from lscr_neo4j.graph.addresses import start_of, word
from lscr_neo4j.graph.kernel import allocating_kernel, subkernel

Ids = NDArray[np.int64]
_HEADER = 2
_BITS_FOR_EACH_ID = 256


def pack_ids(ids: Ids, bits_for_each_id: int) -> Ids:
    """The flat array for these ids, which are sorted and distinct."""
    bits = min(int(ids[-1]) + 1, bits_for_each_id * len(ids)) if len(ids) else 0
    size = 1 << max(6, (bits - 1).bit_length())
    return _pack(ids, size) if bits else np.array([size - 1, 0, 0], np.int64)


class IdSet:
    def __init__(self, ids: Any = ()) -> None:
        if len(ids) < 2:  # most ends, which are never packed
            self.ids: Ids = np.array(ids, np.int64)
            return
        ordered = np.sort(np.asarray(ids, np.int64), kind="stable")  # close to linear on runs
        unique = ordered[np.append(True, ordered[1:] != ordered[:-1])]
        self.packed = pack_ids(unique, _BITS_FOR_EACH_ID)
        self.ids = self.packed[-len(unique) :]

    @cached_property
    def packed(self) -> Ids:
        return pack_ids(self.ids, _BITS_FOR_EACH_ID)

    @property
    def nbytes(self) -> int:
        return self.packed.nbytes

    def __len__(self) -> int:
        return len(self.ids)

    def holds(self, ids: Any) -> NDArray[np.bool_]:
        return _contains_each(self.packed, np.ascontiguousarray(ids, np.int64))

    def without(self, ids: Any) -> "IdSet":
        return IdSet(np.setdiff1d(self.ids, ids, assume_unique=True)) if self.holds(ids).any() else self

    def plus(self, ids: Any) -> "IdSet":
        return IdSet(np.append(self.ids, np.asarray(ids, np.int64))) if len(ids) else self


NOBODY = IdSet()


@subkernel
def id_span(packed: Ids) -> tuple[int, int]:
    """Where the sorted ids start and end."""
    first = _HEADER + ((packed[0] + 1) >> 6)
    return first, first + packed[1]


@subkernel
def contains(packed: Ids, value: int) -> bool:
    return search_set(start_of(packed), value, False) >= 0


@subkernel
def search_set(packed: int, value: int, needs_position: bool) -> int:
    """For the flat array at the address `packed`: -1 if `value` is absent, else its position if that is needed."""
    mask = word(packed, 0)
    if not (word(packed, _HEADER + ((value & mask) >> 6)) >> (value & 63)) & 1:
        return -1
    ids, count = packed + 8 * (_HEADER + ((mask + 1) >> 6)), word(packed, 1)
    if not needs_position and word(ids, count - 1) <= mask:
        return 0 if value <= mask else -1
    low = 0
    while count > 1:
        half = count >> 1
        low += half if word(ids, low + half) <= value else 0
        count -= half
    return low if word(ids, low) == value else -1


@subkernel
def bisect(ordered: NDArray[Any], low: int, high: int, value: int) -> int:
    """The first position from `low` to `high` that holds at least `value`."""
    while low < high:
        middle = (low + high) >> 1
        if ordered[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low


@subkernel
def find(ordered: NDArray[Any], low: int, high: int, value: int) -> int:
    """Where `value` is from `low` to `high`, or -1."""
    at = bisect(ordered, low, high, value)
    return at if at < high and ordered[at] == value else -1


@allocating_kernel
def _pack(ids: Ids, bits: int) -> Ids:
    first = _HEADER + bits // 64
    packed = np.zeros(first + len(ids), np.int64)
    packed[0], packed[1] = bits - 1, len(ids)
    for at in range(len(ids)):
        packed[_HEADER + ((ids[at] & (bits - 1)) >> 6)] |= 1 << (ids[at] & 63)
        packed[first + at] = ids[at]
    return packed


@allocating_kernel
def _contains_each(packed: Ids, ids: Ids) -> NDArray[np.bool_]:
    found = np.empty(len(ids), np.bool_)
    for at in range(len(ids)):
        found[at] = contains(packed, ids[at])
    return found
