"""Decide for each node that a table lists whether it is new, changed or stored already. Writes nothing to Neo4j."""

import json
from itertools import groupby

from lscr_neo4j.loaders.cells.values import PropertyMap, from_stored
from lscr_neo4j.loaders.matching import differences
from lscr_neo4j.loaders.node_lookup import LOOKUP_BATCH, IdKey, NodeLookup, StoredNode
from lscr_neo4j.loaders.staged import StagedNode
from lscr_neo4j.loaders.staging import Staging
from lscr_neo4j.loaders.table_layout import DEFAULT_LABEL, TableLayout
from lscr_neo4j.loaders.tables import sized_batches
from lscr_neo4j.loaders.unchanged import unchanged_nodes
from lscr_neo4j.store.database import Database


def plan_listed(database: Database, staging: Staging, lookup: NodeLookup) -> None:
    sought = (
        IdKey(label, key)
        for labels, key, stored_space in staging.rows.kinds_of_nodes()
        for label in (*labels, stored_space or DEFAULT_LABEL)
    )
    if not any(map(lookup.is_used, sought)):
        return

    def kind(node: StagedNode) -> tuple[object, ...]:
        end = staging.layouts[node.layout].node
        return node.stored_space, node.labels, node.label, node.key, node.schema, end and end[1:]

    for _, alike in groupby(staging.rows.listed(), kind):
        for batch in sized_batches(alike, lambda node: len(node.properties), LOOKUP_BATCH):
            if changed := _without_unchanged(database, staging, lookup, batch):
                _plan_batch(staging, lookup, changed)


def _without_unchanged(
    database: Database, staging: Staging, lookup: NodeLookup, nodes: list[StagedNode]
) -> list[StagedNode]:
    first = nodes[0]
    space = staging.layouts[first.layout].ends[0].space
    if not (lookup.is_used(IdKey(first.label, first.key)) and staging.ids.is_as_written(space)):
        return nodes
    found = unchanged_nodes(database, staging, nodes, json.loads(first.labels))
    staging.rows.plan_nodes(("leave", stored, number) for number, stored in found.items())
    return [node for node in nodes if node.number not in found]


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
        staging.rows.respell(node.number, hit.value)
        staging.rows.plan_nodes([(action, hit.id, node.number)])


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
    free = [hit for hit in spaceless if staging.rows.node_of(hit.id) is None]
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
    report = staging.report
    for id_key, stored_space in staging.rows.id_keys().items():
        if stored_space:
            staging.shared.add(id_key)
        holds_integers = None if staging.options.integer_ids else lookup.holds_integers(id_key)
        if holds_integers is not None:
            staging.rows.cast_new_ids(id_key, to_integers=holds_integers)
    actions = staging.rows.actions("nodes")
    report.created["nodes"] += actions.get("create", 0)
    report.updated["nodes"] += actions.get("update", 0)
    report.unchanged["nodes"] += actions.get("leave", 0) + actions.get("set_space", 0)
