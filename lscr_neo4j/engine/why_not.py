"""Why the answer is no: the same question, asked again with parts of it taken away."""

from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from lscr_neo4j.budget import within
from lscr_neo4j.errors import DatabaseError, LimitError, QueryError, TimedOutError
from lscr_neo4j.graph.id_set import IdSet
from lscr_neo4j.mirror.gathering import gather
from lscr_neo4j.mirror.inquiry import Inquiry
from lscr_neo4j.mirror.lookups import CATALOG
from lscr_neo4j.mirror.members import has_members, is_known_to_be_empty, members
from lscr_neo4j.mirror.question import EVERY_TARGET, ONE_WALK, Question
from lscr_neo4j.mirror.reading import MovedOnError
from lscr_neo4j.mirror.view import View
from lscr_neo4j.query.query import Query
from lscr_neo4j.query.relationships import Rel, Rels
from lscr_neo4j.query.sequences import Sequence
from lscr_neo4j.results.why_not import WhyNot
from lscr_neo4j.search.auto.pairs import shortest_walk
from lscr_neo4j.search.auto.sweeps import reachable
from lscr_neo4j.search.outcome import Walk

T = TypeVar("T")

_DEAD_ENDS = {"source": "source_reaches_no_waypoint", "target": "no_waypoint_reaches_target"}
# The no stands either way. A further search that cannot be made only leaves the reason less exact.
_CANNOT_TELL = (MovedOnError, DatabaseError, QueryError, LimitError, TimedOutError)


class _Limit(NamedTuple):
    cause: str
    lifted: Callable[[Query], dict[str, Any]]  # the options that take it away; none if the query does not have it


def _option(name: str, default: Any = None) -> Callable[[Query], dict[str, Any]]:
    return lambda query: {} if getattr(query, name) == default else {name: default}


def _in_timeline(**lifted: Any) -> Callable[[Query], dict[str, Any]]:
    def options(query: Query) -> dict[str, Any]:
        timeline = query.ordered_by
        if timeline is None or (timeline.on == "nodes" and "skip_untimed" in lifted):
            return {}
        changed = replace(timeline, **lifted)
        return {} if changed == timeline else {"ordered_by": changed}

    return options


def _fewer_hops(query: Query) -> dict[str, Any]:
    """A walk of no hops is no way out for one who asks for some, so this and the next keep one hop at least."""
    return {"min_hops": 1} if query.min_hops > 1 else {}


def _any_order(query: Query) -> dict[str, Any]:
    if not isinstance(query.types, Sequence):
        return {}
    return {"types": query.types.rels, "min_hops": max(query.min_hops, _needs_a_hop(query))}


def _needs_a_hop(query: Query) -> int:
    return int(query.min_hops > 0 or any(least for _, least, _ in query.stages))


# The parts of a timeline come before the whole of it, so that the narrowest cause is named.
_LIMITS = {
    "max_hops": _Limit("too_long", _option("max_hops")),
    "untimed": _Limit("untimed_hop", _in_timeline(skip_untimed=True)),
    "max_gap": _Limit("gap_too_long", _in_timeline(max_gap=None)),
    "ratio": _Limit("amount_out_of_ratio", _in_timeline(amount=None, ratio=None)),
    "ordered_by": _Limit("out_of_time_order", _option("ordered_by")),
    "avoid": _Limit("avoided_node", _option("avoid")),
    "stop_at": _Limit("stopped", _option("stop_at")),
    "min_hops": _Limit("too_short", _fewer_hops),
    "simple": _Limit("not_simple", _option("simple", False)),
    "where": _Limit("filtered_out", _option("where")),
    "sequence": _Limit("out_of_sequence", _any_order),
}


def at_a_glance(view: View, dead_end: str | None) -> WhyNot:
    """What is known without a further search."""
    question, query = view.question, view.question.query
    if any(is_known_to_be_empty(view, role) for role in _waypoint_roles(question)):
        return WhyNot("no_match")
    if not query.via_endpoints or query.ordered_by or any(limit.lifted(query) for limit in _LIMITS.values()):
        return WhyNot("unknown")
    if not question.via:
        return WhyNot("not_connected", ring=_is_ring(question))
    return WhyNot(_DEAD_ENDS[dead_end] if dead_end and view.is_whole and not query.min_hops else "unknown")


