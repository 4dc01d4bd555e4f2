"""The state graph: an ordinary graph whose paths from `start` to `end` are the valid walks, `simple` aside.

    start --> port of s --> s --r1--> w, served --r2--> t, served --> port of t --> end

Waypoints, sequences and time order are all in the states, so a textbook algorithm needs to know of none. Each source
and each target has a port, at which its own result can be read.
"""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from lscr_neo4j import limits
from lscr_neo4j.caching import cached_property
from lscr_neo4j.cancelling import current_scope
from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.graph.kernel import allocating_kernel

K = TypeVar("K", bound=Hashable)
Numbers = NDArray[np.int32]  # of states or of moves

_STEPS_A_MOVE = 20  # in Python


class Rows(NamedTuple):
    """The moves of each state: `moves[offsets[state]:offsets[state + 1]]`."""

    offsets: Numbers
    moves: Numbers

    def as_lists(self, what: str) -> list[list[int]]:
        """For work that is done in Python, and so has a lower limit."""
        limits.check_limit(len(self.moves), limits.EXACT_MOVES, f"moves between states {what}")
        offsets, moves = self.offsets.tolist(), self.moves.tolist()
        return [moves[first:after] for first, after in pairwise(offsets)]


@dataclass(frozen=True, eq=False)
class StateGraph:
    nodes: Ids  # for each state; NO_ENTITY for `start` and `end`
    events: Ids  # the last on the way there, or the next. NO_ENTITY if there is none, and less for a junction
    is_visit: NDArray[np.bool_]  # a walk is at its node, so it is no port or junction
    tails: Numbers  # for each move
    heads: Numbers
    relationships: Ids  # NO_ENTITY if the move is no hop
    types: NDArray[np.uint16]
    ways: NDArray[np.uint8]
    start: int = 0
    end: int = 1

    @property
    def size(self) -> int:
        return len(self.nodes)

    @cached_property
    def leaving(self) -> Rows:
        return Rows(*_grouped(self.tails, self.size))

    @cached_property
    def entering(self) -> Rows:
        return Rows(*_grouped(self.heads, self.size))

    @cached_property
    def ports(self) -> Numbers:
        """Those of the targets, in the order of their nodes."""
        ports: Numbers = self.tails[self.heads == self.end]
        return ports[np.argsort(self.nodes[ports])]

    @cached_property
    def towards_the_end(self) -> Numbers:
        """The states that lead to `end`. If there is no cycle among them, each comes after all that lead to it."""
        return _postorder(*self.entering, self.tails, self.end)

    @cached_property
    def from_the_start(self) -> Numbers:
        """The states that `start` leads to, in such an order too. Each comes after one that leads to it."""
        return _postorder(*self.leaving, self.heads, self.start)[::-1].copy()

    @property
    def has_cycle(self) -> bool:
        """On the way to `end`."""
        places = np.full(self.size, -1, np.int32)
        places[self.towards_the_end] = np.arange(len(self.towards_the_end))
        later = places[self.heads]
        return bool(((later >= 0) & (places[self.tails] >= later)).any())

    def ends_of(self, relationships: Ids) -> Ids:
        """The nodes that these join."""
        moves = np.isin(self.relationships, relationships)
        return np.union1d(self.nodes[self.tails[moves]], self.nodes[self.heads[moves]])

    def reversed(self) -> "StateGraph":
        return replace(self, tails=self.heads, heads=self.tails, start=self.end, end=self.start)

    def with_moves(self, kept: NDArray[np.bool_] | Numbers) -> "StateGraph":
        columns = ("tails", "heads", "relationships", "types", "ways")
        return replace(self, **{name: getattr(self, name)[kept] for name in columns})

    def on_paths(self, among: NDArray[np.bool_] | None = None) -> NDArray[np.bool_]:
        """For each move, whether it lies between `start` and `end`: on any path, or on one of only these moves."""
        part = self if among is None else self.with_moves(among)
        is_reached, leads_on = np.zeros((2, self.size), np.bool_)
        is_reached[part.from_the_start] = leads_on[part.towards_the_end] = True
        found: NDArray[np.bool_] = is_reached[self.tails] & leads_on[self.heads]
        return found if among is None else found & among

    def trimmed(self) -> "StateGraph":
        return self.with_moves(self.on_paths())

    def refined(self, first: K, following: Callable[[K], Iterable[tuple[int, K]]], what: str) -> "StateGraph":
        """A graph whose states are keys that say more, from that of `start`.

        `following` gives each move of this graph that a key has, and the key that it leads to.
        """
        keys, numbers, heads = [first, first], {first: 0}, self.heads.tolist()
        origins, scope = [self.start, self.end], current_scope()
        found: list[tuple[int, int, int]] = []
        for tail, key in enumerate(keys):  # which grows
            before = len(found)
            for move, later in following(key) if tail != 1 else ():
                head = 1 if heads[move] == self.end else numbers.setdefault(later, len(keys))
                if head == len(keys):
                    keys.append(later)
                    origins.append(heads[move])
                found.append((move, tail, head))
            limits.check_limit(len(found), limits.EXACT_MOVES, f"moves between states {what}")
            scope.spend(_STEPS_A_MOVE * (len(found) - before))
        moves, new_tails, new_heads = np.array(found, np.int32).reshape(-1, 3).T.copy()
        states = {name: getattr(self, name)[origins] for name in ("nodes", "events", "is_visit")}
        return replace(self.with_moves(moves), tails=new_tails, heads=new_heads, start=0, end=1, **states)


@allocating_kernel
def _grouped(keys: Numbers, size: int) -> tuple[Numbers, Numbers]:
    offsets, order = np.zeros(size + 2, np.int32), np.empty(len(keys), np.int32)
    for key in keys:
        offsets[key + 2] += 1
    for key in range(size):
        offsets[key + 2] += offsets[key + 1]
    for at in range(len(keys)):
        order[offsets[keys[at] + 1]] = at
        offsets[keys[at] + 1] += 1
    return offsets[: size + 1], order


@allocating_kernel
def _postorder(offsets: Numbers, moves: Numbers, others: Numbers, root: int) -> Numbers:
    """The states that a depth-first search from the root comes to, in the order in which it is done with them."""
    size = len(offsets) - 1
    order, stack, slots = np.empty(size, np.int32), np.empty(size, np.int32), np.full(size, -1, np.int32)
    stack[0], slots[root], depth, count = root, offsets[root], 1, 0
    while depth:
        state = stack[depth - 1]
        if slots[state] == offsets[state + 1]:
            order[count], count, depth = state, count + 1, depth - 1
            continue
        other = others[moves[slots[state]]]
        slots[state] += 1
        if slots[other] < 0:
            stack[depth], slots[other], depth = other, offsets[other], depth + 1
    return order[:count]
