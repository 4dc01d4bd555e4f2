"""The best walk under any objective: the best-first driver over `rows` and `hop`. The cheapest from s to t:

    s --9--> a --2--> t         grows       s    t    b    c
    |        ^                  its bound   0    0    1    3        the sides then stand at 3 (c) and 2 (a)
    1        |                  best        -    11   11   5
    b --2--> c --0----+

Each side grows its arrivals in the order of their bounds, and then of their hops. Every new arrival is tried against
those of the other side at its node. The search ends when the next bound of either side, or of the two together, does
not beat the best walk so far. Where an earlier event does not beat a later one, a hub has too many arrivals to try
them in pairs, so each side meets only the other's roots, and the first to finish decides.

A branch narrows the search to the walks that begin with a prefix, and then take none of some barred steps.
"""

import math

from lscr_neo4j.graph.column.values import DATE
from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.graph.kernel import inlined, kernel, subkernel
from lscr_neo4j.search.kernel.ball import seed
from lscr_neo4j.search.kernel.checks import events_join, joins, place_of
from lscr_neo4j.search.kernel.decimals import NEAR
from lscr_neo4j.search.kernel.hop import extend
from lscr_neo4j.search.kernel.labels import (
    ROOTS,
    Race,
    Side,
    first_rival,
    is_beaten,
    keep,
    label_at,
    outranks,
    pop,
    race_at,
)
from lscr_neo4j.search.kernel.rows import LONG_ROW, degree, next_run, open_row, prefetch_rows, read_hop
from lscr_neo4j.search.kernel.state import (
    NO_ENTITY,
    NO_EVENT,
    STOPPED,
    TOO_MUCH_WORK,
    SearchState,
    arrival_at,
    ball_at,
    search_at,
)
from lscr_neo4j.search.kernel.totals import WORST, Total, combine, compare, put_plain, put_time, put_weight
from lscr_neo4j.search.kernel.tracing import keep_walk, trace
from lscr_neo4j.search.kernel.weights import is_a_weight, stored_weight
from lscr_neo4j.search.outcome import NO_WALK
from lscr_neo4j.search.ranking import EARLIEST, LATEST, QUICKEST, STRONGEST
from lscr_neo4j.search.rules import UNLIMITED
from lscr_neo4j.search.structs import copy_struct, pointer_to, wide

BOTH, FORWARD, BACKWARD = range(3)  # the sides that grow


@kernel
def run_race(
    address: int, race_address: int, sides: int, unit: float, steps: Ids, fork: int, may_stop: bool, bars_return: bool
) -> int:
    """With both sides, the hops of a walk that beats the race's `best`, or NO_WALK. One side alone grows up to that.

    `unit` is the share of a walk of no hops. The rest is as in `Race`.
    """
    search, race = search_at(address, 0), race_at(race_address, 0)
    rules, forward, backward = search.rules, race.forward, race.backward
    counts_a_node_twice = rules.objective == QUICKEST and rules.on_nodes
    race.has_two_sides, race.may_stop, race.bars_return = sides == BOTH, may_stop, bars_return
    race.steps, race.step_count, forward.fork = pointer_to(steps), len(steps) // 2, fork
    race.grown_count = search.met = search.step_count = forward.size = backward.size = forward.work = backward.work = 0
    race.adds_bounds = not (rules.by_event or counts_a_node_twice or rules.objective in (EARLIEST, LATEST))
    has_more_state = rules.has_hop_waypoints or rules.max_hops < UNLIMITED or race.bars_return
    race.has_one_best = rules.by_layer and not has_more_state
    if sides != FORWARD:
        _start(search, race, backward, forward, unit)
    if sides != BACKWARD:
        _start(search, race, forward, backward, unit)
    while not (search.fault or _is_decided(search, race, sides)):
        is_forward = sides == FORWARD
        if sides == BOTH:
            is_forward = _next_cost(search, race, forward) <= _next_cost(search, race, backward)
        side, other = (forward, backward) if is_forward else (backward, forward)
        number = pop(search, side)
        if not label_at(side.labels, number).is_beaten:
            search.to_go[race.grown_count] = number
            race.grown_count += sides != BOTH
            if side.size:
                due = wide(arrival_at(ball_at(side.ball, 0).arrivals, side.heap[0]).node)
                prefetch_rows(search, ball_at(side.ball, 0), due, due)
            _grow(search, race, side, other, number)
    search.visited += search.forward.count + search.backward.count - 2
    if search.fault or not search.met:
        return NO_WALK
    trace(search, wide(0), search.forward, search.met, search.backward, search.met_other)
    if not search.fault:
        keep_walk(search, race.best_hops)
    return race.best_hops


