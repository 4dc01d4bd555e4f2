"""What lies on the best walks, ties included, or on the walks within a ceiling. Only `simple` makes it list any."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lscr_neo4j import limits
from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.graph.snapshot import Snapshot
from lscr_neo4j.search.kernel.state import NO_ENTITY
from lscr_neo4j.search.kernel.workspace import NO_IDS
from lscr_neo4j.search.outcome import Walk
from lscr_neo4j.search.rules import Rules
from lscr_neo4j.search.states.building import state_graph, within_reach
from lscr_neo4j.search.states.graph import StateGraph
from lscr_neo4j.search.states.scoring import on_best_paths, on_paths_within_ceiling
from lscr_neo4j.search.walks.all_walks import best_walks
from lscr_neo4j.search.walks.best import best_walk
from lscr_neo4j.search.walks.each import best_for_each, members_of, taken_alone, with_members
from lscr_neo4j.search.walks.simple import has_cycle
from lscr_neo4j.search.weights import Number

_FIRST_LISTED = 16


class Parts(NamedTuple):
    """Each is sorted."""

    nodes: Ids = NO_IDS
    relationships: Ids = NO_IDS


def on_best_walks(graph: Snapshot, rules: Rules, sources: Ids, targets: Ids, each: str | None) -> Parts:
    """Of all, or of `each` source or target taken alone. Walks tie if both their scores and their hops do."""
    rules = rules.but(shortest=True)
    if each is None:
        found = _on_best(graph, rules, sources, targets, None)
        return _on_listed(graph, rules, sources, targets, only_best=True) if found is None else found
    parts = []
    for group in taken_alone(rules, sources if each == "source" else targets):
        ends = with_members(sources, targets, each, group)
        if (found := _on_best(graph, rules, *ends, each)) is not None:
            parts.append(found)
            continue
        for member in members_of(best_for_each(graph, rules, *ends, each), each).reshape(-1, 1):
            parts.append(on_best_walks(graph, rules, *with_members(sources, targets, each, member), each=None))
    return _joined(parts)


def on_walks_within_ceiling(graph: Snapshot, rules: Rules, sources: Ids, targets: Ids) -> Parts:
    assert rules.ceiling
    states = state_graph(within_reach(graph, rules, sources, targets, rules.ceiling), rules, sources, targets)
    found = _parts_of(states, on_paths_within_ceiling(states, rules), rules)
    return _on_listed(graph, rules, sources, targets, only_best=False) if found is None else found


def _on_best(graph: Snapshot, rules: Rules, sources: Ids, targets: Ids, each: str | None) -> Parts | None:
    """None if `simple` may rule some out. One best walk for each shows how far the others can stray."""
    relaxed = rules.but(simple=False)
    if each is None:
        walks = list(filter(None, [best_walk(graph, relaxed, sources, targets).walk]))
    else:
        walks = best_for_each(graph, relaxed, sources, targets, each)
        sources, targets = with_members(sources, targets, each, np.sort(members_of(walks, each)))
    if not walks:
        return Parts()
    bounded = relaxed.but(max_hops=max(len(walk.relationships) for walk in walks))
    if rules.weights and (worst := walks[-1].score):
        high, low, _, kind = worst.raw
        graph = within_reach(graph, bounded, sources, targets, Number(abs(high), low, kind))
    may_be_too_long = rules.ranking is not None and rules.max_hops is not None
    states = state_graph(graph, bounded, sources, targets, counts_hops=may_be_too_long)
    return _parts_of(states, on_best_paths(states, rules, of_each=bool(each), is_reversed=each == "source"), rules)


def _parts_of(states: StateGraph, is_kept: NDArray[np.bool_], rules: Rules) -> Parts | None:
    """None if a walk over these moves might not be `simple`, and must be."""
    is_hop = is_kept & (states.relationships != NO_ENTITY)
    if rules.simple and has_cycle(states.nodes[np.array([states.tails[is_hop], states.heads[is_hop]])]):
        return None
    nodes = np.unique(states.nodes[states.heads[is_kept]])
    return Parts(nodes[nodes != NO_ENTITY], np.unique(states.relationships[is_hop]))


def _on_listed(graph: Snapshot, rules: Rules, sources: Ids, targets: Ids, *, only_best: bool) -> Parts:
    limit = _FIRST_LISTED
    while True:
        walks = best_walks(graph, rules, sources, targets, limit)
        wanted = [walk for walk in walks if not only_best or walk.rank == walks[0].rank]
        if len(wanted) < limit:
            return _joined(map(_of_walk, wanted))
        limits.check_limit(limit, limits.WALKS, "walks that simple=True makes it list")
        limit = min(4 * limit, limits.WALKS + 1)


def _of_walk(walk: Walk) -> Parts:
    return Parts(np.array(walk.nodes, np.int64), np.array(walk.relationships, np.int64))


def _joined(parts: Iterable[Parts]) -> Parts:
    return Parts(*(np.unique(np.concatenate(each)) for each in zip(Parts(), *parts, strict=True)))
