"""INS, the paper's Algorithm 4: UIS* steered by two priority queues, and cut short by the local index."""

import heapq
from collections import deque
from typing import Any, NamedTuple

import numpy as np

from lscr_neo4j.graph.adjacency import IN, OUT
from lscr_neo4j.graph.id_set import contains, id_span, position
from lscr_neo4j.graph.kernel import allocating_kernel, subkernel
from lscr_neo4j.index.label_sets import Bits, is_subset
from lscr_neo4j.index.tables import LocalIndex
from lscr_neo4j.search.outcome import Outcome, Walk
from lscr_neo4j.search.paper.close import BY_INDEX, IN_PLACE, F, N, T, Task, Tree, incident, mark, run, walk_of

_MOST_LINKS = 2**20 - 1


class _Guide(NamedTuple):
    tables: LocalIndex
    allowed: Bits  # the label constraint, in the index's own numbering of the types
    more_links_are_nearer: bool


def ins(task: Task, index: LocalIndex, type_codes: Any, *, more_links_are_nearer: bool = True) -> Outcome:
    """`type_codes` has, for each type of the graph, its number in the index or -1."""
    if task.any_way == IN:  # the index follows relationships forwards, so search from the target
        ways = np.where(task.ways, OUT, 0).astype(np.uint8)
        turned = task._replace(ways=ways, any_way=OUT, source=task.target, target=task.source)
        walk, passed, _ = ins(turned, index, type_codes, more_links_are_nearer=more_links_are_nearer)
        return Outcome(walk and walk_of(task, walk.nodes[::-1], walk.relationships[::-1]), passed)
    bits = np.zeros(64 * index.label_sets.shape[1], np.bool_)
    bits[type_codes[(task.ways & OUT > 0) & (type_codes >= 0)]] = True
    guide = _Guide(index, np.packbits(bits, bitorder="little").view("<u8"), more_links_are_nearer)
    walk, passed, _ = run(task, lambda tree: _search(task, tree, guide))
    return Outcome(walk and _spelled_out(task, index, walk), passed)


@subkernel
def _region(index: LocalIndex, node: int) -> int:
    return int(index.region[node]) if node < len(index.region) else -1


@subkernel
def _is_landmark(index: LocalIndex, node: int) -> bool:
    region = _region(index, node)
    return region >= 0 and index.landmarks[region] == node


@subkernel
def _rho(guide: _Guide, start: int, end: int) -> int:
    """The estimated distance between two nodes, from D."""
    index = guide.tables
    here, there = _region(index, start), _region(index, end)
    links = 0
    if here >= 0 and there >= 0:
        first = index.link_starts[here]
        at = position(index.linked[first : index.link_starts[here + 1]], there)
        links = min(index.links[first + at], _MOST_LINKS) if at >= 0 else 0
        if here == there:
            return 0
    return _MOST_LINKS - links if guide.more_links_are_nearer else links


@subkernel
def _queue_key(guide: _Guide, tree: Tree, node: int, goal: int) -> int:
    """The paper's rules (ii) to (vi) for Q, as one number. Rule (i) is the split into a queue for each state."""
    index = guide.tables
    region = _region(index, node)
    elsewhere = region < 0 or region != _region(index, goal)
    landmark_is_met = region < 0 or tree.close[index.landmarks[region]] != N
    rank = (elsewhere * 2 + (not _is_landmark(index, node))) << 20 | _rho(guide, node, goal)
    return int((rank * 2 + landmark_is_met) << 32 | tree.branch_of[node])


@subkernel
def _heap_key(guide: _Guide, waypoint: int, start: int, end: int) -> int:
    """The paper's rules (ii) and (iii) for H."""
    return (_rho(guide, start, end) * 2 + (not _is_landmark(guide.tables, waypoint))) << 32 | waypoint


@subkernel
def _check(guide: _Guide, region: int, goal: int) -> bool:
    index = guide.tables
    for number in range(index.set_starts[region], index.set_starts[region + 1]):
        nodes = index.inner[index.inner_starts[number] : index.inner_starts[number + 1]]
        if is_subset(index.label_sets[number], guide.allowed) and position(nodes, goal) >= 0:
            return True
    return False


@allocating_kernel
def _search(task: Task, tree: Tree, guide: _Guide) -> None:
    index, close, target = guide.tables, tree.close, task.target
    # H is split in two: waypoints that became F, which go first, and the rest in their first order.
    first, last = id_span(task.waypoints)
    unseen = [_heap_key(guide, waypoint, task.source, waypoint) for waypoint in task.waypoints[first:last]]
    heapq.heapify(unseen)
    seen = unseen[:0]
    queues = (unseen[:0], unseen[:0])  # Q, for F and for T

    def explore(node: int, state: int, parent: int, relationship: int, goal: int, ways: int) -> None:
        """Mark a node, and queue it if the search still has to take its edges in some of `ways`."""
        mark(tree, node, state, parent, relationship)
        if state == F and contains(task.waypoints, node):
            heapq.heappush(seen, _heap_key(guide, node, node, target))
        if ways & task.any_way:
            heapq.heappush(queues[state - F], _queue_key(guide, tree, node, goal) * 2 + (ways == IN))

    explore(task.source, F, task.source, IN_PLACE, target, OUT | IN)
    while (seen or unseen) and close[target] != T:
        waypoint = (heapq.heappop(seen) if seen else unseen[0]) & 0xFFFFFFFF
        state, goal = F, waypoint
        if close[waypoint] == F:
            state, goal = T, target
            explore(waypoint, T, waypoint, IN_PLACE, target, OUT | IN)
        elif unseen and waypoint == unseen[0] & 0xFFFFFFFF:
            heapq.heappop(unseen)

        queue = queues[state - F]
        while queue and close[goal] < state:  # LCS
            if task.stop[0]:
                return
            key = heapq.heappop(queue)
            node = tree.branches[key >> 1 & 0xFFFFFFFF].node
            if close[node] > state:
                continue
            ways = IN if key & 1 else OUT | IN
            region = _region(index, node)
            if _is_landmark(index, node) and not index.bounded[region]:
                ways = IN  # the index stands in for all of the region's outgoing edges
                if state == T and _region(index, goal) == region and _check(guide, region, goal):
                    mark(tree, goal, T, node, BY_INDEX)
                    return
                for number in range(index.set_starts[region], index.set_starts[region + 1]):
                    if not is_subset(index.label_sets[number], guide.allowed):
                        continue
                    first, last = index.inner_starts[number], index.inner_starts[number + 1]
                    for at in range(first, last):  # Cut
                        if close[index.inner[at]] < state:
                            explore(index.inner[at], state, node, BY_INDEX, goal, IN)
                    for at in range(index.exit_starts[number], index.exit_starts[number + 1]):  # Push
                        if close[index.exits[at]] < state:
                            explore(index.exits[at], state, node, BY_INDEX, goal, OUT | IN)
            for way, rows in ((OUT, task.outgoing), (IN, task.incoming)):
                first, last = incident(task, rows, node, way)
                for slot in range(first, last if ways & way else first):
                    if task.ways[rows.types[slot]] & way and close[rows.neighbours[slot]] < state:
                        explore(rows.neighbours[slot], state, node, rows.ids[slot], goal, OUT | IN)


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
