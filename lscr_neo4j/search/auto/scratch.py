"""Working memory, reused between searches so that none pays for the size of the graph."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from lscr_neo4j.budget import current_budget
from lscr_neo4j.graph.kernel import kernel
from lscr_neo4j.search.auto.ball import FAULT, OUT_OF_LABELS, Ball, clear
from lscr_neo4j.search.auto.meeting import Scratch
from lscr_neo4j.search.spares import Spares, with_headroom

T = TypeVar("T")

FIRST_LABELS = 1 << 18
_spares: Spares[Scratch] = Spares()


def with_scratch(node_count: int, search: Callable[[Scratch], T]) -> T:
    """Run `search` on clean scratch space, and again on more if it runs out of labels."""
    scratch = _spares.take()
    if scratch is None or len(scratch.forward.newest) < node_count:
        scratch = _allocate(with_headroom(node_count), FIRST_LABELS)
    while True:
        scratch.tally[:] = 0
        result = search(scratch)
        if scratch.tally[FAULT] != OUT_OF_LABELS:
            break
        scratch = _allocate(len(scratch.forward.newest), 4 * len(scratch.forward.labels))
    _clear_all(scratch)
    _spares.give(scratch)
    current_budget().check()
    return result


def _allocate(nodes: int, labels: int) -> Scratch:
    # The system maps these pages only when a search first touches them.
    balls = [Ball.empty(nodes, labels) for _ in range(4)]
    return Scratch._make([*balls, np.empty((4 * labels, 2), np.int64), np.zeros(5, np.int64)])


@kernel
def _clear_all(scratch: Scratch) -> None:
    for ball in (scratch.forward, scratch.backward, scratch.to_waypoint, scratch.from_waypoint):
        clear(ball)
