"""Patterns and conditions that Neo4j evaluates into ids: on the whole graph, or on a few entities."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from lscr_neo4j.cypher.names import OWN_LABEL
from lscr_neo4j.cypher.selector import Selection, Selector
from lscr_neo4j.errors import DatabaseError, UnavailableError
from lscr_neo4j.graph.id_set import Ids, IdSet
from lscr_neo4j.store.database import Database, Row
from lscr_neo4j.store.paging import count_relationships, relationship_pages


class Among(NamedTuple):
    """A way to test only some nodes or relationships."""

    expression: Callable[[str], str]  # given the Cypher for a list of ids, that for those of them that pass
    params: Mapping[str, Any]


def read_values(row: Row, expressions: Sequence[str], params: Mapping[str, Any]) -> Sequence[Any]:
    values: Sequence[Any] = row(f"RETURN [{', '.join(expressions)}]", params)[0]
    return values


def plan_matching(database: Database, selection: Selection) -> None:
    database.read(f"EXPLAIN RETURN {selection.ids()}", selection.params)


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
    return bool(row(any_match(selector), selector.params)[0])


def any_match(selector: Selector) -> str:
    return f"RETURN EXISTS {{ {selector.clauses}\nWITH x WHERE NOT x:{OWN_LABEL} RETURN x }}"


def read_passing(row: Row, types: str, condition: str, params: Mapping[str, Any]) -> IdSet:
    """The relationships that meet the condition. `types` is what follows `r` in `[r…]`."""
    pages = relationship_pages(row, count_relationships(row), "RETURN collect(id(r))", types, condition, params)
    return IdSet(np.concatenate([np.array(page[0], np.int64) for page in pages]))


def relationships_among(types: str, condition: str, params: Mapping[str, Any]) -> Among:
    def expression(ids: str) -> str:
        # SKIP keeps the condition from being tried on another type.
        match = f"UNWIND {ids} AS lscr_id MATCH ()-[r{types}]->() WHERE id(r) = lscr_id WITH r SKIP 0"
        return f"COLLECT {{ {match} WHERE {condition} RETURN id(r) }}"

    return Among(expression, params)


def nodes_among(selection: Selection) -> Among:
    return Among(selection.among, selection.params)


def among_each(tests: Sequence[tuple[Among, Ids]]) -> tuple[list[str], dict[str, Any]]:
    """An expression for each test, which gives those of its ids that pass, and the parameters of them all."""
    params = {name: value for among, _ in tests for name, value in among.params.items()}
    # In a map, since Neo4j plans a statement anew for each size of a parameter that is a list.
    params["lscr_tested"] = {f"ids{at}": ids.tolist() for at, (_, ids) in enumerate(tests)}
    return [among.expression(f"$lscr_tested.ids{at}") for at, (among, _) in enumerate(tests)], params
