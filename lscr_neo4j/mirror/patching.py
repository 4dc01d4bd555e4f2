"""A cached set follows a write: only the entities that the write can affect are tested again."""

from collections.abc import Iterable

import numpy as np

from lscr_neo4j.graph.id_set import Ids, IdSet
from lscr_neo4j.graph.snapshot import Snapshot
from lscr_neo4j.mirror.lookups import Entry, SetLookup
from lscr_neo4j.mirror.state import State
from lscr_neo4j.query.dependencies import ANYTHING, MARKS, NODES, RELATIONSHIPS, Reads
from lscr_neo4j.store.changes import ByName
from lscr_neo4j.store.database import Row

_MOST_SUSPECTS = 20_000  # past this, the whole set is read again


def suspects(lookup: SetLookup, entry: Entry, state: State) -> Ids | None:
    """The ids that may have joined or left the set since `entry` was read, or None if that is not known."""
    names, radius, version = lookup.names, lookup.reads.radius, state.version
    touches = version.touches_since(entry.cursor)
    if names is None or radius is None or touches is None or lookup.among is None:
        return None
    if MARKS in names and version.last_change([MARKS]) > entry.cursor:
        return None
    read = None if ANYTHING in names else names | {NODES, RELATIONSHIPS}
    if lookup.entity == "relationship":
        return None if radius else _ids_under(read, (touch.relationships for touch in touches))
    nodes = _ids_under(read, (touch.nodes for touch in touches))
    if nodes is None or radius == 0:
        return nodes
    ends = _ids_under(None if RELATIONSHIPS in names else read, (touch.ends for touch in touches))
    if ends is None or state.graph is None:
        return None
    return _around(state.graph, np.union1d(nodes, ends), lookup.reads)


def patched(lookup: SetLookup, members: IdSet, suspected: Ids, row: Row) -> IdSet:
    assert lookup.among is not None
    now = np.array(lookup.among(row, suspected.tolist()) if len(suspected) else [], np.int64)
    return members.without(np.setdiff1d(suspected, now)).plus(now[~members.holds(now)])


def _ids_under(names: frozenset[str] | None, touched: Iterable[ByName]) -> Ids | None:
    """None stands for every name."""
    found: set[int] = set()
    for by_name in touched:
        for name, ids in by_name.items():
            if names is None or name in names:
                if ids is None or len(found) > _MOST_SUSPECTS:
                    return None
                found.update(ids)
    return np.array(sorted(found), np.int64)


def _around(graph: Snapshot, nodes: Ids, reads: Reads) -> Ids | None:
    """All nodes within the pattern's radius of these. A deleted relationship is no gap, as its ends are among them."""
    is_read = np.array([reads.types is None or name in reads.types for name in graph.type_names], np.bool_)
    frontier = nodes
    for _ in range(reads.radius or 0):
        sides = [graph.incident(frontier, incoming=incoming) for incoming in (False, True)]
        frontier = np.setdiff1d(np.concatenate([side.neighbours[is_read[side.types]] for side in sides]), nodes)
        nodes = np.union1d(nodes, frontier)
        if len(nodes) > _MOST_SUSPECTS:
            return None
    return nodes
