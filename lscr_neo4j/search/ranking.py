"""What makes one walk better than another, and a kernel's totals as exact scores."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Context, Decimal
from typing import NamedTuple

import numpy as np

from lscr_neo4j import limits
from lscr_neo4j.errors import QueryError
from lscr_neo4j.graph.column import Column
from lscr_neo4j.graph.column.values import DATE, KIND_NAMES, LARGE_INTEGER, NAN, NULL, number_of
from lscr_neo4j.search.outcome import RawScore, Score, Walk

FEWEST_HOPS, CHEAPEST, STRONGEST, EARLIEST, LATEST, QUICKEST = range(6)
OBJECTIVES = {
    "cheapest": CHEAPEST,
    "strongest": STRONGEST,
    "earliest": EARLIEST,
    "latest": LATEST,
    "quickest": QUICKEST,
}

# Scores with fractions tie if they agree in so many digits. A span has lost those that its two times share.
WEIGHT_DIGITS, TIME_DIGITS = 26, 19

_EXACTLY, _AS_WEIGHTS, _AS_TIMES = (Context(prec=digits) for digits in (40, WEIGHT_DIGITS, TIME_DIGITS))


class WeightError(QueryError):
    """A search met a value that cannot be a weight."""


class Number(NamedTuple):
    """A float, what the number has beyond that, and its kind."""

    high: float = 0.0
    low: float = 0.0
    kind: int = NULL


@dataclass(eq=False)
class Ranking:
    objective: int
    times: Sequence[Column] = ()  # the first key, and then the `end` or the later keys
    has_end: bool = False
    columns: Mapping[str, Column] = field(default_factory=dict)  # of the weights, by property
    type_names: Sequence[str] = ()
    weights: Sequence[tuple[str, Number]] = ()  # for each type its property or "", and the weight of a hop without it
    ceiling: Number | None = None  # the worst score of a valid walk
    warnings: set[str] = field(default_factory=set)  # which searches add to

    def note_no_weight(self, code: int) -> None:
        name, type_name = self.weights[code][0], self.type_names[code]
        cause = f"`best` has no weight for {type_name}"
        if name:
            cause = f"A relationship of the type {type_name} has no {name!r}"
        self.warnings.add(f"{cause}, so it could not be walked. Give `default`, or leave it out of `types` or `where`.")

    def refusal(self, code: int, relationship: int) -> WeightError:
        name = self.weights[code][0]
        (value,) = self.columns[name].values([relationship])
        kind = value.tag.kind
        found = repr(number_of(value)) if kind < NAN else "NaN" if kind == NAN else f"a {KIND_NAMES[kind].lower()}"
        wanted = "from 0 to 1" if self.objective == STRONGEST else f"from 0 to {limits.WEIGHT:g}"
        return WeightError(
            f"`best` needs {name!r} to be a number {wanted}, but it is {found} on a relationship of the type "
            f"{self.type_names[code]}. Mend the value, or leave such relationships out with `where`."
        )

    def scores(self, raws: Sequence[RawScore]) -> list[Score]:
        totals = [self._total(high, low, kind) for high, low, _, kind in raws]
        if self.objective not in (EARLIEST, LATEST):
            sizes = [abs(each if isinstance(each, int) else float(each)) for each in totals]  # a product is negative
            return [Score((total,), size, raw) for total, size, raw in zip(totals, sizes, raws, strict=True)]
        events, sign = np.array([raw[2] for raw in raws], np.int64), 1 if self.objective == EARLIEST else -1
        first, *others = self.times
        later = [] if self.has_end else others
        times = [column.values(events) for column in (first, *later)]
        if self.has_end and self.objective == EARLIEST:
            ends = zip(times[0], others[0].values(events), strict=True)
            times = [[start if end.tag.kind == NULL else end for start, end in ends]]
        ranks = [totals, *((sign * part).tolist() for column in later for part in column.moments(events)[:2])]
        return list(map(Score, zip(*ranks, strict=True), zip(*times, strict=True), raws))

    def rules_out(self, one: tuple[RawScore, int], other: tuple[RawScore, int], to_beat: Walk | None) -> bool:
        """Whether no walk with two such halves, each a bound and its hops, can beat this walk or else the ceiling."""
        if self.times:  # whose bounds do not add up
            return False
        first, second = (self._total(high, low, kind) for (high, low, _, kind), _ in (one, other))
        is_a_sum = self.objective == CHEAPEST
        total = _EXACTLY.add(first, second) if is_a_sum else _AS_WEIGHTS.multiply(first, _EXACTLY.minus(second))
        if to_beat is None:
            ceiling = self.ceiling and self._total(*self.ceiling)
            return ceiling is not None and total > (ceiling if is_a_sum else _EXACTLY.minus(ceiling))
        return (is_a_sum or total != 0) and (total, one[1] + other[1] + 1) >= to_beat.rank

    def _total(self, high: float, low: float, kind: int) -> int | Decimal:
        if kind <= LARGE_INTEGER or kind >= DATE:
            return int(high) + int(low)
        return (_AS_TIMES if self.times else _AS_WEIGHTS).plus(_EXACTLY.add(Decimal(high), Decimal(low)))
