"""Why the answer is no: the same question, asked again with parts of it taken away."""

from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from lscr_neo4j.cancelling import run_with_timeout
from lscr_neo4j.errors import DatabaseError, LimitError, QueryError, TimedOutError
from lscr_neo4j.graph.id_set import IdSet
from lscr_neo4j.mirror.lookups import CATALOG
from lscr_neo4j.plan.attempt import Attempt
from lscr_neo4j.plan.bound import EVERY_TARGET, ONE_WALK, BoundQuery, Role
from lscr_neo4j.plan.consistency import MovedOnError
from lscr_neo4j.plan.fetch import fetch
from lscr_neo4j.plan.members import has_members, is_known_to_be_empty, members
from lscr_neo4j.plan.view import View
from lscr_neo4j.query.options import LIMITS
from lscr_neo4j.query.relationships import Rel, Rels
from lscr_neo4j.query.sequences import Sequence
from lscr_neo4j.results.why_not import WhyNot
from lscr_neo4j.search.outcome import Walk
from lscr_neo4j.search.walks.one_end import reachable
from lscr_neo4j.search.walks.pairs import shortest_walk

T = TypeVar("T")

_DEAD_ENDS = {"source": "source_reaches_no_waypoint", "target": "no_waypoint_reaches_target"}
# The no stands either way. A further search that cannot be made only leaves the reason less exact.
_CANNOT_TELL = (MovedOnError, DatabaseError, QueryError, LimitError, TimedOutError)


def at_a_glance(view: View, dead_end: str | None) -> WhyNot:
    """What is known without a further search."""
    bound, query = view.bound, view.bound.query
    if any(is_known_to_be_empty(view, role) for role in _waypoint_roles(bound)):
        return WhyNot("no_match")
    if not query.via_endpoints or query.ordered_by or any(limit.lifted(query) for limit in LIMITS.values()):
        return WhyNot("unknown")
    if not bound.via:
        return WhyNot("not_connected", ring=_is_ring(bound))
    return WhyNot(_DEAD_ENDS[dead_end] if dead_end and view.is_whole and not query.min_hops else "unknown")


def full_reason(attempt: Attempt, view: View, dead_end: str | None) -> WhyNot:
    attempt = attempt.pinned
    bound, reason = _for_any_walk(view.bound), at_a_glance(view, dead_end)
    timeout = bound.query.timeout
    try:
        reason = run_with_timeout(
            timeout, lambda: _as_it_was(attempt, partial(cause, attempt, view, view.bound, reason))
        )
    except _CANNOT_TELL:
        return reason
    if reason.cause in ("no_match", "only_endpoints_match"):
        return replace(reason, helpful_types=())
    ways_out: dict[str, Any] = {}
    for name, find in _WAYS_OUT.items():
        with suppress(*_CANNOT_TELL):
            ways_out[name] = run_with_timeout(timeout, partial(_as_it_was, attempt, partial(find, attempt, bound)))
    return replace(reason, **ways_out)


def cause_of_pair(attempt: Attempt, view: View, bound: BoundQuery) -> str:
    """For a row of a batch. `view` is of the same options, though its ends may be others."""
    with suppress(MovedOnError, DatabaseError, QueryError, LimitError):
        return _as_it_was(attempt.pinned, partial(cause, attempt.pinned, view, bound, WhyNot("unknown"))).cause
    return "unknown"


def _as_it_was(attempt: Attempt, find: Callable[[], T]) -> T:
    """What `find` makes of the graph as it was for the answer."""
    found = find()
    attempt.reader.settle()
    return found


def cause(attempt: Attempt, view: View, bound: BoundQuery, brief: WhyNot) -> WhyNot:
    roles = _waypoint_roles(bound)
    if brief.cause == "no_match" or not all(has_members(attempt, view, role) for role in roles):
        return WhyNot("no_match")
    if brief.cause != "unknown":
        return brief
    bound = _for_any_walk(bound)
    if roles and not bound.query.via_endpoints:
        bound = _with_waypoints_listed(attempt, view, bound)
        if not all(each for each in bound.via if isinstance(each, IdSet)):
            return WhyNot("only_endpoints_match")
    limits = [name for name, limit in LIMITS.items() if limit.lifted(bound.query)]
    if limits and _search(attempt, _without(bound, limits))[0]:
        return _blame(attempt, bound, limits)
    is_ring = _is_ring(bound)
    if not bound.via or (is_ring and not _search(attempt, replace(_without(bound, limits), via=()))[0]):
        return WhyNot("not_connected", ring=is_ring)
    free = _without(_with_waypoints_listed(attempt, view, bound), limits)
    return _dead_end(attempt, free.with_options(min_hops=0))


def _is_ring(bound: BoundQuery) -> bool:
    return bound.query.needs_a_hop and np.array_equal(bound.sources.ids, bound.targets.ids)


