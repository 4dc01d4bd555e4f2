"""The comparisons of a property with a constant in some Cypher, and those whose kinds make them pointless."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Literal, NamedTuple

from lscr_neo4j.cypher import kinds, tree
from lscr_neo4j.cypher.dependencies import is_constant
from lscr_neo4j.cypher.names import shown
from lscr_neo4j.cypher.parser import MIRRORED, PRECEDENCE, TEST, parse

Entity = Literal["node", "relationship"]

_ORDERINGS = ("<", "<=", ">", ">=")
_ON_TEXT = ("STARTS WITH", "ENDS WITH", "CONTAINS", "=~")
_MOST_COMPARISONS = 100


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
    entities: dict[str, Entity] = {variable: "relationship" if variable == "r" else "node"}
    scopes: dict[str, list[str]] = defaultdict(list)
    compared: list[tuple[str, str, str, tree.Part]] = []  # a variable, a key, an operator, and the other side
    tested = set()
    for part in tree.walk(*parse(text, variable)):
        match part:
            case tree.NodePattern() | tree.RelationshipPattern():
                name = part.variable or f"\0{part.span.start}"
                entities.setdefault(name, "node" if isinstance(part, tree.NodePattern) else "relationship")
                scopes[name] += tree.needed_labels(part.labels)
                entries = part.properties.entries if part.properties else ()
                compared += [(name, entry.name, "=", entry.value) for entry in entries]
            case tree.Unary(operator="IS TYPED" | "IS NOT TYPED", operand=operand):
                tested.add(_property(operand))
            case tree.Infix():
                compared += _sides(part)
    kept = []
    for name, key, operator, side in compared[:_MOST_COMPARISONS]:
        other = side.span.of(text)
        if name in entities and (name, key) not in tested and is_constant(side, clock=True):
            scope = tuple(dict.fromkeys(scopes[name]))
            kept.append(Comparison(entities[name], scope, key, operator, other, "" if "\0" in name else name))
    return tuple(dict.fromkeys(kept))


def _sides(chain: tree.Infix) -> Iterator[tuple[str, str, str, tree.Part]]:
    for at, operand in enumerate(chain.operands):
        if found := _property(operand):
            after, before = "".join(chain.operators[at : at + 1]), chain.operators[at - 1] if at else ""
            if after in MIRRORED or PRECEDENCE.get(after) == TEST:
                yield *found, after.replace("!=", "<>"), chain.operands[at + 1]
            if before in MIRRORED:
                yield *found, MIRRORED[before], chain.operands[at - 1]


def _property(part: tree.Part) -> tuple[str, str] | None:
    match tree.unbracketed(part):
        case tree.Property(owner=tree.Variable(name=name), key=key):
            return name, key
    return None


def mismatch(comparison: Comparison, stored: Iterable[str], given: Iterable[str]) -> str | None:
    """A warning, if the property's kinds and the constant's cannot be compared.

    Kinds are valueType()'s names. For IN, `given` has those of the list's items; elsewhere a list is "LIST".
    """
    operator, other = comparison.operator, comparison.other
    has, wanted = _families(stored), _families([kinds.LIST] if operator != "IN" and other.startswith("[") else given)
    subject = f"{shown(comparison.variable)}.{shown(comparison.key)}" if comparison.variable else shown(comparison.key)
    written = f"{subject} {operator} {other if len(other) <= 60 else other[:57] + '...'}"
    if other.upper() == "NULL":
        meant = "IS NOT NULL" if operator == "<>" else "IS NULL"
        return f"{written} is never true. Write {subject} {meant}."
    if not has or not wanted:
        return None
    fitting = has & wanted
    if operator in _ON_TEXT:
        fitting &= {kinds.STRING}
    elif operator in _ORDERINGS and fitting & {kinds.DURATION, kinds.POINT}:
        part = ".seconds" if kinds.DURATION in fitting else ".x"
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


def _families(names: Iterable[str]) -> set[str]:
    bare = map(kinds.bare_kind, names)
    return {kinds.NUMBER if name in kinds.NUMBERS else name for name in bare} - {"NULL", "NOTHING"}


def _called(names: set[str]) -> str:
    return " or ".join(map(kinds.called, sorted(names)))


def _way_out(subject: str, operator: str, stored: str, wanted: str) -> str:
    if stored == kinds.LIST:
        return f"Test its items, as in any(item IN {subject} WHERE ...)."
    if operator in _ON_TEXT:
        return f"Make both sides text, with toString({subject})."
    if wanted == kinds.LIST:
        return f"To test for any of several values, write {subject} IN [...]."
    if stored == kinds.STRING and wanted in kinds.FUNCTIONS:
        return f"Convert it, with {kinds.FUNCTIONS[wanted]}({subject}), or give text."
    if stored in kinds.FUNCTIONS:
        return f"Compare it with {kinds.called(stored)}, such as {kinds.FUNCTIONS[stored]}(...) gives."
    return f"Compare it with {kinds.called(stored)}."
