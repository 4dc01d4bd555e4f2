"""UIS, the paper's Algorithm 1: one depth-first search that passes a node again once it has met a waypoint."""

from lscr_neo4j.graph.adjacency import IN, OUT
from lscr_neo4j.graph.id_set import contains
from lscr_neo4j.graph.kernel import kernel
from lscr_neo4j.search.outcome import Outcome
from lscr_neo4j.search.paper.close import IN_PLACE, STACK, F, N, T, Task, Tree, incident, mark, pop, push, run


def uis(task: Task) -> Outcome:
    return run(task, lambda tree: _search(task, tree))


@kernel
def _search(task: Task, tree: Tree) -> None:
    close = tree.close
    mark(tree, task.source, T if contains(task.waypoints, task.source) else F, task.source, IN_PLACE)
    push(tree, task.source)
    while tree.sizes[STACK] and close[task.target] != T and not task.stop[0]:
        node = pop(tree)
        for way, rows in ((OUT, task.outgoing), (IN, task.incoming)):
            first, last = incident(task, rows, node, way)
            for slot in range(first, last):
                neighbour = rows.neighbours[slot]
                if not task.ways[rows.types[slot]] & way:
                    continue
                if close[node] == T and close[neighbour] != T:
                    mark(tree, neighbour, T, node, rows.ids[slot])
                elif close[neighbour] == N:
                    mark(tree, neighbour, T if contains(task.waypoints, neighbour) else F, node, rows.ids[slot])
                else:
                    continue
                push(tree, neighbour)
                if close[task.target] == T:
                    return
