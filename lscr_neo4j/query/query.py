"""The one immutable query object, and the checks on what goes into it."""

import operator
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral, Real
from typing import Any

from lscr_neo4j import limits
from lscr_neo4j.errors import QueryError
from lscr_neo4j.query.names import OWN_PREFIX, quote, suggestion
from lscr_neo4j.query.node_sets import InOrder, NodeSet, as_node_set, in_order
from lscr_neo4j.query.options import ALGORITHMS, OPTIONS, Options
from lscr_neo4j.query.relationships import DIRECTIONS, Passage, Rel, as_rel
from lscr_neo4j.query.values import plain


@dataclass(frozen=True)
class Query(Options):
    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "Query":
        """Check `options`. None stands for an option's default."""
        check_keys(options, OPTIONS)
        given = {name: value for name, value in options.items() if value is not None}
        checked = {name: _CHECKS[OPTIONS[name].metadata["kind"]](name, value) for name, value in given.items()}
        checked.setdefault("params", {})
        query = cls(**checked)
        query._check_algorithm()
        return query

    @property
    def waypoint_sets(self) -> tuple[NodeSet, ...]:
        return self.via.sets if self.via else ()

    @cached_property
    def passages(self) -> tuple[Passage, Passage]:
        """What may be walked along its direction, and what against it."""
        out, into = (Passage.of(way, self.types, self.exclude_types, self.direction) for way in ("out", "in"))
        return out, into

    def describe(self) -> dict[str, Any]:
        """The options that differ from their defaults, in a form for people."""
        given = {name: getattr(self, name) for name in OPTIONS}
        return {
            name: sorted(map(str, value)) if isinstance(value, tuple | frozenset) else value
            for name, value in given.items()
            if value != OPTIONS[name].default and value != {}
        }

    def require_auto(self, call: str) -> None:
        if self.algorithm != "auto":
            raise QueryError(f"algorithm={self.algorithm!r} answers one pair; {call} needs algorithm='auto'.")

    def _check_algorithm(self) -> None:
        beyond_the_paper = {
            "avoid": self.avoid is not None,
            "max_hops": self.max_hops is not None,
            "ordered_by": self.ordered_by is not None,
            "in_order": len(self.waypoint_sets) > 1,
            "a relationship's where": any(allowed.where for allowed in self.types or ()),
        }
        refused = [name for name, used in beyond_the_paper.items() if used]
        if refused and self.algorithm != "auto":
            raise QueryError(f"algorithm={self.algorithm!r} cannot honour {', '.join(refused)}. Use 'auto'.")


def check_keys(given: Iterable[str], known: Iterable[str]) -> None:
    for key in given:
        if key not in known:
            raise QueryError(f"Unknown option {key!r}.{suggestion(key, known) or ' Known: ' + ', '.join(known)}")


def camel_case(name: str) -> str:
    return re.sub(r"_(.)", lambda found: found[1].upper(), name)


def whole_number(name: str, value: Any, least: int = 0) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) < 2**63:
        raise QueryError(f"`{name}` is a whole number from {least} up, not {value!r}.")
    return operator.index(value)


def switch(name: str, value: Any) -> bool:
    if not isinstance(plain(value), bool):
        raise QueryError(f"`{name}` is true or false, not {value!r}.")
    return bool(value)


def _items(name: str, value: Any) -> list[Any]:
    if isinstance(value, str | Mapping | Rel):
        return [value]
    if not isinstance(value, Iterable):
        raise QueryError(f"`{name}` is a list of relationship types, not {value!r}.")
    items = list(value)
    limits.check_limit(len(items), limits.LIST_ITEMS, "items in a list")
    return items


def _types(name: str, value: Any) -> tuple[Rel, ...]:
    types = tuple(map(as_rel, _items(name, value)))
    limits.check_limit(sum(t.where is not None for t in types), limits.FILTERED_TYPES, "conditions in `types`")
    return types


def _name(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise QueryError(f"`{name}` takes names as text, not {value!r}.")
    quote(value)
    return value


def _waypoints(name: str, value: Any) -> InOrder:
    if isinstance(value, Mapping) and set(value) == {"inOrder"} and isinstance(value["inOrder"], list):
        return in_order(*value["inOrder"])
    return value if isinstance(value, InOrder) else in_order(value)


def _seconds(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not float(value) >= 0:
        raise QueryError(f"`{name}` is a number of seconds from 0 up, not {value!r}.")
    return float(value)


def _params(name: str, value: Any) -> dict[str, Any]:
    if not isinstance(value, Mapping) or not all(isinstance(key, str) for key in value):
        raise QueryError(f"`{name}` maps each parameter's name to its value.")
    if any(key.startswith(OWN_PREFIX) for key in value):
        raise QueryError(f"Parameter names that start with {OWN_PREFIX} are reserved.")
    return {key: plain(item) for key, item in value.items()}


def _one_of(choices: tuple[str, ...]) -> Callable[[str, Any], str]:
    def check(name: str, value: Any) -> str:
        if not isinstance(value, str) or value not in choices:
            raise QueryError(f"`{name}` is one of {', '.join(choices)}, not {value!r}.")
        return value

    return check


_CHECKS: dict[str, Callable[[str, Any], Any]] = {
    "types": _types,
    "names": lambda name, value: frozenset(_name(name, item) for item in _items(name, value)),
    "name": _name,
    "direction": _one_of(DIRECTIONS),
    "algorithm": _one_of(ALGORITHMS),
    "waypoints": _waypoints,
    "nodes": lambda name, value: as_node_set(value),
    "switch": switch,
    "count": whole_number,
    "seconds": _seconds,
    "params": _params,
}
