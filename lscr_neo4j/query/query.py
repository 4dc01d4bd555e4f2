"""The one immutable query object, and the checks on what goes into it."""

import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any

from lscr_neo4j import limits
from lscr_neo4j.caching import cached_property
from lscr_neo4j.errors import QueryError
from lscr_neo4j.query.checks import check_keys, number, one_of, switch, whole_number
from lscr_neo4j.query.names import OWN_PREFIX
from lscr_neo4j.query.node_sets import NodeSet, as_node_set
from lscr_neo4j.query.options import ALGORITHMS, OPTIONS, Options
from lscr_neo4j.query.passages import Gate, gate_of
from lscr_neo4j.query.relationships import DIRECTIONS, Rel, Rels, as_condition, as_rels
from lscr_neo4j.query.sequences import Sequence, as_types
from lscr_neo4j.query.timeline import Timeline, as_timeline
from lscr_neo4j.query.values import plain
from lscr_neo4j.query.waypoints import InOrder, as_waypoints

Types = tuple[Rel, ...] | Sequence | None


@dataclass(frozen=True)
class Query(Options):
    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "Query":
        """Check `options`. None stands for an option's default."""
        check_keys(options, OPTIONS)
        checked = {name: _CHECKS[name](name, value) for name, value in options.items() if value is not None}
        checked.setdefault("params", {})
        query = cls(**checked)
        if query.min_hops:
            query._check_hops()
        if query.algorithm != "auto":
            query._check_algorithm()
        return query

    @property
    def waypoint_sets(self) -> tuple[NodeSet | Rels, ...]:
        """The waypoints in order, as they were given."""
        return self.via.sets if self.via else ()

    @cached_property
    def waypoints(self) -> tuple[NodeSet | Gate, ...]:
        """The waypoints in order. A relationship with no direction of its own counts whichever way it is walked."""
        return tuple(
            each if isinstance(each, NodeSet) else gate_of(each, frozenset(), "both", None)
            for each in self.waypoint_sets
        )

    @cached_property
    def stages(self) -> tuple[tuple[Gate, int, int | None], ...]:
        """What the hops may be, step by step, with the least and the most hops of each step."""
        if not isinstance(self.types, Sequence):
            return ((self.passages, 0, None),)
        return tuple((self._gate(step.rels), step.least, step.most) for step in self.types.steps)

    @cached_property
    def passages(self) -> Gate:
        """What may be walked at any step: along its direction, and against it."""
        return self._gate(None if self.types is None else _allowed(self.types))

    @property
    def allowed_types(self) -> list[str]:
        """Empty if the types are not a list."""
        if any(passage.others for passage in self.passages):
            return []
        return [name for passage in self.passages for name in passage.named]

    @property
    def type_names(self) -> tuple[str, ...]:
        """Every relationship type that an option names."""
        return self._named[0]

    @property
    def conditions(self) -> tuple[tuple[str | None, str], ...]:
        """Every condition on `r` that an option holds, after its type, or after None for `where`."""
        return self._named[1]

    def with_type_names(self, renamed: Mapping[str, str | Iterable[tuple[str, str | None]]]) -> "Query":
        """The same query, with each of these types replaced in every option: by one, or by some with directions."""
        listed = {name: [(new, None)] if isinstance(new, str) else new for name, new in renamed.items()}

        def rename(rels: Iterable[Rel]) -> Rels:
            return Rels(
                Rel(name, direction or each.direction, each.where)
                for each in rels
                for name, direction in listed.get(each.type, [(each.type, None)])
            )

        types = self.types
        if isinstance(types, Sequence):
            types = Sequence(tuple(replace(step, rels=rename(step.rels)) for step in types.steps))
        elif types is not None:
            types = rename(types)
        waypoints = tuple(rename(each) if isinstance(each, Rels) else each for each in self.waypoint_sets)
        via = InOrder(waypoints) if waypoints else None
        return replace(self, types=types, exclude_types=frozenset(rename(self.exclude_types)), via=via)

    def describe(self) -> dict[str, Any]:
        """The options that differ from their defaults, whole, in a form for people."""
        given = {name: getattr(self, name) for name in OPTIONS}
        return {name: described(value) for name, value in given.items() if value not in (OPTIONS[name].default, {})}

    def require_auto(self, call: str) -> None:
        if self.algorithm != "auto":
            raise QueryError(f"algorithm={self.algorithm!r} answers one pair; {call} needs algorithm='auto'.")

    def _gate(self, types: tuple[Rel, ...] | None) -> Gate:
        return gate_of(types, self.exclude_types, self.direction, self.where)

    @cached_property
    def _named(self) -> tuple[tuple[str, ...], tuple[tuple[str | None, str], ...]]:
        waypoints = tuple(each for each in self.waypoint_sets if isinstance(each, Rels))
        return _names_and_conditions(self.types, self.exclude_types, waypoints, self.where)

    def _check_hops(self) -> None:
        limits.check_limit(self.min_hops, limits.COUNTED_HOPS, "hops in `min_hops`")
        if self.max_hops is not None and self.min_hops > self.max_hops:
            raise QueryError(f"`min_hops` is {self.min_hops}, which is more than `max_hops`, {self.max_hops}.")

    def _check_algorithm(self) -> None:
        beyond_the_paper = {
            "avoid": self.avoid is not None,
            "stop_at": self.stop_at is not None,
            "min_hops": self.min_hops > 0,
            "max_hops": self.max_hops is not None,
            "simple": self.simple,
            "ordered_by": self.ordered_by is not None,
            "in_order": len(self.waypoint_sets) > 1,
            "a rel as via": any(isinstance(each, Rels) for each in self.waypoint_sets),
            "sequence": isinstance(self.types, Sequence),
            "where": self.where is not None,
            "a relationship's where": any(name is not None for name, _ in self.conditions),
        }
        refused = [name for name, used in beyond_the_paper.items() if used]
        if refused:
            raise QueryError(f"algorithm={self.algorithm!r} cannot honour {', '.join(refused)}. Use 'auto'.")


