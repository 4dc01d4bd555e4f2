"""Some relationships or nodes, with all that a question asks of them evaluated by Neo4j."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from lscr_neo4j.graph.column import ColumnKey
from lscr_neo4j.query.names import quote
from lscr_neo4j.query.passages import Gate, Passage
from lscr_neo4j.query.selector import Selection, each_node
from lscr_neo4j.store.columns import value_expression
from lscr_neo4j.store.database import Row
from lscr_neo4j.store.entities import NODES, Wanted

PAGE = 2_000
_WORTH_A_PLAN = 50_000  # relationships; reading fewer is quicker than planning a statement for one set of types


class Asked(NamedTuple):
    """What a question asks of relationships, and the properties that it needs of its events."""

    allowed: Gate  # at any step
    gates: tuple[Gate, ...]
    event_keys: tuple[ColumnKey, ...]
    params: Mapping[str, Any]

    def used_params(self) -> dict[str, Any]:
        passages = [passage for gate in self.gates for passage in gate]
        return {name: value for passage in passages for name, value in passage.params(self.params).items()}

    def passes(self, way: int) -> str:
        """A list that says, for each gate, whether it lets `r` be walked that way."""
        return f"[{', '.join(_passes(gate[way]) for gate in self.gates)}]"

    def passes_either_way(self, way: int) -> str:
        """The two lists for a relationship that was found that way. A loop may serve as a waypoint the other way."""
        if self.gates == (self.allowed,):
            return "[[false], [true]]" if way else "[[true], [false]]"
        return f"[{self.passes(0)}, {self.passes(1)}]"

    def values(self, entity: str, variable: str) -> str:
        """A list of the event's properties, which is empty if events are not of this entity."""
        keys = [key.name for key in self.event_keys if key.entity == entity]
        return f"[{', '.join(value_expression(f'{variable}.{quote(key)}') for key in keys)}]"


class Hops(NamedTuple):
    """Columns, with a row for each relationship and each way that it may be walked."""

    ids: list[int]
    starts: list[int]
    ends: list[int]
    types: list[str]
    passes: list[list[list[bool]]]  # along it and against it, for each gate
    values: list[list[Any]]


class Nodes(NamedTuple):
    degrees: dict[int, Sequence[int]]  # how many relationships a hop from each would read, forward and backward
    values: list[list[Any]]
    members: dict[str, list[int]]  # by role


def read_hops(row: Row, asked: Asked, nodes: list[int], backward: bool, degree: int) -> Hops:
    """One hop from `nodes` or, backward, to them. `degree` is how many relationships lie that way from all of them."""
    branches = []
    params: dict[str, Any] = Wanted(nodes).params | asked.used_params()
    for way, passage in enumerate(asked.allowed):
        if passage.is_closed:
            continue
        types, condition = passage.type_expression(), passage.condition()
        if passage.others is None and not passage.conditions and degree < _WORTH_A_PLAN:
            types, condition = "", f"type(r) IN $lscr_wanted.types{way}"
            params["lscr_wanted"][f"types{way}"] = list(passage.named)
        near = "lscr_start" if way == backward else "lscr_end"
        branches.append(
            f"{each_node(near, NODES)} MATCH (lscr_start)-[r{types}]->(lscr_end) WHERE {condition} "
            f"RETURN id(r) AS id, id(lscr_start) AS start, id(lscr_end) AS end, type(r) AS type, "
            f"{asked.passes_either_way(way)} AS passes, {asked.values('relationship', 'r')} AS values"
        )
    if not branches:
        return Hops([], [], [], [], [], [])
    columns = ", ".join(f"collect({name})" for name in ("id", "start", "end", "type", "passes", "values"))
    whole = "WITH * WHERE type <> '' AND start >= 0 AND end >= 0"  # one that is deleted as it is read loses these
    return Hops(*row(f"CALL {{ {' UNION ALL '.join(branches)} }} {whole} RETURN {columns}", params))


def read_nodes(row: Row, asked: Asked, nodes: list[int], selections: Mapping[str, Selection]) -> Nodes:
    def degree(backward: bool) -> str:
        ways = [way for way, passage in enumerate(asked.allowed) if not passage.is_closed]
        return " + ".join(f"COUNT {{ (n){'-->' if way == backward else '<--'}() }}" for way in ways) or "0"

    tests = "".join(f", {each.among(NODES)} AS lscr_{role}" for role, each in selections.items())
    params = {name: value for each in selections.values() for name, value in each.params.items()}
    ids, degrees, values, *members = row(
        f"{each_node('n', NODES)} WITH collect(id(n)) AS lscr_ids, "
        f"collect([{degree(False)}, {degree(True)}]) AS lscr_degrees, "
        f"collect({asked.values('node', 'n')}) AS lscr_values "
        f"RETURN lscr_ids, lscr_degrees, lscr_values{tests}",
        params | Wanted(nodes).params,
    )
    return Nodes(dict(zip(ids, degrees, strict=True)), values, dict(zip(selections, members, strict=True)))


def _passes(passage: Passage) -> str:
    if passage.is_closed:
        return "false"
    has_type = f"r{passage.type_expression()}" if passage.type_expression() else "true"
    return f"CASE WHEN {has_type} THEN CASE WHEN {passage.condition()} THEN true ELSE false END ELSE false END"
