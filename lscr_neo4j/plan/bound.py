"""A query with its ends found and its node sets in Cypher, and the shape of it that a plan is made from."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lscr_neo4j.caching import cached_property
from lscr_neo4j.cypher.selector import Selection
from lscr_neo4j.graph.column import ColumnKey
from lscr_neo4j.graph.id_set import IdSet
from lscr_neo4j.plan.terms import Term, terms_of
from lscr_neo4j.query.hop_filters import HopFilter
from lscr_neo4j.query.node_sets import NodeSet
from lscr_neo4j.query.options import NODES, OPTIONS
from lscr_neo4j.query.query import Query
from lscr_neo4j.search.outcome import Walk
from lscr_neo4j.store.wants import Wants

Nodes = Selection | IdSet  # still to be evaluated, or already ids


class Role(NamedTuple):
    """What a node set is for: an end, or the value of an option."""

    option: str
    position: int | None = None  # among the waypoints

    @property
    def is_waypoint(self) -> bool:
        return self.position is not None

    def __str__(self) -> str:
        return self.option if self.position is None else f"{self.option}{self.position}"


SOURCE, TARGET, MATCH, AVOID, STOP_AT = map(Role, ("source", "target", "match", "avoid", "stop_at"))
AMONG, REMOVABLE = Role("among"), Role("removable")  # found as the ends are, but they may be empty
BARRING = [Role(name) for name, option in OPTIONS.items() if option.kind is NODES]


@lru_cache(maxsize=256)
def waypoint(position: int) -> Role:
    return Role("via", position)


def roles(query: Query) -> dict[Role, NodeSet]:
    """The node sets among the options."""
    found = {waypoint(at): each for at, each in enumerate(query.waypoints) if isinstance(each, NodeSet)}
    for role in BARRING:
        if (nodes := getattr(query, role.option)) is not None:
            found[role] = nodes
    return found


class Goal(NamedTuple):
    """What a search is for, which decides how much of the graph it needs."""

    walks: int | None  # so many of the best, or None for all
    has_targets: bool = True
    by_pair: bool = False  # each walk has ends of its own
    by_nodes: bool = False  # walks over the same nodes count once


ONE_WALK, EVERY_WALK, EVERY_TARGET = Goal(1), Goal(None), Goal(None, has_targets=False)
A_WALK_A_PAIR = Goal(1, by_pair=True)


class Shape(NamedTuple):
    hop_filters: tuple[HopFilter, ...]
    node_sets: tuple[tuple[Role, tuple[Term, ...] | None], ...]  # None for one that is ids already
    value_keys: tuple[ColumnKey, ...]
    time_key: ColumnKey | None


@dataclass(frozen=True)
class BoundQuery:
    query: Query
    sources: IdSet
    targets: IdSet
    via: tuple[Nodes | HopFilter, ...]
    given: Mapping[Role, Nodes]  # has at least the other node sets that the query has
    is_reversed: bool = False

    @classmethod
    def of(cls, query: Query, sources: IdSet, targets: IdSet, given: Mapping[Role, Nodes]) -> "BoundQuery":
        """`given` has each of the query's `roles`."""
        via = [given[waypoint(at)] if isinstance(each, NodeSet) else each for at, each in enumerate(query.waypoints)]
        return cls(query, sources, targets, tuple(via), given)

    def with_options(self, **options: Any) -> "BoundQuery":
        """A node set can be taken away so, but not added."""
        return replace(self, query=replace(self.query, **options))

    def reversed(self) -> "BoundQuery":
        """The same walks from their other end. Only for a question with no sequence and no timeline."""
        via = tuple((each[1], each[0]) if isinstance(each, tuple) else each for each in reversed(self.via))
        return replace(self, sources=self.targets, targets=self.sources, via=via, is_reversed=not self.is_reversed)

    def are_ends(self, nodes: list[int]) -> NDArray[np.bool_]:
        """For each node of a walk, whether it counts as one."""
        each, ids = self.query.each, np.array(nodes)
        are_sources = ids == ids[0] if each in ("source", "pair") else self.sources.holds(ids)
        are_targets = ids == ids[-1] if each in ("target", "pair") else self.targets.holds(ids)
        return np.logical_or(are_sources, are_targets)

    @property
    def allowed(self) -> HopFilter:
        """What may be a hop at any step."""
        along, against = self.query.allowed_hops
        return (against, along) if self.is_reversed else (along, against)

    @cached_property
    def node_sets(self) -> dict[Role, Nodes]:
        found = {waypoint(at): each for at, each in enumerate(self.via) if not isinstance(each, tuple)}
        for role in BARRING:
            if getattr(self.query, role.option) is not None:
                found[role] = self.given[role]
        return found

    @cached_property
    def hop_filters(self) -> tuple[HopFilter, ...]:
        """Those of the steps, then those of the waypoints that are relationships, then that of `removable`."""
        steps = [self.allowed] if self.is_reversed else self.query.steps
        return (*steps, *[each for each in self.via if isinstance(each, tuple)], *self.query.removable_hops)

    def event_key(self, name: str) -> ColumnKey:
        """The column of one of the timeline's properties."""
        on_nodes = self.query.ordered_by is not None and self.query.ordered_by.on == "nodes"
        return ColumnKey("node" if on_nodes else "relationship", "property", name)

    @cached_property
    def time_key(self) -> ColumnKey | None:
        timeline = self.query.ordered_by
        return self.event_key(timeline.keys[0]) if timeline else None

    @cached_property
    def clocks(self) -> tuple[tuple[ColumnKey, ...], ...]:
        """For each key of the timeline, the columns whose values are compared: its own, and that of any `end`."""
        timeline = self.query.ordered_by
        if timeline is None:
            return ()
        ends = (self.event_key(timeline.end),) if timeline.end else ()
        return tuple([(self.event_key(key), *ends) for key in timeline.keys])

    @cached_property
    def value_keys(self) -> tuple[ColumnKey, ...]:
        """The columns whose values the search reads: those of the events, and those of the weights."""
        timeline = self.query.ordered_by
        events = map(self.event_key, timeline.properties if timeline else ())
        return tuple(dict.fromkeys([*events, *map(weight_key, self.query.weight_properties)]))

    @property
    def shape(self) -> Shape:
        sets = [(role, None if isinstance(each, IdSet) else terms_of(each)) for role, each in self.node_sets.items()]
        return Shape(self.hop_filters, tuple(sets), self.value_keys, self.time_key)

    @property
    def wants(self) -> Wants:
        return Wants(self.allowed, self.hop_filters, self.value_keys)


def weight_key(name: str) -> ColumnKey:
    return ColumnKey("relationship", "property", name)


def owners_in(walk: Walk, key: ColumnKey) -> list[int]:
    """The ids of those parts of a walk that may have this property."""
    return walk.nodes if key.entity == "node" else walk.relationships