@subkernel
def _start(search: SearchState, race: Race, side: Side, other: Side, unit: float) -> None:
    """Seed a side, and take it along its branch as far as the fork. The backward side starts first."""
    ball, objective = ball_at(side.ball, 0), search.rules.objective
    is_backward = side.ball == race.backward.ball
    seed(search, ball, is_backward, search.rules.waypoint_count, wide(-1))
    counts_start, counts_end = objective in (LATEST, QUICKEST), objective in (EARLIEST, QUICKEST)
    side.counts_first, side.counts_last = (counts_start, counts_end) if ball.sign > 0 else (counts_end, counts_start)
    put_plain(label_at(side.labels, 0).share, unit)
    first, after = wide(1), ball.count
    _forget(search, side, first, after)
    side.first = first
    for number in range(first, after):
        label = label_at(side.labels, number)
        label.is_beaten, label.bucket = True, -1
        if is_backward or _is_on_the_branch(
            race, wide(0), wide(arrival_at(ball.arrivals, number).node), wide(NO_ENTITY)
        ):
            _offer(search, race, side, other, number)
    for _ in range(side.fork):
        _forget(search, side, first, after)
        for number in range(first, after):
            if not label_at(side.labels, number).is_beaten:
                _grow(search, race, side, other, number)
        first, after = after, ball.count


@subkernel
def _forget(search: SearchState, side: Side, first: int, after: int) -> None:
    """An arrival on the way to the fork can go nowhere else, so it must neither beat a later one nor be met."""
    ball = ball_at(side.ball, 0)
    for number in range(first, after):
        ball.reached[place_of(search, wide(arrival_at(ball.arrivals, number).node))] = 0
    side.first, side.size = after, 0


@subkernel
def _is_on_the_branch(race: Race, position: int, node: int, relationship: int) -> bool:
    is_prefix = position < race.forward.fork
    for at in range(position, position + 1 if is_prefix else race.step_count):
        if race.steps[2 * at] == node and race.steps[2 * at + 1] in (relationship, NO_ENTITY):
            return is_prefix
    return not is_prefix


@inlined
def _would_win(search: SearchState, race: Race, total: Total, hops: int) -> bool:
    return (compare(search, total, race.best) or hops - race.best_hops) < 0


@inlined
def _could_win(search: SearchState, race: Race, side: Side, number: int, other: Side) -> bool:
    """Whether an arrival could be part of a better walk with one that the other side has yet to grow."""
    bound, hops = label_at(side.labels, number).bound, wide(arrival_at(ball_at(side.ball, 0).arrivals, number).hops)
    if not (race.has_two_sides and race.adds_bounds and other.size):
        return _would_win(search, race, bound, hops)
    top = wide(other.heap[0])
    combine(search, race.scratch, bound, label_at(other.labels, top).bound)
    return _would_win(search, race, race.scratch, hops + arrival_at(ball_at(other.ball, 0).arrivals, top).hops)


@subkernel
def _is_decided(search: SearchState, race: Race, sides: int) -> bool:
    side, other = (race.backward, race.forward) if sides == BACKWARD else (race.forward, race.backward)
    if not side.size or (sides == BOTH and not other.size):
        return True
    if sides == BOTH and not race.adds_bounds and not _could_win(search, race, other, wide(other.heap[0]), side):
        return True
    return not _could_win(search, race, side, wide(side.heap[0]), other)


@inlined
def _next_cost(search: SearchState, race: Race, side: Side) -> int:
    """The side with the less grows next, so a hub waits for as long as the other side is cheaper.

    Where one side must finish alone, they share the work. Otherwise the one with fewer arrivals waiting gains more.
    """
    row = degree(search, wide(arrival_at(ball_at(side.ball, 0).arrivals, side.heap[0]).node))
    return side.size + row // 2 + side.work // 64 if race.adds_bounds else side.work + row


@subkernel
def _grow(search: SearchState, race: Race, side: Side, other: Side, number: int) -> None:
    ball, row, work = ball_at(side.ball, 0), search.row, search.work
    arrival = arrival_at(ball.arrivals, number)
    if search.stop[0] or work > search.most_work:
        search.fault = STOPPED if search.stop[0] else TOO_MUCH_WORK
    crossing = _crossing(search, race, other)
    if search.fault or arrival.stopped or arrival.hops >= search.rules.max_hops or arrival.time > crossing:
        return
    open_row(row, arrival, wide(LONG_ROW), min(_last_time_of_use(search, race, side, number), crossing))
    while next_run(search, ball, arrival, row):
        slot = row.first
        while slot < row.after:
            if search.rules.weighs and row.in_base:
                slot = _next_slot(search, race, side, other, number, slot)
            if slot < row.after and read_hop(search, row, slot):
                _take(search, race, side, other, number)
            if search.fault:
                return
            slot += 1
    side.work += search.work - work


