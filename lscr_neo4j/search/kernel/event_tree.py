"""A search tree of events, for finding one that may follow a given event without trying each.

With `max_gap` or `ratio` a hub has an arrival for each event that leads in. One tree holds those arrivals, for the
other ball to meet, and another the hops that lead out and that none has taken yet.

It is a treap in which each entry knows the range of times and amounts below it. The order is by period, each as long
as the gap, and then by amount. What may follow an event lies in two periods, and is bounded in time on only one side
in each, so the ranges lead straight to it.
"""

import math

import numpy as np

from lscr_neo4j.graph.kernel import inlined, subkernel
from lscr_neo4j.search.kernel.checks import amount_at, by_later_keys, event_of, is_after, is_past_gap, may_follow
from lscr_neo4j.search.kernel.decimals import NEAR
from lscr_neo4j.search.kernel.state import NO_ENTITY, OUT_OF_ROOM, Arrival, Ball, Hop, SearchState
from lscr_neo4j.search.rules import UNLIMITED
from lscr_neo4j.search.structs import Int16, Int32, copy_struct, indexer, wide

TAKEN = UNLIMITED + 1  # as an entry's `hops`: no search finds it
READS_BEFORE_A_TREE = 4  # of a whole row, which is about what it costs to build one


class TreeEntry:
    left: Int32
    right: Int32
    above: Int32
    hops: Int32
    fewest_hops: Int32
    low: Int32
    earliest_low: Int32
    latest_low: Int32
    arrival: Int32  # in a tree of arrivals
    amount_rest: Int16
    event: int
    time: float
    amount: float
    earliest: float
    latest: float
    least_amount: float
    most_amount: float
    hop: Hop  # in a tree of hops


class EventTree:
    """It takes the place of one entry, and is known by that number."""

    root: Int32  # where an entry has `left`, so that the root hangs from it as from any entry
    untimed: Int32  # in a tree of hops: the first of those that are no event. Each has the next on its right
    hop_tree: Int32  # in a tree of arrivals: that of their hops, once it is built
    first: Int32  # for `hubs`: an arrival of this kind, and the node's next kind
    next_kind: Int32
    reads: int  # how much of their row they have read without a tree of hops


entry_at, tree_at = indexer(TreeEntry), indexer(EventTree, among=TreeEntry)


@subkernel
def new_entry(search: SearchState, ball: Ball) -> int:
    """With no room, a fault and entry 0, which may be written to."""
    number = ball.entry_count
    if number == search.room:
        search.fault, search.halted = OUT_OF_ROOM, True
        return 0
    ball.entry_count += 1
    entry = entry_at(ball.entries, number)
    entry.left = entry.right = entry.above = entry.hops = 0
    return number


@subkernel
def new_tree(search: SearchState, ball: Ball) -> int:
    number = new_entry(search, ball)
    tree = tree_at(ball.entries, number)
    tree.root = tree.untimed = tree.hop_tree = tree.reads = 0
    return number


@subkernel
def _order(search: SearchState, entry: TreeEntry, event: int, time: float, low: int, amount: tuple[float, int]) -> int:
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
    return by_later_keys(search, event, entry.event) if low == entry.low else -1 if low < entry.low else 1


@subkernel
def has_event(
    search: SearchState, ball: Ball, tree: int, event: int, time: float, low: int, amount: tuple[float, int]
) -> bool:
    number = tree_at(ball.entries, tree).root
    while number:
        entry = entry_at(ball.entries, number)
        order = _order(search, entry, event, time, low, amount)
        if not order:
            return True
        number = entry.left if order < 0 else entry.right
    return False


@subkernel
def _priority(number: int) -> int:
    mixed = number * 0x2545F4914F6CDD1D
    return (mixed ^ (mixed >> 29)) * 0x5851F42D4C957F2D


