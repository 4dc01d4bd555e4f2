"""The rules, as they bear on one node, one hop, or two arrivals."""

import math

from lscr_neo4j.graph.addresses import call, count_bits
from lscr_neo4j.graph.id_set import bisect, find
from lscr_neo4j.graph.kernel import inlined, subkernel
from lscr_neo4j.search.kernel.decimals import beyond, decimal_rest, exceeds
from lscr_neo4j.search.kernel.state import NO_ENTITY, NO_EVENT, Arrival, SearchState, stage_at, waypoint_at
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
    """By the first key alone."""
    present, high, low = time_of(as_array(search.tests, search.test_words), entity)
    return present, high, wide(low)


@inlined
def event_of(search: SearchState, sign: int, entity: int) -> tuple[bool, float, int, float, int]:
    """Whether it is one, and the moments at which a ball with this sign comes to it and leaves it.

    They are NaN if it ends before it starts.
    """
    present, start, start_low = moment_of(search, entity)
    end, end_low = start, start_low
    if present and (search.rules.has_end or search.rules.later_key_count):
        search.earlier.high, search.earlier.low = start, start_low
        present = call(search.read_event, search.address, entity, 0) != 0
        start, end, end_low = search.earlier.high, search.later.high, search.later.low
    if sign < 0:
        return present, -end, -end_low, -start, -start_low
    return present, start, start_low, end, end_low


@inlined
def by_later_keys(search: SearchState, one: int, other: int) -> int:
    """-1, 0 or 1, as those keys put the one event before the other, with it or after it."""
    return call(search.order_events, search.address, one, other) if search.rules.later_key_count else 0


@inlined
def in_time(search: SearchState, sign: int, one: Arrival, other: Arrival) -> int:
    """-1, 0 or 1, as the one arrival of a ball is sooner than the other, as soon or later."""
    if one.time != other.time:
        return -1 if one.time < other.time else 1
    if one.low != other.low:
        return -1 if one.low < other.low else 1
    return sign * by_later_keys(search, one.event, other.event)


@inlined
def may_succeed(search: SearchState, earlier_stage: int, later_stage: int) -> bool:
    return bool(search.successions[earlier_stage * search.rules.stage_count + later_stage])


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
def is_after(search: SearchState, sign: int, arrival: Arrival, event: int, time: float, low: int) -> bool:
    """Whether an event at that moment comes late enough after the arrival's. With NO_ENTITY, whether one could."""
    rules = search.rules
    if rules.has_min_gap:
        search.earlier.high, search.earlier.low = arrival.time, arrival.low
        search.later.high, search.later.low = time, low
        return call(search.keeps_min_gap, search.address, 0, 0) != 0
    if time != arrival.time:
        return time > arrival.time
    if low != arrival.low:
        return low > arrival.low
    order = sign * by_later_keys(search, event, arrival.event)
    return order > 0 or (order == 0 and rules.allow_ties) or (event == NO_ENTITY and rules.later_key_count > 0)


@subkernel
def is_past_gap(search: SearchState, arrival: Arrival, time: float, low: int) -> bool:
    """Whether that moment comes too long after the arrival's."""
    rules = search.rules
    if rules.temporal:  # whole seconds, and nanoseconds
        return (time - arrival.time - rules.gap) * 1e9 + (low - arrival.low - rules.gap_low) > 0
    return exceeds(time, low, arrival.time, wide(arrival.low), rules.gap, rules.gap_low)


@subkernel
def may_follow(
    search: SearchState, sign: int, arrival: Arrival, event: int, time: float, low: int, amount: float, rest: int
) -> bool:
    """Whether that event may be the next after the arrival's, in a ball whose times have this sign."""
    rules = search.rules
    if arrival.low == NO_EVENT:
        return True
    if not is_after(search, sign, arrival, event, time, low):
        return False
    if rules.has_gap and is_past_gap(search, arrival, time, low):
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


@inlined
def events_join(search: SearchState, sign: int, arrival: Arrival, rest: Arrival) -> bool:
    """Whether the events of an arrival of the other ball, at the same node, may follow this one's."""
    if arrival.low == NO_EVENT or rest.low == NO_EVENT or (search.rules.on_nodes and arrival.event == arrival.node):
        return True
    return may_follow(
        search, sign, arrival, rest.event, -rest.time, -wide(rest.low), rest.amount, wide(rest.amount_rest)
    )


@subkernel
def covers(search: SearchState, old: Arrival, new: Arrival) -> bool:
    """Whether, events aside, whatever completes the new arrival also completes the old one at that node."""
    if old.waypoints_served < new.waypoints_served or old.stage != new.stage or (old.stopped and not new.stopped):
        return False
    if search.rules.needs_event and old.low == NO_EVENT != new.low:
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
    if first.hops + second.hops < search.rules.min_hops:
        return False
    if search.rules.needs_event and first.low == second.low == NO_EVENT:
        return False
    if first.hops and second.hops:
        if first.stopped or second.stopped:
            return False
        shared = first.passed & second.passed  # may be the bit of this node
        if shared and (shared & (shared - 1) or search.distinct[count_bits(shared - 1)] != first.node):
            return False
        if (1 << first.origin >> 1) & second.passed or (1 << second.origin >> 1) & first.passed:
            return False
    earlier, later = stage_at(search.stages, first.stage), stage_at(search.stages, second.stage)
    if first.stage == second.stage and earlier.least <= first.stage_hops + second.stage_hops <= earlier.most:
        return True
    are_over = first.stage_hops >= earlier.least and second.stage_hops >= later.least
    return are_over and may_succeed(search, wide(first.stage), wide(second.stage))
