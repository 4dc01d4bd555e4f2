"""Terms: the patterns and conditions of a question, each true or false of every node or of every relationship.

A term is text alone, with no values. The search can test the part of it that is wholly understood, on columns.
"""

from functools import lru_cache
from typing import Literal, NamedTuple

from lscr_neo4j.cypher.conditions import Split, split_condition, split_pattern
from lscr_neo4j.cypher.dependencies import reads
from lscr_neo4j.cypher.names import quote
from lscr_neo4j.cypher.selector import Selection
from lscr_neo4j.graph.predicate import TRUE
from lscr_neo4j.query.hop_filters import HopFilter


class Term(NamedTuple):
    entity: Literal["node", "relationship"]
    text: str  # a selector's clauses, or a condition on r
    user_text: str | None = None  # of a pattern that the user wrote
    types: str = ""  # what follows `r` in `[r…]`: the relationships that a condition is about


def terms_of(selection: Selection) -> tuple[Term, ...]:
    """A node is in the set if one of these is true of it."""
    return tuple([Term("node", each.clauses, each.user_text) for each in selection.selectors])


@lru_cache(maxsize=256)
def conditions_of(hop_filters: tuple[HopFilter, ...]) -> tuple[Term, ...]:
    scopes: dict[str, set[str]] = {}
    for one_way in (one_way for hop_filter in hop_filters for one_way in hop_filter):
        for name, text in one_way.conditions:
            scopes.setdefault(text, set()).add(one_way.type_expression()[1:] if name is None else quote(name))
    return tuple(
        Term("relationship", text, types="" if "" in each else ":" + "|".join(sorted(each)))
        for text, each in scopes.items()
    )


@lru_cache(maxsize=1024)
def split_of(term: Term) -> Split | None:
    """The part that the search can test and the rest, or None if it can test nothing."""
    if sees_marks(term):
        return None
    if term.entity == "relationship":
        split = split_condition(term.text)
    elif term.user_text is not None:
        split = split_pattern(term.user_text)
    elif term.text.startswith("MATCH"):
        split = split_pattern(term.text.removeprefix("MATCH"))
    else:
        return None
    return split if split.rest is None or split.predicate != TRUE else None


def sees_marks(term: Term) -> bool:
    """Whether it can see what lscr stores in the database, which no column follows."""
    return reads(term.text, "x" if term.entity == "node" else "r", True).sees_marks
