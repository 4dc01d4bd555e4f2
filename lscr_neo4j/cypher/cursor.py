"""A place in the tokens of a text, from which a parser takes them."""

from collections.abc import Callable
from typing import TypeVar

from lscr_neo4j.cypher.tokens import END, Token, tokens
from lscr_neo4j.cypher.tree import Span

T = TypeVar("T")


class UnknownFormError(Exception):
    """The text may well be valid Cypher, but we do not know what it means."""


class Cursor:
    """A *mark* is a symbol, or a keyword in upper case."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = tokens(text)
        self.at = 0
        self._marks = [token.symbol or token.word for token in self.tokens]
        self._closings = _closings(self._marks)

    def peek(self, ahead: int = 0) -> Token:
        return self.tokens[self.at + ahead] if self.at + ahead < len(self.tokens) else END

    def mark(self, ahead: int = 0) -> str:
        return self._marks[self.at + ahead] if self.at + ahead < len(self._marks) else ""

    def sees(self, *marks: str, ahead: int = 0) -> bool:
        return tuple(self._marks[self.at + ahead : self.at + ahead + len(marks)]) == marks

    def take(self, *choices: str) -> str:
        """The first choice that comes next, if any does. Each is one or more marks, with spaces between."""
        first = self.mark()
        for choice in choices:
            if first and choice.startswith(first) and self.sees(*choice.split()):
                self.at += len(choice.split())
                return choice
        return ""

    def expect(self, *choices: str) -> None:
        if not self.take(*choices):
            raise UnknownFormError

    def take_kind(self, *kinds: str) -> Token | None:
        if self.peek().kind not in kinds:
            return None
        self.at += 1
        return self.peek(-1)

    def name(self) -> str:
        token = self.take_kind("name")
        if token is None or not token.text:
            raise UnknownFormError
        return token.text

    def listed(self, read: Callable[[], T], closing: str = "") -> tuple[T, ...]:
        """Items with commas between. There may be none only if a mark closes the list."""
        items = [] if self.sees(closing) and closing else [read()]
        while self.take(","):
            items.append(read())
        if closing:
            self.expect(closing)
        return tuple(items)

    def past_brackets(self, ahead: int = 0) -> int:
        """How far ahead the token is that follows the bracket which closes this one."""
        return self._closings[self.at + ahead] + 1 - self.at

    def since(self, start: int) -> Span:
        """From the token at `start` to the last one taken."""
        return Span(self.tokens[start].start, self.peek(-1).end)


def _closings(marks: list[str]) -> dict[int, int]:
    opened, closings = [], {}
    for at, mark in enumerate(marks):
        if mark in ("(", "[", "{"):
            opened.append(at)
        elif mark in (")", "]", "}"):
            if not opened or marks[opened[-1]] + mark not in ("()", "[]", "{}"):
                raise UnknownFormError
            closings[opened.pop()] = at
    if opened or not marks:
        raise UnknownFormError
    return closings
