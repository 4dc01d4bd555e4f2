"""`subgraph`: every node and relationship that lies on some valid walk."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from neo4j.graph import Node, Relationship

from lscr_neo4j.errors import QueryError
from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.plan.attempt import Attempt
from lscr_neo4j.plan.bound import EVERY_WALK
from lscr_neo4j.plan.context import Context
from lscr_neo4j.plan.view import View
from lscr_neo4j.plan.witness import are_unchanged, read_entities
from lscr_neo4j.questions.run import find_view, run
from lscr_neo4j.results import display, frames
from lscr_neo4j.results.finding import Question
from lscr_neo4j.results.pictures.scene import Hops, Marks, Scene
from lscr_neo4j.results.result import Result
from lscr_neo4j.results.subgraph import Subgraph
from lscr_neo4j.search.outcome import Walk
from lscr_neo4j.search.walks.subgraphs import find_subgraph, walks_to_draw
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
        records = zip(frames.records(found.nodes), found._nodes, strict=True)
        nodes = [{**record, "roles": found._marks.roles(node)} for record, node in records]
        return {"nodes": nodes, "relationships": frames.records(found.relationships), "warnings": self.warnings}

    def tables(self) -> Any:
        table = self.found.relationships
        return [table if self.found._asked.arguments["flat"] else frames.with_captions(table, self.found._nodes)]

    def scene(self) -> Scene:
        return self.found._scene()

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
        walks = walks_to_draw(found, view.rules, view.sources, view.targets)
    nodes, relationships, waypoints, choke_nodes, choke_relationships, _ = found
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
        walks=hops_of(walks, entities),
        allowed=attempt.query.allowed_hops,
        still_holds=partial(are_unchanged, entities),
    )


def hops_of(walks: Iterable[Walk], entities: Entities) -> list[Hops]:
    """Those of the walks that are wholly among the entities."""
    whole = (walk for walk in walks if entities.are_all(Wanted(walk.nodes, walk.relationships)))
    return [
        Hops([entities.nodes[n] for n in walk.nodes], [entities.relationships[n] for n in walk.relationships])
        for walk in whole
    ]


def _found(entities: dict[int, E], ids: Ids) -> frozenset[E]:
    return frozenset(entities[number] for number in ids.tolist() if number in entities)
