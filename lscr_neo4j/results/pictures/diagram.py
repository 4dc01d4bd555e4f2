"""A scene as boxes and lines. Nodes that are alike share a box, and relationships between two boxes share a line."""

from typing import NamedTuple

from neo4j.graph import Node, Relationship

from lscr_neo4j.results.display import ends_of
from lscr_neo4j.results.pictures.links import Link, Links
from lscr_neo4j.results.pictures.scene import Scene

_LEAST_IN_A_BOX = 3


class Box(NamedTuple):
    nodes: list[Node]
    roles: list[str]


class Line(NamedTuple):
    start: int  # the positions of two boxes
    end: int
    relationships: list[Relationship]
    roles: list[str]
    points_back: bool  # against the way in which the picture is read


class Diagram(NamedTuple):
    boxes: list[Box]
    lines: list[Line]


def diagram_of(scene: Scene) -> Diagram:
    boxes = _boxes(scene)
    box_of = {node: at for at, box in enumerate(boxes) for node in box.nodes}
    bundles: dict[tuple[int, int, tuple[str, ...]], list[Relationship]] = {}
    for each in scene.relationships:
        start, end = ends_of(each)
        bundles.setdefault((box_of[start], box_of[end], tuple(scene.marks.roles(each))), []).append(each)
    onward = _reading_order(scene, box_of)
    lines = [Line(a, b, bundle, list(roles), (b, a) in onward) for (a, b, roles), bundle in bundles.items()]
    return Diagram(boxes, lines)


def _boxes(scene: Scene) -> list[Box]:
    """Nodes are alike if they have the same labels, marks and neighbours, by the same types, and are no events."""
    timeline, marks = scene.asked.query.ordered_by, scene.marks
    time_key = timeline.keys[0] if timeline and timeline.on == "nodes" else None
    neighbours: dict[Node, set[object]] = {node: set() for node in scene.nodes}
    for each in scene.relationships:
        start, end = ends_of(each)
        neighbours[start].add((each.type, "to", end, *marks.roles(each)))
        neighbours[end].add((each.type, "from", start, *marks.roles(each)))
    alike: dict[object, list[Node]] = {}
    for node, around in neighbours.items():
        is_single = bool(scene.numbers) or time_key in node
        alike.setdefault(node if is_single else (node.labels, frozenset(around), *marks.roles(node)), []).append(node)
    groups = (group for nodes in alike.values() for group in ([nodes] if len(nodes) >= _LEAST_IN_A_BOX else zip(nodes)))
    return [Box(list(group), marks.roles(group[0])) for group in groups]


def _reading_order(scene: Scene, box_of: dict[Node, int]) -> set[tuple[int, int]]:
    """For each two boxes with a line, which comes first. Hops towards a target decide, and then those beyond one."""
    links = Links(scene)
    along_walks = {(walk.nodes[at], node): at for walk in scene.walks[:1] for at, node in enumerate(walk.nodes[1:])}

    def urgency(hop: Link) -> tuple[bool, ...]:
        return hop not in along_walks, not links.leads_on(hop), not links.leads_away(hop)

    later: dict[int, set[int]] = {at: set() for at in box_of.values()}
    for hop in sorted(links.hops, key=lambda hop: (urgency(hop), along_walks.get(hop, 0))):
        first, second = box_of[hop[0]], box_of[hop[1]]
        if first != second and first not in later[second]:
            first, second = (second, first) if _leads_to(later, second, first) else (first, second)
            later[first].add(second)
    return {(first, second) for first, others in later.items() for second in others}


def _leads_to(later: dict[int, set[int]], start: int, end: int) -> bool:
    seen, waiting = {start}, [start]
    while waiting and end not in seen:
        waiting += (new := later[waiting.pop()] - seen)
        seen |= new
    return end in seen
