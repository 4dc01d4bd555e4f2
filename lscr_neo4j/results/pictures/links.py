"""A scene as a small directed graph. A *link* is all the relationships from one node to another."""

from collections import deque
from collections.abc import Collection, Iterable, Mapping
from itertools import pairwise

from neo4j.graph import Node, Relationship

from lscr_neo4j.caching import cached_property
from lscr_neo4j.results.display import ends_of
from lscr_neo4j.results.pictures.scene import Scene

Link = tuple[Node, Node]
Tree = dict[Node, tuple[int, Node | None]]  # for each node its hops from the roots, and the next node towards them


class Links:
    def __init__(self, scene: Scene) -> None:
        self.relationships: dict[Link, list[Relationship]] = {}
        self.hops: dict[Link, Link] = {}  # each way that a link is walked
        for walk in scene.walks:
            self.hops.update(zip(pairwise(walk.nodes), map(ends_of, walk.relationships), strict=True))
        for each in scene.relationships:
            link = ends_of(each)
            self.relationships.setdefault(link, []).append(each)
            for hop, one_way in zip((link, (link[1], link[0])), scene.allowed or (), strict=False):
                if one_way.filter_for(each.type) is not None:
                    self.hops.setdefault(hop, link)
        self.hops = {hop: link for hop, link in self.hops.items() if link in self.relationships}
        ahead: dict[Node, list[Node]] = {}
        behind: dict[Node, list[Node]] = {}
        for here, there in self.hops:
            ahead.setdefault(here, []).append(there)
            behind.setdefault(there, []).append(here)
        sources, targets = ([node for node in scene.nodes if node in ends] for ends in scene.marks[:2])
        self.before_a_target = _tree(sources, ahead, scene.marks.targets)
        self.from_a_source = _tree(sources, ahead) | self.before_a_target
        self.to_a_target = _tree(targets, behind)

    @cached_property
    def shortest_first(self) -> list[Link]:
        """The hops, by the shortest way over each from a source to a target."""

        def length(hop: Link) -> int:
            return sum(half[0] for half in (self.from_a_source.get(hop[0]), self.to_a_target.get(hop[1])) if half)

        return sorted(self.hops, key=length)

    def way_over(self, hop: Link) -> tuple[list[Node], list[Node]]:
        """The nodes of such a way: back from the hop, and on from it."""
        return _way(hop[0], self.from_a_source), _way(hop[1], self.to_a_target)

    def leads_on(self, hop: Link) -> bool:
        """Whether it is a step nearer to a target, for a walk that has not been at one."""
        here, there = (self.to_a_target.get(node, (0, None))[0] for node in hop)
        return hop[0] in self.before_a_target and there < here

    def leads_away(self, hop: Link) -> bool:
        here, there = (self.from_a_source.get(node, (0, None))[0] for node in hop)
        return here < there


def _tree(roots: Iterable[Node], neighbours: Mapping[Node, list[Node]], stops: Collection[Node] = ()) -> Tree:
    tree: Tree = dict.fromkeys(roots, (0, None))
    waiting = deque(tree)
    while waiting:
        node = waiting.popleft()
        for other in neighbours.get(node, ()):
            if other not in tree:
                tree[other] = tree[node][0] + 1, node
                if other not in stops:
                    waiting.append(other)
    return tree


def _way(node: Node | None, tree: Tree) -> list[Node]:
    nodes = []
    while node is not None:
        nodes.append(node)
        node = tree.get(node, (0, None))[1]
    return nodes
