"""Runs the paper's algorithms, which need the whole graph and one node at each end."""

from collections.abc import Callable

import numpy as np

from lscr_neo4j.engine.indexing import usable_index
from lscr_neo4j.errors import QueryError
from lscr_neo4j.mirror.arena import Arena
from lscr_neo4j.mirror.question import Question
from lscr_neo4j.mirror.reading import Reading
from lscr_neo4j.search.outcome import Outcome
from lscr_neo4j.search.paper.close import Task
from lscr_neo4j.search.paper.ins import ins
from lscr_neo4j.search.paper.uis import uis
from lscr_neo4j.search.paper.uis_star import uis_star


def paper_searcher(reading: Reading, question: Question) -> Callable[[Question, Arena], Outcome]:
    algorithm = question.query.algorithm
    for role, nodes in (("sources", question.sources), ("targets", question.targets)):
        if len(nodes) > 1:
            raise QueryError(f"algorithm={algorithm!r} cannot honour a set of {role} ({len(nodes)} nodes). Use 'auto'.")

    def search(asked: Question, arena: Arena) -> Outcome:
        ends = np.append(asked.sources.ids, asked.targets.ids)
        if arena.avoid.holds(ends).any():  # an end was deleted meanwhile
            return Outcome(None, 0)
        waypoints = arena.waypoints[0] if arena.waypoints else asked.sources
        if arena.waypoints and not asked.query.via_endpoints:
            waypoints = waypoints.without(np.unique(ends))
        graph = arena.graph.folded
        task = Task.of(graph, arena.ways, int(ends[0]), int(ends[1]), waypoints)
        if algorithm == "ins":
            return ins(task, *usable_index(reading, graph))
        return uis(task) if algorithm == "uis" else uis_star(task)

    return search
