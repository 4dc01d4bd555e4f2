"""Growing two balls until they meet, which gives the shortest walk between them. Through the waypoint w:

    s --> a --> w --> b --> t       forward, radius 2     s 0   a 0   b 0   w 1     (waypoints served)
          |           ^             backward, radius 1    t 0   b 0
          +-----------+

Both balls have b, but neither has served w there, so they do not meet. The cheaper side grows next: forward gains b
with 1 served, which the backward arrival at b completes. A walk of 2 + 1 hops would have met already, so 4 is fewest.
"""

import math

from lscr_neo4j.graph.kernel import subkernel
from lscr_neo4j.search.kernel.ball import frontier_cost, partner
from lscr_neo4j.search.kernel.growth import ALONE, FINISH, PROBE, UNTIL_MET, grow
from lscr_neo4j.search.kernel.state import (
    Ball,
    SearchState,
    arrival_at,
)
from lscr_neo4j.search.outcome import NO_WALK
from lscr_neo4j.search.structs import wide

GAVE_UP, AN_END_RAN_OUT = -2, -3  # in place of a number of hops
_WORTH_A_PROBE = 32  # relationships


@subkernel
def touch(search: SearchState, forward: Ball, backward: Ball, most_hops: int) -> int:
    """The fewest hops of a walk that two balls already hold. One of them at least has not grown yet."""
    forward_is_new = forward.radius == 0 and (backward.radius > 0 or forward.count < backward.count)
    new, old = (forward, backward) if forward_is_new else (backward, forward)
    best = NO_WALK
    for number in range(1, new.count):
        arrival = arrival_at(new.arrivals, number)
        lacking = min(new.waypoint_count, old.waypoint_count) - arrival.waypoints_served
        rest = partner(search, new, arrival, old, lacking, most_hops, True)
        if rest:
            best = wide(arrival_at(old.arrivals, rest).hops)
            most_hops = best - 1
            search.met, search.met_other = (number, rest) if forward_is_new else (rest, number)
    return best


@subkernel
def close_in(
    search: SearchState, forward: Ball, backward: Ball, uses: tuple[int, int], most_hops: int, most_work: float
) -> int:
    """The fewest hops of a walk between two balls that do not touch. They meet at `met` and `met_other`.

    `uses` says how many searches each ball serves: its hops are worth that much more, and are finished so that it
    can be used again. No walk is as short as the two radii together, so the first meeting is a shortest walk.
    """
    while forward.radius + backward.radius < most_hops and not search.fault:
        if forward.frontier == forward.count or backward.frontier == backward.count:
            break
        # What a side has cost so far counts too, so that a long thin side cannot hold up one that would run out.
        lead = (forward.spent / uses[0] - backward.spent / uses[1]) / 4
        if (forward.count - forward.frontier) / uses[0] <= (backward.count - backward.frontier) / uses[1]:
            ahead = frontier_cost(search, forward, math.inf) / uses[0]
            behind = frontier_cost(search, backward, (ahead + lead) * uses[1]) / uses[1]
        else:
            behind = frontier_cost(search, backward, math.inf) / uses[1]
            ahead = frontier_cost(search, forward, (behind - lead) * uses[0]) / uses[0]
        go_forward = ahead + lead <= behind
        ball, other = (forward, backward) if go_forward else (backward, forward)
        cost, is_shared = (ahead, uses[0] > 1) if go_forward else (behind, uses[1] > 1)
        if search.work + cost > most_work:
            return GAVE_UP
        if ball.waypoint_count > other.waypoint_count and _runs_out_first(search, ball):
            return AN_END_RAN_OUT
        mode = FINISH if is_shared else UNTIL_MET
        if not is_shared and uses[0] + uses[1] == 2 and forward.radius + backward.radius + 1 == most_hops:
            mode = PROBE
        grow(search, ball, other, mode, mode == UNTIL_MET and search.is_costly and cost > _WORTH_A_PROBE)
        if search.met:
            if not go_forward:
                search.met, search.met_other = search.met_other, search.met
            return forward.radius + backward.radius
    return NO_WALK


@subkernel
def has_run_out(ball: Ball) -> bool:
    return ball.frontier == ball.count and not ball.spoiled


@subkernel
def _runs_out_first(search: SearchState, ball: Ball) -> bool:
    """Before one end's ball grows towards a waypoint, the other end's gets as much work, in case that is all it has."""
    opposite = search.forward if ball.backward else search.backward
    due = ball.spent + frontier_cost(search, ball, math.inf)
    while not (has_run_out(opposite) or opposite.spoiled or search.fault):
        if opposite.spent + frontier_cost(search, opposite, float(due)) > due:
            break
        grow(search, opposite, opposite, ALONE, False)
    return has_run_out(opposite) and not search.fault
