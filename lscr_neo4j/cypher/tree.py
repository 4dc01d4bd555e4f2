"""Cypher as immutable values. Each part has the span of the text that it stands for.

What the parser does not know is an `Unknown`, which may stand wherever an expression or a clause does. A tree says
nothing of whether Neo4j accepts the text.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, dataclass_transform

from lscr_neo4j.cypher.tokens import Token, string_value


class Span(NamedTuple):
    start: int
    end: int

    def of(self, text: str) -> str:
        return text[self.start : self.end]


class Repeats(NamedTuple):
    least: int
    most: float  # may be infinite


@dataclass_transform(frozen_default=True)
@dataclass(frozen=True)
class Part:
    """Each subclass is a frozen dataclass too."""

    span: Span

    def __init_subclass__(cls) -> None:
        dataclass(frozen=True)(cls)

    @property
    def children(self) -> tuple["Part", ...]:
        """In the order of the text."""
        values = (each for value in vars(self).values() for each in (value if type(value) is tuple else (value,)))
        return tuple(each for each in values if isinstance(each, Part))


class Unknown(Part):
    """A pair of brackets with the word before it, a clause with all that follow it, or the whole text."""


class Wildcard(Part):
    """The star of `count(*)`, `WITH *` and `x{.*}`, or the label `%`."""


class Scalar(Part):
    """A number, a string, a parameter, or a word such as `true` or `null`."""

    token: Token


class Variable(Part):
    name: str


class Bracketed(Part):
    inner: Part


class Unary(Part):
    """NOT, a sign, the `!` of a label, or a test such as IS NULL, IS NOT NULL, IS TYPED or IS NOT LABELED."""

    operator: str
    operand: Part


class Infix(Part):
    """Operands with operators of one precedence between them. Labels are joined so too, by `|`, `&` and `:`."""

    operators: tuple[str, ...]
    operands: tuple[Part, ...]


class Property(Part):
    owner: Part
    key: str


class Subscript(Part):
    owner: Part
    index: Part | None
    is_slice: bool
    until: Part | None


class LabelName(Part):
    """A label or a relationship type."""

    name: str


class DynamicLabel(Part):
    names: Part


class LabelTest(Part):
    owner: Part
    labels: Part


class FunctionCall(Part):
    name: str  # as one would type it
    is_distinct: bool
    arguments: tuple[Part, ...]


class Item(Part):
    """An entry of a map, or a value that a clause passes on. The name is empty if it is given none."""

    name: str
    value: Part


class ListLiteral(Part):
    items: tuple[Part, ...]


class MapLiteral(Part):
    entries: tuple[Item, ...]


class MapProjection(Part):
    owner: Variable
    entries: tuple[Item, ...]


class Template(Part):
    """An interpolated string."""

    values: tuple[Part, ...]


class When(Part):
    tests: tuple[Part, ...]  # the `> 3` of `CASE n WHEN > 3` is a Unary
    result: Part


class Case(Part):
    subject: Part | None
    branches: tuple[When, ...]
    otherwise: Part | None


class Comprehension(Part):
    function: str  # all, any, none, single or reduce; empty in square brackets
    total: Item | None  # where `reduce` starts
    source: "Item | PathPattern"  # a variable with the list that it runs over, or a pattern
    where: Part | None
    result: Part | None


class NodePattern(Part):
    variable: str
    labels: Part | None
    properties: MapLiteral | None
    where: Part | None


class RelationshipPattern(Part):
    variable: str
    labels: Part | None
    properties: MapLiteral | None
    where: Part | None
    direction: str  # "out" from left to right, "in" or "both"
    repeats: Repeats | None


class PathGroup(Part):
    path: "PathPattern"
    where: Part | None
    repeats: Repeats | None


class PathPattern(Part):
    variable: str
    selector: str  # such as ANY SHORTEST or SHORTESTPATH
    elements: tuple[NodePattern | RelationshipPattern | PathGroup, ...]


class Match(Part):
    is_optional: bool
    may_repeat: bool  # a relationship may be used twice
    paths: tuple[PathPattern, ...]
    where: Part | None


class Clause(Part):
    """Any other than MATCH and CALL. The WHERE of a WITH is one of its own, and so are ORDER BY, SKIP and LIMIT."""

    keyword: str
    items: tuple[Item, ...]


class Subquery(Part):
    keyword: str  # EXISTS, COUNT, COLLECT, CALL or OPTIONAL CALL
    clauses: tuple[Part, ...]


Named = NodePattern | RelationshipPattern | PathPattern  # each may bind a variable


def walk(*roots: Part) -> Iterator[Part]:
    """Each part before those inside it, in the order of the text."""
    pending = list(reversed(roots))
    while pending:
        yield (part := pending.pop())
        pending += reversed(part.children)


def elements_of(part: Part) -> tuple[Part, ...]:
    """The paths of a MATCH or a group, or the nodes, relationships and groups of a path."""
    if isinstance(part, PathGroup):
        return (part.path,)
    return part.paths if isinstance(part, Match) else part.elements if isinstance(part, PathPattern) else ()


def declared(part: Part) -> Iterator[str]:
    """The variables that a MATCH binds for the clauses after it."""
    if isinstance(part, Named) and part.variable:
        yield part.variable
    for child in elements_of(part):
        yield from declared(child)


def conjuncts(condition: Part | None) -> Iterator[Part]:
    inner = condition and unbracketed(condition)
    if isinstance(inner, Infix) and inner.operators[0] == "AND":
        for operand in inner.operands:
            yield from conjuncts(operand)
    elif condition:
        yield condition


def unbracketed(part: Part) -> Part:
    return unbracketed(part.inner) if isinstance(part, Bracketed) else part


def kind_of(part: Part | None) -> str:
    """The kind of a scalar's token."""
    return part.token.kind if isinstance(part, Scalar) else ""


def string_of(part: Part | None) -> str | None:
    return string_value(part.token) if isinstance(part, Scalar) and part.token.kind == "string" else None


def needed_labels(labels: Part | None) -> tuple[str, ...]:
    """Whatever matches the label expression has one of these, unless there are none."""
    if isinstance(labels, Infix):
        needed = [needed_labels(each) for each in labels.operands]
        is_choice = labels.operators[0].startswith("|")
        return () if is_choice and not all(needed) else tuple(name for names in needed for name in names)
    if isinstance(labels, Bracketed):
        return needed_labels(labels.inner)
    return (labels.name,) if isinstance(labels, LabelName) else ()
