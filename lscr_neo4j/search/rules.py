"""What a walk must obey, as kernels take it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lscr_neo4j.graph.id_set import NOBODY, Ids, IdSet, contains, position
from lscr_neo4j.graph.kernel import subkernel

IF_LISTED = 2  # `way << IF_LISTED` in `ways`: only the relationships in `listed_out` or `listed_in`
UNLIMITED = 2**30


class Times(NamedTuple):
    """Each relationship's rank in time. With no `ids`, `ranks` is indexed by id and holds -1 for none."""

    ids: Ids
    ranks: NDArray[np.int32]

    @classmethod
    def of(cls, ids: Ids, ranks: NDArray[np.int32]) -> "Times":
        size = int(ids.max(initial=-1)) + 1
        if size > 4 * len(ids) + 1024:
            order = np.argsort(ids)
            return cls(ids[order], ranks[order])
        by_id = np.full(size, -1, np.int32)
        by_id[ids] = ranks
        return cls(np.empty(0, np.int64), by_id)


_UNTIMED = Times(np.empty(0, np.int64), np.empty(0, np.int32))


class Rules(NamedTuple):
    ways: NDArray[np.uint8]  # for each type, its OUT and IN bits
    any_way: int
    listed_out: Ids
    listed_in: Ids
    avoid: Ids
    waypoints: Ids  # IdSets, one after another
    waypoint_starts: Ids
    via_endpoints: bool
    timed: bool
    times: Times
    time_gap: int  # how much later than the last hop the next must be
    max_hops: int
    shortest: bool

    @classmethod
    def of(
        cls,
        ways: NDArray[np.uint8],
        *,
        listed: Sequence[IdSet] = (NOBODY, NOBODY),
        avoid: IdSet = NOBODY,
        waypoints: Sequence[IdSet] = (),
        via_endpoints: bool = True,
        times: Times | None = None,
        allow_ties: bool = False,
        max_hops: int | None = None,
        shortest: bool = True,
    ) -> "Rules":
        packed = [each.packed for each in waypoints] or [NOBODY.packed]
        starts = [0]
        for each in packed[: len(waypoints)]:
            starts.append(starts[-1] + len(each))
        bits = int(np.bitwise_or.reduce(ways))
        return cls(
            ways,
            bits | bits >> IF_LISTED,
            listed[0].packed,
            listed[1].packed,
            avoid.packed,
            packed[0] if len(packed) == 1 else np.concatenate(packed),
            np.array(starts[:-1], np.int64),
            via_endpoints,
            times is not None,
            times or _UNTIMED,
            int(times is not None and not allow_ties),
            UNLIMITED if max_hops is None else min(max_hops, UNLIMITED),
            shortest,
        )


@subkernel
def time_rank(times: Times, relationship: int) -> int:
    at = position(times.ids, relationship) if len(times.ids) else relationship
    return int(times.ranks[at]) if 0 <= at < len(times.ranks) else -1


@subkernel
def is_waypoint(rules: Rules, which: int, node: int) -> bool:
    return contains(rules.waypoints[rules.waypoint_starts[which] :], node)
