"""What one question found, as plain data. `Answer` adds the ways to show it."""

import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple, TypeVar

from neo4j.graph import Node, Relationship

from lscr_neo4j.query.options import FrontEnd
from lscr_neo4j.query.query import Query
from lscr_neo4j.results.why_not import WhyNot

T = TypeVar("T")


@dataclass(frozen=True)
class Stats:
    """How a question was answered."""

    algorithm: str
    visited: int  # the paper's passed vertices; for "auto", the states that its search kept
    way: str  # "copy": the adjacency in memory was searched; "database": Neo4j itself was
    age: float  # seconds since the copy was last known to be fresh; 0 unless `max_staleness` allowed more
    round_trips: int
    seconds: dict[str, float]  # for each phase


class Question(NamedTuple):
    """What was asked, once it has been checked, and by whom."""

    kind: str
    ends: Mapping[str, Any]  # node sets by role, or a table of pairs
    query: Query
    arguments: Mapping[str, Any]  # the kind's own
    at: datetime
    front_end: FrontEnd
    is_drawn: bool  # a picture will be wanted, of the same moment
    py2neo_graph: Any  # that the connection was made from

    @property
    def source(self) -> Any:
        return self.ends["source"]

    @property
    def target(self) -> Any:
        return self.ends["target"]


class Visit(NamedTuple):
    """A node of the walk, and the hop that led to it."""

    node: Node
    roles: list[str]
    relationship: Relationship | None
    forward: bool
    hop_is_waypoint: bool


def waypoints_among(nodes: Sequence[T], steps: Sequence[int], hops: Sequence[int], query: Query) -> list[T]:
    """Those of a walk's nodes that list its waypoints. A relationship is listed by its two ends."""
    positions = sorted([*steps, *(end for hop in hops for end in (hop, hop + 1))]) if hops else steps
    waypoints = [nodes[at] for at in positions]
    return waypoints if len(query.waypoint_sets) > 1 else list(dict.fromkeys(waypoints))


class Finding:
    def __init__(
        self,
        question: Question,
        stats: Stats,
        warnings: list[str],
        nodes: Sequence[Node] = (),
        relationships: Sequence[Relationship] = (),
        waypoint_steps: Sequence[int] = (),
        still_holds: Callable[[Any], bool] | None = None,
        *,
        waypoint_hops: Sequence[int] = (),
        score: Any = None,
        brief: Callable[[], WhyNot] | None = None,
        explain: Callable[[], WhyNot] | None = None,
    ) -> None:
        self.reachable = bool(nodes)
        self.nodes = list(nodes)
        self.relationships = list(relationships)
        self.hops = len(relationships) if nodes else None
        self.score = score
        self.waypoints = waypoints_among(nodes, waypoint_steps, waypoint_hops, question.query)
        self.warnings = warnings
        self.stats = stats
        self._asked = question
        self._waypoint_steps = waypoint_steps
        self._waypoint_hops = waypoint_hops
        self._still_holds = still_holds
        self._brief = brief
        self._explained: WhyNot | None = None
        self._explain = explain
        self._explaining = threading.Lock()

    @property
    def why_not(self) -> WhyNot | None:
        """Which part of the question failed. The first use searches further, on the graph as it then was."""
        with self._explaining:
            if self._explain is not None:
                self._explained = self._explain()
                self._explain = self._brief = None  # lets go of that state of the graph
        return self._explained

    @property
    def _why_not(self) -> WhyNot | None:
        """As much as is known with no further search."""
        brief = self._brief
        return brief() if brief else self._explained

    @property
    def reason(self) -> str | None:
        """`why_not` in words, or None on a yes."""
        return None if self.reachable else str(self.why_not)

    def __bool__(self) -> bool:
        return self.reachable


def steps(found: Finding) -> Iterator[Visit]:
    waypoint_steps, waypoint_hops = set(found._waypoint_steps), set(found._waypoint_hops)
    for at, node in enumerate(found.nodes):
        roles = {"source": at == 0, "waypoint": at in waypoint_steps, "target": at == found.hops}
        relationship = found.relationships[at - 1] if at else None
        forward = relationship is None or relationship.end_node == node
        yield Visit(node, [role for role, has in roles.items() if has], relationship, forward, at - 1 in waypoint_hops)
