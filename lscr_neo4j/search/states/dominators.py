"""The nodes and relationships that every path to a state has. With one state for each node, these are its dominators.

    s --> a --> b --> t         state    s    a      b         t
          |           ^         has      s    a s    b a s     t a s        (and the relationship from s to a)
          +-----------+

A state has itself, and what all the moves into it have in common. That is worked out again until nothing changes. A
node can have many states, so the sets are not those of a tree of states. They are linked lists of *parts* that share
their tails, which keeps them small, and lets two be compared only as far as they differ.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lscr_neo4j import limits
from lscr_neo4j.cancelling import current_scope
from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.graph.kernel import kernel, subkernel
from lscr_neo4j.search.kernel.state import NO_ENTITY
from lscr_neo4j.search.states.graph import Numbers, StateGraph

_PART, _REST, _LENGTH = range(3)  # the columns of a table of cells. Cell 0 is the empty list
_NONE = -1


class Tally(NamedTuple):
    """Sorted ids, and a number for each."""

    ids: Ids
    counts: Ids


def on_every_path(states: StateGraph, to: Numbers) -> tuple[Tally, Tally]:
    """The nodes and the relationships, each with how many of these states cannot be reached without it."""
    nodes, of_states, nodes_recur = _parts(states.nodes, states.is_visit, 0)
    relationships, of_moves, hops_recur = _parts(states.relationships, states.relationships != NO_ENTITY, len(nodes))
    recurs, order, scope = np.append(nodes_recur, hops_recur), states.from_the_start, current_scope()
    places = np.full(states.size, states.size, np.int32)
    places[order] = np.arange(len(order))
    room, count = 4 * len(order), 0
    while not count:
        limits.check_limit(room, 8 * limits.MOVES, "entries in the lists of choke points")
        cells, lists = np.zeros((room + len(recurs) + 2, 3), np.int32), np.full(states.size, _NONE, np.int32)
        marks, kept = np.zeros(len(recurs), np.int64), np.empty(len(recurs), np.int32)
        moves = *states.entering, states.tails, of_moves
        count = _find_lists(order, places, moves, of_states, recurs, cells, lists, marks, kept, scope.stop)
        scope.spend(len(states.tails))
        room *= 2
    counts = np.zeros(len(recurs), np.int64)
    _count_parts(cells, np.bincount(np.maximum(lists[to], 0), minlength=count), counts)
    of_nodes, of_hops = counts[: len(nodes)], counts[len(nodes) :]
    return Tally(nodes[of_nodes > 0], of_nodes[of_nodes > 0]), Tally(relationships[of_hops > 0], of_hops[of_hops > 0])


def _parts(ids: Ids, is_part: NDArray[np.bool_], first: int) -> tuple[Ids, Numbers, NDArray[np.bool_]]:
    """The distinct ids, the number of each one's part, and whether each part comes more than once."""
    distinct, which, counts = np.unique(ids[is_part], return_inverse=True, return_counts=True)
    numbers = np.full(len(ids), _NONE, np.int32)
    numbers[is_part] = first + which
    return distinct, numbers, counts > 1


@kernel
def _find_lists(
    order: Numbers,
    places: Numbers,
    entering: tuple[Numbers, Numbers, Numbers, Numbers],
    of_states: Numbers,
    recurs: NDArray[np.bool_],
    cells: Numbers,
    lists: Numbers,
    marks: Ids,
    kept: Numbers,
    stop: NDArray[np.uint8],
) -> int:
    """Fill `lists` with the first cell for each state. Returns the number of cells, or 0 if they do not fit."""
    offsets, moves, tails, of_moves = entering
    lists[order[0]], count, mark, has_changed = 0, 1, 0, True
    while has_changed:
        has_changed = False
        for state in order[1:]:
            first, count_before = offsets[state], count
            while places[tails[moves[first]]] >= places[state]:
                first += 1
            own, count = _with(cells, count, lists[tails[moves[first]]], of_moves[moves[first]], recurs)
            for slot in range(offsets[state], offsets[state + 1]):
                other = lists[tails[moves[slot]]]
                if stop[0] or count + len(kept) + 2 > len(cells):
                    return 0
                if slot != first and other != _NONE:
                    mark += 1
                    own, count = _common(cells, count, own, other, of_moves[moves[slot]], marks, mark, kept)
            own, count = _with(cells, count, own, of_states[state], recurs)
            if lists[state] == _NONE or cells[own, _LENGTH] < cells[lists[state], _LENGTH]:
                lists[state], has_changed = own, True
            else:
                count = count_before
    return count


@subkernel
def _with(cells: Numbers, count: int, first: int, part: int, recurs: NDArray[np.bool_]) -> tuple[int, int]:
    """The list with one more part, unless it has it already, and the new number of cells."""
    cell = first if part != _NONE and recurs[part] else 0
    while cell and cells[cell, _PART] != part:
        cell = cells[cell, _REST]
    if cell or part == _NONE:
        return first, count
    cells[count, _PART], cells[count, _REST], cells[count, _LENGTH] = part, first, cells[first, _LENGTH] + 1
    return count, count + 1


@subkernel
def _common(
    cells: Numbers, count: int, own: int, other: int, also: int, marks: Ids, mark: int, kept: Numbers
) -> tuple[int, int]:
    """The list of those parts of `own` that `other` has, or that are `also`, and the new number of cells."""
    if also != _NONE:
        marks[also] = mark
    shared = own
    while shared != other:
        if cells[shared, _LENGTH] > cells[other, _LENGTH]:
            shared = cells[shared, _REST]
        else:
            marks[cells[other, _PART]] = mark
            other = cells[other, _REST]
    cell, kept_count, to_copy = own, 0, 0
    while cell != shared:
        if marks[cells[cell, _PART]] == mark:
            kept[kept_count], kept_count = cells[cell, _PART], kept_count + 1
        else:  # what follows the last part to go can stay as it is
            own, to_copy = cells[cell, _REST], kept_count
        cell = cells[cell, _REST]
    for at in range(to_copy - 1, -1, -1):
        cells[count, _PART], cells[count, _REST], cells[count, _LENGTH] = kept[at], own, cells[own, _LENGTH] + 1
        own, count = count, count + 1
    return own, count


@kernel
def _count_parts(cells: Numbers, lists_from: Ids, counts: Ids) -> None:
    """Given how many lists begin at each cell. A cell is always newer than its rest."""
    for cell in range(len(lists_from) - 1, 0, -1):
        counts[cells[cell, _PART]] += lists_from[cell]
        lists_from[cells[cell, _REST]] += lists_from[cell]
