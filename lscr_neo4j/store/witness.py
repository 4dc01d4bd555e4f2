"""A witness as it is now, with the whole question evaluated by Neo4j on its nodes and relationships alone."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from lscr_neo4j.query.selector import Selection
from lscr_neo4j.store import entities
from lscr_neo4j.store.database import Row
from lscr_neo4j.store.entities import NODES, RELATIONSHIPS, Entities, EntityRows, Wanted
from lscr_neo4j.store.frontier import Asked


class Judged(NamedTuple):
    entities: Entities
    members: dict[str, set[int]]  # by role
    passes: dict[int, list[list[bool]]]  # for each relationship and each way, which gates let it through
    values: dict[int, list[Any]]  # the properties of each event, be it a node or a relationship


def judge(row: Row, wanted: Wanted, asked: Asked, selections: Mapping[str, Selection]) -> Judged:
    hops = f"[id(r), [{asked.passes(0)}, {asked.passes(1)}], {asked.values('relationship', 'r')}]"
    columns = [
        f"COLLECT {{ MATCH ()-[r]->() WHERE id(r) IN {RELATIONSHIPS} RETURN {hops} }}",
        f"COLLECT {{ MATCH (x) WHERE id(x) IN {NODES} RETURN [id(x), {asked.values('node', 'x')}] }}",
        *(selection.among(NODES) for selection in selections.values()),
    ]
    params = {name: value for selection in selections.values() for name, value in selection.params.items()}
    node_rows, relationship_rows, hop_rows, node_values, *members = row(
        f"RETURN [{entities.ROWS}, {', '.join(columns)}]", {**params, **asked.used_params(), **wanted.params}
    )[0]
    return Judged(
        EntityRows(node_rows, relationship_rows).entities(),
        dict(zip(selections, map(set, members), strict=True)),
        {number: passes for number, passes, _ in hop_rows},
        {number: values for number, *_, values in (*hop_rows, *node_values) if values},
    )
