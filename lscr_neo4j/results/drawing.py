"""The witness as a picture."""

import re
from html import escape
from os import PathLike
from typing import TYPE_CHECKING, Any

import neo4j_viz

from lscr_neo4j.results.display import caption, jsonable, safe, steps, verdict
from lscr_neo4j.text import write_whole

if TYPE_CHECKING:
    from lscr_neo4j.results.answer import Answer

COLOURS = {
    "source": "#57c773",
    "target": "#f16667",
    "waypoint": "#ffc454",
    "": "#c9ced6",
}  # as in cypher/style.grass
_STEP = 190
_ROW = 6


def draw(answer: "Answer", file: str | PathLike[str] | None) -> Any:
    roles: dict[Any, set[str]] = {}
    hops: dict[Any, list[str]] = {}
    for at, step in enumerate(steps(answer)):
        roles.setdefault(step.node, set()).update(step.roles)
        if step.relationship is not None:
            hops.setdefault(step.relationship, []).append(str(at))
    nodes = [
        neo4j_viz.Node(
            id=node.element_id,
            caption=safe(caption(node)),
            color=next(colour for role, colour in COLOURS.items() if role in has or not role),
            size=42 if has else 30,
            x=_STEP * (at % _ROW if at // _ROW % 2 == 0 else _ROW - 1 - at % _ROW),  # back and forth, row by row
            y=_STEP * (at // _ROW) + 50 * (at % 2),
            properties={
                **jsonable(dict(node)),
                "labels": sorted(node.labels),
                "lscr_role": ", ".join(sorted(has)),
            },
        )
        for at, (node, has) in enumerate(roles.items())
    ]
    relationships = [
        neo4j_viz.Relationship(
            id=each.element_id,
            source=each.start_node.element_id,
            target=each.end_node.element_id,
            caption=safe(f"{', '.join(numbers)}: {each.type}"),
            caption_size=2,
            properties=jsonable(dict(each)),
        )
        for each, numbers in hops.items()
    ]
    picture = neo4j_viz.VisualizationGraph(nodes, relationships).render(
        layout="free", theme="light", max_allowed_nodes=len(nodes) + 1
    )
    key = "".join(f' <span style="color: {colour}">&#9679;</span> {role}' for role, colour in COLOURS.items() if role)
    heading = (
        f'<p style="font: 16px sans-serif; margin: 12px"><b>{escape(safe(verdict(answer)))}</b>{key * bool(answer)}</p>'
    )
    before, body, after = re.split(r"(?s)(</head>\s*<body[^>]*>)(?!.*</head>)", picture.data, maxsplit=1)
    picture.data = before + body + heading + after
    if file is not None:
        write_whole(file, picture.data)
    return picture
