"""The rules, as they bear on one node, one hop, or two arrivals."""

import math

from lscr_neo4j.graph.addresses import count_bits
from lscr_neo4j.graph.id_set import bisect, find
from lscr_neo4j.graph.kernel import subkernel
from lscr_neo4j.search.kernel.decimals import beyond, decimal_rest, exceeds
from lscr_neo4j.search.kernel.state import NO_EVENT, Arrival, SearchState, stage_at, waypoint_at
from lscr_neo4j.search.predicates import amount_of, passes, time_of
from lscr_neo4j.search.rules import ALWAYS, ANY_HOP, NEVER
from lscr_neo4j.search.structs import as_array, wide


@subkernel
def place_of(search: SearchState, node: int) -> int:
    return bisect(search.places, 0, search.place_count, node) if search.place_count else node


@subkernel
def holds(search: SearchState, test: int, entity: int) -> bool:
    if test < 0:
        return test == ALWAYS
    passed, read = passes(as_array(search.tests, search.test_words), test, entity)
    search.work += read
    return passed


@subkernel
def moment_of(search: SearchState, entity: int) -> tuple[bool, float, int]:
    present, high, low = time_of(as_array(search.tests, search.test_words), entity)
    return present, high, wide(low)


@subkernel
def amount_at(search: SearchState, entity: int) -> tuple[float, int]:
    """NaN if it needs an amount and has none. Without a ratio, any amount counts as zero."""
    if not search.rules.has_amount:
        return 0.0, 0
    amount, rest, is_large_float = amount_of(as_array(search.tests, search.test_words), entity)
    if math.isnan(amount) or not search.rules.has_ratio:
        return amount if math.isnan(amount) else 0.0, 0
    return amount, round(decimal_rest(amount)) if is_large_float else wide(rest)


@subkernel
def is_end(search: SearchState, node: int) -> bool:
    if find(search.ends, search.first_source, search.after_sources, node) >= 0:
        return True
    return find(search.ends, search.first_target, search.after_targets, node) >= 0


@subkernel
def is_barred(search: SearchState, node: int) -> bool:
    banned = search.rules.banned_node_count
    if banned and find(search.banned_nodes, 0, banned, node) >= 0:
        return True
    return search.rules.avoid != NEVER and holds(search, search.rules.avoid, node)


@subkernel
def is_waypoint(search: SearchState, which: int, node: int) -> bool:
    waypoint = waypoint_at(search.waypoints, which)
    return (waypoint.only < 0 or waypoint.only == node) and holds(search, waypoint.test, node)


@subkernel
def node_serves(search: SearchState, which: int, node: int) -> bool:
    return is_waypoint(search, which, node) and (search.rules.via_endpoints or not is_end(search, node))


@subkernel
def hop_serves(search: SearchState, which: int, relationship: int, code: int, way: int, is_loop: bool) -> bool:
    hop_filter, only = waypoint_at(search.waypoints, which).hop_filter, waypoint_at(search.waypoints, which).only
    if hop_filter == -1 or (only >= 0 and only != relationship):
        return False
    if hop_filter == ANY_HOP:
        return True
    for side in range(2):
        test = wide(search.hop_filters[(2 * hop_filter + side) * search.rules.type_count + code])
        if (side == way or is_loop) and holds(search, test, relationship):
            return True
    return False


@subkernel
def is_after(search: SearchState, arrival: Arrival, time: float, low: int) -> bool:
    if time != arrival.time:
        return time > arrival.time
    return low > arrival.low or (low == arrival.low and search.rules.allow_ties)


@subkernel
def is_past_gap(search: SearchState, arrival: Arrival, time: float, low: int) -> bool:
    """Whether that moment comes too long after the arrival's."""
    rules = search.rules
    if rules.temporal:  # whole seconds, and nanoseconds
        return (time - arrival.time - rules.gap) * 1e9 + (low - arrival.low - rules.gap_low) > 0
    return exceeds(time, low, arrival.time, wide(arrival.low), rules.gap, rules.gap_low)


@subkernel
def may_follow(
    search: SearchState, sign: int, arrival: Arrival, time: float, low: int, amount: float, rest: int
) -> bool:
    """Whether that event may be the next after the arrival's, in a ball whose times have this sign."""
    rules = search.rules
    if arrival.low == NO_EVENT:
        return True
    if not is_after(search, arrival, time, low) or (rules.has_gap and is_past_gap(search, arrival, time, low)):
        return False
    if not rules.has_ratio:
        return True
    earlier, earlier_rest, later, later_rest = arrival.amount, wide(arrival.amount_rest), amount, rest
    if sign < 0:
        earlier, earlier_rest, later, later_rest = later, later_rest, earlier, earlier_rest
    least, most = rules.least_ratio, rules.most_ratio
    if not (math.isnan(least) or beyond(later, later_rest, earlier, earlier_rest, least, rules.least_rest) >= 0):
        return False
    return math.isnan(most) or beyond(later, later_rest, earlier, earlier_rest, most, rules.most_rest) <= 0


@subkernel
def covers(search: SearchState, old: Arrival, new: Arrival) -> bool:
    """Whether, events aside, whatever completes the new arrival also completes the old one at that node."""
    if old.waypoints_served < new.waypoints_served or old.stage != new.stage or (old.stopped and not new.stopped):
        return False
    least = stage_at(search.stages, old.stage).least
    if old.stage_hops != new.stage_hops and not least <= old.stage_hops < new.stage_hops:
        return False
    if old.passed & ~new.passed or (old.origin != 0 and old.origin != new.origin):
        return False
    return old.hops == new.hops or old.hops >= search.rules.min_hops


@subkernel
def is_alike(search: SearchState, old: Arrival, new: Arrival) -> bool:
    """Whether two arrivals at a node differ in no more than their events, and hops that no longer matter."""
    if old.waypoints_served != new.waypoints_served or old.stopped != new.stopped:
        return False
    if old.stage != new.stage or old.stage_hops != new.stage_hops:
        return False
    if old.passed != new.passed or old.origin != new.origin or (old.low == NO_EVENT) != (new.low == NO_EVENT):
        return False
    return old.hops == new.hops or min(old.hops, new.hops) >= max(search.rules.min_hops, 1)


@subkernel
def joins(search: SearchState, first: Arrival, second: Arrival) -> bool:
    """Whether, events and waypoints aside, a forward arrival and a backward arrival at one node make a valid walk."""
    if first.hops + second.hops < search.rules.min_hops or first.stage > second.stage:
        return False
    if first.hops and second.hops:
        if first.stopped or second.stopped:
            return False
        shared = first.passed & second.passed  # may be the bit of this node
        if shared and (shared & (shared - 1) or search.distinct[count_bits(shared - 1)] != first.node):
            return False
        if (1 << first.origin >> 1) & second.passed or (1 << second.origin >> 1) & first.passed:
            return False
    for stage in range(wide(first.stage), second.stage + 1):
        count = (first.stage_hops if stage == first.stage else 0) + (second.stage_hops if stage == second.stage else 0)
        if not stage_at(search.stages, stage).least <= count <= stage_at(search.stages, stage).most:
            return False
    return True
