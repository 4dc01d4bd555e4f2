"""Growing balls as far as a caller says, for the questions that are about more than one walk."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from lscr_neo4j.graph.id_set import Ids, IdSet
from lscr_neo4j.graph.kernel import kernel
from lscr_neo4j.graph.snapshot import Snapshot
from lscr_neo4j.search.kernel.ball import frontier_cost, partner, seed
from lscr_neo4j.search.kernel.growth import ALONE, GUIDED, LISTED, grow
from lscr_neo4j.search.kernel.state import NO_EVENT, OUT_OF_ROOM, arrival_at, ball_at, search_at
from lscr_neo4j.search.kernel.workspace import NO_IDS, Effort, Workspace, with_workspace
from lscr_neo4j.search.outcome import NO_WALK
from lscr_neo4j.search.rules import Rules
from lscr_neo4j.search.structs import copy_struct

T = TypeVar("T")

WALKER = "to_waypoint"  # the ball that walks from the other end than a guide's. No search here grows from a waypoint
_FULL_LOG = 1 << 16


class Guide(NamedTuple):
    """A ball that knows, for each beginning of a walk from the other end, the fewest hops that complete it.

    That holds for walks of up to `bound` hops.
    """

    ball: str
    bound: int

    @property
    def walks_backward(self) -> bool:
        return self.ball == "forward"


def between(
    graph: Snapshot,
    rules: Rules,
    sources: Ids,
    targets: Ids,
    work: Callable[[Workspace], T],
    effort: Effort | None = None,
) -> T:
    def with_ends(space: Workspace) -> T:
        search = space.search
        search["first_source"], search["after_sources"] = 0, len(sources)
        search["first_target"], search["after_targets"] = len(sources), len(sources) + len(targets)
        return work(space)

    return with_workspace(graph, rules, np.concatenate((sources, targets)), with_ends, effort)


def start(space: Workspace, ball: str, backward: bool) -> None:
    _seed(space.address, space.addresses[ball], backward)
    space.check()


def sweep(space: Workspace, ball: str, radius: int, mode: int = ALONE, guide: Guide | None = None) -> bool:
    """Grow a ball to a radius or to its end, or until the log is full. Returns whether it can grow further."""
    other, bound = guide or (ball, 0)
    goes_on = _grow(space.address, space.addresses[ball], space.addresses[other], mode, radius, bound, NO_IDS)
    space.check()
    return goes_on


def list_next(space: Workspace, arrivals: list[int], guide: Guide) -> slice:
    """Add to the walker what follows one of these arrivals, if the guide can complete it. Returns where that is."""
    first = int(space.search[WALKER]["count"]) + len(arrivals)
    addresses = space.addresses
    _grow(space.address, addresses[WALKER], addresses[guide.ball], LISTED, 0, guide.bound, np.array(arrivals, np.int64))
    space.check()
    return slice(first, int(space.search[WALKER]["count"]))


def hops_to_go(space: Workspace, guide: Guide) -> Ids:
    """For each of the walker's arrivals, the fewest hops that complete it, or NO_WALK."""
    hops = np.empty(space.search[WALKER]["count"] - 1, np.int64)
    _hops_to_go(space.address, space.addresses[WALKER], space.addresses[guide.ball], guide.bound, hops)
    return hops


def are_complete(rules: Rules, arrivals: NDArray[np.void], backward: bool = False) -> NDArray[np.bool_]:
    """Whether a valid walk may end with each of these arrivals, or backwards begin."""
    is_complete: NDArray[np.bool_] = arrivals["waypoints_served"] == len(rules.waypoints)
    is_complete &= arrivals["hops"] >= rules.min_hops
    if rules.header.needs_event:
        is_complete &= arrivals["low"] != NO_EVENT
    is_complete &= arrivals["stage_hops"] >= np.array(rules.hops_to_finish(backward))[arrivals["stage"]]
    return is_complete


