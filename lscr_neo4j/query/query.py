"""The one immutable query object, and the checks on what goes into it."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any

from lscr_neo4j import limits
from lscr_neo4j.caching import cached_property
from lscr_neo4j.cypher.names import OWN_PREFIX
from lscr_neo4j.errors import QueryError
from lscr_neo4j.query.best import CEILINGS, Best
from lscr_neo4j.query.checks import check_keys, one_of
from lscr_neo4j.query.hop_filters import HopFilter, hop_filter_of
from lscr_neo4j.query.node_sets import NodeSet, as_node_set
from lscr_neo4j.query.options import OPTIONS, Options
from lscr_neo4j.query.relationships import DIRECTIONS, Rel, Rels, as_condition, as_rels
from lscr_neo4j.query.sequences import Sequence
from lscr_neo4j.query.timeline import Timeline, timeline
from lscr_neo4j.query.waypoints import InOrder
from lscr_neo4j.values.parameters import plain

_ANY = Rel(None)


@dataclass(frozen=True)
class Query(Options):
    """The options, and those arguments of some kinds of question that bear on what is read or what is valid."""

    share: Best | None = None
    removable: Rels | None = None  # the relationships that may be in a cut
    each: str | None = None  # "source", "target" or "pair": which ends are taken alone

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "Query":
        """Check `options`. None stands for an option's default."""
        check_keys(options, OPTIONS)
        checked = {name: OPTIONS[name].check(value) for name, value in options.items() if value is not None}
        checked.setdefault("params", {})
        query = cls(**checked)
        if query.min_hops:
            query._check_hops()
        if query.best:
            query._check_best(query.best)
        if query.algorithm != "auto":
            query._check_algorithm()
        return query

    @property
    def waypoint_sets(self) -> tuple[NodeSet | Rels, ...]:
        """The waypoints in order, as they were given."""
        return self.via.sets if self.via else ()

    @property
    def waypoint_rels(self) -> tuple[Rels, ...]:
        return tuple(each for each in self.waypoint_sets if isinstance(each, Rels))

    @property
    def sequence(self) -> Sequence | None:
        return self.types if isinstance(self.types, Sequence) else None

    @property
    def allowed_rels(self) -> tuple[Rel, ...]:
        """Of any step. Empty if the types are not given."""
        return self.types.rels if isinstance(self.types, Sequence) else self.types or ()

    @property
    def needs_a_hop(self) -> bool:
        return self.min_hops > 0 or (self.sequence is not None and self.sequence.needs_a_hop)

    @cached_property
    def waypoints(self) -> tuple[NodeSet | HopFilter, ...]:
        """The waypoints in order. A relationship with no direction of its own counts whichever way it is walked."""
        return tuple(each if isinstance(each, NodeSet) else _either_way(each) for each in self.waypoint_sets)

    @property
    def removable_hops(self) -> tuple[HopFilter, ...]:
        """One, or none if any relationship may be removed."""
        return () if self.removable is None else (_either_way(self.removable),)

    @cached_property
    def steps(self) -> tuple[HopFilter, ...]:
        """What a hop may be at each step of the sequence, or at any if there is none."""
        return tuple(map(self._hop_filter, self.sequence.choices)) if self.sequence else (self.allowed_hops,)

    @cached_property
    def allowed_hops(self) -> HopFilter:
        """What may be walked at any step: along its direction, and against it."""
        return self._hop_filter(None if self.types is None else self.allowed_rels)

    @property
    def allowed_types(self) -> list[str]:
        """Empty if the types are not a list."""
        if any(one_way.others for one_way in self.allowed_hops):
            return []
        return [name for one_way in self.allowed_hops for name in one_way.named]

    @property
    def type_names(self) -> tuple[str, ...]:
        """Every relationship type that an option names."""
        return (*self._named[0], *(name for each in self._weighted for name in each.by_type))

    @property
    def weight_properties(self) -> tuple[str, ...]:
        return tuple([name for each in self._weighted for name in each.properties])

    @property
    def properties(self) -> tuple[str, ...]:
        """Those that the timeline and the weights name."""
        return (*(self.ordered_by.properties if self.ordered_by else ()), *self.weight_properties)

    @property
    def conditions(self) -> tuple[tuple[str | None, str], ...]:
        """Every condition on `r` that an option holds, after its type, or after None if it is for any."""
        return self._named[1]

    def with_type_names(self, renamed: Mapping[str, str | Iterable[tuple[str | None, str | None]]]) -> "Query":
        """The same query, with each of these types replaced in every option: by one, or by some with directions."""
        listed: dict[str | None, Iterable[tuple[str | None, str | None]]]
        listed = {name: [(new, None)] if isinstance(new, str) else new for name, new in renamed.items()}

        def rename(rels: Iterable[Rel]) -> Rels:
            return Rels(
                Rel(name, direction or each.direction, each.where)
                for each in rels
                for name, direction in listed.get(each.type, [(each.type, None)])
            )

        types = self.types
        if isinstance(types, Sequence):
            types = types.with_rels(rename)
        elif types is not None:
            types = rename(types)
        waypoints = tuple(rename(each) if isinstance(each, Rels) else each for each in self.waypoint_sets)
        via = InOrder(waypoints) if waypoints else None
        return replace(
            self,
            types=types,
            exclude_types=_barring_some(frozenset(rename(self.exclude_types))),
            via=via,
            best=self.best and self.best.with_types(rename),
            share=self.share and self.share.with_types(rename),
            removable=self.removable and rename(self.removable),
        )

    def with_property_names(self, renamed: Mapping[str, tuple[str, ...]]) -> "Query":
        """The same query, with each of these `properties` replaced. Only a timeline's key can become several."""

        def one(name: Any) -> Any:
            new, *more = renamed.get(name, [name])
            if more:
                raise QueryError(f"No property is named {name!r}, and only the key of a timeline can be a list.")
            return new

        ordered_by = self.ordered_by
        if ordered_by:
            keys = [new for key in ordered_by.keys for new in renamed.get(key, [key])]
            names = {"key": keys, "end": one(ordered_by.end), "amount": one(ordered_by.amount)}
            ordered_by = timeline(**vars(ordered_by) | names)
        best, share = (each and each.with_properties(one) for each in (self.best, self.share))
        query = replace(self, ordered_by=ordered_by, best=best, share=share)
        if best:
            query._check_best(best)
        return query

    def describe(self) -> dict[str, Any]:
        """The options that differ from their defaults, whole, in a form for people."""
        given = {name: getattr(self, name) for name in OPTIONS}
        return {name: described(value) for name, value in given.items() if value not in (OPTIONS[name].default, {})}

    def require_auto(self, call: str) -> None:
        if self.algorithm != "auto":
            raise QueryError(f"algorithm={self.algorithm!r} answers one pair; {call} needs algorithm='auto'.")

    def refuse_a_ceiling(self, call: str) -> None:
        if self.best and self.best.ceiling is not None:
            raise QueryError(
                f"{call} cannot honour `{CEILINGS[self.best.objective]}` in `best`. Leave it out, or use subgraph, "
                "which gives all that lies on the walks within it."
            )

    def _hop_filter(self, types: tuple[Rel, ...] | None) -> HopFilter:
        return hop_filter_of(types, self.exclude_types, self.direction, self.where)

    @cached_property
    def _weighted(self) -> tuple[Best, ...]:
        return tuple([each for each in (self.best, self.share) if each])

    @cached_property
    def _named(self) -> tuple[tuple[str, ...], tuple[tuple[str | None, str], ...]]:
        others = (*self.waypoint_rels, self.removable) if self.removable else self.waypoint_rels
        return _names_and_conditions(self.allowed_rels, self.exclude_types, others, self.where)

    def _check_hops(self) -> None:
        limits.check_limit(self.min_hops, limits.COUNTED_HOPS, "hops in `min_hops`")
        if self.max_hops is not None and self.min_hops > self.max_hops:
            raise QueryError(f"`min_hops` is {self.min_hops}, which is more than `max_hops`, {self.max_hops}.")

    def _check_best(self, best: Best) -> None:
        if best.is_by_time and self.ordered_by is None:
            raise QueryError(f"best={best.objective!r} needs `ordered_by`, the property that holds the time.")
        if best.objective == "quickest" and self.ordered_by and len(self.ordered_by.keys) > 1:
            raise QueryError(
                "best='quickest' needs a timeline of one key. Several give an order, and no length of time."
            )

    def _check_algorithm(self) -> None:
        refused = []
        for name, option in OPTIONS.items():
            if not option.paper and getattr(self, name) != option.default:
                refused.append(name)
            refused += [use for use, is_used in option.beyond_paper.items() if is_used(self)]
        if refused:
            raise QueryError(f"algorithm={self.algorithm!r} cannot honour {', '.join(refused)}. Use 'auto'.")


