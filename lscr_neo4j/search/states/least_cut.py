"""The fewest parts without which no path of a state graph is left. Through the waypoint w:

    s ==> a --> b ==> w         Each arrow drawn double stands for two relationships. One walk passes from a to b
          ^     |     |         before w and again after it, so a part can have several moves, and to remove it
          +=====|=====+         takes them all. That is no plain flow, and in general it is NP-hard.
                v
                t

A flow's cut is an upper bound, and it is the least if the flow uses no part twice. Otherwise an integer program finds
the least cut of the moves that flows have used so far, which is a lower bound. If paths remain without that cut, the
moves of their flow join the program, until the two bounds meet.
"""

import math
import time
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from lscr_neo4j import limits
from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.search.kernel.state import NO_ENTITY
from lscr_neo4j.search.states.flows import gates_of, maximum_flow
from lscr_neo4j.search.states.graph import StateGraph
from lscr_neo4j.search.states.solvers import least_of

FEW_MOVES = 2_000  # a graph with no more goes into the program whole
_ROUNDING = 1e-4  # of the solver


@dataclass
class Bounds:
    """No cut has fewer parts than `least`, and `cut` is one."""

    least: int
    cut: Ids

    @property
    def meet(self) -> bool:
        return self.least >= len(self.cut)

    def offer(self, cut: Ids) -> None:
        self.cut = min(self.cut, cut, key=len)


def least_cut(states: StateGraph, parts: Ids, least: int, deadline: float) -> Bounds:
    """`parts` is as for a flow, and every path has one. The bounds meet unless the work or the time ran out."""
    flow = maximum_flow(states, parts)
    assert flow is not None
    bounds = Bounds(max(least, math.ceil(flow.size / max(flow.most_uses, 1))), flow.cut)
    if not bounds.meet and (coarse := maximum_flow(_by_nodes(states), parts)):
        bounds.offer(coarse.cut)
    is_known = flow.is_used | (len(parts) <= FEW_MOVES)
    while not bounds.meet and time.monotonic() < deadline and is_known.sum() <= limits.CUT_PROGRAM_MOVES:
        proved, chosen = _solve(states.with_moves(is_known), parts[is_known], deadline - time.monotonic())
        bounds.least = max(bounds.least, proved)
        shared = np.intersect1d(chosen, _with_several_gates(states, parts, is_known))
        for removed in (chosen, shared):  # once the shared parts are settled, a flow chooses the others well
            is_left = ~np.isin(parts, removed)
            if not bounds.meet and (rest := maximum_flow(states.with_moves(is_left), parts[is_left])):
                bounds.offer(np.union1d(removed, rest.cut))
                is_known[np.flatnonzero(is_left)[rest.is_used]] = True
    return bounds


def _by_nodes(states: StateGraph) -> StateGraph:
    """With the states of each node as one. It has more paths, and each part has fewer gates."""
    is_port = np.zeros(states.size, np.bool_)
    is_port[[states.start, states.end]] = is_port[states.ports] = is_port[states.reversed().ports] = True
    _, firsts, which = np.unique(np.where(is_port, -1 - np.arange(states.size), states.nodes), True, True)
    merged = firsts[which].astype(np.int32)
    return replace(states, tails=merged[states.tails], heads=merged[states.heads])


def _with_several_gates(states: StateGraph, parts: Ids, among: NDArray[np.bool_]) -> Ids:
    gates = np.unique(gates_of(states, parts)[among])
    distinct, counts = np.unique(gates >> 32, return_counts=True)
    return distinct[counts > 1]


def _solve(states: StateGraph, parts: Ids, seconds: float) -> tuple[int, Ids]:
    """A lower bound, and the best cut that was found in time, if any.

    Each state has a height, which is 0 at the start and 1 at the end. A move may rise only if its part is removed.
    """
    from scipy import optimize, sparse

    count, gated = len(parts), np.flatnonzero(parts != NO_ENTITY)
    distinct, part_of = np.unique(parts[gated], return_inverse=True)
    ends = np.concatenate([states.heads, states.tails, [states.start, states.end]])
    heights = len(distinct) + np.unique(ends, return_inverse=True)[1]
    rows, columns = np.concatenate([np.arange(count)] * 2 + [gated]), np.append(heights[:-2], part_of)
    size = int(heights.max()) + 1
    rises = sparse.csr_array((np.where(np.arange(len(rows)) < count, 1.0, -1.0), (rows, columns)), (count, size))
    is_part, lowest, highest = (np.arange(size) < len(distinct)).astype(np.float64), np.zeros(size), np.ones(size)
    highest[heights[-2]], lowest[heights[-1]] = 0, 1
    result = least_of(
        is_part,
        seconds,
        integrality=is_part,
        bounds=optimize.Bounds(lowest, highest),
        constraints=optimize.LinearConstraint(rises, ub=0),
    )
    if result.x is None:
        return 0, distinct[:0]
    return math.ceil(max(result.mip_dual_bound or 0, 0) - _ROUNDING), distinct[result.x[: len(distinct)] > 0.5]
