"""A query with its ends found."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from lscr_neo4j.caching import cached_property
from lscr_neo4j.graph.column import ColumnKey
from lscr_neo4j.graph.id_set import IdSet
from lscr_neo4j.query.node_sets import NodeSet
from lscr_neo4j.query.passages import Gate
from lscr_neo4j.query.query import Query
from lscr_neo4j.query.selector import Selection
from lscr_neo4j.search.outcome import Walk
from lscr_neo4j.store.frontier import Asked

Nodes = Selection | IdSet  # still to be evaluated, or already ids


class Goal(NamedTuple):
    """What a search is for, which decides how much of the graph it needs."""

    walks: int | None  # so many of the shortest, or None for all
    has_targets: bool = True


ONE_WALK, EVERY_WALK, EVERY_TARGET = Goal(1), Goal(None), Goal(None, has_targets=False)


@dataclass(frozen=True)
class Question:
    query: Query
    sources: IdSet
    targets: IdSet
    via: tuple[Nodes | Gate, ...]
    avoid: Nodes | None
    stop_at: Nodes | None
    is_reversed: bool = False

    @classmethod
    def of(cls, query: Query, sources: IdSet, targets: IdSet, nodes: Mapping[str, Nodes]) -> "Question":
        """`nodes` has each of the query's `roles`."""
        via = tuple(nodes[f"via{at}"] if isinstance(each, NodeSet) else each for at, each in enumerate(query.waypoints))
        return cls(query, sources, targets, via, nodes.get("avoid"), nodes.get("stop_at"))

    def with_options(self, **options: Any) -> "Question":
        return replace(self, query=replace(self.query, **options))

    def reversed(self) -> "Question":
        """The same walks from their other end. Only for a question with no sequence and no timeline."""
        via = tuple((each[1], each[0]) if isinstance(each, tuple) else each for each in reversed(self.via))
        return replace(self, sources=self.targets, targets=self.sources, via=via, is_reversed=not self.is_reversed)

    @cached_property
    def allowed(self) -> Gate:
        """What may be a hop at any step."""
        along, against = self.query.passages
        return (against, along) if self.is_reversed else (along, against)

    @cached_property
    def node_sets(self) -> dict[str, Nodes]:
        """By role."""
        given = {f"via{at}": each for at, each in enumerate(self.via)} | {"avoid": self.avoid, "stop_at": self.stop_at}
        return {role: each for role, each in given.items() if isinstance(each, Selection | IdSet)}

    @cached_property
    def gates(self) -> tuple[Gate, ...]:
        """Those of the steps, then those of the waypoints that are relationships."""
        steps = [self.allowed] if self.is_reversed else [gate for gate, _, _ in self.query.stages]
        return (*steps, *(each for each in self.via if isinstance(each, tuple)))

    @cached_property
    def event_keys(self) -> tuple[ColumnKey, ...]:
        """The column of the events' times and, if there is one, that of their amounts."""
        timeline = self.query.ordered_by
        if timeline is None:
            return ()
        names = (timeline.key,) if timeline.amount is None else (timeline.key, timeline.amount)
        return tuple(
            ColumnKey("node" if timeline.on == "nodes" else "relationship", "property", name) for name in names
        )

    @property
    def asked(self) -> Asked:
        return Asked(self.allowed, self.gates, self.event_keys, self.query.params)

    def events_of(self, walk: Walk) -> list[int]:
        """The ids of those parts of a walk that may be events."""
        return walk.nodes if any(key.entity == "node" for key in self.event_keys) else walk.relationships


def roles(query: Query) -> dict[str, NodeSet]:
    """The node sets among the options, each under a name that keeps its parameters apart."""
    given = {f"via{at}": each for at, each in enumerate(query.waypoints)}
    return {
        role: each
        for role, each in (given | {"avoid": query.avoid, "stop_at": query.stop_at}).items()
        if isinstance(each, NodeSet)
    }
