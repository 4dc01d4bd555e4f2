"""What may be a hop, once `types`, `exclude_types`, `where` and `direction` are taken together.

A hop filter is two one-way filters: for walking a relationship along its direction, and against it.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

from lscr_neo4j.caching import cached_property
from lscr_neo4j.cypher.names import quote
from lscr_neo4j.query.relationships import Rel
from lscr_neo4j.values.parameters import used_params


class Conditions(NamedTuple):
    """Cypher conditions on `r`. An empty `any_of` asks nothing, and `none_of` bars only where one is true."""

    any_of: tuple[str, ...] = ()
    all_of: tuple[str, ...] = ()
    none_of: tuple[str, ...] = ()

    @property
    def is_free(self) -> bool:
        return not (self.any_of or self.all_of or self.none_of)


@dataclass(frozen=True)
class OneWayFilter:
    """The relationships that may be walked in one direction. In place of a filter, None closes a type."""

    filters: tuple[tuple[str, Conditions | None], ...]  # sorted by type
    others: Conditions | None  # for every type that is not named

    @classmethod
    def of(
        cls, way: str, types: Iterable[Rel] | None, barred: Iterable[Rel], direction: str, where: str | None
    ) -> "OneWayFilter":
        plain = Conditions(all_of=(where,) if where else ())
        wanted = _by_type([Rel(None)] if types is None else types, way, direction)
        unwanted = _by_type(barred, way, "both")

        def filter_for(name: str | None) -> Conditions | None:
            any_of, none_of = _for_type(wanted, name), _for_type(unwanted, name)
            return None if any_of is None or none_of == () else plain._replace(any_of=any_of, none_of=none_of or ())

        others = filter_for(None)
        named = [(name, filter_for(name)) for name in sorted(filter(None, {*wanted, *unwanted}))]
        return cls(tuple((name, each) for name, each in named if each != others), others)

    @cached_property
    def _hash(self) -> int:
        return hash((self.filters, self.others))

    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[Any, ...]:
        return OneWayFilter, (self.filters, self.others)  # the hash of text differs from one process to the next

    @cached_property
    def named(self) -> Mapping[str, Conditions | None]:
        return dict(self.filters)

    def filter_for(self, name: str) -> Conditions | None:
        return self.named.get(name, self.others)

    @property
    def is_closed(self) -> bool:
        return self.others is None and not self.filters

    @cached_property
    def conditions(self) -> tuple[tuple[str | None, str], ...]:
        """Each condition and its type, which is None where it is not for one type alone."""
        filters = (*self.filters, (None, self.others))
        own = [(name, text) for name, each in filters if each for text in each.any_of + each.none_of]
        return (*dict.fromkeys(own), *((None, text) for text in self._shared))

    @cached_property
    def _shared(self) -> tuple[str, ...]:
        return next((each.all_of for each in (self.others, *self.named.values()) if each), ())

    def params(self, given: Mapping[str, Any]) -> dict[str, Any]:
        return {name: value for _, text in self.conditions for name, value in used_params(text, given).items()}

    def type_expression(self) -> str:
        """What follows `r` in `[r…]`, for a filter that is not closed."""
        if self.others is None:
            return ":" + "|".join(map(quote, self.named))
        closed = [name for name, each in self.filters if each is None]
        return ":" + "&".join(f"!{quote(name)}" for name in closed) if closed else ""

    def condition(self) -> str:
        """What a relationship of those types must also meet. A type's condition sees only that type."""
        otherwise = _own_condition(self.others or Conditions())
        by_type = {name: own for name, each in self.filters if each and (own := _own_condition(each)) != otherwise}
        parts = [f"({text}\n)" for text in self._shared]
        if by_type and self.others is None and len(self.filters) == 1:
            parts += by_type.values()
        elif by_type:
            cases = [f"WHEN r:{quote(name)} THEN {_as_value(text)}" for name, text in by_type.items()]
            parts.append(f"CASE {' '.join(cases)} ELSE {_as_value(otherwise)} END")
        elif otherwise:
            parts.append(otherwise)
        return f"({' AND '.join(parts)})" if parts else "true"


HopFilter = tuple[OneWayFilter, OneWayFilter]


@lru_cache(maxsize=512)
def hop_filter_of(
    types: tuple[Rel, ...] | None, barred: frozenset[Rel], direction: str, where: str | None
) -> HopFilter:
    in_order = sorted(barred, key=str)
    along, against = (OneWayFilter.of(way, types, in_order, direction, where) for way in ("out", "in"))
    return along, against


def _by_type(rels: Iterable[Rel], way: str, default: str) -> dict[str | None, list[str | None]]:
    """The conditions of each type that is named for this way."""
    conditions: dict[str | None, list[str | None]] = {}
    for each in rels:
        if (each.direction or default) in (way, "both"):
            conditions.setdefault(each.type, []).append(each.where)
    return conditions


def _for_type(by_type: Mapping[str | None, list[str | None]], name: str | None) -> tuple[str, ...] | None:
    """Its own conditions and those for any type, or None if it is not named. Named once with none, it has none."""
    texts = dict.fromkeys([*by_type.get(name, ()), *by_type.get(None, ())])
    if not texts:
        return None
    return () if None in texts else tuple(filter(None, texts))


def _as_value(condition: str) -> str:
    """A pattern may stand after WHEN, and not after THEN."""
    return f"CASE WHEN {condition} THEN true ELSE false END" if condition else "true"


def _own_condition(own: Conditions) -> str:
    parts = [f"({_either(own.any_of)})"] if own.any_of else []
    if own.none_of:
        parts.append(f"CASE WHEN {_either(own.none_of)} THEN false ELSE true END")
    return " AND ".join(parts)


def _either(texts: tuple[str, ...]) -> str:
    return " OR ".join(f"({text}\n)" for text in texts)
