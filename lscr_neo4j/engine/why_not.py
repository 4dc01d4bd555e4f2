"""Why the answer is no: the same question, asked again with parts of it taken away."""

from contextlib import suppress
from dataclasses import replace
from itertools import combinations

from lscr_neo4j.budget import within
from lscr_neo4j.errors import DatabaseError, LimitError, QueryError, TimedOutError
from lscr_neo4j.graph.id_set import NOBODY
from lscr_neo4j.mirror.arena import Arena
from lscr_neo4j.mirror.facts import CATALOG
from lscr_neo4j.mirror.gathering import gather
from lscr_neo4j.mirror.question import Question
from lscr_neo4j.mirror.reading import MovedOnError, Reading
from lscr_neo4j.query.relationships import Rel
from lscr_neo4j.results.why_not import WhyNot
from lscr_neo4j.search.auto.pairs import shortest_walk
from lscr_neo4j.search.outcome import Walk

_CAUSES = {"max_hops": "too_long", "ordered_by": "out_of_time_order", "avoid": "avoided_node"}
_DEAD_ENDS = {"source": "source_reaches_no_waypoint", "target": "no_waypoint_reaches_target"}
# The no stands either way. A further search that cannot be made only leaves the reason less exact.
_CANNOT_TELL = (MovedOnError, DatabaseError, QueryError, LimitError, TimedOutError)


def at_a_glance(reading: Reading, question: Question, dead_end: str | None) -> WhyNot:
    """What is known without a further search."""
    if reading.knows_no_waypoint(question):
        return WhyNot("no_match")
    if _limits(question) or not question.query.via_endpoints:
        return WhyNot("unknown")
    return WhyNot(_DEAD_ENDS.get(dead_end or "", "unknown") if question.via else "not_connected")


def explain(reading: Reading, question: Question, brief: WhyNot) -> WhyNot:
    reading.pinned = True
    question = question.with_options(algorithm="auto", shortest=False)
    reason = brief
    with suppress(*_CANNOT_TELL):
        if brief.cause == "unknown":
            reason = within(question.query.timeout, lambda: _cause(reading, question))
        hopeless = reason.cause in ("no_match", "only_endpoints_match")
        helpful = () if hopeless else within(question.query.timeout, lambda: _helpful_types(reading, question))
        reason = replace(reason, helpful_types=helpful)
    return reason


def _search(reading: Reading, question: Question) -> tuple[Walk | None, Arena]:
    arena = gather(reading, question, "one walk")
    outcome = shortest_walk(arena.graph, arena.rules(question.query), question.sources.ids, question.targets.ids)
    return outcome.walk, arena


def _limits(question: Question) -> list[str]:
    return [name for name in _CAUSES if getattr(question.query, name) is not None]


def _without(question: Question, limits: tuple[str, ...] | list[str]) -> Question:
    relaxed = question.with_options(**dict.fromkeys(limits))
    return replace(relaxed, avoid=NOBODY) if "avoid" in limits else relaxed


def _cause(reading: Reading, question: Question) -> WhyNot:
    sets = tuple(map(reading.members, question.via))
    if not all(map(len, sets)):
        return WhyNot("no_match")
    if not question.query.via_endpoints:
        sets = tuple(nodes.without(question.sources.plus(question.targets.ids).ids) for nodes in sets)
        if not all(map(len, sets)):
            return WhyNot("only_endpoints_match")
    question = replace(question.with_options(via_endpoints=True), via=sets)

    limits = _limits(question)
    unlimited = _without(question, limits)
    if limits and _search(reading, unlimited)[0]:
        for lifted in (each for size in range(len(limits)) for each in combinations(limits, size + 1)):
            if walk := _search(reading, _without(question, lifted).with_options(shortest=True))[0]:
                cause = _CAUSES[lifted[0]] if len(lifted) == 1 else "several_limits"
                return WhyNot(cause, lifted, len(walk.relationships))
    if not sets:
        return WhyNot("not_connected")
    if not _search(reading, replace(unlimited, via=sets[:-1], targets=sets[-1]))[0]:
        return WhyNot(_DEAD_ENDS["source"])
    if not _search(reading, replace(unlimited, via=sets[1:], sources=sets[0]))[0]:
        return WhyNot(_DEAD_ENDS["target"])
    return WhyNot("no_shared_waypoint")


def _helpful_types(reading: Reading, question: Question) -> tuple[str, ...]:
    """Types that would together give a yes, none of which can be spared."""
    query, graph = question.query, reading.state.graph
    if query.types is None and not query.exclude_types:
        return ()
    existing = set(graph.type_names if graph else reading.fact(CATALOG).types)
    given = query.types if query.types is not None else tuple(map(Rel, sorted(existing)))
    allowed = tuple(each for each in given if Rel(each.type) not in query.exclude_types)

    def used_from(others: set[str]) -> set[str] | None:
        types = allowed + tuple(map(Rel, sorted(others)))
        walk, arena = _search(reading, question.with_options(types=types, exclude_types=frozenset()))
        return walk and others & set(map(arena.graph.type_of, walk.relationships, walk.nodes))

    others = existing - {each.type for each in allowed}
    needed = (used_from(others) if others else None) or set()
    for name in sorted(needed):
        if name in needed and len(needed) > 1:
            needed = used_from(needed - {name}) or needed
    return tuple(sorted(needed))
