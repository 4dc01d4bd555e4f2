"""The witness as a picture."""

import re
from html import escape
from os import PathLike
from typing import Any

import neo4j_viz

from lscr_neo4j.results.display import COLOURS, caption, jsonable, notes, safe, verdict
from lscr_neo4j.results.finding import Finding, steps
from lscr_neo4j.text import write_whole

_PLAIN = "#c9ced6"
_LINE = "#818790"
_STEP = 190
_ROW = 6


def draw(answer: Finding, file: str | PathLike[str] | None) -> Any:
    roles: dict[Any, set[str]] = {}
    hops: dict[Any, list[str]] = {}
    for at, step in enumerate(steps(answer)):
        roles.setdefault(step.node, set()).update(step.roles)
        if step.relationship is not None:
            hops.setdefault(step.relationship, []).append(str(at))
    waypoints = {answer.relationships[hop] for hop in answer._waypoint_hops}
    nodes = [
        neo4j_viz.Node(
            id=node.element_id,
            caption=safe(caption(node)),
            color=next((colour for role, colour in COLOURS.items() if role in has), _PLAIN),
            size=42 if has else 30,
            x=_STEP * (at % _ROW if at // _ROW % 2 == 0 else _ROW - 1 - at % _ROW),  # back and forth, row by row
            y=_STEP * (at // _ROW) + 50 * (at % 2),
            properties={**jsonable(dict(node)), "labels": sorted(node.labels), "lscr_role": ", ".join(sorted(has))},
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
            color=COLOURS["waypoint"] if each in waypoints else _LINE,
            properties=jsonable(dict(each)),
        )
        for each, numbers in hops.items()
    ]
    picture = neo4j_viz.VisualizationGraph(nodes, relationships).render(
        layout="free", theme="light", max_allowed_nodes=len(nodes) + 1
    )
    key = "".join(f' <span style="color: {colour}">&#9679;</span> {role}' for role, colour in COLOURS.items())
    remarks = [*notes(answer), *(f"Warning: {warning}" for warning in answer.warnings)]
    lines = [f"<b>{escape(safe(verdict(answer)))}</b>{key if answer else ''}", *map(escape, map(safe, remarks))]
    heading = f'<p style="font: 16px sans-serif; margin: 12px">{"<br>".join(lines)}</p>'
    before, body, after = re.split(r"(?s)(</head>\s*<body[^>]*>)(?!.*</head>)", picture.data, maxsplit=1)
    picture.data = before + body + heading + after
    if file is not None:
        write_whole(file, picture.data)
    return picture
