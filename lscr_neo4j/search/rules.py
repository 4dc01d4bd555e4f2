"""What a walk must obey.

A test is the number of one of the `CompiledPredicates`, or NEVER or ALWAYS. A hop filter says which relationships
may be a hop: it has a test for each type, at [0] along the relationship's direction and at [1] against it.
"""

import math
import struct
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import lru_cache
from itertools import chain, product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lscr_neo4j.graph.column import Column
from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.search.predicates import CompiledPredicates
from lscr_neo4j.search.ranking import CHEAPEST, FEWEST_HOPS, STRONGEST, Ranking
from lscr_neo4j.search.weights import Number, Weights

NEVER, ALWAYS = -2, -1
UNLIMITED = 2**30
MOST_DISTINCT = 31  # an arrival has a bit for each
_MOST_SHARES = 1_000


class Stage(NamedTuple):
    """A run of `least` to `most` hops that pass one hop filter. A walk goes from the first stage to the last."""

    hop_filter: int
    least: int
    most: int | None


class Waypoint(NamedTuple):
    """A node that passes `test`, or a hop that passes `hop_filter`. With `only`, just that node or relationship."""

    test: int = NEVER
    hop_filter: int = -1
    only: int = -1


# The pairs of stages of which the second may begin once the first is over, with any between them left out.
Successions = frozenset[tuple[int, int]]

ANY_HOP = -2  # as a waypoint's hop filter
ANY_LENGTH = (Stage(0, 0, None),)


class EventOrder(NamedTuple):
    """How one event must follow another. Times and amounts are the columns of the `CompiledPredicates`."""

    on_nodes: bool = False
    falling: bool = False
    skip_untimed: bool = False
    allow_ties: bool = False
    max_gap: tuple[float, float] | None = None  # a float and its rest, or seconds and nanoseconds
    temporal: bool = False  # the low part of a moment is nanoseconds, and not whole units
    ratio: tuple[float | None, float | None] | None = None
    has_amount: bool = False
    min_gap: tuple[float, float] | None = None
    has_end: bool = False  # which is the one of the rules' `event_columns`. Otherwise those are the later keys


class Header(NamedTuple):
    """The rules' numbers and switches, as the struct that kernels read."""

    stage_count: int
    waypoint_count: int
    type_count: int
    avoid: int
    stop_at: int
    min_hops: int
    max_hops: int
    distinct_count: int
    banned_node_count: int
    banned_relationship_count: int
    later_key_count: int
    objective: int
    gap: float
    gap_low: float
    min_gap: float
    min_gap_low: float
    least_ratio: float  # NaN for none, as is the most
    most_ratio: float
    least_rest: float
    most_rest: float
    temporal: bool
    via_endpoints: bool
    shortest: bool
    timed: bool
    on_nodes: bool
    falling: bool
    skip_untimed: bool
    allow_ties: bool
    has_amount: bool
    has_gap: bool
    has_min_gap: bool
    has_end: bool
    needs_event: bool
    weighs: bool  # a hop must have a weight
    has_ratio: bool
    by_event: bool  # an earlier arrival does not beat a later one
    by_layer: bool  # of two arrivals at a node, the one that has served more waypoints is the better
    rows_by_time: bool
    has_windows: bool
    has_hop_waypoints: bool
    is_separable: bool  # a walk is a walk to its one waypoint and a walk from it, tied by no more than the time


_PACKING = struct.Struct("".join({int: "q", float: "d", bool: "?"}[kind] for kind in Header.__annotations__.values()))
_NO_TIMELINE = EventOrder()


@dataclass(eq=False)
class Rules:
    """Never changed once made: `but` gives others."""

    tests: CompiledPredicates
    hop_filters: NDArray[np.int32]  # [hop filter, way, type]
    stages: Sequence[Stage] = ANY_LENGTH
    waypoints: Sequence[Waypoint] = ()
    via_endpoints: bool = True
    avoid: int = NEVER
    stop_at: int = NEVER
    timeline: EventOrder | None = None
    min_hops: int = 0
    max_hops: int | None = None
    simple: bool = False
    shortest: bool = True
    rows_by_time: bool = False  # within a type, the base's rows are sorted by time, those with none first
    windows: NDArray[np.float64] | None = None  # as `hop_filters`: the first and last time at which a hop can pass
    distinct: Sequence[int] = ()  # nodes that may not come twice: as much of `simple` as a kernel enforces
    banned_nodes: Sequence[int] = ()
    banned_relationships: Sequence[int] = ()
    successions: Successions | None = None  # None: the stages come once each, in order
    event_columns: Sequence[Column] = ()
    ranking: Ranking | None = None

    header: Header = field(init=False)
    packed_header: bytes = field(init=False)
    lists: Ids = field(init=False)  # the stages, the waypoints, the table of successions, and the three lists of ids

    def but(self, **changes: Any) -> "Rules":
        return replace(self, **changes)

    def __post_init__(self) -> None:
        self.hop_filters = np.ascontiguousarray(self.hop_filters, np.int32)
        self.header, self.packed_header, self.lists = _packed(
            tuple(self.stages),
            self.successions,
            tuple(self.waypoints),
            self.timeline,
            (tuple(self.distinct), tuple(self.banned_nodes), tuple(self.banned_relationships)),
            min_hops=self.min_hops,
            max_hops=self.max_hops,
            rows_by_time=self.rows_by_time,
            event_columns=len(self.event_columns),
            objective=self.ranking.objective if self.ranking else FEWEST_HOPS,
            type_count=self.hop_filters.shape[2],
            avoid=self.avoid,
            stop_at=self.stop_at,
            via_endpoints=self.via_endpoints,
            shortest=self.shortest,
            has_windows=self.windows is not None,
        )

    @property
    def weights(self) -> Weights | None:
        return self.ranking.weights if self.ranking else None

    @property
    def ceiling(self) -> Number | None:
        return self.ranking.ceiling if self.ranking else None

    @property
    def all_successions(self) -> Successions:
        return _in_order(self.stages) if self.successions is None else self.successions

    def hops_to_finish(self, backward: bool) -> list[int]:
        """For each stage, the fewest hops in it with which a walk may end, or backwards begin; or UNLIMITED."""
        stages, outermost = self.stages, 0 if backward else len(self.stages) - 1
        inward = {(later, earlier) if backward else (earlier, later) for earlier, later in self.all_successions}
        may_end = [
            at == outermost or ((at, outermost) in inward and not stages[outermost].least) for at in range(len(stages))
        ]
        return [stage.least if ends else UNLIMITED for stage, ends in zip(stages, may_end, strict=True)]

    @property
    def waypoint_candidates(self) -> Ids | None:
        """Sorted nodes with the first waypoints among them, or None if any node may be one."""
        test, _, only = self.waypoints[0]
        if only >= 0:
            return np.array([only], np.int64)
        return self.tests.candidates(test) if test >= 0 else None


