"""One hop from one label: every rule is applied here."""

from lscr_neo4j.graph.kernel import subkernel
from lscr_neo4j.search.auto.ball import add, layer_at, partner, pass_event
from lscr_neo4j.search.auto.checks import find, holds, hop_serves, is_barred, next_waypoint, place_of
from lscr_neo4j.search.auto.state import (
    ALONE,
    FINISH,
    GUIDED,
    LISTED,
    LOGGED,
    OUT_OF_ROOM,
    Ball,
    Search,
    label_at,
)
from lscr_neo4j.search.rules import ALWAYS, NEVER, UNLIMITED
from lscr_neo4j.search.structs import copy_struct, wide


@subkernel
def take_hop(
    search: Search, ball: Ball, other: Ball, parent: int, stage: int, way: int, node: int, relationship: int, code: int
) -> None:
    """Go from the label `parent` to `node`, if the rules allow, and do with the new label as the search's mode says."""
    rules, mode = search.rules, search.mode
    if ball.count + 1 >= search.room or search.log_count == search.room:
        search.fault, search.halted = OUT_OF_ROOM, True
        return
    last, label = label_at(ball.labels, parent), label_at(ball.labels, ball.count)
    copy_struct(label, last)
    if rules.timed and not pass_event(search, ball, label, node if rules.on_nodes else relationship):
        return
    test = wide(search.gates[(2 * search.stages[3 * stage] + way) * rules.type_count + code])
    if (test != ALWAYS and not holds(search, test, relationship)) or is_barred(search, node):
        return
    banned = rules.banned_relationship_count
    if banned and find(search.banned_relationships, 0, banned, relationship) >= 0:
        return

    label.stopped = rules.stop_at != NEVER and holds(search, rules.stop_at, node)
    position = find(search.distinct, 0, rules.distinct_count, node)
    if position >= 0:
        if label.passed >> position & 1:
            return
        label.passed |= 1 << position
        label.stopped |= label.origin == position + 1  # the last node may be the first
    count = last.count + 1 if stage == last.stage else 1
    label.count = min(count, search.stages[3 * stage + 1]) if search.stages[3 * stage + 2] == UNLIMITED else count
    layer = wide(last.layer)
    while rules.has_hop_waypoints and layer < ball.layers:
        if not hop_serves(search, next_waypoint(ball, layer), relationship, code, way, node == last.node):
            break
        layer += 1
    label.layer = layer_at(search, ball, node, layer)
    label.node, label.relationship, label.type, label.way, label.stage = node, relationship, code, way, stage
    label.parent, label.hops = parent, last.hops + 1

    lacking, place = min(ball.layers, other.layers) - label.layer, place_of(search, node)
    if mode >= GUIDED:
        rest = partner(search, ball, label, other, lacking, search.bound - label.hops, mode == LISTED)
        if not rest:
            return
        if mode == LISTED:
            label.older = label_at(other.labels, rest).hops
            ball.count += 1
            return
        if mode == LOGGED:
            copy_struct(label_at(search.log, search.log_count), label)
            search.log_count += 1
    number = add(search, ball, place)
    if number and ALONE < mode < GUIDED and not search.met and other.reached[place]:
        search.met_other = partner(search, ball, label, other, lacking, UNLIMITED, False)
        if search.met_other:
            search.met = number
            search.halted |= mode != FINISH