def find_guide(
    space: Workspace, max_hops: int, least_hops: int, least_work: int = 0, last: Guide | None = None
) -> Guide:
    """A guide for walks of `least_hops` at least, and of more while the work is less than `least_work`.

    Both ends grow, the cheaper first. A ball that runs out is a guide for all walks. Otherwise one goes on, into what
    the other can complete, which is little. That spoils it, so after a `last` guide it is seeded again.
    """
    balls = {name: space.search[name] for name in ("forward", "backward")}
    for name in [last.ball] if last else balls:
        start(space, name, name == "backward")
    while True:
        for name, ball in balls.items():
            if ball["frontier"] == ball["count"]:
                return Guide(name, max_hops)
        name = "forward" if _forward_is_cheaper(space.address) else "backward"
        bound = min(int(balls["forward"]["radius"] + balls["backward"]["radius"]) + 1, max_hops)
        if bound == max_hops or (bound >= least_hops and space.search["work"] >= least_work):
            sweep(space, name, bound, GUIDED, Guide("backward" if name == "forward" else "forward", bound))
            return Guide(name, bound)
        sweep(space, name, int(balls[name]["radius"]) + 1)


def inner_nodes(
    graph: Snapshot, rules: Rules, sources: Ids, targets: Ids, radius: int, most_work: float
) -> list[Ids] | None:
    """For each end, the nodes that its ball grows from until the two radii make this one. None if that is too much.

    Once a ball has run out, the other has none.
    """

    def inner(space: Workspace, name: str) -> Ids:
        arrivals = space.arrivals_of(name)
        is_inner = (arrivals["hops"] < space.search[name]["radius"]) & ~arrivals["stopped"]
        return IdSet(arrivals["node"][is_inner]).ids

    def find(space: Workspace) -> list[Ids] | None:
        radii = {"forward": 0, "backward": 0}
        for name in radii:
            start(space, name, name == "backward")
        for _ in range(radius):
            name = "forward" if not len(targets) or _forward_is_cheaper(space.address) else "backward"
            radii[name] += 1
            sweep(space, name, radii[name])
            if space.search[name]["frontier"] == space.search[name]["count"]:
                return [inner(space, each) if each == name else NO_IDS for each in radii]
            if space.search["work"] > most_work:
                return None
        return [inner(space, name) for name in radii]

    return between(graph, rules, sources, targets, find)


@kernel
def _seed(address: int, ball: int, backward: bool) -> None:
    search = search_at(address, 0)
    seed(search, ball_at(ball, 0), backward, search.rules.waypoint_count, -1)


@kernel
def _forward_is_cheaper(address: int) -> bool:
    search = search_at(address, 0)
    ahead = frontier_cost(search, search.forward, math.inf) + search.forward.spent // 4
    return ahead <= frontier_cost(search, search.backward, float(ahead)) + search.backward.spent // 4


@kernel
def _grow(address: int, ball_address: int, other: int, mode: int, radius: int, bound: int, parents: Ids) -> bool:
    search, ball = search_at(address, 0), ball_at(ball_address, 0)
    search.bound, search.log_count = bound, 0
    if ball.count + len(parents) >= search.room:
        search.fault = OUT_OF_ROOM
    elif len(parents):  # one hop, from these alone
        ball.frontier, radius = ball.count, ball.radius + 1
        for at in range(len(parents)):
            copy_struct(arrival_at(ball.arrivals, ball.count), arrival_at(ball.arrivals, parents[at]))
            ball.count += 1
    while ball.frontier < ball.count and ball.radius < radius and not search.fault:
        if search.log_count >= _FULL_LOG:
            return True
        grow(search, ball, ball_at(other, 0), mode, False)
    return False


@kernel
def _hops_to_go(address: int, ball_address: int, other_address: int, bound: int, hops: NDArray[np.int64]) -> None:
    search, ball, other = search_at(address, 0), ball_at(ball_address, 0), ball_at(other_address, 0)
    for at in range(len(hops)):
        arrival = arrival_at(ball.arrivals, at + 1)
        lacking = ball.waypoint_count - arrival.waypoints_served
        rest = partner(search, ball, arrival, other, lacking, bound - arrival.hops, True)
        hops[at] = arrival_at(other.arrivals, rest).hops if rest else NO_WALK
