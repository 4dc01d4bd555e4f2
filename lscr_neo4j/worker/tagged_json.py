"""Cypher's values as JSON. Every JSON object is a {kind: content} pair; Values.java is the other end."""

import base64
from collections.abc import Callable, Mapping
from typing import Any

import neo4j.graph
from neo4j import spatial

from lscr_neo4j.errors import QueryError
from lscr_neo4j.query.node_sets import FetchedNode, NodeSet
from lscr_neo4j.results.procedure_rows import Tagged
from lscr_neo4j.values import temporal
from lscr_neo4j.values.temporal import Temporal

_GEOGRAPHIC = (4326, 4979)
_PLAIN = frozenset([int, float, str, bool, type(None)])


def _zoned(local: Temporal, offset: int, zone: str | None) -> Temporal:
    seconds, nanos = local.fields
    return Temporal(
        temporal.NAMED_DATETIME if zone else temporal.OFFSET_DATETIME, (seconds - offset, nanos, zone or offset)
    )


def _local_time(hour: int, minute: int, second: int, nanos: int) -> Temporal:
    return Temporal(temporal.LOCAL_TIME, ((hour * 3600 + minute * 60 + second) * temporal.NANOS + nanos,))


def _local_date_time(day: Temporal, time: Temporal) -> Temporal:
    seconds, nanos = divmod(time.fields[0], temporal.NANOS)
    return Temporal(temporal.LOCAL_DATETIME, (day.fields[0] * temporal.DAY + seconds, nanos))


_FROM_PARTS: dict[str, Callable[..., Any]] = {
    "date": lambda year, month, day: Temporal(temporal.DATE, (temporal.days_of(year, month, day),)),
    "localtime": _local_time,
    "time": lambda local, offset: Temporal(temporal.ZONED_TIME, (*local.fields, offset)),
    "localdatetime": _local_date_time,
    "datetime": _zoned,
    "duration": lambda months, days, seconds, nanos: temporal.duration(months, days, seconds * temporal.NANOS + nanos),
    "point": lambda crs, axes: (spatial.WGS84Point if crs in _GEOGRAPHIC else spatial.CartesianPoint)(axes),
}
_FROM_TEXT: dict[str, Callable[[str], Any]] = {
    "float": float,
    "bytes": base64.b64decode,
    "node": lambda element_id: NodeSet((FetchedNode(element_id),)),
}


def decode(value: Any) -> Any:
    if type(value) in _PLAIN:
        return value
    decoded = _decoded(value)
    return decoded.sendable() if isinstance(decoded, Temporal) else decoded


def _decoded(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(decode, value))
    if not isinstance(value, dict):
        return value
    try:
        ((kind, content),) = value.items()
        if kind == "map":
            return {key: decode(item) for key, item in content.items()}
        return _FROM_TEXT[kind](content) if kind in _FROM_TEXT else _FROM_PARTS[kind](*map(_decoded, content))
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError) as error:
        raise QueryError(f"A value cannot be passed to the worker: {error}") from error


def encode(value: Any) -> Any:
    if type(value) in _PLAIN:
        return value
    if isinstance(value, Tagged):
        return {value.kind: encode(value.content)}
    if isinstance(value, (list, tuple)):
        return list(map(encode, value))
    if isinstance(value, dict):
        return {"map": {key: encode(item) for key, item in value.items()}}
    if isinstance(value, neo4j.graph.Entity):
        return {"node" if isinstance(value, neo4j.graph.Node) else "relationship": value.element_id}
    return encode(dict(value)) if isinstance(value, Mapping) else value
