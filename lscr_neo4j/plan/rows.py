"""The nodes and relationships that a result shows, as they were at the answer's moment.

An attempt keeps the rows that the one before it read, unless they have been touched since. So however long the list
is, writers tear only the short reading of the rest.
"""

from collections.abc import Sequence
from operator import itemgetter

import numpy as np

from lscr_neo4j.collecting import making
from lscr_neo4j.cypher.dependencies import LABELS, NODES
from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.mirror.patching import ids_under, overlap
from lscr_neo4j.plan.attempt import Attempt
from lscr_neo4j.search.outcome import Walk
from lscr_neo4j.store.changes import Evidence, Touch, read_evidence
from lscr_neo4j.store.database import Row
from lscr_neo4j.store.entities import Entities, EntityRows, Wanted
from lscr_neo4j.store.nodes import NodeTable, joined, read_nodes


def wanted_of(walks: Sequence[Walk]) -> Wanted:
    nodes = {node: None for walk in walks for node in walk.nodes}
    return Wanted(list(nodes), list({number: None for walk in walks for number in walk.relationships}))


def entities_then(attempt: Attempt, wanted: Wanted, earlier: Evidence | None = None) -> tuple[Entities, bool]:
    """The entities, and whether they are all there and as they were. `earlier` was read as the attempt got fresh."""
    if earlier and not earlier.touched and (found := earlier.rows.entities()).are_all(wanted):
        return found, True
    with making(len(wanted.nodes) + len(wanted.relationships)):
        return _read_entities(attempt, wanted)


def _read_entities(attempt: Attempt, wanted: Wanted) -> tuple[Entities, bool]:
    reader, retries = attempt.reader, attempt.retries
    kept = _untouched_entities(attempt).only(wanted)
    lacking = kept.lacking(wanted)
    evidence = Evidence(EntityRows((), ()), False)
    if lacking.nodes or lacking.relationships:
        evidence = read_evidence(attempt.context.database, reader.state.version, lacking)
    rows = evidence.rows
    if kept.nodes or kept.relationships:
        rows = EntityRows._make(sorted([*old, *new], key=itemgetter(0)) for old, new in zip(kept, rows, strict=True))
    retries.entity_rows = reader.state.version, rows
    found = rows.entities()
    return found, not evidence.touched and found.are_all(wanted)


def _untouched_entities(attempt: Attempt) -> EntityRows:
    if attempt.retries.entity_rows is not None:
        version, rows = attempt.retries.entity_rows
        touches = attempt.reader.touches_since(version)
        nodes = ids_under(None, (touch.nodes for touch in touches))
        relationships = ids_under(None, (touch.relationships for touch in touches))
        if nodes is not None and relationships is not None:
            return rows.without(Wanted(nodes.tolist(), relationships.tolist()))
    return EntityRows((), ())


def nodes_then(attempt: Attempt, ids: Ids, properties: Sequence[str] | None) -> list[NodeTable]:
    """Pages with the nodes of these sorted ids, in that order. The attempt must yet be settled."""
    reader, retries = attempt.reader, attempt.retries
    pages: list[NodeTable] = []
    lacking = ids
    if retries.node_pages is not None:
        version, earlier = retries.node_pages
        touched = _touched_nodes(reader.touches_since(version), properties)
        if touched is not None and earlier:
            pages = [joined(earlier, np.setdiff1d(ids, touched, assume_unique=True))]
            lacking = np.setdiff1d(ids, pages[0].ids, assume_unique=True)
    fetched = list(read_nodes(watching_nodes(attempt, lacking, properties), lacking, properties))
    pages = [joined(pages + fetched, ids)] if pages else fetched
    retries.node_pages = reader.state.version, pages
    return pages


def watching_nodes(attempt: Attempt, ids: Ids, properties: Sequence[str] | None) -> Row:
    """Runs statements that read the labels and these properties of these nodes."""
    return attempt.reader.watched(lambda touch: overlap(_touched_nodes([touch], properties), ids))


def _touched_nodes(touches: Sequence[Touch], properties: Sequence[str] | None) -> Ids | None:
    shown = None if properties is None else {NODES, LABELS, *properties}
    return ids_under(shown, (touch.nodes for touch in touches))
