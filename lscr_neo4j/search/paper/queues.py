"""Priority queues for few ranks and many items: a list for each rank, and a heap of only the ranks in use."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.graph.kernel import subkernel

RANKS = 2048


class Queues(NamedTuple):
    """The lowest rank goes first, and within a rank the first to come."""

    heaps: NDArray[np.int32]  # for each queue: how many ranks are in use, and then those
    lists: NDArray[np.int32]  # for each queue and rank: its first entry, or 0, and its last
    entries: Ids  # an item and the next entry. Entry 0 counts them

    @classmethod
    def of(cls, queues: int, pushes: int) -> "Queues":
        entries = np.empty((pushes + 1, 2), np.int64)
        entries[0] = 0
        return cls(np.zeros((queues, RANKS + 1), np.int32), np.zeros((queues, RANKS, 2), np.int32), entries)


@subkernel
def is_empty(queues: Queues, queue: int) -> bool:
    return bool(queues.heaps[queue, 0] == 0)


@subkernel
def push(queues: Queues, queue: int, rank: int, item: int) -> None:
    heaps, lists, entries = queues
    entries[0, 0] += 1
    entry = entries[0, 0]
    entries[entry, 0], entries[entry, 1] = item, 0
    if lists[queue, rank, 0]:
        entries[lists[queue, rank, 1], 1] = entry
    else:
        lists[queue, rank, 0] = entry
        _add_rank(heaps[queue], rank)
    lists[queue, rank, 1] = entry


@subkernel
def pop(queues: Queues, queue: int) -> int:
    heaps, lists, entries = queues
    rank = heaps[queue, 1]
    entry = lists[queue, rank, 0]
    lists[queue, rank, 0] = entries[entry, 1]
    if not entries[entry, 1]:
        _drop_lowest(heaps[queue])
    return int(entries[entry, 0])


@subkernel
def _add_rank(heap: NDArray[np.int32], rank: int) -> None:
    heap[0] += 1
    at = heap[0] + 0
    while at > 1 and heap[at >> 1] > rank:
        heap[at] = heap[at >> 1]
        at >>= 1
    heap[at] = rank


@subkernel
def _drop_lowest(heap: NDArray[np.int32]) -> None:
    rank, at = heap[heap[0]], 1
    heap[0] -= 1
    while 2 * at <= heap[0]:
        child = 2 * at + (2 * at < heap[0] and heap[2 * at + 1] < heap[2 * at])
        if heap[child] >= rank:
            break
        heap[at], at = heap[child], child
    heap[at] = rank
