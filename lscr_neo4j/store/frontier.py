"""One hop from some nodes, with the filters evaluated by Neo4j."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from lscr_neo4j.query.query import Query
from lscr_neo4j.query.selector import Selection, each_node
from lscr_neo4j.store.database import Row
from lscr_neo4j.store.filters import with_moment

PAGE = 2_000
_WORTH_A_PLAN = 50_000  # relationships; reading fewer is quicker than planning a statement for one set of types


class Hops(NamedTuple):
    """Columns, with a row for each relationship that may be walked from (or, backward, to) a `near` node."""

    near: list[int]
    far: list[int]
    types: list[str]
    ids: list[int]
    moments: list[Any]


def read_hops(row: Row, query: Query, nodes: list[int], backward: bool, degree: int) -> Hops:
    """`degree` is how many relationships, of any type, lie that way from the whole frontier."""
    branches = []
    params: dict[str, Any] = {"lscr_nodes": nodes}
    for way, (passage, arrow) in enumerate(zip(query.passages, _arrows(backward), strict=True)):
        if not passage.is_closed:
            params |= passage.params(query.params)
            types, condition = passage.type_expression(), passage.condition()
            if passage.free and not passage.conditions and degree < _WORTH_A_PLAN:
                types, condition = "", f"type(r) IN $lscr_types{way}"
                params[f"lscr_types{way}"] = list(passage.free)
            moment = with_moment(query.ordered_by.key, "r, lscr_near, lscr_far") if query.ordered_by else ""
            branches.append(
                f"{each_node('lscr_near', '$lscr_nodes')} "
                f"MATCH (lscr_near){arrow.format('r' + types)}(lscr_far) "
                f"WHERE {condition} {moment} RETURN id(lscr_near) AS near, id(lscr_far) AS far, "
                f"type(r) AS type, id(r) AS id, {'lscr_moment' if moment else 'null'} AS moment"
            )
    if not branches:
        return Hops([], [], [], [], [])
    columns = "collect(near), collect(far), collect(type), collect(id), collect(moment)"
    whole = "WITH * WHERE type <> '' AND near >= 0 AND far >= 0"  # one that is deleted as it is read loses these
    return Hops(*row(f"CALL {{ {' UNION ALL '.join(branches)} }} {whole} RETURN {columns}", params))


def read_tests(
    row: Row, query: Query, nodes: list[int], backward: bool, selections: Sequence[Selection]
) -> tuple[int, list[list[int]]]:
    """How many relationships the next hop from `nodes` would read, and which of them are in each selection."""
    open_arrows = [
        arrow for passage, arrow in zip(query.passages, _arrows(backward), strict=True) if not passage.is_closed
    ]
    degree = " + ".join(f"COUNT {{ (n){arrow.format('')}() }}" for arrow in open_arrows) or "0"
    tests = "".join(f", {each.among('$lscr_nodes')} AS lscr_{at}" for at, each in enumerate(selections))
    params = {name: value for each in selections for name, value in each.params.items()}
    cost, *found = row(
        f"{each_node('n', '$lscr_nodes')} WITH sum({degree}) AS lscr_cost RETURN lscr_cost{tests}",
        params | {"lscr_nodes": nodes},
    )
    return cost, found


def _arrows(backward: bool) -> tuple[str, str]:
    """How a relationship that is walked "out", and one that is walked "in", lies from the near node."""
    return ("<-[{}]-", "-[{}]->") if backward else ("-[{}]->", "<-[{}]-")
