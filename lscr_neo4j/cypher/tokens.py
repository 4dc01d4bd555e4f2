"""Cypher's lexical rules, for versions 5 and 25 at once."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from lscr_neo4j import limits
from lscr_neo4j.cypher.size import check_size
from lscr_neo4j.errors import PatternError

_SPACES = "\t-\r\x1c-\x20\xa0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000"
_DASHES = "\u2010\u2011\u2012\u2013\u2014\u2015\ufe58\ufe63\uff0d"
_LEFT_HEADS = "\u27e8\u3008\ufe64\uff1c"
_RIGHT_HEADS = "\u27e9\u3009\ufe65\uff1e"
_ARROWS = str.maketrans(
    dict.fromkeys(_DASHES + "\xad", "-") | dict.fromkeys(_LEFT_HEADS, "<") | dict.fromkeys(_RIGHT_HEADS, ">")
)
# Beyond ASCII, whatever is no space and no part of an arrow is either part of a name or refused by Neo4j.
_PART = rf"(?:[0-9A-Za-z_\x00-\x08\x0e-\x1b]|[^\x00-\x7e{_SPACES}{_DASHES}{_LEFT_HEADS}{_RIGHT_HEADS}])"
_NAME = rf"(?:`[^`]*`)++|(?!\xad){_PART}(?:{_PART}|\$)*+"
_DIGITS = r"[0-9](?:_?[0-9])*+"
_SKIP = rf"[{_SPACES}\x85]++|//[^\r\n]*+|/\*.*?(?:\*/|\Z)"
_TOKEN = re.compile(
    rf"""(?P<skip>{_SKIP})
    |(?P<string>'(?:[^'\\]|\\.)*+'?|"(?:[^"\\]|\\.)*+"?)
    |(?P<template>[sS]['"])
    |(?P<dynamic>\$(?=(?:{_SKIP})*+(?i:any|all)(?:{_SKIP})*+\())
    |\$(?:{_SKIP})*+(?P<parameter>{_NAME})
    |(?P<number>(?:{_DIGITS}(?:\.{_DIGITS})?|\.{_DIGITS})(?:[eE][-+]?{_DIGITS})?{_PART}*+)
    |(?P<name>(?i:AND|OR|XOR|NOT|IN|WITH|CONTAINS|WHERE|CASE|WHEN|THEN|ELSE|UNWIND|LIMIT|SKIP)(?=\$)|{_NAME})
    |(?P<symbol>\.\.|.)""",
    re.VERBOSE | re.DOTALL,
)
_NAME_ALONE = re.compile(rf"(?P<name>{_NAME})")
_TEMPLATE_TEXT = {mark: re.compile(rf"(?:[^{mark}\\{{]|\\.)*+(?P<closed>{mark})?", re.DOTALL) for mark in "'\""}
_UNICODE_ESCAPE = re.compile(r"\\\\|\\u([0-9a-fA-F]{4})")
_STRING = re.compile(r"""'(?:[^'\\]|\\[tbnrf'"\\])*+'|"(?:[^"\\]|\\[tbnrf'"\\])*+\"""")
_ESCAPED = {"t": "\t", "b": "\b", "n": "\n", "r": "\r", "f": "\f"}


class Token(NamedTuple):
    """A `template` is the text between the braces of an interpolated string; what is inside them is lexed as usual.

    An `unknown` token is one that the two versions of Cypher read differently.
    """

    kind: str  # name, parameter, number, string, template, symbol or unknown
    text: str  # a name without its backticks, a string with its quotes; a symbol is one character, or ".."
    depth: int  # of the brackets around it
    keyword: str  # `word`, unless it follows a dot or a colon
    start: int = 0
    end: int = 0
    quoted: bool = False

    @property
    def word(self) -> str:
        """The text in upper case, if it is a name that Neo4j could take for a keyword."""
        return self.text.upper() if self.kind == "name" and not self.quoted and self.text.isascii() else ""

    @property
    def symbol(self) -> str:
        return self.text if self.kind == "symbol" else ""


END = Token("end", "", 0, "")


@lru_cache(maxsize=256)
def tokens(text: str) -> tuple[Token, ...]:
    decoded, offsets = _decoded(text)
    found: list[Token] = []
    depth = 0
    for kind, value, start, end in _pieces(decoded):
        quoted = kind in ("name", "parameter") and value.startswith("`")
        if quoted:
            value = value[1:-1].replace("``", "`")
        elif kind == "symbol":
            value = value.translate(_ARROWS)
            depth -= value in ")]}"
        elif kind in ("name", "parameter", "number") and ("\x85" in value or "\xad" in value):
            kind = "unknown"
        token = Token(kind, _paired(value), depth, "", offsets[start], offsets[end], quoted)
        if token.word and not (found and found[-1].symbol in (".", ":")):
            token = token._replace(keyword=token.word)
        found.append(token)
        depth += kind == "symbol" and value in "([{"
    return tuple(found)


def string_value(token: Token) -> str | None:
    """The text that a string token stands for; None if it is not closed, or has an escape that Cypher lacks."""
    if not _STRING.fullmatch(token.text):
        return None
    return re.sub(r"\\(.)", lambda escape: _ESCAPED.get(escape[1], escape[1]), token.text[1:-1])


def _decoded(text: str) -> tuple[str, Sequence[int]]:
    """Cypher decodes \\uXXXX before all else. Also gives the offset in `text` of each character, and of the end."""
    if "\\u" not in text:
        return text, range(len(text) + 1)
    pieces: list[str] = []
    offsets: list[int] = []
    done = 0
    for escape in _UNICODE_ESCAPE.finditer(text):
        if escape[1]:
            pieces += text[done : escape.start()], chr(int(escape[1], 16))
            offsets += range(done, escape.start() + 1)
            done = escape.end()
    return "".join(pieces) + text[done:], [*offsets, *range(done, len(text) + 1)]


def _paired(text: str) -> str:
    """Join the two escapes that make one character past U+FFFF."""
    return text if text.isascii() else text.encode("utf-16-le", "surrogatepass").decode("utf-16-le", "surrogatepass")


def _pieces(text: str) -> Iterator[tuple[str, str, int, int]]:
    braces: list[str] = []  # for each open brace, the quote mark of the string that it interrupts, or ""
    at, previous = 0, ""
    while match := (previous in (".", ":") and _name_at(text, at)) or _TOKEN.match(text, at):
        kind = str(match.lastgroup)
        value, start, at = match[kind], at, match.end()
        if kind == "skip":
            continue
        mark, previous = "", value
        if kind == "template":
            mark = value[1]
        else:
            yield "symbol" if kind == "dynamic" else kind, value, start, at
            start = at
            if kind == "symbol" and value == "{":
                braces.append("")
            elif kind == "symbol" and value == "}" and braces:
                mark = braces.pop()
        if mark and (rest := _TEMPLATE_TEXT[mark].match(text, at)):
            at = rest.end()
            yield "template", text[start:at], start, at
            if not rest["closed"] and text.startswith("{", at):
                yield "symbol", "{", at, at + 1
                braces.append(mark)
                at += 1


def _name_at(text: str, at: int) -> re.Match[str] | None:
    """A key or label such as `in$usd` is one name, though it starts as a keyword before a parameter does."""
    match = _NAME_ALONE.match(text, at)
    return match if match and "$" in match[0] and match[0][0].isalpha() else None


@lru_cache(maxsize=256)
def check_user_text(text: str) -> None:
    """Refuse what must not reach the server, or what its plan would not show."""
    limits.check_limit(len(text), limits.PATTERN_CHARACTERS, "characters in a pattern")
    found = tokens(text)
    if not found:
        raise PatternError("The pattern is empty.")
    limits.check_limit(max(token.depth for token in found), limits.NESTING, "nested brackets in a pattern")
    for token, following in zip(found, (*found[1:], END), strict=True):
        if token.depth < 0:
            raise PatternError(f"The pattern closes a bracket that it never opened: {text}")
        if token.depth == 0 and token.keyword in ("RETURN", "UNION"):
            raise PatternError(f"A pattern is what follows MATCH, about x, and has no {token.keyword}: {text}")
        if (token.keyword, following.keyword) == ("LOAD", "CSV"):
            raise PatternError("A pattern may only read the graph: LOAD CSV is refused.")
        if token.keyword == "CALL" and following.kind == "name" and following.keyword not in ("WHERE", "IS"):
            raise PatternError("A pattern may only read the graph: a procedure call is refused.")
    check_size(found)


@lru_cache(maxsize=256)
def parameter_names(text: str) -> tuple[str, ...]:
    return tuple(token.text for token in tokens(text) if token.kind == "parameter")
