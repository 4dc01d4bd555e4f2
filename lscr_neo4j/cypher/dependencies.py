"""Which changes could alter the value of some Cypher. What is not wholly understood is never cached."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from lscr_neo4j.cypher import tree
from lscr_neo4j.cypher.analysis import analyse, analyse_tree
from lscr_neo4j.cypher.functions import NO_ARGUMENT, OF_TIME
from lscr_neo4j.cypher.names import OWN_LABEL, OWN_PREFIX
from lscr_neo4j.cypher.parser import parse_expression, parse_pattern
from lscr_neo4j.cypher.tokens import parameter_names, tokens

# The plugin's change log holds labels, types and keys by name, and these. No name can hold a NUL.
NODES = "\0nodes"  # a node was created or deleted
RELATIONSHIPS = "\0relationships"  # a relationship was created or deleted
MARKS = "\0marks"  # a label, property or node of ours changed
LABELS = "\0labels"  # the nodes whose labels were edited are listed under this too
ANYTHING = "\0anything"


class Reads(NamedTuple):
    """`radius` is given only where it is proven: whether an entity is in the set then depends only on what lies within
    so many hops of it, over `types` in either direction. At 0 that is its own labels, type and properties.

    `end_labels` has an entry for each relationship in the text. Only one whose two ends have a label from each of the
    entry's sets can stand there.
    """

    names: frozenset[str] | None  # None: never cache
    radius: int | None
    sees_marks: bool
    types: frozenset[str] | None = None  # None: any
    graph_names: frozenset[str] = frozenset([ANYTHING])  # as `names`, but also if it reads the clock
    seen_names: frozenset[str] = frozenset([ANYTHING])  # the same, leaving aside the order of rows
    end_labels: tuple[tuple[frozenset[str], ...], ...] = ((),)


@lru_cache(maxsize=512)
def reads(text: str, variable: str, anchored: bool) -> Reads:
    """What a pattern about x (with or without its MATCH) or a condition on r reads.

    It is `anchored` if a new node with no label, property or relationship cannot alter it. A condition's
    names leave out the type of r itself.
    """
    found = analyse(text, variable)
    if found is None:
        return Reads(None, None, _may_name_marks(text))
    sees_marks = found.sees_marks or found.any_node
    if found.unknown_function:
        return Reads(None, None, sees_marks)
    wider = {
        NODES: found.any_node or not anchored,
        RELATIONSHIPS: found.any_type,
        MARKS: sees_marks,
        ANYTHING: found.any_name,
    }
    seen = frozenset(found.names | {name for name, is_read in wider.items() if is_read})
    names = seen | {ANYTHING} if found.by_order else seen
    radius = int(found.radius) if found.is_plain and found.radius < math.inf else None
    types = None if found.any_type else frozenset(found.types)
    return Reads(None if found.reads_clock else names, radius, sees_marks, types, names, seen, tuple(found.end_labels))


def is_constant(text: str | tree.Part, *, clock: bool = False) -> bool:
    """Whether an expression is the same for every row, and does not read the clock unless that is allowed."""
    found = analyse(text, None) if isinstance(text, str) else analyse_tree((text,), None)
    if found is None or found.reads_graph or found.aggregates or found.unknown_function:
        return False
    return clock or not found.reads_clock


def params_are_safe(text: str, params: Mapping[str, Any]) -> bool:
    """False if a value could make the text read the clock, as `date($p)` does with a map of only a time zone."""
    return not any(_means_now(params.get(name)) for name in _temporal_parameters(text))


@lru_cache(maxsize=512)
def _temporal_parameters(text: str) -> tuple[str, ...]:
    """`text` is a pattern or an expression. What is unknown as either may call anything."""
    for roots in ((parse_expression(text),), parse_pattern(text)):
        parts = list(tree.walk(*roots))
        if not any(isinstance(part, tree.Unknown) for part in parts):
            calls = {part.name.lower() for part in parts if isinstance(part, tree.FunctionCall)}
            return parameter_names(text) if calls & OF_TIME else ()
    return parameter_names(text)


def _means_now(value: Any) -> bool:
    if isinstance(value, dict):
        return {key.lower() for key in value} == {"timezone"} or any(map(_means_now, value.values()))
    return any(map(_means_now, value)) if isinstance(value, list) else isinstance(value, str) and value == NO_ARGUMENT


def _may_name_marks(text: str) -> bool:
    """Of text that is not understood, so it goes by the tokens."""
    return any(
        token.word in ("LABELS", "KEYS", "PROPERTIES") or token.text.startswith((OWN_LABEL, OWN_PREFIX))
        for token in tokens(text)
        if token.kind == "name"
    )
