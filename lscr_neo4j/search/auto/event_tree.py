"""A search tree of events, for finding one that may follow a given event without trying each.

With `max_gap` or `ratio` a hub has a label for each event that leads in. One tree holds those labels, for the other
ball to meet, and another the hops that lead out and that none has taken yet.

It is a treap in which each entry knows the range of times and amounts below it. The order is by period, each as long
as the gap, and then by amount. What may follow an event lies in two periods, and is bounded in time on only one side
in each, so the ranges lead straight to it.
"""

import math

import numpy as np

from lscr_neo4j.graph.kernel import subkernel
from lscr_neo4j.search.auto.checks import is_after, is_past_gap, may_follow
from lscr_neo4j.search.auto.decimals import NEAR
from lscr_neo4j.search.auto.state import OUT_OF_ROOM, Ball, Label, Search
from lscr_neo4j.search.rules import UNLIMITED
from lscr_neo4j.search.structs import Int16, Int32, UInt8, UInt16, indexer, wide

TAKEN = UNLIMITED + 1  # as an entry's `hops`: no search finds it


class Entry:
    """A tree is known by an entry that holds no event, and has the root on its left."""

    item: int  # a label or a relationship
    time: float
    amount: float
    earliest: float
    latest: float
    least_amount: float
    most_amount: float
    low: Int32
    earliest_low: Int32
    latest_low: Int32
    hops: Int32
    fewest_hops: Int32
    left: Int32
    right: Int32
    above: Int32
    amount_rest: Int16
    neighbour: Int32  # this and the rest describe a hop
    type: UInt16
    stage: UInt8
    way: UInt8


entry_at = indexer(Entry)


@subkernel
def new_entry(search: Search, ball: Ball) -> int:
    """With no room, a fault and entry 0, which may be written to."""
    number = ball.entry_count
    if number == search.room:
        search.fault, search.halted = OUT_OF_ROOM, True
        return 0
    ball.entry_count += 1
    entry = entry_at(ball.entries, number)
    entry.item = entry.left = entry.right = entry.above = entry.hops = 0
    return number


@subkernel
def _order(search: Search, entry: Entry, time: float, low: int, amount: tuple[float, int]) -> int:
    """-1, 0 or 1, as the event comes before the entry's, is the same, or comes after."""
    rules = search.rules
    if rules.has_gap and rules.has_ratio:
        mine, theirs = time, entry.time
        if rules.gap > 0:
            mine, theirs = np.floor(mine / rules.gap), np.floor(theirs / rules.gap)
        if mine != theirs:
            return -1 if mine < theirs else 1
    if amount[0] != entry.amount:
        return -1 if amount[0] < entry.amount else 1
    if amount[1] != entry.amount_rest:
        return -1 if amount[1] < entry.amount_rest else 1
    if time != entry.time:
        return -1 if time < entry.time else 1
    return 0 if low == entry.low else -1 if low < entry.low else 1


@subkernel
def has_event(search: Search, ball: Ball, tree: int, time: float, low: int, amount: tuple[float, int]) -> bool:
    number = entry_at(ball.entries, tree).left
    while number:
        entry = entry_at(ball.entries, number)
        order = _order(search, entry, time, low, amount)
        if not order:
            return True
        number = entry.left if order < 0 else entry.right
    return False


@subkernel
def _priority(number: int) -> int:
    mixed = number * 0x2545F4914F6CDD1D
    return (mixed ^ (mixed >> 29)) * 0x5851F42D4C957F2D


