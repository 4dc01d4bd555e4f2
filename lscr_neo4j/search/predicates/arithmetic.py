"""Arithmetic on a number in floats, and the comparison of its result."""

import math
from array import array
from collections.abc import Mapping

from lscr_neo4j.graph.addresses import as_float, word
from lscr_neo4j.graph.column import Constant
from lscr_neo4j.graph.column.comparing import EQUAL, GREATER, LESS, UNORDERED, moment
from lscr_neo4j.graph.column.values import number_of
from lscr_neo4j.graph.kernel import subkernel
from lscr_neo4j.graph.predicate import OPERATIONS, CompareResult

_ABS, _NEGATE, _ADD, _SUBTRACT, _MULTIPLY = (float(OPERATIONS.index(each)) for each in ("abs", "negate", "+", "-", "*"))
_COMPARE = -1.0


def operand_of(leaf: CompareResult, constants: Mapping[str, Constant]) -> bytes:
    """Pairs of floats: each operation and its constant, and last the comparison and its constant."""
    pairs = [(float(OPERATIONS.index(sign)), text) for sign, text in leaf.operations] + [(_COMPARE, leaf.constant)]
    numbers = [(sign, number_of(constants[text].value) if text else 0) for sign, text in pairs]
    return array("d", [each for pair in numbers for each in pair]).tobytes()


@subkernel
def compare_result(tag: int, payload: int, operand: int) -> int:
    """Of a value that is a number."""
    is_ordered, result, _ = moment(tag, payload)
    result = result if is_ordered else math.nan
    sign, constant = as_float(word(operand, 0)), as_float(word(operand, 1))
    while sign != _COMPARE:
        if sign == _ABS:
            result = abs(result)
        elif sign == _NEGATE:
            result = -result
        elif sign == _ADD:
            result += constant
        elif sign == _SUBTRACT:
            result -= constant
        elif sign == _MULTIPLY:
            result *= constant
        else:
            result /= constant
        operand += 16
        sign, constant = as_float(word(operand, 0)), as_float(word(operand, 1))
    return LESS if result < constant else GREATER if result > constant else EQUAL if result == constant else UNORDERED
