"""What a search keeps, as structs.

An arrival is one way to reach a node from an end. A ball holds, for each node, the arrivals that no other beats. A
backward ball grows from the targets: it takes stages and waypoints last to first, and negates time, and so runs the
same code.
"""

from lscr_neo4j.search.rules import Header, Waypoint
from lscr_neo4j.search.structs import Floats, Int16, Int32, Int32s, Int64s, UInt8, UInt8s, UInt16, UInt16s, indexer

ALONG = 0  # a way; 1 is against the relationship
NO_EVENT = -(2**31) + 1  # an arrival's `low`, with a `time` of minus infinity, until it has passed an event
NO_KEY = -1
NO_ENTITY = -1
OUT_OF_ROOM, STOPPED, TOO_MUCH_WORK, BAD_WEIGHT, CROWDED = 1, 2, 3, 4, 5  # faults


class Arrival:
    relationship: int
    event: int  # the last node or relationship that was one, or NO_ENTITY
    time: float  # with `low`, the moment at which it left that event, signed so that it rises as the ball grows
    amount: float  # of the last event
    node: Int32
    parent: Int32
    older: Int32  # the arrival before it at this node
    hops: Int32
    low: Int32
    passed: Int32  # a bit for each of the rules' `distinct` nodes that it came to
    tree: Int32  # of the arrivals that differ from it only in their events
    stage_hops: Int16  # counted only as far as they matter
    amount_rest: Int16  # what an amount past 2**53 has beyond its float
    type: UInt16
    waypoints_served: UInt8
    stage: UInt8
    way: UInt8
    origin: UInt8  # 1 + the position of its first node among the `distinct`, or 0
    stopped: bool  # the walk may end here, but not go on


class Ball:
    arrivals: int  # their address. They are numbered from 1, in the order of their hops, and 0 is "none"
    newest: Int32s  # for each node its latest arrival
    reached: UInt8s  # for each node 1 + the most waypoints served there: small enough to stay in the CPU's cache
    entries: int  # the address of its trees' entries, also numbered from 1
    count: int
    entry_count: int
    frontier: int  # the first arrival that has not grown
    radius: int
    waypoint_count: int  # how many waypoints it looks for
    most_served: int
    key: int  # the group of nodes that it grew from, if it can be used again
    costed: int  # the first arrival that `cost` does not cover
    cost: int
    spent: int
    sign: int  # of its times
    backward: bool
    spoiled: bool  # its last hop is not whole


class SnapshotRows:
    """One direction of a snapshot."""

    offsets: Int32s
    neighbours: Int32s
    types: UInt16s
    ids: Int64s
    added: Int64s
    added_count: int


class PackedStage:
    hop_filter: int
    least: int
    most: int


class Weight:
    """Where the hops of one type have theirs."""

    column: int  # the address of its header, or 0
    high: float  # with `low` and `kind`, that of a hop with no value there. The kind is NULL if it then has none
    low: float
    kind: int


class Hop:
    relationship: int
    node: Int32  # that it leads to
    type: UInt16
    stage: UInt8
    way: UInt8
    begins_stage: bool


class RowCursor:
    """How far the walk of one arrival's row has come. A driver reads only the first three fields."""

    first: int  # with `after`, the slots of the run
    after: int
    hop: Hop
    rows: SnapshotRows
    stage: int
    stage_hops: int
    own_stage: int  # the arrival's
    way: int
    hop_filter: int  # where the tests of this stage and way begin
    unread: int  # with `end`, the slots of the base that are in no run yet
    end: int
    timed_first: int  # with `timed_after`, the run that is due next, if it is not empty
    timed_after: int
    long_run: int
    until: float
    in_base: bool


class Moment:
    high: float
    low: int


class WalkStep:
    """A node of a walk, and the hop that led to it."""

    node: int
    relationship: int
    way: int
    type: int
    node_serves: int  # how many waypoints
    hop_serves: int


class SearchState:
    rules: Header  # first, so that Python can copy it in
    stages: int  # their address
    waypoints: int  # likewise
    successions: Int64s  # [earlier stage, later stage]
    distinct: Int64s
    banned_nodes: Int64s
    banned_relationships: Int64s
    hop_filters: Int32s
    windows: Floats
    tests: Int64s
    test_words: int
    ways: UInt8s  # for each stage, a bit for each way that it has any hop
    any_way: int
    is_costly: bool  # a hop must read a column

    address: int  # its own, for the functions of `further`, whose addresses come next
    read_event: int
    order_events: int
    keeps_min_gap: int
    has_weight: int
    earlier: Moment  # with `later`, what is passed to and from those
    later: Moment
    event_columns: int  # the address of their headers
    weights: int  # the address of a `Weight` for each type

    outgoing: SnapshotRows
    incoming: SnapshotRows
    row_count: int
    hidden: int  # the address of a packed IdSet
    has_hidden: bool
    places: Int64s  # of a fragment: its nodes, sorted. A node's position then stands for it in a ball's arrays
    place_count: int
    node_count: int
    row: RowCursor

    ends: Int64s
    first_source: int
    after_sources: int
    first_target: int
    after_targets: int

    forward: Ball
    backward: Ball
    to_waypoint: Ball
    from_waypoint: Ball
    log: int  # the address of `from_waypoint`'s arrivals, when it is not in use as a ball
    log_count: int
    to_go: Int32s  # for each arrival that was listed, the fewest hops that complete it
    room: int  # for arrivals and entries in each ball, and for steps
    steps: int  # their address
    step_count: int
    chosen: Int32s  # the waypoints, once they are listed
    chosen_count: int

    mode: int  # of `growth`
    bound: int
    met: int  # an arrival of the ball that grew
    met_other: int
    halted: bool
    visited: int
    work: int  # relationships and arrivals read
    most_work: int
    fault: int
    unweighted: int  # the type of a hop that was refused for having no weight, or -1
    bad_type: int  # with BAD_WEIGHT
    bad_relationship: int
    stop: UInt8s


arrival_at, ball_at, search_at = indexer(Arrival), indexer(Ball), indexer(SearchState)
stage_at, step_at, waypoint_at = indexer(PackedStage), indexer(WalkStep), indexer(Waypoint)
weight_at = indexer(Weight)
