"""A condition as a predicate. Only the forms that are listed here are understood; Neo4j has all the others."""

from itertools import pairwise

from lscr_neo4j.graph.column import ColumnKey
from lscr_neo4j.graph.predicate import (
    COMPARISONS,
    FALSE,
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
from lscr_neo4j.query.conditions.spans import (
    Span,
    is_bracketed,
    is_constant,
    is_constant_operand,
    outermost,
    split,
    split_at_word,
    unbracketed,
)
from lscr_neo4j.query.names import OWN_LABEL, OWN_PREFIX
from lscr_neo4j.query.tokens import Token

_MIRRORED = {"=": "=", "<>": "<>", "<": ">", "<=": ">=", ">": "<", ">=": "<="}
_MOST_XOR_LEAVES = 256  # each XOR doubles what is on its two sides


class NotUnderstoodError(Exception):
    """Neo4j must evaluate it, or say what is wrong with it."""


class Parser:
    """Reads spans of `text` that are about the node `x` or the relationship `r`."""

    def __init__(self, text: str, variable: str) -> None:
        self.text = text
        self.variable = variable

    def source(self, span: Span) -> str:
        return self.text[span[0].start : span[-1].end]

    def condition(self, span: Span) -> Predicate:
        span = unbracketed(span)
        _require(len(span) > 0)
        if len(span) == 1 and span[0].keyword in ("TRUE", "FALSE"):
            return TRUE if span[0].keyword == "TRUE" else FALSE
        for word, combine in (("OR", any_of), ("XOR", _odd_of), ("AND", all_of)):
            if len(parts := split_at_word(span, word)) > 1:
                return combine([self.condition(part) for part in parts])
        nots = next((at for at, token in enumerate(span) if token.keyword != "NOT"), len(span))
        if nots:
            negated = self.condition(span[nots:]) if is_bracketed(span[nots:]) else self._atom(span[nots:])
            return Not(negated) if nots % 2 else negated
        return self._atom(span)

    def labels(self, span: Span) -> Predicate:
        """What follows `x:`."""
        parts = split(span, lambda token: token.symbol == ":")
        _require(len(parts) == 1 or all(len(part) == 1 for part in parts))
        return all_of(map(self._label_expression, parts))

    def properties(self, span: Span) -> Predicate:
        """What is between the braces of `(x {key: value})`."""
        entries = split(span, lambda token: token.symbol == ",") if span else []
        _require(all(len(entry) > 2 and entry[1].symbol == ":" and is_constant(entry[2:]) for entry in entries))
        _require(len({entry[0].text for entry in entries}) == len(entries))
        return all_of(Compare(self._key(entry[0]), "=", self.source(entry[2:])) for entry in entries)

    def _atom(self, span: Span) -> Predicate:
        _require(len(span) > 0)
        if is_constant(span):
            _require(not any(token.keyword in ("AND", "OR", "XOR") or token.symbol == "," for token in outermost(span)))
            return BooleanConstant(self.source(span))
        if self.variable == "x" and self._is_variable(span[0]) and len(span) > 2 and span[1].symbol == ":":
            return self.labels(span[2:])
        operands, operators = self._chain(span)
        if operators:
            return all_of(map(self._comparison, operators, pairwise(operands)))
        if column := self._property(span):
            return BooleanProperty(column)
        for words in ("IS NULL", "IS NOT NULL", "IN", "CONTAINS", "STARTS WITH", "ENDS WITH"):
            column, after = self._property(span[:3]), 3 + len(words.split())
            if column and [token.keyword for token in span[3:after]] == words.split():
                if words.startswith("IS"):
                    _require(len(span) == after)
                    return Has(column) if "NOT" in words else Not(Has(column))
                if words != "IN" and (other := self._property(span[after:])):
                    return CompareColumns(column, words, other)
                return Compare(column, words, self._constant(span[after:]))
        raise NotUnderstoodError

    def _chain(self, span: Span) -> tuple[list[Span], list[str]]:
        """`a < b <= c` as its operands and its operators."""
        operands: list[Span] = []
        operators: list[str] = []
        start = 0
        for at, token in enumerate(span):
            if token.depth != span[0].depth or token.symbol not in ("<", ">", "="):
                continue
            written = self.source((token,))  # an arrowhead has the same symbol
            if at == start and operators and span[at - 1].end == token.start:
                operators[-1] += written
            else:
                operands.append(span[start:at])
                operators.append(written)
            start = at + 1
        _require(all(operator in COMPARISONS for operator in operators))
        return [*operands, span[start:]], operators

    def _comparison(self, operator: str, operands: tuple[Span, Span]) -> Predicate:
        left, right = operands
        column, other = self._property(left), self._property(right)
        if column:
            return (
                CompareColumns(column, operator, other) if other else Compare(column, operator, self._constant(right))
            )
        if other:
            return Compare(other, _MIRRORED[operator], self._constant(left))
        return BooleanConstant(f"{self._constant(left)} {operator} {self._constant(right)}")

    def _constant(self, span: Span) -> str:
        _require(is_constant_operand(span))
        return self.source(span)

    def _property(self, span: Span) -> ColumnKey | None:
        span = unbracketed(span)
        if len(span) == 3 and self._is_variable(span[0]) and span[1].symbol == ".":
            return self._key(span[2])
        return None

    def _key(self, name: Token) -> ColumnKey:
        _require(name.kind == "name" and is_users_name(name.text))
        return ColumnKey("node" if self.variable == "x" else "relationship", "property", name.text)

    def _is_variable(self, token: Token) -> bool:
        return token.kind == "name" and token.text == self.variable

    def _label_expression(self, span: Span) -> Predicate:
        span = unbracketed(span)
        if len(parts := split(span, lambda token: token.symbol == "|")) > 1:
            return any_of(map(self._label_expression, parts))
        if len(parts := split(span, lambda token: token.symbol == "&")) > 1:
            return all_of(map(self._label_expression, parts))
        nots = next((at for at, token in enumerate(span) if token.symbol != "!"), len(span))
        if nots:
            negated = self._label_expression(span[nots:])
            return Not(negated) if nots % 2 else negated
        _require(len(span) == 1 and span[0].kind == "name" and is_users_name(span[0].text))
        return Has(ColumnKey("node", "label", span[0].text))


def is_users_name(name: str) -> bool:
    """Our own labels and properties change without the log naming them, so they have no columns."""
    return bool(name) and name.isprintable() and not name.startswith((OWN_LABEL, OWN_PREFIX))


def _odd_of(parts: list[Predicate]) -> Predicate:
    odd = parts[0]
    for part in parts[1:]:
        _require(len(leaves_of(odd)) + len(leaves_of(part)) <= _MOST_XOR_LEAVES and len(parts) <= 8)
        odd = any_of([all_of([odd, Not(part)]), all_of([Not(odd), part])])
    return odd


def _require(is_understood: bool) -> None:
    if not is_understood:
        raise NotUnderstoodError
