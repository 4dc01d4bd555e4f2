"""An answer as text, HTML and JSON. Whatever comes from the database is escaped."""

import dataclasses
import math
from collections.abc import Iterator
from html import escape
from typing import TYPE_CHECKING, Any, NamedTuple

from neo4j.graph import Node, Relationship

from lscr_neo4j.text import printable

if TYPE_CHECKING:
    from lscr_neo4j.results.answer import Answer

_CAPTION_KEYS = ("name", "title", "code", "id", "uri")
_MOST_CHARACTERS = 100


class Step(NamedTuple):
    node: Node
    roles: list[str]
    relationship: Relationship | None  # that led here
    forward: bool


def steps(answer: "Answer") -> Iterator[Step]:
    for at, node in enumerate(answer.nodes):
        roles = {"source": at == 0, "waypoint": at in answer._waypoint_steps, "target": at == answer.hops}
        relationship = answer.relationships[at - 1] if at else None
        forward = relationship is None or relationship.end_node == node
        yield Step(node, [role for role, has in roles.items() if has], relationship, forward)


def safe(value: object) -> str:
    return printable(str(value))


def caption(node: Node) -> str:
    values = (node[key] for key in (*_CAPTION_KEYS, *sorted(node)) if key in node)
    return _clipped(str(next(values, node.element_id)))


def verdict(answer: "Answer") -> str:
    return f"Yes, in {answer.hops} hop{'s' * (answer.hops != 1)}." if answer else f"No. {answer.reason}"


def one_line(answer: "Answer") -> str:
    return safe("".join(f"{_arrow(step, '')}({caption(step.node)})" for step in steps(answer)))


def as_text(answer: "Answer", *, warnings: bool = True) -> str:
    lines = [verdict(answer)]
    for step in steps(answer):
        if step.relationship is not None:
            lines.append(f"    {_arrow(step, _properties(step.relationship))}")
        lines.append(f"  {_node(step.node)}" + (f"  <- {', '.join(step.roles)}" if step.roles else ""))
    return "\n".join(map(printable, lines + [f"Warning: {warning}" for warning in answer.warnings if warnings]))


def as_html(answer: "Answer") -> str:
    def row(tag: str, *cells: object) -> str:
        return (
            "<tr>"
            + "".join(f"<{tag} style='text-align: left'>{escape(safe(cell))}</{tag}>" for cell in cells)
            + "</tr>"
        )

    rows = [
        row("td", at, _arrow(step, _properties(step.relationship)), _node(step.node), ", ".join(step.roles))
        for at, step in enumerate(steps(answer))
    ]
    table = f"<table>{row('th', 'hop', 'relationship', 'node', 'role')}{''.join(rows)}</table>" if rows else ""
    warnings = "".join(f"<p>Warning: {escape(warning)}</p>" for warning in answer.warnings)
    return f"<div><p><b>{escape(verdict(answer))}</b></p>{table}{warnings}</div>"


def as_json(answer: "Answer") -> dict[str, Any]:
    def node(each: Node) -> dict[str, Any]:
        return {
            "element_id": each.element_id,
            "labels": sorted(each.labels),
            "properties": jsonable(dict(each)),
        }

    def relationship(each: Relationship) -> dict[str, Any]:
        start, end = (None if end is None else end.element_id for end in each.nodes)
        properties = jsonable(dict(each))
        return {
            "element_id": each.element_id,
            "type": each.type,
            "start": start,
            "end": end,
            "properties": properties,
        }

    return {
        "reachable": answer.reachable,
        "hops": answer.hops,
        "nodes": list(map(node, answer.nodes)),
        "relationships": list(map(relationship, answer.relationships)),
        "waypoints": list(map(node, answer.waypoints)),
        "reason": answer.reason,
        "why_not": answer.why_not and dataclasses.asdict(answer.why_not),
        "warnings": answer.warnings,
        "stats": dataclasses.asdict(answer.stats),
    }


def jsonable(value: Any) -> Any:
    """Temporal values as ISO 8601, and whatever else JSON lacks as text."""
    if isinstance(value, dict):
        return {key: jsonable(item) for key, item in value.items()}
    if type(value) in (list, tuple):
        return list(map(jsonable, value))
    if value is None or isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value)):
        return value
    return value.hex() if isinstance(value, bytes) else str(value).replace(".000000000", "")


def _node(node: Node) -> str:
    return f"({caption(node)}{''.join(f' :{label}' for label in sorted(node.labels))})"


def _arrow(step: Step, details: str) -> str:
    if step.relationship is None:
        return ""
    body = f"-[:{step.relationship.type}{details}]-"
    return f"{body}>" if step.forward else f"<{body}"


def _properties(relationship: Relationship | None) -> str:
    pairs = ", ".join(f"{key}: {jsonable(value)}" for key, value in sorted(dict(relationship or {}).items()))
    return f" {{{_clipped(pairs)}}}" if pairs else ""


def _clipped(text: str) -> str:
    return text if len(text) <= _MOST_CHARACTERS else text[: _MOST_CHARACTERS - 3] + "..."
