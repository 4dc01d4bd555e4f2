"""The cells of a table of pairs, resolved to nodes in bulk. A bad cell gets its own error."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lscr_neo4j.errors import LimitError, QueryError
from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.mirror.facts import RDF_LAYOUT
from lscr_neo4j.mirror.question import checked_selection
from lscr_neo4j.mirror.reading import Reading
from lscr_neo4j.query.names import quote
from lscr_neo4j.query.node_sets import Held, NodeSet, as_node_set
from lscr_neo4j.query.translation import has_sparql
from lscr_neo4j.query.values import Typed, key_value, readings
from lscr_neo4j.search.auto.pairs import Groups
from lscr_neo4j.store.nodes import comparable, held_expression, ids_by_key, still_there

Key = tuple[str | None, str]


class Ends(NamedTuple):
    groups: Groups
    group: Ids  # for each cell, or -1
    errors: dict[int, str]  # for each such cell, how the sentence "The source …" goes on


def as_key(key: Any) -> Key | None:
    if key is None:
        return None
    if not isinstance(key, list | tuple) or len(key) != 2:
        raise QueryError(f"`key` is a label and a property, such as ('Account', 'id'), not {key!r}.")
    for name in key[key[0] is None :]:
        quote(name)
    return key[0], key[1]


def resolve_ends(reading: Reading, cells: Sequence[Any], key: Key | None) -> Ends:
    numbers: dict[Hashable, int] = {}
    distinct: list[Any] = []
    group, errors = [], {}
    for at, cell in enumerate(cells):
        try:
            value = cell if key and type(cell) is str and cell else _checked(cell, key)
            identity = comparable(value) if key else repr(value)
            if identity not in numbers:
                numbers[identity] = len(distinct)
                distinct.append(value)
            group.append(numbers[identity])
        except (QueryError, LimitError) as error:
            errors[at] = f"is not usable. {error}"
            group.append(-1)
    found = _by_key(reading, distinct, key) if key else _by_node_set(reading, distinct)
    for at, number in enumerate(group):
        if number >= 0 and (isinstance(found[number], str) or not found[number]):
            shown = f"{key[0] or ''}:{key[1]} = {distinct[number]!r}" if key else distinct[number]
            errors[at] = str(found[number] or f"matches no node: {shown}.")
            group[at] = -1
    groups = Groups.of([() if isinstance(nodes, str) else nodes for nodes in found])
    return Ends(groups, np.array(group, np.int64), errors)


def _checked(cell: Any, key: Key | None) -> Any:
    if type(cell) is not int and pd.api.types.is_scalar(cell) and (pd.isna(cell) or cell == ""):
        raise QueryError("It is empty.")
    if key is None:
        return as_node_set(cell)
    value = key_value(key[1], cell)
    if not (isinstance(value, str | int | float | Typed) or hasattr(value, "isoformat")):
        raise QueryError(f"A {type(cell).__name__} is not a value of {key[1]!r}.")
    return value


def _by_key(reading: Reading, values: list[Any], key: Key) -> list[Any]:
    label, name = key
    reading.warn_of([("label", label), ("property", name)] if label else [("property", name)])
    found = ids_by_key(reading.row, label, name, [each for value in values for each in readings(value)])
    return [{node for each in readings(value) for node in found.get(comparable(each), ())} for value in values]


def _by_node_set(reading: Reading, sets: list[NodeSet]) -> list[Any]:
    context, params = reading.context, reading.query.params
    held = [nodes.parts[0] for nodes in sets if len(nodes.parts) == 1 and isinstance(nodes.parts[0], Held)]
    ids: dict[int, int | None] = {}
    for selector in checked_selection(context, NodeSet(tuple(held)), "held", params).selectors:
        found = reading.row(f"RETURN {held_expression(selector)}", selector.params)[0]
        ids |= zip(map(id, selector.held), still_there(selector.held, found), strict=True)

    def resolve(nodes: NodeSet) -> Any:
        if len(nodes.parts) == 1 and id(nodes.parts[0]) in ids:
            return {ids[id(nodes.parts[0])]} - {None}
        try:
            if has_sparql(nodes):
                context.rdf_layout = reading.fact(RDF_LAYOUT)
            selection = checked_selection(context, nodes, "end", params)
            return set(reading.row(f"RETURN {selection.ids()}", selection.params)[0])
        except QueryError as error:
            return f"is not usable. {error}"

    return list(map(resolve, sets))
