"""Just enough of Cypher's lexical rules to tell names from strings and comments. Neo4j does the parsing."""

import re
from functools import lru_cache
from typing import NamedTuple

from lscr_neo4j import limits
from lscr_neo4j.errors import PatternError

_ESCAPE = re.compile(r"\\\\|\\u([0-9a-fA-F]{4})")
_NAME = r"(?:`[^`]*`)+|\w+"
_TOKEN = re.compile(
    rf"""(?P<skip>\s+|//[^\r\n]*|/\*.*?(?:\*/|\Z))
    |(?P<string>'(?:[^'\\]|\\.)*+'?|"(?:[^"\\]|\\.)*+"?)
    |\$(?P<parameter>{_NAME})
    |(?P<number>\d+\.\d+)
    |(?P<name>{_NAME})
    |(?P<symbol>.)""",
    re.VERBOSE | re.DOTALL,
)
# Cypher reads all of these as the dash of a relationship.
_DASHES = "\u00ad\u2010\u2011\u2012\u2013\u2014\u2015\ufe58\ufe63\uff0d"


class Token(NamedTuple):
    kind: str
    text: str
    depth: int  # of the brackets around it
    keyword: str  # the text in upper case, where it stands as a keyword could


@lru_cache(maxsize=256)
def tokens(text: str) -> tuple[Token, ...]:
    decoded = _ESCAPE.sub(lambda found: chr(int(found[1], 16)) if found[1] else found[0], text)
    found: list[Token] = []
    depth = 0
    for match in _TOKEN.finditer(decoded):
        kind = str(match.lastgroup)
        value, keyword = match[kind], ""
        if kind == "skip":
            continue
        if kind == "symbol":
            value = "-" if value in _DASHES else value
            depth -= value in ")]}"
        elif kind != "string" and value.startswith("`"):
            value = value[1:-1].replace("``", "`")
        elif kind == "name" and not (found and found[-1][:2] in (("symbol", "."), ("symbol", ":"))):
            keyword = value.upper()
        found.append(Token(kind, value, depth, keyword))
        depth += kind == "symbol" and value in "([{"
    return tuple(found)


@lru_cache(maxsize=256)
def check_user_text(text: str) -> None:
    """Refuse what must not reach the server, or what its plan would not show."""
    limits.check_limit(len(text), limits.PATTERN_CHARACTERS, "characters in a pattern")
    found = tokens(text)
    if not found:
        raise PatternError("The pattern is empty.")
    limits.check_limit(max(token.depth for token in found), limits.NESTING, "nested brackets in a pattern")
    for token, following in zip(found, (*found[1:], Token("end", "", 0, "")), strict=True):
        if token.depth < 0:
            raise PatternError(f"The pattern closes a bracket that it never opened: {text}")
        if token.depth == 0 and token.keyword in ("RETURN", "UNION"):
            raise PatternError(f"A pattern is what follows MATCH, about x, and has no {token.keyword}: {text}")
        if (token.keyword, following.keyword) == ("LOAD", "CSV"):
            raise PatternError("A pattern may only read the graph: LOAD CSV is refused.")
        if token.keyword == "CALL" and following.kind == "name" and following.keyword not in ("WHERE", "IS"):
            raise PatternError("A pattern may only read the graph: a procedure call is refused.")


def parameter_names(text: str) -> list[str]:
    return [token.text for token in tokens(text) if token.kind == "parameter"]


@lru_cache(maxsize=256)
def is_plain_match(text: str) -> bool:
    """Whether each row stands alone, with no clause that groups, cuts or rebinds."""
    clauses = ("WITH", "LIMIT", "SKIP", "OFFSET", "ORDER", "CALL", "UNWIND", "OPTIONAL", "USING", "LET")
    selective = ("SHORTEST", "ANY", "SHORTESTPATH", "ALLSHORTESTPATHS")
    found = tokens(text)
    return not any(
        token.depth == 0
        and token.keyword in clauses + selective
        and not (token.keyword == "WITH" and found[at - 1].keyword in ("STARTS", "ENDS"))
        for at, token in enumerate(found)
    )
