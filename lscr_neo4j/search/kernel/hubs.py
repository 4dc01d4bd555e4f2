"""A hub's row under `max_gap` or `ratio`, for the best-first driver. It has an arrival for each event that leads in.

Arrivals of one kind differ in nothing but their events and their shares. The better grow first, so each hop need be
taken only by the first that can. They read the row for themselves until they have read much. Then its hops go in a
tree, and each is taken out once.
"""

from lscr_neo4j.graph.kernel import subkernel
from lscr_neo4j.search.kernel.checks import is_alike, place_of
from lscr_neo4j.search.kernel.event_tree import READS_BEFORE_A_TREE, EventTree, insert_hop, new_tree, tree_at
from lscr_neo4j.search.kernel.rows import LONG_ROW, NEVER_LONG, degree, next_run, open_row, read_hop
from lscr_neo4j.search.kernel.state import Ball, SearchState, arrival_at
from lscr_neo4j.search.structs import wide


@subkernel
def kind_at_a_hub(search: SearchState, ball: Ball, number: int) -> int:
    """The `EventTree` that stands for the arrival's kind, or 0 if its row is short. The node's newest lists them."""
    arrival = arrival_at(ball.arrivals, number)
    slots = degree(search, wide(arrival.node))
    if slots <= LONG_ROW:
        return 0
    newest = arrival_at(ball.arrivals, ball.newest[place_of(search, wide(arrival.node))])
    at = wide(newest.tree)
    while at:
        kind = tree_at(ball.entries, at)
        first = arrival_at(ball.arrivals, kind.first)
        if first.hops == arrival.hops and is_alike(search, first, arrival):
            if not kind.hop_tree and kind.reads > READS_BEFORE_A_TREE * slots:
                _plant(search, ball, kind)
            return at
        at = wide(kind.next_kind)
    at = new_tree(search, ball)
    tree_at(ball.entries, at).first, tree_at(ball.entries, at).next_kind, newest.tree = number, newest.tree, at
    return at


@subkernel
def _plant(search: SearchState, ball: Ball, kind: EventTree) -> None:
    arrival, row, tree = arrival_at(ball.arrivals, kind.first), search.row, new_tree(search, ball)
    open_row(row, arrival, wide(NEVER_LONG), 0.0)
    while next_run(search, ball, arrival, row):
        for slot in range(row.first, row.after):
            if not search.fault and read_hop(search, row, slot):
                insert_hop(search, ball, tree, row.hop)
    kind.hop_tree = tree
