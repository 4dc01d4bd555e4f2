"""What makes one walk better than another, and a kernel's totals as exact scores."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Context, Decimal

import numpy as np

from lscr_neo4j.graph.column import Column
from lscr_neo4j.graph.column.values import DATE, FLOAT, LARGE_INTEGER, NULL
from lscr_neo4j.search.outcome import RawScore, Score, Walk
from lscr_neo4j.search.weights import Number, Weights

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

_MARGIN = 1e-9  # far more than any rounding


@dataclass(eq=False)
class Ranking:
    objective: int
    times: Sequence[Column] = ()  # the first key, and then the `end` or the later keys
    has_end: bool = False
    weights: Weights | None = None
    ceiling: Number | None = None  # the worst score of a valid walk

    def half_of(self, score: Number) -> Number:
        """A little worse than the weight of which two make this one."""
        half = score.high / 2 * (1 + _MARGIN) if self.objective == CHEAPEST else math.sqrt(score.high) * (1 - _MARGIN)
        return Number(half, 0.0, FLOAT)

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
