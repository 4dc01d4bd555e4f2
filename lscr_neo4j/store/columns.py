"""Properties, labels and constants, out of Neo4j and into the values that kernels read."""

import base64
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lscr_neo4j.cancelling import current_scope
from lscr_neo4j.cypher.kinds import bare_kind
from lscr_neo4j.cypher.names import OWN_LABEL, quote
from lscr_neo4j.errors import DatabaseError
from lscr_neo4j.graph.column import Cells, Column, ColumnKey, Constant
from lscr_neo4j.graph.column import values as kinds
from lscr_neo4j.graph.column.cells import checked_tags
from lscr_neo4j.graph.column.values import PLAIN_TAGS, Tag, Value, datetime_value, time_value, value_of
from lscr_neo4j.progress import progress
from lscr_neo4j.store.database import Database, Row
from lscr_neo4j.store.paging import PAGE, count_nodes, count_relationships, relationship_pages
from lscr_neo4j.values.parameters import used_params
from lscr_neo4j.values.temporal import days_of

_MANY = 32  # values, from which NumPy is quicker than a loop
_KINDS = {name: kind for kind, name in enumerate(kinds.KIND_NAMES)}
_TEMPORAL = re.compile(
    r"(?:([-+]?\d+)-(\d\d)-(\d\d)T?)?"  # the date
    r"(?:(\d\d):(\d\d)(?::(\d\d)(?:\.(\d+))?)?)?"  # the time of day
    r"(Z|[-+][\d:]+)?(?:\[(.+)\])?"  # the offset, and the zone's name
)


def read_column(database: Database, row: Row, key: ColumnKey, count_hint: int = 0) -> Column:
    """All of it, though not as of one instant. Our own nodes have no value in any column."""

    def collect(pages: Iterable[Cells]) -> list[Cells]:
        collected = []
        with progress(f"Reading {key.name}", count_hint) as advance:
            for cells in pages:
                current_scope().check()
                collected.append(cells)
                advance(len(cells.ids))
        return collected

    if not database.has_plugin:
        return Column.of(collect(cypher_pages(row, key, "true", {})))
    name = f"keys({{{quote(key.name)}: 0}})[0]"  # so the name is quoted as every other is
    call = f"CALL lscr.column('{key.entity}', '{key.kind}', {name})"
    return Column.of(database.stream(call, lambda records: collect(unpack(record[0]) for record in records)))


def unpack(packed: Mapping[str, Any]) -> Cells:
    """What the plugin packed. Bytes that came by way of JSON are in Base64."""
    ids, codes, payloads, heap = (
        np.frombuffer(base64.b64decode(packed[name]) if isinstance(packed[name], str) else packed[name], dtype).copy()
        for name, dtype in (("ids", "<i8"), ("codes", "<u2"), ("payloads", "<i8"), ("heap", "u1"))
    )
    tags = checked_tags((*PLAIN_TAGS, *map(Tag._make, packed["tags"])))
    return Cells(ids, codes, payloads, tags, heap).with_numbers_tagged()


def value_expression(value: str) -> str:
    """Cypher that gives a property, or a variable that holds one, in the form that `cells_of` takes.

    A temporal value goes as text, since the driver is slow to build them and cannot hold them all. The expression is
    short because Neo4j plans it anew for each question's conditions.
    """
    is_plain = f"{value} IS :: INTEGER | FLOAT | STRING | BOOLEAN"  # null is too
    return f"CASE WHEN {is_plain} THEN {value} ELSE [valueType({value}), toStringOrNull({value})] END"


def cells_of(ids: ArrayLike, encoded: Sequence[Any]) -> Cells:
    """Of the results of `value_expression`. For a label, give true or null."""
    if len(encoded) < _MANY or not (types := set(map(type, encoded))) <= {int, float}:
        return Cells.of(ids, [_decoded(each) if type(each) is list else each for each in encoded])
    if len(types) == 1:
        is_float = np.full(len(encoded), float in types)
        payloads = np.array(encoded, np.float64 if float in types else np.int64).view(np.int64)
    else:
        is_float = np.array([type(each) is float for each in encoded])
        payloads = np.array(encoded, np.float64).view(np.int64)
        payloads[~is_float] = [each for each in encoded if type(each) is int]
    codes = np.where(is_float, kinds.FLOAT, kinds.INTEGER).astype(np.uint16)
    return Cells(np.asarray(ids, np.int64), codes, payloads).with_numbers_tagged()


