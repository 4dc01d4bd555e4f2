"""Runs of tokens, and the forms of them that are known to be the same for every node and relationship."""

from collections.abc import Callable

from lscr_neo4j.query.analysis import functions
from lscr_neo4j.query.tokens import END, Token

Span = tuple[Token, ...]

LITERALS = frozenset(["TRUE", "FALSE", "NULL", "NAN", "INF", "INFINITY"])
OPERATORS = frozenset(["AND", "OR", "XOR", "NOT", "IS", "IN", "STARTS", "ENDS", "WITH", "CONTAINS"])
CASE_WORDS = frozenset(["CASE", "WHEN", "THEN", "ELSE", "END"])
_SYMBOLS = frozenset([*"()[]{},:.+-*/%^<>=", ".."])
_AGGREGATES = ("avg", "sum", "stdev", "percentile")
_FUNCTIONS = (
    {name for name in functions.OF_DATA if not name.startswith(_AGGREGATES)}
    | functions.OF_TIME
    | {"coalesce", "nullif", "head", "last", "tail", "reverse", "size"}
)


def outermost(span: Span) -> list[Token]:
    return [token for token in span if token.depth == span[0].depth]


def split(span: Span, is_separator: Callable[[Token], bool]) -> list[Span]:
    """At each separator that is in no brackets."""
    cuts = [at for at, token in enumerate(span) if token.depth == span[0].depth and is_separator(token)]
    return [span[before + 1 : after] for before, after in zip([-1, *cuts], [*cuts, len(span)], strict=True)]


def split_at_word(span: Span, word: str) -> list[Span]:
    """A CASE has no brackets to show which words are its own, so a span with one is left whole."""
    if any(token.keyword == "CASE" for token in outermost(span)):
        return [span]
    return split(span, lambda token: token.keyword == word)


def is_bracketed(span: Span, brackets: str = "()") -> bool:
    return [token.symbol for token in outermost(span)] == list(brackets)


def unbracketed(span: Span) -> Span:
    while is_bracketed(span):
        span = span[1:-1]
    return span


def is_constant(span: Span) -> bool:
    """Whether it is made of nothing but literals, parameters, operators and known functions of those."""
    padded = (END, *span, END, END, END)
    at = 1
    in_map: dict[int, bool] = {}  # by depth
    while at <= len(span):
        before, token, after = padded[at - 1 : at + 2]
        in_map[token.depth + 1] = token.symbol == "{"
        if token.kind == "name":
            if _called(padded[at : at + 4]) in _FUNCTIONS and before.symbol != ".":
                at += 2 * (after.symbol == ".")
            elif not _is_key(before, after, in_map.get(token.depth, False)) and not _is_word(token, after):
                return False
        elif not _is_literal_or_symbol(token, after):
            return False
        at += 1
    return bool(span)


def is_constant_operand(span: Span) -> bool:
    """Whether it is a constant that binds more tightly than a comparison does."""
    return is_constant(span) and not any(
        token.keyword in OPERATORS or token.symbol in ("<", ">", "=", ":", ",") for token in outermost(span)
    )


def _called(span: Span) -> str:
    if span[1].symbol == "(":
        return span[0].word.lower()
    return f"{span[0].word}.{span[2].word}".lower() if (span[1].symbol, span[3].symbol) == (".", "(") else ""


def _is_key(before: Token, after: Token, in_map: bool) -> bool:
    if before.symbol == ".":
        return after.symbol != "("
    return in_map and before.symbol in ("{", ",") and after.symbol == ":"


def _is_literal_or_symbol(token: Token, after: Token) -> bool:
    is_arrow = token.symbol == "-" and after.symbol in ("-", "[")  # as in the pattern ()--()
    return token.kind in ("parameter", "number", "string") or (token.symbol in _SYMBOLS and not is_arrow)


def _is_word(token: Token, after: Token) -> bool:
    return after.symbol != "." and token.word in LITERALS | OPERATORS | CASE_WORDS
