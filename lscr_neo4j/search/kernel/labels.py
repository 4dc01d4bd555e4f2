"""What the best-first search keeps beside a ball: a label for each arrival, and a heap of those still to grow.

An arrival is kept unless a rival is as good in every way. So a dearer one survives if it is sooner, or has fewer hops
where those are limited. Its rivals are the arrivals at its node or, where an earlier event does not beat a later
one, those that also share its event, which a hash table finds.
"""

from lscr_neo4j.graph.kernel import inlined, subkernel
from lscr_neo4j.search.kernel.checks import covers, in_time, place_of
from lscr_neo4j.search.kernel.state import SearchState, arrival_at, ball_at
from lscr_neo4j.search.kernel.totals import Total, compare
from lscr_neo4j.search.rules import UNLIMITED
from lscr_neo4j.search.structs import Floats, Int32, Int32s, Int64s, indexer, wide

ROOTS = -2  # in place of an event: the arrivals from which a side grows freely share one bucket at each node


class Label:
    share: Total
    bound: Total
    rival: Int32  # the next in its list
    bucket: Int32
    is_beaten: bool


class Side:
    ball: int  # its address
    labels: int  # likewise, numbered as its arrivals are
    buckets: Int32s  # never cleared: an entry counts only if its label points back
    heap: Int32s
    heap_bounds: Floats
    size: int
    first: int  # arrivals before this one are nobody's rivals
    fork: int  # the hops of its roots. Until then it follows a branch
    work: int
    counts_first: bool  # the time of its first event is part of a total
    counts_last: bool


class Race:
    """Two sides, and the best walk between them so far."""

    best: Total  # or what a walk must beat
    best_hops: int
    scratch: Total
    forward: Side
    backward: Side
    steps: Int64s  # each a node and a relationship: the prefix of a branch, then the barred ones, sorted
    step_count: int
    may_stop: bool  # the prefix may be the whole walk
    bars_return: bool  # a walk of two hops may not take one relationship twice
    has_two_sides: bool
    adds_bounds: bool  # no walk is better than the bounds of its two halves together
    has_one_best: bool  # a better share beats any arrival at that node that has served no more waypoints
    shares_rows: bool  # as in `hubs`
    compared: int  # how much of the search's work went into comparing arrivals
    grown_count: int  # with one side, the search's `to_go` lists its arrivals in the order in which they grew


label_at, race_at = indexer(Label), indexer(Race)


@subkernel
def outranks(search: SearchState, race: Race, side: Side, one: int, other: int) -> bool:
    """Whether, the time of their last events aside, the one arrival at a node is as good as the other."""
    arrivals = ball_at(side.ball, 0).arrivals
    old, new = arrival_at(arrivals, one), arrival_at(arrivals, other)
    order = compare(search, label_at(side.labels, one).share, label_at(side.labels, other).share)
    if order > 0 or (old.hops > new.hops and (order == 0 or search.rules.max_hops < UNLIMITED)):
        return False
    return covers(search, old, new) and not (race.bars_return and old.hops == 1)


@inlined
def _beats(search: SearchState, race: Race, side: Side, one: int, other: int) -> bool:
    ball = ball_at(side.ball, 0)
    old, new = arrival_at(ball.arrivals, one), arrival_at(ball.arrivals, other)
    search.work, race.compared = search.work + 1, race.compared + 1
    if search.rules.by_event:
        is_in_time = old.node == new.node and _event_for_list(side, one) == _event_for_list(side, other)
        is_in_time &= old.event == new.event
    else:
        is_in_time = in_time(search, ball.sign, old, new) <= 0
    return is_in_time and outranks(search, race, side, one, other)


@inlined
def _bucket_of(search: SearchState, node: int, event: int) -> int:
    return ((node * 0x2545F4914F6CDD1D + event) * 0x5851F42D4C957F2D >> 24 & 0x7FFFFFFF) % search.room


