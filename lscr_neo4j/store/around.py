"""The relationships around some nodes, and the nodes that they lead to, in one statement.

Neo4j evaluates all that the question asks of them. The statement may first find the ends, and may read a witness too,
so that all of an answer can come from one moment.
"""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from lscr_neo4j.cypher.names import quote
from lscr_neo4j.cypher.selector import Selection, each_node, params_of
from lscr_neo4j.store import entities
from lscr_neo4j.store.columns import value_expression
from lscr_neo4j.store.database import Row
from lscr_neo4j.store.entities import EntityRows, Wanted
from lscr_neo4j.store.scouting import Scout
from lscr_neo4j.store.wants import Wants

_WORTH_A_PLAN = 50_000  # relationships; reading fewer is quicker than planning a statement for one set of types
_ONE_WAY = ([True], [False]), ([False], [True])  # what passes a lone hop filter, by the way that found it
_MET = (
    "CALL { WITH lscr_first, lscr_sides, lscr_hops "
    "UNWIND [$lscr_around.nodes] + [lscr_at IN $lscr_around.found | lscr_first[lscr_at]] + lscr_sides "
    "+ [lscr_each IN lscr_hops | lscr_each[3] + lscr_each[4]] AS lscr_ids "
    "UNWIND lscr_ids AS lscr_id RETURN collect(DISTINCT lscr_id) AS lscr_met }"
)


class Request(NamedTuple):
    sides: Sequence[Sequence[int]] = ((), ())  # the nodes whose hops are wanted: those from them, and those to them
    degree: int = 0  # about how many relationships lie that way from all of them
    nodes: Sequence[int] = ()  # to be met, though no hop may lead to them
    found: Sequence[int] = ()  # likewise the ends that the statement finds first, by their places among its values
    witness: Wanted | None = None  # its relationships are hops too, if they are allowed
    scout: Scout | None = None  # it adds to the sides
    meets: bool = True  # or else nothing is asked of nodes
    counts: bool = True  # whether to count the nodes' relationships, which costs about as much as the next hop


class Hops(NamedTuple):
    """Relationships of one type, which the same hop filters let through."""

    type: str
    passes: Sequence[Sequence[bool]]  # along them and against them, for each hop filter
    ids: list[int]
    starts: list[int]
    ends: list[int]
    values: list[list[Any]]  # for each property


class Around(NamedTuple):
    first: Sequence[Any]
    sides: Sequence[Sequence[int]]
    hops: list[Hops]
    is_whole: bool  # or else there were too many hops
    nodes: Sequence[Sequence[Any]]  # if they were asked for: an id, its degrees forward and backward, and its values
    members: dict[Any, list[int]]  # by role
    witness: EntityRows | None


def read_around(
    row: Row,
    wants: Wants,
    tested: Mapping[Any, Selection],
    request: Request,
    most_hops: int,
    first: Sequence[str],
    given: Mapping[str, Any],
) -> Around:
    """The expressions `first` are evaluated before the rest, and a scout may take their values from `lscr_first`.

    `given` has the parameters of those, and of the conditions on hops.
    """
    scout, witness, is_general = request.scout, request.witness, request.degree < _WORTH_A_PLAN
    # In a map, since Neo4j plans a statement anew for each size of a parameter that is a list.
    lists = {"sides": request.sides, "nodes": request.nodes, "found": request.found}
    params: dict[str, Any] = {"lscr_around": lists, "lscr_most": most_hops}
    tested = tested if request.meets else {}
    for more in (wants.type_lists(), witness.params if witness else {}, params_of(tested.values()), given):
        params |= more
    sides = "$lscr_around.sides"
    if scout:
        params |= scout.params
        added = f"[lscr_at IN [0, 1] | {sides}[lscr_at] + lscr_more[lscr_at]]"
        sides = f"[lscr_more IN [{scout.expression(wants, is_general)}] | {added}][0]"
    has_rows = request.meets and (request.counts or bool(wants.keys_of("node")))
    # A guess always has both sides, so that one plan serves. Any other statement is kept short, to be planned sooner.
    used = tuple(side for side in (0, 1) if request.sides[side] or scout or witness)
    columns = [
        "lscr_sides" if scout else "null",
        _node_rows(wants, request.counts) if has_rows else "[]",
        f"[{entities.ROWS}]" if witness else "null",
        *(selection.among("lscr_met") for selection in tested.values()),
    ]
    text = (
        f"WITH [{', '.join(first)}] AS lscr_first WITH lscr_first, {sides} AS lscr_sides "
        f"CALL {{ WITH lscr_sides {_hops(wants, used, is_general, witness is not None)} }} "
        f"{_MET if has_rows or tested else ''} RETURN [lscr_first, lscr_hops, lscr_count, {', '.join(columns)}]"
    )
    values, hops, count, scouted, nodes, rows, *members = row(text, params)[0]
    return Around(
        values,
        scouted or request.sides,
        [Hops(name, _ONE_WAY[passes] if isinstance(passes, int) else passes, *rest) for name, passes, *rest in hops],
        count < most_hops,
        nodes,
        dict(zip(tested, members, strict=True)),
        rows and EntityRows(*rows),
    )


@lru_cache(maxsize=256)
def _hops(wants: Wants, sides: tuple[int, ...], is_general: bool, has_witness: bool) -> str:
    """Gives `lscr_hops`, with the fields of each `Hops`, and `lscr_count`."""
    branches = []
    for way in wants.ways:
        pattern, condition = wants.hop(way, is_general)
        # A loop that is found one way may serve as a waypoint the other way.
        passes = way if wants.hop_filters == (wants.allowed,) else f"[{wants.passes(0)}, {wants.passes(1)}]"
        found = f"WHERE {condition} RETURN r, lscr_start, lscr_end, {passes} AS lscr_passes"
        for backward in sides:
            near = each_node("lscr_start" if way == backward else "lscr_end", f"lscr_sides[{backward}]")
            branches.append(f"WITH lscr_sides {near} MATCH {pattern} {found}")
        if has_witness:
            by_id = f"UNWIND {entities.RELATIONSHIPS} AS lscr_id MATCH {pattern} WHERE id(r) = lscr_id"
            branches.append(f"{by_id} WITH * SKIP 0 {found}")
    if not branches:
        return "RETURN [] AS lscr_hops, 0 AS lscr_count"
    keys = dict(enumerate(wants.keys_of("relationship")))
    read = "".join(f", r.{quote(key.name)} AS value{at}" for at, key in keys.items())
    values = ", ".join(f"collect(coalesce({value_expression(f'value{at}')}, ['NULL', null]))" for at in keys)
    return (
        f"CALL {{ {' UNION ALL '.join(branches)} }} "
        f"WITH type(r) AS type, lscr_passes, id(r) AS id, id(lscr_start) AS start, id(lscr_end) AS end{read} "
        "WHERE type <> '' AND start >= 0 AND end >= 0 "  # one that is deleted as it is read loses these
        "WITH * LIMIT $lscr_most WITH type, lscr_passes, "
        f"collect(id) AS ids, collect(start) AS starts, collect(end) AS ends, [{values}] AS values "
        "RETURN collect([type, lscr_passes, ids, starts, ends, values]) AS lscr_hops, sum(size(ids)) AS lscr_count"
    )


def _node_rows(wants: Wants, counts: bool) -> str:
    degrees = f"[{wants.degree('n', False)}, {wants.degree('n', True)}]" if counts else "null"
    return f"COLLECT {{ {each_node('n', 'lscr_met')} RETURN [id(n), {degrees}, {wants.values('node', 'n')}] }}"
