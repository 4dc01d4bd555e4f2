"""A place in the tokens, the variables in scope there, and what has been found so far."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

from lscr_neo4j.query.names import OWN_LABEL, OWN_PREFIX
from lscr_neo4j.query.tokens import END, Token, tokens

_LITERAL_WORDS = ("TRUE", "FALSE", "NULL", "NAN", "INF", "INFINITY")


class UnknownFormError(Exception):
    """The text may well be valid Cypher, but we do not know what it reads."""


class Holds(IntEnum):
    """The most that a value can be, or hold in a list."""

    DATA = 0  # what a property or a parameter can
    ENTITIES = 1  # also nodes, relationships and paths
    MAPS = 2  # also maps that the text builds


class Variable(NamedTuple):
    holds: Holds
    distance: float = math.inf  # the most hops from x
    labels: frozenset[str] = frozenset()  # it has one of these, unless there are none


@dataclass
class Findings:
    names: set[str] = field(default_factory=set)  # labels, types and property keys
    types: set[str] = field(default_factory=set)  # that patterns walk over
    any_type: bool = False
    any_node: bool = False  # a pattern can match a node that has nothing, or one of ours
    end_labels: list[tuple[frozenset[str], ...]] = field(default_factory=list)  # as in `Reads`
    any_name: bool = False  # it reads what it does not name
    by_order: bool = False  # what it keeps depends on the order of rows
    sees_marks: bool = False
    reads_graph: bool = False  # beyond the variable that it is about
    reads_clock: bool = False
    unknown_function: bool = False  # or a random one
    radius: float = 0
    is_plain: bool = True  # only MATCH and WHERE, so that each row stands alone
    is_by_node: bool = True  # it may also group, but by x, so that the rows of each x stand alone
    can_raise: list[tuple[int, int]] = field(default_factory=list)  # offsets of conjuncts that may come last


class Cursor:
    def __init__(self, text: str) -> None:
        self.tokens = tokens(text)
        self.at = 0
        self.found = Findings()
        self.variables: dict[str, Variable] = {}
        self.used_early: set[str] = set()  # a pattern's condition may name a variable that comes later in it
        self.risks = 0  # operations so far that fail on a value of the wrong kind

    def peek(self, ahead: int = 0) -> Token:
        return self.tokens[self.at + ahead] if self.at + ahead < len(self.tokens) else END

    def sees(self, *texts: str, ahead: int = 0) -> bool:
        """Whether these symbols and keywords come next."""
        return all(text == (self.peek(at).symbol or self.peek(at).word) for at, text in enumerate(texts, ahead))

    def take(self, *texts: str) -> bool:
        is_there = self.sees(*texts)
        self.at += is_there * len(texts)
        return is_there

    def take_any(self, *choices: str) -> str:
        """Each choice is one or more symbols and keywords, with spaces between."""
        token = self.peek()
        first = token.symbol or token.word
        matching = (choice for choice in choices if choice.startswith(first) and self.take(*choice.split()))
        return next(matching, "") if first else ""

    def expect(self, *texts: str) -> None:
        if not self.take(*texts):
            raise UnknownFormError

    def take_kind(self, kind: str) -> Token | None:
        token = self.peek()
        self.at += token.kind == kind
        return token if token.kind == kind else None

    def name(self) -> str:
        token = self.take_kind("name")
        if token is None:
            raise UnknownFormError
        return token.text

    def new_variable(self) -> str:
        if self.peek().word in (*_LITERAL_WORDS, "NOT", "CASE", "DISTINCT"):
            raise UnknownFormError
        return self.name()

    def take_literal(self) -> bool:
        is_literal = self.peek().kind in ("number", "string", "parameter") or self.peek().word in _LITERAL_WORDS
        self.at += is_literal
        return is_literal

    def after_brackets(self, ahead: int = 0) -> int:
        """How far ahead the token after the bracket that closes this one is."""
        depth = self.peek(ahead).depth
        ahead += 1
        while self.peek(ahead).depth > depth:
            ahead += 1
        return ahead + 1

    @contextmanager
    def inner_scope(self) -> Iterator[None]:
        outer, self.variables = self.variables, dict(self.variables)
        conjuncts = len(self.found.can_raise)
        yield
        self.variables = outer
        del self.found.can_raise[conjuncts:]  # they cannot be moved out of their scope

    def note_key(self, key: str) -> None:
        self.found.names.add(key)
        self.found.sees_marks |= key.startswith(OWN_PREFIX)

    def note_label(self, label: str) -> None:
        self.found.names.add(label)
        self.found.sees_marks |= label.startswith(OWN_LABEL)

    def note_any_name(self) -> None:
        self.found.any_name = self.found.sees_marks = True
