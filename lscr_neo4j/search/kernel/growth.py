"""Growing a ball by one hop: the breadth-first driver over `rows` and `hop`. From a, in time order:

    a ---5---> c --3--> d        arrival   1   2   3   4   5
    |          ^                 node      a   b   c   c   d
    1          2                 time      -   1   5   2   3
    +--> b ----+                 hops      0   1   1   2   3

Arrival 4 is kept beside 3, since it is sooner, and only it goes on to d. Arrivals are numbered in the order of their
hops. Those from `ball.frontier` on have `ball.radius` hops, and are the ones to grow next.
"""

import math

from lscr_neo4j.graph.kernel import inlined, subkernel
from lscr_neo4j.search.kernel.ball import add, partner
from lscr_neo4j.search.kernel.checks import covers, is_alike, place_of
from lscr_neo4j.search.kernel.event_tree import READS_BEFORE_A_TREE, entry_at, insert_hop, new_tree, take_next, tree_at
from lscr_neo4j.search.kernel.hop import extend, next_waypoint
from lscr_neo4j.search.kernel.rows import (
    LONG_ROW,
    NEVER_LONG,
    degree,
    neighbour_at,
    next_run,
    open_row,
    prefetch_rows,
    read_hop,
)
from lscr_neo4j.search.kernel.state import (
    NO_EVENT,
    NO_KEY,
    OUT_OF_ROOM,
    STOPPED,
    TOO_MUCH_WORK,
    Arrival,
    Ball,
    Hop,
    SearchState,
    arrival_at,
    waypoint_at,
)
from lscr_neo4j.search.rules import UNLIMITED
from lscr_neo4j.search.structs import copy_struct, wide

# A mode is a set of these bits.
_MEETS = 1  # note the first arrival that meets the other ball
_HALTS = 2  # and stop at it, which spoils the ball
_ONTO_OTHER = 4  # go only onto nodes that the other ball has
_WITHIN_BOUND = 8  # keep only arrivals that the other ball completes within the search's `bound`
_LOGS = 16  # copy each of those to the search's `log`, beaten or not
_LISTS = 32  # keep each of those, beaten or not, and put the fewest hops that complete it in the search's `to_go`

ALONE = 0
FINISH = _MEETS
UNTIL_MET = _MEETS | _HALTS
PROBE = UNTIL_MET | _ONTO_OTHER
GUIDED = _ONTO_OTHER | _WITHIN_BOUND
LOGGED = GUIDED | _LOGS
LISTED = GUIDED | _LISTS

_LONG_RUN_TO_PROBE = 512  # a probe reads no column, so it outruns a binary search on fewer
_AHEAD = 8  # arrivals whose rows are fetched before they are due


@subkernel
def grow(search: SearchState, ball: Ball, other: Ball, mode: int, probe_first: bool) -> None:
    """Add one hop. The last of a search is most of its cost, and a probe finds the meeting with few tests."""
    first, last, work = ball.frontier, ball.count, search.work
    search.met, search.halted = 0, False
    for turn in range(0 if probe_first else 1, 2):
        search.mode = mode if turn else PROBE
        for number in range(first, last):
            if search.stop[0] or search.work > search.most_work:
                search.fault, search.halted = STOPPED if search.stop[0] else TOO_MUCH_WORK, True
            if search.halted:
                break
            if number + 2 * _AHEAD < last:
                near, far = arrival_at(ball.arrivals, number + _AHEAD), arrival_at(ball.arrivals, number + 2 * _AHEAD)
                prefetch_rows(search, ball, wide(near.node), wide(far.node))
            arrival = arrival_at(ball.arrivals, number)
            if arrival.stopped:
                continue
            if search.rules.by_event and arrival.low != NO_EVENT and not search.mode & _LISTS:
                _share_row(search, ball, other, number)
            else:
                _read_row(search, ball, other, number, 0)
    if mode == PROBE or (search.met and (probe_first or mode & _HALTS)):
        ball.key, ball.spoiled = NO_KEY, True
    ball.frontier = ball.costed = last
    ball.cost = 0
    ball.radius += 1
    ball.spent += search.work - work
    search.visited += ball.count - last


