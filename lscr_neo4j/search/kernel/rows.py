"""Walking a node's row: the hops that may follow an arrival, as far as their types, directions and times show.

The row is read once for each stage that can come next and each way that it allows, in runs of adjacent slots. A long
row is parted by type, and narrowed if it is sorted by time. For an arrival at time 5 that may take type A, timed or
not, there are three runs:

            in the base                    added
    type    A   A   A   A   B   B          A   B
    time    -   2   7   9   1   8          3   6
    runs   [ ]     [     ]                [     ]

No hop that the rules allow is left out. `read_hop` refuses barred types and hidden relationships, and the rest is for
`hop.extend` to judge. A driver calls `open_row`, and then `read_hop` on the slots that it wants of each `next_run`.
"""

import math

import numpy as np

from lscr_neo4j.graph.id_set import bisect, search_set
from lscr_neo4j.graph.kernel import inlined, subkernel
from lscr_neo4j.graph.snapshot import ID, NEIGHBOUR, TYPE
from lscr_neo4j.search.kernel.checks import may_succeed, moment_of
from lscr_neo4j.search.kernel.decimals import NEAR
from lscr_neo4j.search.kernel.state import Arrival, Ball, RowCursor, SearchState, SnapshotRows, stage_at
from lscr_neo4j.search.rules import NEVER
from lscr_neo4j.search.structs import copy_struct, prefetch, wide

LONG_ROW = 16
NEVER_LONG = 2**62


@subkernel
def open_row(row: RowCursor, arrival: Arrival, long_run: int, until: float) -> None:
    """A run of over `long_run` slots is narrowed by time, and may then leave out the hops that come after `until`."""
    row.stage, row.stage_hops, row.way, row.in_base = arrival.stage, arrival.stage_hops, -1, False
    row.own_stage, row.hop.begins_stage, row.long_run, row.until = arrival.stage, False, long_run, until


@inlined
def next_run(search: SearchState, ball: Ball, arrival: Arrival, row: RowCursor) -> bool:
    """Move `row.first:row.after` to the next run that is not empty. False if there is none."""
    rules, rows = search.rules, row.rows
    while row.in_base or _next_way(search, ball, wide(arrival.node), row):
        first, after = row.unread, row.end
        if row.timed_first < row.timed_after:
            first, after, row.timed_first = row.timed_first, row.timed_after, row.timed_after
        elif first == after:
            row.in_base = False
            first = bisect(rows.added, 0, rows.added_count, wide(arrival.node))
            after = bisect(rows.added, first, rows.added_count, arrival.node + 1)
        elif after - first <= LONG_ROW:
            row.unread = after
        else:
            code = wide(rows.types[first])
            if rows.types[after - 1] != code:
                after = bisect(rows.types, first, after, code + 1)
            row.unread = after
            if search.hop_filters[row.hop_filter + code] == NEVER:
                after = first
            elif rules.rows_by_time and (rules.timed or rules.has_windows) and after - first > row.long_run:
                since, until = _window(search, ball, arrival, row, code)
                after, row.timed_first, row.timed_after = _narrow(search, rows, first, after, since, until)
        search.work += 1 + after - first
        if first < after:
            row.first, row.after = first, after
            return True
    return False


@subkernel
def neighbour_at(row: RowCursor, slot: int) -> int:
    rows = row.rows
    return wide(rows.neighbours[slot] if row.in_base else rows.added[NEIGHBOUR * rows.added_count + slot])


@inlined
def read_hop(search: SearchState, row: RowCursor, slot: int) -> bool:
    """Fill `row.hop` from a slot of the run. False if that is no hop."""
    rows, hop = row.rows, row.hop
    hop.type = rows.types[slot] if row.in_base else rows.added[TYPE * rows.added_count + slot]
    if search.hop_filters[row.hop_filter + hop.type] == NEVER:
        return False
    hop.relationship = rows.ids[slot] if row.in_base else rows.added[ID * rows.added_count + slot]
    hop.node = neighbour_at(row, slot)
    return not (row.in_base and search.has_hidden and search_set(search.hidden, hop.relationship, False) >= 0)


