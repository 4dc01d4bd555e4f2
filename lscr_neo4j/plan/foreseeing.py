"""Which nodes a question will need, as far as an outdated copy can tell. No answer rests on it."""

from dataclasses import replace

import numpy as np

from lscr_neo4j.cancelling import OverBudgetError, within_steps
from lscr_neo4j.errors import LimitError, QueryError
from lscr_neo4j.graph.id_set import NOBODY, Ids, IdSet
from lscr_neo4j.graph.snapshot import Snapshot
from lscr_neo4j.mirror.state import State
from lscr_neo4j.plan.at_hand import inputs_of
from lscr_neo4j.plan.attempt import Attempt
from lscr_neo4j.plan.bound import BoundQuery, Goal
from lscr_neo4j.plan.frontiers import due, is_ranked, radius_needed, wanted_walks
from lscr_neo4j.plan.plan import Why, make_plan
from lscr_neo4j.plan.retries import Needs
from lscr_neo4j.plan.tested import Tested
from lscr_neo4j.plan.view import View
from lscr_neo4j.search.walks.sweep import inner_nodes

_STEPS_FOR_EACH = 20  # that the search may take, for each relationship that may be fetched


def foresee(attempt: Attempt, bound: BoundQuery, goal: Goal, most: float) -> Needs | None:
    """None if there is no such copy, or if it shows that more than `most` relationships would be read."""
    state = attempt.context.tracker.last_read
    try:
        view = _view_of(attempt, bound, state)
        if view is None:
            return None
        with within_steps(_STEPS_FOR_EACH * most):
            needs = _by_bounds(view, goal, most) if is_ranked(bound, goal) else _by_hops(view, goal, most)
    except (QueryError, LimitError, OverBudgetError):  # what has changed since may be the cause
        return None
    return needs if needs and needs.degree <= most else None


def degree_in(graph: Snapshot, bound: BoundQuery, nodes: Ids, backward: bool) -> int:
    """How many relationships a hop from these nodes reads."""
    known, total = nodes[nodes < graph.base.node_count], 0
    for way in bound.wants.ways:
        offsets = (graph.base.outgoing if way == backward else graph.base.incoming).offsets
        total += int((offsets[known + 1] - offsets[known]).sum())
    return total


def _view_of(attempt: Attempt, bound: BoundQuery, state: State) -> View | None:
    """What only Neo4j can evaluate counts in a walk's favour."""
    plan = make_plan(bound.shape, frozenset(each for each in attempt.left if each[1] is not Why.SOONER))
    if not all(map(state.holds, plan.parts)):
        return None
    attempt.context.tracker.memory.note_use(plan.columns)
    return View.of(bound, inputs_of(attempt, bound, plan, {step.term: Tested() for step in plan.for_neo4j}, state))


def _by_hops(view: View, goal: Goal, most: float) -> Needs | None:
    walks = wanted_walks(view, goal)
    sides = inner_nodes(*view.searched, radius_needed(view, goal, walks), most)
    return None if sides is None else Needs([each.tolist() for each in sides], _degree(view, sides), walks)


def _by_bounds(view: View, goal: Goal, most: float) -> Needs | None:
    """Explore the copy as the database would be explored."""
    fetched, met, hops = [NOBODY, NOBODY], IdSet(np.append(view.sources, view.targets)), NOBODY
    while (degree := _degree(view, [each.ids for each in fetched])) <= most:
        part = View.of(view.bound, replace(view.inputs, graph=view.graph.among(met.ids, hops.ids)))
        walks = wanted_walks(part, goal)
        frontiers = due(part, goal, walks, fetched)
        if not frontiers:
            return Needs([each.ids.tolist() for each in fetched], degree, walks)
        backward, _, nodes, _ = min(
            frontiers, key=lambda each: degree_in(view.graph, view.bound, np.array(each.nodes), each.backward)
        )
        ids, neighbours = view.hops_from(np.array(nodes), backward)
        fetched[backward], met, hops = fetched[backward].plus(nodes), met.plus(neighbours), hops.plus(ids)
    return None


def _degree(view: View, sides: list[Ids]) -> int:
    return sum(degree_in(view.graph, view.bound, nodes, bool(side)) for side, nodes in enumerate(sides))
