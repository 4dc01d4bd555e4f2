"""Whether a part of the graph holds the answer, and if not, which nodes' hops are due. It does no I/O.

The search itself says what to fetch: the nodes at which the beginning of a valid walk can stand, or its ending.
With all of those fetched up to `a` hops from the sources and `b` from the targets, every valid walk of up to a + b
hops is in the part. So a walk of at most a + b + 1 hops that is found there is a shortest one, and once either side
has run out, or a + b has reached `max_hops`, every walk is there.

Under `best`, the same goes by bounds in place of hops. Only nodes that could begin or end a better walk than the best
in the part are due, and the answer is sure once a side has none, or the best bounds of the two cannot beat it together.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lscr_neo4j.graph.id_set import IdSet
from lscr_neo4j.plan.bound import BoundQuery, Goal
from lscr_neo4j.plan.value_kinds import have_an_order
from lscr_neo4j.plan.view import View, the_best_walk
from lscr_neo4j.search.outcome import RawScore, Walk
from lscr_neo4j.search.walks.all_walks import best_walks
from lscr_neo4j.search.walks.one_end import explored, explored_best_first

_FEW_NODES = 16  # under `best`, the better half of the nodes that are due is fetched at a time, or so many


class Frontier(NamedTuple):
    """The nearest nodes on one side whose relationships are still to be fetched."""

    backward: bool
    hops: int
    nodes: list[int]
    best: tuple[RawScore, int] | None = None  # under `best`, the bound and the hops of the first of them


def is_ranked(bound: BoundQuery, goal: Goal) -> bool:
    return bound.query.best is not None and (goal.walks is not None or not goal.has_targets)


def wanted_walks(view: View, goal: Goal) -> list[Walk]:
    """The best that the view has, as many as the goal names."""
    if goal.walks is None:
        return []
    if goal.walks > 1:
        return best_walks(*view.searched, goal.walks, goal.by_nodes)
    return the_best_walk(view)


def radius_needed(view: View, goal: Goal, walks: Sequence[Walk]) -> int:
    """The hops from both ends together that make these walks sure to be the shortest, or that hold all walks."""
    if len(walks) != goal.walks:
        return int(view.rules.header.max_hops)
    any_will_do = goal.walks == 1 and not view.bound.query.shortest
    return 0 if any_will_do else len(walks[-1].relationships) - 1


def due(view: View, goal: Goal, walks: Sequence[Walk], fetched: Sequence[IdSet]) -> list[Frontier]:
    """To fetch either one gets on. Empty if the view holds the answer. `walks` are its `wanted_walks`."""
    if any(role.is_waypoint and not view.inputs.sets[role] for role in view.inputs.listed_whole):
        return []
    ranked, to_beat = is_ranked(view.bound, goal), walks[-1] if len(walks) == goal.walks else None
    frontiers = []
    for backward in (False, True) if goal.has_targets else (False,):
        done = fetched[backward]
        side = _best_frontier(view, backward, done, to_beat) if ranked else _frontier(view, backward, done)
        if side is not None:
            frontiers.append(side)
        elif have_an_order(view.bound, view.inputs.columns):  # or else an error depends on what both sides meet
            return []
    radius = sum(each.hops for each in frontiers)
    if view.rules.ranking and ranked:
        halves = [each.best for each in frontiers if each.best]
        is_sure = len(halves) == 2 and view.rules.ranking.rules_out(halves[0], halves[1], to_beat)
        return [] if is_sure or radius >= view.rules.header.max_hops else frontiers
    return [] if radius >= radius_needed(view, goal, walks) else frontiers


def _frontier(view: View, backward: bool, fetched: IdSet) -> Frontier | None:
    nodes, hops = explored(*view.searched, backward)
    is_due = ~fetched.holds(nodes)
    if not is_due.any():
        return None
    nearest = int(hops[is_due].min())
    return Frontier(backward, nearest, nodes[is_due & (hops == nearest)].tolist())


def _best_frontier(view: View, backward: bool, fetched: IdSet, to_beat: Walk | None) -> Frontier | None:
    nodes, hops, bounds = explored_best_first(*view.searched, backward, to_beat)
    at = np.flatnonzero(~fetched.holds(nodes))
    if not len(at):
        return None
    waiting = list(dict.fromkeys(nodes[at].tolist()))
    best = bounds[at[0]].item(), int(hops[at[0]])
    return Frontier(backward, int(hops[at].min()), waiting[: max(len(waiting) // 2, _FEW_NODES)], best)
