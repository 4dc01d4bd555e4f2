"""Writing a walk out, as steps after those that the search already holds."""

from lscr_neo4j.graph.kernel import subkernel
from lscr_neo4j.search.auto.checks import hop_serves, node_serves
from lscr_neo4j.search.auto.state import OUT_OF_ROOM, Ball, Search, label_at, step_at


@subkernel
def trace(search: Search, start: int, forward: Ball, ahead: int, backward: Ball, behind: int) -> None:
    """Write the walk through two labels that met, from its step `start` on."""
    start += search.step_count
    label, rest = label_at(forward.labels, ahead), label_at(backward.labels, behind)
    middle = start + label.hops
    if middle + rest.hops >= search.room:
        search.fault = OUT_OF_ROOM
        return
    while label.parent:
        step = step_at(search.steps, start + label.hops)
        step.node, step.relationship, step.way, step.type = label.node, label.relationship, label.way, label.type
        label = label_at(forward.labels, label.parent)
    step_at(search.steps, start).node = label.node
    while rest.parent:
        middle += 1
        step = step_at(search.steps, middle)
        step.relationship, step.way, step.type = rest.relationship, rest.way, rest.type
        rest = label_at(backward.labels, rest.parent)
        step.node = rest.node


@subkernel
def keep_walk(search: Search, hops: int) -> None:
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
