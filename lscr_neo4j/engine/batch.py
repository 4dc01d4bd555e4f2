"""Many pairs under one query."""

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from lscr_neo4j.budget import current_budget
from lscr_neo4j.engine.listing import note_reused_ids
from lscr_neo4j.engine.pair_ends import Key, resolve_ends
from lscr_neo4j.graph.id_set import Ids, IdSet
from lscr_neo4j.mirror.arena import Arena
from lscr_neo4j.mirror.context import Context
from lscr_neo4j.mirror.gathering import gather
from lscr_neo4j.mirror.reading import Reading, attempts
from lscr_neo4j.progress import progress
from lscr_neo4j.query.query import Query
from lscr_neo4j.search.auto.meeting import NO_WALK
from lscr_neo4j.search.auto.pairs import Groups, fewest_hops

_CHUNKS_A_CORE = 8


class Batch(NamedTuple):
    hops: Ids  # NO_WALK for a no, and for a row with an error
    errors: list[str | None]
    warnings: list[str]


def reach_many(
    context: Context,
    sources: Sequence[Any],
    targets: Sequence[Any],
    key: Key | None,
    query: Query,
    client: Any = None,
) -> Batch:
    def work(reading: Reading) -> Batch:
        ends = resolve_ends(reading, [*sources, *targets], key)
        starts, goals = ends.group[: len(sources)], ends.group[len(sources) :]
        errors: list[str | None] = [None] * len(sources)
        sound = (starts >= 0) & (goals >= 0)
        for row in np.flatnonzero(~sound).tolist():
            role, cell = ("source", row) if starts[row] < 0 else ("target", len(sources) + row)
            errors[row] = f"The {role} {ends.errors[cell]}"
        hops = np.full(len(sources), NO_WALK, np.int64)
        hops[sound] = _search(reading, ends.groups, starts[sound], goals[sound], client)
        note_reused_ids(reading)
        return Batch(hops, errors, reading.warnings)

    query.require_auto("a batch")
    return attempts(context, query, {}, work)[0]


def _search(reading: Reading, groups: Groups, sources: Ids, targets: Ids, client: Any) -> Ids:
    # Each distinct pair once, sorted by the end that more pairs share.
    by_target = len(np.unique(targets)) < len(np.unique(sources))
    distinct, inverse = np.unique(
        targets << 32 | sources if by_target else sources << 32 | targets, return_inverse=True
    )
    sources, targets = (distinct >> 32, distinct & 0xFFFFFFFF)[:: -1 if by_target else 1]
    question, hops = reading.question(), np.empty(len(distinct), np.int64)

    def nodes(group: int) -> IdSet:
        return IdSet(groups.nodes[groups.starts[group] : groups.starts[group + 1]])

    with progress("Answering pairs", len(distinct)) as advance:
        done = 0
        while done < len(distinct):
            arena = gather(
                reading,
                replace(question, sources=nodes(sources[done]), targets=nodes(targets[done])),
                "one walk",
            )
            serves_all = arena.is_whole or reading.knows_no_waypoint(question)
            rest = slice(done, None if serves_all else done + 1)
            for part in _in_parallel(
                arena, question.query, groups, sources[rest], targets[rest], client if serves_all else None
            ):
                hops[done : done + len(part)] = part
                done += len(part)
                advance(len(part))
    return hops[inverse]


def _in_parallel(arena: Arena, query: Query, groups: Groups, sources: Ids, targets: Ids, client: Any) -> Iterator[Ids]:
    shared = arena.graph, arena.rules(query), groups
    cores = os.cpu_count() or 1
    if client is not None:
        from lscr_neo4j.engine.cluster import on_cluster

        yield from on_cluster(client, shared, sources, targets)
        return
    chunks, budget = max(1, min(cores * _CHUNKS_A_CORE, len(sources) // 64)), current_budget()
    with ThreadPoolExecutor(cores) as threads:
        yield from threads.map(
            lambda starts, goals: budget.run(lambda: fewest_hops(*shared, starts, goals)),
            np.array_split(sources, chunks),
            np.array_split(targets, chunks),
        )
