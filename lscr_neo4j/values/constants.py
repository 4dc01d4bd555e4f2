"""The values of a condition's constants, where they can be known without Neo4j, and whether a kernel can use them."""

import operator
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from typing import Any

from lscr_neo4j.cypher import tree
from lscr_neo4j.cypher.parser import parse_expression
from lscr_neo4j.cypher.tokens import parameter_names
from lscr_neo4j.graph.column import Column, ColumnKey, Constant
from lscr_neo4j.graph.column import values as kinds
from lscr_neo4j.graph.column.values import PLAIN_TAGS, Value, datetime_value, time_value, value_of
from lscr_neo4j.graph.predicate import (
    TEXT_OPERATORS,
    BooleanConstant,
    BooleanProperty,
    Compare,
    CompareColumns,
    CompareResult,
    Degree,
    Has,
    Leaf,
    Predicate,
    leaves_of,
)
from lscr_neo4j.values import temporal
from lscr_neo4j.values.literals import INTEGERS, evaluate

_NO_COLUMN = Column()
_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul}
_FLOATS = {kinds.NULL, kinds.FLOAT, kinds.LARGE_FLOAT, kinds.NEGATIVE_ZERO, kinds.NAN}
_ORDERING = ("<", "<=", ">", ">=")


def local_constant(text: str, params: Mapping[str, Any]) -> Constant | None:
    """The value of a parameter, a plain literal, a list of such, a sum or product of numbers, or `$p IS [NOT] NULL`.

    None: ask Neo4j.
    """
    return _evaluated(text, params) if parameter_names(text) else _literal_constant(text)


@lru_cache(maxsize=1024)
def _literal_constant(text: str) -> Constant | None:
    return _evaluated(text, {})


def _evaluated(text: str, params: Mapping[str, Any]) -> Constant | None:
    part = parse_expression(text)
    try:
        if isinstance(part, tree.Unary) and part.operator in ("IS NULL", "IS NOT NULL"):
            value = _value(evaluate(part.operand, params))
            return value and Constant.of((value.tag.kind == kinds.NULL) == (part.operator == "IS NULL"))
        return constant_of(_worked_out(part, params))
    except ValueError:
        return None


def _worked_out(part: tree.Part, params: Mapping[str, Any]) -> Any:
    """Python adds, subtracts and multiplies numbers as Cypher does, as long as no integer overflows."""
    if not isinstance(part := tree.unbracketed(part), tree.Infix):
        return evaluate(part, params)
    result, *others = (_as_number(_worked_out(each, params)) for each in part.operands)
    for sign, number in zip(part.operators, others, strict=True):
        if sign not in _ARITHMETIC:
            raise ValueError(sign)
        result = _as_number(_ARITHMETIC[sign](result, number))
    return result


def _as_number(value: Any) -> int | float:
    if type(value) is float or (type(value) is int and value in INTEGERS):
        return value
    raise ValueError(value)


def constant_of(value: Any) -> Constant | None:
    """None if only Neo4j can tell what it would make of this parameter."""
    if type(value) is float or (type(value) is int and value in INTEGERS):
        return Constant(value_of(value))
    if type(value) not in (list, tuple):
        single = _value(value)
        return single and Constant(single)
    items = [item for item in map(_value, value) if item is not None]
    return Constant(Value(PLAIN_TAGS[kinds.LIST]), items) if len(items) == len(value) else None


def is_supported(
    predicate: Predicate, constants: Mapping[str, Constant], columns: Mapping[ColumnKey, Column] | None = None
) -> bool:
    """Whether the kernel is sure to agree with Neo4j. A yes is final only if the `columns` were given."""
    return all(_is_supported(leaf, constants, columns) for leaf in leaves_of(predicate))


