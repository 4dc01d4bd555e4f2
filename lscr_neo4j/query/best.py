"""The value of `best`, which says which of the valid walks is wanted, and that of `share`, which also has weights."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from lscr_neo4j import limits
from lscr_neo4j.caching import cached_property
from lscr_neo4j.cypher.names import quote, suggestion
from lscr_neo4j.errors import QueryError
from lscr_neo4j.query.checks import check_map, exact_number, property_name, shown
from lscr_neo4j.query.relationships import Rel
from lscr_neo4j.values.literals import literal

BY_TIME = ("earliest", "latest", "quickest")
CEILINGS = {"cheapest": "most", "strongest": "least"}  # what each calls the worst score of a valid walk
_WORDS = {
    "cheapest": "at a cost of",
    "strongest": "with a strength of",
    "earliest": "ending at",
    "latest": "starting at",
    "quickest": "taking",
}

Weight = int | float | str  # a number, or the property that holds it


@dataclass(frozen=True)
class Best:
    objective: str
    key: str | tuple[tuple[str, Weight], ...] = ()  # a property, or a weight for each of some types
    default: int | float | None = None
    ceiling: int | float | None = None

    @property
    def is_by_time(self) -> bool:
        return self.objective in BY_TIME

    @cached_property
    def by_type(self) -> dict[str, Weight]:
        return {} if isinstance(self.key, str) else dict(self.key)

    @property
    def properties(self) -> tuple[str, ...]:
        weights = [self.key, *self.by_type.values()]
        return tuple(dict.fromkeys(each for each in weights if isinstance(each, str)))

    def weight_of(self, type_name: str) -> Weight | None:
        return self.key if isinstance(self.key, str) else self.by_type.get(type_name)

    def with_types(self, rename: Callable[[Iterable[Rel]], Iterable[Rel]]) -> "Best":
        weights = [(each, weight) for name, weight in self.by_type.items() for each in rename([Rel(name)])]
        if odd := [each for each, _ in weights if each.direction or each.type is None]:
            way_out = " For all others, give `default`." if self.objective in CEILINGS else ""
            raise QueryError(f"`{self.objective}` maps plain types, and not {odd[0]}.{way_out}")
        return replace(self, key=tuple((each.type or "", weight) for each, weight in weights)) if weights else self

    def with_properties(self, rename: Callable[[Any], Any]) -> "Best":
        by_type = tuple((name, rename(weight)) for name, weight in self.by_type.items())
        return replace(self, key=by_type or rename(self.key))

    def in_words(self, score: Any) -> str:
        """To follow a walk's length."""
        return f"{_WORDS[self.objective]} {literal(score)}"

    def describe(self) -> str | dict[str, Any]:
        """As `best` takes it."""
        if self.is_by_time:
            return self.objective
        key = self.by_type or self.key
        given = {self.objective: key, "default": self.default, CEILINGS[self.objective]: self.ceiling}
        return {name: value for name, value in given.items() if value is not None}

    def __str__(self) -> str:
        return str(self.describe())


def cheapest(key: str | Mapping[str, Weight], *, default: float | None = None, most: float | None = None) -> Best:
    """Make a value for `best` that asks for the walk with the least sum of `key` over its hops.

    Parameters:
        key: The property that holds a relationship's cost, or a map from a type to a number or to a property.
        default: The cost of a hop that has none. Without it, such a hop cannot be walked, and there is a warning.
        most: A walk that costs more is not valid.

    Raises:
        QueryError: A value is malformed or negative.

    >>> print(cheapest({"TRANSFER": "fee", "OWNS": 0}, most=25))
    {'cheapest': {'TRANSFER': 'fee', 'OWNS': 0}, 'most': 25}
    """
    return _weighted("cheapest", key, default, most)


def strongest(key: str | Mapping[str, Weight], *, default: float | None = None, least: float | None = None) -> Best:
    """Make a value for `best` that asks for the walk with the greatest product of `key` over its hops.

    Parameters:
        key: The property that holds a number from 0 to 1, or a map from a type to such a number or to a property.
        default: The number for a hop that has none. Without it, such a hop cannot be walked, and there is a warning.
        least: A walk whose product is less is not valid.

    Raises:
        QueryError: A value is malformed, or is not from 0 to 1.

    >>> print(strongest("confidence", least=0.5))
    {'strongest': 'confidence', 'least': 0.5}
    """
    return _weighted("strongest", key, default, least)


def as_best(name: str, value: Any) -> Best:
    """One of the words, what `cheapest` or `strongest` made, or the map of that."""
    if isinstance(value, Best):
        return value
    if isinstance(value, str) and value in BY_TIME:
        return Best(value)
    for objective, ceiling in CEILINGS.items():
        if isinstance(value, Mapping) and objective in value:
            check_map(f"`{objective}`", value, (objective, "default", ceiling))
            return _weighted(objective, value[objective], value.get("default"), value.get(ceiling))
    if isinstance(value, str) and value in CEILINGS:
        raise QueryError(f"{name}={value!r} needs a weight: lscr.{value}(key), --{value} KEY or {{{value}: 'key'}}.")
    hint = suggestion(value, BY_TIME) if isinstance(value, str) else ""
    raise QueryError(
        f"`{name}` is 'earliest', 'latest', 'quickest', lscr.cheapest(key), lscr.strongest(key) or a map such as "
        f"{{cheapest: 'fee'}}, not {shown(value)}.{hint}"
    )


def as_share(name: str, value: Any) -> Best:
    """A property, or a map as for `cheapest`."""
    return _weighted(name, value, None, None)


def _weighted(objective: str, key: Any, default: Any, ceiling: Any) -> Best:
    if isinstance(key, Mapping):
        if not key:
            raise QueryError(f"`{objective}` has an empty map. Give a property, or a number or property for each type.")
        limits.check_limit(len(key), limits.FILTERED_TYPES, f"types in `{objective}`")
        for type_name in key:
            quote(type_name)
        key = tuple((name, _weight(objective, f"{objective}[{name!r}]", weight)) for name, weight in key.items())
    else:
        key = property_name(objective, key)
    if objective == "cheapest" and isinstance(ceiling, float) and ceiling == math.inf:
        ceiling = None
    default = None if default is None else _number(objective, "default", default)
    return Best(objective, key, default, None if ceiling is None else _number(objective, CEILINGS[objective], ceiling))


def _weight(objective: str, name: str, value: Any) -> Weight:
    return property_name(name, value) if isinstance(value, str) else _number(objective, name, value)


def _number(objective: str, name: str, value: Any) -> int | float:
    checked, most = exact_number(name, value), 1 if objective == "strongest" else limits.WEIGHT
    if checked > most:
        raise QueryError(f"`{name}` is a number from 0 to {most:g}, not {shown(value)}.")
    return checked
