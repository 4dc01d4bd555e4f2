"""A scene as one HTML page: a heading, a key and an SVG drawing, with no script and nothing to fetch."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from html import escape
from itertools import pairwise
from os import PathLike

from neo4j.graph import Node, Relationship

from lscr_neo4j.results.display import COLOURS, caption, clipped, counted, ends, node_text, relationship_text, safe
from lscr_neo4j.results.layout import Connector, Place, lay_out, ranks
from lscr_neo4j.results.scene import Scene, event_keys, question_of, relationship_keys, values_of
from lscr_neo4j.text import write_whole

_INK, _GREY, _LINE, _CHOKE = "#1a1b1d", "#565c66", "#98a0ab", "#6b2fbf"
_PLAIN = "#eef0f3"
_TEXT_HEIGHT = 14
_MARGIN = 12
_MOST_PARALLEL = 3  # relationships that are spelt out on the one line between two nodes


@dataclass(frozen=True)
class Picture:
    """A notebook shows it. `data` is its HTML."""

    title: str
    _body: str = field(repr=False)

    @property
    def data(self) -> str:
        head = f'<head><meta charset="utf-8"><title>{_text(self.title)}</title></head>'
        return f'<!doctype html>\n<html lang="en">{head}<body>{self._body}</body></html>\n'

    def _repr_html_(self) -> str:
        return self._body


def draw(scene: Scene, file: str | PathLike[str] | None) -> Picture:
    notes = [scene.left_out, *(f"Warning: {warning}" for warning in scene.warnings)]
    parts = [
        f'<div style="font-size: 18px; font-weight: 600">{_text(scene.title)}</div>',
        f'<div style="color: {_GREY}; margin: 4px 0">{_text(clipped(question_of(scene.asked), 600))}</div>',
        *(f'<div style="color: #8a4b00; margin: 4px 0">{_text(note)}</div>' for note in notes if note),
    ]
    if scene.nodes:
        parts += [_key(scene), f'<div style="overflow-x: auto">{_svg(scene)}</div>']
    style = f"font: 13px/1.4 Helvetica, Arial, sans-serif; color: {_INK}; background: #fff; padding: 12px"
    picture = Picture(scene.title, f'<div style="{style}">{"".join(parts)}</div>')
    if file is not None:
        write_whole(file, picture.data)
    return picture


def _key(scene: Scene) -> str:
    def entry(style: str, meaning: str) -> str:
        swatch = f"display: inline-block; width: 12px; height: 12px; border-radius: 4px; vertical-align: -2px; {style}"
        return f'<span style="margin-right: 16px"><span style="{swatch}"></span> {_text(meaning)}</span>'

    marks = scene.marks
    used = {role for node in scene.nodes for role in marks.roles(node)}
    entries = [entry(f"background: {colour}", role) for role, colour in COLOURS.items() if role in used]
    if marks.choke_points or marks.cut:
        meaning = "the cut" if marks.cut else "choke point: every walk uses it"
        entries.append(entry(f"border: 3px solid {_CHOKE}; box-sizing: border-box", meaning))
    if len(labels := {node.labels for node in scene.nodes}) == 1 and scene.nodes[0].labels:
        entries.append(entry(f"background: {_PLAIN}; outline: 1px solid {_LINE}", ":".join(sorted(labels.pop()))))
    if len(types := {each.type for each in scene.relationships}) == 1:
        keys = " · ".join(relationship_keys(scene))
        entries.append("&rarr; " + _text(f"{types.pop()}, with its {keys}" if keys else types.pop()))
    return f'<div style="margin: 10px 0">{"".join(entries)}</div>'


def _svg(scene: Scene) -> str:
    bundles: dict[tuple[str, str], list[Relationship]] = defaultdict(list)
    for each in scene.relationships:
        bundles[ends(each)].append(each)
    keys, with_type = relationship_keys(scene), len({each.type for each in scene.relationships}) > 1
    labels = [_label(bundle, keys, with_type) for bundle in bundles.values()]
    lines = [
        Connector(*pair, _width(label, 11) + 4, _TEXT_HEIGHT * len(label) + 9)
        for pair, label in zip(bundles, labels, strict=True)
    ]
    with_labels = len({node.labels for node in scene.nodes}) > 1  # what all have in common is in the key
    words = {node.element_id: _words(node, scene, with_labels) for node in scene.nodes}
    sizes = {
        node: (max(_width(texts[:1], 14), _width(texts[1:], 11), 24) + 20, _TEXT_HEIGHT * len(texts) + 26)
        for node, texts in words.items()
    }
    sources, targets = (frozenset(node.element_id for node in each) for each in scene.marks[:2])
    layout = lay_out(ranks(list(words), list(_hops(scene)), sources, targets), sizes, lines)

    shapes = []
    for (pair, bundle), label, route in zip(bundles.items(), labels, layout.routes, strict=True):
        is_choke = any(each in (scene.marks.cut or scene.marks.choke_points) for each in bundle)
        tip = "\n".join(_text(relationship_text(each)) for each in bundle)
        drawn = _line(route, route[-1] is layout.nodes[pair[1]], label, is_choke)
        classes = "lscr-relationship lscr-choke-point" if is_choke else "lscr-relationship"
        shapes.append(f'<g class="{classes}"><title>{tip}</title>{drawn}</g>')
    for node in scene.nodes:
        shapes.append(_node(node, layout.nodes[node.element_id], words[node.element_id], scene.marks.roles(node)))
    width, height = round(layout.width + 2 * _MARGIN + 30), round(layout.height + 2 * _MARGIN)
    return (
        f'<svg role="img" viewBox="{-_MARGIN} {-_MARGIN} {width} {height}" text-anchor="middle" '
        f'style="width: 100%; max-width: {width * 1.25:.0f}px; min-width: {width * 0.7:.0f}px">{"".join(shapes)}</svg>'
    )


def _hops(scene: Scene) -> Iterator[tuple[str, str]]:
    """Each way that the question lets a relationship be walked."""
    along, against = scene.asked.query.allowed_hops
    for each in scene.relationships:
        start, end = ends(each)
        goes_against = against.filter_for(each.type) is not None
        if goes_against:
            yield end, start
        if along.filter_for(each.type) is not None or not goes_against:
            yield start, end


def _words(node: Node, scene: Scene, with_labels: bool) -> list[str]:
    details = [
        ":".join(sorted(node.labels)) if with_labels else "",
        *values_of(node, event_keys(scene.asked.query, "nodes")),
    ]
    return [safe(clipped(caption(node), 26)), *(safe(clipped(text, 36)) for text in details if text)]


def _label(bundle: Sequence[Relationship], keys: Sequence[str], with_type: bool) -> list[str]:
    texts = []
    for each in bundle:
        parts = [each.type] if with_type else []
        texts.append(" · ".join(safe(clipped(part, 40)) for part in [*parts, *values_of(each, keys, named=with_type)]))
    if not any(texts):
        return [counted(len(bundle), "relationship")] if len(bundle) > 1 else []
    texts.sort(key=lambda text: (len(text), text))
    if len(texts) > _MOST_PARALLEL:
        texts[_MOST_PARALLEL - 1 :] = [f"and {len(texts) - _MOST_PARALLEL + 1} more"]
    return texts


def _line(route: Sequence[Place], rightwards: bool, label: Sequence[str], is_choke: bool) -> str:
    """The line runs under its label. Between two nodes of one column, it turns round at the label's end."""
    first, shelf, last = route[0], route[1], route[-1]
    level = shelf.y
    points = [(first.x + first.width / 2, _port(first, level)), (shelf.x - shelf.width / 2, level)]
    points.append((shelf.x + shelf.width / 2, level))
    turns = last.column == first.column
    if turns:
        level += 4
        points += [(points[-1][0], level), (points[-2][0], level)]
    for place in route[2:-1]:
        level = place.y
        points += [(place.x - place.width / 2, level), (place.x + place.width / 2, level)]
    below_its_start = 6 if last is first else 0  # a loop
    points.append((last.x + (last.width / 2 if turns else -last.width / 2), _port(last, level) + below_its_start))
    if not rightwards:
        points.reverse()
    x, y = points[-1]
    back = -9 if rightwards and not turns else 9  # from the arrow's tip to its base
    points[-1] = x + back, y
    path = f"M{points[0][0]:.0f} {points[0][1]:.0f}"
    for (x1, y1), (x2, y2) in pairwise(points):
        path += f"C{(x1 + x2) / 2:.0f} {y1:.0f} {(x1 + x2) / 2:.0f} {y2:.0f} {x2:.0f} {y2:.0f}"
    colour = _CHOKE if is_choke else _LINE
    top = shelf.y - 4 - _TEXT_HEIGHT * (len(label) - 1)
    texts = (
        _written(text, shelf.x, top + _TEXT_HEIGHT * at, 11, _CHOKE if is_choke else _GREY)
        for at, text in enumerate(label)
    )
    return (
        f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="{3 if is_choke else 1.3}"/>'
        f'<path d="M{x:.0f} {y:.0f}l{back} -4.5v9z" fill="{colour}"/>{"".join(texts)}'
    )


