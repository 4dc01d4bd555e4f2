"""A query's timeline and its `best`, as the search takes them."""

from collections.abc import Mapping, Sequence

from lscr_neo4j.graph.column import Column, ColumnKey
from lscr_neo4j.graph.column.values import FLOAT, INTEGER
from lscr_neo4j.plan.bound import BoundQuery, weight_key
from lscr_neo4j.query.checks import as_written
from lscr_neo4j.query.query import Query
from lscr_neo4j.search.ranking import OBJECTIVES, Number, Ranking
from lscr_neo4j.search.rules import EventOrder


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
    default, weights = _number(best.default), map(best.weight_of, type_names)
    return Ranking(
        objective,
        columns={name: columns[weight_key(name)] for name in best.properties},
        type_names=type_names,
        weights=[("", _number(each)) if isinstance(each, int | float) else (each or "", default) for each in weights],
        ceiling=None if best.ceiling is None else _number(best.ceiling),
    )


def _number(value: int | float | None) -> Number:
    return Number() if value is None else Number(*as_written(value), INTEGER if isinstance(value, int) else FLOAT)
