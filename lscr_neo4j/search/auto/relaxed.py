"""The search between pairs of node sets, under every rule but `simple`."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.graph.snapshot import Snapshot
from lscr_neo4j.search.auto.meeting import shortest_walks
from lscr_neo4j.search.auto.state import NO_WALK
from lscr_neo4j.search.auto.workspace import NO_IDS, Effort, Workspace, with_workspace
from lscr_neo4j.search.outcome import Outcome, Walk
from lscr_neo4j.search.rules import Rules

# How many relationships the two ends read alone, before the search also grows from each waypoint.
HEAD_START = 512.0
FOR_EACH_WAYPOINT = 1024.0  # about what the two searches from one waypoint cost
FOR_EACH_IF_ANY_WALK = 0.5  # few are tried then, but the more there are, the sooner the ends meet

_FIRST, _SECOND = np.array([0], np.int64), np.array([1], np.int64)


class Groups(NamedTuple):
    """Sets of nodes, end to end: `nodes[starts[group]:starts[group + 1]]`, each sorted."""

    nodes: Ids
    starts: Ids

    @classmethod
    def of(cls, groups: Sequence[Sequence[int]]) -> "Groups":
        nodes = np.array([node for group in groups for node in sorted(group)], np.int64)
        return cls(nodes, np.cumsum([0, *map(len, groups)], dtype=np.int64))

    def members(self, group: int) -> Ids:
        return self.nodes[self.starts[group] : self.starts[group + 1]]


def one_walk(graph: Snapshot, rules: Rules, sources: Ids, targets: Ids, effort: Effort | None = None) -> Outcome:
    ends = np.concatenate((sources, targets))
    starts = np.array([0, len(sources), len(ends)], np.int64)

    def search(space: Workspace) -> Outcome:
        hops = np.empty(1, np.int64)
        _run(space, rules, starts, _FIRST, _SECOND, hops, True)
        space.check()
        visited = int(space.search["visited"])
        if hops[0] == NO_WALK:
            return Outcome(None, visited, _dead_end(space) if rules.waypoints else None)
        return Outcome(space.walk_at(0, int(hops[0])), visited)

    return with_workspace(graph, rules, ends, search, effort)


def many_walks(
    graph: Snapshot, rules: Rules, groups: Groups, sources: Ids, targets: Ids, *, keep: bool
) -> tuple[Ids, list[Walk | None]]:
    """The hops for each pair of groups, or NO_WALK, and the walks if they are to be kept."""
    hops = np.full(len(sources), NO_WALK, np.int64)
    walks: list[Walk | None] = []
    sources, targets = np.ascontiguousarray(sources, np.int64), np.ascontiguousarray(targets, np.int64)
    done = 0

    def search(space: Workspace) -> None:
        nonlocal done  # a search that runs out of room goes on from where it was
        count = _run(space, rules, groups.starts, sources[done:], targets[done:], hops[done:], keep)
        first = 0
        for length in hops[done : done + count].tolist() if keep else ():
            walks.append(None if length == NO_WALK else space.walk_at(first, length))
            first += length + 1
        done += count
        space.check()

    with_workspace(graph, rules, np.ascontiguousarray(groups.nodes, np.int64), search)
    return hops, walks


def _run(space: Workspace, rules: Rules, starts: Ids, sources: Ids, targets: Ids, hops: Ids, keep: bool) -> int:
    candidates = rules.waypoint_candidates if rules.header.is_separable else NO_IDS
    count = space.search["node_count"] if candidates is None else len(candidates)
    for_each = FOR_EACH_WAYPOINT if rules.shortest else FOR_EACH_IF_ANY_WALK
    listed = NO_IDS if candidates is None else candidates
    return shortest_walks(space.address, starts, sources, targets, hops, keep, listed, count, HEAD_START, for_each)


def _dead_end(space: Workspace) -> str | None:
    """The end whose ball ran out before it had served the waypoints, where the search happens to know."""
    for end, name in (("source", "forward"), ("target", "backward")):
        ball = space.search[name]
        if ball["frontier"] == ball["count"] and not ball["spoiled"] and ball["top_layer"] < ball["layers"]:
            return end
    return None
