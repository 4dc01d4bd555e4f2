"""Walks between pairs of node sets."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lscr_neo4j.budget import current_budget
from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.graph.snapshot import Snapshot
from lscr_neo4j.search.auto.ball import COUNT, FRONTIER, LAYERS, VISITED
from lscr_neo4j.search.auto.meeting import NO_WALK, Pairs, Patience, Scratch, shortest_walks
from lscr_neo4j.search.auto.scratch import with_scratch
from lscr_neo4j.search.outcome import Outcome, Walk
from lscr_neo4j.search.rules import Rules

_PATIENCE = Patience()
_FIRST, _SECOND = np.array([0], np.int64), np.array([1], np.int64)


class Groups(NamedTuple):
    """Sets of nodes, end to end: `nodes[starts[group]:starts[group + 1]]`, each sorted."""

    nodes: Ids
    starts: Ids

    @classmethod
    def of(cls, groups: Sequence[Sequence[int]]) -> "Groups":
        nodes = np.array([node for group in groups for node in sorted(group)], np.int64)
        return cls(nodes, np.cumsum([0, *map(len, groups)], dtype=np.int64))


def rows_needed(graph: Snapshot, rules: Rules, ends: Ids) -> int:
    """Ends and waypoints with no relationship may lie past the graph's last row."""
    return max(graph.node_count, int(ends.max(initial=0)) + 1, int(rules.waypoints[-1]) + 1)


def shortest_walk(graph: Snapshot, rules: Rules, sources: Ids, targets: Ids, patience: Patience = _PATIENCE) -> Outcome:
    """`sources` and `targets` are sorted and hold no id twice."""
    ends = np.concatenate((sources, targets))
    pairs = Pairs(ends, np.array([0, len(sources), len(ends)], np.int64), _FIRST, _SECOND)

    def search(scratch: Scratch) -> Outcome:
        hops = np.full(1, NO_WALK, np.int64)
        shortest_walks(graph.rows, rules, pairs, patience, scratch, current_budget().stop, hops)
        visited = int(scratch.tally[VISITED])
        if hops[0] == NO_WALK:
            return Outcome(None, visited, _dead_end(scratch))
        nodes, relationships = scratch.walk[: hops[0] + 1].T.tolist()
        return Outcome(Walk(nodes, relationships[1:]), visited)

    return with_scratch(rows_needed(graph, rules, ends), search)


def fewest_hops(
    graph: Snapshot, rules: Rules, groups: Groups, sources: Ids, targets: Ids, patience: Patience = _PATIENCE
) -> Ids:
    """The hops between each pair of groups, or NO_WALK. Sort the pairs by an end to share its work."""
    pairs = Pairs(*groups, np.ascontiguousarray(sources), np.ascontiguousarray(targets))

    def search(scratch: Scratch) -> Ids:
        hops = np.full(len(sources), NO_WALK, np.int64)
        shortest_walks(graph.rows, rules, pairs, patience, scratch, current_budget().stop, hops)
        return hops

    return with_scratch(rows_needed(graph, rules, groups.nodes), search)


def load_kernels() -> None:
    """Load the compiled search from its cache, or compile it."""
    shortest_walk(Snapshot.empty(), Rules.of(np.empty(0, np.uint8)), _FIRST, _SECOND)


def _dead_end(scratch: Scratch) -> str | None:
    """The end whose ball ran out before it had served the waypoints, where the search happens to know."""
    for end, ball in (("source", scratch.forward), ("target", scratch.backward)):
        count = ball.state[COUNT]
        if ball.state[FRONTIER] == count and ball.labels["layer"][1:count].max(initial=0) < ball.state[LAYERS]:
            return end
    return None
