"""One question, from its options to its answer."""

from collections.abc import Callable
from datetime import UTC, datetime
from functools import partial
from typing import NamedTuple

from lscr_neo4j.engine import why_not
from lscr_neo4j.engine.advice import advise
from lscr_neo4j.mirror.confirming import Confirmed, confirmed_walks, fresh_walks, still_holds
from lscr_neo4j.mirror.context import Context
from lscr_neo4j.mirror.inquiry import Inquiry, Told, inquire
from lscr_neo4j.mirror.question import ONE_WALK
from lscr_neo4j.mirror.view import View
from lscr_neo4j.query.node_sets import NodeSet
from lscr_neo4j.query.query import Query
from lscr_neo4j.results.answer import Answer, Asked, Stats
from lscr_neo4j.results.why_not import WhyNot
from lscr_neo4j.search.auto.pairs import shortest_walk
from lscr_neo4j.search.outcome import Outcome, Walk


class Unconfirmed(NamedTuple):
    """An answer as ids. It stands if the plugin finds that nothing in the walk was touched since the `bookmark`."""

    walk: Walk | None
    why_not: WhyNot | None
    warnings: list[str]
    stats: Stats
    bookmark: dict[str, object]


class _Search:
    """Remembers how the last search went."""

    def __init__(self, inquiry: Inquiry) -> None:
        self.outcome = Outcome(None, 0)
        self._search: Callable[[View], Outcome] = _auto
        if inquiry.query.algorithm != "auto":
            from lscr_neo4j.engine.paper import search

            self._search = partial(search, inquiry)

    def __call__(self, view: View) -> list[Walk]:
        self.outcome = self._search(view)
        return [self.outcome.walk] if self.outcome.walk else []


def reach(context: Context, source: NodeSet, target: NodeSet, query: Query) -> Answer:
    def work(inquiry: Inquiry) -> tuple[Confirmed, Outcome]:
        search = _Search(inquiry)
        found = confirmed_walks(inquiry, ONE_WALK, search)
        advise(inquiry, found.view, found.walks)
        return found, search.outcome

    asked = Asked(source, target, query, datetime.now(UTC))
    (found, outcome), inquiry = inquire(context, query, {"source": source, "target": target}, work)
    stats = stats_of(inquiry, found.view, outcome.visited)
    if found.walks:
        return yes(asked, stats, inquiry, found, found.walks[0])
    brief = partial(why_not.at_a_glance, found.view, outcome.dead_end)
    explain = partial(why_not.explain, inquiry, found.view, outcome.dead_end)
    return Answer(asked, stats, inquiry.warnings, brief=brief, explain=explain)


def reach_told(context: Context, source: NodeSet, target: NodeSet, query: Query, told: Told) -> Unconfirmed | None:
    """For a procedure, whose plugin reads the witness itself. None if that cannot confirm it: then call `reach`."""

    def work(inquiry: Inquiry) -> tuple[View, Outcome]:
        search = _Search(inquiry)
        view, walks, _ = fresh_walks(inquiry, ONE_WALK, search)
        advise(inquiry, view, walks)
        return view, search.outcome

    (view, outcome), inquiry = inquire(context, query, {"source": source, "target": target}, work, told)
    if outcome.walk and (inquiry.reading.is_torn or inquiry.reading.state.version.log is None):
        return None
    brief = None if outcome.walk else why_not.at_a_glance(view, outcome.dead_end)
    stats = stats_of(inquiry, view, outcome.visited)
    bookmark = inquiry.reading.state.bookmark()
    return Unconfirmed(outcome.walk, brief, inquiry.warnings, stats, bookmark)


def yes(asked: Asked, stats: Stats, inquiry: Inquiry, found: Confirmed, walk: Walk) -> Answer:
    entities = found.entities
    return Answer(
        asked,
        stats,
        list(inquiry.warnings),
        [entities.nodes[number] for number in walk.nodes],
        [entities.relationships[number] for number in walk.relationships],
        walk.waypoint_steps,
        partial(still_holds, inquiry.selections, found.view.question, walk, entities),
        waypoint_hops=walk.waypoint_hops,
    )


def stats_of(inquiry: Inquiry, view: View, visited: int) -> Stats:
    return Stats(
        algorithm=inquiry.query.algorithm,
        visited=visited,
        way="copy" if view.is_whole or view.graph is inquiry.reading.state.graph else "database",
        age=inquiry.reading.age,
        round_trips=inquiry.round_trips,
        seconds=dict(inquiry.attempts.seconds),
    )


def _auto(view: View) -> Outcome:
    return shortest_walk(view.graph, view.rules, view.sources, view.targets)
