"""Values as text, and back again: what `literal` prints, `read_value` reads as the same value."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from typing import Any
from uuid import UUID

from neo4j import spatial

from lscr_neo4j import limits
from lscr_neo4j.cypher import tree
from lscr_neo4j.cypher.names import shown
from lscr_neo4j.cypher.parser import parse_expression
from lscr_neo4j.values.temporal import FUNCTIONS, read_temporal, temporal_of

INTEGERS = range(-(2**63), 2**63)

# What could be an id stays text: 007, +49, 1e5 and 1_000.
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,18}")
_FLOAT = re.compile(r"-?(?:((0|[1-9][0-9]*)\.[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?|[1-9][eE][-+][0-9]+)")
_WORDS = {
    **dict.fromkeys(("true", "True", "TRUE"), True),
    **dict.fromkeys(("false", "False", "FALSE"), False),
    **{word: float(word) for word in ("NaN", "nan", "Infinity", "-Infinity", "inf", "-inf")},
}
_CONSTANTS = {"TRUE": True, "FALSE": False, "NULL": None, "NAN": math.nan, "INFINITY": math.inf, "INF": math.inf}
_POINTS = {7203: ("xy", False), 9157: ("xyz", False), 4326: ("xy", True), 4979: ("xyz", True)}  # axes; on the globe
_NEEDS_ESCAPE = re.compile("[\\\\'\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_ESCAPES = {"\\": "\\\\", "'": "\\'", "\n": "\\n", "\r": "\\r", "\t": "\\t"}


def read_value(text: str) -> Any:
    """The value that is written exactly so, or else the text. Text between single quotes is taken as it stands.

    >>> [read_value(text) for text in ("7", ".5", "True", "007", "'7'", "[1, 'a']")]
    [7, 0.5, True, '007', '7', [1, 'a']]
    """
    if _INTEGER.fullmatch(text):
        return int(text) if int(text) in INTEGERS else text
    if _FLOAT.fullmatch(text):
        return float(text) if math.isfinite(float(text)) else text
    if len(text) > 1 and text[0] == text[-1] == "'":
        return text[1:-1]
    if moment := read_temporal(text):
        return moment.sendable()
    with suppress(ValueError):
        if re.match(r"\d{4}-\d\d-\d\dT(?!.*[.,]\d{7})", text):  # the rarer forms of ISO 8601
            return datetime.fromisoformat(text)
        if re.fullmatch(r"(?s)\[.*\]|\{.*\}|[a-z]+\(.*\)", text) and len(text) <= limits.PATTERN_CHARACTERS:
            return evaluate(parse_expression(text))
    return _WORDS.get(text, text)


def literal(value: Any) -> str:
    """`value` as one would type it after `Label:key=` or `--param name=`.

    >>> print(*map(literal, ("Amy", "7", 7, True, " padded ")))
    Amy '7' 7 true ' padded '
    """
    if isinstance(value, str):
        is_clear = value == value.strip() and not value.startswith(tuple("'\"[{")) and read_value(value) is value
        return value if value and is_clear else f"'{value}'"
    moment = temporal_of(value)
    return str(moment) if moment else cypher_literal(value)


def cypher_literal(value: Any) -> str:
    """`value` as Cypher writes it. For people to read: what we send to Neo4j travels as parameters."""
    if isinstance(value, str):
        return "'" + _NEEDS_ESCAPE.sub(lambda found: _ESCAPES.get(found[0], f"\\u{ord(found[0]):04x}"), value) + "'"
    if value is None or isinstance(value, bool):
        return "null" if value is None else str(value).lower()
    if isinstance(value, float):
        return float.__repr__(value).replace("inf", "Infinity").replace("nan", "NaN")
    if moment := temporal_of(value):
        return repr(moment)
    if isinstance(value, spatial.Point):
        return f"point({cypher_literal({'srid': value.srid, **dict(zip('xyz', value, strict=False))})})"
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{shown(key)}: {cypher_literal(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple | bytes | bytearray):  # Cypher calls bytes equal to the list of their numbers
        items = memoryview(value).cast("b") if isinstance(value, bytes | bytearray) else value
        return f"[{', '.join(map(cypher_literal, items))}]"
    return f"uuid('{value}')" if isinstance(value, UUID) else str(value)


def evaluate(part: tree.Part, params: Mapping[str, Any] | None = None, depth: int = 0) -> Any:
    """The value of a literal, or a ValueError.

    With `params` it is part of a question's Cypher. It may then have parameters but no calls, since Neo4j reads
    their arguments by rules of its own. Without, it may have the calls that `cypher_literal` writes.
    """
    if depth > limits.NESTING:
        raise ValueError("nested too deep")
    match part:
        case tree.Scalar(token=token) if token.kind == "parameter":
            if params and token.text in params:
                return params[token.text]
        case tree.Scalar(token=token) if token.kind != "string":
            return _CONSTANTS[token.word] if token.word else _number(token.text)
        case tree.Scalar() if (text := tree.string_of(part)) is not None:
            return text
        case tree.Unary(operator="-", operand=tree.Scalar(token=token)):
            if token.word in ("INF", "INFINITY"):
                return -math.inf
            if token.kind == "number":
                return _number(f"-{token.text}")
        case tree.ListLiteral(items=items):
            return [evaluate(item, params, depth + 1) for item in items]
        case tree.MapLiteral(entries=entries):
            return {entry.name: evaluate(entry.value, params, depth + 1) for entry in entries}
        case tree.FunctionCall(name=name, is_distinct=False, arguments=[argument]) if params is None:
            return _called(name.lower(), evaluate(argument, params, depth + 1))
    raise ValueError("no literal")


def _number(text: str) -> int | float:
    digits = text.replace("_", "")
    if _INTEGER.fullmatch(digits) and int(text) in INTEGERS:
        return int(text)
    if text.isascii() and not digits.lstrip("-").isdigit() and math.isfinite(float(text)):
        return float(text)
    raise ValueError("no number of Neo4j's")


def _called(function: str, argument: Any) -> Any:
    if isinstance(argument, str):
        if function == "uuid":
            return UUID(argument)
        if (moment := read_temporal(argument)) and FUNCTIONS[moment.tag] == function:
            return moment.sendable()
    if function == "point" and isinstance(argument, dict) and all(type(v) in (int, float) for v in argument.values()):
        axes, on_the_globe = _POINTS.get(argument.get("srid", 0), ("", False))
        if axes and set(argument) == {"srid", *axes}:
            return (spatial.WGS84Point if on_the_globe else spatial.CartesianPoint)([argument[axis] for axis in axes])
    raise ValueError("no literal")
