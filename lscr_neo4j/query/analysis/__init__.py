"""Reads Cypher by a grammar of the forms that we know, and notes what each of them reads."""

from functools import lru_cache

from lscr_neo4j.query.analysis.clauses import ClauseReader
from lscr_neo4j.query.analysis.cursor import Findings, UnknownFormError


@lru_cache(maxsize=512)
def analyse(text: str, variable: str | None) -> Findings | None:
    """`text` is a pattern about x, a condition on r, or with no variable an expression. None if a form is unknown."""
    reader = ClauseReader(text)
    try:
        reader.read_whole(variable)
    except (UnknownFormError, RecursionError):
        return None
    return reader.found


def is_plain_match(text: str) -> bool:
    """Whether each row is known to stand alone, with no clause that groups, cuts or rebinds."""
    found = analyse(text, "x")
    return found is not None and found.is_plain


def groups_by_node(text: str) -> bool:
    """Whether the rows of each x stand alone, so that a pattern can be tested on one node at a time."""
    found = analyse(text, "x")
    return found is not None and found.is_by_node


@lru_cache(maxsize=256)
def guarded(clauses: str) -> str:
    """Clauses that mean what a plain match does, and test last whatever can fail.

    The planner may test `toLower(x.id)` before the label that keeps numbers away from it.
    It moves nothing across a SKIP.
    """
    found = analyse(clauses, "x")
    if found is None or not found.is_plain or not found.can_raise:
        return clauses
    spans = sorted(found.can_raise)
    last = " AND ".join(f"({clauses[start:end]})" for start, end in spans)
    for start, end in reversed(spans):
        clauses = f"{clauses[:start]} true {clauses[end:]}"
    return f"{clauses}\nWITH * SKIP 0 WHERE {last}"
