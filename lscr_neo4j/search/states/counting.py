"""How many walks end at each node, exactly. In a graph with no cycle, a state has as many as those before it together.

A sequence such as `A*, A+` can read one walk in several ways, each of which is a path. The states that one walk can
be in are then joined, as in the subset construction for automata.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from lscr_neo4j import limits
from lscr_neo4j.cancelling import current_scope
from lscr_neo4j.errors import QueryError
from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.graph.kernel import kernel
from lscr_neo4j.search.rules import NEVER, Rules
from lscr_neo4j.search.states.graph import Numbers, StateGraph

_BITS = 62  # of each word of a count


def is_ambiguous(rules: Rules) -> bool:
    """False if a hop's type always tells which stage it is in."""
    types = [(rules.hop_filters[stage.hop_filter] != NEVER).any(axis=0) for stage in rules.stages]
    for at, (_, least, most) in enumerate(rules.stages):
        choices = [types[later] for earlier, later in rules.all_successions if earlier == at]
        if (np.sum(choices + [types[at]] * (least != most), axis=0) > 1).any():
            return True
    return False


def unambiguous(states: StateGraph) -> StateGraph:
    """The graph with one path for each walk. This one must have no junctions."""
    leaving, heads = states.leaving.as_lists("for a sequence with several readings"), states.heads.tolist()
    steps = list(zip(states.relationships.tolist(), states.nodes[heads].tolist(), states.is_visit[heads], strict=True))

    def following(key: frozenset[int]) -> Iterator[tuple[int, frozenset[int]]]:
        by_step: dict[object, list[int]] = {}
        for state in key:
            for move in leaving[state]:
                by_step.setdefault(steps[move], []).append(move)
        for moves in by_step.values():
            yield moves[0], frozenset([heads[move] for move in moves])

    return states.refined(frozenset([states.start]), following, "for a sequence with several readings")


def path_counts(states: StateGraph) -> NDArray[np.int64 | np.object_]:
    """For each port. They are Python's integers if one may be past 64 bits."""
    if states.has_cycle:
        raise QueryError(
            "The walks are endless, since they can go round a cycle. To count them, give `max_hops`; or rule the "
            "cycle out with `types`, `direction`, `stop_at` or `ordered_by`."
        )
    words, stop = 1, current_scope().stop
    while True:
        counts = np.zeros((states.size, words), np.int64)
        counts[states.start, 0] = 1
        fits = _add_up(states.towards_the_end[:-1], *states.entering, states.tails, counts, stop)
        current_scope().check()
        if fits:
            break
        words *= 2
        limits.check_limit(_BITS * words, limits.COUNT_BITS, "bits in a count of walks")
        limits.check_limit(states.size * words, limits.COUNT_WORDS, "words of 62 bits in the counts of all states")
    at_ports: Ids = counts[states.ports]
    if words == 1:
        return at_ports[:, 0]
    return np.array(sum(at_ports[:, at].astype(object) << _BITS * at for at in range(words)), object)


@kernel
def _add_up(
    order: Numbers, offsets: Numbers, moves: Numbers, tails: Numbers, counts: Ids, stop: NDArray[np.uint8]
) -> bool:
    """False if a count needs more words."""
    for state in order:
        for slot in range(offsets[state], offsets[state + 1]):
            tail, carry = tails[moves[slot]], 0
            for word in range(counts.shape[1]):
                total = counts[state, word] + counts[tail, word] + carry
                counts[state, word], carry = total & (2**_BITS - 1), total >> _BITS
            if carry or stop[0]:
                return False
    return True
