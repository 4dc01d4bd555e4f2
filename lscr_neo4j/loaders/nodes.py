"""Decide for each node that a table lists whether it is new, changed or stored already. Writes nothing to Neo4j."""

import json
from itertools import groupby
from operator import attrgetter

from lscr_neo4j.loaders.cells.values import PropertyMap, from_stored
from lscr_neo4j.loaders.matching import differences
from lscr_neo4j.loaders.node_lookup import LOOKUP_BATCH, IdKey, NodeLookup, StoredNode
from lscr_neo4j.loaders.staging import NODE_COLUMNS, StagedNode, Staging
from lscr_neo4j.loaders.table_layout import DEFAULT_LABEL, TableLayout
from lscr_neo4j.loaders.tables import batches


def plan_listed(staging: Staging, lookup: NodeLookup) -> None:
    sql = staging.sql
    sought = (
        IdKey(label, key)
        for listed, key, stored_space in sql.execute("SELECT DISTINCT labels, key, stored_space FROM nodes").fetchall()
        for label in (*json.loads(listed), stored_space or DEFAULT_LABEL)
    )
    if not any(map(lookup.is_used, sought)):
        return
    # Nodes with no stored space come first, and so have the first claim to a stored node that has none.
    sql.execute(f"CREATE TABLE listed AS SELECT {NODE_COLUMNS} FROM nodes ORDER BY stored_space, layout, labels")
    nodes = map(StagedNode._make, sql.execute("SELECT * FROM listed"))
    for _, alike in groupby(nodes, attrgetter("stored_space", "layout", "labels")):
        for batch in batches(alike, LOOKUP_BATCH):
            _plan_batch(staging, lookup, batch)


def only(staging: Staging, hits: list[StoredNode], layout: int, line: int) -> StoredNode | None:
    """The one node among `hits`, which come in the order of their spellings. A likelier spelling wins."""
    same = {hit.id for hit in hits if hit.value == hits[0].value or staging.options.fold_case}
    if len(same) > 1:
        raise staging.error(layout, line, f"the id {str(hits[0].value)!r} is that of several nodes in the database.")
    return hits[0] if hits else None


def _plan_batch(staging: Staging, lookup: NodeLookup, nodes: list[StagedNode]) -> None:
    layout, labels = staging.layouts[nodes[0].layout], json.loads(nodes[0].labels)
    space = layout.ends[0].space
    wanted = {str(node.value): staging.ids.candidates(space, node.value) for node in nodes}
    found = _namesakes(lookup, layout, labels, wanted)
    for node in nodes:
        if (text := str(node.value)) not in found:
            continue
        new = staging.unpack(node.schema, node.properties)
        hit = only(staging, _of_its_space(staging, lookup, found[text], node, new), node.layout, node.line)
        if hit is None:
            continue
        old = _properties(hit)
        staging.warn_of_changes(node.layout, node.line, old, new, f"the node {text!r}", node.schema)
        action = "set_space" if node.stored_space and not hit.stored_space else "leave"
        if differences(old, new) or set(labels) - set(hit.labels):
            action = "update"
        staging.sql.execute("UPDATE OR IGNORE nodes SET value = ? WHERE number = ?", (hit.value, node.number))
        staging.sql.execute("UPDATE nodes SET action = ?, stored = ? WHERE number = ?", (action, hit.id, node.number))


def _namesakes(
    lookup: NodeLookup, layout: TableLayout, labels: list[str], wanted: dict[str, list[str | int]]
) -> dict[str, list[StoredNode]]:
    """The stored nodes that have these ids, under the first of the labels that has any."""
    found: dict[str, list[StoredNode]] = {}
    for id_key in (IdKey(label, layout.key) for label in labels):
        if id_key.label == labels[0] or id_key in lookup.indexes:
            found = lookup.find(id_key, wanted, whole=True) | found
    # Relationships that were loaded first may have made a node, with nothing but its id.
    end = layout.ends[0]
    bare_key = IdKey(end.space or DEFAULT_LABEL, layout.key)
    if not end.label and bare_key.label not in labels and lookup.belongs(bare_key, end.space):
        for text, hits in lookup.find(bare_key, wanted, whole=True).items():
            if bare := [hit for hit in hits if len(hit.labels) == len(hit.properties) == 1]:
                found.setdefault(text, bare)
    return found


def _of_its_space(
    staging: Staging, lookup: NodeLookup, hits: list[StoredNode], node: StagedNode, new: PropertyMap
) -> list[StoredNode]:
    """Those of the stored namesakes that a row may mean."""
    end = staging.layouts[node.layout].node
    assert end
    id_key, spaceless = hits[0].id_key, [hit for hit in hits if not hit.stored_space]
    if len(spaceless) < len(hits):
        staging.shared.add(id_key)
    if end.label:  # a table that was read by flags knows no spaces
        return spaceless or hits
    if in_space := [hit for hit in hits if hit.stored_space and hit.stored_space == end.space]:
        return in_space
    free = [hit for hit in spaceless if staging.node_of(hit.id) is None]
    if not (node.stored_space and free and lookup.is_anothers(id_key, end.space)):
        return free
    old = _properties(free[0])
    is_apart = bool(differences(old, new).keys() & old.keys())
    verdict = "differs from it, so it is a second node" if is_apart else "agrees with it, so it is that node"
    cause = f"a stored {id_key.label} of another id space has the id {free[0].value!r}. The row {verdict}"
    staging.warn(node.layout, node.line, f"{cause}.", ("space", is_apart))
    return [] if is_apart else free


def _properties(hit: StoredNode) -> PropertyMap:
    return {name: from_stored(value) for name, value in hit.properties.items()}


def finish_nodes(staging: Staging, lookup: NodeLookup) -> None:
    """Give new ids the kind of those that are stored, and count what will be done."""
    sql, report = staging.sql, staging.report
    id_keys = sql.execute("SELECT label, key, max(stored_space) FROM nodes GROUP BY 1, 2").fetchall()
    for label, key, stored_space in id_keys:
        if stored_space:
            staging.shared.add(IdKey(label, key))
        holds_integers = None if staging.options.integer_ids else lookup.holds_integers(IdKey(label, key))
        if holds_integers is not None:
            sql.execute(
                f"UPDATE OR IGNORE nodes SET value = CAST(value AS {'INTEGER' if holds_integers else 'TEXT'}) "
                "WHERE (label, key, action) = (?, ?, 'create') "
                "AND CAST(CAST(value AS INTEGER) AS TEXT) = CAST(value AS TEXT)",
                (label, key),
            )
    actions = dict(sql.execute("SELECT action, count(*) FROM nodes GROUP BY 1"))
    report.created["nodes"] += actions.get("create", 0)
    report.updated["nodes"] += actions.get("update", 0)
    report.unchanged["nodes"] += actions.get("leave", 0) + actions.get("set_space", 0)
