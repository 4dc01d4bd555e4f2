"""What a picture is to show: an answer, some walks or a subgraph."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from neo4j.graph import Node, Relationship

from lscr_neo4j.query.hop_filters import HopFilter
from lscr_neo4j.results import display
from lscr_neo4j.results.finding import Finding, Question

Part = Node | Relationship
ROLES = "source", "target", "waypoint", "choke point", "cut"  # in the order of `Marks`


class Marks(NamedTuple):
    sources: frozenset[Node]
    targets: frozenset[Node]
    waypoints: frozenset[Part]
    choke_points: frozenset[Part] = frozenset()
    cut: frozenset[Part] = frozenset()

    def roles(self, part: Part) -> list[str]:
        return [name for name, members in zip(ROLES, self, strict=True) if part in members]


class Hops(NamedTuple):
    """One walk."""

    nodes: Sequence[Node]
    relationships: Sequence[Relationship]


class Scene(NamedTuple):
    asked: Question
    nodes: Sequence[Node]
    relationships: Sequence[Relationship]
    marks: Marks
    title: str
    notes: Sequence[str]
    walks: Sequence[Hops]  # the best first, with one for each source and each target if there is room
    allowed: HopFilter | None = None  # if its relationships make other walks too, the ways in which they may be walked
    numbers: Mapping[Relationship, list[int]] = {}  # of the hops, where a walk's order would else be unclear


def of_answer(answer: Finding) -> Scene:
    scene = of_walks(answer._asked, [answer] if answer else [], answer.warnings, display.verdict(answer))
    numbers: dict[Relationship, list[int]] = {}
    for number, each in enumerate(answer.relationships if len(scene.nodes) < len(answer.nodes) else (), 1):
        numbers.setdefault(each, []).append(number)
    return scene._replace(notes=[*display.notes(answer), *scene.notes], numbers=numbers)


def of_walks(asked: Question, walks: Sequence[Finding], warnings: Iterable[str], title: str | None = None) -> Scene:
    waypoints: list[Part] = [walk.nodes[at] for walk in walks for at in walk._waypoint_steps]
    waypoints += [walk.relationships[at] for walk in walks for at in walk._waypoint_hops]
    scene = of_hops(
        asked, [Hops(walk.nodes, walk.relationships) for walk in walks], warnings, title or _title(asked, len(walks))
    )
    return scene._replace(marks=scene.marks._replace(waypoints=frozenset(waypoints)))


def of_hops(asked: Question, walks: Sequence[Hops], warnings: Iterable[str], title: str) -> Scene:
    marks = Marks(frozenset(walk.nodes[0] for walk in walks), frozenset(walk.nodes[-1] for walk in walks), frozenset())
    nodes = list(dict.fromkeys(node for walk in walks for node in walk.nodes))
    relationships = list(dict.fromkeys(each for walk in walks for each in walk.relationships))
    return Scene(asked, nodes, relationships, marks, title, [f"Warning: {each}" for each in warnings], walks)


def parts_in(scene: Scene, element_ids: set[str]) -> frozenset[Part]:
    """The driver takes two readings of one entity for different, so those of another go by their ids."""
    parts: list[Part] = [*scene.nodes, *scene.relationships]
    return frozenset(part for part in parts if part.element_id in element_ids)


def with_cut(scene: Scene, element_ids: set[str]) -> Scene:
    cut = parts_in(scene, element_ids)
    elsewhere = f"Not shown: {len(element_ids) - len(cut):,} of the {len(element_ids):,} in the cut, on other walks."
    notes = [elsewhere, *scene.notes] if len(cut) < len(element_ids) else scene.notes
    return scene._replace(marks=scene.marks._replace(cut=cut), notes=notes)


def _title(asked: Question, count: int) -> str:
    if not count:
        return display.NO_WALK
    if asked.query.each:
        return f"A best walk for each of {display.counted(count, asked.query.each)}"
    return f"The {display.counted(count, 'walk')} with the {'best score' if asked.query.best else 'fewest hops'}"