@subkernel
def _read_row(search: SearchState, ball: Ball, other: Ball, number: int, tree: int) -> None:
    """Take those of an arrival's hops that can matter, or with a `tree`, put them all in that."""
    row, arrival = search.row, arrival_at(ball.arrivals, number)
    served = wide(arrival.waypoints_served)
    while served < ball.waypoint_count and waypoint_at(search.waypoints, next_waypoint(ball, served)).hop_filter != -1:
        served += 1  # as high as the hop itself can raise it
    lacking = max(min(ball.waypoint_count, other.waypoint_count) - served, 0)
    skips_known = search.rules.by_layer and not search.mode & (_LOGS | _LISTS)
    skips_far = search.mode & _ONTO_OTHER != 0 and not tree
    long_run = NEVER_LONG if tree else _LONG_RUN_TO_PROBE if skips_far else LONG_ROW
    open_row(row, arrival, long_run, _taken_after(search, ball, arrival))
    while next_run(search, ball, arrival, row):
        for slot in range(row.first, row.after):
            place = place_of(search, neighbour_at(row, slot))
            if (skips_far and other.reached[place] <= lacking) or (skips_known and ball.reached[place] > served):
                continue
            if not read_hop(search, row, slot):
                continue
            if tree:
                insert_hop(search, ball, tree, row.hop)
            else:
                _take(search, ball, other, number, row.hop)
            if search.halted:
                return


@inlined
def _taken_after(search: SearchState, ball: Ball, arrival: Arrival) -> float:
    """A time after which every hop has been taken by an arrival that came to this node by fewer hops."""
    rules, time = search.rules, math.inf
    older = (
        wide(arrival.older) if rules.timed and not (rules.by_event or rules.has_min_gap or search.mode & _LISTS) else 0
    )
    while older:
        old = arrival_at(ball.arrivals, older)
        if old.hops < arrival.hops and covers(search, old, arrival):
            time = min(time, old.time)
        older = wide(old.older)
    return time


@subkernel
def _share_row(search: SearchState, ball: Ball, other: Ball, number: int) -> None:
    """Arrivals that differ only in their events need take each hop once between them.

    Each reads the row for itself until they have read much. Then the hops go in a tree, and each is taken out once.
    """
    arrival = arrival_at(ball.arrivals, number)
    first = arrival_at(ball.arrivals, ball.newest[place_of(search, wide(arrival.node))])
    while not is_alike(search, first, arrival):
        first = arrival_at(ball.arrivals, first.older)
    shared = tree_at(ball.entries, first.tree)
    if not first.tree or not shared.hop_tree:
        is_due = first.tree and shared.reads > READS_BEFORE_A_TREE * (degree(search, wide(arrival.node)) + LONG_ROW)
        tree = new_tree(search, ball) if is_due else 0
        work = search.work
        _read_row(search, ball, other, number, tree)
        shared.reads += search.work - work
        shared.hop_tree = tree
        if not tree:
            return
    at = wide(0)
    while not search.halted:
        at = take_next(search, ball, wide(shared.hop_tree), arrival, at)
        if not at:
            return
        _take(search, ball, other, number, entry_at(ball.entries, at).hop)


@subkernel
def _take(search: SearchState, ball: Ball, other: Ball, parent: int, hop: Hop) -> None:
    """Extend an arrival, and do with the draft as the mode says."""
    if not extend(search, ball, parent, hop):
        return
    mode, draft, place = search.mode, arrival_at(ball.arrivals, ball.count), place_of(search, wide(hop.node))
    lacking = min(ball.waypoint_count, other.waypoint_count) - draft.waypoints_served
    if mode & _WITHIN_BOUND:
        rest = partner(search, ball, draft, other, lacking, search.bound - draft.hops, mode & _LISTS != 0)
        if not rest:
            return
        if mode & _LISTS:
            search.to_go[ball.count] = arrival_at(other.arrivals, rest).hops
            ball.count += 1
            return
        if mode & _LOGS:
            if search.log_count == search.room:
                search.fault, search.halted = OUT_OF_ROOM, True
                return
            copy_struct(arrival_at(search.log, search.log_count), draft)
            search.log_count += 1
    number = add(search, ball, place)
    if number and mode & _MEETS and not search.met and other.reached[place]:
        search.met_other = partner(search, ball, draft, other, lacking, UNLIMITED, False)
        if search.met_other:
            search.met = number
            search.halted |= mode & _HALTS != 0
