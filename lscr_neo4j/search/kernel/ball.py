"""A ball: every best way to reach a node from some seeds, within a number of hops.

An arrival is kept unless an earlier one at its node is as good in every way, so a longer walk that arrives sooner
survives. A new arrival is drafted in the first free place, and is kept by counting it.
"""

import math

from lscr_neo4j.graph.id_set import find
from lscr_neo4j.graph.kernel import subkernel
from lscr_neo4j.search.kernel.checks import covers, events_join, in_time, is_alike, is_barred, joins, place_of
from lscr_neo4j.search.kernel.event_tree import entry_at, find_next, has_event, insert, new_entry, new_tree
from lscr_neo4j.search.kernel.hop import pass_event, served_by_node
from lscr_neo4j.search.kernel.state import (
    NO_ENTITY,
    NO_EVENT,
    NO_KEY,
    OUT_OF_ROOM,
    Arrival,
    Ball,
    SearchState,
    arrival_at,
)
from lscr_neo4j.search.structs import copy_struct, wide


@subkernel
def clear(search: SearchState, ball: Ball) -> None:
    for number in range(1, ball.count):
        ball.reached[place_of(search, wide(arrival_at(ball.arrivals, number).node))] = 0
    ball.count = ball.entry_count = ball.frontier = ball.costed = 1
    ball.radius = ball.cost = ball.spent = ball.most_served = 0
    ball.key, ball.spoiled = NO_KEY, False


@subkernel
def seed(search: SearchState, ball: Ball, backward: bool, waypoint_count: int, node: int) -> None:
    """Start afresh from a node, or with -1 from the sources or the targets."""
    rules = search.rules
    clear(search, ball)
    ball.backward, ball.waypoint_count = backward, waypoint_count
    ball.sign = -1 if backward != rules.falling else 1
    first = search.first_target if backward else search.first_source
    after = search.after_targets if backward else search.after_sources
    for at in range(first, after if node < 0 else first + 1):
        start = search.ends[at] if node < 0 else node
        if ball.count + 1 >= search.room:
            search.fault = OUT_OF_ROOM
            return
        arrival = arrival_at(ball.arrivals, ball.count)
        arrival.node, arrival.stage, arrival.stopped = start, rules.stage_count - 1 if backward else 0, False
        arrival.parent = arrival.hops = arrival.stage_hops = arrival.passed = 0
        arrival.origin = find(search.distinct, 0, rules.distinct_count, start) + 1
        arrival.event, arrival.time, arrival.low = NO_ENTITY, -math.inf, NO_EVENT
        arrival.amount, arrival.amount_rest = 0.0, 0
        if not is_barred(search, start) and (not rules.on_nodes or pass_event(search, ball, arrival, start)):
            arrival.waypoints_served = served_by_node(search, ball, start, 0)
            add(search, ball, place_of(search, start))
    search.visited += ball.count - 1


@subkernel
def add(search: SearchState, ball: Ball, place: int) -> int:
    """Keep the draft and return its number, or return 0 if it is no better than an arrival that its node has."""
    number, by_event = ball.count, search.rules.by_event
    new = arrival_at(ball.arrivals, number)
    new.older, new.tree = ball.newest[place] if ball.reached[place] else 0, 0
    other, alike, amount = wide(new.older), 0, (new.amount, wide(new.amount_rest))
    while other:
        old = arrival_at(ball.arrivals, other)
        search.work += 1
        if covers(search, old, new):
            if not by_event:
                if in_time(search, ball.sign, old, new) <= 0:
                    return 0
            elif (
                old.low == NO_EVENT
                or ((old.amount, old.amount_rest) == amount and in_time(search, ball.sign, old, new) == 0)
                or (old.tree and has_event(search, ball, wide(old.tree), new.event, -new.time, -wide(new.low), amount))
            ):
                return 0
            if (by_event or old.hops == new.hops) and is_alike(search, old, new):
                alike = other
        other = wide(old.older)

    first = arrival_at(ball.arrivals, alike)
    if alike and not by_event:  # as long, but later, and nothing has grown from it yet
        new.older = first.older
        copy_struct(first, new)
        return alike
    ball.count += 1
    if alike:  # it goes in the tree of the first of its kind, as the other ball sees it
        if not first.tree:
            first.tree = new_tree(search, ball)
        at = new_entry(search, ball)
        entry = entry_at(ball.entries, at)
        entry.arrival, entry.hops, entry.time, entry.low = number, new.hops, -new.time, -new.low
        entry.event, (entry.amount, entry.amount_rest) = new.event, amount
        if at:
            insert(search, ball, wide(first.tree), at)
        return number
    ball.newest[place] = number
    ball.reached[place] = max(ball.reached[place], new.waypoints_served + 1)
    ball.most_served = max(ball.most_served, new.waypoints_served)
    return number


@subkernel
def partner(
    search: SearchState, ball: Ball, arrival: Arrival, other: Ball, served: int, most_hops: int, fewest: bool
) -> int:
    """An arrival of `other`, with at least so many served and at most so many hops, that completes this; or 0."""
    place, best = place_of(search, wide(arrival.node)), 0
    if other.reached[place] <= max(served, 0):
        return 0
    number = wide(other.newest[place])
    while number:
        rest = arrival_at(other.arrivals, number)
        first, second = (rest, arrival) if ball.backward else (arrival, rest)
        search.work += 1
        if rest.waypoints_served >= served and rest.hops <= most_hops and joins(search, first, second):
            found = 0
            if events_join(search, ball.sign, arrival, rest):
                found = number
            elif rest.tree:
                at = find_next(search, other.entries, wide(rest.tree), ball.sign, arrival, most_hops, fewest)
                found = entry_at(other.entries, at).arrival if at else 0
            if found:
                if not fewest:
                    return found
                best, most_hops = found, arrival_at(other.arrivals, found).hops - 1
        number = wide(rest.older)
    return best


@subkernel
def frontier_cost(search: SearchState, ball: Ball, enough: float) -> int:
    """How many relationships the next hop reads, counted no further than `enough`.

    The count goes on from where it stopped, since an end's ball is asked again for every waypoint.
    """
    outgoing, incoming = search.outgoing.offsets, search.incoming.offsets
    reads_out, reads_in = search.any_way & (2 if ball.backward else 1), search.any_way & (1 if ball.backward else 2)
    size, number, cost = ball.count - ball.frontier, ball.costed, ball.cost
    while number < ball.count and size + cost <= enough:
        node = arrival_at(ball.arrivals, number).node
        number += 1
        if node < search.row_count:
            if reads_out:
                cost += outgoing[node + 1] - outgoing[node]
            if reads_in:
                cost += incoming[node + 1] - incoming[node]
    ball.costed, ball.cost = number, cost
    return size + cost