def _port(node: Place, towards: float) -> float:
    """Where on a node's side a line meets it."""
    reach = node.height / 2 - 11
    return node.y + max(-reach, min(reach, (towards - node.y) / 4))


def _node(node: Node, place: Place, words: Sequence[str], roles: Sequence[str]) -> str:
    colours = [COLOURS[role] for role in roles if role in COLOURS] or [_PLAIN]
    left, top, height = place.x - place.width / 2, place.y - place.height / 2 + 6, place.height - 12
    stroke = f'stroke="{_CHOKE}" stroke-width="3.5"' if {"choke point", "cut"} & set(roles) else f'stroke="{_LINE}"'
    box = f'x="{left:.0f}" y="{top:.0f}" width="{place.width:.0f}" height="{height:.0f}" rx="8"'
    shapes = [f'<rect {box} fill="{colours[0]}" {stroke}/>']
    for at, colour in enumerate(colours[1:]):  # a dot for each further role
        shapes.append(f'<circle cx="{left + 14 * at + 4:.0f}" cy="{top:.0f}" r="6" fill="{colour}" stroke="#fff"/>')
    shapes.append(f'<g font-weight="600">{_written(words[0], place.x, top + 18, 13, _INK)}</g>')
    for at, text in enumerate(words[1:], 1):
        shapes.append(_written(text, place.x, top + 18 + _TEXT_HEIGHT * at, 11, "#33373d"))
    classes = "".join(f" lscr-{role.replace(' ', '-')}" for role in roles)
    tip = _text(clipped(node_text(sorted(node.labels), dict(node)), 1_000))
    return f'<g class="lscr-node{classes}"><title>{tip}</title>{"".join(shapes)}</g>'


def _written(text: str, x: float, y: float, size: int, colour: str) -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" font-size="{size}" fill="{colour}">{escape(text)}</text>'


def _width(texts: Sequence[str], size: int) -> float:
    """About what the widest of these takes. Only the browser knows the font."""

    def ems(character: str) -> float:
        return 1 if unicodedata.east_asian_width(character) in "WF" else 0.72 if character.isupper() else 0.55

    return size * max((sum(map(ems, text)) for text in texts), default=0)


def _text(text: str) -> str:
    return escape(safe(text))
