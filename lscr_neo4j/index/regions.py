"""LandmarkSelect and BFSTraverse."""

import math
from collections.abc import Sequence

import numpy as np

from lscr_neo4j.graph.adjacency import Csr
from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.graph.kernel import allocating_kernel
from lscr_neo4j.index.tables import Int32Array


def default_landmark_count(node_count: int) -> int:
    return min(node_count, math.ceil(math.log2(max(node_count, 2)) * math.sqrt(node_count)))


def select_landmarks(classes: Sequence[Ids], count: int, seed: int) -> Int32Array:
    """Take random instances from each class in turn, until there are `count` or none is left."""
    random = np.random.default_rng(seed)
    drawn = [random.permutation(np.sort(instances))[:count] for instances in classes]
    if not drawn:
        return np.empty(0, np.int32)
    turns = np.concatenate([np.arange(len(instances)) + random.random() for instances in drawn])
    in_turn = np.concatenate(drawn)[np.argsort(turns, kind="stable")]
    _, first = np.unique(in_turn, return_index=True)  # a node may be in several classes
    return np.sort(in_turn[np.sort(first)[:count]]).astype(np.int32)


@allocating_kernel
def grow_regions(rows: Csr, landmarks: Int32Array, node_count: int) -> Int32Array:
    """Each node's region, or -1. The regions take turns to expand one node each."""
    region = np.full(node_count, -1, np.int32)
    following = np.full(node_count, -1, np.int32)  # links the queues, as a node is only ever in one
    head, tail = landmarks.copy(), landmarks.copy()
    active = np.arange(len(landmarks))
    for number in active:
        region[landmarks[number]] = number
    remaining = len(active)
    while remaining:
        kept = 0
        for number in active[:remaining]:
            node = head[number]
            if node + 1 < len(rows.offsets):
                for neighbour in rows.neighbours[rows.offsets[node] : rows.offsets[node + 1]]:
                    if region[neighbour] < 0:
                        region[neighbour] = number
                        following[tail[number]] = neighbour
                        tail[number] = neighbour
            head[number] = following[node]
            if head[number] >= 0:
                active[kept] = number
                kept += 1
        remaining = kept
    return region
