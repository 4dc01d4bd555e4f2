"""A ball: every best way to reach a node from some seeds, within a number of hops.

A label is kept unless an earlier one at its node is as good in every way, so a longer walk that arrives sooner
survives. A new label is drafted in the first free place, and is kept by counting it.
"""

import math

from lscr_neo4j.graph.kernel import subkernel
from lscr_neo4j.search.auto.checks import (
    amount_at,
    covers,
    find,
    is_alike,
    is_barred,
    joins,
    may_follow,
    moment_of,
    next_waypoint,
    node_serves,
    place_of,
)
from lscr_neo4j.search.auto.event_tree import entry_at, find_next, has_event, insert, new_entry
from lscr_neo4j.search.auto.state import NO_EVENT, NO_KEY, OUT_OF_ROOM, Ball, Label, Search, label_at
from lscr_neo4j.search.structs import copy_struct, wide


@subkernel
def clear(search: Search, ball: Ball) -> None:
    for number in range(1, ball.count):
        ball.reached[place_of(search, wide(label_at(ball.labels, number).node))] = 0
    ball.count = ball.entry_count = ball.frontier = ball.costed = 1
    ball.radius = ball.cost = ball.spent = ball.top_layer = 0
    ball.key, ball.spoiled = NO_KEY, False


@subkernel
def seed(search: Search, ball: Ball, backward: bool, layers: int, node: int) -> None:
    """Start afresh from a node, or with -1 from the sources or the targets."""
    rules = search.rules
    clear(search, ball)
    ball.backward, ball.layers = backward, layers
    ball.sign = -1 if backward != rules.falling else 1
    first = search.first_target if backward else search.first_source
    after = search.after_targets if backward else search.after_sources
    for at in range(first, after if node < 0 else first + 1):
        start = search.ends[at] if node < 0 else node
        if ball.count + 1 >= search.room:
            search.fault = OUT_OF_ROOM
            return
        label = label_at(ball.labels, ball.count)
        label.node, label.stage, label.stopped = start, rules.stage_count - 1 if backward else 0, False
        label.parent = label.hops = label.count = label.passed = 0
        label.origin = find(search.distinct, 0, rules.distinct_count, start) + 1
        label.time, label.low, label.amount, label.amount_rest = -math.inf, NO_EVENT, 0.0, 0
        if not is_barred(search, start) and (not rules.on_nodes or pass_event(search, ball, label, start)):
            label.layer = layer_at(search, ball, start, 0)
            add(search, ball, place_of(search, start))
    search.visited += ball.count - 1


@subkernel
def pass_event(search: Search, ball: Ball, label: Label, entity: int) -> bool:
    """Move a draft on to the event of a node or relationship, if it is one. False if the timeline forbids it."""
    present, high, low = moment_of(search, entity)
    if not present:
        return search.rules.on_nodes or search.rules.skip_untimed
    time, low = ball.sign * high, ball.sign * low
    amount, rest = amount_at(search, entity)
    if math.isnan(time) or math.isnan(amount) or not may_follow(search, ball.sign, label, time, low, amount, rest):
        return False
    label.time, label.low, label.amount, label.amount_rest = time, low, amount, rest
    return True


@subkernel
def layer_at(search: Search, ball: Ball, node: int, layer: int) -> int:
    """Serving a waypoint at the first chance is never worse than waiting."""
    while layer < ball.layers and node_serves(search, next_waypoint(ball, layer), node):
        layer += 1
    return layer


@subkernel
def add(search: Search, ball: Ball, place: int) -> int:
    """Keep the draft and return its number, or return 0 if it is no better than a label that its node has."""
    number, by_event = ball.count, search.rules.by_event
    new = label_at(ball.labels, number)
    new.older, new.tree = ball.newest[place] if ball.reached[place] else 0, 0
    other, alike, amount = wide(new.older), 0, (new.amount, wide(new.amount_rest))
    while other:
        old = label_at(ball.labels, other)
        search.work += 1
        if covers(search, old, new):
            if not by_event:
                if old.time < new.time or (old.time == new.time and old.low <= new.low):
                    return 0
            elif (
                old.low == NO_EVENT
                or (old.time == new.time and old.low == new.low and (old.amount, old.amount_rest) == amount)
                or (old.tree and has_event(search, ball, wide(old.tree), -new.time, -wide(new.low), amount))
            ):
                return 0
            if (by_event or old.hops == new.hops) and is_alike(search, old, new):
                alike = other
        other = wide(old.older)

    first = label_at(ball.labels, alike)
    if alike and not by_event:  # as long, but later, and nothing has grown from it yet
        new.older = first.older
        copy_struct(first, new)
        return alike
    ball.count += 1
    if alike:  # it goes in the tree of the first of its kind, as the other ball sees it
        if not first.tree:
            first.tree = new_entry(search, ball)
        at = new_entry(search, ball)
        entry = entry_at(ball.entries, at)
        entry.item, entry.hops, entry.time, entry.low = number, new.hops, -new.time, -new.low
        entry.amount, entry.amount_rest = amount
        if at:
            insert(search, ball, wide(first.tree), at)
        return number
    ball.newest[place] = number
    ball.reached[place] = max(ball.reached[place], new.layer + 1)
    ball.top_layer = max(ball.top_layer, new.layer)
    return number


@subkernel
def partner(search: Search, ball: Ball, label: Label, other: Ball, layer: int, most_hops: int, fewest: bool) -> int:
    """A label of `other`, of at least this layer and at most so many hops, that completes this one; or 0."""
    rules, best = search.rules, 0
    place = place_of(search, wide(label.node))
    if other.reached[place] <= max(layer, 0):
        return 0
    is_free = label.low == NO_EVENT or (rules.on_nodes and moment_of(search, wide(label.node))[0])  # one event
    number = wide(other.newest[place])
    while number:
        rest = label_at(other.labels, number)
        first, second = (rest, label) if ball.backward else (label, rest)
        search.work += 1
        if rest.layer >= layer and rest.hops <= most_hops and joins(search, first, second):
            found = 0
            if (
                is_free
                or rest.low == NO_EVENT
                or may_follow(
                    search, ball.sign, label, -rest.time, -wide(rest.low), rest.amount, wide(rest.amount_rest)
                )
            ):
                found = number
            elif rest.tree:
                at = find_next(search, other.entries, wide(rest.tree), ball.sign, label, most_hops, fewest)
                found = entry_at(other.entries, at).item if at else 0
            if found:
                if not fewest:
                    return found
                best, most_hops = found, label_at(other.labels, found).hops - 1
        number = wide(rest.older)
    return best


@subkernel
def frontier_cost(search: Search, ball: Ball, enough: float) -> int:
    """How many relationships the next hop reads, counted no further than `enough`.

    The count goes on from where it stopped, since an end's ball is asked again for every waypoint.
    """
    outgoing, incoming = search.outgoing.offsets, search.incoming.offsets
    reads_out, reads_in = search.any_way & (2 if ball.backward else 1), search.any_way & (1 if ball.backward else 2)
    size, number, cost = ball.count - ball.frontier, ball.costed, ball.cost
    while number < ball.count and size + cost <= enough:
        node = label_at(ball.labels, number).node
        number += 1
        if node < search.row_count:
            if reads_out:
                cost += outgoing[node + 1] - outgoing[node]
            if reads_in:
                cost += incoming[node + 1] - incoming[node]
    ball.costed, ball.cost = number, cost
    return size + cost
