"""The shortest valid walk for each of some pairs, by growing balls until they meet. Through the waypoint w:

    s --> a --> w --> b --> t       forward, radius 2     s 0   a 0   b 0   w 1     (waypoints served)
          |           ^             backward, radius 1    t 0   b 0
          +-----------+

Both balls have b, but neither has served w there, so they do not meet. The cheaper side grows next: forward gains b
with 1 served, which the backward arrival at b completes. A walk of 2 + 1 hops would have met already, so 4 is fewest.
"""

import math

import numpy as np

from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.graph.kernel import kernel, subkernel
from lscr_neo4j.graph.snapshot import Snapshot
from lscr_neo4j.search.kernel.ball import frontier_cost, partner, seed
from lscr_neo4j.search.kernel.checks import holds, is_barred, is_waypoint, moment_of, node_serves
from lscr_neo4j.search.kernel.growth import ALONE, FINISH, PROBE, UNTIL_MET, grow
from lscr_neo4j.search.kernel.state import (
    NO_EVENT,
    NO_KEY,
    STOPPED,
    TOO_MUCH_WORK,
    Ball,
    SearchState,
    arrival_at,
    search_at,
)
from lscr_neo4j.search.kernel.tracing import keep_walk, trace
from lscr_neo4j.search.kernel.workspace import NO_IDS, Effort, Workspace, with_workspace
from lscr_neo4j.search.outcome import NO_WALK, Outcome
from lscr_neo4j.search.rules import NEVER, UNLIMITED, Rules
from lscr_neo4j.search.structs import wide

# How many relationships the two ends read alone, before the search also grows from each waypoint.
HEAD_START = 512.0
FOR_EACH_WAYPOINT = 1024.0  # about what the two searches from one waypoint cost
FOR_EACH_IF_ANY_WALK = 0.5  # few are tried then, but the more there are, the sooner the ends meet

_FIRST, _SECOND = np.array([0], np.int64), np.array([1], np.int64)
_GAVE_UP, _AN_END_RAN_OUT = -2, -3  # in place of a number of hops
_WORTH_A_PROBE = 32  # relationships


def one_walk(graph: Snapshot, rules: Rules, sources: Ids, targets: Ids, effort: Effort | None = None) -> Outcome:
    """Under every rule but `simple`."""
    ends = np.concatenate((sources, targets))
    starts = np.array([0, len(sources), len(ends)], np.int64)

    def search(space: Workspace) -> Outcome:
        hops = np.empty(1, np.int64)
        meet_pairs(space, rules, starts, _FIRST, _SECOND, hops, True)
        space.check()
        visited = int(space.search["visited"])
        if hops[0] == NO_WALK:
            return Outcome(None, visited, _dead_end(space) if rules.waypoints else None)
        return Outcome(space.walk_at(0, int(hops[0])), visited)

    return with_workspace(graph, rules, ends, search, effort)


def meet_pairs(space: Workspace, rules: Rules, starts: Ids, sources: Ids, targets: Ids, hops: Ids, keep: bool) -> int:
    """Fill `hops` for each pair of groups, and return how many are done. With `keep`, the walks are in the steps."""
    candidates = rules.waypoint_candidates if rules.header.is_separable else NO_IDS
    count = space.search["node_count"] if candidates is None else len(candidates)
    for_each = FOR_EACH_WAYPOINT if rules.shortest else FOR_EACH_IF_ANY_WALK
    listed = NO_IDS if candidates is None else candidates
    return _shortest_walks(space.address, starts, sources, targets, hops, keep, listed, count, HEAD_START, for_each)


def _dead_end(space: Workspace) -> str | None:
    """The end whose ball ran out before it had served the waypoints, where the search happens to know."""
    for end, name in (("source", "forward"), ("target", "backward")):
        ball = space.search[name]
        if ball["frontier"] == ball["count"] and not ball["spoiled"] and ball["most_served"] < ball["waypoint_count"]:
            return end
    return None


