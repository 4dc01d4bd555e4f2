"""Values that travel as parameters: each keeps its kind and precision, or is refused."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any
from uuid import UUID

import neo4j.graph
import numpy as np
from neo4j.spatial import Point

from lscr_neo4j import limits
from lscr_neo4j.cypher.names import suggestion
from lscr_neo4j.cypher.tokens import parameter_names
from lscr_neo4j.errors import PatternError, QueryError
from lscr_neo4j.values import temporal
from lscr_neo4j.values.driver import BrokenHydrationObject, Vector, raw_data
from lscr_neo4j.values.literals import INTEGERS, literal, read_value
from lscr_neo4j.values.temporal import NAMED_DATETIME, Temporal, temporal_of

__all__ = [
    "INTEGERS",
    "UserText",
    "comparable",
    "identity",
    "key_value",
    "literal",
    "mended",
    "plain",
    "read_value",
    "readings",
    "used_params",
]

SCALARS = frozenset((str, int, float, bool, type(None)))
_SELF_NAMING = frozenset((str, int))  # a value of these types is its own identity
_MOST_ITEMS = limits.LIST_ITEMS, "items in a list"
_NUMPY_NANOS = {"h": 3600 * 10**9, "m": 60 * 10**9, "s": 10**9, "ms": 10**6, "us": 1000, "ns": 1}
_NUMPY_PARTS_OF_A_NANO = {"ps": 10**3, "fs": 10**6, "as": 10**9}
_NUMPY_CALENDAR = {"Y": (12, 0), "M": (1, 0), "W": (0, 7), "D": (0, 1)}  # months, days


@dataclass(frozen=True, repr=False)
class UserText:
    """A key as a person typed it. `7` names the text '7' or the number 7; `007` and `1e5` only text."""

    text: str

    def readings(self) -> list[Any]:
        value = read_value(self.text)
        return [self.text] if isinstance(value, str | dict) else [self.text, *readings(value)]

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return repr(self.text)


def readings(value: Any) -> list[Any]:
    """The stored values that a key may mean."""
    if isinstance(value, UserText):
        return value.readings()
    moment = None if type(value) in SCALARS else temporal_of(value)
    if moment and moment.tag == NAMED_DATETIME and moment.fields[2] == "UTC":
        # The driver reads the offset Z as this zone, so a key that came from a node may mean either.
        return [value, Temporal(temporal.OFFSET_DATETIME, (*moment.fields[:2], 0)).sendable()]
    return [value]


def plain(value: Any, depth: int = 0) -> Any:
    """A private copy of `value`, in types that the driver sends unchanged."""
    kind = type(value)
    if kind is int and value not in INTEGERS:
        raise QueryError("A number is too large for a Neo4j integer. Is it stored as text?")
    if kind is str and not value.isascii() and value.encode(errors="ignore").decode() != value:
        raise QueryError(f"{value[:100]!r} is not valid Unicode, so it cannot be sent to Neo4j.")
    if kind in SCALARS or kind in (date, timedelta) or (kind is datetime and value.tzinfo is None):
        return value
    limits.check_limit(depth, limits.NESTING, "levels of nesting in a value")
    library = kind.__module__.partition(".")[0]
    if isinstance(value, neo4j.graph.Entity | neo4j.graph.Path) or library == "py2neo" or kind.__name__ == "NodeSet":
        raise QueryError("A node, relationship or path cannot be a parameter. Pass its element id, for elementId(x).")
    if library == "pandas" and kind.__name__ in ("NAType", "NaTType"):
        return None
    try:
        moment = _numpy_temporal(value) if kind in (np.datetime64, np.timedelta64) else temporal_of(mended(value, 0))
    except ValueError as error:
        raise QueryError(f"{value} cannot be sent to Neo4j: {error}.") from None
    return moment.sendable() if moment else _other(value, library, depth + 1)


def _other(value: Any, library: str, depth: int) -> Any:
    if isinstance(value, Point | UUID):
        return value
    if isinstance(value, Vector):
        return Vector(value.raw(), value.dtype)
    if isinstance(value, bytes | bytearray):
        return bytes(value)
    if isinstance(value, Mapping) or (library == "pandas" and hasattr(value, "columns")):
        entries = list(value.items())
        if not all(isinstance(key, str) for key, _ in entries) or len(dict(entries)) < len(entries):
            raise _refused(value, "Its keys or columns must be text, each once.")
        return {plain(key): plain(item, depth) for key, item in entries}
    if isinstance(value, list | tuple | set | frozenset | range):
        limits.check_limit(len(value[: limits.LIST_ITEMS + 1] if type(value) is range else value), *_MOST_ITEMS)
        items = [plain(item, depth) for item in value]
        return sorted(items, key=literal) if isinstance(value, set | frozenset) else items
    if library in ("numpy", "pandas") and hasattr(value, "tolist") and not isinstance(value, np.longdouble):
        limits.check_limit(np.shape(value)[0] if np.ndim(value) else 1, *_MOST_ITEMS)
        if library == "numpy" and value.dtype.kind in "mM":  # tolist() would turn nanoseconds into bare integers
            if value.ndim:
                return [plain(item, depth) for item in value]
            return None if np.isnat(value) else plain(value[()], depth)
        return plain(value.tolist(), depth)
    for base, exact in ((str, str.__str__), (int, int.__int__), (float, float.__float__)):
        if isinstance(value, base):
            return plain(exact(value))  # type: ignore[arg-type]
    if isinstance(value, Decimal | Fraction | np.longdouble):
        raise _refused(value, "Neo4j has no such number: convert it with int(), float() or str(), as it is stored.")
    raise _refused(value, "Give text, a number, a boolean, a temporal value, a point, or a list or map of these.")


def _refused(value: Any, advice: str) -> QueryError:
    return QueryError(f"A value of type {type(value).__name__} cannot be sent to Neo4j. {advice}")


def _numpy_temporal(value: Any) -> Temporal | None:
    if np.isnat(value):
        return None
    unit, step = np.datetime_data(value.dtype)
    count, is_span = int(value.astype(np.int64)) * step, isinstance(value, np.timedelta64)
    if unit in _NUMPY_CALENDAR:
        months, days = (count * each for each in _NUMPY_CALENDAR[unit])
        if is_span:
            return temporal.duration(months, days, 0)
        return Temporal(temporal.DATE, (temporal.days_of(1970 + months // 12, months % 12 + 1, 1) + days,))
    nanos, lost = divmod(count * _NUMPY_NANOS.get(unit, 1), _NUMPY_PARTS_OF_A_NANO.get(unit, 1))
    if lost or unit == "generic":
        raise ValueError("it needs a unit, and Neo4j keeps nothing finer than a nanosecond")
    return temporal.duration(0, 0, nanos) if is_span else Temporal(temporal.LOCAL_DATETIME, divmod(nanos, 10**9))


def mended(value: Any, depth: int = limits.NESTING) -> Any:
    """What Neo4j sent, with a `Temporal` wherever the driver could not build a value of its own."""
    if isinstance(value, BrokenHydrationObject):
        return temporal_of(raw_data(value)) or mended(raw_data(value), max(depth, 1))
    if depth and type(value) is list and not SCALARS.issuperset(map(type, value)):
        return [mended(item, depth - 1) for item in value]
    if depth and type(value) is dict and not SCALARS.issuperset(map(type, value.values())):
        return {key: mended(item, depth - 1) for key, item in value.items()}
    return value


def identity(value: Any) -> Hashable:
    """The key of a value in a cache: equal only where no Cypher could tell two apart. 1, 1.0 and true differ."""
    kind = type(value)
    if kind is str or kind is int or value is None:
        return value  # type: ignore[no-any-return]
    if kind is float:
        return "float", value.hex()
    if kind is bool or kind is bytes or kind is UserText or kind is UUID:
        return kind.__name__, value
    if kind is dict:
        return "map", *((key, identity(item)) for key, item in value.items())
    if kind is list or kind is tuple:
        return "list", *(value if _SELF_NAMING.issuperset(map(type, value)) else map(identity, value))
    if isinstance(value, Point):
        return "point", value.srid, *map(identity, value)
    if isinstance(value, Vector):
        return "vector", str(value.dtype), value.raw()
    value = plain(mended(value))
    return temporal_of(value) or identity(value)


def comparable(value: Any) -> Hashable:
    """Equal where Cypher's `=` is true: 1 and 1.0 are, 1 and true are not, and NaN equals nothing."""
    kind = type(value)
    if kind is str or kind is int:
        return value  # type: ignore[no-any-return]
    if kind is float:
        return object() if value != value else value
    if kind is list or kind is bytes:
        return "list", *map(comparable, value if kind is list else memoryview(value).cast("b"))
    if isinstance(value, Point):
        return "point", value.srid, *value
    key = identity(value)
    # Cypher's = takes the two date-times of an hour that the clocks repeat for one.
    return (key.local_seconds, *key.fields[1:]) if isinstance(key, Temporal) and key.tag == NAMED_DATETIME else key


def used_params(text: str, params: Mapping[str, Any]) -> dict[str, Any]:
    try:
        return {name: params[name] for name in parameter_names(text)}
    except KeyError as missing:
        name = missing.args[0]
        raise PatternError(f"${name} has no value in `params`.{suggestion(name, params)} In: {text}") from None


def key_value(name: str, value: Any) -> Any:
    if isinstance(value, UserText):
        plain(value.text)
        return value
    try:
        checked = plain(value)
    except QueryError as error:
        raise QueryError(f"The value of {name!r} is not usable. {error}") from None
    if checked is None or isinstance(checked, dict) or checked != checked:
        raise QueryError(f"No node can have {value!r} as its {name!r}.")
    return checked
