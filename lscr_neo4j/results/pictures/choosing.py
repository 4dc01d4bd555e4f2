"""What to draw of a scene that is too large, and the words for what is left out.

In this order, for as long as they fit: a way over each part of a cut; a best walk for each source and each target; the
other ways, the shortest first; and only if all of those fit, the loops.
"""

from collections.abc import Iterable, Iterator
from itertools import pairwise

from neo4j.graph import Node

from lscr_neo4j.results import display
from lscr_neo4j.results.display import ends_of
from lscr_neo4j.results.pictures.links import Link, Links
from lscr_neo4j.results.pictures.scene import Hops, Scene

_MOST_STEPS = 200_000  # along the ways that are tried, to fill the last of the room


class _Room:
    """Each link takes one place, and so does a node that is a walk by itself."""

    def __init__(self, size: int) -> None:
        self.left, self.has_refused = size, False
        self.links: set[Link] = set()
        self.nodes: set[Node] = set()

    def take(self, nodes: Iterable[Node], links: Iterable[Link]) -> None:
        new_nodes, new_links = set(nodes) - self.nodes, set(links) - self.links
        if (cost := len(new_links) or len(new_nodes)) > self.left:
            self.has_refused = True
            return
        self.left -= cost
        self.nodes |= new_nodes
        self.links |= new_links

    def take_walk(self, walk: Hops) -> None:
        self.take(walk.nodes, map(ends_of, walk.relationships))

    def take_way(self, links: Links, back: list[Node], onward: list[Node]) -> None:
        """As far as it is new: it may join what is there already."""
        back, onward = (
            nodes[: 1 + next((at for at, n in enumerate(nodes) if n in self.nodes), len(nodes))]
            for nodes in (back, onward)
        )
        nodes = back[::-1] + onward
        self.take(nodes, (links.hops[hop] for hop in pairwise(nodes)))


def needed_by_the_ends(scene: Scene) -> int:
    """The links of one walk for each source and each target."""
    return len({ends_of(each) for walk in _for_each_end(scene) for each in walk.relationships})


def fitting(scene: Scene, links: Links, size: int) -> Scene:
    """With at most so many links."""
    linked = {node for link in links.relationships for node in link}
    if len(links.relationships) + len(scene.nodes) - len(linked) <= size:
        return scene
    room = _Room(size)
    hops = links.shortest_first if scene.allowed else []
    for hop in hops if scene.marks.cut else ():
        is_node = hop[1] in scene.marks.cut and hop[1] not in room.nodes
        if room.left and (is_node or not scene.marks.cut.isdisjoint(links.relationships[links.hops[hop]])):
            room.take_way(links, *links.way_over(hop))
    for walk in _for_each_end(scene):
        room.take_walk(walk)
    for wants_loops in (False, True):
        for walk in scene.walks if room.left else ():
            if _is_a_loop(list(walk.nodes)) == wants_loops:
                room.take_walk(walk)
        steps = 0
        for hop in hops:
            if not room.left or steps > _MOST_STEPS:
                break
            if links.hops[hop] not in room.links:
                back, onward = links.way_over(hop)
                steps += len(back) + len(onward)
                if _is_a_loop(back[::-1] + onward) == wants_loops:
                    room.take_way(links, back, onward)
        if room.has_refused:
            break
    if not room.nodes and scene.walks:  # even the best is too long, so this is its beginning
        room.take_walk(Hops(scene.walks[0].nodes[: size + 1], scene.walks[0].relationships[:size]))
    part = scene._replace(
        nodes=[node for node in scene.nodes if node in room.nodes],
        relationships=[each for link, all_of in links.relationships.items() if link in room.links for each in all_of],
    )
    return part._replace(notes=[_left_out(scene, part), *scene.notes])


def _for_each_end(scene: Scene) -> Iterator[Hops]:
    """The best walk of each, sources and targets in turn, so that neither side takes all the room."""
    firsts: tuple[dict[Node, Hops], dict[Node, Hops]] = {}, {}
    for walk in scene.walks:
        firsts[0].setdefault(walk.nodes[0], walk)
        firsts[1].setdefault(walk.nodes[-1], walk)
    places = [(at, walk) for side in firsts for at, walk in enumerate(side.values())]
    return (walk for _, walk in sorted(places, key=lambda place: place[0]))


def _is_a_loop(nodes: list[Node]) -> bool:
    """It comes to a node twice, though it may be a ring."""
    return len(set(nodes)) + (len(nodes) > 1 and nodes[0] == nodes[-1]) < len(nodes)


def _left_out(scene: Scene, part: Scene) -> str:
    missing = display.size(len(scene.nodes) - len(part.nodes), len(scene.relationships) - len(part.relationships))
    marks, drawn = scene.marks, {*part.nodes, *part.relationships}
    kinds = {"source": marks.sources, "target": marks.targets, "choke point": marks.choke_points}
    among = [
        f"{len(all_of - drawn):,} of {display.counted(len(all_of), name)}"
        for name, all_of in kinds.items()
        if all_of - drawn
    ]
    if marks.cut - drawn:
        among.append(f"{len(marks.cut - drawn):,} of the {len(marks.cut):,} in the cut")
    if not scene.allowed and len(scene.walks) > 1:
        broken = sum(not drawn.issuperset((*walk.nodes, *walk.relationships)) for walk in scene.walks)
        among.append(f"all or part of {broken:,} of {display.counted(len(scene.walks), 'walk')}")
    return f"Left out: {missing}{', with ' if among else ''}{', '.join(among)}. A higher limit draws more."
