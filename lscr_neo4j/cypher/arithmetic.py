"""Arithmetic on one value, with constants, as the operations in the order in which Cypher does them."""

from lscr_neo4j.cypher import tree
from lscr_neo4j.cypher.dependencies import is_constant
from lscr_neo4j.cypher.tree import Part, Span, unbracketed
from lscr_neo4j.graph.predicate import OPERATIONS, Operation

_NEGATE = Operation("negate")


def operations_in(part: Part, text: str) -> tuple[Part, tuple[Operation, ...]]:
    """The innermost part that is no such arithmetic, and what is done to it. `abs(r.a) * 2` gives r.a, abs and * 2."""
    match part := unbracketed(part):
        case tree.FunctionCall(name=name, is_distinct=False, arguments=[inner]) if name.lower() == "abs":
            outer = [Operation("abs")]
        case tree.Unary(operator="-", operand=inner):
            outer = [_NEGATE]
        case tree.Infix() if chain := _chain(part, text):
            inner, outer = chain
        case _:
            return part, ()
    value, operations = operations_in(inner, text)
    return value, (*operations, *outer)


def _chain(part: tree.Infix, text: str) -> tuple[Part, list[Operation]] | None:
    signs, operands = part.operators, part.operands
    varying = [at for at, each in enumerate(operands) if not is_constant(each, clock=True)]
    if len(varying) != 1 or not set(signs) <= set(OPERATIONS):
        return None
    (at,) = varying
    operations = [
        Operation(sign, each.span.of(text)) for sign, each in zip(signs[at:], operands[at + 1 :], strict=True)
    ]
    if not at:
        return operands[at], operations
    sign, before = signs[at - 1], Span(part.span.start, operands[at - 1].span.end).of(text)
    turned = [_NEGATE, Operation("+", before)] if sign == "-" else [Operation(sign, before)]
    return None if sign == "/" else (operands[at], turned + operations)
