"""From a scene to a picture, and to its file."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from os import PathLike
from typing import Any

from lscr_neo4j import limits
from lscr_neo4j.cypher.names import suggestion
from lscr_neo4j.errors import LscrWarning, QueryError
from lscr_neo4j.query import checks
from lscr_neo4j.results.pictures.choosing import fitting, needed_by_the_ends
from lscr_neo4j.results.pictures.diagram import Diagram, diagram_of
from lscr_neo4j.results.pictures.dot import Drawing, Heading
from lscr_neo4j.results.pictures.links import Links
from lscr_neo4j.results.pictures.page import body_of, page_of
from lscr_neo4j.results.pictures.scene import Part, Scene, with_cut
from lscr_neo4j.results.pictures.styles import Styles
from lscr_neo4j.results.pictures.wording import Wording, question_of
from lscr_neo4j.text import file_named, write_whole

_FORMS = {".svg": "svg", ".png": "png", ".pdf": "pdf"}


@dataclass
class Picture:
    """A notebook shows it. `data` is its HTML page."""

    title: str
    data: str = field(repr=False)
    _body: str = field(repr=False)

    def _repr_html_(self) -> str:
        return self._body


def draw(
    scene: Scene,
    file: str | PathLike[str] | None = None,
    *,
    title: str | None = None,
    caption: str | None = None,
    show: Any = None,
    limit: int | None = None,
    cut: Any = None,
) -> Picture:
    form = None if file is None else _FORMS.get(file_named(file).suffix.lower())
    if title is not None and not isinstance(title, str):
        raise QueryError(f"`title` is text, not {checks.shown(title)}.")
    show = checks.property_names("show", show)
    _warn_of_unknown("caption", [] if caption is None else [checks.property_name("caption", caption)], scene.nodes)
    _warn_of_unknown("show", show or [], scene.relationships)
    scene, diagram = _fitted(scene if cut is None else with_cut(scene, _element_ids(cut)), limit)
    wording, styles = Wording(scene, caption, show), Styles(diagram)
    only_type = [f"All relationships are {name}." for name in wording.types if len(wording.types) == 1]
    shared = " ".join([*only_type, *wording.notes])
    notes = [question_of(scene.asked), *scene.notes, *([shared] if shared else [])]
    heading = Heading(scene.title if title is None else title, notes, styles.legend)
    drawing = Drawing(diagram, wording, styles)
    body = body_of(heading, drawing.svg if scene.nodes else None)
    page = page_of(heading.title, body, is_upright=drawing.is_upright, has_drawing=bool(scene.nodes))
    if file is not None:
        write_whole(file, drawing.file(form, heading) if form else page)
    return Picture(heading.title, page, body)


def _fitted(scene: Scene, limit: int | None) -> tuple[Scene, Diagram]:
    """With no limit, as much as leaves few enough lines, since nodes that share a box take little room."""
    links = Links(scene)
    if limit is not None:
        limits.check_limit(checks.whole_number("limit", limit, least=1), limits.PICTURE_LINKS, "links in a picture")
        part = fitting(scene, links, limit)
        return part, diagram_of(part)
    lines = min(max(limits.PICTURE_LINES, needed_by_the_ends(scene)), 2 * limits.PICTURE_LINES)
    for size in (4 * limits.PICTURE_LINES, 3 * limits.PICTURE_LINES, 2 * limits.PICTURE_LINES, lines):
        diagram = diagram_of(part := fitting(scene, links, size))
        if len(diagram.lines) <= lines:
            break
    return part, diagram


def _element_ids(cut: Any) -> set[str]:
    if "element_id" not in getattr(cut, "columns", ()):
        raise QueryError(f"`cut` is the table that kg.cut gave, not a {type(cut).__name__}.")
    return set(cut["element_id"])


def _warn_of_unknown(option: str, keys: Iterable[str], parts: Iterable[Part]) -> None:
    present = {key for part in parts for key in part} if keys else set()
    for key in keys:
        if present and key not in present:
            advice = suggestion(key, present, cutoff=0)
            warnings.warn(
                f"`{option}` names {key!r}, which nothing in this picture has.{advice}", LscrWarning, stacklevel=4
            )
