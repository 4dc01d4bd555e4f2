"""Answers that are a list of nodes: those of `match` and `waypoints`, and the Cypher that `match` would run."""

import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lscr_neo4j.cancelling import run_with_timeout
from lscr_neo4j.errors import TimedOutError
from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.plan.attempt import MIXED_MOMENTS, Attempt
from lscr_neo4j.plan.bound import EVERY_WALK, MATCH, Role
from lscr_neo4j.plan.consistency import TORN
from lscr_neo4j.plan.context import Context
from lscr_neo4j.plan.rows import nodes_then, watching_nodes
from lscr_neo4j.questions.advice import advise_on_texts
from lscr_neo4j.questions.run import find_view, run
from lscr_neo4j.results import display, flat_frames, frames
from lscr_neo4j.results.finding import Question
from lscr_neo4j.results.procedure_rows import Tagged, score_cell
from lscr_neo4j.results.result import Result
from lscr_neo4j.search.walks import all_walks
from lscr_neo4j.store.nodes import NodeTable, nodes_a_page, read_nodes
from lscr_neo4j.text import printable
from lscr_neo4j.values.literals import cypher_literal, literal

Found = tuple[Ids, dict[str, NDArray[Any]]]  # sorted ids, and the further columns that were asked for


@dataclass
class NodesResult(Result):
    """It is written page by page, so that a list of millions is never one table or one text."""

    pages: Iterable[NodeTable]  # which may be read only once
    ids: Ids
    columns: dict[str, NDArray[Any]]  # with a value for each of the ids
    is_flat: bool = False
    keys: list[str] | None = None  # of the properties that a flat table has
    count: int | None = None  # once they have been written as text or as tables

    def value(self) -> Any:
        return self._frame(list(self.pages))

    def rows(self) -> list[dict[str, Any]]:
        return [
            {"node": Tagged("node", element_id), **more}
            for page in self.pages
            for element_id, more in zip(page.element_ids, self._further(page, score_cell), strict=True)
        ]

    def text(self) -> Iterator[str]:
        for page in self._counted():
            texts = map(printable, map(display.node_text, page.labels, page.properties))
            lines = zip(self._further(page, literal), texts, strict=True)
            yield "\n".join("\t".join([*map(str, more.values()), text]) for more, text in lines)

    def json(self) -> Iterator[list[dict[str, Any]]]:
        for page in self.pages:
            rows = zip(
                page.element_ids, page.labels, page.properties, self._further(page, display.jsonable), strict=True
            )
            yield [
                {"element_id": element_id, "labels": labels, "properties": display.jsonable(properties), **more}
                for element_id, labels, properties, more in rows
            ]

    def tables(self) -> Any:
        if self.is_flat:  # its columns are known only once all is read
            return [self._frame(list(self._counted()))]
        return chain([self._frame([])], (self._frame([page]) for page in self._counted()))

    def summary(self) -> str | None:
        return None if self.count is None else f"{display.counted(self.count, 'node')}."

    def _counted(self) -> Iterator[NodeTable]:
        self.count = 0
        for page in self.pages:
            self.count += len(page.ids)
            if len(page.ids):
                yield page

    def _columns(self, pages: list[NodeTable]) -> dict[str, NDArray[Any]]:
        """For the nodes that the pages have: in a torn attempt, one may have gone."""
        present = np.concatenate([self.ids[:0], *(page.ids for page in pages)])
        return {name: values[np.searchsorted(self.ids, present)] for name, values in self.columns.items()}

    def _further(self, page: NodeTable, plain: Callable[[Any], Any]) -> list[dict[str, Any]]:
        """A column of NumPy's own numbers need not be made `plain`."""
        columns = {
            name: list(map(plain, values)) if values.dtype == object else values.tolist()
            for name, values in self._columns([page]).items()
        }
        return [{name: values[at] for name, values in columns.items()} for at in range(len(page.ids))]

    def _frame(self, pages: list[NodeTable]) -> Any:
        table = frames.nodes_frame(pages, self._columns(pages))
        return flat_frames.of_table(table, self.keys) if self.is_flat else table


def match(context: Context, question: Question) -> NodesResult:
    def find(attempt: Attempt) -> Found:
        attempt.refresh()
        advise_on_texts(attempt)
        return attempt.ends.found[MATCH].ids, {}

    return listed(context, question._replace(ends={"match": question.ends["nodes"]}), find)


def waypoints(context: Context, question: Question) -> NodesResult:
    def find(attempt: Attempt) -> Found:
        view = find_view(attempt, EVERY_WALK)
        return all_walks.waypoints_on_walks(*view.searched), {}

    question.query.refuse_a_ceiling(question.kind)
    return listed(context, question, find)


def listed(
    context: Context, question: Question, find: Callable[[Attempt], Found], *, lazily: bool = False
) -> NodesResult:
    """With `lazily`, each page after the first is read only when it is wanted."""

    def search(attempt: Attempt) -> NodesResult:
        ids, columns = find(attempt)
        attempt.warn_of([("property", name) for name in keys or ()])
        return NodesResult(
            attempt.warnings, nodes_then(attempt, ids[:at_once], properties), ids, columns, is_flat, keys
        )

    # A procedure's nodes are read by the plugin.
    keys = [] if question.front_end == "procedure" else question.arguments["properties"]
    is_flat = question.arguments["flat"]
    properties = [*keys, *display.CAPTION_KEYS] if is_flat and keys is not None else keys
    began, at_once = time.monotonic(), nodes_a_page(properties) if lazily else None
    result, attempt = run(context, question, search)
    if lazily:
        rest = result.ids[at_once:]
        later = read_nodes(watching_nodes(attempt, rest, properties), rest, properties)
        result.pages = chain(result.pages, _in_time(attempt, later, time.monotonic() - began))
    return result


def _in_time(attempt: Attempt, pages: Iterator[NodeTable], spent: float) -> Iterator[NodeTable]:
    """The caller's time does not count. A page cannot be taken back, so if writers tear it, a warning follows."""
    timeout = attempt.query.timeout
    while True:
        began = time.monotonic()
        try:
            page = run_with_timeout(timeout and timeout - spent, lambda: next(pages, None))
        except TimedOutError:
            raise TimedOutError(f"The list was not complete within the timeout of {timeout:g} s.") from None
        spent += time.monotonic() - began
        if page is None:
            break
        yield page
    attempt.reader.settle()
    if attempt.consistency.standing is TORN:
        attempt.warn(MIXED_MOMENTS)


@dataclass
class CypherResult(Result):
    statement: str
    params: dict[str, Any]

    def value(self) -> tuple[str, dict[str, Any]]:
        return self.statement, self.params

    def text(self) -> list[str]:
        comments = "".join(f"// ${name} = {cypher_literal(value)}\n" for name, value in self.params.items())
        return [printable(comments + self.statement, lines=True)]

    def json(self) -> Any:
        return {"cypher": self.statement, "params": self.params}


def to_cypher(context: Context, question: Question) -> CypherResult:
    def translate(attempt: Attempt) -> CypherResult:
        attempt.refresh()
        selection = attempt.binding.select(attempt.reader, question.ends["nodes"], Role("x"))
        return CypherResult([], selection.statement(), selection.params)

    return run(context, question._replace(ends={}), translate)[0]  # the nodes themselves are not looked for
