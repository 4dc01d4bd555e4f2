"""A value on its way to Neo4j. Times travel as ISO text, which keeps nanoseconds and is far quicker to send."""

import datetime
import re
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import neo4j.spatial
import neo4j.time

NUMBERS = ("integer", "float")
MOMENTS = ("date", "localdatetime", "datetime")
TIMES = ("localtime", "time")

KINDS = {kind: kind for kind in ("text", *NUMBERS, "boolean", *MOMENTS, *TIMES, "duration", "point", "ignore")}
KINDS |= {"string": "text", "char": "text", "double": "float", "bool": "boolean"}
KINDS |= dict.fromkeys(("int", "long", "short", "byte"), "integer")

_CYPHER = {
    "date": "date(@)",
    "localdatetime": "localdatetime(@)",
    "localtime": "localtime(@)",
    "time": "time(@)",
    # The offset fixes the instant, even if the server's rules for the zone differ from ours.
    "datetime": "CASE WHEN @ ENDS WITH ']' THEN datetime({datetime: datetime(split(@, '[')[0]), "
    "timezone: replace(split(@, '[')[1], ']', '')}) ELSE datetime(@) END",
    "duration": "CASE WHEN @ IS NOT NULL "
    "THEN duration({months: @[0], days: @[1], seconds: @[2], nanoseconds: @[3]}) END",
    "point": "CASE size(@) WHEN 3 THEN point({srid: @[0], x: @[1], y: @[2]}) "
    "WHEN 4 THEN point({srid: @[0], x: @[1], y: @[2], z: @[3]}) END",
}
_STORED_KINDS = {str: "text", int: "integer", float: "float", bool: "boolean"}
_FRACTION = re.compile(r"\.(\d+)")
_WIDER = {"integer": "float", "date": "localdatetime"}
_SOME_DAY = "2000-01-01T"


class Value(NamedTuple):
    kind: str  # with "[]" after it for a list
    content: Any  # None if the text can be read in two ways; the remark then says how to settle it
    unit: str = ""  # such as a currency
    remark: str = ""  # what the reading assumed or lost


PropertyMap = dict[str, Value]


class Exact(str):
    """A number that a program wrote, so that its point is a decimal point whatever --decimal says."""


def joined(kinds: set[str]) -> str | None:
    """The one kind that holds all of these and loses nothing, if there is one."""
    if len(kinds) > 1 and all(kind.endswith("[]") for kind in kinds):
        item = joined({kind[:-2] for kind in kinds})
        return item and item + "[]"
    widest = {kind for kind in kinds if _WIDER.get(kind) not in kinds}
    return widest.pop() if len(widest) == 1 else None


def as_cypher(kind: str, content: str, *, has_zones: bool = True) -> str:
    """The expression that makes a value of this kind from the expression for its content."""
    if kind == "datetime" and not has_zones:  # offsets alone
        return f"datetime({content})"
    if kind.endswith("[]") and kind[:-2] in _CYPHER:
        return f"[item IN {content} | {as_cypher(kind[:-2], 'item')}]"
    return _CYPHER.get(kind, "@").replace("@", content)


def from_stored(value: Any) -> Value:
    """What the driver gave, in our form."""
    if kind := _STORED_KINDS.get(type(value)):
        return Value(kind, value)
    if isinstance(value, list):
        items = list(map(from_stored, value))
        return Value(f"{items[0].kind if items else 'text'}[]", [item.content for item in items])
    if isinstance(value, neo4j.time.Date):
        return Value("date", value.iso_format())
    if isinstance(value, neo4j.time.DateTime):
        return Value("datetime" if value.tzinfo else "localdatetime", value.iso_format())
    if isinstance(value, neo4j.time.Time):
        return Value("time" if value.tzinfo else "localtime", value.iso_format())
    if isinstance(value, neo4j.time.Duration):
        return Value("duration", (value.months, value.days, *divmod(value.seconds * 10**9 + value.nanoseconds, 10**9)))
    if isinstance(value, neo4j.spatial.Point):
        return Value("point", (value.srid, *value))
    return Value("other", repr(value))


def comparable(value: Value) -> Hashable:
    """Equal for values that mean the same: 5 and 5.0, a day and its midnight, one instant in two zones."""
    kind, content = value.kind, value.content
    if kind == "text":
        return content  # type: ignore[no-any-return]
    if kind in NUMBERS:
        return content if content == content else ("NaN",)
    if kind.endswith("[]"):
        return tuple(comparable(Value(kind[:-2], item)) for item in content)
    if kind in MOMENTS or kind in TIMES:
        fraction = _FRACTION.search(content)
        whole = _FRACTION.sub("", content).partition("[")[0]
        moment = datetime.datetime.fromisoformat(_SOME_DAY + whole if kind in TIMES else whole)
        return kind in TIMES, moment, fraction[1].rstrip("0") if fraction else ""
    return kind, content


def same(one: Value, other: Value) -> bool:
    return one[:2] == other[:2] or comparable(one) == comparable(other)


def identity(values: Sequence[Value]) -> str:
    """The text that stands for the values of a relationship's key."""
    parts = map(comparable, values)
    return repr([int(part) if isinstance(part, float) and part.is_integer() else part for part in parts])
