"""The sum, over the walks to each node, of the product of their weights.

What a state has is passed on along its moves, in an order that ends in one round if there is no cycle. With cycles,
ever less is left to pass on if the sum has a limit. Where that is slow to show, the linear equations are solved.
"""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from lscr_neo4j import limits
from lscr_neo4j.cancelling import current_scope, run_detached
from lscr_neo4j.errors import QueryError
from lscr_neo4j.graph.kernel import kernel
from lscr_neo4j.search.kernel.state import NO_ENTITY
from lscr_neo4j.search.states.graph import Numbers, StateGraph
from lscr_neo4j.search.weights import Weights

Floats = NDArray[np.float64]

MOST_ROUNDS = 500
_NEGLIGIBLE = 1e-18  # of what a state has had
_LEAST_LOSS = 1e-12  # on the way round a cycle. Any less cannot be told from rounding
_DIGITS = 14


def path_shares(states: StateGraph, weights: Weights) -> Floats:
    """For each port, to 14 digits, so that 0.6 of 0.3 and 0.5 of 0.2 are just 0.28."""
    ports, states = states.ports, states.trimmed()
    is_hop, factors = states.relationships != NO_ENTITY, np.ones(len(states.tails))
    factors[is_hop] = weights.checked(states.types[is_hop], states.relationships[is_hop])
    is_kept = states.on_paths(factors > 0)  # a cycle that only a weight of 0 leads to or from adds nothing
    states, factors = states.with_moves(is_kept), factors[is_kept]
    shares, waiting = np.zeros((2, states.size))
    waiting[states.start] = 1
    for _ in range(MOST_ROUNDS):
        _pass_on(states.from_the_start, *states.leaving, states.heads, factors, waiting, shares)
        current_scope().spend(len(factors))
        if not np.isfinite(shares[ports]).all():
            raise _no_limit() if states.has_cycle else QueryError("A `share` is too large for a float.")
        if (waiting <= _NEGLIGIBLE * shares).all():
            break
    else:
        shares = run_detached(partial(_solved, states, factors))
    return np.array([float(f"{share:.{_DIGITS}g}") for share in shares[ports].tolist()])


def _no_limit() -> QueryError:
    return QueryError(
        "The sum for `share` has no limit: what goes round some cycle comes back whole, or larger. "
        "Give the weights as fractions of 1 and not as percentages, or give `max_hops`."
    )


def _solved(states: StateGraph, factors: Floats) -> Floats:
    """The sum has a limit just if elimination, with no rows exchanged, meets only positive pivots."""
    from scipy.sparse import csc_array, csgraph, eye_array, linalg

    order, places = states.from_the_start, np.zeros(states.size, np.int32)
    places[order] = np.arange(len(order))
    moves = csc_array((factors, (places[states.heads], places[states.tails])), (len(order), len(order)))
    largest = np.bincount(csgraph.connected_components(moves, connection="strong")[1]).max()
    what = "states on cycles that lose next to nothing, if `share` has a limit at all (`max_hops` gives it one)"
    limits.check_limit(int(largest), limits.SHARE_CYCLE_STATES, what)
    try:
        parts = linalg.splu(eye_array(len(order), format="csc") - moves, "NATURAL", diag_pivot_thresh=0)
    except RuntimeError:  # a pivot of 0
        raise _no_limit() from None
    if (parts.perm_r != parts.perm_c).any() or not (parts.U.diagonal() > _LEAST_LOSS).all():
        raise _no_limit()
    shares = np.zeros(states.size)
    shares[order] = parts.solve((order == states.start).astype(np.float64))
    return shares


@kernel
def _pass_on(
    order: Numbers, offsets: Numbers, moves: Numbers, heads: Numbers, factors: Floats, waiting: Floats, shares: Floats
) -> None:
    for state in order:
        share, waiting[state] = waiting[state], 0.0
        shares[state] += share
        for slot in range(offsets[state], offsets[state + 1] if share else 0):
            waiting[heads[moves[slot]]] += share * factors[moves[slot]]
