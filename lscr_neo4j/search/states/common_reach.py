"""What every source reaches. Each has a bit, which is passed along the moves between strongly connected components."""

import numpy as np
from numpy.typing import NDArray

from lscr_neo4j.cancelling import current_scope
from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.graph.kernel import kernel
from lscr_neo4j.search.states.graph import Numbers, StateGraph
from lscr_neo4j.search.states.solvers import matrix_of

_AT_ONCE = 63  # sources, in one word


def reached_from_all(states: StateGraph, source_count: int) -> Ids:
    from scipy.sparse import csgraph

    firsts = states.heads[states.tails == states.start]
    if len(firsts) < source_count:
        return states.nodes[:0]
    matrix = matrix_of(states.tails, states.heads, states.size)
    component_of = csgraph.connected_components(matrix, connection="strong")[1]
    # In this order the first state of a component comes before all the states that the component leads to.
    places = np.full(states.size, states.size)
    np.minimum.at(places, component_of[states.from_the_start], np.arange(len(states.from_the_start)))
    tails, heads = component_of[states.tails], component_of[states.heads]
    between = np.flatnonzero(tails != heads)
    between = between[np.argsort(places[tails[between]])]
    tails, heads, ports = tails[between], heads[between], states.ports
    for first in range(0, len(firsts), _AT_ONCE):
        batch, bits = component_of[firsts[first : first + _AT_ONCE]], np.zeros(states.size, np.int64)
        bits[batch] = 1 << np.arange(len(batch))
        _pass_on(tails, heads, bits)
        current_scope().spend(len(tails))
        ports = ports[bits[component_of[ports]] == 2 ** len(batch) - 1]
        if not len(ports):
            break
    return states.nodes[ports]


@kernel
def _pass_on(tails: Numbers, heads: Numbers, bits: NDArray[np.int64]) -> None:
    for at in range(len(tails)):
        bits[heads[at]] |= bits[tails[at]]
