"""Writing a walk out, as steps after those that the search already holds."""

from lscr_neo4j.graph.kernel import subkernel
from lscr_neo4j.search.kernel.checks import hop_serves, node_serves
from lscr_neo4j.search.kernel.state import OUT_OF_ROOM, Ball, SearchState, arrival_at, step_at


@subkernel
def trace(search: SearchState, start: int, forward: Ball, ahead: int, backward: Ball, behind: int) -> None:
    """Write the walk through two arrivals that met, from its step `start` on."""
    start += search.step_count
    arrival, rest = arrival_at(forward.arrivals, ahead), arrival_at(backward.arrivals, behind)
    middle = start + arrival.hops
    if middle + rest.hops >= search.room:
        search.fault = OUT_OF_ROOM
        return
    while arrival.parent:
        step = step_at(search.steps, start + arrival.hops)
        step.node, step.relationship = arrival.node, arrival.relationship
        step.way, step.type = arrival.way, arrival.type
        arrival = arrival_at(forward.arrivals, arrival.parent)
    step_at(search.steps, start).node = arrival.node
    while rest.parent:
        middle += 1
        step = step_at(search.steps, middle)
        step.relationship, step.way, step.type = rest.relationship, rest.way, rest.type
        rest = arrival_at(backward.arrivals, rest.parent)
        step.node = rest.node


@subkernel
def keep_walk(search: SearchState, hops: int) -> None:
    """Mark what serves as a waypoint in the walk last written, and move on past it."""
    count, which, previous = search.rules.waypoint_count, 0, -1
    for at in range(hops + 1):
        step = step_at(search.steps, search.step_count + at)
        step.node_serves = step.hop_serves = 0
        if count == 1:
            which = 0
        while at and which < count:
            if not hop_serves(search, which, step.relationship, step.type, step.way, step.node == previous):
                break
            step.hop_serves += 1
            which += 1
        while which < count and node_serves(search, which, step.node):
            step.node_serves += 1
            which += 1
        previous = step.node
    search.step_count += hops + 1
