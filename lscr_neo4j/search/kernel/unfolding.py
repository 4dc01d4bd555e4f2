"""Every state that a walk can be in, and every move between two: the third driver over `rows` and `hop`.

    s --1--> a --3--> t         state   s   a at 1   a at 4   t at 3   t at 5
    s --4--> a --5--> t         moves   s > a at 1 > t at 3, t at 5;    s > a at 4 > t at 5

A state is an arrival, and none beats another: two are one state only if the same walks complete both.

In time order a hub has a state for each event that leads in, and each could take most of the hops that lead out. So
those hops go in a tree of events, and a state moves to the few subtrees that it may take whole. Such a subtree is a
*junction*: a state that is entered and parted without a hop, and has one way to each hop below it.
"""

import math

from lscr_neo4j.graph.kernel import inlined, kernel, subkernel
from lscr_neo4j.search.kernel.ball import partner
from lscr_neo4j.search.kernel.checks import holds, may_follow, place_of
from lscr_neo4j.search.kernel.event_tree import TreeEntry, entry_at, may_hold_next, tree_at
from lscr_neo4j.search.kernel.hop import extend
from lscr_neo4j.search.kernel.hubs import kind_at_a_hub
from lscr_neo4j.search.kernel.rows import LONG_ROW, degree, neighbour_at, next_run, open_row, read_hop
from lscr_neo4j.search.kernel.state import (
    ALONG,
    NO_ENTITY,
    NO_EVENT,
    OUT_OF_ROOM,
    STOPPED,
    TOO_MUCH_WORK,
    Arrival,
    Hop,
    SearchState,
    arrival_at,
    ball_at,
    search_at,
    stage_at,
)
from lscr_neo4j.search.structs import Int32, Int32s, UInt8, UInt16, copy_struct, indexer, wide

JUNCTION = NO_ENTITY - 1  # a junction's `event` is this, less the number of its entry
_EXACT = 2.0**53  # past this an amount has a rest, which a tree's ranges leave out


class Move:
    relationship: int  # or NO_ENTITY
    tail: Int32
    head: Int32
    type: UInt16
    way: UInt8


class Unfolding:
    """The states are the arrivals of the ball `to_waypoint`, whose `older` here chains those of one bucket."""

    moves: int  # their address
    move_count: int
    move_room: int
    buckets: Int32s  # all 0 at each call
    mask: int
    guide: int  # the address of a ball that must complete each state within the search's `bound`, or 0
    counted_hops: int  # states whose hops differ only beyond this are one
    has_junctions: bool


move_at, unfolding_at = indexer(Move), indexer(Unfolding)


@kernel
def unfold(address: int, unfolding_address: int) -> bool:
    """Go on from the ball's frontier. False if it needs more room for moves."""
    search, unfolding = search_at(address, 0), unfolding_at(unfolding_address, 0)
    ball = search.to_waypoint
    for number in range(1, ball.count):
        bucket = _bucket_of(unfolding, arrival_at(ball.arrivals, number))
        arrival_at(ball.arrivals, number).older, unfolding.buckets[bucket] = unfolding.buckets[bucket], number
    while ball.frontier < ball.count and not search.fault:
        number = ball.frontier
        state = arrival_at(ball.arrivals, number)
        if search.stop[0] or search.work > search.most_work:
            search.fault = STOPPED if search.stop[0] else TOO_MUCH_WORK
        elif state.event < NO_ENTITY:
            if unfolding.move_count + 3 > unfolding.move_room:
                return False
            entry = entry_at(ball.entries, JUNCTION - state.event)
            _take(search, unfolding, number, entry.hop)
            _enter(search, unfolding, number, wide(entry.left))
            _enter(search, unfolding, number, wide(entry.right))
        elif not state.stopped and state.hops < search.rules.max_hops:
            most_moves = (search.rules.stage_count + 1) * degree(search, wide(state.node))
            if unfolding.move_count + most_moves > unfolding.move_room:
                return False
            _leave(search, unfolding, number)
        ball.frontier += 1
    return True


@subkernel
def _leave(search: SearchState, unfolding: Unfolding, number: int) -> None:
    ball, row, work = search.to_waypoint, search.row, search.work
    state = arrival_at(ball.arrivals, number)
    kind = kind_at_a_hub(search, ball, number) if unfolding.has_junctions and state.low != NO_EVENT else 0
    if kind and tree_at(ball.entries, kind).hop_tree:
        _leave_by_tree(search, unfolding, number, wide(tree_at(ball.entries, kind).hop_tree))
        return
    open_row(row, state, wide(LONG_ROW), math.inf)
    while next_run(search, ball, state, row):
        for slot in range(row.first, row.after):
            if unfolding.guide and not ball_at(unfolding.guide, 0).reached[place_of(search, neighbour_at(row, slot))]:
                continue
            if read_hop(search, row, slot):
                _take(search, unfolding, number, row.hop)
    if kind:
        tree_at(ball.entries, kind).reads += search.work - work


