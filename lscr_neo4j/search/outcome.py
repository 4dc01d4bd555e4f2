"""What a search returns."""

from typing import NamedTuple

NO_WALK = -1  # in place of a number of hops


class Walk(NamedTuple):
    """Node and relationship ids in walk order; there is one more node than relationships.

    Of one set of waypoints, all that the walk meets have served. Of several, the first that can for each.
    """

    nodes: list[int]
    relationships: list[int]
    forward: list[bool]  # for each hop, whether it goes along its relationship's direction
    waypoint_steps: tuple[int, ...] = ()  # positions in `nodes`
    waypoint_hops: tuple[int, ...] = ()  # positions in `relationships`


class Outcome(NamedTuple):
    walk: Walk | None
    visited: int  # the paper's "passed vertices"
    dead_end: str | None = None  # "source" or "target", if that end is known to be cut off from the waypoints
