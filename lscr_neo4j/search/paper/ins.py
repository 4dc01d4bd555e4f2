"""INS, the paper's Algorithm 4: UIS* steered by two priority queues, and cut short by the local index."""

from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lscr_neo4j.graph.adjacency import IN, OUT
from lscr_neo4j.graph.id_set import contains, find, id_span
from lscr_neo4j.graph.kernel import kernel, subkernel
from lscr_neo4j.index.label_sets import Bits, is_subset
from lscr_neo4j.index.tables import Int32Array, LocalIndex
from lscr_neo4j.search.outcome import Outcome, Walk
from lscr_neo4j.search.paper.close import BY_INDEX, IN_PLACE, F, N, T, Task, Tree, incident, mark, run, walk_of
from lscr_neo4j.search.paper.queues import RANKS, Queues, is_empty, pop, push

_MOST_LINKS = RANKS // 8 - 1
_SEEN, _UNSEEN = 0, 3  # H is split in two: waypoints that became F, which go first, and the rest. Q is queues F and T


class _Steering(NamedTuple):
    tables: LocalIndex
    allowed: Bits  # the label constraint, in the index's own numbering of the types
    distances: Int32Array  # for each region: 2 + the region that rho was last worked out to, and that rho


def ins(task: Task, index: LocalIndex, type_codes: NDArray[np.int64]) -> Outcome:
    """`type_codes` has, for each type of the graph, its number in the index or -1."""
    if task.any_way == IN:  # the index follows relationships forwards, so search from the target
        ways = np.where(task.ways, OUT, 0).astype(np.uint8)
        turned = task._replace(ways=ways, any_way=OUT, source=task.target, target=task.source)
        walk, passed, _ = ins(turned, index, type_codes)
        return Outcome(walk and walk_of(task, walk.nodes[::-1], walk.relationships[::-1]), passed)
    bits = np.zeros(64 * index.label_sets.shape[1], np.bool_)
    bits[type_codes[(task.ways & OUT > 0) & (type_codes >= 0)]] = True
    allowed = np.packbits(bits, bitorder="little").view("<u8")
    steering = _Steering(index, allowed, np.zeros((len(index.landmarks), 2), np.int32))

    def search(tree: Tree) -> None:
        _search(task, tree, steering, Queues.of(4, len(tree.branches) + 2 * int(task.waypoints[1])))

    walk, passed, _ = run(task, search)
    return Outcome(walk and _spelled_out(task, index, walk), passed)


@subkernel
def _region(regions: Int32Array, node: int) -> int:
    return regions[node] + 0 if node < len(regions) else -1


@subkernel
def _rho(steering: _Steering, here: int, there: int) -> int:
    """The estimated distance between two regions, from D."""
    index, links = steering.tables, 0
    if here >= 0 and there >= 0:
        if here == there:
            return 0
        at = find(index.linked, index.link_starts[here], index.link_starts[here + 1], there)
        links = min(index.links[at], _MOST_LINKS) if at >= 0 else 0
    return _MOST_LINKS - links


@subkernel
def _check(steering: _Steering, region: int, goal: int) -> bool:
    index = steering.tables
    for number in range(index.set_starts[region], index.set_starts[region + 1]):
        first, after = index.inner_starts[number], index.inner_starts[number + 1]
        if is_subset(index.label_sets[number], steering.allowed) and find(index.inner, first, after, goal) >= 0:
            return True
    return False


