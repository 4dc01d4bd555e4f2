"""Conditions and patterns, split into a predicate that a kernel can test and the rest, which stays with Neo4j.

Only the forms that are listed here are understood.
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from lscr_neo4j.cypher import tree
from lscr_neo4j.cypher.analysis import is_plain_match, matches_x
from lscr_neo4j.cypher.dependencies import is_constant
from lscr_neo4j.cypher.names import OWN_LABEL, OWN_PREFIX
from lscr_neo4j.cypher.obstacles import first_obstacle
from lscr_neo4j.cypher.parser import MIRRORED, PRECEDENCE, TEST, parse_expression, parse_pattern
from lscr_neo4j.cypher.tree import Part, unbracketed
from lscr_neo4j.graph.column import ColumnKey
from lscr_neo4j.graph.predicate import (
    COMPARISONS,
    FALSE,
    TEXT_OPERATORS,
    TRUE,
    BooleanConstant,
    BooleanProperty,
    Compare,
    CompareColumns,
    Has,
    Not,
    Predicate,
    all_of,
    any_of,
    leaves_of,
)

_MOST_XOR_LEAVES = 256  # each XOR doubles what is on its two sides
_MOST_XOR_OPERANDS = 8


class Split(NamedTuple):
    """The whole is true where both parts are. Alone, `rest` may raise an error that the other part guarded against."""

    predicate: Predicate
    rest: str | None  # None if all is understood


@lru_cache(maxsize=1024)
def split_condition(text: str) -> Split:
    """Of a condition on the relationship `r`."""
    predicate, rest = _Splitter(text, "r").conjuncts(parse_expression(text))
    return Split(predicate, rest) if rest is None or predicate != TRUE else Split(TRUE, text)


@lru_cache(maxsize=1024)
def split_pattern(text: str) -> Split:
    """Of a pattern about the node `x`. The rest is a pattern too."""
    return _Splitter(text, "x").pattern()


def why_left(text: str, variable: str) -> str:
    """The first thing that keeps some of a pattern ("x") or a condition ("r") with Neo4j. Empty if nothing does."""
    splitter = _Splitter(text, variable)
    split = splitter.pattern() if variable == "x" else splitter.conjuncts(parse_expression(text))
    return "" if split.rest is None else first_obstacle(splitter.refused[0], text, variable)


class _NotUnderstoodError(Exception):
    """Neo4j must evaluate the part that this holds, or say what is wrong with it."""


class _Splitter:
    def __init__(self, text: str, variable: str) -> None:
        self.text = text
        self.variable = variable
        self.refused: list[tuple[Part, ...]] = []  # what each refusal was about

    def pattern(self) -> Split:
        clauses = parse_pattern(self.text)
        last, node = clauses[-1], self._lone_node(clauses)
        if not isinstance(last, tree.Match) or (node is None and not self._has_one_condition(clauses)):
            return Split(TRUE, self.text)
        predicate, rest = self.conjuncts(last.where) if last.where else Split(TRUE, None)
        if node is not None and rest is None:
            return Split(all_of([node, predicate]), None)
        if predicate == TRUE:
            return Split(TRUE, self.text)
        paths = self.text[clauses[0].span.start : last.paths[-1].span.end]
        return Split(all_of([node or TRUE, predicate]), paths + (f" WHERE {rest}" if rest else ""))

    def _has_one_condition(self, clauses: tuple[Part, ...]) -> bool:
        """Whether each row stands alone, x is one node in it, and no WHERE comes before the last clause."""
        has_where = any(isinstance(clause, tree.Match) and clause.where for clause in clauses[:-1])
        return not has_where and any(map(matches_x, clauses)) and is_plain_match(self.text)

    def _lone_node(self, clauses: tuple[Part, ...]) -> Predicate | None:
        """What `(x:labels {properties} WHERE condition)` asks, if the pattern is no more and all is understood."""
        match clauses:
            case [tree.Match(is_optional=False, paths=[tree.PathPattern(variable="", selector="") as path])]:
                node, *others = path.elements
                if isinstance(node, tree.NodePattern) and node.variable == "x" and not others:
                    try:
                        return self._node(node)
                    except _NotUnderstoodError as error:
                        self.refused.append(error.args)
                        return None
        self.refused.append(clauses)
        return None

    def _node(self, node: tree.NodePattern) -> Predicate:
        tests = [self._labels(node.labels)] if node.labels else []
        entries = node.properties.entries if node.properties else ()
        _require(len({entry.name for entry in entries}) == len(entries), node.properties or node)
        for entry in entries:
            _require(is_constant(entry.value, clock=True), entry)
            tests.append(Compare(self._key(entry.name, entry), "=", entry.value.span.of(self.text)))
        return all_of([*tests, self._condition(node.where) if node.where else TRUE])

    def conjuncts(self, condition: Part) -> Split:
        understood, others = [], []
        for conjunct in _conjuncts(condition):
            try:
                understood.append(self._condition(conjunct))
            except _NotUnderstoodError as error:
                self.refused.append(error.args)
                others.append(conjunct.span.of(self.text))
        predicate = all_of(understood)
        if others and not leaves_of(predicate):
            return Split(TRUE, condition.span.of(self.text))
        return Split(predicate, " AND ".join(others) or None)

    def _condition(self, part: Part) -> Predicate:
        match part := unbracketed(part):
            case tree.Scalar(token=token) if token.word in ("TRUE", "FALSE"):
                return TRUE if token.word == "TRUE" else FALSE
            case tree.Infix(operators=["AND" | "OR" | "XOR" as operator, *_]):
                operands = [self._condition(each) for each in part.operands]
                if operator == "XOR":
                    return _odd_of(operands, part)
                return all_of(operands) if operator == "AND" else any_of(operands)
            case tree.Unary(operator="NOT", operand=tree.Unary(operator="NOT", operand=operand)):
                return self._condition(operand)
            case tree.Unary(operator="NOT", operand=operand):
                return Not(self._condition(operand))
            case _ if is_constant(part, clock=True):
                return BooleanConstant(part.span.of(self.text))
            case tree.LabelTest(owner=tree.Variable(name="x"), labels=labels) if self.variable == "x":
                return self._labels(labels)
            case tree.Unary(operator="IS NULL" | "IS NOT NULL") if column := self._column(part.operand):
                return Not(Has(column)) if part.operator == "IS NULL" else Has(column)
            case tree.Infix(operators=operators, operands=sides) if set(operators) <= set(COMPARISONS):
                pairs = zip(operators, pairwise(sides), strict=True)
                return all_of(self._comparison(operator, left, right, part) for operator, (left, right) in pairs)
            case tree.Infix(operators=[operator], operands=[left, right]) if operator in ("IN", *TEXT_OPERATORS):
                _require(self._column(left) is not None and (operator != "IN" or not self._column(right)), part)
                return self._comparison(operator, left, right, part)
        if column := self._column(part):
            return BooleanProperty(column)
        raise _NotUnderstoodError(part)

    def _comparison(self, operator: str, left: Part, right: Part, whole: Part) -> Predicate:
        column, other = self._column(left), self._column(right)
        if column and other:
            return CompareColumns(column, operator, other)
        if column:
            return Compare(column, operator, self._operand(right, whole))
        if other:
            return Compare(other, MIRRORED[operator], self._operand(left, whole))
        return BooleanConstant(f"{self._operand(left, whole)} {operator} {self._operand(right, whole)}")

    def _operand(self, part: Part, whole: Part) -> str:
        """A constant that is no test itself, which spares us the finer points of precedence."""
        is_test = (isinstance(part, tree.Infix) and PRECEDENCE[part.operators[0]] <= TEST) or (
            isinstance(part, tree.Unary) and part.operator.startswith("IS")
        )
        _require(not is_test and is_constant(part, clock=True), whole)
        return part.span.of(self.text)

    def _column(self, part: Part) -> ColumnKey | None:
        match unbracketed(part):
            case tree.Property(owner=tree.Variable(name=self.variable), key=key):
                return self._key(key, part)
        return None

    def _key(self, name: str, part: Part) -> ColumnKey:
        _require(_is_users_name(name), part)
        return ColumnKey("node" if self.variable == "x" else "relationship", "property", name)

    def _labels(self, labels: Part) -> Predicate:
        """Neo4j lets colons join only bare names."""
        if isinstance(labels, tree.Infix) and set(labels.operators) == {":"}:
            _require(all(isinstance(each, tree.LabelName) for each in labels.operands), labels)
            return all_of(map(self._label_expression, labels.operands))
        return self._label_expression(labels)

    def _label_expression(self, labels: Part) -> Predicate:
        match labels := unbracketed(labels):
            case tree.LabelName(name=name) if _is_users_name(name):
                return Has(ColumnKey("node", "label", name))
            case tree.Unary(operand=tree.Unary(operand=operand)):
                return self._label_expression(operand)
            case tree.Unary(operand=operand):
                return Not(self._label_expression(operand))
            case tree.Infix(operators=operators, operands=operands) if set(operators) in ({"|"}, {"&"}):
                return (any_of if operators[0] == "|" else all_of)(map(self._label_expression, operands))
        raise _NotUnderstoodError(labels)


def _conjuncts(condition: Part) -> Iterator[Part]:
    inner = unbracketed(condition)
    if isinstance(inner, tree.Infix) and inner.operators[0] == "AND":
        for operand in inner.operands:
            yield from _conjuncts(operand)
    else:
        yield condition


def _is_users_name(name: str) -> bool:
    """Our own labels and properties change without the log naming them, so they have no columns."""
    return bool(name) and name.isprintable() and not name.startswith((OWN_LABEL, OWN_PREFIX))


def _odd_of(operands: list[Predicate], whole: Part) -> Predicate:
    odd = operands[0]
    for each in operands[1:]:
        is_small = len(leaves_of(odd)) + len(leaves_of(each)) <= _MOST_XOR_LEAVES
        _require(is_small and len(operands) <= _MOST_XOR_OPERANDS, whole)
        odd = any_of([all_of([odd, Not(each)]), all_of([Not(odd), each])])
    return odd


def _require(is_understood: bool, part: Part) -> None:
    if not is_understood:
        raise _NotUnderstoodError(part)
