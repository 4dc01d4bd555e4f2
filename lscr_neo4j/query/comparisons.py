"""The comparisons of a property with a constant in some Cypher, and those whose kinds make them pointless."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Literal, NamedTuple

from lscr_neo4j.query.dependencies import is_constant
from lscr_neo4j.query.names import shown
from lscr_neo4j.query.tokens import END, Token, tokens

Entity = Literal["node", "relationship"]

_ORDERINGS = ("<", "<=", ">", ">=")
_ON_TEXT = ("STARTS WITH", "ENDS WITH", "CONTAINS", "=~")
_MIRRORED = {"=": "=", "<>": "<>", "!=": "<>", "<": ">", "<=": ">=", ">": "<", ">=": "<="}
_OPERATORS = sorted((*_MIRRORED, *_ON_TEXT, "IN"), key=len, reverse=True)
_BOUNDARY = re.compile(
    r"[,|]|AND|OR|XOR|NOT|WHERE|FILTER|CASE|WHEN|THEN|ELSE|END|AS|MATCH|OPTIONAL|WITH|RETURN|UNWIND|CALL|LET|ORDER|"
    r"SKIP|LIMIT|UNION|[<>=!]"
)
_MOST_COMPARISONS = 100

# For each kind, what we call it, and the function that makes one.
_KINDS = {
    "STRING": ("text", "toString"),
    "NUMBER": ("a number", "toFloat"),
    "BOOLEAN": ("a boolean", "toBoolean"),
    "DATE": ("a date", "date"),
    "LOCAL DATETIME": ("a local date-time", "localdatetime"),
    "ZONED DATETIME": ("a zoned date-time", "datetime"),
    "LOCAL TIME": ("a local time", "localtime"),
    "ZONED TIME": ("a zoned time", "time"),
    "DURATION": ("a duration", "duration"),
}


class Comparison(NamedTuple):
    entity: Entity
    scope: tuple[str, ...]  # it has one of these labels or types; none if the text does not say
    key: str
    operator: str  # with the property on its left
    other: str  # Cypher that reads no graph, though it may read the clock
    variable: str = ""


@lru_cache(maxsize=256)
def comparisons(text: str, variable: str) -> tuple[Comparison, ...]:
    """A property whose kind the text tests, with `IS ::`, is left out: its author knows."""
    found = (END, *tokens(text), END, END, END, END)
    entities: dict[str, Entity] = {variable: "relationship" if variable == "r" else "node"}
    scopes: dict[str, list[str]] = defaultdict(list)
    compared: list[tuple[str, str, str, int, int]] = []  # a variable, a key, an operator, and the other side's tokens
    tested = set()
    for at, token in enumerate(found[:-4]):
        if entity := _element_at(found, at):
            name = found[at + 1].text if found[at + 1].kind == "name" else f"\0{at}"
            entities.setdefault(name, entity)
            labels, after = _labels(found, at + 1 + (found[at + 1].kind == "name"))
            scopes[name] += labels
            compared += [(name, key, "=", first, last) for key, first, last in _entries(found, after)]
        elif token.kind == "name" and found[at + 1].symbol == "." and found[at - 1].symbol != ".":
            key = found[at + 2].text
            if re.match("(IS)?(NOT)?(::|TYPED)", "".join(each.symbol or each.word for each in found[at + 3 : at + 7])):
                tested.add((token.text, key))
            compared += [(token.text, key, *side) for side in _other_sides(found, at)]
    kept = []
    for name, key, operator, first, last in compared[:_MOST_COMPARISONS]:
        other = text[found[first].start : found[last].end] if first <= last else ""
        if name in entities and (name, key) not in tested and is_constant(other, clock=True):
            scope = tuple(dict.fromkeys(scopes[name]))
            kept.append(Comparison(entities[name], scope, key, operator, other, "" if "\0" in name else name))
    return tuple(dict.fromkeys(kept))


def _element_at(found: tuple[Token, ...], at: int) -> Entity | None:
    """Whether a node or relationship pattern opens here."""
    if found[at].symbol == "[":
        return "relationship" if found[at - 1].symbol == "-" else None
    before = found[at - 1]
    is_call = before.kind == "name" and not _BOUNDARY.fullmatch(before.keyword)
    after = found[at + 1 + (found[at + 1].kind == "name")]
    in_path = before.symbol in ("-", ">") or (after.symbol == ")" and found[at + 3].symbol in ("-", "<"))
    is_filled = after.symbol in (":", "{") or after.word == "WHERE"
    return (
        "node" if found[at].symbol == "(" and not is_call and (is_filled or (in_path and after.symbol == ")")) else None
    )


def _labels(found: tuple[Token, ...], at: int) -> tuple[list[str], int]:
    start, depth = at, found[at - 1].depth + (found[at - 1].kind != "name")
    while (
        found[at].depth >= depth and found[at] is not END and found[at].symbol != "{" and found[at].keyword != "WHERE"
    ):
        at += 1
    is_positive = found[start].symbol == ":" and not any(token.symbol in ("!", "%", "$") for token in found[start:at])
    return [token.text for token in found[start:at] if token.kind == "name" and is_positive], at


def _entries(found: tuple[Token, ...], at: int) -> Iterator[tuple[str, int, int]]:
    depth = found[at].depth + 1
    while found[at].symbol in ("{", ",") and found[at + 2].symbol == ":":
        key, first = found[at + 1].text, at + 3
        at = first
        while found[at].depth > depth or (found[at].depth == depth and found[at].symbol != ","):
            at += 1
        yield key, first, at - 1


def _other_sides(found: tuple[Token, ...], at: int) -> Iterator[tuple[str, int, int]]:
    """`at` is the variable of `variable.key`, which must be the whole of its side."""
    depth = found[at].depth
    operator, length = _operator(found, at + 3)
    if not _ends_a_side(found, at - 1, depth) or not (operator or _ends_a_side(found, at + 3, depth)):
        return
    if operator:
        last = first = at + 3 + length
        while not _ends_a_side(found, last, depth):
            last += 1
        yield operator.replace("!=", "<>"), first, last - 1
    for length in (2, 1):
        before = "".join(token.symbol or " " for token in found[max(at - length, 0) : at])
        if before in _MIRRORED:
            first = last = at - length - 1
            while first > 0 and not _ends_a_side(found, first, depth):
                first -= 1
            yield _MIRRORED[before], first + 1, last
            return


def _operator(found: tuple[Token, ...], at: int) -> tuple[str, int]:
    for operator in _OPERATORS:
        parts = operator.split() if operator[0].isalpha() else list(operator)
        if [token.symbol or token.word for token in found[at : at + len(parts)]] == parts:
            return operator, len(parts)
    return "", 0


def _ends_a_side(found: tuple[Token, ...], at: int, depth: int) -> bool:
    token = found[at]
    if token is END or token.depth != depth:
        return token is END or token.depth < depth
    is_concatenation = token.symbol == "|" and "|" in (found[at - 1].symbol, found[at + 1].symbol)
    return not is_concatenation and bool(_BOUNDARY.fullmatch(token.symbol or token.keyword))


def mismatch(comparison: Comparison, stored: Iterable[str], given: Iterable[str]) -> str | None:
    """A warning, if the property's kinds and the constant's cannot be compared.

    Kinds are valueType()'s names. For IN, `given` has those of the list's items; elsewhere a list is "LIST".
    """
    operator, other = comparison.operator, comparison.other
    has, wanted = _families(stored), _families(["LIST"] if operator != "IN" and other.startswith("[") else given)
    subject = f"{shown(comparison.variable)}.{shown(comparison.key)}" if comparison.variable else shown(comparison.key)
    written = f"{subject} {operator} {other if len(other) <= 60 else other[:57] + '...'}"
    if other.upper() == "NULL":
        meant = "IS NOT NULL" if operator == "<>" else "IS NULL"
        return f"{written} is never true. Write {subject} {meant}."
    if not has or not wanted:
        return None
    fitting = has & wanted
    if operator in _ON_TEXT:
        fitting &= {"STRING"}
    elif operator in _ORDERINGS and fitting & {"DURATION", "POINT"}:
        part = ".seconds" if "DURATION" in fitting else ".x"
        cause = f"Cypher does not order {_called(fitting)} against another"
        return f"{cause}, so {written} is null for the property {comparison.key!r}. Compare a part, as {subject}{part}."
    # Equality picks out one kind on purpose, where a property has several.
    if fitting and (fitting == has or operator not in (*_ORDERINGS, *_ON_TEXT)):
        return None
    unfit = has - fitting
    where = f" on some {comparison.entity}s" if fitting else ""
    outcome = "always true" if operator == "<>" else "never true"
    if fitting:
        outcome += " there"
    return (
        f"The property {comparison.key!r} is {_called(unfit)}{where}, and is compared with {_called(wanted)}, "
        f"so {written} is {outcome}. {_way_out(subject, operator, min(unfit), min(wanted))}"
    )


def _families(kinds: Iterable[str]) -> set[str]:
    named = {re.sub(r"<.*| NOT NULL", "", kind) for kind in kinds}
    return {"NUMBER" if kind in ("INTEGER", "FLOAT", "NaN") else kind for kind in named} - {"NULL", "NOTHING"}


def _called(kinds: set[str]) -> str:
    return " or ".join(_KINDS.get(kind, (f"a {kind.lower()}",))[0] for kind in sorted(kinds))


def _way_out(subject: str, operator: str, stored: str, wanted: str) -> str:
    if stored == "LIST":
        return f"Test its items, as in any(item IN {subject} WHERE ...)."
    if operator in _ON_TEXT:
        return f"Make both sides text, with toString({subject})."
    if wanted == "LIST":
        return f"To test for any of several values, write {subject} IN [...]."
    if stored == "STRING" and wanted in _KINDS:
        return f"Convert it, with {_KINDS[wanted][1]}({subject}), or give text."
    if stored in _KINDS:
        return f"Compare it with {_KINDS[stored][0]}, such as {_KINDS[stored][1]}(...) gives."
    return f"Compare it with {_called({stored})}."
