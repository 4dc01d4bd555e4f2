"""The values of one key for some ids: what a column is built from, and patched with."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lscr_neo4j.errors import LimitError
from lscr_neo4j.graph.column import values as kinds
from lscr_neo4j.graph.column.values import EXACT, MAGNITUDE, PLAIN_TAGS, STRING, Tag, packed_text, value_of
from lscr_neo4j.graph.id_set import Ids

MOST_TAGS = 2**16
NO_TEXT: NDArray[np.uint8] = np.empty(0, np.uint8)


class Cells(NamedTuple):
    """A code is a position in `tags`. These begin with PLAIN_TAGS, so the code of a plain tag is its kind."""

    ids: Ids
    codes: NDArray[np.uint16]  # 0 for an id that has no value
    payloads: NDArray[np.int64]  # for text, where it is in `heap`
    tags: tuple[Tag, ...] = PLAIN_TAGS
    heap: NDArray[np.uint8] = NO_TEXT  # each text is its length in four bytes, then its UTF-8

    @classmethod
    def of(cls, ids: ArrayLike, values: Iterable[object]) -> "Cells":
        """Of what `value_of` takes. None is no value, and a node that has a label has the value True."""
        codes, payloads = [], []
        more_tags: dict[Tag, int] = {}
        places: dict[bytes, int] = {}
        heap = bytearray()
        for tag, payload, text in map(value_of, values):
            code = tag.kind
            if code == STRING:
                payload = places.setdefault(text, len(heap))
                if payload == len(heap):
                    heap += packed_text(text)
            elif tag != PLAIN_TAGS[code]:
                code = more_tags.setdefault(tag, len(PLAIN_TAGS) + len(more_tags))
            codes.append(code)
            payloads.append(payload)
        tags = checked_tags((*PLAIN_TAGS, *more_tags))
        texts = np.frombuffer(heap, np.uint8) if heap else NO_TEXT
        return cls(np.asarray(ids, np.int64), np.array(codes, np.uint16), np.array(payloads, np.int64), tags, texts)

    @classmethod
    def of_label(cls, ids: ArrayLike) -> "Cells":
        """All of these nodes have it."""
        nodes = np.asarray(ids, np.int64)
        return cls(nodes, np.full(len(nodes), kinds.BOOLEAN, np.uint16), np.ones(len(nodes), np.int64))

    @classmethod
    def joined(cls, parts: Sequence["Cells"]) -> "Cells":
        if len(parts) <= 1:
            return parts[0] if parts else cls.of([], [])
        code_of: dict[Tag, int] = {}
        codes, payloads = [], []
        heap_size = 0
        for part in parts:
            new_codes = [code_of.setdefault(tag, len(code_of)) for tag in part.tags]
            checked_tags(tuple(code_of))
            unchanged = new_codes == list(range(len(new_codes)))
            codes.append(part.codes if unchanged else np.array(new_codes, np.uint16)[part.codes])
            payloads.append(part.payloads + (part.codes == STRING) * heap_size if len(part.heap) else part.payloads)
            heap_size += len(part.heap)
        ids, heap = np.concatenate([part.ids for part in parts]), np.concatenate([part.heap for part in parts])
        return cls(ids, np.concatenate(codes), np.concatenate(payloads), tuple(code_of), heap)

    def with_numbers_tagged(self) -> "Cells":
        """What `value_of` does, for cells in which each number is still an INTEGER, or the bits of a FLOAT."""
        codes, payloads = self.codes.copy(), self.payloads.copy()
        codes[(codes == kinds.INTEGER) & ((payloads > EXACT) | (payloads < -EXACT))] = kinds.LARGE_INTEGER
        floats = codes == kinds.FLOAT
        if floats.any():
            sizes = (payloads & MAGNITUDE).view(np.float64)
            codes[floats & (sizes > EXACT) & (sizes <= 2.0**63)] = kinds.LARGE_FLOAT
            codes[floats & (sizes == 0) & (payloads < 0)] = kinds.NEGATIVE_ZERO
            codes[floats & np.isnan(sizes)] = kinds.NAN
            payloads[floats & ~(sizes > 0)] = 0
            payloads[floats & (payloads < 0)] ^= MAGNITUDE
        return self._replace(codes=codes, payloads=payloads)

    def only(self, rows: NDArray[np.intp] | NDArray[np.bool_]) -> "Cells":
        return Cells(self.ids[rows], self.codes[rows], self.payloads[rows], self.tags, self.heap)

    def in_order(self) -> "Cells":
        """Sorted by id, with the last cell of each."""
        if (self.ids[1:] > self.ids[:-1]).all():
            return self
        rows = self.ids.argsort(kind="stable")
        ids = self.ids[rows]
        is_last = np.ones(len(ids), np.bool_)
        is_last[:-1] = ids[1:] != ids[:-1]
        return self.only(rows[is_last])

    def without_unused(self) -> "Cells":
        """Drop the tags and texts that no cell has any longer."""
        used = np.zeros(len(self.tags), np.bool_)
        used[: len(PLAIN_TAGS)] = used[self.codes] = True
        tags = tuple(tag for tag, is_used in zip(self.tags, used, strict=True) if is_used)
        codes = self.codes if used.all() else (np.cumsum(used) - 1).astype(np.uint16)[self.codes]
        if not len(self.heap):
            return self._replace(codes=codes, tags=tags)
        is_text = codes == STRING
        starts, which = np.unique(self.payloads[is_text], return_inverse=True)
        sizes = 4 + np.lib.stride_tricks.sliding_window_view(self.heap, 4)[starts].view(np.uint32).ravel().astype(int)
        edges = np.zeros(len(self.heap) + 1, np.int8)
        edges[starts] += 1
        edges[starts + sizes] -= 1
        payloads = self.payloads.copy()
        payloads[is_text] = (np.cumsum(sizes) - sizes)[which]
        return Cells(self.ids, codes, payloads, tags, self.heap[np.cumsum(edges[:-1], dtype=np.int8) > 0])


def checked_tags(tags: tuple[Tag, ...]) -> tuple[Tag, ...]:
    if len(tags) > MOST_TAGS:
        raise LimitError(
            f"A property has more than {MOST_TAGS - len(PLAIN_TAGS):,} different combinations of time zone, "
            "offset and span of 544 years, which is the limit."
        )
    return tags
