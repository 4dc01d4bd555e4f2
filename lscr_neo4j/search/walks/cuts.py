"""The least cut: the fewest relationships, or nodes outside the ends, without which no valid walk is left.

All valid walks together may cover a vast graph, though a few short ones decide. So it begins with the relationships of
the shortest. Their least cut is a lower bound, and is the answer if a search of the whole graph finds no way round it.
"""

import time
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lscr_neo4j import limits
from lscr_neo4j.errors import LimitError
from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.graph.snapshot import Snapshot
from lscr_neo4j.search.kernel.state import ALONG, NO_ENTITY
from lscr_neo4j.search.kernel.workspace import NO_IDS
from lscr_neo4j.search.outcome import Walk
from lscr_neo4j.search.rules import ALWAYS, NEVER, Rules
from lscr_neo4j.search.states.building import valid_states
from lscr_neo4j.search.states.flows import path_without_parts
from lscr_neo4j.search.states.graph import StateGraph
from lscr_neo4j.search.states.least_cut import least_cut
from lscr_neo4j.search.walks.best import best_walk, valid_walk
from lscr_neo4j.search.walks.region import find_region

FEW_HOPS = 10_000  # once the part that is cut has more, and no longer doubles, the whole is not far off


class Removable(NamedTuple):
    """What may be in a cut: nodes or relationships, and with neither of the last two, any of those."""

    are_nodes: bool = False
    nodes: Ids | None = None
    hop_filter: int | None = None


class Cut(NamedTuple):
    nodes: Ids  # those of the cut, or else the ends of its relationships
    relationships: Ids


class UncuttableError(Exception):
    """This walk has nothing that may be removed."""

    def __init__(self, walk: Walk) -> None:
        self.walk = walk


def find_cut(graph: Snapshot, rules: Rules, sources: Ids, targets: Ids, removable: Removable, seconds: float) -> Cut:
    """It ignores `simple`, and gives the integer program so many seconds."""
    deadline, rules = time.monotonic() + seconds, rules.but(shortest=True)
    walk, least, size, is_whole = valid_walk(graph, rules, sources, targets), 0, 0, False
    found = Cut(NO_IDS, NO_IDS)
    while walk is not None:
        assert not is_whole, "The search found a way round a cut of all walks."
        shorter = rules.but(max_hops=len(walk.relationships))
        region = find_region(graph, shorter, sources, targets, hops=True, most=None)
        is_whole, size = FEW_HOPS < region.hops.shape[1] < 2 * size, region.hops.shape[1]
        part = graph if is_whole else region.as_graph(graph.type_names)
        try:
            states = valid_states(part, rules, sources, targets).trimmed()
        except LimitError as error:
            raise LimitError(f"{error} The least cut has at least {max(least, 1):,}. Narrow the question.") from None
        ids, parts = _parts(states, rules, removable, np.append(sources, targets))
        bounds = least_cut(states, parts, least, deadline)
        least, cut = bounds.least, ids[bounds.cut]
        found = Cut(cut, NO_IDS) if removable.are_nodes else Cut(states.ends_of(cut), cut)
        banned = {"banned_nodes" if removable.are_nodes else "banned_relationships": cut.tolist()}
        walk = valid_walk(graph, rules.but(**banned), sources, targets)
        if walk is None and not bounds.meet:
            kind = "nodes" if removable.are_nodes else "relationships"
            raise LimitError(
                f"The least cut has from {least:,} to {len(cut):,} {kind}. To settle it is past the limit of "
                f"{limits.CUT_SECONDS:g} s, or of {limits.CUT_PROGRAM_MOVES:,} moves in its integer program. "
                "Narrow the question, or the choice with `removable`."
            )
    return found


def walks_over(graph: Snapshot, rules: Rules, sources: Ids, targets: Ids, cut: Cut, most: int) -> list[Walk]:
    """For each of the first parts of a least cut, a best walk that no other part stops."""
    option, ids = ("banned_relationships", cut.relationships) if len(cut.relationships) else ("banned_nodes", cut.nodes)
    others = (rules.but(**{option: np.delete(ids, at).tolist()}) for at in range(min(len(ids), most)))
    return list(filter(None, (best_walk(graph, each, sources, targets).walk for each in others)))


def _parts(states: StateGraph, rules: Rules, removable: Removable, ends: Ids) -> tuple[Ids, Ids]:
    """The ids that may be removed, and for each move the position of its own among them, or NO_ENTITY."""
    is_hop = states.relationships != NO_ENTITY
    owners = states.nodes[states.heads] if removable.are_nodes else states.relationships
    if removable.are_nodes:
        ids = np.setdiff1d(owners[is_hop] if removable.nodes is None else removable.nodes, ends)
    else:
        ids = np.unique(owners[is_hop & _pass(states, rules, removable.hop_filter)])
    parts = np.where(is_hop & np.isin(owners, ids), np.searchsorted(ids, owners), NO_ENTITY)
    if (path := path_without_parts(states, parts)) is not None:
        hops = [move for move in path if is_hop[move]]
        nodes = states.nodes[states.heads[[path[0], *hops]]].tolist()
        raise UncuttableError(Walk(nodes, states.relationships[hops].tolist(), (states.ways[hops] == ALONG).tolist()))
    return ids, parts


def _pass(states: StateGraph, rules: Rules, hop_filter: int | None) -> NDArray[np.bool_] | bool:
    """Whether each move's relationship passes a hop filter, in a direction in which its type may be walked."""
    if hop_filter is None or not rules.hop_filters.shape[2]:
        return True
    may_walk = (rules.hop_filters[[stage.hop_filter for stage in rules.stages]] != NEVER).any(axis=0)
    is_hop, passes = states.relationships != NO_ENTITY, np.zeros(len(states.types), np.bool_)
    for by_type in np.where(may_walk, rules.hop_filters[hop_filter], NEVER):
        tests = np.where(is_hop, by_type[states.types], NEVER)
        passes |= tests == ALWAYS
        for test in set(by_type.tolist()) - {ALWAYS, NEVER}:
            passes[tests == test] |= rules.tests.holds(test, states.relationships[tests == test])
    return passes