def _blame(attempt: Attempt, bound: BoundQuery, limits: list[str]) -> WhyNot:
    """Limits whose removal together gives a yes, none of which could stay."""
    needed = next(([name] for name in limits if _search(attempt, _without(bound, [name]))[0]), None)
    if needed is None:
        needed = limits
        for name in reversed(limits):
            others = [other for other in needed if other != name]
            if _search(attempt, _without(bound, others))[0]:
                needed = others
    timeline = bound.query.ordered_by
    return WhyNot(
        LIMITS[needed[0]].cause if len(needed) == 1 else "several_limits",
        tuple(needed),
        _fewest_hops(attempt, _without(bound, needed)),
        key=timeline.key if timeline and "untimed" in needed else None,
        ring=_is_ring(bound),
    )


def _dead_end(attempt: Attempt, bound: BoundQuery) -> WhyNot:
    """The question has waypoints, and no limits."""
    if not _source_reaches_the_waypoints(attempt, bound):
        return WhyNot(_DEAD_ENDS["source"])
    if not _source_reaches_the_waypoints(attempt, bound.reversed()):
        return WhyNot(_DEAD_ENDS["target"])
    return WhyNot("no_shared_waypoint")


def _source_reaches_the_waypoints(attempt: Attempt, bound: BoundQuery) -> bool:
    *before, last = bound.via
    if isinstance(last, IdSet):
        return _search(attempt, replace(bound, via=tuple(before), targets=last))[0] is not None
    view = fetch(attempt, replace(bound, targets=IdSet()), EVERY_TARGET)
    return len(reachable(view.graph, view.rules, view.sources)[0]) > 0


def _with_waypoints_listed(attempt: Attempt, view: View, bound: BoundQuery) -> BoundQuery:
    """The same question, with each set of waypoints as the ids that count."""
    via = list(bound.via)
    for role in _waypoint_roles(bound):
        at = role.position or 0
        nodes = via[at] if isinstance(via[at], IdSet) else members(attempt, view, role)
        assert isinstance(nodes, IdSet)
        via[at] = nodes if bound.query.via_endpoints else nodes.without(bound.sources.plus(bound.targets.ids).ids)
    return replace(bound.with_options(via_endpoints=True), via=tuple(via))


def _waypoint_roles(bound: BoundQuery) -> list[Role]:
    return [role for role in bound.node_sets if role.is_waypoint]


def _for_any_walk(bound: BoundQuery) -> BoundQuery:
    return bound.with_options(algorithm="auto", shortest=False)


def _search(attempt: Attempt, bound: BoundQuery) -> tuple[Walk | None, View]:
    view = fetch(attempt, bound, ONE_WALK)
    return shortest_walk(view.graph, view.rules, view.sources, view.targets).walk, view


def _fewest_hops(attempt: Attempt, bound: BoundQuery) -> int | None:
    walk = _search(attempt, bound.with_options(shortest=True))[0]
    return len(walk.relationships) if walk else None


def _without(bound: BoundQuery, limits: Collection[str]) -> BoundQuery:
    for name in limits:
        bound = bound.with_options(**LIMITS[name].lifted(bound.query))
    return bound


def _helpful_types(attempt: Attempt, bound: BoundQuery) -> tuple[str, ...]:
    """Types that would together give a yes, none of which can be spared."""
    query, graph = bound.query, attempt.reader.state.graph
    if isinstance(query.types, Sequence) or (query.types is None and not query.exclude_types):
        return ()
    existing = set(graph.type_names if graph else attempt.reader.value(CATALOG).types)
    given = query.types if query.types is not None else tuple(map(Rel, sorted(existing)))
    allowed = tuple(each for each in given if Rel(each.type) not in query.exclude_types)

    def used_from(others: set[str]) -> set[str] | None:
        added = tuple(map(Rel, sorted(others)))
        barred = frozenset(each for each in query.exclude_types if each.type not in others)
        walk, view = _search(attempt, bound.with_options(types=Rels(allowed + added), exclude_types=barred))
        return walk and others & set(map(view.graph.type_of, walk.relationships, walk.nodes))

    others = existing - {each.type for each in allowed}
    needed = (used_from(others) if others else None) or set()
    for name in sorted(needed):
        if name in needed and len(needed) > 1:
            needed = used_from(needed - {name}) or needed
    return tuple(sorted(needed))


def _hops_with_ties(attempt: Attempt, bound: BoundQuery) -> int | None:
    if bound.query.ordered_by is None or bound.query.allow_ties:
        return None
    return _fewest_hops(attempt, bound.with_options(allow_ties=True))


def _hops_both_ways(attempt: Attempt, bound: BoundQuery) -> int | None:
    """Not for a ring that need not be simple, which any relationship would close by being walked there and back."""
    both_ways = bound.with_options(direction="both")
    if both_ways.hop_filters == bound.hop_filters or (_is_ring(bound) and not bound.query.simple):
        return None
    return _fewest_hops(attempt, both_ways)


# Changes to the question that would each give a yes, by the field that tells of them.
_WAYS_OUT: dict[str, Callable[[Attempt, BoundQuery], Any]] = {
    "helpful_types": _helpful_types,
    "hops_with_ties": _hops_with_ties,
    "hops_both_ways": _hops_both_ways,
}
