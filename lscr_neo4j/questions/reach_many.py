"""`reach_many`: many pairs under one query."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from lscr_neo4j import limits, machine
from lscr_neo4j.cancelling import current_scope, run_detached
from lscr_neo4j.graph.id_set import Ids, IdSet
from lscr_neo4j.plan.attempt import Attempt
from lscr_neo4j.plan.bound import A_WALK_A_PAIR, BoundQuery
from lscr_neo4j.plan.candidates import rest_on_hope
from lscr_neo4j.plan.context import Context
from lscr_neo4j.plan.fetch import fetch
from lscr_neo4j.plan.rows import nodes_then, wanted_of
from lscr_neo4j.plan.view import View
from lscr_neo4j.plan.witness import read_entities
from lscr_neo4j.progress import progress
from lscr_neo4j.questions.advice import advise, advise_on_texts
from lscr_neo4j.questions.cluster import check_client, on_cluster
from lscr_neo4j.questions.pair_ends import CellKey, as_key, resolve_ends
from lscr_neo4j.questions.run import run
from lscr_neo4j.questions.subgraph import hops_of
from lscr_neo4j.questions.why_not import cause_of_pair
from lscr_neo4j.results import frames
from lscr_neo4j.results.display import jsonable, walk_text
from lscr_neo4j.results.finding import Question
from lscr_neo4j.results.procedure_rows import score_cell
from lscr_neo4j.results.result import Result
from lscr_neo4j.results.scores import plain_score
from lscr_neo4j.search.outcome import NO_WALK, Walk
from lscr_neo4j.search.walks.best import best_of_pairs
from lscr_neo4j.search.walks.pairs import Groups, can_pivot, fewest_hops, lengths_of, walks_of_pairs

T = TypeVar("T")
_Part = tuple[Ids, list[Walk | None]]  # the hops of some pairs in a row, and their walks if those were traced

_CHUNKS_A_CORE = 8
_LEAST_PAIRS_A_CHUNK = 64
_NOT_ON_THE_CLUSTER = (
    "The Dask cluster was not used, since it searches a copy of the graph and none can be kept. "
    "Raise `memory_limit` or LSCR_MEMORY_LIMIT, and see the warnings of `lscr status`."
)


@dataclass
class PairsResult(Result):
    question: Question
    hops: Ids  # NO_WALK for a no, and for a row with an error
    errors: list[str | None]
    causes: list[str | None] | None
    walks: list[Any] | None
    scores: list[Any] | None

    def value(self) -> pd.DataFrame:
        question = self.question
        frame = frames.with_results(
            question.ends["pairs"], self.hops, self.errors, self.scores, cause=self.causes, walk=self.walks
        )
        asked = frames.described({"key": as_key(question.arguments["key"]), **question.query.describe()})
        frame.attrs |= {"question": asked, "asked_at": question.at.isoformat()}  # for an annotation
        return frame

    def rows(self) -> list[dict[str, Any]]:
        """The plugin adds `source` and `target`."""
        rows: list[dict[str, Any]] = [
            {"reachable": None if error else hops >= 0, "hops": hops if hops >= 0 else None, "error": error}
            for hops, error in zip(self.hops.tolist(), self.errors, strict=True)
        ]
        for column, values in (("cause", self.causes), ("walk", self.walks), ("score", self.scores)):
            for row, value in zip(rows, values or (), strict=False):
                row[column] = score_cell(value) if column == "score" else jsonable(value)
        return rows


class _Pairs(NamedTuple):
    """Each distinct pair of groups once, sorted by the end that more pairs share."""

    groups: Groups
    sources: Ids
    targets: Ids

    def bound(self, asked: BoundQuery, rows: slice) -> BoundQuery:
        """With the ends of all these pairs."""
        return replace(asked, sources=self._nodes(self.sources[rows]), targets=self._nodes(self.targets[rows]))

    def _nodes(self, chosen: Ids) -> IdSet:
        nodes, starts = self.groups
        if len(chosen) == 1:
            return IdSet(nodes[starts[chosen[0]] : starts[chosen[0] + 1]])
        is_chosen = np.zeros(len(starts) - 1, np.bool_)
        is_chosen[chosen] = True
        return IdSet(nodes[is_chosen.repeat(np.diff(starts))])


class _Found(NamedTuple):
    """For each distinct pair."""

    hops: Ids
    walks: list[Walk | None]  # if they were asked for, or their scores
    view: View | None  # the last that was searched


def reach_many(context: Context, question: Question) -> PairsResult:
    own, table = question.arguments, frames.pairs_frame(question.ends["pairs"])
    sources, targets, key = table["source"].tolist(), table["target"].tolist(), as_key(own["key"])

    is_ranked = question.query.best is not None

    def work(attempt: Attempt) -> PairsResult:
        attempt.refresh()
        advise_on_texts(attempt)
        ends = resolve_ends(attempt, [*sources, *targets], key)
        starts, goals = ends.group[: len(sources)], ends.group[len(sources) :]
        errors: list[str | None] = [None] * len(sources)
        is_sound = (starts >= 0) & (goals >= 0)
        for row in np.flatnonzero(~is_sound).tolist():
            role, cell = ("source", row) if starts[row] < 0 else ("target", len(sources) + row)
            errors[row] = f"The {role} {ends.errors[cell]}"
        pairs, which = _distinct(ends.groups, starts[is_sound], goals[is_sound])
        pair_of_row = np.full(len(sources), -1)
        pair_of_row[is_sound] = which

        def by_row(values: Sequence[T]) -> list[T | None]:
            return [None if pair < 0 else values[pair] for pair in pair_of_row.tolist()]

        found = run_detached(lambda: _search(attempt, pairs, own["client"], own["witness"] or is_ranked))
        walks = by_row((_written if own["flat"] else _named)(attempt, found.walks, key)) if own["witness"] else None
        attempt.settle()
        attempt.warn_of(attempt.binding.names)
        causes = by_row(_causes(attempt, pairs, found)) if own["explain"] else None
        hops = np.append(found.hops, NO_WALK)[pair_of_row]
        scores = by_row([walk and plain_score(walk.score) for walk in found.walks]) if is_ranked else None
        asked = question._replace(ends={"pairs": table})
        return PairsResult(attempt.warnings, asked, hops, errors, causes, walks, scores)

    question.query.require_auto("a batch")
    if own["client"] is not None:
        check_client(own["client"])
    return run(context, question._replace(ends={}), work)[0]


def _distinct(groups: Groups, sources: Ids, targets: Ids) -> tuple[_Pairs, Ids]:
    """Also, for each pair given, its place among the distinct."""
    by_target = len(np.unique(targets)) < len(np.unique(sources))
    first, second = (targets, sources) if by_target else (sources, targets)
    distinct, which = np.unique(first << 32 | second, return_inverse=True)
    first, second = distinct >> 32, distinct & 0xFFFFFFFF
    return _Pairs(groups, second, first) if by_target else _Pairs(groups, first, second), which


def _search(attempt: Attempt, pairs: _Pairs, client: Any, witness: bool) -> _Found:
    """Pair by pair in the database, until there is a view that serves all the rest."""
    asked, count = attempt.bound(), len(pairs.sources)
    hops, view = np.empty(count, np.int64), None
    walks: list[Walk | None] = []
    with progress("Answering pairs", count) as advance:
        done = 0
        while done < count:
            one, rest, hopeful = slice(done, done + 1), slice(done, None), _HopefulSearch(attempt, pairs, done)
            searches = count - done if client is None else limits.BATCH_ROWS
            view, searched = fetch(attempt, pairs.bound(asked, one), A_WALK_A_PAIR, hopeful, searches=searches)
            view, rows = (View.of(pairs.bound(asked, rest), view.inputs), rest) if view.is_whole else (view, one)
            advise(attempt, view)
            if client is not None and not view.is_whole:
                attempt.warn(_NOT_ON_THE_CLUSTER)
            parts: Iterable[_Part]
            if searched is None:
                parts = _parts(view, pairs, rows, client if view.is_whole else None, witness)
            else:
                parts = [(lengths_of(hopeful.walks), hopeful.walks)]
            for lengths, found in parts:
                walks += found if witness else []
                hops[done : done + len(lengths)] = lengths
                done += len(lengths)
                advance(len(lengths))
    return _Found(hops, walks, view)


class _HopefulSearch:
    """Of the pairs from `first` on. A pair is searched again only while its walk rests on something untested."""

    def __init__(self, attempt: Attempt, pairs: _Pairs, first: int) -> None:
        self._attempt, self._pairs, self._first = attempt, pairs, first
        self._open: Ids | None = None
        self.walks: list[Walk | None] = []

    def __call__(self, view: View) -> list[Walk]:
        self._attempt.heed(view.rules.weights)
        if self._open is None:
            self._open = np.arange(self._first, len(self._pairs.sources))
            self.walks = [None] * len(self._open)
        found = list(chain.from_iterable(_walks(view, self._pairs, self._open, None)))
        for row, walk in zip(self._open.tolist(), found, strict=True):
            self.walks[row - self._first] = walk
        walks = list(filter(None, found))
        self._open = self._open[np.array([walk is not None for walk in found], np.bool_)][rest_on_hope(view, walks)]
        return walks


def _parts(view: View, pairs: _Pairs, rows: slice, client: Any, witness: bool) -> Iterator[_Part]:
    if witness:
        return ((lengths_of(walks), walks) for walks in _walks(view, pairs, rows, client))
    return ((lengths, []) for lengths in _chunks(fewest_hops, view, pairs, rows, client))


def _walks(view: View, pairs: _Pairs, rows: slice | Ids, client: Any) -> Iterator[list[Walk | None]]:
    return _chunks(best_of_pairs if view.rules.ranking else walks_of_pairs, view, pairs, rows, client)


def _chunks(search: Callable[..., T], view: View, pairs: _Pairs, rows: slice | Ids, client: Any) -> Iterator[T]:
    shared, sources, targets = (view.graph, view.rules, pairs.groups), pairs.sources[rows], pairs.targets[rows]
    if client is not None:
        yield from on_cluster(client, search, shared, sources, targets)
        return
    most, scope = len(sources) // _LEAST_PAIRS_A_CHUNK, current_scope()
    cores = machine.cores() if most > 1 else 1  # finding out takes longer than a few searches
    shares_much = search is fewest_hops and can_pivot(view.rules)
    chunks = min(cores if shares_much else cores * _CHUNKS_A_CORE, most)
    if chunks <= 1:
        yield search(*shared, sources, targets)
        return
    with ThreadPoolExecutor(cores) as threads:
        yield from threads.map(
            lambda starts, goals: scope.run(partial(search, *shared, starts, goals)),
            np.array_split(sources, chunks),
            np.array_split(targets, chunks),
        )


def _named(attempt: Attempt, walks: list[Walk | None], key: CellKey | None) -> list[Any]:
    """Each walk's nodes by their key, or by their element id where they have none."""
    ids = IdSet([node for walk in walks if walk for node in walk.nodes]).ids
    names: dict[int, Any] = {}
    for page in nodes_then(attempt, ids, [key[1]] if key else []):
        for number, element_id, properties in zip(page.ids, page.element_ids, page.properties, strict=True):
            names[int(number)] = properties.get(key[1], element_id) if key else element_id
    return [walk and [names.get(node) for node in walk.nodes] for walk in walks]


def _written(attempt: Attempt, walks: list[Walk | None], key: CellKey | None) -> list[Any]:
    """Each walk as one text, with the types of its relationships."""
    entities = read_entities(attempt, wanted_of(list(filter(None, walks))))
    hops = (hops_of([walk] if walk else [], entities) for walk in walks)
    return [walk_text(*each[0], key[1] if key else None) if each else None for each in hops]


def _causes(attempt: Attempt, pairs: _Pairs, found: _Found) -> list[str | None]:
    asked, view = attempt.bound(), found.view
    causes: list[str | None] = [None] * len(found.hops)
    for pair in np.flatnonzero(found.hops == NO_WALK).tolist():
        assert view is not None
        causes[pair] = cause_of_pair(attempt, view, pairs.bound(asked, slice(pair, pair + 1)))
    return causes
