"""What a search keeps, as structs.

A label is one way to reach a node from an end. A ball holds, for each node, the labels that no other beats. A
backward ball grows from the targets: it takes stages and waypoints last to first, and negates time, and so runs the
same code. A label's layer is how many waypoints it has served.
"""

from lscr_neo4j.search.rules import Header
from lscr_neo4j.search.structs import Floats, Int16, Int32, Int32s, Int64s, UInt8, UInt8s, UInt16, UInt16s, indexer

ALONG = 0  # a way; 1 is against the relationship
NO_EVENT = -(2**31) + 1  # a label's `low`, with a `time` of minus infinity, until it has passed an event
NO_KEY = -1
NO_WALK = -1
OUT_OF_ROOM, STOPPED, TOO_MUCH_WORK = 1, 2, 3  # faults

# How a ball takes its next hop.
ALONE = 0  # with no regard to another ball
FINISH = 1  # noting the first label that meets the other ball
UNTIL_MET = 2  # stopping at that label, which spoils the ball
PROBE = 3  # likewise, and only onto nodes that the other ball has
GUIDED = 4  # keeping only labels that the other ball completes within the search's `bound`
LOGGED = 5  # likewise, and copying each to the search's `log`, beaten or not
LISTED = 6  # likewise, but no label beats another; `older` is then the fewest hops that remain


class Label:
    relationship: int
    time: float  # with `low`, the moment of the last event, signed so that it rises as the ball grows
    amount: float  # of the last event
    node: Int32
    parent: Int32
    older: Int32  # the label before it at this node
    hops: Int32
    low: Int32
    passed: Int32  # a bit for each of the rules' `distinct` nodes that it came to
    tree: Int32  # of the labels that differ from it only in their events
    count: Int16  # hops in its stage, counted only as far as they matter
    amount_rest: Int16  # what an amount past 2**53 has beyond its float
    type: UInt16
    layer: UInt8
    stage: UInt8
    way: UInt8
    origin: UInt8  # 1 + the position of its first node among the `distinct`, or 0
    stopped: bool  # the walk may end here, but not go on


class Ball:
    labels: int  # their address. They are numbered from 1, in the order of their hops, and 0 is "none"
    newest: Int32s  # for each node its latest label
    reached: UInt8s  # for each node 1 + its highest layer: small enough to stay in the CPU's cache
    entries: int  # the address of its trees' entries, also numbered from 1
    count: int
    entry_count: int
    frontier: int  # the first label that has not grown
    radius: int
    layers: int  # how many waypoints it looks for
    top_layer: int
    key: int  # the group of nodes that it grew from, if it can be used again
    costed: int  # the first label that `cost` does not cover
    cost: int
    spent: int
    sign: int  # of its times
    backward: bool
    spoiled: bool  # its last hop is not whole


class Rows:
    """One direction of a snapshot."""

    offsets: Int32s
    neighbours: Int32s
    types: UInt16s
    ids: Int64s
    added: Int64s
    added_count: int


class Step:
    """A node of a walk, and the hop that led to it."""

    node: int
    relationship: int
    way: int
    type: int
    node_serves: int  # how many waypoints
    hop_serves: int


class Search:
    rules: Header  # first, so that Python can copy it in
    stages: Int64s  # gate, least, most
    waypoints: Int64s  # test, gate, only
    distinct: Int64s
    banned_nodes: Int64s
    banned_relationships: Int64s
    gates: Int32s
    windows: Floats
    tests: Int64s
    test_words: int
    ways: UInt8s  # for each stage, a bit for each way that it has any hop
    any_way: int
    is_costly: bool  # a hop must read a column

    outgoing: Rows
    incoming: Rows
    row_count: int
    hidden: Int64s
    hidden_words: int
    has_hidden: bool
    places: Int64s  # of a fragment: its nodes, sorted. A node's position then stands for it in a ball's arrays
    place_count: int
    node_count: int

    ends: Int64s
    first_source: int
    after_sources: int
    first_target: int
    after_targets: int

    forward: Ball
    backward: Ball
    third: Ball
    fourth: Ball
    log: int  # the address of the fourth ball's labels, when it is not in use as a ball
    log_count: int
    room: int  # for labels and entries in each ball, and for steps
    steps: int  # their address
    step_count: int
    chosen: Int32s  # the waypoints, once they are listed
    chosen_count: int

    mode: int
    bound: int
    met: int  # a label of the ball that grew
    met_other: int
    halted: bool
    visited: int
    work: int  # relationships and labels read
    most_work: int
    fault: int
    stop: UInt8s


label_at, step_at, search_at, ball_at = indexer(Label), indexer(Step), indexer(Search), indexer(Ball)