@inlined
def _take(search: SearchState, race: Race, side: Side, other: Side, number: int) -> None:
    """Extend an arrival by the row's hop."""
    ball, hop = ball_at(side.ball, 0), search.row.hop
    arrival = arrival_at(ball.arrivals, number)
    if arrival.hops < side.fork and not _is_on_the_branch(race, arrival.hops + 1, wide(hop.node), hop.relationship):
        return
    if race.bars_return and arrival.hops == 1 and hop.relationship == arrival.relationship:
        return
    if extend(search, ball, number, hop) and _offer(search, race, side, other, ball.count):
        ball.count += 1


@inlined
def _next_slot(search: SearchState, race: Race, side: Side, other: Side, number: int, first: int) -> int:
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


@inlined
def _crossing(search: SearchState, race: Race, other: Side) -> float:
    """How far a side need go in time. If the other grows in the order of time, it has taken every hop beyond that."""
    if not (race.has_two_sides and other.size and other.counts_last) or other.counts_first or search.rules.by_event:
        return math.inf
    return -arrival_at(ball_at(other.ball, 0).arrivals, other.heap[0]).time


@subkernel
def _last_time_of_use(search: SearchState, race: Race, side: Side, number: int) -> float:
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


@subkernel
def _offer(search: SearchState, race: Race, side: Side, other: Side, number: int) -> bool:
    """Label a new arrival, let it meet the other side, and keep it if it can be of use. True if it is needed."""
    label, arrival = label_at(side.labels, number), arrival_at(ball_at(side.ball, 0).arrivals, number)
    _rate(search, race, side, number)
    if not _would_win(search, race, label.bound, wide(arrival.hops)) or is_beaten(search, race, side, number):
        return False
    may_meet = race.has_two_sides and other.size and arrival.hops + race.may_stop >= side.fork
    has_met = may_meet and _meet(search, race, side, other, number)
    if _could_win(search, race, side, number, other) and arrival.time <= _crossing(search, race, other):
        keep(search, race, side, number)
        return True
    label.is_beaten, label.bucket = True, -1
    return bool(has_met)


@subkernel
def _rate(search: SearchState, race: Race, side: Side, number: int) -> None:
    """Work out an arrival's share and bound from its parent's. Label 0 stands for the parent of a seed."""
    arrivals, rules = ball_at(side.ball, 0).arrivals, search.rules
    arrival, label = arrival_at(arrivals, number), label_at(side.labels, number)
    copy_struct(label.share, label_at(side.labels, arrival.parent).share)
    has_event = arrival.low != NO_EVENT
    if rules.weighs and arrival.parent:
        put_weight(search, race.scratch, wide(arrival.type), arrival.relationship)
        combine(search, label.share, label.share, race.scratch)
    elif side.counts_first and has_event and label.share.event == NO_ENTITY:
        put_time(search, label.share, arrival.event, ball_at(side.ball, 0).sign < 0)
    copy_struct(label.bound, label.share)
    if side.counts_last and has_event:
        put_time(search, race.scratch, arrival.event, ball_at(side.ball, 0).sign > 0)
        combine(search, label.bound, label.share, race.scratch)
    elif side.counts_first != side.counts_last and not has_event:
        put_plain(label.bound, -WORST)


@subkernel
def _meet(search: SearchState, race: Race, side: Side, other: Side, number: int) -> bool:
    """Whether it makes a better walk with one of the other side's arrivals, which is then the best."""
    rules, ball, far = search.rules, ball_at(side.ball, 0), ball_at(other.ball, 0)
    arrival, label, has_met = arrival_at(ball.arrivals, number), label_at(side.labels, number), False
    partner = first_rival(search, other, wide(arrival.node), wide(ROOTS), far.count)
    while partner:
        rest, rest_label = arrival_at(far.arrivals, partner), label_at(other.labels, partner)
        first, second = (rest, arrival) if ball.backward else (arrival, rest)
        hops, served = wide(arrival.hops + rest.hops), arrival.waypoints_served + rest.waypoints_served
        returns = race.bars_return and arrival.hops == rest.hops == 1 and arrival.relationship == rest.relationship
        fits = rest.node == arrival.node and served >= rules.waypoint_count and hops <= rules.max_hops and not returns
        search.work += 1
        if fits and joins(search, first, second) and events_join(search, ball.sign, arrival, rest):
            combine(search, race.scratch, label.share, rest_label.share)
            if rules.needs_event and NO_EVENT in (arrival.low, rest.low):
                copy_struct(race.scratch, label.bound if rest.low == NO_EVENT else rest_label.bound)
            if _would_win(search, race, race.scratch, hops):
                copy_struct(race.best, race.scratch)
                search.met, search.met_other = (partner, number) if ball.backward else (number, partner)
                race.best_hops, has_met = hops, True
        partner = wide(rest_label.rival)
    return has_met
