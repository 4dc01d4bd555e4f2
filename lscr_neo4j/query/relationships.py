"""Relationships as the caller names them: a type or any, with a direction or a condition of its own."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from lscr_neo4j import limits
from lscr_neo4j.caching import cached_property
from lscr_neo4j.cypher.names import quote
from lscr_neo4j.cypher.tokens import check_user_text
from lscr_neo4j.errors import QueryError
from lscr_neo4j.query.checks import check_map, shown

DIRECTIONS = ("out", "in", "both")

_LEADING_WHERE = re.compile(r"^\s*WHERE\b\s*", re.IGNORECASE)
_NEEDS_QUOTES = re.compile(r"[`,\s]|^[\[{]|^\*$|:(out|in|both)$")
_MOST_CACHED_ITEMS = 10_000


@dataclass(frozen=True)
class Rel:
    type: str | None  # None: any
    direction: str | None = None
    where: str | None = None

    misplaced = "rel(...) names relationships, not nodes. It belongs in `types`, `exclude_types` or `via`."

    def describe(self) -> str | dict[str, str | None]:
        """As a config map has it."""
        given = {key: value for key, value in vars(self).items() if value is not None or key == "type"}
        return given if len(given) > 1 or self.type is None else self.type

    def __str__(self) -> str:
        """As `--types` takes it."""
        name = self.type or "*"
        if self.type and _NEEDS_QUOTES.search(name):
            name = f"`{name.replace('`', '``')}`"
        direction = f":{self.direction}" if self.direction else ""
        return f"{name}{direction}{f' WHERE {self.where}' if self.where else ''}"


class Rels(tuple[Rel, ...]):
    """Any one of these. It remembers its hash, since a question may name hundreds of types and is a cache's key."""

    @cached_property
    def _hash(self) -> int:
        return tuple.__hash__(self)

    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[Any, ...]:
        return Rels, (tuple(self),)  # the hash of text differs from one process to the next

    def __str__(self) -> str:
        return " or ".join(f"[{each}]" for each in self)


def rel(name: str | None = None, direction: str | None = None, where: str | None = None) -> Rel:
    """Name the relationships of one type, for `types`, `exclude_types`, `via` or a step of a `sequence`.

    Parameters:
        name: The relationship type, or None for any.
        direction: "out", "in" or "both", in place of the question's `direction`. In `exclude_types` and in `via`,
            no direction means either way.
        where: A Cypher condition on `r`.

    Raises:
        QueryError: The name or the direction is not valid, or the condition does more than read.

    >>> print(rel("TRANSFER", where="r.amount >= $least"))
    TRANSFER WHERE r.amount >= $least
    >>> print(rel(direction="in"))
    *:in
    """
    if name is not None:
        quote(name)
    if direction is not None and (not isinstance(direction, str) or direction not in DIRECTIONS):
        raise QueryError(f"A direction is 'out', 'in' or 'both', not {shown(direction)}.")
    return Rel(name, direction, None if where is None else as_condition(where))


def as_condition(where: Any) -> str:
    if not isinstance(where, str):
        raise QueryError(f"`where` is a Cypher condition on r, as text, not {type(where).__name__}.")
    text = _LEADING_WHERE.sub("", where)
    if not text.strip():
        raise QueryError("`where` is empty. Give a Cypher condition on r, or leave it out.")
    check_user_text(text)
    return text


def as_rel(value: Any) -> Rel:
    if isinstance(value, Rel):
        return value
    if not isinstance(value, Mapping):
        return rel(value)
    check_map("A relationship filter", value and {"type": None, **value}, ("type", "direction", "where"))
    return rel(value.get("type"), value.get("direction"), value.get("where"))


def as_rels(name: str, value: Any) -> Rels:
    """A name, a `rel` or its map, or a list of them, given as the option `name`."""
    if isinstance(value, str | Rel | Mapping):
        items = (value,)
    elif isinstance(value, Iterable):
        items = tuple(value)
    else:
        raise QueryError(f"`{name}` is a list of relationship types, not {shown(value)}.")
    limits.check_limit(len(items), limits.LIST_ITEMS, "items in a list")
    if len(items) <= _MOST_CACHED_ITEMS and set(map(type, items)) <= {str, Rel}:
        return _cached_rels(name, items)
    return _rels(name, items)


def _rels(name: str, items: tuple[Any, ...]) -> Rels:
    for item in items:
        if not isinstance(item, str | Rel | Mapping):
            raise QueryError(f"`{name}` lists names and lscr.rel(...) values, and {shown(item)} cannot be a name.")
    rels = Rels(map(as_rel, items))
    limits.check_limit(sum(each.where is not None for each in rels), limits.FILTERED_TYPES, f"conditions in `{name}`")
    return rels


_cached_rels = lru_cache(maxsize=256)(_rels)