@kernel
def _search(task: Task, tree: Tree, steering: _Steering, queues: Queues) -> None:
    index, close, target, distances = steering.tables, tree.close, task.target, steering.distances
    regions, landmarks = index.region, index.landmarks
    source_region, target_region = _region(regions, task.source), _region(regions, target)
    far = _rho(steering, -1, -1)

    def explore(node: int, state: int, parent: int, relationship: int, goal_region: int, ways: int) -> None:
        """Mark a node, and queue it if the search still has to take its edges in some of `ways`."""
        mark(tree, node, state, parent, relationship)
        is_waypoint = state == F and contains(task.waypoints, node)
        if not (is_waypoint or ways & task.any_way):
            return
        region = _region(regions, node)
        is_ordinary = region < 0 or landmarks[region] != node
        if is_waypoint:  # the paper's rules (ii) and (iii) for H
            push(queues, _SEEN, _rho(steering, region, target_region) * 2 + is_ordinary, node)
        if ways & task.any_way:  # its rules (ii) to (vi) for Q. Rule (i) is the split into a queue for each state
            rho, is_met = far, True
            if region >= 0:
                if distances[region, 0] != goal_region + 2:
                    distances[region, 0], distances[region, 1] = goal_region + 2, _rho(steering, region, goal_region)
                rho, is_met = distances[region, 1], close[landmarks[region]] != N
            rank = ((region < 0 or region != goal_region) * 2 + is_ordinary) * (_MOST_LINKS + 1) + rho
            push(queues, state, rank * 2 + is_met, node * 4 + (ways == IN) * 2 + is_ordinary)

    first, last = id_span(task.waypoints)
    for waypoint in task.waypoints[first:last]:
        region = _region(regions, waypoint)
        is_ordinary = region < 0 or landmarks[region] != waypoint
        push(queues, _UNSEEN, _rho(steering, source_region, region) * 2 + is_ordinary, waypoint)

    explore(task.source, F, task.source, IN_PLACE, target_region, OUT | IN)
    while close[target] != T:
        if is_empty(queues, _SEEN) and (is_empty(queues, _UNSEEN) or is_empty(queues, F)):
            return
        waypoint = pop(queues, _UNSEEN if is_empty(queues, _SEEN) else _SEEN)
        state, goal = (T, target) if close[waypoint] == F else (F, waypoint)
        goal_region = _region(regions, goal)
        if state == T:
            explore(waypoint, T, waypoint, IN_PLACE, goal_region, OUT | IN)

        while not is_empty(queues, state) and close[goal] < state:  # LCS
            if task.stop[0]:
                return
            item = pop(queues, state)
            node, ways = item >> 2, IN if item & 2 else OUT | IN
            if close[node] > state:
                continue
            if not item & 1 and not index.bounded[regions[node]]:  # a landmark
                region, ways = _region(regions, node), IN  # the index stands in for the region's outgoing edges
                if state == T and goal_region == region and _check(steering, region, goal):
                    mark(tree, goal, T, node, BY_INDEX)
                    return
                for number in range(index.set_starts[region], index.set_starts[region + 1]):
                    if not is_subset(index.label_sets[number], steering.allowed):
                        continue
                    for at in range(index.inner_starts[number], index.inner_starts[number + 1]):  # Cut
                        if close[index.inner[at]] < state:
                            explore(index.inner[at] + 0, state, node, BY_INDEX, goal_region, IN)
                    for at in range(index.exit_starts[number], index.exit_starts[number + 1]):  # Push
                        if close[index.exits[at]] < state:
                            explore(index.exits[at] + 0, state, node, BY_INDEX, goal_region, OUT | IN)
            for way in (OUT, IN):
                rows = task.outgoing if way == OUT else task.incoming
                first, last = incident(task, rows, node, way)
                for slot in range(first, last if ways & way else first):
                    if task.ways[rows.types[slot]] & way and close[rows.neighbours[slot]] < state:
                        explore(rows.neighbours[slot] + 0, state, node, rows.ids[slot], goal_region, OUT | IN)


def _spelled_out(task: Task, index: LocalIndex, walk: Walk) -> Walk:
    """Replace each step that the index vouched for by the hops that it stands for."""
    nodes, relationships = walk.nodes[:1], []
    for start, relationship, end in zip(walk.nodes, walk.relationships, walk.nodes[1:], strict=False):
        steps = _hops_in_region(task, index, start, end) if relationship == BY_INDEX else [(relationship, end)]
        relationships += [relationship for relationship, _ in steps]
        nodes += [node for _, node in steps]
    return walk_of(task, nodes, relationships)


def _hops_in_region(task: Task, index: LocalIndex, landmark: int, end: int) -> list[tuple[int, int]]:
    rows = task.outgoing
    came_from = {landmark: (-1, -1)}
    queue = deque([landmark])
    while end not in came_from:
        node = queue.popleft()
        row = slice(rows.offsets[node], rows.offsets[node + 1])
        neighbours = rows.neighbours[row]
        wanted = (index.region[neighbours] == index.region[landmark]) | (neighbours == end)
        wanted &= task.ways[rows.types[row]] & OUT > 0
        for neighbour, relationship in zip(neighbours[wanted].tolist(), rows.ids[row][wanted].tolist(), strict=True):
            if neighbour not in came_from:
                came_from[neighbour] = relationship, node
                queue.append(neighbour)
    steps = []
    while end != landmark:
        steps.append((came_from[end][0], end))
        end = came_from[end][1]
    return steps[::-1]