def described(value: Any) -> Any:
    """An option's value or an end of the question, with nothing left out."""
    if isinstance(value, Timeline | Sequence):
        return value.describe()
    if isinstance(value, InOrder):
        return ", then ".join(str(each) if isinstance(each, Rels) else described(each) for each in value.sets)
    if isinstance(value, NodeSet):
        texts = [str(part) for part in value.parts]
        return texts[0] if len(texts) == 1 else json.dumps(texts, ensure_ascii=False)
    return sorted(map(str, value)) if isinstance(value, tuple | frozenset) else value


def _allowed(types: tuple[Rel, ...] | Sequence) -> tuple[Rel, ...]:
    return types.rels if isinstance(types, Sequence) else types


@lru_cache(maxsize=256)
def _names_and_conditions(
    types: Types, barred: frozenset[Rel], waypoints: tuple[Rels, ...], where: str | None
) -> tuple[tuple[str, ...], tuple[tuple[str | None, str], ...]]:
    rels = [*sorted(barred, key=str), *_allowed(types or ()), *(each for waypoint in waypoints for each in waypoint)]
    conditions: list[tuple[str | None, str]] = [(each.type, each.where) for each in rels if each.where]
    if where:
        conditions.append((None, where))
    return tuple(dict.fromkeys(each.type for each in rels)), tuple(dict.fromkeys(conditions))


@lru_cache(maxsize=256)
def _as_set(rels: Rels) -> frozenset[Rel]:
    return frozenset(rels)


def _params(name: str, value: Any) -> dict[str, Any]:
    if not isinstance(value, Mapping) or not all(isinstance(key, str) for key in value):
        raise QueryError(f"`{name}` maps each parameter's name to its value.")
    if any(key.startswith(OWN_PREFIX) for key in value):
        raise QueryError(f"Parameter names that start with {OWN_PREFIX} are reserved.")
    return {key: plain(item) for key, item in value.items()}


_BY_KIND: dict[str, Callable[[str, Any], Any]] = {
    "types": as_types,
    "exclusions": lambda name, value: _as_set(as_rels(name, value)),
    "condition": lambda name, value: as_condition(value),
    "timeline": as_timeline,
    "direction": partial(one_of, choices=DIRECTIONS),
    "algorithm": partial(one_of, choices=ALGORITHMS),
    "waypoints": as_waypoints,
    "nodes": lambda name, value: as_node_set(value),
    "switch": switch,
    "count": whole_number,
    "seconds": partial(number, what="a number of seconds"),
    "params": _params,
}
_CHECKS = {name: _BY_KIND[option.metadata["kind"]] for name, option in OPTIONS.items()}
