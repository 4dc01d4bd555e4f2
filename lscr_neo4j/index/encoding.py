"""Blocks as bytes, and the fingerprint of the graph that they fit. docs/stored-format.md describes both."""

import hashlib
import zlib
from collections.abc import Mapping
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from lscr_neo4j.errors import StoredDataError
from lscr_neo4j.graph.adjacency import Adjacency, Csr
from lscr_neo4j.graph.kernel import allocating_kernel
from lscr_neo4j.index.tables import Block, words_for

FORMAT_VERSION = 1
_MOST_COLUMN_BYTES = 2**31
_fingerprints: WeakKeyDictionary[Adjacency, str] = WeakKeyDictionary()


def encode(block: Block) -> dict[str, bytes]:
    return {name: zlib.compress(column.astype(_dtype(name)).tobytes(), 1) for name, column in block._asdict().items()}


def decode(stored: Mapping[str, Any], node_count: int, region_count: int, type_count: int) -> Block:
    """Kernels do not check bounds, so every count and position is checked here."""
    try:
        block = Block._make(_column(name, stored[name], words_for(type_count)) for name in Block._fields)
    except (KeyError, TypeError, ValueError, zlib.error) as error:
        raise StoredDataError(f"The stored index is damaged: {error!r}.") from error
    regions, sets = len(block.landmarks), len(block.label_sets)
    runs = [
        (block.member_counts, regions, len(block.members)),
        (block.set_counts, regions, sets),
        (block.inner_counts, sets, len(block.inner)),
        (block.exit_counts, sets, len(block.exits)),
        (block.link_counts, regions, len(block.linked)),
    ]
    nodes = (block.landmarks, block.members, block.inner, block.exits)
    if not (
        all(column.min(initial=0) >= 0 for column in block)
        and all(len(counts) == length and counts.sum(dtype=np.int64) == total for counts, length, total in runs)
        and all(column.max(initial=-1) < node_count for column in nodes)
        and block.linked.max(initial=-1) < region_count
        and (len(block.bounded), len(block.links)) == (regions, len(block.linked))
    ):
        raise StoredDataError("The stored index is damaged: its tables do not agree with each other.")
    return block


def checksum(stored: Mapping[str, Any]) -> str:
    return hashlib.sha256(b"".join(stored[name] for name in Block._fields)).hexdigest()


def fingerprint(graph: Adjacency) -> str:
    """A 128-bit hash of the multiset of (start id, type name, end id), which is all that an index rests on."""
    if graph not in _fingerprints:
        digests = b"".join(hashlib.sha256(name.encode()).digest()[:16] for name in graph.type_names)
        sums = _hash_sums(graph.outgoing, np.frombuffer(bytearray(digests), "<u8").reshape(-1, 2))
        _fingerprints[graph] = f"{sums[0]:016x}{sums[1]:016x}"
    return _fingerprints[graph]


def _dtype(name: str) -> str:
    return "<u8" if name == "label_sets" else "<i4"


def _column(name: str, packed: bytes, words: int) -> NDArray[Any]:
    inflater = zlib.decompressobj()
    column = np.frombuffer(inflater.decompress(packed, _MOST_COLUMN_BYTES), _dtype(name))
    if not inflater.eof:
        raise ValueError(f"{name} is cut short")
    return column.reshape(-1, words) if name == "label_sets" else column


@allocating_kernel
def _hash_sums(rows: Csr, type_hashes: NDArray[np.uint64]) -> NDArray[np.uint64]:
    sums = np.zeros(2, np.uint64)
    for node in range(len(rows.offsets) - 1):
        for slot in range(rows.offsets[node], rows.offsets[node + 1]):
            for half in range(2):  # the SplitMix64 finaliser
                mixed = np.uint64(node << 32 | rows.neighbours[slot]) ^ type_hashes[rows.types[slot], half]
                mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
                mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
                sums[half] += mixed ^ (mixed >> np.uint64(31))
    return sums
