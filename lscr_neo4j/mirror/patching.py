"""Which entities some writes can have affected, so that only those are read again."""

from collections.abc import Collection, Iterable, Sequence

import numpy as np

from lscr_neo4j.cypher.dependencies import ANYTHING, MARKS, NODES, RELATIONSHIPS
from lscr_neo4j.graph.id_set import Ids, IdSet
from lscr_neo4j.graph.snapshot import Snapshot
from lscr_neo4j.mirror.lookups import SetLookup
from lscr_neo4j.store.changes import ByName, Touch
from lscr_neo4j.store.database import Row
from lscr_neo4j.store.filters import among_each, read_values

_MOST_SUSPECTS = 20_000  # past this, the whole set is read again
_NONE: Ids = np.empty(0, np.int64)


def suspects(lookup: SetLookup, touches: Sequence[Touch], graph: Snapshot | None) -> Ids | None:
    """The ids that may have joined or left the set by these writes, or None if that is not known.

    `graph` is as of any moment from just before them to just after.
    """
    names, radius = lookup.names, lookup.reads.radius
    if not any(touch.has_any(names) for touch in touches):
        return _NONE
    if radius is None or (MARKS in names and any(touch.has_any([MARKS]) for touch in touches)):
        return None
    read = None if ANYTHING in names else names
    if lookup.entity == "relationship":
        return None if radius else ids_under(read and read | {RELATIONSHIPS}, (each.relationships for each in touches))
    edited = ids_under(read, ({**touch.nodes, NODES: ()} for touch in touches))
    found = [ids_under({NODES}, (touch.nodes for touch in touches)), _around(graph, edited, radius, lookup)]
    if radius:  # the nearer end of any relationship in the pattern is a hop short of its radius
        ends = ids_under(None if RELATIONSHIPS in names else read, (touch.ends for touch in touches))
        found.append(_around(graph, ends, radius - 1, lookup))
    known = [ids for ids in found if ids is not None]
    return np.unique(np.concatenate(known)) if len(known) == len(found) else None


def may_alter(lookup: SetLookup, touch: Touch, graph: Snapshot | None, among: Collection[int] | Ids | None) -> bool:
    """Whether these writes may have changed the set: anywhere, or `among` some ids."""
    suspected = suspects(lookup, [touch], graph)
    return suspected is None or (len(suspected) > 0 if among is None else overlap(suspected, among))


def hops_written(lookup: SetLookup, touch: Touch) -> Ids | None:
    """The ends of the written relationships that a pattern may read. None if it may read anything else written."""
    names = lookup.reads.seen_names
    if lookup.entity != "node" or ANYTHING in names:
        return None
    if not touch.has_any(names):
        return _NONE
    if touch.has_any({NODES} | (names & {MARKS})) or not names.isdisjoint(touch.nodes):
        return None
    return ids_under(None if RELATIONSHIPS in names else names, [touch.ends])


def patched(lookup: SetLookup, members: IdSet, suspected: Ids, row: Row) -> IdSet:
    assert lookup.among is not None
    now = np.array(read_values(row, *among_each([(lookup.among, suspected)]))[0] if len(suspected) else [], np.int64)
    return members.without(np.setdiff1d(suspected, now)).plus(now[~members.holds(now)])


def ids_under(names: Collection[str] | None, touched: Iterable[ByName]) -> Ids | None:
    """Sorted, or None if they are too many or not known. As `names`, None stands for every name."""
    found: set[int] = set()
    for by_name in touched:
        for name, ids in by_name.items():
            if names is None or name in names or name == ANYTHING:
                if ids is None or len(found) > _MOST_SUSPECTS:
                    return None
                found.update(ids)
    return np.array(sorted(found), np.int64)


def overlap(touched: Ids | None, ids: Collection[int] | Ids) -> bool:
    """Whether any of the `ids` is among the `touched`, which may be unknown."""
    if touched is None:
        return len(ids) > 0
    if isinstance(ids, np.ndarray):
        return bool(np.isin(touched, ids).any())
    return any(each in ids for each in touched.tolist())


def _around(graph: Snapshot | None, nodes: Ids | None, hops: int, lookup: SetLookup) -> Ids | None:
    """All nodes within so many hops. A relationship that came or went is no gap, as its ends are suspects too."""
    if nodes is None or not hops or not len(nodes):
        return nodes
    if graph is None:
        return None
    types = lookup.reads.types
    is_read = np.array([types is None or name in types for name in graph.type_names], np.bool_)
    frontier = nodes
    for _ in range(hops):
        sides = [graph.incident(frontier, incoming=incoming) for incoming in (False, True)]
        frontier = np.setdiff1d(np.concatenate([side.neighbours[is_read[side.types]] for side in sides]), nodes)
        nodes = np.union1d(nodes, frontier)
        if len(nodes) > _MOST_SUSPECTS:
            return None
    return nodes
