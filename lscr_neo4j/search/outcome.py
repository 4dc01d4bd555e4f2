"""What a search returns."""

from typing import Any, NamedTuple

from lscr_neo4j.graph.column.values import DATE, Value

NO_WALK = -1  # in place of a number of hops
RawScore = tuple[float, float, int, int]  # the fields of a kernel's `Total`


class Score(NamedTuple):
    """How good a walk is."""

    rank: tuple[Any, ...]  # the less, the better
    value: int | float | tuple[Value, ...]  # a sum, a product or a span; or a time, with a part for each key
    raw: RawScore

    @property
    def is_in_nanoseconds(self) -> bool:
        return self.raw[3] >= DATE


class Walk(NamedTuple):
    """Node and relationship ids in walk order; there is one more node than relationships.

    Of one set of waypoints, all that the walk meets have served. Of several, the first that can for each.
    """

    nodes: list[int]
    relationships: list[int]
    forward: list[bool]  # for each hop, whether it goes along its relationship's direction
    waypoint_steps: tuple[int, ...] = ()  # positions in `nodes`
    waypoint_hops: tuple[int, ...] = ()  # positions in `relationships`
    score: Score | None = None

    @property
    def rank(self) -> tuple[Any, ...]:
        """The less, the better. Walks that score the same go by their hops."""
        return *(self.score.rank if self.score else ()), len(self.relationships)


class Outcome(NamedTuple):
    walk: Walk | None
    visited: int  # the paper's "passed vertices"
    dead_end: str | None = None  # "source" or "target", if that end is known to be cut off from the waypoints
