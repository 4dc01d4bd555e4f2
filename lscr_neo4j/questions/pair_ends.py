"""The cells of a table of pairs, resolved to nodes in bulk. A bad cell gets its own error."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lscr_neo4j.cypher.dependencies import NODES
from lscr_neo4j.cypher.names import quote
from lscr_neo4j.cypher.selector import Name
from lscr_neo4j.errors import DatabaseError, LimitError, QueryError
from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.plan.attempt import Attempt
from lscr_neo4j.plan.binding import read_members
from lscr_neo4j.plan.bound import Role
from lscr_neo4j.plan.keys import named_key
from lscr_neo4j.query.node_sets import FetchedNode, Keyed, NodeSet, Part, as_node_set
from lscr_neo4j.search.walks.pairs import Groups
from lscr_neo4j.store.fetched import fetched_expression, still_there
from lscr_neo4j.store.filters import read_values
from lscr_neo4j.store.nodes import ids_by_keys
from lscr_neo4j.values.literals import cypher_literal
from lscr_neo4j.values.parameters import UserText, comparable, identity, key_value, readings

CellKey = tuple[str | None, str]
Found = Collection[int] | str  # nodes, or how the sentence "The source …" goes on

_GONE = "is no longer in the database, or has changed past recognition."


class PairEnds(NamedTuple):
    groups: Groups
    group: Ids  # for each cell, or -1
    errors: dict[int, str]  # for each such cell, how the sentence "The source …" goes on


def as_key(key: Any) -> CellKey | None:
    if key is None:
        return None
    if not isinstance(key, list | tuple) or len(key) != 2:
        raise QueryError(f"`key` is a label and a property, such as ('Account', 'id'), not {key!r}.")
    label, name = key
    if label is not None:
        quote(label)
    quote(name)
    return label, name


def resolve_ends(attempt: Attempt, cells: Sequence[Any], key: CellKey | None) -> PairEnds:
    if key and (ends := _plain_keys(attempt, cells, key)):
        return ends
    numbers: dict[Hashable, int] = {}
    distinct: list[Any] = []
    group, errors = [], {}
    for at, cell in enumerate(cells):
        try:
            # Text and integers are most cells, and stand for themselves.
            number = numbers.get(cell) if type(cell) is str or type(cell) is int else None
            if number is None:
                value = _checked(cell, key)
                name = cell if type(cell) is str else identity(value) if key else value.identity
                number = numbers.setdefault(name, len(distinct))
                if number == len(distinct):
                    distinct.append(value)
            group.append(number)
        except (QueryError, LimitError) as error:
            errors[at] = f"is not usable. {error}"
            group.append(-1)
    if key:
        found: list[Found] = [*_by_keys(attempt, _labels(key), key[1:], [[each] for each in distinct])]
    else:
        found = _by_node_set(attempt, distinct)
    faults = {}
    for number, nodes in enumerate(found):
        if isinstance(nodes, str) or not len(nodes):
            shown = _shown(key, distinct[number]) if key else distinct[number]
            faults[number] = nodes if isinstance(nodes, str) else f"matches no node: {shown}."
    for at, number in enumerate(group if faults else ()):
        if number in faults:
            errors[at], group[at] = faults[number], -1
    groups = Groups.of([() if isinstance(nodes, str) else list(nodes) for nodes in found])
    return PairEnds(groups, np.array(group, np.int64), errors)


def _plain_keys(attempt: Attempt, cells: Sequence[Any], key: CellKey) -> PairEnds | None:
    """The quick way, for cells that are all text or integers, and that the copy can find."""
    if not set(map(type, cells)) <= {str, int}:
        return None
    numbers = {cell: number for number, cell in enumerate(dict.fromkeys(cells))}
    groups = None if "" in numbers else _in_the_copy(attempt, _labels(key), key[1], list(numbers))
    if groups is None:
        return None
    _warn_of_names(attempt, _labels(key), key[1:])
    group = np.fromiter(map(numbers.__getitem__, cells), np.int64, len(cells))
    unmatched = np.flatnonzero(np.diff(groups.starts)[group] == 0)
    group[unmatched] = -1
    return PairEnds(groups, group, {at: f"matches no node: {_shown(key, cells[at])}." for at in unmatched.tolist()})


def _in_the_copy(attempt: Attempt, labels: Sequence[str], name: str, values: Sequence[Any]) -> Groups | None:
    """For each value, the nodes that have it as their key; None if the copy cannot tell."""
    key = named_key(tuple(labels), name)
    if key is None:
        return None
    attempt.ends.key_parts += key.parts
    return key.find_each(attempt.reader.state, values)


def _warn_of_names(attempt: Attempt, labels: Sequence[str], keys: Sequence[str]) -> None:
    names: list[Name] = [("label", label) for label in labels]
    attempt.warn_of(names + [("property", key) for key in keys])


def _labels(key: CellKey) -> tuple[str, ...]:
    return (key[0],) if key[0] else ()


def _shown(key: CellKey, value: Any) -> str:
    return f"{key[0] or ''}:{key[1]} = {cypher_literal(value.text if isinstance(value, UserText) else value)}"


def _checked(cell: Any, key: CellKey | None) -> Any:
    is_missing = type(cell) not in (str, int) and pd.api.types.is_scalar(cell) and pd.isna(cell)
    if is_missing or (isinstance(cell, str) and not cell):
        raise QueryError("It is empty.")
    if key is None:
        return as_node_set(cell)
    value = key_value(key[1], cell)
    if isinstance(value, list):
        raise QueryError(f"A {type(cell).__name__} is not a value of {key[1]!r}.")
    return value


def _by_keys(attempt: Attempt, labels: Sequence[str], keys: Sequence[str], rows: list[list[Any]]) -> list[set[int]]:
    """For each row of values of the `keys`, the nodes that have them."""
    _warn_of_names(attempt, labels, keys)
    owners, wanted = [], []
    for owner, row in enumerate(rows):
        for values in product(*map(readings, row)):
            owners.append(owner)
            wanted.append(values)
    found: list[set[int]] = [set() for _ in rows]
    for owner, nodes in zip(owners, _matches(attempt, labels, keys, wanted) if wanted else (), strict=True):
        found[owner].update(nodes)
    return found


def _matches(
    attempt: Attempt, labels: Sequence[str], keys: Sequence[str], rows: list[tuple[Any, ...]]
) -> Sequence[Collection[int]]:
    """From the copy if it has that key, and else from Neo4j."""
    if len(keys) == 1 and len(labels) <= 1:
        in_the_copy = _in_the_copy(attempt, labels, keys[0], [value for (value,) in rows])
        if in_the_copy is not None:
            return [in_the_copy.members(row).tolist() for row in range(len(rows))]
    row = attempt.reader.watched(lambda touch: touch.has_any([*labels, *keys, *([] if labels else [NODES])]))
    stored = ids_by_keys(row, labels, keys, list(zip(*rows, strict=True)))
    return [stored.get(tuple(map(comparable, values)), ()) for values in rows]


def _by_node_set(attempt: Attempt, sets: list[NodeSet]) -> list[Found]:
    """Each distinct part is resolved once; fetched nodes together, and keyed parts with those of their shape."""
    fetched: dict[Hashable, FetchedNode] = {}
    keyed: dict[tuple[tuple[str, ...], tuple[str, ...]], dict[Hashable, Keyed]] = defaultdict(dict)
    found: dict[Hashable, Found] = {}
    for part in (part for nodes in sets for part in nodes.parts):
        if isinstance(part, FetchedNode):
            fetched[part.identity] = part
        elif isinstance(part, Keyed) and part.properties:
            keyed[part.labels, tuple(part.properties)][part.identity] = part
        elif part.identity not in found:
            found[part.identity] = _evaluated(attempt, part)
    for shape, parts in keyed.items():
        rows = [list(part.properties.values()) for part in parts.values()]
        found |= zip(parts, _by_keys(attempt, *shape, rows), strict=True)
    fetched_row = attempt.reader.watched(lambda touch: touch.has_any([NODES]))
    for selector in attempt.binding.select(attempt.reader, NodeSet(tuple(fetched.values())), Role("fetched")).selectors:
        now = read_values(fetched_row, [fetched_expression(selector)], selector.params)[0]
        for node, node_id in zip(
            selector.fetched, still_there(selector.fetched, now, attempt.reader.glance), strict=True
        ):
            found[node.identity] = f"matches no node: {node} {_GONE}" if node_id is None else [node_id]

    def union(nodes: NodeSet) -> Found:
        each = [found[part.identity] for part in nodes.parts]
        faults = [fault for fault in each if isinstance(fault, str)]
        return faults[0] if faults else {node for ids in each if not isinstance(ids, str) for node in ids}

    return list(map(union, sets))


def _evaluated(attempt: Attempt, part: Part) -> Found:
    try:
        selection = attempt.binding.select(attempt.reader, NodeSet((part,)), Role("end"))
        attempt.warn_of(selection.names)
        return set(read_members(attempt.reader, selection).ids.tolist())
    except (QueryError, LimitError) as error:
        return f"is not usable. {error}"
    except DatabaseError as error:
        # Any other fault is the connection's or the server's, and no one row is to blame for it.
        if not any(kind in str(getattr(error.__cause__, "code", "")) for kind in (".Statement.", ".Procedure.")):
            raise
        return f"is not usable. {error}"
