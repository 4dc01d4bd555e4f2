"""Moving what can fail on a value of the wrong kind to the end of a pattern."""

from collections.abc import Iterator
from functools import lru_cache

from lscr_neo4j.cypher import functions, tree
from lscr_neo4j.cypher.analysis import is_plain_match
from lscr_neo4j.cypher.parser import AND, PRECEDENCE, SUM, parse_pattern
from lscr_neo4j.cypher.tree import Part, kind_of, unbracketed, walk


@lru_cache(maxsize=256)
def guarded(clauses: str) -> str:
    """Clauses that mean what a plain match does, and test last whatever can fail.

    The planner may test `toLower(x.id)` before the label that keeps numbers away from it.
    It moves nothing across a SKIP.
    """
    matches = parse_pattern(clauses) if is_plain_match(clauses) else ()
    entities, bound, spans = _entities(*matches), set(), []
    declared = [set(tree.declared(match)) for match in matches]
    for at, match in enumerate(matches):
        bound |= declared[at]
        # At the end, a subquery's own variable would become that of a later MATCH.
        later = set().union(*declared[at:]) - bound
        movable = (each for each in _conjuncts(match) if not _entities(each) & later)
        spans += [each.span for each in movable if _is_bare(each) or any(_can_fail(p, entities) for p in walk(each))]
    last = " AND ".join(f"({span.of(clauses)})" for span in spans)
    for start, end in reversed(spans):
        clauses = f"{clauses[:start]} true {clauses[end:]}"
    return f"{clauses}\nWITH * SKIP 0 WHERE {last}" if spans else clauses


def _entities(*roots: Part) -> set[str]:
    return {part.variable for part in walk(*roots) if isinstance(part, tree.Named)} - {""}


def _conjuncts(part: Part) -> Iterator[Part]:
    """Of each WHERE in a MATCH that is tested once for a row, in the order of the text."""
    if getattr(part, "repeats", None):
        return
    for child in tree.elements_of(part):
        yield from _conjuncts(child)
    if where := getattr(part, "where", None):
        yield from where.operands if isinstance(where, tree.Infix) and where.operators[0] == "AND" else [where]


def _can_fail(part: Part, entities: set[str]) -> bool:
    match part:
        case tree.FunctionCall(name=name):
            return name.lower() not in functions.NEVER_FAILING
        case tree.Property(owner=owner):
            return not (isinstance(owner := unbracketed(owner), tree.Variable) and owner.name in entities)
        case tree.Unary(operator="-" | "+", operand=operand):
            return kind_of(operand) != "number"
        case tree.Infix(operators=["IN"], operands=[_, items]):
            return not isinstance(items, tree.ListLiteral) and kind_of(items) != "parameter"
        case tree.Infix(operators=operators):
            return any(each in ("IN", "=~") or PRECEDENCE.get(each, 0) >= SUM for each in operators)
        case tree.Comprehension(source=tree.Item()) | tree.Subscript() | tree.Case() | tree.Template():
            return True
        case tree.Clause(keyword="WHERE", items=[item]):
            return _is_bare(item.value)
    return _is_bare(getattr(part, "where", None))


def _is_bare(condition: Part | None) -> bool:
    """Whether a property stands alone in it, and so fails if it is no boolean."""
    match condition:
        case tree.Bracketed(inner=inner) | tree.Unary(operator="NOT", operand=inner):
            return _is_bare(inner)
        case tree.Infix(operators=operators, operands=operands) if PRECEDENCE[operators[0]] <= AND:
            return any(map(_is_bare, operands))
    return isinstance(condition, tree.Property)
