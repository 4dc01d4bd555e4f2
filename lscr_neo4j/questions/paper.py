"""Runs the paper's algorithms, which need the whole graph and one node at each end."""

import numpy as np

from lscr_neo4j.errors import QueryError
from lscr_neo4j.graph.adjacency import IN, OUT
from lscr_neo4j.graph.id_set import IdSet
from lscr_neo4j.graph.predicate import Listed
from lscr_neo4j.plan.attempt import Attempt
from lscr_neo4j.plan.bound import AVOID, waypoint
from lscr_neo4j.plan.members import members
from lscr_neo4j.plan.view import View
from lscr_neo4j.questions.indexing import usable_index
from lscr_neo4j.search.outcome import Outcome
from lscr_neo4j.search.paper.close import Task
from lscr_neo4j.search.paper.ins import ins
from lscr_neo4j.search.paper.uis import uis
from lscr_neo4j.search.paper.uis_star import uis_star
from lscr_neo4j.search.rules import ALWAYS


def search(attempt: Attempt, view: View) -> Outcome:
    bound, algorithm = view.bound, view.bound.query.algorithm
    for role, nodes in (("sources", view.sources), ("targets", view.targets)):
        if len(nodes) > 1:
            raise QueryError(f"algorithm={algorithm!r} cannot honour a set of {role} ({len(nodes)} nodes). Use 'auto'.")
    ends = np.append(view.sources, view.targets)
    if AVOID in view.test_of and view.tests.holds(view.test_of[AVOID], ends).any():  # deleted meanwhile
        return Outcome(None, 0)
    waypoints = _waypoints(attempt, view) if bound.via else bound.sources
    if bound.via and not bound.query.via_endpoints:
        waypoints = waypoints.without(np.unique(ends))
    graph, (along, against) = view.graph.folded, view.inputs.hop_filters[0] == ALWAYS
    task = Task.of(graph, (OUT * along | IN * against).astype(np.uint8), int(ends[0]), int(ends[1]), waypoints)
    if algorithm == "ins":
        outcome = ins(task, *usable_index(attempt, graph))
    else:
        outcome = uis(task) if algorithm == "uis" else uis_star(task)
    if outcome.walk is None or bound.via:
        return outcome
    return outcome._replace(walk=outcome.walk._replace(waypoint_steps=()))  # the source only stood in for one


def _waypoints(attempt: Attempt, view: View) -> IdSet:
    test = view.inputs.node_tests[waypoint(0)]
    return view.inputs.sets[test.key] if isinstance(test, Listed) else members(attempt, view, waypoint(0))