@subkernel
def insert(search: Search, ball: Ball, tree: int, number: int) -> None:
    entries = ball.entries
    entry = entry_at(entries, number)
    above, below, goes_left = tree, wide(entry_at(entries, tree).left), True
    while below:
        above, parent = below, entry_at(entries, below)
        goes_left = _order(search, parent, entry.time, wide(entry.low), (entry.amount, wide(entry.amount_rest))) < 0
        below = wide(parent.left if goes_left else parent.right)
    if goes_left:
        entry_at(entries, above).left = number
    else:
        entry_at(entries, above).right = number
    while above != tree and _priority(number) > _priority(above):  # rotate it upwards
        parent = entry_at(entries, above)
        if parent.left == number:
            moved = entry.right
            parent.left, entry.right = moved, above
        else:
            moved = entry.left
            parent.right, entry.left = moved, above
        entry_at(entries, moved).above = above
        higher = entry_at(entries, parent.above)
        if higher.left == above:
            higher.left = number
        else:
            higher.right = number
        refit(ball, above, wide(parent.above))
        above, parent.above = wide(parent.above), number
    entry.above = above
    refit(ball, number, tree)


@subkernel
def refit(ball: Ball, number: int, until: int) -> None:
    """Work out the ranges of an entry, and of those above it."""
    while number != until:
        entry = entry_at(ball.entries, number)
        entry.fewest_hops = entry.hops
        if entry.hops == TAKEN:
            entry.earliest = entry.least_amount = math.inf
            entry.latest = entry.most_amount = -math.inf
        else:
            entry.earliest = entry.latest = entry.time
            entry.least_amount = entry.most_amount = entry.amount
        entry.earliest_low = entry.latest_low = entry.low
        for child in (entry.left, entry.right):
            below = entry_at(ball.entries, child)
            if not child or below.fewest_hops == TAKEN:
                continue
            entry.fewest_hops = min(entry.fewest_hops, below.fewest_hops)
            entry.least_amount = min(entry.least_amount, below.least_amount)
            entry.most_amount = max(entry.most_amount, below.most_amount)
            if below.earliest < entry.earliest or (
                below.earliest == entry.earliest and below.earliest_low < entry.earliest_low
            ):
                entry.earliest, entry.earliest_low = below.earliest, below.earliest_low
            if below.latest > entry.latest or (below.latest == entry.latest and below.latest_low > entry.latest_low):
                entry.latest, entry.latest_low = below.latest, below.latest_low
        number = wide(entry.above)


@subkernel
def _may_hold_next(search: Search, sign: int, label: Label, entry: Entry) -> bool:
    """False only if nothing at or below the entry may follow the label. No comparison with NaN rules it out."""
    rules = search.rules
    if not is_after(search, label, entry.latest, wide(entry.latest_low)):
        return False
    if label.time == -math.inf:
        return True
    if rules.has_gap and is_past_gap(search, label, entry.earliest, wide(entry.earliest_low)):
        return False
    least, most, amount = rules.least_ratio, rules.most_ratio, label.amount
    if sign > 0:
        return not (_is_below(entry.most_amount, least * amount) or _is_below(most * amount, entry.least_amount))
    if _is_below(amount, least * entry.least_amount) and _is_below(amount, least * entry.most_amount):
        return False
    return not (_is_below(most * entry.least_amount, amount) and _is_below(most * entry.most_amount, amount))


@subkernel
def _is_below(one: float, other: float) -> bool:
    """By more than rounding could account for."""
    return one + NEAR * abs(one) < other


@subkernel
def find_next(search: Search, entries: int, tree: int, sign: int, label: Label, most_hops: int, fewest: bool) -> int:
    """An entry of at most so many hops whose event may follow the label's, or 0. On request, of the fewest hops."""
    best, previous, number = 0, tree, wide(entry_at(entries, tree).left)
    while number and number != tree:
        entry = entry_at(entries, number)
        following = entry.above
        if previous == entry.above:
            search.work += 1
            if entry.fewest_hops <= most_hops and _may_hold_next(search, sign, label, entry):
                if entry.hops <= most_hops and may_follow(
                    search, sign, label, entry.time, wide(entry.low), entry.amount, wide(entry.amount_rest)
                ):
                    if not fewest:
                        return number
                    best, most_hops = number, entry.hops - 1
                following = entry.left or entry.right or entry.above
        elif previous == entry.left and entry.right:
            following = entry.right
        previous, number = number, wide(following)
    return best
