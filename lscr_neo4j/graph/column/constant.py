"""The side of a comparison that is the same for every node or relationship."""

import struct
from array import array
from collections.abc import Collection, Iterable, Sequence

from lscr_neo4j.caching import cached_property
from lscr_neo4j.graph.column.values import (
    FLOAT,
    INTEGER,
    KIND_NAMES,
    LIST,
    NAN,
    NULL,
    PLAIN_TAGS,
    STRING,
    TAG_WORDS,
    Tag,
    Value,
    number_of,
    packed_tag,
    packed_text,
    value_of,
)

_ZEROS = Value(PLAIN_TAGS[INTEGER]), Value(PLAIN_TAGS[FLOAT])
_ALONE = [frozenset([kind]) for kind in range(len(KIND_NAMES))]


class Constant:
    """One value. If it is a list, `items` holds what is in it; otherwise `items` is the value alone."""

    def __init__(self, value: Value, items: Iterable[Value] = ()) -> None:
        self.value = value
        self.is_list = value.tag.kind == LIST
        self.items = tuple(items) if self.is_list else (value,)
        self.item_tags: Collection[Tag] = {item.tag for item in self.items} if self.is_list else (value.tag,)
        self.item_kinds = frozenset([tag.kind for tag in self.item_tags]) if self.is_list else _ALONE[value.tag.kind]

    @classmethod
    def of(cls, value: object) -> "Constant":
        """Of what `value_of` takes, or a list of such."""
        return cls(value_of(value), map(value_of, value) if type(value) is list else ())

    @property
    def kinds(self) -> frozenset[str]:
        """Cypher's names for the kind of the value, or for those of a list's items."""
        return frozenset(map(KIND_NAMES.__getitem__, self.item_kinds))

    @property
    def has_zero(self) -> bool:
        return _ZEROS[0] in self.items or _ZEROS[1] in self.items

    @property
    def has_high_characters(self) -> bool:
        """From U+E000 up, Neo4j orders text by code point or by UTF-16, depending on how it holds the two values."""
        return STRING in self.item_kinds and any(max(item.text, default=0) >= 0xEE for item in self.items)

    @cached_property
    def packed(self) -> bytes:
        """A list is sorted, nulls first, so that a kernel can search it."""
        if len(self.items) < 2:
            return pack_values(self.items)
        return pack_values(sorted(self.items, key=None if self.item_kinds in ({INTEGER}, {STRING}) else _rank))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Constant) and (self.value, self.items) == (other.value, other.items)

    def __hash__(self) -> int:
        return hash((self.value, self.items))

    def __repr__(self) -> str:
        return f"Constant({list(self.items) if self.is_list else self.value})"


def pack_values(values: Sequence[Value]) -> bytes:
    """Whole words: a count, then for each value where its tag is and its payload, then the tags and the texts."""
    if len(values) == 1 and values[0].tag.kind != STRING:
        return struct.pack("3q", 1, 24, values[0].payload) + packed_tag(values[0].tag)
    words = [len(values)]
    rest: list[bytes] = []
    end = 8 + 16 * len(values)
    places: dict[Tag, int] = {}
    for tag, payload, text in values:
        if tag not in places:
            places[tag] = end
            rest.append(packed_tag(tag))
            end += 8 * TAG_WORDS
        if tag.kind == STRING:
            payload = end
            rest.append(packed_text(text))
            end += len(rest[-1])
        words += places[tag], payload
    return b"".join([array("q", words), *rest, bytes(-end % 8)])


def _rank(value: Value) -> tuple[object, ...]:
    """The order of `comparing.order`."""
    tag = value.tag
    if NULL < tag.kind < NAN:
        return INTEGER, number_of(value)
    return tag.kind, tag.era, value.payload, value.text, tag.offset, tag.zone
