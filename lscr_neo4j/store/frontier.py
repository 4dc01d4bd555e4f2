"""Some relationships or nodes, of a frontier or of a witness, with all that a question asks evaluated by Neo4j."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from lscr_neo4j.cypher.names import quote
from lscr_neo4j.cypher.selector import Selection, each_node
from lscr_neo4j.graph.column import Column, ColumnKey
from lscr_neo4j.query.hop_filters import HopFilter, OneWayFilter
from lscr_neo4j.store import entities
from lscr_neo4j.store.columns import cells_of, value_expression
from lscr_neo4j.store.database import Row
from lscr_neo4j.store.entities import NODES, RELATIONSHIPS, Entities, EntityRows, Wanted

PAGE = 2_000
_WORTH_A_PLAN = 50_000  # relationships; reading fewer is quicker than planning a statement for one set of types


class Wants(NamedTuple):
    """What a question asks of relationships, and the properties whose values it needs."""

    allowed: HopFilter  # at any step
    hop_filters: tuple[HopFilter, ...]
    value_keys: tuple[ColumnKey, ...]
    params: Mapping[str, Any]

    def used_params(self) -> dict[str, Any]:
        ways = [one_way for hop_filter in self.hop_filters for one_way in hop_filter]
        return {name: value for one_way in ways for name, value in one_way.params(self.params).items()}

    def passes(self, way: int) -> str:
        """A list that says, for each hop filter, whether it lets `r` be walked that way."""
        return f"[{', '.join(_passes(hop_filter[way]) for hop_filter in self.hop_filters)}]"

    def passes_either_way(self, way: int) -> str:
        """The two lists for a relationship that was found that way. A loop may serve as a waypoint the other way."""
        if self.hop_filters == (self.allowed,):
            return "[[false], [true]]" if way else "[[true], [false]]"
        return f"[{self.passes(0)}, {self.passes(1)}]"

    def keys_of(self, entity: str) -> list[ColumnKey]:
        return [key for key in self.value_keys if key.entity == entity]

    def values(self, entity: str, variable: str) -> str:
        """A list of those properties that are wanted of this entity."""
        return f"[{', '.join(value_expression(f'{variable}.{quote(key.name)}') for key in self.keys_of(entity))}]"


class Hops(NamedTuple):
    """Columns, with a row for each relationship and each way that it may be walked."""

    ids: list[int]
    starts: list[int]
    ends: list[int]
    types: list[str]
    passes: list[list[list[bool]]]  # along it and against it, for each hop filter
    values: list[list[Any]]


class MetNodes(NamedTuple):
    degrees: dict[int, Sequence[int]]  # how many relationships a hop from each would read, forward and backward
    values: list[list[Any]]
    members: dict[Any, list[int]]  # by role


def read_hops(row: Row, wants: Wants, nodes: list[int], backward: bool, degree: int) -> Hops:
    """One hop from `nodes` or, backward, to them. `degree` is how many relationships lie that way from all of them."""
    branches = []
    params: dict[str, Any] = Wanted(nodes).params | wants.used_params()
    for way, one_way in enumerate(wants.allowed):
        if one_way.is_closed:
            continue
        types, condition = one_way.type_expression(), one_way.condition()
        if one_way.others is None and not one_way.conditions and degree < _WORTH_A_PLAN:
            types, condition = "", f"type(r) IN $lscr_wanted.types{way}"
            params["lscr_wanted"][f"types{way}"] = list(one_way.named)
        near = "lscr_start" if way == backward else "lscr_end"
        branches.append(
            f"{each_node(near, NODES)} MATCH (lscr_start)-[r{types}]->(lscr_end) WHERE {condition} "
            f"RETURN id(r) AS id, id(lscr_start) AS start, id(lscr_end) AS end, type(r) AS type, "
            f"{wants.passes_either_way(way)} AS passes, {wants.values('relationship', 'r')} AS values"
        )
    if not branches:
        return Hops([], [], [], [], [], [])
    columns = ", ".join(f"collect({name})" for name in ("id", "start", "end", "type", "passes", "values"))
    whole = "WITH * WHERE type <> '' AND start >= 0 AND end >= 0"  # one that is deleted as it is read loses these
    return Hops(*row(f"CALL {{ {' UNION ALL '.join(branches)} }} {whole} RETURN {columns}", params))


def read_nodes(row: Row, wants: Wants, nodes: list[int], selections: Mapping[Any, Selection]) -> MetNodes:
    def degree(backward: bool) -> str:
        ways = [way for way, one_way in enumerate(wants.allowed) if not one_way.is_closed]
        return " + ".join(f"COUNT {{ (n){'-->' if way == backward else '<--'}() }}" for way in ways) or "0"

    tests = "".join(f", {each.among(NODES)} AS lscr_{role}" for role, each in selections.items())
    params = {name: value for each in selections.values() for name, value in each.params.items()}
    ids, degrees, values, *members = row(
        f"{each_node('n', NODES)} WITH collect(id(n)) AS lscr_ids, "
        f"collect([{degree(False)}, {degree(True)}]) AS lscr_degrees, "
        f"collect({wants.values('node', 'n')}) AS lscr_values "
        f"RETURN lscr_ids, lscr_degrees, lscr_values{tests}",
        params | Wanted(nodes).params,
    )
    return MetNodes(dict(zip(ids, degrees, strict=True)), values, dict(zip(selections, members, strict=True)))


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


def judge(row: Row, wanted: Wanted, wants: Wants, selections: Mapping[Any, Selection]) -> Judged:
    hops = f"[id(r), [{wants.passes(0)}, {wants.passes(1)}], {wants.values('relationship', 'r')}]"
    columns = [
        f"COLLECT {{ MATCH ()-[r]->() WHERE id(r) IN {RELATIONSHIPS} RETURN {hops} }}",
        f"COLLECT {{ MATCH (x) WHERE id(x) IN {NODES} RETURN [id(x), {wants.values('node', 'x')}] }}",
        *(selection.among(NODES) for selection in selections.values()),
    ]
    params = {name: value for selection in selections.values() for name, value in selection.params.items()}
    node_rows, relationship_rows, hop_rows, node_values, *members = row(
        f"RETURN [{entities.ROWS}, {', '.join(columns)}]", {**params, **wants.used_params(), **wanted.params}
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