@lru_cache(maxsize=256)
def _packed(
    stages: tuple[Stage, ...],
    successions: Successions | None,
    waypoints: tuple[Waypoint, ...],
    given: EventOrder | None,
    id_lists: tuple[tuple[int, ...], ...],
    *,
    min_hops: int,
    max_hops: int | None,
    rows_by_time: bool,
    event_columns: int,
    objective: int,
    **as_they_are: Any,
) -> tuple[Header, bytes, Ids]:
    """Questions of one shape share these."""
    timeline, (distinct, banned_nodes, banned_relationships) = given or _NO_TIMELINE, id_lists
    gap, gap_low = timeline.max_gap or (math.inf, 0)
    min_gap, min_gap_low = timeline.min_gap or (0, 0)
    later_keys, weighs = event_columns - timeline.has_end, objective in (CHEAPEST, STRONGEST)
    needs_event = objective != FEWEST_HOPS and not weighs
    has_plain_order = not (event_columns or min_gap or min_gap_low or needs_event)
    least_ratio, most_ratio = timeline.ratio or (None, None)
    has_gap, has_ratio = gap < math.inf, least_ratio is not None or most_ratio is not None
    has_hop_waypoints = any(waypoint.hop_filter != -1 for waypoint in waypoints)
    is_uncounted = len(stages) == 1 and stages[0][1:] == (0, None) and not min_hops
    is_memoryless = is_uncounted and not (distinct or has_gap or has_ratio)
    limited = [(each, least, UNLIMITED if most is None else min(most, UNLIMITED)) for each, least, most in stages]
    successions = _in_order(stages) if successions is None else successions
    goes_round = any(later <= earlier for earlier, later in successions)
    longest = UNLIMITED if goes_round else min(sum(most for _, _, most in limited), UNLIMITED)
    header = Header(
        stage_count=len(stages),
        waypoint_count=len(waypoints),
        min_hops=min_hops,
        max_hops=longest if max_hops is None else min(longest, max_hops),
        distinct_count=len(distinct),
        banned_node_count=len(banned_nodes),
        banned_relationship_count=len(banned_relationships),
        later_key_count=later_keys,
        objective=objective,
        gap=gap,
        gap_low=gap_low,
        min_gap=min_gap,
        min_gap_low=min_gap_low,
        least_ratio=math.nan if least_ratio is None else least_ratio,
        most_ratio=math.nan if most_ratio is None else most_ratio,
        least_rest=_rest_of_ratio(least_ratio) if least_ratio else 0.0,
        most_rest=_rest_of_ratio(most_ratio) if most_ratio else 0.0,
        temporal=timeline.temporal,
        timed=given is not None,
        on_nodes=timeline.on_nodes,
        falling=timeline.falling,
        skip_untimed=timeline.skip_untimed,
        allow_ties=timeline.allow_ties,
        has_amount=timeline.has_amount or has_ratio,
        has_gap=has_gap,
        has_min_gap=bool(min_gap or min_gap_low),
        has_end=timeline.has_end,
        needs_event=needs_event,
        weighs=weighs,
        has_ratio=has_ratio,
        by_event=has_gap or has_ratio,
        by_layer=is_memoryless and given is None,
        rows_by_time=rows_by_time and not timeline.on_nodes and not (later_keys and timeline.skip_untimed),
        has_hop_waypoints=has_hop_waypoints,
        is_separable=is_memoryless and has_plain_order and len(waypoints) == 1 and not has_hop_waypoints,
        **as_they_are,
    )
    table = [pair in successions for pair in product(range(len(stages)), repeat=2)]
    words = chain(*limited, *waypoints, table, *map(sorted, id_lists))
    return header, _PACKING.pack(*header), np.array(list(words), np.int64)


def _in_order(stages: Sequence[Stage]) -> Successions:
    pairs = []
    for earlier in range(len(stages)):
        for later in range(earlier + 1, len(stages)):
            pairs.append((earlier, later))
            if stages[later].least:
                break
    return frozenset(pairs)


def _rest_of_ratio(ratio: float) -> float:
    """What was meant, less the float. That is the decimal, unless it is the nearest to a fraction such as 1/3."""
    fraction = Fraction(ratio).limit_denominator(_MOST_SHARES)
    meant = fraction if ratio < _MOST_SHARES and float(fraction) == ratio else Fraction(repr(ratio))
    return float(meant - Fraction(ratio))
