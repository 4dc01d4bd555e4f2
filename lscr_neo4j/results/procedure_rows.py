"""An answer as the row of a procedure."""

from collections.abc import Sequence
from functools import cache
from itertools import chain
from typing import Any, NamedTuple

from neo4j.graph import Node, Relationship

from lscr_neo4j.query.checks import camel_case
from lscr_neo4j.results.display import jsonable, why_not_json
from lscr_neo4j.results.finding import Finding, Stats
from lscr_neo4j.results.why_not import WhyNot
from lscr_neo4j.values.literals import INTEGERS
from lscr_neo4j.values.temporal import DURATION, FUNCTIONS, temporal_of

_camel_case = cache(camel_case)


class Tagged(NamedTuple):
    """A node, a relationship, a path or a time, which the plugin makes from its parts."""

    kind: str
    content: Any


def answer_row(answer: Finding, explain: bool) -> dict[str, Any]:
    why_not = answer.why_not if explain else answer._why_not
    return walk_row(
        answer.nodes, answer.relationships, answer.waypoints, why_not, answer.stats, answer.score, explained=explain
    )


def walk_row(
    nodes: Sequence[object],
    relationships: Sequence[object],
    waypoints: Sequence[object],
    why_not: WhyNot | None,
    stats: Stats,
    score: Any = None,
    *,
    explained: bool = False,
) -> dict[str, Any]:
    reason = why_not and str(why_not)
    if why_not and why_not.cause == "unknown" and not explained:
        reason = f"{reason} Pass explain: true to learn more."
    steps = [*nodes[:1], *chain(*zip(relationships, nodes[1:], strict=True))]
    return {
        "reachable": bool(nodes),
        "path": Tagged("path", steps) if nodes else None,
        "waypoints": waypoints,
        "reason": reason,
        "hops": len(relationships) if nodes else None,
        "whyNot": why_not and _why_not_fields(why_not),
        "stats": camel_cased(vars(stats)),
        "score": score_cell(score),
    }


def part_row(part: Node | Relationship) -> dict[str, Any]:
    return {"kind": "node", "node": part} if isinstance(part, Node) else {"kind": "relationship", "relationship": part}


def score_cell(score: Any) -> Any:
    """A whole number past 64 bits, which Cypher cannot hold, goes as text."""
    if isinstance(score, list):
        return list(map(score_cell, score))
    if moment := temporal_of(score):
        return Tagged(FUNCTIONS[moment.tag], list(moment.fields) if moment.tag == DURATION else moment.iso_format())
    return str(score) if isinstance(score, int) and score not in INTEGERS else jsonable(score)


def camel_cased(fields: dict[str, Any]) -> dict[str, Any]:
    return {_camel_case(name): jsonable(value) for name, value in fields.items()}


def _why_not_fields(why_not: WhyNot) -> dict[str, Any]:
    """Programs may compare the whole map, so the keys that release 0.2 lacked come only where they say something."""
    newer = ("ring", "hopsWithTies", "hopsBothWays", "cutShort")
    fields = {key: value for key, value in camel_cased(why_not_json(why_not)).items() if value or key not in newer}
    return fields if why_not.score is None else fields | {"score": score_cell(why_not.score)}