def read_constants(row: Row, texts: Iterable[str], params: Mapping[str, Any]) -> dict[str, Constant]:
    """Have Neo4j evaluate these expressions, in one round trip."""
    ordered = tuple(sorted(texts))
    if not ordered:
        return {}
    used = {name: value for text in ordered for name, value in used_params(text, params).items()}
    return {
        text: Constant(_decoded(value), map(_decoded, items))
        for text, (value, items) in zip(ordered, row(_constants_statement(ordered), used)[0], strict=True)
    }


@lru_cache(maxsize=256)
def _constants_statement(texts: tuple[str, ...]) -> str:
    # A list that starts with a number and a text has no one type, so Neo4j lets each case of the encoding stand.
    expressions = f"[0, '', {', '.join(f'({text})' for text in texts)}][2..]"
    each_item = f"[lscr_item IN lscr_value | {value_expression('lscr_item')}]"
    items = f"CASE WHEN lscr_value IS :: LIST<ANY> NOT NULL THEN {each_item} ELSE [] END"
    return f"RETURN [lscr_value IN {expressions} | [{value_expression('lscr_value')}, {items}]]"


def _decoded(encoded: Any) -> Value:
    if type(encoded) is not list:
        return value_of(encoded)
    kind = _KINDS.get(bare_kind(encoded[0]), kinds.OTHER)
    return _temporal(kind, encoded[1]) if kinds.DATE <= kind <= kinds.ZONED_TIME else Value(PLAIN_TAGS[kind])


def _temporal(kind: int, text: str) -> Value:
    fields = _TEMPORAL.fullmatch(text)
    if fields is None:
        raise DatabaseError(f"Neo4j wrote a temporal value in a form that lscr does not know: {text}")
    year, month, day, hour, minute, second, fraction, offset_text, zone = fields.groups("")
    days = _days(year, month, day) if year else 0
    if kind == kinds.DATE:
        return Value(PLAIN_TAGS[kind], days)
    offset = _offset(offset_text) if offset_text else None
    seconds = int(hour) * 3600 + int(minute) * 60 + int(second or 0) - (offset or 0)
    nanoseconds = int(fraction.ljust(9, "0"))
    if not year:
        return time_value(seconds, nanoseconds, offset)
    return datetime_value(days * kinds.DAY + seconds, nanoseconds, offset, zone)


@lru_cache(maxsize=4096)
def _days(year: str, month: str, day: str) -> int:
    return days_of(int(year), int(month), int(day))


@lru_cache(maxsize=256)
def _offset(text: str) -> int:
    """In seconds, of "Z" or of a text such as "+01:00"."""
    if text == "Z":
        return 0
    seconds = sum(int(part) * unit for part, unit in zip(text[1:].split(":"), (3600, 60, 1), strict=False))
    return -seconds if text[0] == "-" else seconds


def cypher_pages(row: Row, key: ColumnKey, condition: str, params: Mapping[str, Any]) -> Iterator[Cells]:
    """Of the nodes `x` or the relationships `r` that meet the condition."""
    if key.kind == "label":
        pages = _node_pages(row, f":{quote(key.name)}", f"AND {condition} RETURN collect(id(x))", params)
        return (Cells.of_label(page[0]) for page in pages)
    variable = "x" if key.entity == "node" else "r"
    ending = (
        f"WITH id({variable}) AS lscr_id, {variable}.{quote(key.name)} AS lscr_value WHERE lscr_value IS NOT NULL "
        f"RETURN collect(lscr_id), collect({value_expression('lscr_value')})"
    )
    if variable == "x":
        pages = _node_pages(row, "", f"AND {condition} {ending}", params)
    else:
        pages = relationship_pages(row, count_relationships(row), ending, condition=condition, params=params)
    return (cells_of(page[0], page[1]) for page in pages)


def _node_pages(row: Row, label: str, ending: str, params: Mapping[str, Any]) -> Iterator[Any]:
    match = f"MATCH (x{label}) WHERE NOT x:{OWN_LABEL}"
    if (row(f"MATCH (x{label}) RETURN count(x)", {})[0] if label else count_nodes(row)) <= PAGE:
        yield row(f"{match} {ending}", params)
        return
    # SKIP keeps the planner to the ids: it would otherwise scan the label for each page.
    text = f"MATCH (x) WHERE id(x) IN range($lscr_first, $lscr_last) WITH x SKIP 0 {match} {ending}"
    highest = row("MATCH (x) RETURN max(id(x))", {})[0] or 0
    for first in range(0, highest + 1, PAGE):
        replan = "CYPHER replan=force " if first == 0 else ""
        yield row(replan + text, {**params, "lscr_first": first, "lscr_last": first + PAGE - 1})
