"""Limits on the shape of a user's Cypher, past which Neo4j would hang."""

from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING

from lscr_neo4j import limits

if TYPE_CHECKING:
    from lscr_neo4j.cypher.tokens import Token

_SUBQUERIES = ("EXISTS", "COUNT", "COLLECT")
_CLAUSES = ("MATCH", "WITH", "UNWIND", "CALL", "UNION", "LET", "FILTER", "NEXT", "ORDER", "SKIP", "LIMIT")
_OPERATOR = 4  # Neo4j flattens ANDs, ORs and labels early, so other operators cost its stack several times as much


def check_size(found: tuple["Token", ...]) -> None:
    """Neo4j never replies once a syntax tree overflows its stack, and planning some shapes takes exponential time."""
    words = Counter(token.word for before, token in pairwise((found[0], *found)) if before.symbol != ".")
    pairs = Counter(f"{token.symbol or token.word} {after.symbol}" for token, after in pairwise(found))
    limits.check_limit(words["XOR"], limits.XORS, "XORs in a pattern")
    steps = pairs["- ["] + pairs["- -"] + sum(pairs[f"{word} {{"] for word in _SUBQUERIES)
    steps += sum(token.symbol == "," and token.depth == 0 for token in found)
    steps += sum(words[clause] for clause in _CLAUSES) - words["STARTS"] - words["ENDS"]
    limits.check_limit(steps, limits.PATTERN_STEPS, "relationships, clauses and subqueries in a pattern")
    limits.check_limit(
        _height(found), limits.CHAINED_OPERATORS, "chained operators in a pattern (all but AND and OR count as 4)"
    )


def _height(found: tuple["Token", ...]) -> int:
    """About how much stack the syntax tree takes. Each level of brackets, and each CASE, keeps its own count."""
    levels = [_Level()]
    for before, token, after in zip((found[0], *found), found, (*found[1:], found[-1]), strict=False):
        mark, level = token.symbol or (token.word if before.symbol != "." else ""), levels[-1]
        if mark in ("(", "[", "{", "CASE"):
            level.operand += _OPERATOR * (mark == "[" and before.symbol == "]")
            levels.append(_Level())
        elif mark in (")", "]", "}", "END") and len(levels) > 1:
            levels.pop()
            levels[-1].inner = max(levels[-1].inner, level.height + (_OPERATOR if mark == "END" else 1))
        elif mark in (",", "WHEN", "THEN", "ELSE", "WHERE", "MATCH", "RETURN"):
            levels[-1] = _Level(done=level.height)
        elif mark in ("AND", "OR", "XOR"):
            levels[-1] = _Level(level.done, level.joins + 1, max(level.highest, level.operand + level.inner))
        elif mark == ".":
            level.operand += _OPERATOR * level.is_in_a_key
        elif mark == "-":
            is_arrow = after.symbol in ("[", ">") or before.symbol + after.symbol in ("](", ")-", "-(", "<-")
            level.operand += 1 if is_arrow else _OPERATOR
        elif mark in ("|", "&", ":"):
            level.operand += _OPERATOR - 1 if before.symbol == mark == "|" else 1
        elif mark in ("NOT", "!", "+", "*", "/", "%", "^"):
            level.operand += _OPERATOR
        levels[-1].is_in_a_key = before.symbol == "." or token.symbol in (")", "]")
    return sum(level.height for level in levels)


@dataclass
class _Level:
    done: int = 0  # the height of the items before this one
    joins: int = 0  # ANDs and ORs in this item
    highest: int = 0  # among the operands that they join
    operand: int = 0  # operators in the current operand
    inner: int = 0  # the height of the brackets in it
    is_in_a_key: bool = False  # so that a dot here lengthens a chain

    @property
    def height(self) -> int:
        return max(self.done, self.joins + max(self.highest, self.operand + self.inner))
