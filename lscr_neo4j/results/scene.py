"""What goes into a picture of several routes, and the words on it."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from neo4j.graph import Node, Relationship

from lscr_neo4j import limits
from lscr_neo4j.cypher import tree
from lscr_neo4j.cypher.parser import parse_expression
from lscr_neo4j.query.query import Query
from lscr_neo4j.results import display
from lscr_neo4j.results.finding import Finding
from lscr_neo4j.results.finding import Question as Asked
from lscr_neo4j.values.temporal import temporal_of

_MOST_KEYS = 2  # written beside a relationship, unless the question names more
_LIKELY_KEYS = ("amount", "value", "time", "date", "at", "timestamp")


class Marks(NamedTuple):
    sources: frozenset[Node]
    targets: frozenset[Node]
    waypoints: frozenset[Node]
    choke_points: frozenset[Node | Relationship] = frozenset()
    cut: frozenset[Node | Relationship] = frozenset()

    def roles(self, part: Node | Relationship) -> list[str]:
        names = "source", "target", "waypoint", "choke point", "cut"
        return [name for name, members in zip(names, self, strict=True) if part in members]


class Scene(NamedTuple):
    asked: Asked
    nodes: Sequence[Node]
    relationships: Sequence[Relationship]
    marks: Marks
    title: str
    warnings: Sequence[str]
    left_out: str | None = None


def of_walks(asked: Asked, walks: Sequence[Finding], warnings: Sequence[str]) -> Scene:
    marks = Marks(
        frozenset(walk.nodes[0] for walk in walks),
        frozenset(walk.nodes[-1] for walk in walks),
        frozenset(node for walk in walks for node in walk.waypoints),
    )
    nodes = list(dict.fromkeys(node for walk in walks for node in walk.nodes))
    relationships = list(dict.fromkeys(each for walk in walks for each in walk.relationships))
    title = f"The {display.counted(len(walks), 'walk')} {_which_first(asked)}" if walks else display.NO_WALK
    if walks and asked.query.each:
        title = f"A best walk for each of {display.counted(len(walks), asked.query.each)}"
    routes = ([each.element_id for each in walk.relationships] for walk in walks)
    return fitting(Scene(asked, nodes, relationships, marks, title, warnings), routes)


def fitting(scene: Scene, routes: Iterable[Sequence[str]]) -> Scene:
    """The scene if it is small enough, or else the first of the `routes`, each whole, in half of that size."""
    most = limits.PICTURE_RELATIONSHIPS
    if len(scene.relationships) <= most and len(scene.nodes) <= 2 * most:
        return scene
    kept: set[str] = set()
    count = 0
    for route in routes:
        if kept and len(kept.union(route)) > most // 2:
            break
        kept.update(route)
        count += 1
    relationships = scene.relationships
    if len(relationships) > most:
        relationships = [each for each in relationships if each.element_id in kept]
    touched = {end for each in relationships for end in display.ends(each)}
    nodes = [node for node in scene.nodes if node.element_id in touched] or scene.nodes[:most]
    missing = len(scene.nodes) - len(nodes), len(scene.relationships) - len(relationships)
    if not any(missing):
        return scene
    drawn = f"Drawn: the {display.counted(count, 'walk')} {_which_first(scene.asked)}. " if count else ""
    left_out = f"Too large to draw whole. {drawn}Left out: {display.size(*missing)}."
    return scene._replace(nodes=nodes, relationships=relationships, left_out=left_out)


def _which_first(asked: Asked) -> str:
    return "with the best score" if asked.query.best else "with the fewest hops"


def event_keys(query: Query, on: str) -> list[str]:
    """The times and the amount that the question follows on "nodes" or on "relationships"."""
    timeline = query.ordered_by
    if timeline is None or timeline.on != on:
        return []
    return list(dict.fromkeys(timeline.properties))


def relationship_keys(scene: Scene) -> list[str]:
    """The properties to write beside relationships: those that the question reads, then other numbers and times."""
    query = scene.asked.query
    present = {key for each in scene.relationships for key in each}
    read = [key for _, text in query.conditions for key in _keys_in(text) if key in present]
    keys = list(
        dict.fromkeys([*(query.best.properties if query.best else ()), *event_keys(query, "relationships"), *read])
    )[: _MOST_KEYS + 1]
    measures = Counter(key for each in scene.relationships for key, value in each.items() if _is_measure(key, value))
    for key in sorted(measures, key=lambda key: (key.lower() not in _LIKELY_KEYS, -measures[key], key)):
        if key not in keys and len(keys) < _MOST_KEYS:
            keys.append(key)
    return keys


def _keys_in(condition: str) -> list[str]:
    return [part.key for part in tree.walk(parse_expression(condition)) if isinstance(part, tree.Property)]


def values_of(entity: Node | Relationship, keys: Sequence[str], *, named: bool = True) -> list[str]:
    if not named:
        return [_figure(entity[key]) if key in entity else "none" for key in keys]
    return [f"{key} {_figure(entity[key])}" for key in keys if key in entity]


def question_of(asked: Asked) -> str:
    options = (f"{name}: {_option(value)}" for name, value in asked.query.describe().items())
    return "; ".join([f"From {asked.source} to {asked.target}", *options])


def _option(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_option(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_option, value)) + "]"
    return str(display.jsonable(value))


def _is_measure(key: str, value: Any) -> bool:
    is_id = key.lower().lstrip("~") == "id" or key.endswith(("_id", "Id", "ID"))
    return not is_id and (type(value) in (int, float) or temporal_of(value) is not None)


def _figure(value: Any) -> str:
    return f"{value:,}" if type(value) in (int, float) and abs(value) >= 10_000 else str(display.jsonable(value))