@subkernel
def _touch(search: SearchState, forward: Ball, backward: Ball, most_hops: int) -> int:
    """The fewest hops of a walk that two balls already hold. One of them at least has not grown yet."""
    forward_is_new = forward.radius == 0 and (backward.radius > 0 or forward.count < backward.count)
    new, old = (forward, backward) if forward_is_new else (backward, forward)
    best = NO_WALK
    for number in range(1, new.count):
        arrival = arrival_at(new.arrivals, number)
        lacking = min(new.waypoint_count, old.waypoint_count) - arrival.waypoints_served
        rest = partner(search, new, arrival, old, lacking, most_hops, True)
        if rest:
            best = wide(arrival_at(old.arrivals, rest).hops)
            most_hops = best - 1
            search.met, search.met_other = (number, rest) if forward_is_new else (rest, number)
    return best


@subkernel
def _has_run_out(ball: Ball) -> bool:
    return ball.frontier == ball.count and not ball.spoiled


@subkernel
def _runs_out_first(search: SearchState, ball: Ball) -> bool:
    """Before one end's ball grows towards a waypoint, the other end's gets as much work, in case that is all it has."""
    opposite = search.forward if ball.backward else search.backward
    due = ball.spent + frontier_cost(search, ball, math.inf)
    while not (_has_run_out(opposite) or opposite.spoiled or search.fault):
        if opposite.spent + frontier_cost(search, opposite, float(due)) > due:
            break
        grow(search, opposite, opposite, ALONE, False)
    return _has_run_out(opposite) and not search.fault


@subkernel
def _within_one_ball(search: SearchState) -> int:
    """Once an end's ball has run out, it has every walk. The fewest hops of those that come to the other end."""
    is_forward = _has_run_out(search.forward)
    whole, other = (search.forward, search.backward) if is_forward else (search.backward, search.forward)
    best, most_hops, number = NO_WALK, search.rules.max_hops, 1
    while number < other.count and not arrival_at(other.arrivals, number).hops:
        end = arrival_at(other.arrivals, number)
        if found := partner(search, other, end, whole, whole.waypoint_count - end.waypoints_served, most_hops, True):
            best = wide(arrival_at(whole.arrivals, found).hops)
            most_hops = best - 1
            search.met, search.met_other = (found, number) if is_forward else (number, found)
        number += 1
    return best


@subkernel
def _close_in(
    search: SearchState, forward: Ball, backward: Ball, uses: tuple[int, int], most_hops: int, most_work: float
) -> int:
    """The fewest hops of a walk between two balls that do not touch. They meet at `met` and `met_other`.

    `uses` says how many searches each ball serves: its hops are worth that much more, and are finished so that it
    can be used again. No walk is as short as the two radii together, so the first meeting is a shortest walk.
    """
    while forward.radius + backward.radius < most_hops and not search.fault:
        if forward.frontier == forward.count or backward.frontier == backward.count:
            break
        # What a side has cost so far counts too, so that a long thin side cannot hold up one that would run out.
        lead = (forward.spent / uses[0] - backward.spent / uses[1]) / 4
        if (forward.count - forward.frontier) / uses[0] <= (backward.count - backward.frontier) / uses[1]:
            ahead = frontier_cost(search, forward, math.inf) / uses[0]
            behind = frontier_cost(search, backward, (ahead + lead) * uses[1]) / uses[1]
        else:
            behind = frontier_cost(search, backward, math.inf) / uses[1]
            ahead = frontier_cost(search, forward, (behind - lead) * uses[0]) / uses[0]
        go_forward = ahead + lead <= behind
        ball, other = (forward, backward) if go_forward else (backward, forward)
        cost, is_shared = (ahead, uses[0] > 1) if go_forward else (behind, uses[1] > 1)
        if search.work + cost > most_work:
            return _GAVE_UP
        if ball.waypoint_count > other.waypoint_count and _runs_out_first(search, ball):
            return _AN_END_RAN_OUT
        mode = FINISH if is_shared else UNTIL_MET
        if not is_shared and uses[0] + uses[1] == 2 and forward.radius + backward.radius + 1 == most_hops:
            mode = PROBE
        grow(search, ball, other, mode, mode == UNTIL_MET and search.is_costly and cost > _WORTH_A_PROBE)
        if search.met:
            if not go_forward:
                search.met, search.met_other = search.met_other, search.met
            return forward.radius + backward.radius
    return NO_WALK


