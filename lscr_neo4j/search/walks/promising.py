"""The nodes and relationships that a search met, the most promising first, within about so many steps of work."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.graph.snapshot import Snapshot
from lscr_neo4j.search.kernel.growth import GUIDED
from lscr_neo4j.search.kernel.workspace import NO_IDS, Workspace
from lscr_neo4j.search.outcome import NO_WALK
from lscr_neo4j.search.rules import Rules
from lscr_neo4j.search.walks.sweep import WALKER, between, find_guide, hops_to_go, start, sweep


class Parts(NamedTuple):
    """An id may come more than once."""

    nodes: Ids
    relationships: Ids


class Promising(NamedTuple):
    on_walks: Parts  # those of the shorter walks first
    near_the_ends: tuple[Parts, Parts]  # the nearer first


def promising(graph: Snapshot, rules: Rules, sources: Ids, targets: Ids, least_hops: int, steps: int) -> Promising:
    """Of the walks of `least_hops` at least. A hop that another to the same node beats is left out."""

    def find(space: Workspace) -> Promising:
        guide = find_guide(space, rules.header.max_hops, least_hops, steps)
        near = _parts_of(space.arrivals_of("forward")), _parts_of(space.arrivals_of("backward"))
        start(space, WALKER, guide.walks_backward)
        sweep(space, WALKER, guide.bound, GUIDED, guide)
        arrivals, to_go = space.arrivals_of(WALKER), hops_to_go(space, guide)
        order = np.argsort(arrivals["hops"] + to_go, kind="stable")
        return Promising(_parts_of(arrivals[order[to_go[order] != NO_WALK]]), near)

    return between(graph, rules, sources, targets, find)


def nearest(graph: Snapshot, rules: Rules, sources: Ids, steps: int) -> tuple[Ids, Ids, bool]:
    """The nodes that walks from the sources come to, those from which they can go on, and whether that is all."""

    def find(space: Workspace) -> tuple[Ids, Ids, bool]:
        ball, most = space.search["forward"], rules.header.max_hops
        start(space, "forward", False)
        while ball["frontier"] < ball["count"] and ball["radius"] < most and space.search["work"] < steps:
            sweep(space, "forward", int(ball["radius"]) + 1)
        arrivals = space.arrivals_of("forward")
        nodes, has_grown = arrivals["node"].astype(np.int64), ~arrivals["stopped"] & (arrivals["hops"] < ball["radius"])
        return nodes, nodes[has_grown], bool(ball["frontier"] == ball["count"] or ball["radius"] == most)

    return between(graph, rules, sources, NO_IDS, find)


def _parts_of(arrivals: NDArray[np.void]) -> Parts:
    return Parts(arrivals["node"].astype(np.int64), arrivals["relationship"][arrivals["hops"] > 0])
