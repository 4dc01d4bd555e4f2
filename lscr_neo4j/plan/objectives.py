"""A query's timeline and its `best`, as the search takes them."""

from collections.abc import Mapping, Sequence

from lscr_neo4j import limits
from lscr_neo4j.graph.column import Column, ColumnKey
from lscr_neo4j.graph.column.values import FLOAT, INTEGER
from lscr_neo4j.plan.bound import BoundQuery, weight_key
from lscr_neo4j.query.best import Best
from lscr_neo4j.query.checks import as_written
from lscr_neo4j.query.query import Query
from lscr_neo4j.search.ranking import OBJECTIVES, STRONGEST, Ranking
from lscr_neo4j.search.rules import EventOrder
from lscr_neo4j.search.weights import Number, Weights


def event_order(query: Query) -> EventOrder | None:
    """The gaps are taken as they were given. That they suit the kind of the times is checked with those."""
    timeline = query.ordered_by
    if timeline is None:
        return None
    return EventOrder(
        on_nodes=timeline.on == "nodes",
        falling=timeline.falling,
        skip_untimed=timeline.skip_untimed,
        allow_ties=query.allow_ties,
        max_gap=timeline.gap(timeline.has_durations),
        temporal=timeline.has_durations,
        ratio=timeline.ratio,
        has_amount=timeline.amount is not None,
        min_gap=timeline.gap(timeline.has_durations, "min_gap"),
        has_end=timeline.end is not None,
    )


def time_columns(bound: BoundQuery, columns: Mapping[ColumnKey, Column]) -> list[Column]:
    """That of the first key, and then that of `end` or those of the later keys."""
    return [columns[key] for clock in bound.clocks for key in clock]


def ranking_of(bound: BoundQuery, columns: Mapping[ColumnKey, Column], type_names: Sequence[str]) -> Ranking | None:
    best, timeline = bound.query.best, bound.query.ordered_by
    if best is None:
        return None
    objective = OBJECTIVES[best.objective]
    if timeline and best.is_by_time:
        return Ranking(objective, times=time_columns(bound, columns), has_end=timeline.end is not None)
    weights = weights_of("best", best, columns, type_names, 1 if objective == STRONGEST else limits.WEIGHT)
    is_no_limit = best.ceiling is None or (objective == STRONGEST and best.ceiling == 0)
    return Ranking(objective, weights=weights, ceiling=None if is_no_limit else _number(best.ceiling))


def weights_of(
    option: str, given: Best, columns: Mapping[ColumnKey, Column], type_names: Sequence[str], most: float
) -> Weights:
    default, weights = _number(given.default), map(given.weight_of, type_names)
    by_type = [("", _number(each)) if isinstance(each, int | float) else (each or "", default) for each in weights]
    return Weights(option, {name: columns[weight_key(name)] for name in given.properties}, type_names, by_type, most)


def _number(value: int | float | None) -> Number:
    return Number() if value is None else Number(*as_written(value), INTEGER if isinstance(value, int) else FLOAT)
