"""An answer as text, HTML and JSON. Whatever comes from the database is escaped."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

from neo4j.graph import Node, Relationship

from lscr_neo4j.cypher.names import shown
from lscr_neo4j.query.node_sets import Keyed
from lscr_neo4j.results.finding import Finding, Visit, steps
from lscr_neo4j.results.why_not import WhyNot
from lscr_neo4j.text import printable
from lscr_neo4j.values.literals import cypher_literal, literal

NO_WALK = str(WhyNot("unknown"))
CAPTION_KEYS = ("name", "title", "code", "id", "uri")

_MOST_CHARACTERS = 100
_LEFT = "style='text-align: left'"


def safe(value: object) -> str:
    return printable(str(value))


def name_of(properties: Node | Mapping[str, Any], element_id: str, key: str | None = None) -> str:
    """What a person would call a node: this property, or else the first of the usual ones, or else any."""
    for each in (key, *CAPTION_KEYS):
        if each is not None and each in properties:
            return str(jsonable(properties[each]))
    return str(jsonable(properties[min(properties)])) if len(properties) else element_id


def node_name(node: Node, key: str | None = None) -> str:
    return name_of(node, node.element_id, key)


def caption(node: Node, key: str | None = None) -> str:
    """Short enough for a line of text."""
    return clipped(node_name(node, key))


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}" if count == 1 else f"{count:,} {thing}s"


def size(nodes: int, relationships: int) -> str:
    return f"{counted(nodes, 'node')} and {counted(relationships, 'relationship')}"


def ends_of(relationship: Relationship) -> tuple[Node, Node]:
    start, end = relationship.nodes
    assert start is not None and end is not None
    return start, end


def end_ids(relationship: Relationship) -> tuple[str, str]:
    start, end = ends_of(relationship)
    return start.element_id, end.element_id


def node_text(labels: Sequence[str], properties: Mapping[str, Any]) -> str:
    """In a form that names such a node when it is pasted back as an argument."""
    return str(Keyed(tuple(labels), dict(sorted(properties.items()))))


def relationship_text(relationship: Relationship) -> str:
    properties = f" {cypher_literal(dict(sorted(relationship.items())))}" if len(relationship) else ""
    return f"[:{shown(relationship.type)}{properties}]"


def _hop_text(relationship: Relationship) -> str:
    start, end = map(caption, ends_of(relationship))
    return f"({start})-{relationship_text(relationship)}->({end})"


def properties_of(node: Node, keys: Sequence[str] | None) -> dict[str, Any]:
    return dict(node) if keys is None else {key: node[key] for key in keys if key in node}


def part_text(part: Node | Relationship, keys: Sequence[str] | None = None) -> str:
    """A line for a terminal. Of a node's properties it has only these."""
    return printable(
        node_text(sorted(part.labels), properties_of(part, keys)) if isinstance(part, Node) else _hop_text(part)
    )


def verdict(answer: Finding) -> str:
    if not answer:
        return f"No. {answer.reason}"
    best = answer._asked.query.best
    return f"Yes, in {counted(len(answer.relationships), 'hop')}{f', {best.in_words(answer.score)}' if best else ''}."


def notes(answer: Finding) -> list[str]:
    """What a reader of the walk might overlook."""
    taken: dict[Relationship, bool] = {}
    for at, step in enumerate(steps(answer)):
        if step.relationship is not None and taken.setdefault(step.relationship, step.forward) != step.forward:
            return [
                f"The walk doubles back at {caption(answer.nodes[at - 1])}, over a relationship that it has "
                "already taken. The option `simple` rules that out."
            ]
    return []


def one_line(answer: Finding) -> str:
    return walk_text(answer.nodes, answer.relationships)


def walk_text(nodes: Sequence[Node], relationships: Sequence[Relationship], key: str | None = None) -> str:
    hops = zip(nodes, [None, *relationships], strict=False)
    visits = (Visit(node, [], each, each is None or each.end_node == node, False) for node, each in hops)
    return safe("".join(f"{_arrow(visit, '')}({caption(visit.node, key)})" for visit in visits))


