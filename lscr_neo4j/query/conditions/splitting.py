"""Taking out of a condition or a pattern the conjuncts that are wholly understood."""

from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from lscr_neo4j import limits
from lscr_neo4j.graph.predicate import TRUE, Predicate, all_of, leaves_of
from lscr_neo4j.query.analysis import is_plain_match
from lscr_neo4j.query.conditions.parser import NotUnderstoodError, Parser
from lscr_neo4j.query.conditions.spans import (
    CASE_WORDS,
    LITERALS,
    OPERATORS,
    Span,
    is_bracketed,
    outermost,
    split,
    split_at_word,
    unbracketed,
)
from lscr_neo4j.query.tokens import tokens

_NOT_VARIABLES = LITERALS | OPERATORS | CASE_WORDS
_BEFORE_OPERANDS = (OPERATORS | CASE_WORDS) - {"END"}
_AFTER_OPERANDS = (OPERATORS | CASE_WORDS) - {"WITH"}


class Split(NamedTuple):
    """The whole is true where both parts are. Alone, `rest` may raise an error that the other part guarded against."""

    predicate: Predicate
    rest: str | None  # None if all is understood


@lru_cache(maxsize=1024)
def split_condition(text: str) -> Split:
    """Of a condition on the relationship `r`."""
    span = tokens(text)
    return _split_conjuncts(Parser(text, "r"), span) if _is_balanced(span) else Split(TRUE, text)


@lru_cache(maxsize=1024)
def split_pattern(text: str) -> Split:
    """Of a pattern about the node `x`. The rest is a pattern too."""
    span, parser = tokens(text), Parser(text, "x")
    if not _is_balanced(span):
        return Split(TRUE, text)
    pattern, *conditions = split(span, lambda token: token.keyword == "WHERE")
    if not pattern or len(conditions) > 1 or () in conditions:
        return Split(TRUE, text)
    node = _lone_node(parser, pattern)
    if conditions and (_has_clause(conditions[0]) or (node is None and not _is_plain(text, pattern))):
        return Split(TRUE, text)
    predicate, rest = _split_conjuncts(parser, conditions[0]) if conditions else Split(TRUE, None)
    if node is not None and rest is None:
        return Split(all_of([node, predicate]), None)
    if predicate == TRUE:
        return Split(TRUE, text)
    return Split(all_of([node or TRUE, predicate]), parser.source(pattern) + (f" WHERE {rest}" if rest else ""))


def _split_conjuncts(parser: Parser, span: Span) -> Split:
    understood, others = [], []
    for conjunct in _conjuncts(span):
        try:
            understood.append(parser.condition(conjunct))
        except NotUnderstoodError:
            others.append(conjunct)
    predicate = all_of(understood)
    if () in others or (others and not leaves_of(predicate)):
        return Split(TRUE, parser.source(span))
    return Split(predicate, " AND ".join(map(parser.source, others)) or None)


def _conjuncts(span: Span) -> Iterator[Span]:
    inner = unbracketed(span)
    parts = split_at_word(inner, "AND")
    # Brackets with a WHERE in them are a node, as in (y WHERE a AND b).
    if len(parts) == 1 or any(token.keyword in ("OR", "XOR", "WHERE") for token in outermost(inner)):
        yield span
    else:
        for part in parts:
            yield from _conjuncts(part)


def _lone_node(parser: Parser, pattern: Span) -> Predicate | None:
    """What `(x:labels {properties} WHERE condition)` asks, if the pattern is no more and all of it is understood."""
    if not is_bracketed(pattern) or (pattern[1].kind, pattern[1].text) != ("name", "x"):
        return None
    node, *conditions = split(pattern[1:-1], lambda token: token.keyword == "WHERE")
    brace = next((at for at, token in enumerate(node) if token.symbol == "{"), len(node))
    labels, properties = node[1:brace], node[brace:]
    if (
        len(conditions) > 1
        or (labels and labels[0].symbol != ":")
        or (properties and not is_bracketed(properties, "{}"))
    ):
        return None
    with suppress(NotUnderstoodError):
        has_labels = parser.labels(labels[1:]) if labels else TRUE
        return all_of([has_labels, parser.properties(properties[1:-1]), *map(parser.condition, conditions)])
    return None


def _is_plain(text: str, pattern: Span) -> bool:
    """Whether each row stands alone, x is one node in it, and no variable has the name of a keyword."""
    pairs = list(pairwise(pattern))
    has_x = any(
        one.symbol == "(" and one.depth == 0 and (other.kind, other.text) == ("name", "x") for one, other in pairs
    )
    variables = [other for one, other in pairs if one.symbol in ("(", "[")]
    variables += [one for one, other in pairs if other.symbol == "=" and one.depth == 0]
    return has_x and is_plain_match(text) and not any(token.text.upper() in _NOT_VARIABLES for token in variables)


def _has_clause(condition: Span) -> bool:
    """Whether a clause may follow the WHERE: a word that is no operator comes right after the end of an operand."""
    for before, token in pairwise(outermost(condition)):
        ends_operand = before.symbol in ("", ")", "]", "}") and before.keyword not in _BEFORE_OPERANDS
        if ends_operand and token.keyword and token.keyword not in _AFTER_OPERANDS:
            return True
    return False


def _is_balanced(span: Span) -> bool:
    opened = []
    for token in span:
        if token.symbol in ("(", "[", "{"):
            opened.append(token.symbol)
        elif token.symbol in (")", "]", "}") and (not opened or opened.pop() + token.symbol not in ("()", "[]", "{}")):
            return False
    return bool(span) and not opened and max(token.depth for token in span) <= limits.NESTING
