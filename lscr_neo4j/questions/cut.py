"""`cut`: the fewest relationships or nodes whose removal leaves no valid walk."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from neo4j.graph import Node, Relationship

from lscr_neo4j import limits
from lscr_neo4j.errors import QueryError
from lscr_neo4j.plan.attempt import Attempt
from lscr_neo4j.plan.bound import EVERY_WALK, REMOVABLE
from lscr_neo4j.plan.context import Context
from lscr_neo4j.plan.view import View
from lscr_neo4j.plan.witness import read_entities, wanted_of
from lscr_neo4j.query.node_sets import as_node_set
from lscr_neo4j.query.relationships import as_rels
from lscr_neo4j.questions.advice import warn_of_no_match
from lscr_neo4j.questions.run import find_view, refuse_simple, run, with_query
from lscr_neo4j.questions.subgraph import subgraph_of
from lscr_neo4j.results import display, flat
from lscr_neo4j.results.finding import Question
from lscr_neo4j.results.procedure_rows import part_row
from lscr_neo4j.results.result import Result
from lscr_neo4j.results.subgraph import Subgraph
from lscr_neo4j.search.outcome import Walk
from lscr_neo4j.search.walks.cuts import Removable, UncuttableError, find_cut
from lscr_neo4j.store.entities import Wanted


@dataclass
class CutResult(Result):
    are_nodes: bool
    parts: list[Any]  # all nodes, or all relationships
    subgraph: Subgraph | None  # of the same moment, if there is to be a picture

    def value(self) -> Any:
        return flat.nodes_frame(self.parts) if self.are_nodes else flat.relationships_frame(self.parts)

    def rows(self) -> list[dict[str, Any]]:
        return list(map(part_row, self.parts))

    def text(self) -> Iterator[str]:
        return map(display.part_text, self.parts)

    def json(self) -> Any:
        return list(map(display.node_json if self.are_nodes else display.relationship_json, self.parts))

    def tables(self) -> Any:
        return [self.value()]

    def draw(self, file: Path) -> None:
        assert self.subgraph is not None
        self.subgraph.draw(file)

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
    whole = subgraph_of(attempt, question, view) if question.is_drawn else None
    if whole:
        whole._marks = whole._marks._replace(cut=frozenset(parts))
    return CutResult(attempt.warnings, are_nodes, parts, whole)


def _refusal(attempt: Attempt, view: View, walk: Walk, are_nodes: bool) -> QueryError:
    entities = read_entities(attempt, wanted := wanted_of([walk]))
    shown = "one that has since changed"
    if entities.are_all(wanted):
        hops = [entities.relationships[number] for number in walk.relationships]
        shown = display.walk_text([entities.nodes[number] for number in walk.nodes], hops)
    way_out = "Widen `removable`."
    if not walk.relationships:
        way_out = "It has no hop, since a source is also a target. Keep the two apart, or give min_hops=1."
    elif are_nodes and view.bound.are_ends(walk.nodes).all():
        way_out = "The sources and the targets cannot be removed, so cut relationships instead."
    attempt.warn_of_all()
    return QueryError(
        " ".join([f"There is no cut: nothing on this walk may be removed: {shown}.", way_out, *attempt.warnings])
    )
