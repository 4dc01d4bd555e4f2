"""Many pairs under one query."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from lscr_neo4j import limits
from lscr_neo4j.budget import aside, current_budget
from lscr_neo4j.engine.advice import advise, advise_on_texts
from lscr_neo4j.engine.pair_ends import Key, resolve_ends
from lscr_neo4j.engine.why_not import cause_of_pair
from lscr_neo4j.graph.id_set import Ids, IdSet
from lscr_neo4j.mirror.context import Context
from lscr_neo4j.mirror.gathering import by_candidates, gather
from lscr_neo4j.mirror.inquiry import Inquiry, inquire
from lscr_neo4j.mirror.needs import Needs
from lscr_neo4j.mirror.question import EVERY_WALK, ONE_WALK, Question
from lscr_neo4j.mirror.rows import nodes_then
from lscr_neo4j.mirror.view import View
from lscr_neo4j.progress import progress
from lscr_neo4j.query.query import Query
from lscr_neo4j.search.auto.pairs import NO_WALK, Groups, fewest_hops, walks_of_pairs
from lscr_neo4j.search.auto.pivot import can_pivot
from lscr_neo4j.search.outcome import Walk

T = TypeVar("T")

_CHUNKS_A_CORE = 8
_NOT_ON_THE_CLUSTER = (
    "The Dask cluster was not used, since it searches a copy of the graph and none can be kept. "
    "Raise `memory_limit` or LSCR_MEMORY_LIMIT, and see the warnings of `lscr status`."
)


class Batch(NamedTuple):
    hops: Ids  # NO_WALK for a no, and for a row with an error
    errors: list[str | None]
    warnings: list[str]
    causes: list[str | None] | None = None
    walks: list[list[Any] | None] | None = None


class _Pairs(NamedTuple):
    """Each distinct pair of groups once, sorted by the end that more pairs share."""

    groups: Groups
    sources: Ids
    targets: Ids

    def question(self, asked: Question, rows: slice) -> Question:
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
    walks: list[Walk | None]  # if they were asked for
    view: View | None  # the last that was searched


def reach_many(
    context: Context,
    sources: Sequence[Any],
    targets: Sequence[Any],
    key: Key | None,
    query: Query,
    client: Any = None,
    *,
    explain: bool = False,
    witness: bool = False,
) -> Batch:
    def work(inquiry: Inquiry) -> Batch:
        inquiry.refresh()
        advise_on_texts(inquiry)
        ends = resolve_ends(inquiry, [*sources, *targets], key)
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

        found = aside(lambda: _search(inquiry, pairs, client, witness))
        walks = by_row(_named(inquiry, found.walks, key)) if witness else None
        inquiry.settle()
        inquiry.warn_of_own_names()
        causes = by_row(_causes(inquiry, pairs, found)) if explain else None
        return Batch(np.append(found.hops, NO_WALK)[pair_of_row], errors, inquiry.warnings, causes, walks)

    query.require_auto("a batch")
    return inquire(context, query, {}, work)[0]


def _distinct(groups: Groups, sources: Ids, targets: Ids) -> tuple[_Pairs, Ids]:
    """Also, for each pair given, its place among the distinct."""
    by_target = len(np.unique(targets)) < len(np.unique(sources))
    first, second = (targets, sources) if by_target else (sources, targets)
    distinct, which = np.unique(first << 32 | second, return_inverse=True)
    first, second = distinct >> 32, distinct & 0xFFFFFFFF
    return _Pairs(groups, second, first) if by_target else _Pairs(groups, first, second), which


def _search(inquiry: Inquiry, pairs: _Pairs, client: Any, witness: bool) -> _Found:
    """Pair by pair in the database, until there is a view that serves all the rest."""
    asked, count = inquiry.question(), len(pairs.sources)
    hops, view = np.empty(count, np.int64), None
    walks: list[Walk | None] = []
    with progress("Answering pairs", count) as advance:
        done = 0
        while done < count:
            view, rows = _next_view(inquiry, asked, pairs, done, wants_copy=client is not None)
            advise(inquiry, view)
            if client is not None and not view.is_whole:
                inquiry.warn(_NOT_ON_THE_CLUSTER)
            for part in _chunks(view, pairs, rows, client if view.is_whole else None, witness):
                if witness:
                    walks += part
                    part = [len(walk.relationships) if walk else NO_WALK for walk in part]
                hops[done : done + len(part)] = part
                done += len(part)
                advance(len(part))
    return _Found(hops, walks, view)


def _next_view(inquiry: Inquiry, asked: Question, pairs: _Pairs, done: int, *, wants_copy: bool) -> tuple[View, slice]:
    """A view, and the rows that it serves: the next, or all that are left."""
    one, rest = slice(done, done + 1), slice(done, None)
    if done == 0 and inquiry.attempts.number > 1 and not wants_copy:
        view = by_candidates(inquiry, Needs(inquiry, pairs.question(asked, rest)), EVERY_WALK)
        if view is not None:
            return view, rest
    searches = limits.BATCH_ROWS if wants_copy else len(pairs.sources) - done
    view = gather(inquiry, pairs.question(asked, one), ONE_WALK, searches=searches)
    return (View.of(pairs.question(asked, rest), view.material), rest) if view.is_whole else (view, one)


def _chunks(view: View, pairs: _Pairs, rows: slice, client: Any, witness: bool) -> Iterator[Any]:
    shared, sources, targets = (view.graph, view.rules, pairs.groups), pairs.sources[rows], pairs.targets[rows]
    search: Callable[..., Any] = walks_of_pairs if witness else fewest_hops
    if client is not None:
        from lscr_neo4j.engine.cluster import on_cluster

        yield from on_cluster(client, search, shared, sources, targets)
        return
    cores, budget = os.cpu_count() or 1, current_budget()
    shares_much = can_pivot(view.rules) and not witness
    chunks = min(cores if shares_much else cores * _CHUNKS_A_CORE, len(sources) // 64)
    if chunks <= 1:
        yield search(*shared, sources, targets)
        return
    with ThreadPoolExecutor(cores) as threads:
        yield from threads.map(
            lambda starts, goals: budget.run(partial(search, *shared, starts, goals)),
            np.array_split(sources, chunks),
            np.array_split(targets, chunks),
        )


def _named(inquiry: Inquiry, walks: list[Walk | None], key: Key | None) -> list[list[Any] | None]:
    """Each walk's nodes by their key, or by their element id where they have none."""
    ids = IdSet([node for walk in walks if walk for node in walk.nodes]).ids
    names: dict[int, Any] = {}
    for page in nodes_then(inquiry, ids, [key[1]] if key else []):
        for number, element_id, properties in zip(page.ids, page.element_ids, page.properties, strict=True):
            names[int(number)] = properties.get(key[1], element_id) if key else element_id
    return [walk and [names.get(node) for node in walk.nodes] for walk in walks]


def _causes(inquiry: Inquiry, pairs: _Pairs, found: _Found) -> list[str | None]:
    asked, view = inquiry.question(), found.view
    causes: list[str | None] = [None] * len(found.hops)
    for pair in np.flatnonzero(found.hops == NO_WALK).tolist():
        assert view is not None
        causes[pair] = cause_of_pair(inquiry, view, pairs.question(asked, slice(pair, pair + 1)))
    return causes
