"""A walk's score as the caller is given it."""

from typing import Any

from lscr_neo4j.graph.column import values as kinds
from lscr_neo4j.graph.column.values import Value
from lscr_neo4j.search.outcome import Score
from lscr_neo4j.values import temporal
from lscr_neo4j.values.temporal import DAY, NANOS, Temporal


def plain_score(score: Score | None) -> Any:
    """A number, a time as its property has it, a list of those for several keys, or a duration."""
    if score is None:
        return None
    if isinstance(score.value, tuple):
        times = list(map(_time, score.value))
        return times if len(times) > 1 else times[0]
    if score.is_in_nanoseconds:
        return temporal.duration(0, *divmod(int(score.value), DAY * NANOS)).as_read()
    return score.value


def _time(value: Value) -> Any:
    (kind, era, offset, zone), payload, _ = value
    if kind < kinds.DATE:
        return kinds.number_of(value)
    if kind == kinds.DATE:
        return Temporal(temporal.DATE, (payload,)).as_read()
    moment = divmod(payload + (era << kinds.ERA_BITS) * NANOS, NANOS)
    if kind == kinds.LOCAL_DATETIME:
        return Temporal(temporal.LOCAL_DATETIME, moment).as_read()
    return Temporal(temporal.NAMED_DATETIME if zone else temporal.OFFSET_DATETIME, (*moment, zone or offset)).as_read()
