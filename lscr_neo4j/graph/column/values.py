"""A Cypher value as a tag, which many values share, and a payload of 64 bits.

Values with the same tag are ordered as their payloads are. Text is the exception: its payload is UTF-8.
"""

import datetime
import math
import struct
from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple

# Numbers come first. Those that Neo4j compares in more ways than one have kinds of their own, so that a column
# knows whether it holds any.
NULL, INTEGER, LARGE_INTEGER, FLOAT, LARGE_FLOAT, NEGATIVE_ZERO, NAN = range(7)
DATE, LOCAL_DATETIME, ZONED_DATETIME, LOCAL_TIME, ZONED_TIME, BOOLEAN, STRING = range(7, 14)
LIST, POINT, DURATION, MAP, OTHER = range(14, 19)  # of these, only the kind is kept
KIND_NAMES = (
    *("NULL", "INTEGER", "INTEGER", "FLOAT", "FLOAT", "FLOAT", "NaN"),
    *("DATE", "LOCAL DATETIME", "ZONED DATETIME", "LOCAL TIME", "ZONED TIME", "BOOLEAN", "STRING"),
    *("LIST", "POINT", "DURATION", "MAP", "ANY"),
)

EXACT = 2**53  # up to here every integer is a float too
MAGNITUDE = 2**63 - 1  # all bits but the sign
ERA_BITS = 34  # an era is 2**34 seconds, the most that 64 bits can count in nanoseconds; era 0 has 1970 in its middle
NANOSECONDS = 10**9
DAY = 86_400
TAG_WORDS = 8  # a tag for kernels: its kind, era and offset, then its zone as five words that sort as the name does
_EPOCH = datetime.date(1970, 1, 1).toordinal()


class Tag(NamedTuple):
    kind: int
    era: int = 0
    offset: int = 0  # seconds ahead of UTC
    zone: str = ""  # empty if there is only an offset


class Value(NamedTuple):
    tag: Tag
    payload: int = 0
    text: bytes = b""


PLAIN_TAGS = tuple(map(Tag, range(len(KIND_NAMES))))
NO_VALUE = Value(PLAIN_TAGS[NULL])


def value_of(value: object) -> Value:
    """Of None, a boolean, a number, text, a list, or a standard date or time, whose zone counts as an offset."""
    if type(value) is int and -EXACT <= value <= EXACT:
        return Value(PLAIN_TAGS[INTEGER], value)
    if isinstance(value, Value):
        return value
    if value is None:
        return NO_VALUE
    if isinstance(value, bool):
        return Value(PLAIN_TAGS[BOOLEAN], int(value))
    if isinstance(value, int):
        return Value(PLAIN_TAGS[INTEGER if -EXACT <= value <= EXACT else LARGE_INTEGER], value)
    if isinstance(value, float):
        return _float_value(value)
    if isinstance(value, str):
        return Value(PLAIN_TAGS[STRING], 0, value.encode())
    if isinstance(value, datetime.datetime | datetime.time):
        ahead = value.utcoffset()
        offset = None if ahead is None else int(ahead.total_seconds())
        seconds = value.hour * 3600 + value.minute * 60 + value.second - (offset or 0)
        if isinstance(value, datetime.time):
            return time_value(seconds, value.microsecond * 1000, offset)
        return datetime_value(seconds + (value.toordinal() - _EPOCH) * DAY, value.microsecond * 1000, offset)
    if isinstance(value, datetime.date):
        return Value(PLAIN_TAGS[DATE], value.toordinal() - _EPOCH)
    return Value(PLAIN_TAGS[LIST if isinstance(value, list | tuple) else OTHER])


def datetime_value(seconds: int, nanoseconds: int, offset: int | None = None, zone: str = "") -> Value:
    """`seconds` count from 1970 in UTC. With no offset it is a local date-time."""
    era = (seconds + (1 << ERA_BITS - 1)) >> ERA_BITS
    tag = Tag(LOCAL_DATETIME, era) if offset is None else Tag(ZONED_DATETIME, era, offset, zone)
    return Value(tag, (seconds - (era << ERA_BITS)) * NANOSECONDS + nanoseconds)


def time_value(seconds: int, nanoseconds: int, offset: int | None = None) -> Value:
    """`seconds` count from midnight in UTC, and may fall outside the day. With no offset it is a local time."""
    tag = PLAIN_TAGS[LOCAL_TIME] if offset is None else Tag(ZONED_TIME, 0, offset)
    return Value(tag, seconds * NANOSECONDS + nanoseconds)


def _float_value(number: float) -> Value:
    if number != number:
        return Value(PLAIN_TAGS[NAN])
    if number == 0:
        return Value(PLAIN_TAGS[NEGATIVE_ZERO if math.copysign(1, number) < 0 else FLOAT])
    (bits,) = struct.unpack("q", struct.pack("d", number))
    kind = LARGE_FLOAT if EXACT < abs(number) <= 2**63 else FLOAT
    return Value(PLAIN_TAGS[kind], bits ^ MAGNITUDE if bits < 0 else bits)


def number_of(value: Value) -> int | float:
    """Of a number that is not NaN."""
    if value.tag.kind <= LARGE_INTEGER:
        return value.payload
    bits = value.payload ^ MAGNITUDE if value.payload < 0 else value.payload
    return float(struct.unpack("d", struct.pack("q", bits))[0])


@lru_cache(maxsize=4096)
def packed_tag(tag: Tag) -> bytes:
    zone = struct.unpack(">5q", tag.zone.encode("ascii").ljust(40, b"\0"))
    return struct.pack("8q", tag.kind, tag.era, tag.offset, *zone)


@lru_cache(maxsize=4096)
def unpacked_tag(packed: bytes) -> Tag:
    kind, era, offset, *zone = struct.unpack("8q", packed)
    return Tag(kind, era, offset, struct.pack(">5q", *zone).rstrip(b"\0").decode("ascii"))


def packed_text(text: bytes) -> bytes:
    return struct.pack("I", len(text)) + text


@lru_cache(maxsize=256)
def compare_alike(left: frozenset[int], right: frozenset[int], right_may_be_zero: bool = True) -> bool:
    """Whether Neo4j has one way, known to us, to compare any value of the `left` kinds with any of the `right`.

    It orders a large float and a large integer by the digits that Java prints, which differ between versions of
    Java. It calls -0.0 both equal to zero and less than it, so the result depends on the plan.
    """
    if max(left, default=NULL) >= LIST and max(right, default=NULL) >= LIST:
        return False
    if (LARGE_INTEGER in left and LARGE_FLOAT in right) or (LARGE_FLOAT in left and LARGE_INTEGER in right):
        return False
    return not (NEGATIVE_ZERO in right or (NEGATIVE_ZERO in left and right_may_be_zero))


def zones_equate_alike(left: Collection[Tag], right: Collection[Tag]) -> bool:
    """Whether Neo4j has one way to tell if values with these tags are equal.

    In the hour that a zone repeats in autumn, its `=` takes two instants for the same, and its order does not.
    """
    offsets: dict[str, set[int]] = {}
    for tag in right:
        if tag.zone:
            offsets.setdefault(tag.zone, set()).add(tag.offset)
    return not offsets or all(offsets[tag.zone] == {tag.offset} for tag in left if tag.zone in offsets)
