"""The best walk under any objective: the best-first driver over `rows` and `hop`. The cheapest from s to t:

    s --9--> a --2--> t         grows       s    t    b    c
    |        ^                  its bound   0    0    1    3        and at a, 3 and 2 together cannot beat 5
    1        |                  best        -    11   11   5
    b --2--> c --0----+

Each side grows its arrivals in the order of their bounds, and then of their hops. Every new arrival is tried against
those of the other side at its node. The search ends when the next bound of either side, or of the two together, does
not beat the best walk so far. Where an earlier event does not beat a later one, a hub has too many arrivals to try
them in pairs, so each side meets only the other's roots, and the first to finish decides. That way also serves a
search that turns out CROWDED, with so many arrivals that none beats that comparing them is nearly all its work.

A branch narrows the search to the walks that begin with a prefix, and then take none of some barred steps.
"""

from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.graph.kernel import inlined, kernel, subkernel
from lscr_neo4j.search.kernel.ball import seed
from lscr_neo4j.search.kernel.checks import place_of
from lscr_neo4j.search.kernel.event_tree import entry_at, take_next, tree_at
from lscr_neo4j.search.kernel.hop import extend
from lscr_neo4j.search.kernel.hubs import kind_at_a_hub
from lscr_neo4j.search.kernel.labels import Race, Side, label_at, pop, race_at
from lscr_neo4j.search.kernel.offering import offer
from lscr_neo4j.search.kernel.pruning import could_win, crossing_of, last_time_of_use, next_light_slot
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
from lscr_neo4j.search.kernel.totals import put_plain
from lscr_neo4j.search.kernel.tracing import keep_walk, trace
from lscr_neo4j.search.outcome import NO_WALK
from lscr_neo4j.search.ranking import EARLIEST, LATEST, QUICKEST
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
    race.shares_rows = rules.by_event and rules.objective != QUICKEST  # whose shares do not come in order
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
        node = wide(arrival_at(ball.arrivals, number).node)
        if is_backward or _is_on_the_branch(race, wide(0), node, wide(NO_ENTITY)):
            offer(search, race, side, other, number)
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
    is_prefix, steps = position < race.forward.fork, race.steps
    low, high = position, position + 1 if is_prefix else race.step_count
    while low < high:
        middle = (low + high) >> 1
        step = steps[2 * middle], relationship if steps[2 * middle + 1] == NO_ENTITY else steps[2 * middle + 1]
        if step == (node, relationship):
            return is_prefix
        low, high = (middle + 1, high) if step < (node, relationship) else (low, middle)
    return not is_prefix


@subkernel
def _is_decided(search: SearchState, race: Race, sides: int) -> bool:
    side, other = (race.backward, race.forward) if sides == BACKWARD else (race.forward, race.backward)
    if not side.size or (sides == BOTH and not other.size):
        return True
    if sides == BOTH and not race.adds_bounds and not could_win(search, race, other, wide(other.heap[0]), side):
        return True
    return not could_win(search, race, side, wide(side.heap[0]), other)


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
    crossing = crossing_of(search, race, other)
    if search.fault or arrival.stopped or arrival.hops >= search.rules.max_hops or arrival.time > crossing:
        return
    may_share = race.shares_rows and arrival.low != NO_EVENT and arrival.hops >= side.fork
    kind = kind_at_a_hub(search, ball, number) if may_share and not (race.bars_return and arrival.hops == 1) else 0
    tree, at = wide(tree_at(ball.entries, kind).hop_tree) if kind else 0, wide(0)
    open_row(row, arrival, wide(LONG_ROW), min(last_time_of_use(search, race, side, number), crossing))
    slot = row.after = 0
    while not search.fault:
        if tree:
            at = take_next(search, ball, tree, arrival, at)
            if not at:
                break
            copy_struct(row.hop, entry_at(ball.entries, at).hop)
        else:
            slot = _read_on(search, race, side, other, number, slot)
            if not slot:
                break
        _take(search, race, side, other, number)
    side.work += search.work - work
    if kind:
        tree_at(ball.entries, kind).reads += search.work - work


@inlined
def _read_on(search: SearchState, race: Race, side: Side, other: Side, number: int, slot: int) -> int:
    """Fill the row's hop with the next from this slot on. Returns the slot after that, or 0 if there is none."""
    ball, row = ball_at(side.ball, 0), search.row
    while True:
        if slot == row.after:
            if not next_run(search, ball, arrival_at(ball.arrivals, number), row):
                return 0
            slot = row.first
        if search.rules.weighs and row.in_base:
            slot = next_light_slot(search, race, side, other, number, slot)
        if slot < row.after:
            slot += 1
            if read_hop(search, row, slot - 1):
                return slot


@inlined
def _take(search: SearchState, race: Race, side: Side, other: Side, number: int) -> None:
    """Extend an arrival by the row's hop."""
    ball, hop = ball_at(side.ball, 0), search.row.hop
    arrival = arrival_at(ball.arrivals, number)
    if arrival.hops < side.fork and not _is_on_the_branch(race, arrival.hops + 1, wide(hop.node), hop.relationship):
        return
    if race.bars_return and arrival.hops == 1 and hop.relationship == arrival.relationship:
        return
    if extend(search, ball, number, hop) and offer(search, race, side, other, ball.count):
        ball.count += 1
