"""A column never changes. A write makes a new one, which shares the base and has a slightly larger overlay."""

from collections.abc import Iterable, Mapping
from typing import Literal, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lscr_neo4j.caching import cached_property
from lscr_neo4j.graph.addresses import start_of, word
from lscr_neo4j.graph.column.cells import Cells
from lscr_neo4j.graph.column.comparing import moment
from lscr_neo4j.graph.column.constant import Constant, pack_values
from lscr_neo4j.graph.column.index import build_index, look_up, look_up_one
from lscr_neo4j.graph.column.layer import Layer, value_in
from lscr_neo4j.graph.column.values import (
    KIND_NAMES,
    LIST,
    NAN,
    NULL,
    TAG_WORDS,
    Tag,
    Value,
    compare_alike,
    unpacked_tag,
    zones_equate_alike,
)
from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.graph.kernel import allocating_kernel, kernel

_NO_CELLS = Layer(Cells.of([], []))
_SMALL_OVERLAY = 2048  # cells; a large column's may grow to a thousandth of it
_SMALL_HEAP = 2**18  # bytes, likewise


class ColumnKey(NamedTuple):
    entity: Literal["node", "relationship"]
    kind: Literal["property", "label"]
    name: str


class Column:
    def __init__(self, base: Layer = _NO_CELLS, overlay: Layer = _NO_CELLS) -> None:
        self.base = base
        self.overlay = overlay
        self.header = base.header + overlay.header  # all that a kernel needs, for as long as this object lives
        self.possible_kinds = base.kinds | overlay.kinds  # with those that only the base's hidden values have

    @classmethod
    def of(cls, pages: Iterable[Cells]) -> "Column":
        """Where an id comes twice, its last cell counts."""
        return cls(_base_of(Cells.joined(list(pages)).in_order()))

    def __reduce__(self) -> tuple[type["Column"], tuple[Layer, Layer]]:
        return Column, (self.base, self.overlay)

    def patched(self, cells: Cells) -> "Column":
        if not len(cells.ids):
            return self
        merged = Cells.joined([self.overlay.cells(), cells]) if self.overlay.count else cells
        return Column(self.base, Layer(merged.in_order(), is_overlay=True))

    @property
    def is_due_for_folding(self) -> bool:
        has_many_cells = self.overlay.count > max(_SMALL_OVERLAY, self.base.count // 1000)
        return has_many_cells or len(self.overlay.heap) > max(_SMALL_HEAP, len(self.base.heap) // 1000)

    @cached_property
    def folded(self) -> "Column":
        """The same values with no overlay, indexed if this column is. It costs as much as the column is large."""
        cells = Cells.joined([self.base.cells(), self.overlay.cells()]).in_order()
        column = Column(_base_of(cells.without_unused()))
        if self.is_indexed:
            column.index()
        return column

    @property
    def nbytes(self) -> int:
        return self.base.nbytes + self.overlay.nbytes

    def holds(self, ids: ArrayLike) -> NDArray[np.bool_]:
        """Whether each has a value, or the label."""
        return _holds_each(self._words, np.ascontiguousarray(ids, np.int64))

    def ids(self) -> Ids:
        """Sorted, and among them is every id that has a value."""
        return self._ids

    def moments(self, ids: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.int32], NDArray[np.bool_]]:
        """The pairs (high, low) that order numbers, dates and date-times, and whether each id has one."""
        _, highs, lows, present = self._read(ids)
        return highs, lows, present

    def numbers(self, ids: ArrayLike) -> NDArray[np.float64]:
        """NaN where there is no number."""
        kinds, highs, _, present = self._read(ids)
        highs[~present | (kinds > NAN)] = np.nan
        return highs

    def values(self, ids: ArrayLike) -> list[Value]:
        """Of text, only the kind is given."""
        wanted = np.ascontiguousarray(ids, np.int64)
        tags, payloads = np.empty((len(wanted), TAG_WORDS), np.int64), np.empty(len(wanted), np.int64)
        _copy_each(self._words, wanted, tags, payloads)
        return [Value(unpacked_tag(tag.tobytes()), each) for tag, each in zip(tags, payloads.tolist(), strict=True)]

    def kinds(self, within: "Column | Ids | None" = None) -> Mapping[str, int]:
        """For each of Cypher's kinds that occurs, on these ids or on the nodes with this label, one id that has it."""
        if isinstance(within, np.ndarray):
            return self._kinds_among(within)
        if within is None:
            return self._all_kinds
        if within not in self._known_kinds:
            self._known_kinds[within] = self._find_kinds(within)
        return self._known_kinds[within]

    @property
    def is_indexed(self) -> bool:
        return self.base.index is not None

    def index(self) -> None:
        """Get ready for `find`. It costs as much as the column is large, once for all its patched versions."""
        _index_of(self.base)

    @property
    def possible_tags(self) -> tuple[Tag, ...]:
        return self.base.tags + self.overlay.tags

    def can_find(self, constant: Constant) -> bool:
        """Whether `find`, and so any test of equality with the constant or its items, is sure to agree with Neo4j."""
        return self._compares_alike(constant) and zones_equate_alike(self.possible_tags, constant.item_tags)

    def can_order(self, constant: Constant) -> bool:
        """The same of <, <=, > and >=."""
        return self._compares_alike(constant) and not constant.has_high_characters

    def _compares_alike(self, constant: Constant) -> bool:
        kinds = constant.item_kinds
        return max(kinds, default=NULL) < LIST and compare_alike(self.possible_kinds, kinds, constant.has_zero)

    def find(self, constant: Constant) -> Ids:
        """The sorted ids whose value equals the constant, or any of its items if it is a list."""
        ids = self._look_up(constant.packed)[1]
        return ids if len(ids) < 2 else np.unique(ids)

    def find_only(self, value: Value, label: "Column") -> int:
        """The usual case of `find` in one step: the one id with this value, if it has the label. Otherwise -1."""
        packed = np.frombuffer(pack_values((value,)), np.int64)
        return look_up_one(self._words, _index_of(self.base), _index_of(self.overlay), packed, label._words)

    def find_each(self, constant: Constant) -> tuple[Ids, Ids]:
        """`starts` and `ids`, where `ids[starts[n] : starts[n + 1]]` have the list's n-th item, and are sorted."""
        starts, ids = self._look_up(pack_values(constant.items))
        owners = np.arange(len(constant.items)).repeat(np.diff(starts))
        return starts, ids[np.lexsort((ids, owners))]

    @cached_property
    def _all_kinds(self) -> Mapping[str, int]:
        return self._find_kinds(None)

    @cached_property
    def _known_kinds(self) -> "WeakKeyDictionary[Column, Mapping[str, int]]":
        return WeakKeyDictionary()

    @cached_property
    def _words(self) -> Ids:
        return np.frombuffer(bytearray(self.header), np.int64)

    @cached_property
    def _ids(self) -> Ids:
        if not self.overlay.count:
            return self.base.ids
        changed = self.overlay.ids
        added = changed[self.holds(changed) & ~Column(self.base).holds(changed)]
        return np.insert(self.base.ids, np.searchsorted(self.base.ids, added), added) if len(added) else self.base.ids

    def _read(
        self, ids: ArrayLike
    ) -> tuple[NDArray[np.uint8], NDArray[np.float64], NDArray[np.int32], NDArray[np.bool_]]:
        wanted = np.ascontiguousarray(ids, np.int64)
        count = len(wanted)
        read = np.empty(count, np.uint8), np.empty(count), np.empty(count, np.int32), np.empty(count, np.bool_)
        _read_each(self._words, wanted, *read)
        return read

    def _look_up(self, packed: bytes) -> tuple[Ids, Ids]:
        values = np.frombuffer(packed, np.int64)
        starts = np.empty(values.item(0) + 1, np.int64)
        indexes = _index_of(self.base), _index_of(self.overlay)
        count = len(starts)
        while True:
            found = np.empty(count, np.int64)
            count = look_up(self._words, *indexes, values, starts, found)
            if count <= len(found):
                return starts, found[:count]

    def _kinds_among(self, ids: Ids, label: "Column | None" = None) -> dict[str, int]:
        ids = ids if label is None else ids[label.holds(ids)]
        kinds = self._read(ids)[0]
        occurring = np.flatnonzero(np.bincount(kinds)).tolist()
        return {KIND_NAMES[kind]: int(ids[np.argmax(kinds == kind)]) for kind in occurring if kind != NULL}

    def _find_kinds(self, label: "Column | None") -> Mapping[str, int]:
        if label is None and self.base.count <= _SMALL_OVERLAY:
            return self._kinds_among(self.ids())
        label_base, label_overlay = (None, _NO_CELLS) if label is None else (label.base, label.overlay)
        found = self._kinds_among(_examples(self.base, label_base, 1), label)
        changed = self.overlay.count + label_overlay.count
        if not changed or found.keys() == {KIND_NAMES[kind] for kind in self.possible_kinds}:
            return found
        # Of more examples than there are changes, one at least is still as it was.
        examples = _examples(self.base, label_base, changed + 1)
        return self._kinds_among(np.concatenate([examples, self.overlay.ids, label_overlay.ids]), label)


def _base_of(cells: Cells) -> Layer:
    return Layer(cells if cells.codes.all() else cells.only(cells.codes > 0))


def _examples(layer: Layer, label: Layer | None, count: int) -> Ids:
    """Of each kind in the layer, the first `count` ids that have the label too."""
    key = layer if label is None else label
    kept_count, of_each_kind = layer.examples.get(key, (0, []))
    if kept_count < count:
        cells = layer.cells()
        if label is not None:
            cells = cells.only(Column(label).holds(cells.ids))
        kinds = np.array([tag.kind for tag in cells.tags], np.uint8)[cells.codes]
        kept_count = 2 * max(count, _SMALL_OVERLAY, layer.count // 1000)  # enough until the next folding
        of_each_kind = [cells.ids[np.flatnonzero(kinds == kind)[:kept_count]] for kind in layer.kinds]
        layer.examples[key] = kept_count, of_each_kind
    return np.concatenate([_NO_CELLS.ids, *(ids[:count] for ids in of_each_kind)])


def _index_of(layer: Layer) -> Ids:
    if layer.index is None:
        buckets = 1 << (layer.count // 4).bit_length()
        layer.index = build_index(Column(layer)._words, layer.read_ids(), buckets)
    return layer.index


@allocating_kernel
def _holds_each(header: Ids, ids: Ids) -> NDArray[np.bool_]:
    holds = np.empty(len(ids), np.bool_)
    for at in range(len(ids)):
        holds[at] = word(value_in(start_of(header), ids[at])[0], 0) > NULL
    return holds


@kernel
def _copy_each(header: Ids, ids: Ids, tags: Ids, payloads: Ids) -> None:
    for at in range(len(ids)):
        tag, payloads[at] = value_in(start_of(header), ids[at])
        for part in range(TAG_WORDS):
            tags[at, part] = word(tag, part)


@kernel
def _read_each(
    header: Ids,
    ids: Ids,
    kinds: NDArray[np.uint8],
    highs: NDArray[np.float64],
    lows: NDArray[np.int32],
    present: NDArray[np.bool_],
) -> None:
    for at in range(len(ids)):
        tag, payload = value_in(start_of(header), ids[at])
        kinds[at] = word(tag, 0)
        present[at], highs[at], lows[at] = moment(tag, payload)
