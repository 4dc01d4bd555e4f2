"""A walk's nodes and relationships as they are now, and what is no longer true of them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from neo4j.graph import Node, Relationship

from lscr_neo4j.query.query import Query
from lscr_neo4j.query.selector import Selection
from lscr_neo4j.search.outcome import Walk
from lscr_neo4j.store.database import Row
from lscr_neo4j.store.filters import instant, with_moment
from lscr_neo4j.store.nodes import tidy

_RELATIONSHIPS = "MATCH ()-[r{}]->() WHERE id(r) IN $lscr_relationships"


@dataclass
class Witness:
    nodes: list[Node | None]
    relationships: list[Relationship | None]  # None where it is gone, or may not be walked that way
    members: dict[str, set[int]] = field(default_factory=dict)  # the walk's nodes in each tested selection
    instants: dict[int, Any] = field(default_factory=dict)


def read_witness(row: Row, walk: Walk, query: Query, tests: Mapping[str, Selection] | None) -> Witness:
    """With `tests`, Neo4j also evaluates those node sets, the conditions and the times on this walk alone."""
    columns = {
        "nodes": "COLLECT { MATCH (x) WHERE id(x) IN $lscr_nodes RETURN [id(x), x] }",
        "relationships": f"COLLECT {{ {_RELATIONSHIPS.format('')} RETURN [id(r), r] }}",
    }
    params: dict[str, Any] = {"lscr_nodes": walk.nodes, "lscr_relationships": walk.relationships}
    if tests is not None:
        for role, selection in tests.items():
            columns[role] = selection.among("$lscr_nodes")
            params |= selection.params
        for way, passage in enumerate(query.passages):
            if passage.conditions:
                match = _RELATIONSHIPS.format(passage.type_expression())
                columns[f"way{way}"] = f"COLLECT {{ {match} AND {passage.condition()} RETURN id(r) }}"
                params |= passage.params(query.params)
        if query.ordered_by:
            moment = with_moment(query.ordered_by.key, "r")
            columns["moments"] = f"COLLECT {{ {_RELATIONSHIPS.format('')} {moment} RETURN [id(r), lscr_moment] }}"
    text = "RETURN " + ", ".join(f"{column} AS lscr_{name}" for name, column in columns.items())
    values = dict(zip(columns, row(text, params), strict=True))
    nodes, relationships = dict(values["nodes"]), dict(values["relationships"])
    for entity in (*nodes.values(), *relationships.values()):
        tidy(entity)

    def hop(start: int, number: int, end: int) -> Relationship | None:
        found = relationships.get(number)
        if found is None or not found.type or start not in nodes or end not in nodes:  # no type: deleted as it was read
            return None
        ends = [node.element_id for node in found.nodes]
        for way, (passage, (tail, head)) in enumerate(zip(query.passages, ((start, end), (end, start)), strict=True)):
            listed = found.type in passage.conditional and number in values.get(f"way{way}", [number])
            if ends == [nodes[tail].element_id, nodes[head].element_id] and (passage.is_free(found.type) or listed):
                return found  # type: ignore[no-any-return]
        return None

    return Witness(
        [nodes.get(node) for node in walk.nodes],
        list(map(hop, walk.nodes, walk.relationships, walk.nodes[1:])),
        {role: set(values[role]) for role in tests or ()},
        {number: instant(moment) for number, moment in values.get("moments", ())},
    )