@subkernel
def _leave_by_tree(search: SearchState, unfolding: Unfolding, number: int, tree: int) -> None:
    ball = search.to_waypoint
    state, at = arrival_at(ball.arrivals, number), wide(tree_at(ball.entries, tree).untimed)
    while at:
        search.work += 1
        _take(search, unfolding, number, entry_at(ball.entries, at).hop)
        at = wide(entry_at(ball.entries, at).right)
    previous, at = tree, wide(tree_at(ball.entries, tree).root)
    while at and at != tree:
        entry = entry_at(ball.entries, at)
        following = entry.above
        if previous == entry.above:
            search.work += 1
            if _all_may_follow(search, ball.sign, state, entry):
                _enter(search, unfolding, number, at)
            elif may_hold_next(search, ball.sign, state, entry):
                _take(search, unfolding, number, entry.hop)
                following = entry.left or entry.right or entry.above
        elif previous == entry.left and entry.right:
            following = entry.right
        previous, at = at, wide(following)


@subkernel
def _all_may_follow(search: SearchState, sign: int, state: Arrival, entry: TreeEntry) -> bool:
    """The times that may follow are a range, and so are the amounts, so the extremes decide."""
    if entry.earliest == state.time and search.rules.later_key_count:
        return False
    if not -_EXACT < entry.least_amount <= entry.most_amount < _EXACT:
        return False
    event, rest = wide(NO_ENTITY), wide(0)
    if not may_follow(search, sign, state, event, entry.earliest, wide(entry.earliest_low), entry.least_amount, rest):
        return False
    return may_follow(search, sign, state, event, entry.latest, wide(entry.latest_low), entry.most_amount, rest)


@subkernel
def _enter(search: SearchState, unfolding: Unfolding, tail: int, entry: int) -> None:
    """Move to the junction of a subtree, which has no event that a hop would have to follow."""
    ball = search.to_waypoint
    if ball.count + 1 >= search.room:
        search.fault = OUT_OF_ROOM
    elif entry:
        draft = arrival_at(ball.arrivals, ball.count)
        copy_struct(draft, arrival_at(ball.arrivals, tail))
        draft.event, draft.low, draft.relationship = JUNCTION - entry, NO_EVENT, NO_ENTITY
        _move_to_draft(search, unfolding, tail)


@subkernel
def _take(search: SearchState, unfolding: Unfolding, tail: int, hop: Hop) -> None:
    ball = search.to_waypoint
    if hop.way != ALONG and hop.node == arrival_at(ball.arrivals, tail).node:  # a loop is one hop, either way round
        along = 2 * stage_at(search.stages, hop.stage).hop_filter * search.rules.type_count + hop.type
        if holds(search, wide(search.hop_filters[along]), hop.relationship):
            return
    if extend(search, ball, tail, hop):
        draft = arrival_at(ball.arrivals, ball.count)
        draft.hops = min(draft.hops, unfolding.counted_hops)
        _move_to_draft(search, unfolding, tail)


@subkernel
def _move_to_draft(search: SearchState, unfolding: Unfolding, tail: int) -> None:
    ball = search.to_waypoint
    draft = arrival_at(ball.arrivals, ball.count)
    bucket = _bucket_of(unfolding, draft)
    head = wide(unfolding.buckets[bucket])
    while head and not _are_one(arrival_at(ball.arrivals, head), draft):
        head = wide(arrival_at(ball.arrivals, head).older)
    if not head:
        if unfolding.guide and draft.event >= NO_ENTITY:
            lacking, most_hops = ball.waypoint_count - draft.waypoints_served, search.bound - draft.hops
            if not partner(search, ball, draft, ball_at(unfolding.guide, 0), lacking, most_hops, False):
                return
        head, place = ball.count, place_of(search, wide(draft.node))
        draft.older, draft.tree, unfolding.buckets[bucket] = unfolding.buckets[bucket], 0, head
        ball.count += 1
        if not ball.reached[place]:  # `hubs` hangs a node's trees on this one
            ball.newest[place], ball.reached[place] = head, 1
    move = move_at(unfolding.moves, unfolding.move_count)
    move.tail, move.head = tail, head
    move.relationship, move.type, move.way = draft.relationship, draft.type, draft.way
    unfolding.move_count += 1


@inlined
def _are_one(old: Arrival, new: Arrival) -> bool:
    is_there = old.node == new.node and old.event == new.event and old.hops == new.hops and old.stopped == new.stopped
    is_as_far = old.waypoints_served == new.waypoints_served and old.stage == new.stage
    return is_there and is_as_far and old.stage_hops == new.stage_hops


@inlined
def _bucket_of(unfolding: Unfolding, state: Arrival) -> int:
    progress = wide(state.hops) << 32 | wide(state.stage_hops) << 16 | wide(state.stage) << 8 | state.waypoints_served
    mixed = (state.event * 0x2545F4914F6CDD1D + progress) * 0x5851F42D4C957F2D
    return ((mixed >> 32) + state.node) & unfolding.mask
