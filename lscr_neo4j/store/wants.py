"""What a question asks of relationships and nodes, in Cypher, and Neo4j's judgement of a witness by it."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from lscr_neo4j.cypher.names import quote
from lscr_neo4j.cypher.selector import Selection, params_of
from lscr_neo4j.graph.column import Column, ColumnKey
from lscr_neo4j.query.hop_filters import HopFilter, OneWayFilter
from lscr_neo4j.store import entities
from lscr_neo4j.store.columns import cells_of, value_expression
from lscr_neo4j.store.database import Row
from lscr_neo4j.store.entities import NODES, RELATIONSHIPS, Entities, EntityRows, Wanted


class Wants(NamedTuple):
    """What a question asks of relationships, and the properties whose values it needs."""

    allowed: HopFilter  # at any step
    hop_filters: tuple[HopFilter, ...]
    value_keys: tuple[ColumnKey, ...]

    def used_params(self, given: Mapping[str, Any]) -> dict[str, Any]:
        ways = [one_way for hop_filter in self.hop_filters for one_way in hop_filter]
        return {name: value for one_way in ways for name, value in one_way.params(given).items()}

    def passes(self, way: int) -> str:
        """A list that says, for each hop filter, whether it lets `r` be walked that way."""
        return f"[{', '.join(_passes(hop_filter[way]) for hop_filter in self.hop_filters)}]"

    @property
    def ways(self) -> list[int]:
        """In which a relationship may be walked: 0 is along its direction, and 1 against it."""
        return [way for way, one_way in enumerate(self.allowed) if not one_way.is_closed]

    def hop(self, way: int, is_general: bool) -> tuple[str, str]:
        """The pattern and the condition of a relationship that may be walked that way.

        A general form takes plain types from `type_lists`, so that one plan serves all lists of types.
        """
        one_way = self.allowed[way]
        if is_general and one_way.others is None and not one_way.conditions:
            return "(lscr_start)-[r]->(lscr_end)", f"type(r) IN $lscr_types.way{way}"
        return f"(lscr_start)-[r{one_way.type_expression()}]->(lscr_end)", one_way.condition()

    def type_lists(self) -> dict[str, Any]:
        return {"lscr_types": {f"way{way}": list(self.allowed[way].named) for way in self.ways}}

    def degree(self, node: str, backward: bool) -> str:
        """How many relationships a hop from it would read."""
        return " + ".join(f"COUNT {{ ({node}){'-->' if way == backward else '<--'}() }}" for way in self.ways) or "0"

    def keys_of(self, entity: str) -> list[ColumnKey]:
        return [key for key in self.value_keys if key.entity == entity]

    def values(self, entity: str, variable: str) -> str:
        """A list of those properties that are wanted of this entity."""
        return f"[{', '.join(value_expression(f'{variable}.{quote(key.name)}') for key in self.keys_of(entity))}]"


def _passes(one_way: OneWayFilter) -> str:
    if one_way.is_closed:
        return "false"
    has_type = f"r{one_way.type_expression()}" if one_way.type_expression() else "true"
    return f"CASE WHEN {has_type} THEN CASE WHEN {one_way.condition()} THEN true ELSE false END ELSE false END"


class Judged(NamedTuple):
    entities: Entities
    members: dict[Any, set[int]]  # by role
    passes: dict[int, list[list[bool]]]  # for each relationship and each way, which hop filters let it through
    values: dict[ColumnKey, dict[int, Any]]  # by id

    def column(self, key: ColumnKey, ids: Sequence[int], under: Sequence[int]) -> Column:
        """The values of these ids, each under another number."""
        return Column.of([cells_of(under, [self.values[key].get(each) for each in ids])])


def judge(
    row: Row, wanted: Wanted, wants: Wants, selections: Mapping[Any, Selection], given: Mapping[str, Any]
) -> Judged:
    hops = f"[id(r), [{wants.passes(0)}, {wants.passes(1)}], {wants.values('relationship', 'r')}]"
    columns = [
        f"COLLECT {{ MATCH ()-[r]->() WHERE id(r) IN {RELATIONSHIPS} RETURN {hops} }}",
        f"COLLECT {{ MATCH (x) WHERE id(x) IN {NODES} RETURN [id(x), {wants.values('node', 'x')}] }}",
        *(selection.among(NODES) for selection in selections.values()),
    ]
    params = params_of(selections.values()) | wants.used_params(given) | wanted.params
    node_rows, relationship_rows, hop_rows, node_values, *members = row(
        f"RETURN [{entities.ROWS}, {', '.join(columns)}]", params
    )[0]
    return Judged(
        EntityRows(node_rows, relationship_rows).entities(),
        dict(zip(selections, map(set, members), strict=True)),
        {number: passes for number, passes, _ in hop_rows},
        {
            key: {number: values[at] for number, *_, values in rows}
            for entity, rows in (("relationship", hop_rows), ("node", node_values))
            for at, key in enumerate(wants.keys_of(entity))
        },
    )
