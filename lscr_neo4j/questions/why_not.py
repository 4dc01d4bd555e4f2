"""Why the answer is no: the same question, asked again with parts of it taken away."""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from lscr_neo4j import limits
from lscr_neo4j.cancelling import OverBudgetError, current_scope, run_with_timeout, within_steps
from lscr_neo4j.errors import DatabaseError, LimitError, QueryError, TimedOutError
from lscr_neo4j.graph.id_set import IdSet
from lscr_neo4j.mirror.lookups import CATALOG
from lscr_neo4j.plan.attempt import Attempt
from lscr_neo4j.plan.bound import EVERY_TARGET, ONE_WALK, BoundQuery, Role
from lscr_neo4j.plan.consistency import MovedOnError
from lscr_neo4j.plan.fetch import fetch, fetch_walks
from lscr_neo4j.plan.members import has_members, is_known_to_be_empty, members
from lscr_neo4j.plan.view import View, the_best_walk
from lscr_neo4j.query.best import CEILINGS
from lscr_neo4j.query.options import LIMITS
from lscr_neo4j.query.relationships import Rel, Rels
from lscr_neo4j.query.sequences import Sequence
from lscr_neo4j.results.scores import plain_score
from lscr_neo4j.results.why_not import WhyNot
from lscr_neo4j.search.outcome import Walk
from lscr_neo4j.search.walks.one_end import reachable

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
    """The cause may take half of the work, and the ways out share what is left."""
    bound, inquiry = _for_any_walk(view.bound), _Inquiry(attempt, at_a_glance(view, dead_end))
    timeout = bound.query.timeout
    try:
        run_with_timeout(
            timeout, partial(inquiry.follow, _causes(inquiry.attempt, view, view.bound, inquiry.reason), 2)
        )
    except _CANNOT_TELL:
        return replace(inquiry.reason, cut_short=bool(inquiry.reason.limits))
    if inquiry.reason.cause in ("no_match", "only_endpoints_match"):
        return replace(inquiry.result(), helpful_types=())

    def way_out(name: str) -> Iterator[WhyNot]:
        yield replace(inquiry.reason, **{name: _WAYS_OUT[name](inquiry.attempt, bound)})

    for done, name in enumerate(_WAYS_OUT):
        with suppress(*_CANNOT_TELL):
            run_with_timeout(timeout, partial(inquiry.follow, way_out(name), len(_WAYS_OUT) - done))
    return inquiry.result()


def cause_of_pair(attempt: Attempt, view: View, bound: BoundQuery) -> str:
    """For a row of a batch. `view` is of the same options, though its ends may be others."""
    inquiry = _Inquiry(attempt, WhyNot("unknown"))
    with suppress(MovedOnError, DatabaseError, QueryError, LimitError):
        inquiry.follow(_causes(inquiry.attempt, view, bound, inquiry.reason), 1)
    return inquiry.reason.cause


class _Inquiry:
    """The best reason so far, on the graph as it was for the answer, and the work that is left to improve on it."""

    def __init__(self, attempt: Attempt, reason: WhyNot) -> None:
        self.attempt, self.reason = attempt.pinned, reason
        self.attempt.reader.seconds_left = limits.REASON_SECONDS
        self._steps_left, self._is_cut_short = limits.REASON_STEPS, False

    def follow(self, reasons: Iterable[WhyNot], shares: int) -> None:
        """Take ever better reasons, for as long as one of so many shares of the work lasts."""
        scope = current_scope()
        steps_before, share = scope.steps, self._steps_left // shares
        try:
            with within_steps(share):
                for reason in reasons:
                    self.attempt.reader.settle()
                    self.reason = reason
        except OverBudgetError:
            self._is_cut_short = True
        self._steps_left -= min(scope.steps - steps_before, share)

    def result(self) -> WhyNot:
        return replace(self.reason, cut_short=self._is_cut_short)


def _causes(attempt: Attempt, view: View, bound: BoundQuery, brief: WhyNot) -> Iterator[WhyNot]:
    """Each is true, and says more than the one before."""
    roles = _waypoint_roles(bound)
    if brief.cause == "no_match" or not all(has_members(attempt, view, role) for role in roles):
        yield WhyNot("no_match")
    elif brief.cause == "unknown":
        yield from _searched_causes(attempt, view, _for_any_walk(bound))


def _searched_causes(attempt: Attempt, view: View, bound: BoundQuery) -> Iterator[WhyNot]:
    if _waypoint_roles(bound) and not bound.query.via_endpoints:
        bound = _with_waypoints_listed(attempt, view, bound)
        if not all(each for each in bound.via if isinstance(each, IdSet)):
            yield WhyNot("only_endpoints_match")
            return
    given, is_ring = [name for name, limit in LIMITS.items() if limit.lifted(bound.query)], _is_ring(bound)
    if given and _search(attempt, _without(bound, given))[0]:
        yield from _blame(attempt, bound, given)
    elif not bound.via or (is_ring and not _search(attempt, replace(_without(bound, given), via=()))[0]):
        yield WhyNot("not_connected", ring=is_ring)
    else:
        free = _without(_with_waypoints_listed(attempt, view, bound), given)
        yield _dead_end(attempt, free.with_options(min_hops=0))


def _is_ring(bound: BoundQuery) -> bool:
    return bound.query.needs_a_hop and np.array_equal(bound.sources.ids, bound.targets.ids)


def _blame(attempt: Attempt, bound: BoundQuery, given: list[str]) -> Iterator[WhyNot]:
    """Limits whose removal together gives a yes: at first all, and at last some of which none could stay."""

    def blaming(names: list[str], walk: Walk | None = None) -> WhyNot:
        timeline, cause = bound.query.ordered_by, LIMITS[names[0]].cause if len(names) == 1 else "several_limits"
        key = " or ".join(timeline.keys) if timeline and "untimed" in names else None
        ceiling = best.ceiling if best and CEILINGS.get(best.objective) in names else None
        hops, score = (len(walk.relationships), plain_score(walk.score)) if walk else (None, None)
        return WhyNot(cause, tuple(names), hops, key=key, ring=_is_ring(bound), score=score, ceiling=ceiling)

    best = bound.query.best
    yield blaming(given)
    needed = next(([name] for name in given if _search(attempt, _without(bound, [name]))[0]), None)
    if needed is None:
        needed = given
        for name in reversed(given):
            others = [other for other in needed if other != name]
            if _search(attempt, _without(bound, others))[0]:
                yield blaming(needed := others)
    yield blaming(needed)
    yield blaming(needed, _best_walk(attempt, _without(bound, needed)))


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
    view = fetch(attempt, replace(bound, targets=IdSet()), EVERY_TARGET).view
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
    view, walks = fetch_walks(attempt, bound, ONE_WALK, the_best_walk)
    return next(iter(walks), None), view


def _best_walk(attempt: Attempt, bound: BoundQuery) -> Walk | None:
    return _search(attempt, bound.with_options(shortest=True))[0]


def _fewest_hops(attempt: Attempt, bound: BoundQuery) -> int | None:
    """Or with `best`, the hops of the best walk."""
    walk = _best_walk(attempt, bound)
    return len(walk.relationships) if walk else None


def _without(bound: BoundQuery, names: Collection[str]) -> BoundQuery:
    for name in names:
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
