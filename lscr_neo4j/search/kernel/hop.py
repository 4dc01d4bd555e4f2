"""Extending an arrival by one hop, under every rule. In time order, where w is a waypoint:

    at b, time 3, 1 hop, none served    b --4--> w    gives: at w, time 4, 2 hops, 1 served
                                        b --2--> c    gives nothing, as it leaves before 3

The new arrival is a draft, in the ball's first free place. The next draft overwrites it unless the driver keeps it.
Nothing here compares two arrivals, or depends on the order in which they are extended.
"""

import math

from lscr_neo4j.graph.addresses import call
from lscr_neo4j.graph.id_set import find
from lscr_neo4j.graph.kernel import inlined, subkernel
from lscr_neo4j.search.kernel.checks import amount_at, event_of, holds, hop_serves, is_barred, may_follow, node_serves
from lscr_neo4j.search.kernel.state import OUT_OF_ROOM, Arrival, Ball, Hop, SearchState, arrival_at, stage_at
from lscr_neo4j.search.rules import ALWAYS, NEVER, UNLIMITED
from lscr_neo4j.search.structs import copy_struct, wide


@inlined
def extend(search: SearchState, ball: Ball, parent: int, hop: Hop) -> bool:
    """Draft the arrival that follows the one numbered `parent` by this hop. False if a rule forbids it."""
    rules, stage = search.rules, stage_at(search.stages, hop.stage)
    node, relationship = wide(hop.node), hop.relationship
    if ball.count + 1 >= search.room:
        search.fault, search.halted = OUT_OF_ROOM, True
        return False
    last, draft = arrival_at(ball.arrivals, parent), arrival_at(ball.arrivals, ball.count)
    copy_struct(draft, last)
    if rules.timed and not pass_event(search, ball, draft, node if rules.on_nodes else relationship):
        return False
    test = wide(search.hop_filters[(2 * stage.hop_filter + hop.way) * rules.type_count + hop.type])
    if (test != ALWAYS and not holds(search, test, relationship)) or is_barred(search, node):
        return False
    banned = rules.banned_relationship_count
    if banned and find(search.banned_relationships, 0, banned, relationship) >= 0:
        return False

    draft.stopped = rules.stop_at != NEVER and holds(search, rules.stop_at, node)
    position = find(search.distinct, 0, rules.distinct_count, node)
    if position >= 0:
        if draft.passed >> position & 1:
            return False
        draft.passed |= 1 << position
        draft.stopped |= draft.origin == position + 1  # the last node may be the first
    if rules.weighs and not call(search.has_weight, search.address, wide(hop.type), relationship):
        return False
    stage_hops = 1 if hop.begins_stage else last.stage_hops + 1
    draft.stage_hops = min(stage_hops, stage.least) if stage.most == UNLIMITED else stage_hops
    draft.node, draft.relationship, draft.type, draft.way = node, relationship, hop.type, hop.way
    draft.stage, draft.parent, draft.hops = hop.stage, parent, last.hops + 1
    served = wide(last.waypoints_served)
    if rules.has_hop_waypoints:
        served = served_by_hop(search, ball, draft, served)
    draft.waypoints_served = served_by_node(search, ball, node, served)
    return True


@subkernel
def pass_event(search: SearchState, ball: Ball, draft: Arrival, entity: int) -> bool:
    """Move a draft on to the event of a node or relationship, if it is one. False if the timeline forbids it."""
    present, time, low, left, left_low = event_of(search, ball.sign, entity)
    if not present:
        return search.rules.on_nodes or search.rules.skip_untimed
    amount, rest = amount_at(search, entity)
    if (
        math.isnan(time)
        or math.isnan(amount)
        or not may_follow(search, ball.sign, draft, entity, time, low, amount, rest)
    ):
        return False
    draft.event, draft.time, draft.low, draft.amount, draft.amount_rest = entity, left, left_low, amount, rest
    return True


@subkernel
def next_waypoint(ball: Ball, served: int) -> int:
    return ball.waypoint_count - 1 - served if ball.backward else served


@subkernel
def served_by_hop(search: SearchState, ball: Ball, arrival: Arrival, served: int) -> int:
    """How many waypoints are served after the arrival's last hop, if so many were before it."""
    code, way = wide(arrival.type), wide(arrival.way)
    is_loop = arrival.node == arrival_at(ball.arrivals, arrival.parent).node
    while served < ball.waypoint_count:
        if not hop_serves(search, next_waypoint(ball, served), arrival.relationship, code, way, is_loop):
            break
        served += 1
    return served


@subkernel
def served_by_node(search: SearchState, ball: Ball, node: int, served: int) -> int:
    """Likewise. Serving a waypoint at the first chance is never worse than waiting."""
    while served < ball.waypoint_count and node_serves(search, next_waypoint(ball, served), node):
        served += 1
    return served
