"""`subgraph`: every node and relationship that lies on some valid walk."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from neo4j.graph import Node, Relationship

from lscr_neo4j import limits
from lscr_neo4j.cancelling import run_with_timeout
from lscr_neo4j.plan.attempt import Attempt
from lscr_neo4j.plan.bound import EVERY_WALK
from lscr_neo4j.plan.context import Context
from lscr_neo4j.plan.view import View
from lscr_neo4j.plan.witness import are_unchanged, read_entities
from lscr_neo4j.questions.run import find_view, run
from lscr_neo4j.questions.walks import best_walks
from lscr_neo4j.results import display, frames
from lscr_neo4j.results.finding import Question
from lscr_neo4j.results.result import Result
from lscr_neo4j.results.scene import Marks
from lscr_neo4j.results.subgraph import Subgraph
from lscr_neo4j.search.walks import all_walks
from lscr_neo4j.store.entities import Entities, Wanted


@dataclass
class SubgraphResult(Result):
    found: Subgraph
    holds_warnings = True

    def value(self) -> Subgraph:
        return self.found

    def rows(self) -> list[dict[str, Any]]:
        found = self.found
        waypoints = [node for node in found._nodes if node.element_id in found._marks.waypoints]
        return [{"nodes": found._nodes, "relationships": found._relationships, "waypoints": waypoints}]

    def text(self) -> Iterable[str]:
        return display.entity_lines(self.found.nodes, self.found._relationships)

    def json(self) -> Any:
        found = self.found
        records = zip(found.nodes.to_dict("records"), found._nodes, strict=True)
        nodes = [{**record, "roles": found._marks.roles(node)} for record, node in records]
        return {"nodes": nodes, "relationships": found.relationships.to_dict("records"), "warnings": self.warnings}

    def tables(self) -> Any:
        return [frames.with_captions(self.found.relationships, self.found._nodes)]

    def draw(self, file: Path) -> None:
        self.found.draw(file)

    def summary(self) -> str:
        return f"{self.found._size()}." if self.found else display.NO_WALK


def subgraph(context: Context, question: Question) -> SubgraphResult:
    found, attempt = run(context, question, lambda each: subgraph_of(each, question, find_view(each, EVERY_WALK)))
    return SubgraphResult(attempt.warnings, found)


def subgraph_of(attempt: Attempt, question: Question, view: View) -> Subgraph:
    searched = view.graph, view.rules, view.sources, view.targets
    with attempt.phase("search"):
        nodes, relationships, waypoints = all_walks.on_walks(*searched, limits.SUBGRAPH_RELATIONSHIPS)
    entities = read_entities(attempt, Wanted(nodes.tolist(), relationships.tolist()))
    with attempt.phase("search"):
        choke_nodes, choke_relationships = all_walks.choke_points(*searched) if len(nodes) else (nodes, nodes)
    marks = Marks(
        sources=_element_ids(entities.nodes, view.sources),
        targets=_element_ids(entities.nodes, view.targets),
        waypoints=_element_ids(entities.nodes, waypoints if view.bound.via else ()),
        choke_nodes=_element_ids(entities.nodes, choke_nodes),
        choke_relationships=_element_ids(entities.relationships, choke_relationships),
    )
    return Subgraph(
        question,
        list(entities.nodes.values()),
        list(entities.relationships.values()),
        attempt.warnings,
        marks,
        shortest=partial(_shortest_routes, view, entities),
        still_holds=partial(are_unchanged, entities),
    )


def _shortest_routes(view: View, entities: Entities, limit: int) -> list[list[str]]:
    found = run_with_timeout(view.bound.query.timeout, lambda: best_walks(view, limit))
    known = entities.relationships
    whole = [walk.relationships for walk in found if all(number in known for number in walk.relationships)]
    return [[known[number].element_id for number in route] for route in whole]


def _element_ids(entities: dict[int, Node] | dict[int, Relationship], ids: Iterable[int]) -> frozenset[str]:
    return frozenset(entities[number].element_id for number in map(int, ids) if number in entities)
