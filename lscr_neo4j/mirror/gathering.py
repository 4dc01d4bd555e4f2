"""The choice between the copy and the database.

What a search lacks (the copy, a node set, a filter) has a price in seconds. Searches go to the database until
they have together spent that price, and then it is paid. So neither choice costs over twice the better one.
"""

import time
from typing import Any

import numpy as np

from lscr_neo4j.graph.id_set import NOBODY
from lscr_neo4j.graph.snapshot import Snapshot
from lscr_neo4j.mirror.arena import Arena, ways_of
from lscr_neo4j.mirror.facts import Fact
from lscr_neo4j.mirror.live import Goal, explore
from lscr_neo4j.mirror.question import Question, moments_fact, passing_fact
from lscr_neo4j.mirror.reading import MovedOnError, Reading
from lscr_neo4j.query.selector import Selection

_CHEAP_SECONDS = 0.03  # about what the smallest search in the database takes
_PINNED_SECONDS = 1.0  # explaining a no may not cost much more than this for each search


def gather(reading: Reading, question: Question, goal: Goal, *, whole: bool = False) -> Arena:
    context, query = reading.context, question.query
    passing = [passing_fact(context, query, passage) if passage.conditions else None for passage in query.passages]
    moments = moments_fact(context, query, query.ordered_by.key) if query.ordered_by else None
    sets = [reading.members_fact(nodes) for nodes in (*question.via, question.avoid) if isinstance(nodes, Selection)]
    needed: list[Fact[Any] | None] = [*sets, *passing, moments]
    lacking = [fact for fact in needed if fact and reading.cached(fact) is None]
    if query.algorithm == "auto" and not whole and (lacking or reading.state.graph is None):
        with reading.phase("explore"):
            arena = _from_the_database(reading, question, goal, lacking)
        if arena:
            return arena

    with reading.phase("match"):
        waypoints, avoid = tuple(map(reading.members, question.via)), reading.members(question.avoid)
    if reading.state.graph is None and not all(map(len, waypoints)) and query.algorithm == "auto":
        return Arena(Snapshot.empty(), np.empty(0, np.uint8), waypoints, is_whole=False)
    graph = reading.graph()
    with reading.phase("match"):
        listed = tuple(reading.fact(fact) if fact else NOBODY for fact in passing)
        ranks = reading.fact(moments) if moments else None
    return Arena(graph, ways_of(query, graph.type_names), waypoints, avoid, listed, ranks)


def _from_the_database(reading: Reading, question: Question, goal: Goal, lacking: list[Fact[Any]]) -> Arena | None:
    context, version = reading.context, reading.state.version
    price = sum(fact.estimate(reading.row) if (s := context.facts.seconds(fact)) is None else s for fact in lacking)
    wanting: tuple[Any, ...] = tuple(
        (fact.key, object() if fact.depends is None else version.last_change(fact.depends)) for fact in lacking
    )
    if reading.state.graph is None:
        price += context.tracker.seconds_to_pull(reading.row)
        wanting = ()
    if price <= (_PINNED_SECONDS if reading.pinned else _CHEAP_SECONDS):
        return None
    allowance = price - context.spend((version.epoch, wanting), 0)
    if reading.pinned:
        allowance = _PINNED_SECONDS
    elif question.query.timeout is not None and question.query.timeout < price:
        allowance = float("inf")  # paying could only end in a time-out
    began = time.monotonic()
    arena = explore(reading, question, goal, allowance) if allowance > 0 else None
    context.spend((version.epoch, wanting), time.monotonic() - began)
    if arena is None and reading.pinned:
        raise MovedOnError
    reading.torn |= arena is not None and reading.moved and not reading.stale
    return arena