@subkernel
def first_rival(search: SearchState, side: Side, node: int, event: int, before: int) -> int:
    """The head of the list that such an arrival belongs in, or 0. Only arrivals `before` this one have been listed."""
    ball, place = ball_at(side.ball, 0), place_of(search, node)
    if not ball.reached[place]:
        return 0
    if not search.rules.by_event:
        return wide(ball.newest[place])
    bucket = _bucket_of(search, node, event)
    head = wide(side.buckets[bucket])
    return head if side.first <= head < before and label_at(side.labels, head).bucket == bucket else 0


@inlined
def _event_for_list(side: Side, number: int) -> int:
    arrival = arrival_at(ball_at(side.ball, 0).arrivals, number)
    return arrival.event if arrival.hops > side.fork else ROOTS


@subkernel
def is_beaten(search: SearchState, race: Race, side: Side, number: int) -> bool:
    node = wide(arrival_at(ball_at(side.ball, 0).arrivals, number).node)
    rival = first_rival(search, side, node, _event_for_list(side, number), number)
    while rival and not _beats(search, race, side, rival, number):
        rival = wide(label_at(side.labels, rival).rival)
    return rival != 0


@subkernel
def keep(search: SearchState, race: Race, side: Side, number: int) -> None:
    """Put an arrival at the head of its list, without the rivals that it beats, and on the heap."""
    ball, label, event = ball_at(side.ball, 0), label_at(side.labels, number), _event_for_list(side, number)
    arrival = arrival_at(ball.arrivals, number)
    node = wide(arrival.node)
    label.rival, label.is_beaten, last = first_rival(search, side, node, event, number), False, label
    while last.rival:
        rival = label_at(side.labels, last.rival)
        if _beats(search, race, side, number, wide(last.rival)):
            rival.is_beaten, last.rival = True, rival.rival
        else:
            last = rival
    place = place_of(search, node)
    arrival.older = ball.newest[place] if ball.reached[place] else 0
    arrival.tree = arrival_at(ball.arrivals, arrival.older).tree if search.rules.by_event and arrival.older else 0
    ball.newest[place], ball.reached[place] = number, max(ball.reached[place], arrival.waypoints_served + 1)
    if search.rules.by_event:
        label.bucket = _bucket_of(search, node, event)
        side.buckets[label.bucket] = number
    side.size += 1
    _sift_up(search, side, side.size - 1, number, label.bound.high)


@subkernel
def pop(search: SearchState, side: Side) -> int:
    top = wide(side.heap[0])
    side.size -= 1
    at, child = 0, 1
    while child < side.size:  # the last entry is still in its place, so every child has a sibling
        child += _is_before(search, side, wide(side.heap[child + 1]), side.heap_bounds[child + 1], child)
        side.heap[at], side.heap_bounds[at] = side.heap[child], side.heap_bounds[child]
        at, child = child, 2 * child + 1
    _sift_up(search, side, at, wide(side.heap[side.size]), side.heap_bounds[side.size])
    return top


@subkernel
def _sift_up(search: SearchState, side: Side, at: int, number: int, bound: float) -> None:
    while at and _is_before(search, side, number, bound, (at - 1) >> 1):
        above = (at - 1) >> 1
        side.heap[at], side.heap_bounds[at], at = side.heap[above], side.heap_bounds[above], above
    side.heap[at], side.heap_bounds[at] = number, bound


@inlined
def _is_before(search: SearchState, side: Side, number: int, bound: float, position: int) -> bool:
    """Whether an arrival is to grow before the one at this position of the heap."""
    if abs(bound - side.heap_bounds[position]) > 1e-15 * abs(bound):
        return bool(bound < side.heap_bounds[position])
    return _wins_a_near_tie(search, side, number, wide(side.heap[position]))


@subkernel
def _wins_a_near_tie(search: SearchState, side: Side, one: int, other: int) -> bool:
    arrivals = ball_at(side.ball, 0).arrivals
    order = compare(search, label_at(side.labels, one).bound, label_at(side.labels, other).bound)
    order = order or arrival_at(arrivals, one).hops - arrival_at(arrivals, other).hops
    return (order or one - other) < 0
