"""Growing a ball by one hop, reading no more of each row than can matter."""

import math

import numpy as np

from lscr_neo4j.graph.id_set import bisect
from lscr_neo4j.graph.kernel import subkernel
from lscr_neo4j.graph.snapshot import ID, NEIGHBOUR, TYPE
from lscr_neo4j.search.auto.checks import (
    amount_at,
    covers,
    is_alike,
    is_hidden,
    moment_of,
    next_waypoint,
    place_of,
)
from lscr_neo4j.search.auto.decimals import NEAR
from lscr_neo4j.search.auto.event_tree import TAKEN, entry_at, find_next, insert, new_entry, refit
from lscr_neo4j.search.auto.hop import take_hop
from lscr_neo4j.search.auto.state import (
    LISTED,
    LOGGED,
    NO_EVENT,
    NO_KEY,
    PROBE,
    STOPPED,
    TOO_MUCH_WORK,
    UNTIL_MET,
    Ball,
    Label,
    Rows,
    Search,
    label_at,
)
from lscr_neo4j.search.rules import NEVER
from lscr_neo4j.search.structs import prefetch, wide

_LONG_ROW = 16
_LONG_ROW_TO_PROBE = 512  # a probe reads no column, so it outruns a binary search on fewer
_READS_BEFORE_A_TREE = 4  # of a whole row, which is about what it costs to build one
_AHEAD = 8  # labels whose rows are fetched before they are due


@subkernel
def grow(search: Search, ball: Ball, other: Ball, mode: int, probe_first: bool) -> None:
    """Add one hop, and note in the search the first label that meets `other`.

    The last hop of a search is most of its cost, and a probe finds the meeting with few tests and few labels.
    """
    first, last, work = ball.frontier, ball.count, search.work
    search.met, search.halted = 0, False
    for turn in range(0 if probe_first else 1, 2):
        search.mode = mode if turn else PROBE
        for number in range(first, last):
            if search.stop[0] or search.work > search.most_work:
                search.fault, search.halted = STOPPED if search.stop[0] else TOO_MUCH_WORK, True
            if search.halted:
                break
            if number + 2 * _AHEAD < last:
                _fetch(search, ball, number)
            _grow_label(search, ball, other, number)
    if mode == PROBE or (search.met and (probe_first or mode == UNTIL_MET)):
        ball.key, ball.spoiled = NO_KEY, True
    ball.frontier = ball.costed = last
    ball.cost = 0
    ball.radius += 1
    ball.spent += search.work - work
    search.visited += ball.count - last


@subkernel
def _fetch(search: Search, ball: Ball, number: int) -> None:
    near, far = label_at(ball.labels, number + _AHEAD).node, label_at(ball.labels, number + 2 * _AHEAD).node
    for way in range(2):
        if search.any_way >> way & 1 and near < search.row_count:
            rows = search.incoming if way != ball.backward else search.outgoing
            prefetch(rows.offsets, far)
            prefetch(rows.neighbours, rows.offsets[near])
            prefetch(rows.types, rows.offsets[near])
            prefetch(rows.ids, rows.offsets[near])


@subkernel
def _grow_label(search: Search, ball: Ball, other: Ball, number: int) -> None:
    label = label_at(ball.labels, number)
    if label.stopped:
        return
    if not search.rules.by_event or label.low == NO_EVENT or search.mode == LISTED:
        _read_rows(search, ball, other, number, 0)
        return

    # Labels that differ only in their events need take each hop once between them. The tree of the first of them
    # counts in `item` what they have read, and once that is much, has on its right a tree of the hops not taken.
    first = label_at(ball.labels, ball.newest[place_of(search, wide(label.node))])
    while not is_alike(search, first, label):
        first = label_at(ball.labels, first.older)
    shared = entry_at(ball.entries, first.tree)
    if not first.tree or not shared.right:
        is_due = first.tree and shared.item > _READS_BEFORE_A_TREE * (_degree(search, wide(label.node)) + _LONG_ROW)
        tree = new_entry(search, ball) if is_due else 0
        work = search.work
        _read_rows(search, ball, other, number, tree)
        shared.item += search.work - work
        shared.right = tree
        if not tree:
            return
    tree = wide(shared.right)
    untimed = wide(entry_at(ball.entries, tree).right)  # these carry the label's own event on, so each takes them
    while not search.halted:
        at = untimed or find_next(search, ball.entries, tree, ball.sign, label, 0, False)
        if not at:
            return
        hop = entry_at(ball.entries, at)
        search.work += 1
        if untimed:
            untimed = wide(hop.right)
        else:
            hop.hops = TAKEN
            refit(ball, at, tree)
        take_hop(
            search, ball, other, number, wide(hop.stage), wide(hop.way), wide(hop.neighbour), hop.item, wide(hop.type)
        )


@subkernel
def _degree(search: Search, node: int) -> int:
    degree = 0
    for rows in (search.outgoing, search.incoming):
        if node < search.row_count:
            degree += rows.offsets[node + 1] - rows.offsets[node]
        degree += bisect(rows.added, 0, rows.added_count, node + 1)
        degree -= bisect(rows.added, 0, rows.added_count, node)
    return degree