def explain(inquiry: Inquiry, view: View, dead_end: str | None) -> WhyNot:
    question, reason = _for_any_walk(view.question), at_a_glance(view, dead_end)
    timeout = question.query.timeout
    try:
        reason = within(timeout, lambda: _as_it_was(inquiry, partial(cause, inquiry, view, view.question, reason)))
    except _CANNOT_TELL:
        return reason
    if reason.cause in ("no_match", "only_endpoints_match"):
        return replace(reason, helpful_types=())
    ways_out: dict[str, Any] = {}
    for name, find in _WAYS_OUT.items():
        with suppress(*_CANNOT_TELL):
            ways_out[name] = within(timeout, partial(_as_it_was, inquiry, partial(find, inquiry, question)))
    return replace(reason, **ways_out)


def cause_of_pair(inquiry: Inquiry, view: View, question: Question) -> str:
    """For a row of a batch. `view` is of the same options, though its ends may be others."""
    with suppress(MovedOnError, DatabaseError, QueryError, LimitError):
        return _as_it_was(inquiry, partial(cause, inquiry, view, question, WhyNot("unknown"))).cause
    return "unknown"


def _as_it_was(inquiry: Inquiry, find: Callable[[], T]) -> T:
    """What `find` makes of the graph as it was for the answer."""
    inquiry.reading.pin()
    found = find()
    inquiry.reading.settle()
    return found


def cause(inquiry: Inquiry, view: View, question: Question, brief: WhyNot) -> WhyNot:
    roles = _waypoint_roles(question)
    if brief.cause == "no_match" or not all(has_members(inquiry, view, role) for role in roles):
        return WhyNot("no_match")
    if brief.cause != "unknown":
        return brief
    question = _for_any_walk(question)
    if roles and not question.query.via_endpoints:
        question = _with_waypoints_listed(inquiry, view, question)
        if not all(each for each in question.via if isinstance(each, IdSet)):
            return WhyNot("only_endpoints_match")
    limits = [name for name, limit in _LIMITS.items() if limit.lifted(question.query)]
    if limits and _search(inquiry, _without(question, limits))[0]:
        return _blame(inquiry, question, limits)
    is_ring = _is_ring(question)
    if not question.via or (is_ring and not _search(inquiry, replace(_without(question, limits), via=()))[0]):
        return WhyNot("not_connected", ring=is_ring)
    free = _without(_with_waypoints_listed(inquiry, view, question), limits)
    return _dead_end(inquiry, free.with_options(min_hops=0))


def _is_ring(question: Question) -> bool:
    return bool(_needs_a_hop(question.query)) and np.array_equal(question.sources.ids, question.targets.ids)


def _blame(inquiry: Inquiry, question: Question, limits: list[str]) -> WhyNot:
    """Limits whose removal together gives a yes, none of which could stay."""
    needed = next(([name] for name in limits if _search(inquiry, _without(question, [name]))[0]), None)
    if needed is None:
        needed = limits
        for name in reversed(limits):
            others = [other for other in needed if other != name]
            if _search(inquiry, _without(question, others))[0]:
                needed = others
    timeline = question.query.ordered_by
    return WhyNot(
        _LIMITS[needed[0]].cause if len(needed) == 1 else "several_limits",
        tuple(needed),
        _fewest_hops(inquiry, _without(question, needed)),
        key=timeline.key if timeline and "untimed" in needed else None,
        ring=_is_ring(question),
    )


def _dead_end(inquiry: Inquiry, question: Question) -> WhyNot:
    """The question has waypoints, and no limits."""
    if not _source_reaches_the_waypoints(inquiry, question):
        return WhyNot(_DEAD_ENDS["source"])
    if not _source_reaches_the_waypoints(inquiry, question.reversed()):
        return WhyNot(_DEAD_ENDS["target"])
    return WhyNot("no_shared_waypoint")