def _either_way(rels: Rels) -> HopFilter:
    return hop_filter_of(rels, frozenset(), "both", None)


def described(value: Any) -> Any:
    """An option's value or an end of the question, with nothing left out."""
    if isinstance(value, Timeline | Sequence | Best):
        return value.describe()
    if isinstance(value, InOrder):
        return ", then ".join(str(each) if isinstance(each, Rels) else described(each) for each in value.sets)
    if isinstance(value, NodeSet):
        texts = [str(part) for part in value.parts]
        return texts[0] if len(texts) == 1 else json.dumps(texts, ensure_ascii=False)
    return sorted(map(str, value)) if isinstance(value, tuple | frozenset) else value


@lru_cache(maxsize=256)
def _names_and_conditions(
    allowed: tuple[Rel, ...], barred: frozenset[Rel], others: tuple[Rels, ...], where: str | None
) -> tuple[tuple[str, ...], tuple[tuple[str | None, str], ...]]:
    rels = [*sorted(barred, key=str), *allowed, *(each for some in others for each in some)]
    conditions: list[tuple[str | None, str]] = [(each.type, each.where) for each in rels if each.where]
    if where:
        conditions.append((None, where))
    return tuple(dict.fromkeys(each.type for each in rels if each.type)), tuple(dict.fromkeys(conditions))


@lru_cache(maxsize=256)
def _as_set(rels: Rels) -> frozenset[Rel]:
    return frozenset(rels)


def check_params(name: str, value: Any) -> dict[str, Any]:
    if not isinstance(value, Mapping) or not all(isinstance(key, str) for key in value):
        raise QueryError(f"`{name}` maps each parameter's name to its value.")
    if any(key.startswith(OWN_PREFIX) for key in value):
        raise QueryError(f"Parameter names that start with {OWN_PREFIX} are reserved.")
    return {key: plain(item) for key, item in value.items()}


def check_exclusions(name: str, value: Any) -> frozenset[Rel]:
    return _barring_some(_as_set(as_rels(name, value)))


def _barring_some(barred: frozenset[Rel]) -> frozenset[Rel]:
    if _ANY in barred:
        raise QueryError("`exclude_types` has any type, with no direction or condition, which would bar every hop.")
    return barred


def check_condition(name: str, value: Any) -> str:
    return as_condition(value)


def check_nodes(name: str, value: Any) -> NodeSet:
    return as_node_set(value)


check_direction = partial(one_of, choices=DIRECTIONS)
check_algorithm = partial(one_of, choices=("auto", "uis", "uis_star", "ins"))
