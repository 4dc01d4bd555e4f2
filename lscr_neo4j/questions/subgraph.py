"""`subgraph`: every node and relationship that lies on some valid walk."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from neo4j.graph import Node, Relationship

from lscr_neo4j.cancelling import run_with_timeout
from lscr_neo4j.errors import QueryError
from lscr_neo4j.graph.id_set import Ids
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
from lscr_neo4j.search.walks.subgraphs import find_subgraph
from lscr_neo4j.store.entities import Entities, Wanted

E = TypeVar("E", Node, Relationship)


@dataclass
class SubgraphResult(Result):
    found: Subgraph
    holds_warnings = True

    def value(self) -> Subgraph:
        return self.found

    def rows(self) -> list[dict[str, Any]]:
        found = self.found
        waypoints = [node for node in found._nodes if node in found._marks.waypoints]
        return [{"nodes": found._nodes, "relationships": found._relationships, "waypoints": waypoints}]

    def text(self) -> Iterable[str]:
        found, keys = self.found, self.found._asked.arguments["properties"]
        return [
            *(display.part_text(node, keys) for node in found._nodes),
            *map(display.part_text, found._relationships),
        ]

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
    only_best, each = question.arguments["only_best"], question.arguments["each"]
    if each and not only_best:
        raise QueryError("`each` says whose best walks are wanted, so it needs `only_best`.")

    def search(attempt: Attempt) -> Subgraph:
        return subgraph_of(attempt, question, find_view(attempt, EVERY_WALK), only_best=only_best, each=each)

    found, attempt = run(context, question, search)
    return SubgraphResult(attempt.warnings, found)


def subgraph_of(
    attempt: Attempt, question: Question, view: View, *, only_best: bool = False, each: str | None = None
) -> Subgraph:
    with attempt.phase("search"):
        found = find_subgraph(*view.searched, only_best=only_best, each=each)
    nodes, relationships, waypoints, choke_nodes, choke_relationships = found
    entities = read_entities(attempt, Wanted(nodes.tolist(), relationships.tolist()))
    marks = Marks(
        sources=_found(entities.nodes, view.sources),
        targets=_found(entities.nodes, view.targets),
        waypoints=_found(entities.nodes, waypoints),
        choke_points=frozenset(
            [*_found(entities.nodes, choke_nodes), *_found(entities.relationships, choke_relationships)]
        ),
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


def _found(entities: dict[int, E], ids: Ids) -> frozenset[E]:
    return frozenset(entities[number] for number in ids.tolist() if number in entities)