@inlined
def _next_way(search: SearchState, ball: Ball, node: int, row: RowCursor) -> bool:
    """Begin the row again, in the other direction or in the next stage."""
    while True:
        stage = stage_at(search.stages, row.stage)
        row.way += 1
        if row.way == 2:
            is_unfinished = not row.hop.begins_stage and row.stage_hops < stage.least
            if is_unfinished or not _next_stage(search, ball, row):
                return False
        elif search.ways[row.stage] >> row.way & 1 and row.stage_hops < stage.most:
            copy_struct(row.rows, search.incoming if row.way != ball.backward else search.outgoing)
            row.hop_filter = (2 * stage.hop_filter + row.way) * search.rules.type_count
            row.hop.stage, row.hop.way, row.in_base = row.stage, row.way, True
            row.unread = row.end = row.timed_first = row.timed_after = 0
            if node < search.row_count:
                row.unread, row.end = row.rows.offsets[node], row.rows.offsets[node + 1]
            return True


@inlined
def _next_stage(search: SearchState, ball: Ball, row: RowCursor) -> bool:
    own = row.own_stage
    for stage in range(row.stage + 1 if row.hop.begins_stage else 0, search.rules.stage_count):
        if may_succeed(search, stage if ball.backward else own, own if ball.backward else stage):
            row.stage, row.stage_hops, row.way, row.hop.begins_stage = stage, 0, -1, True
            return True
    return False


@subkernel
def _window(search: SearchState, ball: Ball, arrival: Arrival, row: RowCursor, code: int) -> tuple[float, float]:
    """The first and last time at which a hop of this type is worth reading."""
    rules = search.rules
    since, until = -math.inf, math.inf
    if rules.timed:
        since, until = arrival.time, row.until
        if rules.has_gap and since > -math.inf:
            until = min(since + rules.gap + NEAR * (abs(since) + rules.gap) + rules.temporal, until)
        if ball.sign < 0:  # which bounds the ends of events, and one that ends in time may have begun at any
            since, until = -math.inf if rules.has_end else -until, -since
    if rules.has_windows:
        at = 2 * (row.hop_filter + code)
        since, until = max(since, search.windows[at]), min(until, search.windows[at + 1])
    return since, until


@subkernel
def _narrow(
    search: SearchState, rows: SnapshotRows, first: int, after: int, since: float, until: float
) -> tuple[int, int, int]:
    """Of one type's slots: where those with no time end, and the range of the others that lie in the window."""
    untimed = first
    if search.rules.skip_untimed or (not search.rules.timed and since == -math.inf):
        untimed = _first_from(search, rows, first, after, -math.inf)
    first = untimed if since == -math.inf else _first_from(search, rows, untimed, after, since)
    if until < math.inf:
        after = _first_from(search, rows, first, after, np.nextafter(until, math.inf))
    return untimed, first, after


@subkernel
def _first_from(search: SearchState, rows: SnapshotRows, low: int, high: int, time: float) -> int:
    """The first slot at or after this time. A hidden relationship is passed over, since its time may have changed."""
    while low < high:
        middle = slot = (low + high) >> 1
        while slot < high and search.has_hidden and search_set(search.hidden, rows.ids[slot], False) >= 0:
            slot += 1
        is_before = False
        if slot < high:
            present, at, _ = moment_of(search, rows.ids[slot])
            is_before = not present or at < time
        if is_before:
            low = slot + 1
        else:
            high = middle
    return low


@subkernel
def degree(search: SearchState, node: int) -> int:
    slots = 0
    for rows in (search.outgoing, search.incoming):
        if node < search.row_count:
            slots += rows.offsets[node + 1] - rows.offsets[node]
        slots += bisect(rows.added, 0, rows.added_count, node + 1) - bisect(rows.added, 0, rows.added_count, node)
    return slots


@subkernel
def prefetch_rows(search: SearchState, ball: Ball, near: int, far: int) -> None:
    """Of two nodes that are due soon: the row of the nearer, and where that of the farther begins."""
    for way in range(2):
        if search.any_way >> way & 1 and near < search.row_count:
            rows = search.incoming if way != ball.backward else search.outgoing
            prefetch(rows.offsets, far)
            prefetch(rows.neighbours, rows.offsets[near])
            prefetch(rows.types, rows.offsets[near])
            prefetch(rows.ids, rows.offsets[near])
