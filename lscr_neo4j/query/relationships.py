"""Which relationships a walk may use, and which way."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

from lscr_neo4j.errors import QueryError
from lscr_neo4j.query.names import quote, suggestion
from lscr_neo4j.query.tokens import check_user_text
from lscr_neo4j.query.values import used_params

DIRECTIONS = ("out", "in", "both")


@dataclass(frozen=True)
class Rel:
    type: str
    direction: str | None = None
    where: str | None = None

    def __str__(self) -> str:
        direction = f":{self.direction}" if self.direction else ""
        return f"{self.type}{direction}{f' WHERE {self.where}' if self.where else ''}"


def rel(name: str, direction: str | None = None, where: str | None = None) -> Rel:
    """A relationship type, with a direction of its own or a Cypher condition on `r`.

    >>> print(rel("TRANSFER", where="r.amount >= $least"))
    TRANSFER WHERE r.amount >= $least
    """
    quote(name)
    if direction is not None and direction not in DIRECTIONS:
        raise QueryError(f"A direction is 'out', 'in' or 'both', not {direction!r}.")
    if where is not None:
        if not isinstance(where, str):
            raise QueryError(f"`where` is a Cypher condition on r, as text, not {type(where).__name__}.")
        where = re.sub(r"(?i)^\s*WHERE\b\s*", "", where)
        check_user_text(where)
    return Rel(name, direction, where)


_any_of_type = lru_cache(maxsize=4096)(rel)  # a question may name hundreds of types


def as_rel(value: Any) -> Rel:
    if type(value) is str:
        return _any_of_type(value)
    if isinstance(value, Rel):
        return value
    if not isinstance(value, Mapping):
        return rel(value)
    keys = ("type", "direction", "where")
    for key in value:
        if key not in keys:
            raise QueryError(f"A relationship filter has no key {key!r}.{suggestion(key, keys, cutoff=0)}")
    if "type" not in value:
        raise QueryError("A relationship filter needs a `type`.")
    return rel(value["type"], value.get("direction"), value.get("where"))


@dataclass(frozen=True)
class Passage:
    """The relationships that may be walked in one direction."""

    free: frozenset[str] | None  # types that need no condition; None is every type but the `barred`
    barred: frozenset[str]
    conditions: tuple[tuple[str, str], ...]  # a type, and Cypher about `r`

    @classmethod
    def of(cls, way: str, types: tuple[Rel, ...] | None, barred: frozenset[str], default: str) -> "Passage":
        if types is None:
            return cls(None if default in (way, "both") else frozenset(), barred, ())
        kept = [t for t in types if (t.direction or default) in (way, "both") and t.type not in barred]
        free = frozenset(t.type for t in kept if t.where is None)
        return cls(free, barred, tuple((t.type, t.where) for t in kept if t.where and t.type not in free))

    def is_free(self, name: str) -> bool:
        return name not in self.barred if self.free is None else name in self.free

    @cached_property
    def conditional(self) -> frozenset[str]:
        return frozenset(name for name, _ in self.conditions)

    @property
    def is_closed(self) -> bool:
        return self.free == frozenset() and not self.conditions

    def only_conditional(self) -> "Passage":
        return Passage(frozenset(), frozenset(), self.conditions)

    def params(self, given: Mapping[str, Any]) -> dict[str, Any]:
        return {name: value for _, text in self.conditions for name, value in used_params(text, given).items()}

    def type_expression(self) -> str:
        """What follows `r` in `[r…]`."""
        if self.free is None:
            return ":" + "&".join(f"!{quote(name)}" for name in sorted(self.barred)) if self.barred else ""
        return ":" + "|".join(map(quote, sorted(self.free | self.conditional)))

    def condition(self) -> str:
        """What a relationship of those types must also meet. A condition sees only its own type."""
        if not self.conditions:
            return "true"
        by_type = {
            name: " OR ".join(f"({text}\n)" for other, text in self.conditions if other == name)
            for name in sorted(self.conditional)
        }
        if len(by_type) == 1 and not self.free:
            return f"({by_type.popitem()[1]})"
        cases = " ".join(f"WHEN r:{quote(name)} THEN {text}" for name, text in by_type.items())
        return f"CASE {cases} ELSE true END"
