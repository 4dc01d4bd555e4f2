"""Scores on a state graph, in exact decimals: the moves of the best walks, and of those within a ceiling.

Every objective is a cost for each move. A time is charged where a walk has its first event, and after its last. The
less a total is, the better, so a product is negative.
"""

import heapq
import operator
from collections.abc import Callable, Iterator
from decimal import MIN_EMIN, Context, localcontext
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lscr_neo4j.cancelling import current_scope
from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.search.kernel.state import NO_ENTITY
from lscr_neo4j.search.ranking import EARLIEST, LATEST, STRONGEST, Ranking
from lscr_neo4j.search.rules import Rules
from lscr_neo4j.search.states.graph import StateGraph
from lscr_neo4j.search.weights import exact_values

_EXACTLY = Context(prec=2_000, Emin=MIN_EMIN)  # enough for the product of a hundred floats
_STEPS_A_STATE = 50

_Rank = tuple[Any, int]  # a total and the hops


class _Costs(NamedTuple):
    of_moves: list[Any]
    combine: Callable[[Any, Any], Any] = operator.add
    first: int = 0  # the total of no moves


def on_best_paths(states: StateGraph, rules: Rules, *, of_each: bool, is_reversed: bool = False) -> NDArray[np.bool_]:
    """For each move, whether it is on a best path: of all, or to some target. Reversed, from some source."""
    costs = _costs(states, rules)
    states = states.reversed() if is_reversed else states
    is_tight, ranks = _tight(states, costs, of_each)
    last_moves = np.flatnonzero(is_tight & (states.heads == states.end)).tolist()
    # A product of 0 ties with any other, however strong its beginning, so such walks go by their hops alone.
    noughts = [move for move in last_moves if costs.first and not ranks[states.tails[move]][0]]
    is_tight[noughts] = False
    found = states.on_paths(is_tight)
    if noughts:
        is_tight, _ = _tight(states, _Costs([0] * len(states.tails)), of_each)
        if of_each:
            is_tight[np.setdiff1d(last_moves, noughts).astype(np.int64)] = False
        found |= states.on_paths(is_tight)
    return found


def on_paths_within_ceiling(states: StateGraph, rules: Rules) -> NDArray[np.bool_]:
    costs = _costs(states, rules)
    so_far, fits = _best_ranks(states, costs), _fitting(states, rules, costs)
    with localcontext(_EXACTLY):
        moves = zip(states.tails.tolist(), states.heads.tolist(), costs.of_moves, strict=True)
        found = [tail in so_far and fits(head, costs.combine(so_far[tail][0], cost)) for tail, head, cost in moves]
    return np.array(found, np.bool_)


def within_ceiling(states: StateGraph, rules: Rules) -> StateGraph:
    """The graph of the paths that keep within it. A state there is one of these with a total."""
    costs, heads = _costs(states, rules), states.heads.tolist()
    fits, leaving = _fitting(states, rules, costs), states.leaving.as_lists("to score")
    is_port = np.isin(np.arange(states.size), states.ports).tolist()

    def following(key: tuple[int, Any]) -> Iterator[tuple[int, tuple[int, Any]]]:
        for move in leaving[key[0]]:
            head, total = heads[move], costs.combine(key[1], costs.of_moves[move])
            if fits(head, total):
                yield move, (head, costs.first if is_port[head] else total)

    with localcontext(_EXACTLY):
        return states.refined((states.start, costs.first), following, "within the ceiling of `best`")


def _fitting(states: StateGraph, rules: Rules, costs: _Costs) -> Callable[[int, Any], bool]:
    """Says whether a path that comes to a state with some total can end within the ceiling."""
    assert rules.ceiling
    ceiling = rules.ceiling.exact.copy_negate() if costs.first else rules.ceiling.exact
    to_go = _best_ranks(states.reversed(), costs)
    return lambda state, total: state in to_go and costs.combine(total, abs(to_go[state][0])) <= ceiling


def _tight(states: StateGraph, costs: _Costs, of_each: bool) -> tuple[NDArray[np.bool_], dict[int, _Rank]]:
    """Whether each move is the last of a best path to its head. With `of_each`, so is any from a port to the end."""
    ranks, is_tight = _best_ranks(states, costs), []
    moves = zip(states.tails.tolist(), states.heads.tolist(), costs.of_moves, _hops(states), strict=True)
    with localcontext(_EXACTLY):
        for tail, head, cost, hop in moves:
            rank = ranks.get(tail)
            is_last = of_each and head == states.end
            is_tight.append(bool(rank and (is_last or (costs.combine(rank[0], cost), rank[1] + hop) == ranks[head])))
    return np.array(is_tight, np.bool_), ranks


def _best_ranks(states: StateGraph, costs: _Costs) -> dict[int, _Rank]:
    """Dijkstra's search from the start."""
    leaving, heads, hops, scope = (
        states.leaving.as_lists("to score"),
        states.heads.tolist(),
        _hops(states),
        current_scope(),
    )
    ranks: dict[int, _Rank] = {states.start: (costs.first, 0)}
    waiting = [(ranks[states.start], states.start)]
    with localcontext(_EXACTLY):
        while waiting:
            rank, state = heapq.heappop(waiting)
            scope.spend(_STEPS_A_STATE)
            for move in leaving[state] if rank == ranks[state] else ():
                head, later = heads[move], (costs.combine(rank[0], costs.of_moves[move]), rank[1] + hops[move])
                if head not in ranks or later < ranks[head]:
                    ranks[head] = later
                    heapq.heappush(waiting, (later, head))
    return ranks


def _hops(states: StateGraph) -> list[bool]:
    return list((states.relationships != NO_ENTITY).tolist())


def _costs(states: StateGraph, rules: Rules) -> _Costs:
    ranking = rules.ranking
    is_product = ranking is not None and ranking.objective == STRONGEST
    costs = np.full(len(states.tails), int(is_product), object)
    if ranking and ranking.weights:
        is_hop = states.relationships != NO_ENTITY
        costs[is_hop] = ranking.weights.exact(states.types[is_hop], states.relationships[is_hop])
    elif ranking:
        before, after = states.events[states.tails], states.events[states.heads]
        opening, closing = (before == NO_ENTITY) & (after >= 0), (before >= 0) & (after == NO_ENTITY)
        first, last = (closing, opening) if rules.header.falling else (opening, closing)
        events = np.maximum(before, after)
        if ranking.objective != EARLIEST:
            costs[first] = _time_costs(ranking, events[first], is_end=False)
        if ranking.objective != LATEST:
            costs[last] = _time_costs(ranking, events[last], is_end=True)
    return _Costs(costs.tolist(), operator.mul, -1) if is_product else _Costs(costs.tolist())


def _time_costs(ranking: Ranking, events: Ids, *, is_end: bool) -> list[Any]:
    """How much later each ends than the earliest, or how much earlier each starts than the latest."""
    first, *others = ranking.times
    times = exact_values(first, events)
    if ranking.has_end and is_end:
        has_end = others[0].moments(events)[2]
        times[has_end] = exact_values(others[0], events[has_end])
    elif others and not ranking.has_end:  # several keys give only an order
        keys = list(zip(times, *(exact_values(column, events) for column in others), strict=True))
        places = {key: at for at, key in enumerate(sorted(set(keys)))}
        times = np.array([places[key] for key in keys], object)
    best = min(times, default=0) if is_end else max(times, default=0)
    with localcontext(_EXACTLY):
        return [abs(each - best) for each in times]
