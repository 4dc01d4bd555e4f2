"""The paper's indexing algorithm, a block of regions at a time, on all cores."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from lscr_neo4j import machine
from lscr_neo4j.cancelling import current_scope
from lscr_neo4j.graph.adjacency import Adjacency
from lscr_neo4j.index.label_sets import Entries, index_regions
from lscr_neo4j.index.regions import grow_regions
from lscr_neo4j.index.tables import Block, Int32Array, starts, words_for
from lscr_neo4j.progress import progress

DEFAULT_MAX_LABEL_SETS = 64
_BLOCK_SIZE = 100_000  # nodes and relationships
_SETS_FOR_EACH_EDGE = 16  # on average over a region
_MOST_REGION_WORDS = 2**22


def build_index(graph: Adjacency, landmarks: Int32Array, max_label_sets: int = DEFAULT_MAX_LABEL_SETS) -> list[Block]:
    """A region is bounded if a node needs more than `max_label_sets` sets, or all together need too many."""
    node_count = max(graph.node_count, int(landmarks.max(initial=-1)) + 1)
    words = words_for(len(graph.type_names))
    region = grow_regions(graph.outgoing, landmarks, node_count)
    covered = np.flatnonzero(region >= 0)
    members = covered[np.argsort(region[covered], kind="stable")].astype(np.int32)
    member_counts = np.bincount(region[covered], minlength=len(landmarks)).astype(np.int32)
    member_starts = starts(member_counts)
    degrees = np.pad(np.diff(graph.outgoing.offsets), (0, node_count - graph.node_count))
    sizes = np.bincount(region[covered], 1 + degrees[covered], len(landmarks)).astype(np.int64)
    room = np.minimum(sizes * _SETS_FOR_EACH_EDGE, _MOST_REGION_WORDS // words)
    cuts = [*np.unique(starts(sizes)[:-1] // _BLOCK_SIZE, return_index=True)[1].tolist(), len(landmarks)]
    scope = current_scope()

    def build_block(first: int, last: int) -> Block:
        entries = Entries.room(int(room[first:last].sum()), words, node_count)
        bounded = np.zeros(last - first, np.int32)
        count = index_regions(
            graph.outgoing, region, landmarks[first:last], first, room[first:last], max_label_sets,
            entries, bounded, scope.stop,
        )  # fmt: skip
        scope.check()
        own_members = members[member_starts[first] : member_starts[last]]
        tables = _tables(entries, count, region, first, last - first)
        advance(last - first)
        return Block._make([landmarks[first:last], bounded, member_counts[first:last], own_members, *tables])

    with progress("Indexing regions", len(landmarks)) as advance, ThreadPoolExecutor(machine.cores()) as threads:
        return list(threads.map(build_block, cuts[:-1], cuts[1:]))


def _tables(entries: Entries, count: int, region: Int32Array, first: int, regions: int) -> list[np.ndarray]:
    """Group the entries by label set into II and EI^T, and count D."""
    order = np.lexsort((entries.node[:count], *entries.label_set[:count].T, entries.region[:count]))
    owner, node, label_set = entries.region[order], entries.node[order], entries.label_set[order]
    is_new_set = np.ones(count, np.bool_)
    is_new_set[1:] = (owner[1:] != owner[:-1]) | (label_set[1:] != label_set[:-1]).any(axis=1)
    set_number, sets = np.cumsum(is_new_set) - 1, int(is_new_set.sum())
    inside = region[node] == owner + first

    leaving = ~inside & (region[node] >= 0)
    exits = np.unique(owner[leaving].astype(np.int64) << 32 | node[leaving])
    linked, links = np.unique(exits >> 32 << 32 | region[exits & 0xFFFFFFFF], return_counts=True)

    def counts(values: np.ndarray, length: int) -> Int32Array:
        return np.bincount(values, minlength=length).astype(np.int32)

    return [
        counts(owner[is_new_set], regions),
        label_set[is_new_set],
        counts(set_number[inside], sets),
        node[inside],
        counts(set_number[~inside], sets),
        node[~inside],
        counts(linked >> 32, regions),
        (linked & 0xFFFFFFFF).astype(np.int32),
        links.astype(np.int32),
    ]
