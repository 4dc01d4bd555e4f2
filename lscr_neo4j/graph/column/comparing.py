"""Cypher's comparisons, for kernels. A value is the address of its tag, and its payload."""

from lscr_neo4j.graph.addresses import as_float, load8, load32, word
from lscr_neo4j.graph.column.values import (
    DATE,
    DAY,
    ERA_BITS,
    EXACT,
    INTEGER,
    LARGE_INTEGER,
    MAGNITUDE,
    NAN,
    NANOSECONDS,
    NULL,
    STRING,
    TAG_WORDS,
    ZONED_DATETIME,
)
from lscr_neo4j.graph.kernel import subkernel

# How a comparison can come out. With NaN among numbers, UNORDERED makes < and > false; between kinds, DIFFERENT
# makes them null. Both make = false. UNKNOWN, from a null, makes everything null.
LESS, EQUAL, GREATER, UNORDERED, DIFFERENT, UNKNOWN = range(6)


@subkernel
def moment(tag: int, payload: int) -> tuple[bool, float, int]:
    """Whether it is a number, a date or a date-time, and the pair (high, low) that orders it exactly."""
    kind = word(tag, 0)
    if kind == INTEGER:
        return True, float(payload), 0
    if kind == LARGE_INTEGER:
        high = float(payload)
        return True, high, payload - int(high) if high < 2.0**63 else payload - MAGNITUDE - 1
    if not NULL < kind <= ZONED_DATETIME or kind == NAN:
        return False, 0.0, 0
    if kind < NAN:
        return True, as_float(payload ^ MAGNITUDE if payload < 0 else payload), 0
    if kind == DATE:
        return True, float(payload * DAY), 0
    seconds = (word(tag, 1) << ERA_BITS) + payload // NANOSECONDS
    # In the farthest years a float holds only every fourth second, and the nanoseconds make up the rest.
    whole = seconds if -EXACT <= seconds <= EXACT else (seconds + 2) & ~3
    return True, float(whole), (seconds - whole) * NANOSECONDS + payload % NANOSECONDS


@subkernel
def item(values: int, position: int) -> tuple[int, int]:
    """One of those that `pack_values` packed."""
    tag = values + word(values, 1 + 2 * position)
    return tag, word(values, 2 + 2 * position) + (values if word(tag, 0) == STRING else 0)


@subkernel
def compare_bytes(left: int, right: int, count: int) -> int:
    at = 0
    while at < count and load8(left + at) == load8(right + at):
        at += 1
    return load8(left + at) - load8(right + at) if at < count else 0


@subkernel
def order(tag: int, payload: int, other_tag: int, other_payload: int) -> int:
    """Negative, zero or positive, in an order of all values that is Cypher's wherever Cypher has one."""
    kind, other_kind = word(tag, 0), word(other_tag, 0)
    if NULL < kind < NAN and NULL < other_kind < NAN:
        _, high, low = moment(tag, payload)
        _, other_high, other_low = moment(other_tag, other_payload)
        return low - other_low if high == other_high else -1 if high < other_high else 1
    if kind != other_kind:
        return kind - other_kind
    if kind == STRING:  # the order of UTF-8 is that of the code points
        size, other_size = load32(payload), load32(other_payload)
        difference = compare_bytes(payload + 4, other_payload + 4, size if size < other_size else other_size)
        return difference if difference else size - other_size
    if word(tag, 1) == word(other_tag, 1) and payload != other_payload:
        return -1 if payload < other_payload else 1
    at = 1  # the era decides, or else at one instant the offset, and then the zone's name
    while at < TAG_WORDS - 1 and word(tag, at) == word(other_tag, at):
        at += 1
    return word(tag, at) - word(other_tag, at)


@subkernel
def compare(tag: int, payload: int, other_tag: int, other_payload: int) -> int:
    """At most one of the two may be of a kind whose payload is not kept."""
    kind, other_kind = word(tag, 0), word(other_tag, 0)
    if kind == NULL or other_kind == NULL:
        return UNKNOWN
    if kind != other_kind and (kind > NAN or other_kind > NAN):
        return DIFFERENT
    if kind == NAN or other_kind == NAN:
        return UNORDERED
    difference = order(tag, payload, other_tag, other_payload)
    return LESS if difference < 0 else GREATER if difference else EQUAL