def _is_supported(leaf: Leaf, constants: Mapping[str, Constant], columns: Mapping[ColumnKey, Column] | None) -> bool:
    if isinstance(leaf, Compare):
        constant = constants[leaf.constant]
        kind = constant.value.tag.kind
        if leaf.operator in TEXT_OPERATORS:
            return kind in (kinds.NULL, kinds.STRING)
        is_right_shape = kind == kinds.NULL or constant.is_list == (leaf.operator == "IN")
        column = _NO_COLUMN if columns is None else columns[leaf.column]
        return is_right_shape and (column.can_order if leaf.operator in _ORDERING else column.can_find)(constant)
    if isinstance(leaf, Has) and leaf.is_single and columns is not None:
        return max(columns[leaf.column].possible_kinds, default=kinds.NULL) < kinds.LIST
    if isinstance(leaf, Degree):
        return _is_plain_number(constants[leaf.constant])
    if isinstance(leaf, CompareResult):
        return _is_done_in_floats(leaf, constants, _NO_COLUMN if columns is None else columns[leaf.column])
    if isinstance(leaf, BooleanConstant):
        return constants[leaf.constant].value.tag.kind in (kinds.NULL, kinds.BOOLEAN)
    if isinstance(leaf, BooleanProperty) and columns is not None:
        return columns[leaf.column].possible_kinds <= {kinds.BOOLEAN}  # Neo4j coerces a list, and raises on the rest
    if isinstance(leaf, CompareColumns) and columns is not None and leaf.operator not in TEXT_OPERATORS:
        column, other = columns[leaf.column], columns[leaf.other]
        if leaf.operator in _ORDERING and kinds.STRING in column.possible_kinds & other.possible_kinds:
            return False  # see Constant.has_high_characters
        zones_are_safe = leaf.operator in _ORDERING or kinds.zones_equate_alike(
            column.possible_tags, other.possible_tags
        )
        return zones_are_safe and kinds.compare_alike(column.possible_kinds, other.possible_kinds)
    return True


def _is_plain_number(constant: Constant) -> bool:
    value = constant.value
    return value.tag.kind in (kinds.INTEGER, kinds.FLOAT) and abs(kinds.number_of(value)) <= kinds.EXACT


def _is_done_in_floats(leaf: CompareResult, constants: Mapping[str, Constant], column: Column) -> bool:
    """Between integers, arithmetic can overflow and division rounds. And Neo4j has no one order for -0.0 and 0."""
    if not all(_is_plain_number(constants[text]) for text in leaf.constants):
        return False
    divisors = [constants[each.constant] for each in leaf.operations if each.sign == "/"]
    if any(each.has_zero for each in (*divisors, constants[leaf.constant])):
        return False
    first = constants[leaf.constants[0]].value.tag.kind if len(leaf.constants) > 1 else kinds.FLOAT
    return column.possible_kinds <= (_FLOATS | {kinds.INTEGER} if first == kinds.FLOAT else _FLOATS)


def _value(value: Any) -> Value | None:
    if value is None or type(value) in (float, bool) or (type(value) is int and value in INTEGERS):
        return value_of(value)
    if type(value) in (list, tuple, dict):
        return Value(PLAIN_TAGS[kinds.MAP if type(value) is dict else kinds.LIST])
    with suppress(ValueError):  # half a surrogate pair, or a time that Cypher cannot hold
        if type(value) is str:
            return value_of(value)
        if moment := temporal.temporal_of(value):
            return _temporal_value(moment.tag, moment.fields)
    return None


def _temporal_value(tag: str, fields: tuple[Any, ...]) -> Value | None:
    if tag == temporal.DATE:
        return Value(PLAIN_TAGS[kinds.DATE], fields[0])
    if tag == temporal.LOCAL_TIME:
        return time_value(0, fields[0])
    if tag == temporal.ZONED_TIME:
        return time_value(-fields[1], *fields)
    if tag == temporal.NAMED_DATETIME:
        # Its offset breaks ties, and Neo4j takes that from its own copy of the zone's rules, which may not be ours.
        return datetime_value(fields[0], fields[1], 0, "UTC") if fields[2] == "UTC" else None
    return Value(PLAIN_TAGS[kinds.DURATION]) if tag == temporal.DURATION else datetime_value(*fields)
