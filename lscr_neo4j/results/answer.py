"""The answer to one question."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from os import PathLike
from typing import TYPE_CHECKING, Any, NamedTuple

from neo4j.graph import Node, Relationship

from lscr_neo4j.query.node_sets import NodeSet
from lscr_neo4j.query.query import Query
from lscr_neo4j.results import display
from lscr_neo4j.results.why_not import WhyNot

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Stats:
    algorithm: str
    visited: int  # the paper's passed vertices; for "auto", the labels of all its balls
    way: str  # "copy": the adjacency in memory was searched; "database": Neo4j itself was
    age: float  # seconds since the copy was last known to be fresh; 0 unless `max_staleness` allowed more
    round_trips: int
    seconds: dict[str, float]  # for each phase


class Asked(NamedTuple):
    source: NodeSet
    target: NodeSet
    query: Query
    at: datetime


class Answer:
    """True on a yes. `nodes` and `relationships` are then the witness, in the order of the walk."""

    def __init__(
        self,
        asked: Asked,
        stats: Stats,
        warnings: list[str],
        nodes: Sequence[Node] = (),
        relationships: Sequence[Relationship] = (),
        waypoint_steps: Sequence[int] = (),
        still_holds: Callable[[Any], bool] | None = None,
        *,
        brief: WhyNot | None = None,
        explain: Callable[[], WhyNot] | None = None,
    ) -> None:
        self.reachable = bool(nodes)
        self.nodes = list(nodes)
        self.relationships = list(relationships)
        self.hops = len(relationships) if nodes else None
        waypoints = [nodes[step] for step in waypoint_steps]
        self.waypoints = waypoints if len(asked.query.waypoint_sets) > 1 else list(dict.fromkeys(waypoints))
        self.warnings = warnings
        self.stats = stats
        self._asked = asked
        self._waypoint_steps = frozenset(waypoint_steps)
        self._still_holds = still_holds
        self._why_not = brief
        self._explain = explain
        self._explaining = threading.Lock()
        self._py2neo_graph: Any = None

    @property
    def why_not(self) -> WhyNot | None:
        """Which part of the question failed. The first use searches further, on the graph as it then was."""
        with self._explaining:
            if self._explain is not None:
                self._why_not = self._explain()
                self._explain = None  # lets go of that state of the graph
        return self._why_not

    @property
    def reason(self) -> str | None:
        """`why_not` in words, or None on a yes."""
        return None if self.reachable else str(self.why_not)

    def to_df(self) -> "pd.DataFrame":
        """A row for each hop."""
        from lscr_neo4j.results.frames import hops_frame

        return hops_frame(self)

    def draw(self, file: str | PathLike[str] | None = None) -> Any:
        """A self-contained picture, which a notebook shows and whose `.data` is its HTML. Saved to `file` if given."""
        from lscr_neo4j.results.drawing import draw

        return draw(self, file)

    def to_py2neo(self) -> Any:
        """The witness as a `py2neo.Path`, or None on a no."""
        from lscr_neo4j.results.py2neo_path import to_path

        return to_path(self)

    def __bool__(self) -> bool:
        return self.reachable

    def __str__(self) -> str:
        return display.as_text(self)

    def __repr__(self) -> str:
        return f"<Answer yes: {display.one_line(self)}>" if self else f"<Answer no: {display.safe(self._why_not)}>"

    def _repr_html_(self) -> str:
        return display.as_html(self)