def _source_reaches_the_waypoints(inquiry: Inquiry, question: Question) -> bool:
    *before, last = question.via
    if isinstance(last, IdSet):
        return _search(inquiry, replace(question, via=tuple(before), targets=last))[0] is not None
    view = gather(inquiry, replace(question, targets=IdSet()), EVERY_TARGET)
    return len(reachable(view.graph, view.rules, view.sources)[0]) > 0


def _with_waypoints_listed(inquiry: Inquiry, view: View, question: Question) -> Question:
    """The same question, with each set of waypoints as the ids that count."""
    via = list(question.via)
    for role in _waypoint_roles(question):
        at = int(role.removeprefix("via"))
        nodes = via[at] if isinstance(via[at], IdSet) else members(inquiry, view, role)
        assert isinstance(nodes, IdSet)
        via[at] = (
            nodes if question.query.via_endpoints else nodes.without(question.sources.plus(question.targets.ids).ids)
        )
    return replace(question.with_options(via_endpoints=True), via=tuple(via))


def _waypoint_roles(question: Question) -> list[str]:
    return [role for role in question.node_sets if role.startswith("via")]


def _for_any_walk(question: Question) -> Question:
    return question.with_options(algorithm="auto", shortest=False)


def _search(inquiry: Inquiry, question: Question) -> tuple[Walk | None, View]:
    view = gather(inquiry, question, ONE_WALK)
    return shortest_walk(view.graph, view.rules, view.sources, view.targets).walk, view


def _fewest_hops(inquiry: Inquiry, question: Question) -> int | None:
    walk = _search(inquiry, question.with_options(shortest=True))[0]
    return len(walk.relationships) if walk else None


def _without(question: Question, limits: Collection[str]) -> Question:
    for name in limits:
        question = question.with_options(**_LIMITS[name].lifted(question.query))
    avoid = None if "avoid" in limits else question.avoid
    return replace(question, avoid=avoid, stop_at=None if "stop_at" in limits else question.stop_at)


def _helpful_types(inquiry: Inquiry, question: Question) -> tuple[str, ...]:
    """Types that would together give a yes, none of which can be spared."""
    query, graph = question.query, inquiry.reading.state.graph
    if isinstance(query.types, Sequence) or (query.types is None and not query.exclude_types):
        return ()
    existing = set(graph.type_names if graph else inquiry.reading.value(CATALOG).types)
    given = query.types if query.types is not None else tuple(map(Rel, sorted(existing)))
    allowed = tuple(each for each in given if Rel(each.type) not in query.exclude_types)

    def used_from(others: set[str]) -> set[str] | None:
        added = tuple(map(Rel, sorted(others)))
        barred = frozenset(each for each in query.exclude_types if each.type not in others)
        walk, view = _search(inquiry, question.with_options(types=Rels(allowed + added), exclude_types=barred))
        return walk and others & set(map(view.graph.type_of, walk.relationships, walk.nodes))

    others = existing - {each.type for each in allowed}
    needed = (used_from(others) if others else None) or set()
    for name in sorted(needed):
        if name in needed and len(needed) > 1:
            needed = used_from(needed - {name}) or needed
    return tuple(sorted(needed))


def _hops_with_ties(inquiry: Inquiry, question: Question) -> int | None:
    if question.query.ordered_by is None or question.query.allow_ties:
        return None
    return _fewest_hops(inquiry, question.with_options(allow_ties=True))


def _hops_both_ways(inquiry: Inquiry, question: Question) -> int | None:
    """Not for a ring that need not be simple, which any relationship would close by being walked there and back."""
    both_ways = question.with_options(direction="both")
    if both_ways.gates == question.gates or (_is_ring(question) and not question.query.simple):
        return None
    return _fewest_hops(inquiry, both_ways)


# Changes to the question that would each give a yes, by the field that tells of them.
_WAYS_OUT: dict[str, Callable[[Inquiry, Question], Any]] = {
    "helpful_types": _helpful_types,
    "hops_with_ties": _hops_with_ties,
    "hops_both_ways": _hops_both_ways,
}