@subkernel
def _at_least(ball: Ball, node: int) -> int:
    """A lower bound on the hops between the seeds of a ball and `node`."""
    if not ball.reached[node]:
        return UNLIMITED + 1 if ball.frontier == ball.count else ball.radius + 1
    arrival = arrival_at(ball.arrivals, ball.newest[node])
    while arrival.older:
        arrival = arrival_at(ball.arrivals, arrival.older)
    return wide(arrival.hops)


@subkernel
def _half(search: SearchState, waypoint: int, is_first: bool, uses: int, most_hops: int, time: float, low: int) -> int:
    """The fewest hops from the sources to a waypoint, or from it to the targets, going on from that moment."""
    ball = search.to_waypoint if is_first else search.from_waypoint
    seed(search, ball, is_first, 0, waypoint)
    start = arrival_at(ball.arrivals, 1)
    if start.low == NO_EVENT:
        start.time, start.low = time, low
    forward, backward = (search.forward, ball) if is_first else (ball, search.backward)
    hops = _touch(search, forward, backward, most_hops)
    if hops == NO_WALK:
        hops = _close_in(search, forward, backward, (uses, 1) if is_first else (1, uses), most_hops, math.inf)
    return hops


@subkernel
def _last_event(search: SearchState, ahead: int, behind: int) -> tuple[float, int]:
    """The last event of a first half."""
    arrival = arrival_at(search.forward.arrivals, ahead)
    time, low = arrival.time, wide(arrival.low)
    rest = arrival_at(search.to_waypoint.arrivals, behind)
    while rest.parent:
        if moment_of(search, wide(rest.node) if search.rules.on_nodes else rest.relationship)[0]:
            time, low = -rest.time, -wide(rest.low)
        rest = arrival_at(search.to_waypoint.arrivals, rest.parent)
    return time, low


@subkernel
def _through_each_waypoint(search: SearchState, uses: tuple[int, int], fewest_possible: int) -> int:
    """Short searches from each waypoint, against one ball around each end that all of them share.

    From the ends alone, a walk through one of a few waypoints takes balls of twice the radius. In time order, a
    longer first half may arrive in time for a shorter second one, so ever earlier arrivals are tried.
    """
    rules, best, tried, most_hops = search.rules, NO_WALK, 0, search.rules.max_hops
    for at in range(search.chosen_count):
        waypoint = wide(search.chosen[at])
        rest = _at_least(search.backward, waypoint)
        first = _at_least(search.forward, waypoint)
        if first + rest > most_hops or not node_serves(search, 0, waypoint):
            continue
        tried += 1
        left = search.chosen_count - at
        expected = (left if rules.shortest else min(left, 2 * tried)) * (2 if rules.timed else 1)
        has_choices = rules.timed and not (rules.on_nodes and moment_of(search, waypoint)[0])
        time, low = -math.inf, NO_EVENT
        if has_choices:
            rest = _half(search, waypoint, False, expected * uses[1], most_hops - first, time, low)
        while rest >= 0 and not search.fault:
            first = _half(search, waypoint, True, expected * uses[0], most_hops - rest, time, low)
            if first < 0 or search.fault:
                break
            ahead, behind = search.met, search.met_other
            time, low = _last_event(search, ahead, behind) if has_choices else (time, low)
            second = _half(search, waypoint, False, expected * uses[1], most_hops - first, time, low)
            if second == _AN_END_RAN_OUT:
                break
            if second != NO_WALK and not search.fault:
                best, most_hops = first + second, first + second - 1
                trace(search, 0, search.forward, ahead, search.to_waypoint, behind)
                trace(search, first, search.from_waypoint, search.met, search.backward, search.met_other)
            if low == NO_EVENT or second == rest or (best != NO_WALK and not rules.shortest):
                break
            time, low = -time, -low + rules.allow_ties  # backwards, so strictly earlier
        if search.fault or best == fewest_possible or (best != NO_WALK and not rules.shortest):
            break
        if _has_run_out(search.forward) or _has_run_out(search.backward):
            return _AN_END_RAN_OUT
    return best


