"""UIS*, the paper's Algorithm 2: for each waypoint, source to waypoint and on to the target, on one stack."""

from lscr_neo4j.graph.adjacency import IN, OUT
from lscr_neo4j.graph.id_set import Ids, id_span
from lscr_neo4j.graph.kernel import kernel, subkernel
from lscr_neo4j.search.outcome import Outcome
from lscr_neo4j.search.paper.close import IN_PLACE, STACK, F, N, T, Task, Tree, incident, mark, pop, push, run


def uis_star(task: Task, order: Ids | None = None) -> Outcome:
    """`order` lists the waypoints in the order to try them. The verdict does not depend on it."""
    waypoints = task.waypoints[slice(*id_span(task.waypoints))] if order is None else order
    return run(task, lambda tree: _search(task, tree, waypoints))


@kernel
def _search(task: Task, tree: Tree, waypoints: Ids) -> None:
    mark(tree, task.source, F, task.source, IN_PLACE)
    push(tree, task.source)
    for waypoint in waypoints:
        if tree.close[waypoint] == N:
            _lcs(task, tree, waypoint, F, 0)
        if tree.close[waypoint] == F:
            floor = tree.sizes[STACK]
            mark(tree, waypoint, T, waypoint, IN_PLACE)
            push(tree, waypoint)
            _lcs(task, tree, task.target, T, floor)
        if tree.close[task.target] == T or (waypoint == task.target and tree.close[waypoint] == N):
            return


@subkernel
def _lcs(task: Task, tree: Tree, goal: int, state: int, floor: int) -> None:
    """Spread `state` until `goal` has it or the stack is down to `floor`."""
    while tree.sizes[STACK] > floor and tree.close[goal] < state and not task.stop[0]:
        node = pop(tree)
        if tree.close[node] > state:
            continue  # a search as T has passed it and all that it reaches
        # All of the node's edges are taken, even past the goal: a later call goes on from this stack.
        for way, rows in ((OUT, task.outgoing), (IN, task.incoming)):
            first, last = incident(task, rows, node, way)
            for slot in range(first, last):
                neighbour = rows.neighbours[slot]
                if task.ways[rows.types[slot]] & way and tree.close[neighbour] < state:
                    mark(tree, neighbour, state, node, rows.ids[slot])
                    push(tree, neighbour)
