"""The index as flat arrays. A region is known by its landmark's position in `landmarks`."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Int32Array = NDArray[np.int32]


class Block(NamedTuple):
    """The entries of some consecutive regions. Each `…_counts` cuts the column after it into runs."""

    landmarks: Int32Array
    bounded: Int32Array  # 1 for a region whose label sets blew up: it has no sets, and is searched edge by edge
    member_counts: Int32Array  # for each region
    members: Int32Array
    set_counts: Int32Array  # for each region
    label_sets: NDArray[np.uint64]  # a row of bits for each distinct minimal label set of a region
    inner_counts: Int32Array  # for each label set
    inner: Int32Array  # II: the nodes of the region for which that set is minimal, sorted
    exit_counts: Int32Array  # for each label set
    exits: Int32Array  # EI^T: the nodes outside it for which that set is minimal, sorted
    link_counts: Int32Array  # for each region
    linked: Int32Array  # D: the regions that its exits lie in, sorted
    links: Int32Array  # and how many exits lie in each


class LocalIndex(NamedTuple):
    """All blocks joined, as kernels take them: each `…_starts` has one more entry than it has runs."""

    landmarks: Int32Array
    bounded: Int32Array
    region: Int32Array  # for each node, or -1
    set_starts: NDArray[np.int64]
    label_sets: NDArray[np.uint64]
    inner_starts: NDArray[np.int64]
    inner: Int32Array
    exit_starts: NDArray[np.int64]
    exits: Int32Array
    link_starts: NDArray[np.int64]
    linked: Int32Array
    links: Int32Array

    @classmethod
    def join(cls, blocks: Sequence[Block], node_count: int, type_count: int) -> "LocalIndex":
        sets = np.empty((0, words_for(type_count)), np.uint64)
        nothing = Block._make(sets if name == "label_sets" else np.empty(0, np.int32) for name in Block._fields)
        whole = Block._make(np.concatenate(columns) for columns in zip(nothing, *blocks, strict=True))
        region = np.full(max(node_count, int(whole.members.max(initial=-1)) + 1), -1, np.int32)
        region[whole.members] = np.repeat(np.arange(len(whole.landmarks)), whole.member_counts)
        return cls(
            whole.landmarks,
            whole.bounded,
            region,
            starts(whole.set_counts),
            whole.label_sets,
            starts(whole.inner_counts),
            whole.inner,
            starts(whole.exit_counts),
            whole.exits,
            starts(whole.link_counts),
            whole.linked,
            whole.links,
        )


def words_for(type_count: int) -> int:
    return max(1, (type_count + 63) // 64)


def starts(counts: NDArray[Any]) -> NDArray[np.int64]:
    return np.concatenate(([0], np.cumsum(counts, dtype=np.int64)))