def as_text(answer: Finding, *, warnings: bool = True) -> str:
    lines = [verdict(answer)]
    for step in steps(answer):
        if step.relationship is not None:
            lines.append(f"    {_arrow(step, _properties(step.relationship))}")
            lines[-1] += "  <- waypoint" if step.hop_is_waypoint else ""
        lines.append(f"  {_node(step.node)}" + (f"  <- {', '.join(step.roles)}" if step.roles else ""))
    lines += [f"Note: {note}" for note in notes(answer)]
    if warnings:
        lines += [f"Warning: {warning}" for warning in answer.warnings]
    return "\n".join(map(printable, lines))


def as_html(answer: Finding) -> str:
    rows = [
        (at, _arrow(step, _properties(step.relationship)), _node(step.node), _roles(step))
        for at, step in enumerate(steps(answer))
    ]
    remarks = [f"Note: {note}" for note in notes(answer)] + [f"Warning: {warning}" for warning in answer.warnings]
    return html_table(verdict(answer), ("hop", "relationship", "node", "role"), rows, remarks)


def html_table(title: str, head: Sequence[str], rows: Sequence[Sequence[object]], remarks: Sequence[str]) -> str:
    def row(tag: str, cells: Sequence[object]) -> str:
        return f"<tr>{''.join(f'<{tag} {_LEFT}>{escape(safe(cell))}</{tag}>' for cell in cells)}</tr>"

    table = f"<table>{row('th', head)}{''.join(row('td', cells) for cells in rows)}</table>" if rows else ""
    below = "".join(f"<p>{escape(remark)}</p>" for remark in remarks)
    return f"<div><p><b>{escape(title)}</b></p>{table}{below}</div>"


def node_json(node: Node) -> dict[str, Any]:
    return {"element_id": node.element_id, "labels": sorted(node.labels), "properties": jsonable(dict(node))}


def relationship_json(relationship: Relationship) -> dict[str, Any]:
    start, end = end_ids(relationship)
    named = {"element_id": relationship.element_id, "type": relationship.type}
    return {**named, "start": start, "end": end, "properties": jsonable(dict(relationship))}


def as_json(answer: Finding) -> dict[str, Any]:
    return {
        "reachable": answer.reachable,
        "hops": answer.hops,
        **({"score": jsonable(answer.score)} if answer._asked.query.best else {}),
        "nodes": list(map(node_json, answer.nodes)),
        "relationships": list(map(relationship_json, answer.relationships)),
        "waypoints": list(map(node_json, answer.waypoints)),
        "reason": answer.reason,
        "why_not": answer.why_not and why_not_json(answer.why_not),
        "notes": notes(answer),
        "warnings": answer.warnings,
        "stats": dataclasses.asdict(answer.stats),
    }


def why_not_json(why_not: WhyNot) -> dict[str, Any]:
    """The fields that are about `best` come only where they say something."""
    return {
        key: jsonable(each)
        for key, each in vars(why_not).items()
        if each is not None or key not in ("score", "ceiling")
    }


def jsonable(value: Any) -> Any:
    """Temporal values as ISO 8601, and whatever else JSON lacks as text."""
    if isinstance(value, dict):
        return {key: jsonable(item) for key, item in value.items()}
    if type(value) in (list, tuple):
        return list(map(jsonable, value))
    if value is None or isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value)):
        return value
    return value.hex() if isinstance(value, bytes) else literal(value)


def _roles(step: Visit) -> str:
    return ", ".join(["the relationship is a waypoint", *step.roles] if step.hop_is_waypoint else step.roles)


def _node(node: Node) -> str:
    return f"({caption(node)}{''.join(f' :{label}' for label in sorted(node.labels))})"


def _arrow(step: Visit, details: str) -> str:
    if step.relationship is None:
        return ""
    body = f"-[:{step.relationship.type}{details}]-"
    return f"{body}>" if step.forward else f"<{body}"


def _properties(relationship: Relationship | None) -> str:
    pairs = ", ".join(f"{key}: {literal(value)}" for key, value in sorted(dict(relationship or {}).items()))
    return f" {{{clipped(pairs)}}}" if pairs else ""


def clipped(text: str, most: int = _MOST_CHARACTERS) -> str:
    return text if len(text) <= most else text[: most - 3] + "..."
