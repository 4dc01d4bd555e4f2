"""What can be told of a predicate without testing any node or relationship."""

import math
from collections.abc import Hashable, Mapping

import numpy as np

from lscr_neo4j.graph.column import Column, ColumnKey, Constant
from lscr_neo4j.graph.column import values as kinds
from lscr_neo4j.graph.column.values import Tag, Value, number_of, value_of
from lscr_neo4j.graph.id_set import NOBODY, Ids, IdSet
from lscr_neo4j.graph.predicate import And, Compare, Degree, Has, IsTrue, Listed, Or, Predicate
from lscr_neo4j.search.predicates.program import is_true_of

_ALWAYS = -math.inf, math.inf
_INTEGERS = kinds.INTEGER, kinds.LARGE_INTEGER
_FLOATS = kinds.FLOAT, kinds.LARGE_FLOAT


def equal_payloads(tag: Tag, value: Value) -> tuple[int, int] | None:
    """With this tag, payloads below the first of these are less than `value`, and those above the second greater."""
    own, payload = value.tag, value.payload
    if tag.kind in _INTEGERS and own.kind in _INTEGERS:
        return payload, payload
    if tag.kind in _INTEGERS and own.kind == kinds.FLOAT:
        number = number_of(value)
        return (math.ceil(number), math.floor(number)) if abs(number) <= kinds.EXACT else None
    if tag.kind in _FLOATS and own.kind in (kinds.INTEGER, *_FLOATS):
        payload = value_of(float(payload)).payload if own.kind == kinds.INTEGER else payload
        return payload, payload
    if kinds.DATE <= tag.kind <= kinds.BOOLEAN and (tag.kind, tag.era) == (own.kind, own.era):
        return payload + (tag < own), payload - (tag > own)  # at one instant, the offset and the zone decide
    return None


def equal_counts(constant: Constant) -> tuple[int, int]:
    """The same of a count and a number."""
    number = number_of(constant.value)
    return math.ceil(number), math.floor(number)


def window(predicate: Predicate, key: ColumnKey, constants: Mapping[str, Constant]) -> tuple[float, float]:
    if isinstance(predicate, IsTrue):
        return window(predicate.part, key, constants)
    if isinstance(predicate, And | Or) and predicate.parts:
        lows, highs = zip(*[window(part, key, constants) for part in predicate.parts], strict=True)
        return (max(lows), min(highs)) if isinstance(predicate, And) else (min(lows), max(highs))
    if not isinstance(predicate, Compare) or predicate.column != key:
        return _ALWAYS
    value = constants[predicate.constant].value
    kind = value.tag.kind
    if kinds.NULL < kind < kinds.NAN:
        low = high = float(number_of(value))
    elif kind == kinds.DATE:
        low = high = float(value.payload * kinds.DAY)
    elif kind in (kinds.LOCAL_DATETIME, kinds.ZONED_DATETIME):
        seconds = (value.tag.era << kinds.ERA_BITS) + value.payload // kinds.NANOSECONDS
        slack = 0 if abs(seconds) < kinds.EXACT - 4 else 4  # see `moment`
        low, high = float(seconds - slack), float(seconds + slack)
    else:
        return _ALWAYS
    operator = predicate.operator
    return low if operator in ("=", ">", ">=") else -math.inf, high if operator in ("=", "<", "<=") else math.inf


def sources_of_candidates(
    predicate: Predicate,
    columns: Mapping[ColumnKey, Column],
    constants: Mapping[str, Constant],
    sets: Mapping[Hashable, IdSet],
) -> list[Column | IdSet] | None:
    """Labels and sets that between them have every id that passes, as small as can be found."""
    if isinstance(predicate, Degree):
        low, high = equal_counts(constants[predicate.constant])
        is_true_of_none = is_true_of(predicate.operator, (low <= 0) + (high < 0))
        return None if is_true_of_none or predicate not in sets else [sets[predicate]]
    if isinstance(predicate, Compare) and predicate in sets:
        return [sets[predicate]]
    if isinstance(predicate, Listed):
        return [sets[predicate.key]]
    if isinstance(predicate, Has):
        return [columns[predicate.column]] if predicate.column.kind != "property" else None
    if isinstance(predicate, IsTrue):
        return sources_of_candidates(predicate.part, columns, constants, sets)
    if not isinstance(predicate, And | Or):
        return None
    of_parts = [sources_of_candidates(part, columns, constants, sets) for part in predicate.parts]
    known = [sources for sources in of_parts if sources is not None]
    if isinstance(predicate, And):
        return min(known, key=size_of, default=None)
    return [source for sources in known for source in sources] if len(known) == len(of_parts) else None


def union(sources: list[Column | IdSet]) -> Ids:
    ids = [source.ids if isinstance(source, IdSet) else source.ids() for source in sources] or [NOBODY.ids]
    return ids[0] if len(ids) == 1 else IdSet(np.concatenate(ids)).ids


def size_of(sources: list[Column | IdSet]) -> int:
    return sum(len(each) if isinstance(each, IdSet) else each.base.count + each.overlay.count for each in sources)
