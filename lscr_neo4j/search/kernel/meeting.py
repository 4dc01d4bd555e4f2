"""The shortest valid walk for each of some pairs. The ends close in on each other, and the waypoints help if few."""

import math

import numpy as np

from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.graph.kernel import kernel, subkernel
from lscr_neo4j.graph.snapshot import Snapshot
from lscr_neo4j.search.kernel.ball import seed
from lscr_neo4j.search.kernel.checks import holds, is_waypoint
from lscr_neo4j.search.kernel.closing import AN_END_RAN_OUT, GAVE_UP, close_in, touch
from lscr_neo4j.search.kernel.from_waypoints import choose_waypoints, through_each_waypoint, within_one_ball
from lscr_neo4j.search.kernel.state import (
    NO_KEY,
    Ball,
    SearchState,
    search_at,
)
from lscr_neo4j.search.kernel.tracing import keep_walk, trace
from lscr_neo4j.search.kernel.workspace import NO_IDS, Effort, Workspace, with_workspace
from lscr_neo4j.search.outcome import NO_WALK, Outcome
from lscr_neo4j.search.rules import NEVER, Rules

# How many relationships the two ends read alone, before the search also grows from each waypoint.
HEAD_START = 512.0
FOR_EACH_WAYPOINT = 1024.0  # about what the two searches from one waypoint cost
FOR_EACH_IF_ANY_WALK = 0.5  # few are tried then, but the more there are, the sooner the ends meet

_FIRST, _SECOND = np.array([0], np.int64), np.array([1], np.int64)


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
        found = touch(search, forward, backward, rules.max_hops)
        while found == NO_WALK:
            is_listed = search.chosen_count >= 0
            for_each = for_each_waypoint if is_listed else min(for_each_waypoint, 0.5)
            most_work = work + for_each * (search.chosen_count if is_listed else candidate_count)
            found = close_in(search, forward, backward, uses, rules.max_hops, most_work if may_split else math.inf)
            if found != GAVE_UP or is_listed:
                break
            choose_waypoints(search, candidates, candidate_count)
            found = NO_WALK
        is_traced = found == GAVE_UP
        if is_traced:
            found = through_each_waypoint(search, uses, forward.radius + backward.radius + 1)
        if found == AN_END_RAN_OUT:
            found, is_traced = within_one_ball(search), False
        if found != NO_WALK and not (is_traced or search.fault):
            trace(search, 0, forward, search.met, backward, search.met_other)
        if search.fault:
            return at
        hops[at] = found
        if keeps_walks and found != NO_WALK:
            keep_walk(search, found)
    return len(hops)
