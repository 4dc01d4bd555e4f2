"""Cypher's values as JSON. Every JSON object is a {kind: content} pair; Values.java is the other end."""

import base64
from collections.abc import Callable, Mapping
from datetime import timedelta, timezone
from typing import Any, NamedTuple

import neo4j.graph
import pytz
from neo4j import spatial
from neo4j.time import Date, DateTime, Duration, Time

from lscr_neo4j.errors import QueryError
from lscr_neo4j.query.node_sets import Held, NodeSet

_GEOGRAPHIC = (4326, 4979)


class Tagged(NamedTuple):
    kind: str
    content: Any


def _offset(seconds: int) -> Any:
    if seconds % 60:
        raise ValueError("the driver cannot send an offset that is not whole minutes")
    return timezone(timedelta(seconds=seconds))  # pytz would turn an offset of 0 into the named zone UTC


def _zoned(local: DateTime, offset: int, zone: str | None) -> DateTime:
    moment = local.replace(tzinfo=_offset(offset))
    if zone not in pytz.all_timezones_set:
        return moment
    named = moment.to_native().astimezone(pytz.timezone(zone))
    return local.replace(tzinfo=named.tzinfo) if named.utcoffset() == moment.utcoffset() else moment


_FROM_PARTS: dict[str, Callable[..., Any]] = {
    "date": Date,
    "localtime": Time,
    "time": lambda local, offset: local.replace(tzinfo=pytz.FixedOffset(offset // 60)),
    "localdatetime": DateTime.combine,
    "datetime": _zoned,
    "duration": lambda months, days, seconds, nanos: Duration(
        months=months, days=days, seconds=seconds, nanoseconds=nanos
    ),
    "point": lambda crs, axes: (spatial.WGS84Point if crs in _GEOGRAPHIC else spatial.CartesianPoint)(axes),
}
_FROM_TEXT: dict[str, Callable[[str], Any]] = {
    "float": float,
    "bytes": base64.b64decode,
    "node": lambda element_id: NodeSet((Held(element_id),)),
}


def decode(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(decode, value))
    if not isinstance(value, dict):
        return value
    try:
        ((kind, content),) = value.items()
        if kind == "map":
            return {key: decode(item) for key, item in content.items()}
        return _FROM_TEXT[kind](content) if kind in _FROM_TEXT else _FROM_PARTS[kind](*decode(content))
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError) as error:
        raise QueryError(f"A value cannot be passed to the worker: {error}") from error


def encode(value: Any) -> Any:
    if isinstance(value, Tagged):
        return {value.kind: encode(value.content)}
    if isinstance(value, neo4j.graph.Entity):
        return {"node" if isinstance(value, neo4j.graph.Node) else "relationship": value.element_id}
    if isinstance(value, Mapping):
        return {"map": {key: encode(item) for key, item in value.items()}}
    return list(map(encode, value)) if isinstance(value, list | tuple) else value