@subkernel
def insert(search: SearchState, ball: Ball, tree: int, number: int) -> None:
    entries = ball.entries
    entry = entry_at(entries, number)
    above, below, goes_left = tree, wide(tree_at(entries, tree).root), True
    while below:
        above, parent = below, entry_at(entries, below)
        amount = entry.amount, wide(entry.amount_rest)
        goes_left = _order(search, parent, entry.event, entry.time, wide(entry.low), amount) < 0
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
def insert_hop(search: SearchState, ball: Ball, tree: int, hop: Hop) -> None:
    entity = wide(hop.node) if search.rules.on_nodes else hop.relationship
    present, time, low, _, _ = event_of(search, ball.sign, entity)
    amount, rest = amount_at(search, entity)
    number = new_entry(search, ball)
    entry, head = entry_at(ball.entries, number), tree_at(ball.entries, tree)
    copy_struct(entry.hop, hop)
    entry.event, entry.time, entry.low, entry.amount, entry.amount_rest = entity, time, low, amount, rest
    if not present:
        if search.rules.on_nodes or search.rules.skip_untimed:
            entry.right, head.untimed = head.untimed, number
    elif number and not (math.isnan(time) or math.isnan(amount)):
        insert(search, ball, tree, number)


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
def may_hold_next(search: SearchState, sign: int, arrival: Arrival, entry: TreeEntry) -> bool:
    """False only if nothing at or below the entry may follow the arrival. No comparison with NaN rules it out."""
    rules = search.rules
    if not is_after(search, sign, arrival, wide(NO_ENTITY), entry.latest, wide(entry.latest_low)):
        return False
    if arrival.time == -math.inf:
        return True
    if rules.has_gap and is_past_gap(search, arrival, entry.earliest, wide(entry.earliest_low)):
        return False
    least, most, amount = rules.least_ratio, rules.most_ratio, arrival.amount
    if sign > 0:
        return not (_is_below(entry.most_amount, least * amount) or _is_below(most * amount, entry.least_amount))
    if _is_below(amount, least * entry.least_amount) and _is_below(amount, least * entry.most_amount):
        return False
    return not (_is_below(most * entry.least_amount, amount) and _is_below(most * entry.most_amount, amount))


@subkernel
def _is_below(one: float, other: float) -> bool:
    """By more than rounding could account for."""
    return one + NEAR * abs(one) < other


@inlined
def take_next(search: SearchState, ball: Ball, tree: int, arrival: Arrival, last: int) -> int:
    """From a tree of hops, the entry after the `last` that this arrival is to take, or 0. It begins with 0.

    Those that are no event come first. They carry the arrival's own event on, so each arrival takes them.
    """
    search.work += 1
    if not last or entry_at(ball.entries, last).hops != TAKEN:
        untimed = entry_at(ball.entries, last).right if last else tree_at(ball.entries, tree).untimed
        if untimed:
            return wide(untimed)
    at = find_next(search, ball.entries, tree, ball.sign, arrival, 0, False)
    if at:
        entry_at(ball.entries, at).hops = TAKEN
        refit(ball, at, tree)
    return at


@subkernel
def find_next(
    search: SearchState, entries: int, tree: int, sign: int, arrival: Arrival, most_hops: int, fewest: bool
) -> int:
    """An entry of at most so many hops whose event may follow the arrival's, or 0. On request, of the fewest hops."""
    best, previous, number = 0, tree, wide(tree_at(entries, tree).root)
    while number and number != tree:
        entry = entry_at(entries, number)
        following = entry.above
        if previous == entry.above:
            search.work += 1
            if entry.fewest_hops <= most_hops and may_hold_next(search, sign, arrival, entry):
                if entry.hops <= most_hops and may_follow(
                    search,
                    sign,
                    arrival,
                    entry.event,
                    entry.time,
                    wide(entry.low),
                    entry.amount,
                    wide(entry.amount_rest),
                ):
                    if not fewest:
                        return number
                    best, most_hops = number, entry.hops - 1
                following = entry.left or entry.right or entry.above
        elif previous == entry.left and entry.right:
            following = entry.right
        previous, number = number, wide(following)
    return best
