"""The rules, as they bear on one node, one hop, or two labels."""

import math
from typing import Any

from numpy.typing import NDArray

from lscr_neo4j.graph.id_set import bisect, contains
from lscr_neo4j.graph.kernel import subkernel
from lscr_neo4j.search.auto.decimals import beyond, decimal_rest, exceeds
from lscr_neo4j.search.auto.state import NO_EVENT, Ball, Label, Search
from lscr_neo4j.search.predicates import amount_of, passes, time_of
from lscr_neo4j.search.rules import ALWAYS, ANY_HOP, NEVER
from lscr_neo4j.search.structs import as_array, wide


@subkernel
def find(ordered: NDArray[Any], low: int, high: int, value: int) -> int:
    at = bisect(ordered, low, high, value)
    return at if at < high and ordered[at] == value else -1


@subkernel
def place_of(search: Search, node: int) -> int:
    return bisect(search.places, 0, search.place_count, node) if search.place_count else node


@subkernel
def holds(search: Search, test: int, entity: int) -> bool:
    return test == ALWAYS if test < 0 else passes(as_array(search.tests, search.test_words), test, entity)


@subkernel
def moment_of(search: Search, entity: int) -> tuple[bool, float, int]:
    present, high, low = time_of(as_array(search.tests, search.test_words), entity)
    return present, high, wide(low)


@subkernel
def amount_at(search: Search, entity: int) -> tuple[float, int]:
    """NaN if it needs an amount and has none. Without a ratio, any amount counts as zero."""
    if not search.rules.has_amount:
        return 0.0, 0
    amount, rest, is_large_float = amount_of(as_array(search.tests, search.test_words), entity)
    if math.isnan(amount) or not search.rules.has_ratio:
        return amount if math.isnan(amount) else 0.0, 0
    return amount, round(decimal_rest(amount)) if is_large_float else wide(rest)


@subkernel
def is_hidden(search: Search, relationship: int) -> bool:
    return search.has_hidden and contains(as_array(search.hidden, search.hidden_words), relationship)


@subkernel
def is_end(search: Search, node: int) -> bool:
    if find(search.ends, search.first_source, search.after_sources, node) >= 0:
        return True
    return find(search.ends, search.first_target, search.after_targets, node) >= 0


@subkernel
def is_barred(search: Search, node: int) -> bool:
    banned = search.rules.banned_node_count
    if banned and find(search.banned_nodes, 0, banned, node) >= 0:
        return True
    return search.rules.avoid != NEVER and holds(search, search.rules.avoid, node)


@subkernel
def is_waypoint(search: Search, which: int, node: int) -> bool:
    only = search.waypoints[3 * which + 2]
    return (only < 0 or only == node) and holds(search, search.waypoints[3 * which], node)


@subkernel
def node_serves(search: Search, which: int, node: int) -> bool:
    return is_waypoint(search, which, node) and (search.rules.via_endpoints or not is_end(search, node))


@subkernel
def hop_serves(search: Search, which: int, relationship: int, code: int, way: int, is_loop: bool) -> bool:
    gate, only = search.waypoints[3 * which + 1], search.waypoints[3 * which + 2]
    if gate == -1 or (only >= 0 and only != relationship):
        return False
    if gate == ANY_HOP:
        return True
    for side in range(2):
        test = wide(search.gates[(2 * gate + side) * search.rules.type_count + code])
        if (side == way or is_loop) and holds(search, test, relationship):
            return True
    return False


@subkernel
def next_waypoint(ball: Ball, layer: int) -> int:
    return ball.layers - 1 - layer if ball.backward else layer


@subkernel
def is_after(search: Search, label: Label, time: float, low: int) -> bool:
    if time != label.time:
        return time > label.time
    return low > label.low or (low == label.low and search.rules.allow_ties)


@subkernel
def is_past_gap(search: Search, label: Label, time: float, low: int) -> bool:
    """Whether that moment comes too long after the label's."""
    rules = search.rules
    if rules.temporal:  # whole seconds, and nanoseconds
        return (time - label.time - rules.gap) * 1e9 + (low - label.low - rules.gap_low) > 0
    return exceeds(time, low, label.time, wide(label.low), rules.gap, rules.gap_low)


@subkernel
def may_follow(search: Search, sign: int, label: Label, time: float, low: int, amount: float, rest: int) -> bool:
    """Whether that event may be the next after the label's, in a ball whose times have this sign."""
    rules = search.rules
    if label.low == NO_EVENT:
        return True
    if not is_after(search, label, time, low) or (rules.has_gap and is_past_gap(search, label, time, low)):
        return False
    if not rules.has_ratio:
        return True
    earlier, earlier_rest, later, later_rest = label.amount, wide(label.amount_rest), amount, rest
    if sign < 0:
        earlier, earlier_rest, later, later_rest = later, later_rest, earlier, earlier_rest
    least, most = rules.least_ratio, rules.most_ratio
    if not (math.isnan(least) or beyond(later, later_rest, earlier, earlier_rest, least, rules.least_rest) >= 0):
        return False
    return math.isnan(most) or beyond(later, later_rest, earlier, earlier_rest, most, rules.most_rest) <= 0


@subkernel
def covers(search: Search, old: Label, new: Label) -> bool:
    """Whether, events aside, whatever completes the new label also completes the old one at that node."""
    if old.layer < new.layer or old.stage != new.stage or (old.stopped and not new.stopped):
        return False
    if old.count != new.count and not search.stages[3 * old.stage + 1] <= old.count < new.count:
        return False
    if old.passed & ~new.passed or (old.origin != 0 and old.origin != new.origin):
        return False
    return old.hops == new.hops or old.hops >= search.rules.min_hops


@subkernel
def is_alike(search: Search, old: Label, new: Label) -> bool:
    """Whether two labels at a node differ in no more than their events, and hops that no longer matter."""
    if old.layer != new.layer or old.stage != new.stage or old.count != new.count or old.stopped != new.stopped:
        return False
    if old.passed != new.passed or old.origin != new.origin or (old.low == NO_EVENT) != (new.low == NO_EVENT):
        return False
    return old.hops == new.hops or min(old.hops, new.hops) >= max(search.rules.min_hops, 1)


@subkernel
def joins(search: Search, first: Label, second: Label) -> bool:
    """Whether, events and waypoints aside, a forward label and a backward label at one node make a valid walk."""
    if first.hops + second.hops < search.rules.min_hops or first.stage > second.stage:
        return False
    if first.hops and second.hops:
        if first.stopped or second.stopped:
            return False
        shared = first.passed & second.passed  # may be the bit of this node
        if shared and (shared & (shared - 1) or search.distinct[_bit_position(wide(shared))] != first.node):
            return False
        if (1 << first.origin >> 1) & second.passed or (1 << second.origin >> 1) & first.passed:
            return False
    for stage in range(wide(first.stage), second.stage + 1):
        count = (first.count if stage == first.stage else 0) + (second.count if stage == second.stage else 0)
        if count < search.stages[3 * stage + 1] or count > search.stages[3 * stage + 2]:
            return False
    return True


@subkernel
def _bit_position(bit: int) -> int:
    position = 0
    while bit >> position > 1:
        position += 1
    return position
