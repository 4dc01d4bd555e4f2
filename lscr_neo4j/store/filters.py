"""Patterns and conditions that Neo4j evaluates into ids: on the whole graph, or on a few entities."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lscr_neo4j.cypher.names import OWN_LABEL
from lscr_neo4j.cypher.selector import Selection, Selector
from lscr_neo4j.errors import DatabaseError, UnavailableError
from lscr_neo4j.graph.id_set import IdSet
from lscr_neo4j.store.database import Row
from lscr_neo4j.store.entities import NODES, RELATIONSHIPS, Wanted
from lscr_neo4j.store.paging import count_relationships, relationship_pages


def read_values(row: Row, expressions: Sequence[str], params: Mapping[str, Any]) -> Sequence[Any]:
    values: Sequence[Any] = row(f"RETURN [{', '.join(expressions)}]", params)[0]
    return values


def read_matching(row: Row, selection: Selection) -> IdSet:
    try:
        return IdSet(row(f"RETURN {selection.ids()}", selection.params)[0])
    except DatabaseError as error:
        guarded = selection.guarded()
        if isinstance(error, UnavailableError) or guarded == selection:
            raise
    # The plan may have tried a function on a node that the pattern's labels rule out.
    return IdSet(row(f"RETURN {guarded.ids()}", guarded.params)[0])


def matches_something(row: Row, selector: Selector) -> bool:
    return bool(
        row(f"RETURN EXISTS {{ {selector.clauses}\nWITH x WHERE NOT x:{OWN_LABEL} RETURN x }}", selector.params)[0]
    )


def read_passing(row: Row, types: str, condition: str, params: Mapping[str, Any]) -> IdSet:
    """The relationships that meet the condition. `types` is what follows `r` in `[r…]`."""
    pages = relationship_pages(row, count_relationships(row), "RETURN collect(id(r))", types, condition, params)
    return IdSet(np.concatenate([np.array(page[0], np.int64) for page in pages]))


def relationships_among(row: Row, types: str, condition: str, params: Mapping[str, Any], ids: list[int]) -> list[int]:
    # SKIP keeps the condition from being tried on another type.
    match = f"MATCH ()-[r{types}]->() WHERE id(r) IN {RELATIONSHIPS} WITH r SKIP 0"
    found: list[int] = row(f"{match} WHERE {condition} RETURN collect(id(r))", {**params, **Wanted((), ids).params})[0]
    return found


def nodes_among(row: Row, selection: Selection, ids: list[int]) -> list[int]:
    found: list[int] = row(f"RETURN {selection.among(NODES)}", selection.params | Wanted(ids).params)[0]
    return found