@subkernel
def _choose_waypoints(search: SearchState, candidates: Ids, count: int) -> None:
    search.chosen_count = 0
    for at in range(count):
        if search.stop[0] or search.work > search.most_work:
            search.fault = STOPPED if search.stop[0] else TOO_MUCH_WORK
            return
        node = candidates[at] if len(candidates) else at
        if node >= search.node_count or not is_waypoint(search, 0, node) or is_barred(search, node):
            continue
        if not holds(search, search.rules.stop_at, node):
            search.chosen[search.chosen_count] = node
            search.chosen_count += 1


@subkernel
def _ends_are_waypoints(search: SearchState, first: int, after: int, only_stops: bool) -> bool:
    for at in range(first, after):
        if not only_stops or holds(search, search.rules.stop_at, search.ends[at]):
            for which in range(search.rules.waypoint_count):
                if is_waypoint(search, which, search.ends[at]):
                    return True
    return False


@subkernel
def _prepare(search: SearchState, ball: Ball, group: int, backward: bool) -> None:
    """Seed a ball, unless the last pair left it seeded the same way."""
    first = search.first_source if backward else search.first_target
    after = search.after_sources if backward else search.after_targets
    if not search.rules.via_endpoints and _ends_are_waypoints(search, first, after, False):
        group = NO_KEY  # this pair has waypoints of its own
    if group == NO_KEY or ball.key != group:
        seed(search, ball, backward, search.rules.waypoint_count, -1)
        ball.key = group


@subkernel
def _run_length(groups: Ids, at: int, known: int) -> int:
    """How many pairs from `at` on share this end, given that number for the pair before."""
    if known > 1:
        return known - 1
    length = 1
    while at + length < len(groups) and groups[at + length] == groups[at]:
        length += 1
    return length


@kernel
def _shortest_walks(
    address: int,
    starts: Ids,
    sources: Ids,
    targets: Ids,
    hops: Ids,
    keeps_walks: bool,
    candidates: Ids,
    candidate_count: int,
    head_start: float,
    for_each_waypoint: float,
) -> int:
    """Pairs in a row that share an end share its ball.

    The ends alone read `head_start` relationships, and then so many for each waypoint, before the search grows from
    the waypoints too. Those are among the `candidates`, or with none, among the first `candidate_count` nodes.
    """
    search = search_at(address, 0)
    forward, backward, rules = search.forward, search.backward, search.rules
    uses = (0, 0)
    for at in range(len(hops)):
        source, target = sources[at], targets[at]
        search.first_source, search.after_sources = starts[source], starts[source + 1]
        search.first_target, search.after_targets = starts[target], starts[target + 1]
        uses = _run_length(sources, at, uses[0]), _run_length(targets, at, uses[1])
        if uses[0] > 1 and uses[1] > 1:
            uses = uses[0], 1
        if forward.key == source:
            backward.key = NO_KEY  # only one of the two may have grown
        for is_backward in (False, True):
            _prepare(search, backward if is_backward else forward, target if is_backward else source, is_backward)

        may_split = rules.is_separable and not search.place_count
        if may_split and rules.stop_at != NEVER:  # such a waypoint serves only as an end
            may_split = not _ends_are_waypoints(search, search.first_source, search.after_sources, True)
            may_split &= not _ends_are_waypoints(search, search.first_target, search.after_targets, True)
        work = search.work + head_start
        found = _touch(search, forward, backward, rules.max_hops)
        while found == NO_WALK:
            is_listed = search.chosen_count >= 0
            for_each = for_each_waypoint if is_listed else min(for_each_waypoint, 0.5)
            most_work = work + for_each * (search.chosen_count if is_listed else candidate_count)
            found = _close_in(search, forward, backward, uses, rules.max_hops, most_work if may_split else math.inf)
            if found != _GAVE_UP or is_listed:
                break
            _choose_waypoints(search, candidates, candidate_count)
            found = NO_WALK
        is_traced = found == _GAVE_UP
        if is_traced:
            found = _through_each_waypoint(search, uses, forward.radius + backward.radius + 1)
        if found == _AN_END_RAN_OUT:
            found, is_traced = _within_one_ball(search), False
        if found != NO_WALK and not (is_traced or search.fault):
            trace(search, 0, forward, search.met, backward, search.met_other)
        if search.fault:
            return at
        hops[at] = found
        if keeps_walks and found != NO_WALK:
            keep_walk(search, found)
    return len(hops)
