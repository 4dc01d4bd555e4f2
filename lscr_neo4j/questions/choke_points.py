"""`choke_points`: the nodes and relationships that every valid walk uses, or every walk of one source or target."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from neo4j.graph import Node, Relationship

from lscr_neo4j import limits
from lscr_neo4j.plan.attempt import Attempt
from lscr_neo4j.plan.bound import EVERY_WALK
from lscr_neo4j.plan.context import Context
from lscr_neo4j.plan.view import a_valid_walk, any_walk_in
from lscr_neo4j.plan.witness import read_entities
from lscr_neo4j.questions.parts import PartsResult
from lscr_neo4j.questions.run import find_view, find_walks, run
from lscr_neo4j.questions.subgraph import subgraph_of
from lscr_neo4j.results import display, flat_frames, frames
from lscr_neo4j.results.finding import Question
from lscr_neo4j.results.pictures.scene import parts_in
from lscr_neo4j.search.walks import chokes
from lscr_neo4j.store.entities import Wanted


@dataclass
class ChokePointsResult(PartsResult):
    question: Question
    is_reachable: bool
    counts: list[int] | None = None  # with `each`

    def value(self) -> Any:
        given = self.question.arguments
        counts = {} if self.counts is None else {"count": np.array(self.counts, np.int64)}
        if given["flat"]:
            return flat_frames.of_parts(self.parts, given["properties"], **counts)
        return frames.choke_points_frame(self.parts, given["properties"]).assign(**counts)

    def rows(self) -> list[dict[str, Any]]:
        rows = super().rows()
        for row, count in zip(rows, self.counts or (), strict=False):
            row["count"] = count
        return rows

    def text(self) -> Iterator[str]:
        lines = (display.part_text(part, self.question.arguments["properties"]) for part in self.parts)
        return lines if self.counts is None else map("{}\t{}".format, self.counts, lines)

    def json(self) -> Any:
        return frames.records(self.value())

    def summary(self) -> str:
        nodes, each = sum(isinstance(part, Node) for part in self.parts), self.question.arguments["each"]
        size = display.size(nodes, len(self.parts) - nodes)
        if self.parts:
            return (
                f"{size}, each with the number of {each}s that need it." if each else f"Every valid walk uses {size}."
            )
        if each:
            return f"No {each} has a choke point." if self.is_reachable else display.NO_WALK
        if self.is_reachable:
            return "There are valid walks, and no one node or relationship is on all of them. `lscr cut` finds several."
        return display.NO_WALK


def choke_points(context: Context, question: Question) -> ChokePointsResult:
    search = _of_each if question.arguments["each"] else _of_all
    return run(context, question, lambda attempt: search(attempt, question))[0]


def _of_all(attempt: Attempt, question: Question) -> ChokePointsResult:
    view, walks, entities = find_walks(attempt, EVERY_WALK, a_valid_walk)
    whole = subgraph_of(attempt, question, view)._scene() if question.is_drawn else None
    parts: list[Node | Relationship] = []
    if walks:
        with attempt.phase("search"):
            node_ids, relationship_ids = chokes.choke_points(*view.searched)
        walk = walks[0]  # every walk has them all, and so does this one
        parts += [entities.nodes[number] for number in _in_order(walk.nodes, node_ids)]
        parts += [entities.relationships[number] for number in _in_order(walk.relationships, relationship_ids)]
    return ChokePointsResult(attempt.warnings, parts, whole, question, bool(walks))


def _of_each(attempt: Attempt, question: Question) -> ChokePointsResult:
    view, each = find_view(attempt, EVERY_WALK), question.arguments["each"]
    with attempt.phase("search"):
        nodes, relationships, ends = chokes.choke_points_of_each(*view.searched, each)
    limits.check_limit(len(nodes) + len(relationships), limits.CHOKE_POINTS, "choke points")
    entities = read_entities(attempt, Wanted(sorted(ends.union(nodes)), sorted(relationships)))
    found: list[tuple[int, Node | Relationship]]
    found = [(nodes[number], node) for number, node in entities.nodes.items() if number in nodes]
    found += [(relationships[number], relationship) for number, relationship in entities.relationships.items()]
    found.sort(key=lambda pair: -pair[0])
    parts, counts, whole = [part for _, part in found], [count for count, _ in found], None
    if question.is_drawn:
        whole = subgraph_of(attempt, question, view, only_best=True, each=each)._scene()
        shared = {part.element_id for count, part in found if count > 1}
        marks = whole.marks._replace(choke_points=parts_in(whole, shared or {part.element_id for part in parts}))
        title = f"The choke points that two or more {each}s share" if shared else f"The choke points of each {each}"
        whole = whole._replace(marks=marks, title=title)
    return ChokePointsResult(attempt.warnings, parts, whole, question, bool(parts or any_walk_in(view)), counts)


def _in_order(along_a_walk: list[int], chosen: Iterable[int]) -> list[int]:
    wanted = set(map(int, chosen))
    return [number for number in dict.fromkeys(along_a_walk) if number in wanted]
