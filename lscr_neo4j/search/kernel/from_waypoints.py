"""The shortest walk through one of a few waypoints, by growing from each of them too.

    s --> a --> w1 --> b            w1: 2 hops from s, and none to t
          |
          +---> c --> w2 --> t      w2: 3 hops from s, and 1 to t

The two ends' balls serve all the waypoints. If one of those runs out, it holds the answer.
"""

import math

from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.graph.kernel import subkernel
from lscr_neo4j.search.kernel.ball import partner, seed
from lscr_neo4j.search.kernel.checks import holds, is_barred, is_waypoint, moment_of, node_serves
from lscr_neo4j.search.kernel.closing import AN_END_RAN_OUT, close_in, has_run_out, touch
from lscr_neo4j.search.kernel.state import (
    NO_EVENT,
    STOPPED,
    TOO_MUCH_WORK,
    Ball,
    SearchState,
    arrival_at,
)
from lscr_neo4j.search.kernel.tracing import trace
from lscr_neo4j.search.outcome import NO_WALK
from lscr_neo4j.search.rules import UNLIMITED
from lscr_neo4j.search.structs import wide


@subkernel
def choose_waypoints(search: SearchState, candidates: Ids, count: int) -> None:
    search.chosen_count = 0
    for at in range(count):
        if search.stop[0] or search.work > search.most_work:
            search.fault = STOPPED if search.stop[0] else TOO_MUCH_WORK
            return
        node = candidates[at] if len(candidates) else at
        if node >= search.node_count or not is_waypoint(search, 0, node) or is_barred(search, node):
            continue
        if not holds(search, search.rules.stop_at, node):
            search.chosen[search.chosen_count] = node
            search.chosen_count += 1


@subkernel
def through_each_waypoint(search: SearchState, uses: tuple[int, int], fewest_possible: int) -> int:
    """Short searches from each waypoint, against one ball around each end that all of them share.

    From the ends alone, a walk through one of a few waypoints takes balls of twice the radius. In time order, a
    longer first half may arrive in time for a shorter second one, so ever earlier arrivals are tried.
    """
    rules, best, tried, most_hops = search.rules, NO_WALK, 0, search.rules.max_hops
    for at in range(search.chosen_count):
        waypoint = wide(search.chosen[at])
        rest = _at_least(search.backward, waypoint)
        first = _at_least(search.forward, waypoint)
        if first + rest > most_hops or not node_serves(search, 0, waypoint):
            continue
        tried += 1
        left = search.chosen_count - at
        expected = (left if rules.shortest else min(left, 2 * tried)) * (2 if rules.timed else 1)
        has_choices = rules.timed and not (rules.on_nodes and moment_of(search, waypoint)[0])
        time, low = -math.inf, NO_EVENT
        if has_choices:
            rest = _half(search, waypoint, False, expected * uses[1], most_hops - first, time, low)
        while rest >= 0 and not search.fault:
            first = _half(search, waypoint, True, expected * uses[0], most_hops - rest, time, low)
            if first < 0 or search.fault:
                break
            ahead, behind = search.met, search.met_other
            time, low = _last_event(search, ahead, behind) if has_choices else (time, low)
            second = _half(search, waypoint, False, expected * uses[1], most_hops - first, time, low)
            if second == AN_END_RAN_OUT:
                break
            if second != NO_WALK and not search.fault:
                best, most_hops = first + second, first + second - 1
                trace(search, 0, search.forward, ahead, search.to_waypoint, behind)
                trace(search, first, search.from_waypoint, search.met, search.backward, search.met_other)
            if low == NO_EVENT or second == rest or (best != NO_WALK and not rules.shortest):
                break
            time, low = -time, -low + rules.allow_ties  # backwards, so strictly earlier
        if search.fault or best == fewest_possible or (best != NO_WALK and not rules.shortest):
            break
        if has_run_out(search.forward) or has_run_out(search.backward):
            return AN_END_RAN_OUT
    return best


@subkernel
def _at_least(ball: Ball, node: int) -> int:
    """A lower bound on the hops between the seeds of a ball and `node`."""
    if not ball.reached[node]:
        return UNLIMITED + 1 if ball.frontier == ball.count else ball.radius + 1
    arrival = arrival_at(ball.arrivals, ball.newest[node])
    while arrival.older:
        arrival = arrival_at(ball.arrivals, arrival.older)
    return wide(arrival.hops)


@subkernel
def _half(search: SearchState, waypoint: int, is_first: bool, uses: int, most_hops: int, time: float, low: int) -> int:
    """The fewest hops from the sources to a waypoint, or from it to the targets, going on from that moment."""
    ball = search.to_waypoint if is_first else search.from_waypoint
    seed(search, ball, is_first, 0, waypoint)
    start = arrival_at(ball.arrivals, 1)
    if start.low == NO_EVENT:
        start.time, start.low = time, low
    forward, backward = (search.forward, ball) if is_first else (ball, search.backward)
    hops = touch(search, forward, backward, most_hops)
    if hops == NO_WALK:
        hops = close_in(search, forward, backward, (uses, 1) if is_first else (1, uses), most_hops, math.inf)
    return hops


@subkernel
def _last_event(search: SearchState, ahead: int, behind: int) -> tuple[float, int]:
    """The last event of a first half."""
    arrival = arrival_at(search.forward.arrivals, ahead)
    time, low = arrival.time, wide(arrival.low)
    rest = arrival_at(search.to_waypoint.arrivals, behind)
    while rest.parent:
        if moment_of(search, wide(rest.node) if search.rules.on_nodes else rest.relationship)[0]:
            time, low = -rest.time, -wide(rest.low)
        rest = arrival_at(search.to_waypoint.arrivals, rest.parent)
    return time, low


@subkernel
def within_one_ball(search: SearchState) -> int:
    """Once an end's ball has run out, it has every walk. The fewest hops of those that come to the other end."""
    is_forward = has_run_out(search.forward)
    whole, other = (search.forward, search.backward) if is_forward else (search.backward, search.forward)
    best, most_hops = NO_WALK, search.rules.max_hops
    for number in range(1, other.count):
        end = arrival_at(other.arrivals, number)
        if end.hops:
            break
        found = partner(search, other, end, whole, whole.waypoint_count - end.waypoints_served, most_hops, True)
        if found:
            best = wide(arrival_at(whole.arrivals, found).hops)
            most_hops = best - 1
            search.met, search.met_other = (found, number) if is_forward else (number, found)
    return best