@subkernel
def _read_rows(search: Search, ball: Ball, other: Ball, number: int, tree: int) -> None:
    """Take the label's hops in each stage that can come next, or with a `tree`, put them all in that."""
    rules, label = search.rules, label_at(ball.labels, number)
    node, stage, count, layer = wide(label.node), wide(label.stage), wide(label.count), wide(label.layer)
    while layer < ball.layers and search.waypoints[3 * next_waypoint(ball, layer) + 1] != -1:
        layer += 1  # as high as the hop itself can raise it
    lacking = max(min(ball.layers, other.layers) - layer, 0)
    skips_known = rules.by_layer and search.mode < LOGGED
    skips_far = search.mode >= PROBE and not tree
    is_sorted = rules.rows_by_time and (rules.timed or rules.has_windows) and not tree
    long_row = _LONG_ROW_TO_PROBE if skips_far else _LONG_ROW
    while 0 <= stage < rules.stage_count:
        for way in range(2):
            if not search.ways[stage] >> way & 1 or count >= search.stages[3 * stage + 2]:
                continue
            rows = search.incoming if way != ball.backward else search.outgoing
            gate = (2 * search.stages[3 * stage] + way) * rules.type_count
            slot = end = 0
            if node < search.row_count:
                slot, end = wide(rows.offsets[node]), wide(rows.offsets[node + 1])
            # Each turn reads a range of the row, and the last one reads what was added beside it.
            in_base, timed_from, timed_until, after = True, 0, 0, 0
            while in_base:
                if timed_from < timed_until:
                    first, last, timed_from = timed_from, timed_until, timed_until
                elif slot == end:
                    in_base = False
                    first = bisect(rows.added, 0, rows.added_count, node)
                    last = bisect(rows.added, first, rows.added_count, node + 1)
                else:
                    first, last, after = slot, end, end
                    if end - slot > _LONG_ROW:
                        code = wide(rows.types[slot])
                        if rows.types[end - 1] != code:
                            last = after = bisect(rows.types, slot, end, code + 1)
                        if search.gates[gate + code] == NEVER:
                            last = first
                        elif is_sorted and last - first > long_row:
                            last, timed_from, timed_until = _narrow(search, ball, label, rows, first, last, gate + code)
                    slot = after
                search.work += 1 + last - first
                for at in range(first, last):
                    neighbour = wide(rows.neighbours[at] if in_base else rows.added[NEIGHBOUR * rows.added_count + at])
                    place = place_of(search, neighbour) if search.place_count else neighbour
                    if skips_far and other.reached[place] <= lacking:
                        continue
                    code = wide(rows.types[at] if in_base else rows.added[TYPE * rows.added_count + at])
                    if search.gates[gate + code] == NEVER or (skips_known and ball.reached[place] > layer):
                        continue
                    relationship = wide(rows.ids[at] if in_base else rows.added[ID * rows.added_count + at])
                    if in_base and search.has_hidden and is_hidden(search, relationship):
                        continue
                    if tree:
                        _put_by(search, ball, tree, stage, way, neighbour, relationship, code)
                    else:
                        take_hop(search, ball, other, number, stage, way, neighbour, relationship, code)
                    if search.halted:
                        return
        if count < search.stages[3 * stage + 1]:
            return
        stage, count = stage - 1 if ball.backward else stage + 1, 0


@subkernel
def _put_by(
    search: Search, ball: Ball, tree: int, stage: int, way: int, node: int, relationship: int, code: int
) -> None:
    entity = node if search.rules.on_nodes else relationship
    present, high, low = moment_of(search, entity)
    amount, rest = amount_at(search, entity)
    at = new_entry(search, ball)
    hop = entry_at(ball.entries, at)
    hop.item, hop.stage, hop.way, hop.neighbour, hop.type = relationship, stage, way, node, code
    hop.time, hop.low, hop.amount, hop.amount_rest = ball.sign * high, ball.sign * low, amount, rest
    if not present:
        if search.rules.on_nodes or search.rules.skip_untimed:
            hop.right, entry_at(ball.entries, tree).right = entry_at(ball.entries, tree).right, at
    elif at and not (math.isnan(high) or math.isnan(amount)):
        insert(search, ball, tree, at)


@subkernel
def _narrow(
    search: Search, ball: Ball, label: Label, rows: Rows, first: int, last: int, gate: int
) -> tuple[int, int, int]:
    """Of one type's hops: where those with no time end, and the range of the others that are worth reading."""
    rules = search.rules
    since, until = -math.inf, math.inf
    if rules.timed:
        since = label.time
        if rules.has_gap and since > -math.inf:
            until = since + rules.gap + NEAR * (abs(since) + rules.gap) + rules.temporal
        older = 0 if rules.by_event or search.mode == LISTED else wide(label.older)
        while older:  # a label that came by fewer hops has taken all that is later than itself
            old = label_at(ball.labels, older)
            if old.hops < label.hops and covers(search, old, label):
                until = min(until, old.time)
            older = wide(old.older)
        if ball.sign < 0:
            since, until = -until, -since
    if rules.has_windows:
        since, until = max(since, search.windows[2 * gate]), min(until, search.windows[2 * gate + 1])
    untimed = first
    if rules.skip_untimed or (not rules.timed and since == -math.inf):
        untimed = _first_from(search, rows, first, last, -math.inf)
    first = untimed if since == -math.inf else _first_from(search, rows, untimed, last, since)
    if until < math.inf:
        last = _first_from(search, rows, first, last, np.nextafter(until, math.inf))
    return untimed, first, last


@subkernel
def _first_from(search: Search, rows: Rows, low: int, high: int, time: float) -> int:
    """The first slot at or after this time. A hidden relationship is passed over, since its time may have changed."""
    while low < high:
        middle = slot = (low + high) >> 1
        while slot < high and is_hidden(search, rows.ids[slot]):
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
