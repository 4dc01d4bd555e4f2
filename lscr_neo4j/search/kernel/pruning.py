"""What the best-first driver need not try, since it cannot lead to a better walk than the best so far."""

import math

from lscr_neo4j.graph.column.values import DATE
from lscr_neo4j.graph.kernel import inlined, subkernel
from lscr_neo4j.search.kernel.decimals import NEAR
from lscr_neo4j.search.kernel.labels import Race, Side, first_rival, label_at, outranks
from lscr_neo4j.search.kernel.state import NO_ENTITY, NO_EVENT, SearchState, arrival_at, ball_at
from lscr_neo4j.search.kernel.totals import WORST, Total, combine, compare
from lscr_neo4j.search.kernel.weights import is_a_weight, stored_weight
from lscr_neo4j.search.ranking import STRONGEST
from lscr_neo4j.search.rules import UNLIMITED
from lscr_neo4j.search.structs import wide


@inlined
def would_win(search: SearchState, race: Race, total: Total, hops: int) -> bool:
    return (compare(search, total, race.best) or hops - race.best_hops) < 0


@inlined
def could_win(search: SearchState, race: Race, side: Side, number: int, other: Side) -> bool:
    """Whether an arrival could be part of a better walk with one that the other side has yet to grow."""
    bound, hops = label_at(side.labels, number).bound, wide(arrival_at(ball_at(side.ball, 0).arrivals, number).hops)
    if not (race.has_two_sides and race.adds_bounds and other.size):
        return would_win(search, race, bound, hops)
    top = wide(other.heap[0])
    combine(search, race.scratch, bound, label_at(other.labels, top).bound)
    return would_win(search, race, race.scratch, hops + arrival_at(ball_at(other.ball, 0).arrivals, top).hops)


@inlined
def crossing_of(search: SearchState, race: Race, other: Side) -> float:
    """How far a side need go in time. If the other grows in the order of time, it has taken every hop beyond that."""
    if not (race.has_two_sides and other.size and other.counts_last) or other.counts_first or search.rules.by_event:
        return math.inf
    return -arrival_at(ball_at(other.ball, 0).arrivals, other.heap[0]).time


@subkernel
def last_time_of_use(search: SearchState, race: Race, side: Side, number: int) -> float:
    """A later hop is taken by a better arrival at this node, or is too late for a better walk."""
    rules, arrivals = search.rules, ball_at(side.ball, 0).arrivals
    arrival, share, time = arrival_at(arrivals, number), label_at(side.labels, number).share, math.inf
    if side.counts_first and arrival.low == NO_EVENT:  # its share is yet to come
        return time
    if side.counts_last and race.best.high < WORST:
        time = race.best.high - share.high + NEAR * (abs(race.best.high) + abs(share.high))
        time = time / 1e9 + 1 + NEAR * abs(time) if race.best.kind >= DATE else time
    if rules.timed and not (rules.by_event or rules.has_min_gap) and arrival.hops >= side.fork:
        rival = first_rival(search, side, wide(arrival.node), wide(NO_ENTITY), number)
        while rival:
            later = arrival_at(arrivals, rival).time
            if arrival.time < later < time and outranks(search, race, side, rival, number):
                time = later
            rival = wide(label_at(side.labels, rival).rival)
    return time


@inlined
def next_light_slot(search: SearchState, race: Race, side: Side, other: Side, number: int, first: int) -> int:
    """Pass over the hops that floats alone show to weigh too much, as most do.

    The loop writes nothing and has one branch that is hard to foresee, which is why it is quick.
    """
    ball, rows, is_product = ball_at(side.ball, 0), search.row.rows, search.rules.objective == STRONGEST
    reached, far_reached, newest, labels = ball.reached, ball_at(other.ball, 0).reached, ball.newest, side.labels
    own, best = label_at(labels, number).share.high, race.best.high + NEAR * abs(race.best.high)
    onward = abs(other.heap_bounds[0]) if race.adds_bounds and other.size else 1.0 * is_product
    served = arrival_at(ball.arrivals, number).waypoints_served if race.has_one_best else UNLIMITED
    for slot in range(first, search.row.after):
        kind, weight, _ = stored_weight(search, wide(rows.types[slot]), rows.ids[slot])
        if not is_a_weight(search, kind, weight):
            return slot
        node, share = rows.neighbours[slot], own * weight if is_product else own + weight
        could_meet = (share <= best) & (far_reached[node] > 0)
        could_go_on = (share * onward if is_product else share + onward) <= best
        rival = newest[node] * (reached[node] > served)
        has_lost = (rival > 0) & (label_at(labels, rival).share.high < share - NEAR * abs(share))
        if served and has_lost:
            has_lost = arrival_at(ball.arrivals, rival).waypoints_served >= served
        if (could_meet | could_go_on) > has_lost:
            return slot
    return search.row.after
