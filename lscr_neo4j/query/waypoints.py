"""The value of `via`: waypoints in order, each a set of nodes or of relationships."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from lscr_neo4j import limits
from lscr_neo4j.errors import QueryError
from lscr_neo4j.query.checks import check_map, shown
from lscr_neo4j.query.node_sets import NodeSet, as_node_set
from lscr_neo4j.query.relationships import Rel, Rels, as_rels


@dataclass(frozen=True)
class InOrder:
    sets: tuple[NodeSet | Rels, ...]

    misplaced = "in_order(...) can only be the whole of `via`."

    def __str__(self) -> str:
        return ", then ".join(map(str, self.sets))


def in_order(*node_sets: Any) -> InOrder:
    """Make a value for `via` that names several waypoints, to be visited in this order.

    Parameters:
        node_sets: Each is a node set, or a `rel` or a list of them. One node may serve consecutive waypoints.

    Raises:
        QueryError: There is no waypoint, or one is malformed.
        LimitError: There are too many.

    >>> print(in_order("(x:Shell)", "(x:Exchange)"))
    (x:Shell), then (x:Exchange)
    """
    if not node_sets:
        raise QueryError("in_order needs at least one node set.")
    limits.check_limit(len(node_sets), limits.WAYPOINTS_IN_ORDER, "waypoints in order")
    return InOrder(tuple(map(_waypoint, node_sets)))


def as_waypoints(name: str, value: Any) -> InOrder:
    if isinstance(value, InOrder):
        return value
    if isinstance(value, str):
        return InOrder((as_node_set(value),))
    if not isinstance(value, Mapping) or "inOrder" not in value or _is_entity(value):
        return InOrder((_waypoint(value),))
    check_map("A map of waypoints in order", value, ("inOrder",))
    if not isinstance(value["inOrder"], list | tuple):
        raise QueryError(f"`inOrder` is a list of waypoints, not {shown(value['inOrder'])}.")
    return in_order(*value["inOrder"])


def _waypoint(value: Any) -> NodeSet | Rels:
    items = value if isinstance(value, list | tuple | set | frozenset) else (value,)
    if not any(map(_is_rel, items)):
        return as_node_set(value)
    if not all(map(_is_rel, items)):
        raise QueryError(
            "One waypoint of `via` is nodes or relationships, not both. Give each type in a list as a rel, "
            "or use in_order for a node and a relationship."
        )
    return as_rels("via", value)


def _is_rel(value: Any) -> bool:
    if not isinstance(value, Mapping) or _is_entity(value):
        return isinstance(value, Rel)
    return not value.keys().isdisjoint(("type", "direction", "where"))


def _is_entity(value: Mapping[Any, Any]) -> bool:
    """A node that a client fetched is a map too, and may have a property of any name."""
    return hasattr(value, "labels") or hasattr(value, "start_node")
