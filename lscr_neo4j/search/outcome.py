"""What a search returns."""

from typing import NamedTuple


class Walk(NamedTuple):
    """Node and relationship ids in walk order; there is one more node than relationships."""

    nodes: list[int]
    relationships: list[int]


class Outcome(NamedTuple):
    walk: Walk | None
    visited: int  # the paper's "passed vertices"
    dead_end: str | None = None  # "source" or "target", if that end is known to be cut off from the waypoints
