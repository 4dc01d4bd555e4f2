"""Choke points: the nodes outside the ends, and the relationships, that every valid walk uses.

Only the parts of one walk can be. Each is banned in turn, and a walk found without it clears all that it lacks. The
state graph settles all at once, but may be vast. So it is tried again and again, with as much work as the searches
have had until then.
"""

from collections import Counter
from contextlib import suppress
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np

from lscr_neo4j.cancelling import OverBudgetError, current_scope, within_steps
from lscr_neo4j.errors import LimitError
from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.graph.snapshot import Snapshot
from lscr_neo4j.search.kernel.workspace import NO_IDS, Effort
from lscr_neo4j.search.outcome import Walk
from lscr_neo4j.search.rules import Rules
from lscr_neo4j.search.states.building import valid_states
from lscr_neo4j.search.states.dominators import on_every_path
from lscr_neo4j.search.states.graph import StateGraph
from lscr_neo4j.search.walks.best import valid_walk
from lscr_neo4j.search.walks.each import best_for_each, members_of, taken_alone, with_members
from lscr_neo4j.search.walks.simple import STEPS_FOR_A_SEARCH, simple_walk

FIRST_STEPS = 25_000  # before the state graph is first tried

_WalkPart = tuple[bool, int]  # of a walk: whether it is a node, and its id


class Ranked(NamedTuple):
    """For each choke point, the number of sources or targets that have it."""

    nodes: Counter[int]
    relationships: Counter[int]
    ends: set[int]  # has those of the relationships


def choke_points(graph: Snapshot, rules: Rules, sources: Ids, targets: Ids) -> tuple[Ids, Ids]:
    """The nodes and the relationships, each in the order of one valid walk."""
    walk = valid_walk(graph, rules.but(shortest=True), sources, targets)
    if walk is None:
        return NO_IDS, NO_IDS
    is_end = np.isin(walk.nodes, sources) | np.isin(walk.nodes, targets)
    nodes = list(dict.fromkeys(np.array(walk.nodes)[~is_end].tolist()))
    relationships = list(dict.fromkeys(walk.relationships))
    hop_ends = dict(zip(walk.relationships, pairwise(walk.nodes), strict=True))
    effort, scope = Effort(), current_scope()

    def walk_without(parts: list[_WalkPart]) -> Walk | None:
        banning = rules.but(
            shortest=False,
            banned_nodes=[number for is_node, number in parts if is_node],
            banned_relationships=[number for is_node, number in parts if not is_node],
        )
        if rules.simple and not rules.ceiling:
            return simple_walk(graph, banning, sources, targets, effort)
        return valid_walk(graph, banning, sources, targets)

    doubtful = [(False, each) for each in relationships] + [(True, each) for each in nodes]
    chokes: set[_WalkPart] = set()
    steps_before, due = scope.steps, float(FIRST_STEPS)
    for tried in count():
        spent = scope.steps - steps_before + STEPS_FOR_A_SEARCH * tried
        if doubtful and spent >= due:
            sure = _within(2 * max(spent, FIRST_STEPS), graph, rules, sources, targets)
            due = 4 * max(spent, FIRST_STEPS) if sure is None else np.inf
            chokes |= sure or set()
            doubtful = [part for part in doubtful if part not in chokes]
            if sure is not None and (not rules.simple or walk_without(doubtful)):  # `simple` may make more
                break
        if not doubtful:
            break
        part = doubtful[sum(not is_node for is_node, _ in doubtful) // 2]  # a detour round the middle clears most
        if other := walk_without([part]):
            used = _parts(other.nodes, other.relationships)
            doubtful = [each for each in doubtful if each in used]
        else:
            chokes.update([part] if part[0] else [part, *((True, end) for end in hop_ends[part[1]])])
            doubtful = [each for each in doubtful if each not in chokes]
    return (
        np.array([each for each in nodes if (True, each) in chokes], np.int64),
        np.array([each for each in relationships if (False, each) in chokes], np.int64),
    )


def choke_points_of_each(graph: Snapshot, rules: Rules, sources: Ids, targets: Ids, each: str) -> Ranked:
    """For `each` "source" or "target", taken alone."""
    members, others = (sources, targets) if each == "source" else (targets, sources)
    found = Ranked(Counter(), Counter(), set())
    for group in taken_alone(rules, members):
        ends, states = with_members(sources, targets, each, group), None
        if len(group) > 1 and (not rules.simple or _may_cut_loops(rules)):
            with suppress(LimitError):  # one member after another needs no state graph
                states = valid_states(graph, rules, *ends)
        if states is not None:
            _add_all(found, states.reversed() if each == "source" else states, others)
            continue
        for walk in best_for_each(graph, rules, *ends, each):
            own = with_members(sources, targets, each, members_of([walk], each))
            nodes, relationships = (ids.tolist() for ids in choke_points(graph, rules, *own))
            found.nodes.update(nodes)
            found.relationships.update(relationships)
            found.ends.update(walk.nodes)
    return found


def _add_all(found: Ranked, states: StateGraph, others: Ids) -> None:
    """The graph leads from the `others` to the members."""
    apart = states.with_moves(states.heads != states.end)  # what all members have in common is not asked
    nodes, relationships = on_every_path(apart, states.ports)
    is_member = np.isin(nodes.ids, states.nodes[states.ports])  # which is on all its walks, but as their end
    counts = np.where(np.isin(nodes.ids, others), 0, nodes.counts - is_member)
    found.nodes.update(dict(zip(nodes.ids[counts > 0].tolist(), counts[counts > 0].tolist(), strict=True)))
    found.relationships.update(dict(zip(relationships.ids.tolist(), relationships.counts.tolist(), strict=True)))
    found.ends.update(states.ends_of(relationships.ids).tolist())


def _may_cut_loops(rules: Rules) -> bool:
    """Whether a valid walk stays one without its loops, so that `simple` changes no choke point."""
    header = rules.header
    is_uncounted = len(rules.stages) == 1 and not (rules.stages[0].least or rules.min_hops)
    return is_uncounted and not (rules.waypoints or header.by_event or header.needs_event)


def _within(steps: float, graph: Snapshot, rules: Rules, sources: Ids, targets: Ids) -> set[_WalkPart] | None:
    """What is on every walk, simple or not, if the state graph shows that in so many steps."""
    with suppress(OverBudgetError, LimitError), within_steps(steps):
        states = valid_states(graph, rules, sources, targets)
        nodes, relationships = on_every_path(states, np.array([states.end], np.int32))
        return _parts(nodes.ids.tolist(), relationships.ids.tolist())
    current_scope().spend(0)  # raises again if it was the caller's budget
    return None


def _parts(nodes: list[int], relationships: list[int]) -> set[_WalkPart]:
    return {(True, node) for node in nodes} | {(False, each) for each in relationships}
