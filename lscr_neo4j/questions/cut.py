"""`cut`: the fewest relationships or nodes whose removal leaves no valid walk."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from neo4j.graph import Node, Relationship

from lscr_neo4j import limits
from lscr_neo4j.errors import QueryError
from lscr_neo4j.plan.attempt import Attempt
from lscr_neo4j.plan.bound import EVERY_WALK, REMOVABLE
from lscr_neo4j.plan.context import Context
from lscr_neo4j.plan.rows import wanted_of
from lscr_neo4j.plan.view import View
from lscr_neo4j.plan.witness import read_entities
from lscr_neo4j.query.node_sets import as_node_set
from lscr_neo4j.query.relationships import as_rels
from lscr_neo4j.questions.advice import warn_of_no_match
from lscr_neo4j.questions.parts import PartsResult
from lscr_neo4j.questions.run import find_view, refuse_simple, run, with_query
from lscr_neo4j.questions.subgraph import hops_of
from lscr_neo4j.results import display, flat_frames
from lscr_neo4j.results.finding import Question
from lscr_neo4j.results.pictures.scene import Scene, of_hops, with_cut
from lscr_neo4j.search.outcome import Walk
from lscr_neo4j.search.walks.cuts import Cut, Removable, UncuttableError, find_cut, walks_over
from lscr_neo4j.store.entities import Wanted


@dataclass
class CutResult(PartsResult):
    are_nodes: bool  # or else all are relationships

    def value(self) -> Any:
        return flat_frames.of_nodes(self.parts) if self.are_nodes else flat_frames.of_relationships(self.parts)

    def text(self) -> Iterator[str]:
        return map(display.part_text, self.parts)

    def json(self) -> Any:
        return list(map(display.node_json if self.are_nodes else display.relationship_json, self.parts))

    def summary(self) -> str:
        size = display.counted(len(self.parts), "node" if self.are_nodes else "relationship")
        return f"The least cut has {size}." if self.parts else display.NO_WALK


def cut(context: Context, question: Question) -> CutResult:
    refuse_simple(question, "`cut`", "Leave it out: a cut of all walks stops the simple ones too.")
    removable = question.arguments["removable"]
    if removable is not None and question.arguments["of"] == "nodes":
        question = question._replace(ends={**question.ends, REMOVABLE.option: as_node_set(removable)})
    elif removable is not None:
        question = with_query(question, removable=as_rels("removable", removable))
    return run(context, question, partial(_search, question))[0]


def _search(question: Question, attempt: Attempt) -> CutResult:
    view, are_nodes = find_view(attempt, EVERY_WALK), question.arguments["of"] == "nodes"
    nodes = attempt.ends.found.get(REMOVABLE)
    if nodes is not None and not nodes and question.ends[REMOVABLE.option].parts:
        warn_of_no_match(attempt, REMOVABLE, question.ends[REMOVABLE.option], "none may be removed")
    hop_filter = None if attempt.query.removable is None else len(view.bound.hop_filters) - 1
    removable = Removable(are_nodes, None if nodes is None else nodes.ids, hop_filter)
    try:
        with attempt.phase("search"):
            found = find_cut(
                *view.searched, removable, min(limits.CUT_SECONDS, attempt.query.timeout or limits.CUT_SECONDS)
            )
    except UncuttableError as error:
        raise _refusal(attempt, view, error.walk, are_nodes) from None
    entities = read_entities(attempt, Wanted(found.nodes.tolist(), found.relationships.tolist()))
    parts: list[Node | Relationship] = [*(entities.nodes if are_nodes else entities.relationships).values()]
    result = CutResult(attempt.warnings, parts, None, are_nodes)
    if question.is_drawn:
        result.drawn = _scene(question, attempt, view, found, result)
    return result


def _scene(question: Question, attempt: Attempt, view: View, found: Cut, result: CutResult) -> Scene:
    with attempt.phase("search"):
        walks = walks_over(*view.searched, found, limits.PICTURE_LINES)
    entities = read_entities(attempt, wanted_of(walks))
    attempt.warn_of_all()
    scene = of_hops(question, hops_of(walks, entities), attempt.warnings, result.summary())
    return with_cut(scene, {part.element_id for part in result.parts})


def _refusal(attempt: Attempt, view: View, walk: Walk, are_nodes: bool) -> QueryError:
    whole = hops_of([walk], read_entities(attempt, wanted_of([walk])))
    shown = display.walk_text(*whole[0]) if whole else "one that has since changed"
    way_out = "Widen `removable`."
    if not walk.relationships:
        way_out = "It has no hop, since a source is also a target. Keep the two apart, or give min_hops=1."
    elif are_nodes and view.bound.are_ends(walk.nodes).all():
        way_out = "The sources and the targets cannot be removed, so cut relationships instead."
    attempt.warn_of_all()
    return QueryError(
        " ".join([f"There is no cut: nothing on this walk may be removed: {shown}.", way_out, *attempt.warnings])
    )
