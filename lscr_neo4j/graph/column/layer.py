"""Cells laid out so that a kernel finds an id's value quickly. A column is two layers: a base and an overlay.

A record is a payload and a tag's code, side by side so that both come with one cache miss. An id's record is found
in one of three ways: by the id itself where nearly every id has a value; by counting the set bits before the id's
own where a fair share have; and by searching the sorted ids where few have.
"""

import struct
from functools import lru_cache
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from lscr_neo4j.caching import cached_property
from lscr_neo4j.graph.addresses import count_bits, load16, load64, word
from lscr_neo4j.graph.column.cells import Cells
from lscr_neo4j.graph.column.values import NULL, STRING, TAG_WORDS, Tag, packed_tag
from lscr_neo4j.graph.id_set import Ids, pack_ids, search_set
from lscr_neo4j.graph.kernel import inlined, subkernel

# A layer's header. SPAN is the number of ids from FIRST to the last; STRIDE is 0 if one record serves them all.
FIRST, SPAN, RANKS, SET, RECORDS, STRIDE, TAGS, HEAP = range(8)
LAYER_BYTES = 64
COLUMN_BYTES = 2 * LAYER_BYTES
_RECORD = np.dtype([("payload", np.int64), ("code", np.uint16)])
_DENSE = 1.15  # the most ids for each value at which the id is the row
_RANKED = 64  # and at which a bit for each id is no larger than the ids themselves would be
_FEW = 64  # values, which are searched whatever their ids


class Layer:
    def __init__(self, cells: Cells, *, is_overlay: bool = False) -> None:
        """The cells are in order. Only in an overlay may one have no value, which hides the base's."""
        ids, codes, payloads, self.tags, self.heap = cells
        self._packed_tags = _packed_tags(self.tags)
        self.count = len(ids)
        self.first = int(ids[0]) if self.count else 0
        self.span = int(ids[-1]) - self.first + 1 if self.count else 0
        self.ranks: NDArray[np.uint64] | None = None
        self.id_set: Ids | None = None
        self.index: Ids | None = None

        counts = _count_codes(codes)
        self.kinds = frozenset([self.tags[code].kind for code, count in enumerate(counts) if count]) - {NULL}
        self.commonest = counts.index(max(counts))  # a code
        self.is_uniform = self.count > _FEW and max(counts) == self.count and bool((payloads == payloads[0]).all())

        rows: Ids | slice = slice(None)
        size = self.count
        if self.count <= _FEW or self.span > _RANKED * self.count:
            self.id_set = pack_ids(ids, 32 if self.count < 2**20 else 4)
        elif self.span > _DENSE * self.count or is_overlay or self.is_uniform:
            self.ranks = _ranks(ids - self.first, self.span)
        elif self.span > self.count:
            rows, size = ids - self.first, self.span
        if self.is_uniform:
            size, codes, payloads = 1, codes[:1], payloads[:1]
        self.records = np.zeros(size, _RECORD)
        self.records["payload"][rows] = payloads
        self.records["code"][rows] = codes

    @cached_property
    def header(self) -> bytes:
        return struct.pack(
            "8q",
            self.first,
            self.span,
            0 if self.ranks is None else self.ranks.ctypes.data,
            0 if self.id_set is None else self.id_set.ctypes.data,
            self.records.ctypes.data,
            0 if self.is_uniform else _RECORD.itemsize,
            self._packed_tags.ctypes.data,
            self.heap.ctypes.data if len(self.heap) else 0,
        )

    @cached_property
    def ids(self) -> Ids:
        return self.read_ids()

    @cached_property
    def examples(self) -> "WeakKeyDictionary[Layer, tuple[int, list[Ids]]]":
        """What `Column.kinds` remembers for the base of each label, so that a write never makes it scan again."""
        return WeakKeyDictionary()

    def read_ids(self) -> Ids:
        """The same as `ids`, but not kept in memory."""
        if self.id_set is not None:
            return self.id_set[len(self.id_set) - self.count :]
        if self.ranks is None:
            return np.flatnonzero(self.records["code"]) + self.first
        bits = np.unpackbits(np.ascontiguousarray(self.ranks[:, 0]).view(np.uint8), bitorder="little")
        return np.flatnonzero(bits) + self.first

    def cells(self) -> Cells:
        codes, payloads = self.records["code"], self.records["payload"]
        if self.is_uniform:
            codes, payloads = codes.repeat(self.count), payloads.repeat(self.count)
        elif len(codes) > self.count:
            codes, payloads = codes[codes > 0], payloads[codes > 0]
        return Cells(self.read_ids(), codes, payloads, self.tags, self.heap)

    @property
    def nbytes(self) -> int:
        kept_ids = self.__dict__.get("ids") if self.id_set is None else None
        arrays = self.records, self.heap, self.ranks, self.id_set, self.index, kept_ids
        return sum(array.nbytes for array in arrays if array is not None) + 8 * TAG_WORDS * len(self.tags)

    def __getstate__(self) -> dict[str, Any]:
        """Addresses mean nothing in another process."""
        dropped = ("header", "ids", "examples")
        return {name: value for name, value in self.__dict__.items() if name not in dropped}


def _count_codes(codes: NDArray[np.uint16]) -> list[int]:
    if len(codes) > _FEW and codes.min() == codes.max():  # far quicker than counting
        return [0] * int(codes[0]) + [len(codes)]
    return list(np.bincount(codes, minlength=1).tolist())


def _ranks(places: Ids, span: int) -> NDArray[np.uint64]:
    """For each 64 ids, a word of their bits and a word that counts the bits before them."""
    present = np.zeros(span + -span % 64, np.bool_)
    present[places] = True
    bits = np.packbits(present, bitorder="little").view(np.uint64)
    counts = np.bitwise_count(bits)
    return np.stack([bits, np.cumsum(counts, dtype=np.uint64) - counts], axis=1)


@lru_cache(maxsize=64)
def _packed_tags(tags: tuple[Tag, ...]) -> Ids:
    return np.frombuffer(b"".join(map(packed_tag, tags)), np.int64)


@subkernel
def record_of(layer: int, entity: int) -> int:
    """The address of its record in the layer whose header is at `layer`, or 0."""
    return int(inlined_record_of(layer, entity))


@inlined
def inlined_record_of(layer: int, entity: int) -> int:
    row = entity - word(layer, FIRST)
    if row < 0 or row >= word(layer, SPAN):
        return 0
    if word(layer, RANKS):
        block = word(layer, RANKS) + 16 * (row >> 6)
        bits, own = word(block, 0), 1 << (row & 63)
        if not bits & own:
            return 0
        row = word(block, 1) + count_bits(bits & ~(-1 << (row & 63)))
    elif word(layer, SET):
        row = search_set(word(layer, SET), entity, word(layer, STRIDE) != 0)
        if row < 0:
            return 0
    return word(layer, RECORDS) + row * word(layer, STRIDE)


@subkernel
def value_in(column: int, entity: int) -> tuple[int, int]:
    """Its value in the column whose header is at `column`: the address of the tag, and the payload.

    The payload of a text is its address.
    """
    layer = column + LAYER_BYTES
    record = record_of(layer, entity)
    if not record:
        layer = column
        record = record_of(layer, entity)
        if not record:
            return word(layer, TAGS), 0
    code = load16(record + 8)
    return word(layer, TAGS) + 8 * TAG_WORDS * code, load64(record) + (word(layer, HEAP) if code == STRING else 0)
