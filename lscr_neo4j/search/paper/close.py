"""What the paper's searches share: the `close` map, and the search tree that gives the witness."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lscr_neo4j.cancelling import current_scope
from lscr_neo4j.graph.adjacency import OUT, Adjacency, Csr
from lscr_neo4j.graph.id_set import Ids, IdSet, contains
from lscr_neo4j.graph.kernel import kernel, subkernel
from lscr_neo4j.search.outcome import Outcome, Walk
from lscr_neo4j.search.spares import Spares, with_headroom

N = 0  # not explored
F = 1  # the source reaches it
T = 2  # the source reaches it through a waypoint
IN_PLACE = -1  # in place of a relationship: the root, or a waypoint that went from F to T
BY_INDEX = -2  # in place of a relationship: several hops that the index vouches for

_BRANCH = np.dtype([("relationship", np.int64), ("node", np.int32), ("parent", np.int32)])


class Task(NamedTuple):
    outgoing: Csr
    incoming: Csr
    ways: NDArray[np.uint8]  # for each type, its OUT and IN bits
    any_way: int
    source: int
    target: int
    waypoints: Ids  # an IdSet
    stop: NDArray[np.uint8]

    @classmethod
    def of(cls, graph: Adjacency, ways: NDArray[np.uint8], source: int, target: int, waypoints: IdSet) -> "Task":
        any_way, stop = int(np.bitwise_or.reduce(ways)), current_scope().stop
        return cls(graph.outgoing, graph.incoming, ways, any_way, source, target, waypoints.packed, stop)


class Tree(NamedTuple):
    close: NDArray[np.uint8]
    branch_of: NDArray[np.int32]  # for each explored node, its latest branch
    branches: NDArray[Any]  # a node has at most two: one as F and one as T
    stack: NDArray[np.int32]
    sizes: Ids


BRANCHES, STACK, PASSED = range(3)  # a tree's `sizes`
_spares: Spares[Tree] = Spares()


def run(task: Task, search: Callable[[Tree], object]) -> Outcome:
    """Run `search` on a clean tree. The answer is yes if it leaves the target as T."""
    rows = max(len(task.outgoing.offsets), task.source + 1, task.target + 1, int(task.waypoints[-1]) + 1)
    tree = _spares.take()
    if tree is None or len(tree.close) < rows:
        rows = with_headroom(rows)
        branches, stack = np.empty(2 * rows, _BRANCH), np.empty(2 * rows, np.int32)
        tree = Tree(np.zeros(rows, np.uint8), np.empty(rows, np.int32), branches, stack, np.zeros(3, np.int64))
    search(tree)
    outcome = Outcome(_walk_to(task, tree) if tree.close[task.target] == T else None, int(tree.sizes[PASSED]))
    tree.close[tree.branches["node"][: tree.sizes[BRANCHES]]] = N
    tree.sizes[:] = 0
    _spares.give(tree)
    current_scope().check()
    return outcome


def _walk_to(task: Task, tree: Tree) -> Walk:
    steps = np.empty((tree.sizes[BRANCHES], 2), np.int64)
    nodes, relationships = steps[: _write_ancestors(tree, task.target, steps)][::-1].T.tolist()
    return walk_of(task, nodes, relationships[1:])


def walk_of(task: Task, nodes: list[int], relationships: list[int]) -> Walk:
    forward, serves = np.zeros(len(relationships), np.bool_), np.zeros(len(nodes), np.bool_)
    _describe(task, np.array(nodes, np.int64), np.array(relationships, np.int64), forward, serves)
    return Walk(nodes, relationships, forward.tolist(), tuple(np.flatnonzero(serves).tolist()))


@kernel
def _describe(
    task: Task, nodes: Ids, relationships: Ids, forward: NDArray[np.bool_], serves: NDArray[np.bool_]
) -> None:
    for at in range(len(nodes)):
        serves[at] = contains(task.waypoints, nodes[at])
    for at in range(len(relationships)):
        first, last = incident(task, task.outgoing, nodes[at], OUT)
        forward[at] = task.any_way == OUT
        for slot in range(first, first if forward[at] else last):
            forward[at] |= task.outgoing.ids[slot] == relationships[at]


@kernel
def _write_ancestors(tree: Tree, node: int, steps: Ids) -> int:
    count, number = 0, tree.branch_of[node]
    while number >= 0:
        branch = tree.branches[number]
        if branch.relationship != IN_PLACE or branch.parent < 0:
            steps[count, 0], steps[count, 1] = branch.node, branch.relationship
            count += 1
        number = branch.parent
    return count


@subkernel
def mark(tree: Tree, node: int, state: int, parent: int, relationship: int) -> None:
    """Set close[node], which must rise, and record that it was reached from the node `parent`."""
    branch = tree.branches[tree.sizes[BRANCHES]]
    branch.node, branch.relationship = node, relationship
    branch.parent = tree.branch_of[parent] if tree.sizes[BRANCHES] else -1
    tree.sizes[PASSED] += tree.close[node] == N
    tree.close[node], tree.branch_of[node] = state, tree.sizes[BRANCHES]
    tree.sizes[BRANCHES] += 1


@subkernel
def push(tree: Tree, node: int) -> None:
    tree.stack[tree.sizes[STACK]] = node
    tree.sizes[STACK] += 1


@subkernel
def pop(tree: Tree) -> int:
    tree.sizes[STACK] -= 1
    return int(tree.stack[tree.sizes[STACK]])


@subkernel
def incident(task: Task, rows: Csr, node: int, way: int) -> tuple[int, int]:
    """The slots of the node's relationships in `rows`, the direction of `way`."""
    if task.any_way & way and node + 1 < len(rows.offsets):
        return rows.offsets[node] + 0, rows.offsets[node + 1] + 0
    return 0, 0
