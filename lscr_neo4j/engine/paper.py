"""Runs the paper's algorithms, which need the whole graph and one node at each end."""

import numpy as np

from lscr_neo4j.engine.indexing import usable_index
from lscr_neo4j.errors import QueryError
from lscr_neo4j.graph.adjacency import IN, OUT
from lscr_neo4j.graph.id_set import IdSet
from lscr_neo4j.graph.predicate import Listed
from lscr_neo4j.mirror.inquiry import Inquiry
from lscr_neo4j.mirror.members import members
from lscr_neo4j.mirror.view import View
from lscr_neo4j.search.outcome import Outcome
from lscr_neo4j.search.paper.close import Task
from lscr_neo4j.search.paper.ins import ins
from lscr_neo4j.search.paper.uis import uis
from lscr_neo4j.search.paper.uis_star import uis_star
from lscr_neo4j.search.rules import ALWAYS


def search(inquiry: Inquiry, view: View) -> Outcome:
    question, algorithm = view.question, view.question.query.algorithm
    for role, nodes in (("sources", view.sources), ("targets", view.targets)):
        if len(nodes) > 1:
            raise QueryError(f"algorithm={algorithm!r} cannot honour a set of {role} ({len(nodes)} nodes). Use 'auto'.")
    ends = np.append(view.sources, view.targets)
    if "avoid" in view.test_of and view.tests.holds(view.test_of["avoid"], ends).any():  # deleted meanwhile
        return Outcome(None, 0)
    waypoints = _waypoints(inquiry, view) if question.via else question.sources
    if question.via and not question.query.via_endpoints:
        waypoints = waypoints.without(np.unique(ends))
    graph, (along, against) = view.graph.folded, view.material.gates[0] == ALWAYS
    task = Task.of(graph, (OUT * along | IN * against).astype(np.uint8), int(ends[0]), int(ends[1]), waypoints)
    if algorithm == "ins":
        outcome = ins(task, *usable_index(inquiry, graph))
    else:
        outcome = uis(task) if algorithm == "uis" else uis_star(task)
    if outcome.walk is None or question.via:
        return outcome
    return outcome._replace(walk=outcome.walk._replace(waypoint_steps=()))  # the source only stood in for one


def _waypoints(inquiry: Inquiry, view: View) -> IdSet:
    test = view.material.node_tests["via0"]
    return view.material.sets[test.key] if isinstance(test, Listed) else members(inquiry, view, "via0")
