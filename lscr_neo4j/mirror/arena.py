"""All that a search runs on, in memory: the whole graph, or a part that is known to hold the answer."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import repeat
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lscr_neo4j.graph.adjacency import IN, OUT
from lscr_neo4j.graph.id_set import NOBODY, IdSet
from lscr_neo4j.graph.snapshot import Snapshot
from lscr_neo4j.query.query import Query
from lscr_neo4j.search.outcome import Walk
from lscr_neo4j.search.rules import IF_LISTED, Rules
from lscr_neo4j.store.filters import Moments


class Rim(NamedTuple):
    """Where a part of the graph ends that may not hold every walk."""

    hops: int  # it has every walk up to this long
    widen: Callable[[], "Arena | None"]  # by one hop; None if that would take too long


@dataclass(frozen=True)
class Arena:
    graph: Snapshot
    ways: NDArray[np.uint8]
    waypoints: tuple[IdSet, ...]
    avoid: IdSet = NOBODY
    listed: tuple[IdSet, ...] = (NOBODY, NOBODY)
    moments: Moments | None = None
    is_whole: bool = True
    rim: Rim | None = None

    def settles(self, walk: Walk | None, query: Query) -> bool:
        """Whether what a search found here is also the answer on the whole graph."""
        if self.rim is None:
            return True
        return walk is not None and (not query.shortest or len(walk.relationships) <= self.rim.hops + 1)

    def rules(self, query: Query) -> Rules:
        return Rules.of(
            self.ways,
            listed=self.listed,
            avoid=self.avoid,
            waypoints=self.waypoints,
            via_endpoints=query.via_endpoints,
            times=self.moments.times if self.moments else None,
            allow_ties=query.allow_ties,
            max_hops=query.max_hops,
            shortest=query.shortest,
        )


def ways_of(query: Query, type_names: tuple[str, ...]) -> NDArray[np.uint8]:
    ways = np.zeros(len(type_names), np.uint8)
    for way, passage in zip((OUT, IN), query.passages, strict=True):
        if not passage.is_closed:
            bits = dict.fromkeys(passage.conditional, way << IF_LISTED) | dict.fromkeys(passage.free or (), way)
            bits |= dict.fromkeys(passage.barred, 0)
            otherwise = way if passage.free is None else 0
            ways |= np.fromiter(map(bits.get, type_names, repeat(otherwise)), np.uint8, len(type_names))
    return ways
