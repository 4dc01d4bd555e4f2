"""Nodes by id and ids by key."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.progress import progress
from lscr_neo4j.query.names import OWN_LABEL, OWN_PREFIX, quote
from lscr_neo4j.query.node_sets import Held
from lscr_neo4j.query.selector import Selector, each_node
from lscr_neo4j.store.database import Row

_PAGE = 20_000


class NodeRow(NamedTuple):
    element_id: str
    labels: list[str]
    properties: dict[str, Any]


def users_labels(labels: Iterable[str]) -> list[str]:
    return sorted(label for label in labels if not label.startswith(OWN_LABEL))


def users_properties(properties: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in properties.items() if not key.startswith(OWN_PREFIX)}


def read_nodes(row: Row, ids: Ids) -> list[NodeRow]:
    text = f"{each_node('x', '$ids')} WHERE NOT x:{OWN_LABEL} RETURN collect([elementId(x), labels(x), properties(x)])"
    nodes = []
    with progress("Reading nodes", len(ids)) as advance:
        for first in range(0, len(ids), _PAGE):
            page = row(text, {"ids": ids[first : first + _PAGE].tolist()})[0]
            nodes += [
                NodeRow(element, users_labels(labels or ()), users_properties(values or {}))  # None: just deleted
                for element, labels, values in page
            ]
            advance(len(page))
    return nodes


def ids_by_key(row: Row, label: str | None, key: str, values: Sequence[Any]) -> dict[Hashable, list[int]]:
    """For the `comparable` form of each value, the nodes that have it."""
    match = f"MATCH (x{':' + quote(label) if label else ''}) WHERE x.{quote(key)} IN $values"
    found = defaultdict(list)
    for first in range(0, len(values), 10 * _PAGE):
        page = {"values": values[first : first + 10 * _PAGE]}
        for value, node in row(f"{match} RETURN collect([x.{quote(key)}, id(x)])", page)[0]:
            found[comparable(value)].append(node)
    return found


def comparable(value: Any) -> Hashable:
    """Equal where Cypher's values are: 1 and 1.0 are, 1 and true are not."""
    if type(value) in (str, int):
        return value  # type: ignore[no-any-return]
    if isinstance(value, list):
        return tuple(map(comparable, value))
    return (bool, value) if isinstance(value, bool) else getattr(value, "to_native", lambda: value)()


def held_expression(selector: Selector) -> str:
    details = (
        ", labels(x), properties(x)" if any(each.labels or each.properties for each in selector.held) else ", [], {}"
    )
    return f"COLLECT {{ {selector.clauses} RETURN [elementId(x), id(x){details}] }}"


def still_there(held: Iterable[Held], found: Sequence[Any]) -> list[int | None]:
    """Each held node's id, or None if it is gone. `found` is the value of `held_expression`.

    Neo4j gives a deleted node's id to a new one. A node that has kept none of its properties (or, if it had
    none, of its labels) is taken for such a newcomer.
    """
    now = {identity: entry for entry in found for identity in entry[:2]}

    def node_id(then: Held) -> int | None:
        if then.id not in now:
            return None
        _, node, labels, properties = now[then.id]
        if then.properties:
            kept = any(properties.get(key) == value for key, value in then.properties.items())
        else:
            kept = not then.labels or not then.labels.isdisjoint(labels)
        return node if kept else None

    return list(map(node_id, held))
