"""A maximum flow through a state graph, by SciPy, in which each part that may be removed lets one unit through.

A part is a node or a relationship. The moves of one part into one state share a *gate*. Where a part has several
gates, each lets a unit through, so the flow may be more than the least cut.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.search.kernel.state import NO_ENTITY
from lscr_neo4j.search.states.graph import Numbers, StateGraph
from lscr_neo4j.search.states.solvers import flow_through, matrix_of


class Flow(NamedTuple):
    size: int
    cut: Ids  # the parts of the gates of a least cut
    is_used: NDArray[np.bool_]  # for each move
    most_uses: int  # of one part


def maximum_flow(states: StateGraph, parts: Ids) -> Flow | None:
    """`parts` has a small number for each move, or NO_ENTITY. None if some path has no part."""
    from scipy.sparse import csgraph

    if path_without_parts(states, parts) is not None:
        return None
    gated = np.flatnonzero(parts != NO_ENTITY)
    gates, gate_of = np.unique(gates_of(states, parts)[gated], return_inverse=True)
    numbers, entered = states.size + np.arange(len(gates), dtype=np.int32), states.heads.copy()
    entered[gated] = numbers[gate_of]
    size, behind = states.size + len(gates), (gates & 0xFFFFFFFF).astype(np.int32)
    capacities = matrix_of(np.append(states.tails, numbers), np.append(entered, behind), size).astype(np.int32)
    capacities.data[: capacities.indptr[states.size]] = len(gates) + 1  # more than any cut
    flow = flow_through(capacities, states.start, states.end)
    is_near = np.zeros(size, np.bool_)
    is_near[csgraph.breadth_first_order(capacities > flow, states.start, return_predecessors=False)] = True
    cut = np.unique(gates[is_near[numbers] & ~is_near[behind]] >> 32)
    carried = (flow > 0).tocoo()
    is_used = np.isin(_pairs(states.tails, entered), _pairs(carried.row, carried.col))
    uses = np.bincount(gates[carried.row[carried.row >= states.size] - states.size] >> 32, minlength=1)
    return Flow(int(flow[[states.start]].sum()), cut, is_used, int(uses.max()))


def gates_of(states: StateGraph, parts: Ids) -> Ids:
    """For each move, its part in the upper 32 bits and its head in the lower."""
    return parts << 32 | states.heads


def path_without_parts(states: StateGraph, parts: Ids) -> list[int] | None:
    """The moves of one."""
    from scipy.sparse import csgraph

    free = np.flatnonzero(parts == NO_ENTITY)
    tails, heads = states.tails[free], states.heads[free]
    before = csgraph.breadth_first_order(matrix_of(tails, heads, states.size), states.start)[1]
    if before[states.end] < 0:
        return None
    into, is_taken = np.zeros(states.size, np.int64), before[heads] == tails
    into[heads[is_taken]] = free[is_taken]
    path = [int(into[states.end])]
    while states.tails[path[-1]] != states.start:
        path.append(int(into[states.tails[path[-1]]]))
    return path[::-1]


def _pairs(first: Numbers, second: Numbers) -> Ids:
    return first.astype(np.int64) << 32 | second
