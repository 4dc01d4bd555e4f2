"""`choke_points`: the nodes and relationships that every valid walk uses."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from neo4j.graph import Node, Relationship

from lscr_neo4j.plan.attempt import Attempt
from lscr_neo4j.plan.bound import EVERY_WALK
from lscr_neo4j.plan.context import Context
from lscr_neo4j.plan.view import shortest_walk_in
from lscr_neo4j.questions.run import find_walks, run
from lscr_neo4j.questions.subgraph import subgraph_of
from lscr_neo4j.results import display, frames
from lscr_neo4j.results.finding import Question
from lscr_neo4j.results.result import Result
from lscr_neo4j.results.subgraph import Subgraph
from lscr_neo4j.search.walks import all_walks


@dataclass
class ChokePointsResult(Result):
    is_reachable: bool
    nodes: list[Node]
    relationships: list[Relationship]
    properties: list[str] | None
    subgraph: Subgraph | None  # of the same moment, if there is to be a picture

    def value(self) -> Any:
        return frames.choke_points_frame(self.nodes, self.relationships, self.properties)

    def rows(self) -> list[dict[str, Any]]:
        nodes = [{"kind": "node", "node": node} for node in self.nodes]
        return [*nodes, *({"kind": "relationship", "relationship": each} for each in self.relationships)]

    def text(self) -> Iterable[str]:
        return display.entity_lines(frames.entities_frame(self.nodes, self.properties), self.relationships)

    def json(self) -> Any:
        return self.value().to_dict("records")

    def tables(self) -> Any:
        return [self.value()]

    def draw(self, file: Path) -> None:
        assert self.subgraph is not None
        self.subgraph.draw(file)

    def summary(self) -> str:
        if self.nodes or self.relationships:
            return f"Every valid walk uses {display.size(len(self.nodes), len(self.relationships))}."
        if self.is_reachable:
            return "There are valid walks, and no one node or relationship is on all of them."
        return display.NO_WALK


def choke_points(context: Context, question: Question) -> ChokePointsResult:
    return run(context, question, lambda attempt: _search(attempt, question))[0]


def _search(attempt: Attempt, question: Question) -> ChokePointsResult:
    view, walks, entities = find_walks(attempt, EVERY_WALK, shortest_walk_in)
    whole = subgraph_of(attempt, question, view) if question.is_drawn else None
    nodes, relationships = [], []
    if walks:
        with attempt.phase("search"):
            node_ids, relationship_ids = all_walks.choke_points(view.graph, view.rules, view.sources, view.targets)
        walk = walks[0]  # every walk has them all, and so does this one
        nodes = [entities.nodes[number] for number in _in_order(walk.nodes, node_ids)]
        relationships = [entities.relationships[number] for number in _in_order(walk.relationships, relationship_ids)]
    properties = question.arguments["properties"]
    return ChokePointsResult(attempt.warnings, bool(walks), nodes, relationships, properties, whole)


def _in_order(along_a_walk: list[int], chosen: Iterable[int]) -> list[int]:
    wanted = set(map(int, chosen))
    return [number for number in dict.fromkeys(along_a_walk) if number in wanted]
