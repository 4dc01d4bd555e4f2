"""Find each end that no table of its space lists, or plan to create it, or refuse. Writes nothing to Neo4j."""

import shlex
from collections import defaultdict

from lscr_neo4j.loaders.ids import NO_ID, PERHAPS_NO_ID, is_marker
from lscr_neo4j.loaders.node_lookup import LOOKUP_BATCH, IdKey, NodeLookup, StoredNode
from lscr_neo4j.loaders.nodes import only
from lscr_neo4j.loaders.scanning import check_name
from lscr_neo4j.loaders.staged import Name
from lscr_neo4j.loaders.staging import Staging, stored_space_of
from lscr_neo4j.loaders.table_layout import DEFAULT_LABEL, End, TableLayout
from lscr_neo4j.loaders.tables import batches

SKIP_ENDS = "Pass --missing-ends skip to leave such rows out"


def choose_keys(staging: Staging, lookup: NodeLookup) -> None:
    """An end is looked for under its label's own key, or else a node would be made a second time."""
    listed: dict[str, set[str]] = defaultdict(set)
    plain: set[IdKey] = set()
    for layout in (layout for layout in staging.layouts if layout.node):
        for label in layout.names:
            listed[label].add(layout.key)
            plain.update(IdKey(label, column.name) for column in layout.properties.values())

    def keyed(layout: TableLayout, end: End, flag: str) -> End:
        if end.label is None:
            return end
        own = listed[end.label] | lookup.own_keys(end.label)
        may_choose = layout.start and (layout.key == "id" or layout.start.label != layout.ends[1].label)
        if may_choose and end.key is None and len(own) == 1:
            end = end._replace(key=min(own))
        assert end.label
        id_key = IdKey(end.label, end.key or layout.key)
        if layout.start and id_key in plain and id_key.key not in own and not layout.is_parent:
            cause = f"{id_key.key!r} is not the id of the {end.label} nodes in this command. Load those first"
            raise layout.table.error(0, f"{cause}, and then the relationships.")
        if lookup.lacks(id_key) and (layout.node or layout.creates_nodes or staging.options.create_nodes):
            cause = f"no stored {end.label} has the property {id_key.key!r}, so all these nodes are new"
            remedy = f"See {flag}, if they are not."
            staging.report.warn(f"{layout.table.name}: {cause}. {remedy}", (id_key, flag), needs_undoing=True)
        return end

    for layout in staging.layouts:
        if layout.start and layout.end:
            layout.start, layout.end = keyed(layout, layout.start, "--from-key"), keyed(layout, layout.end, "--to-key")
        elif layout.node:
            keyed(layout, layout.node, "--key")


def plan_ends(staging: Staging, lookup: NodeLookup) -> None:
    if staging.options.missing_ends != "keep":
        _drop_markers(staging, lookup)
    missing, first = 0, None
    for batch in batches(staging.rows.unlisted(), LOOKUP_BATCH):
        ends = {place: _end(staging, *place) for place in {name[:2] for name in batch}}
        wanted = defaultdict(list)
        for name in batch:
            wanted[ends[name[:2]]].append(name.id)
        found = {end: _stored(staging, lookup, end, ids) for end, ids in wanted.items()}
        named = []
        for name in batch:
            end = ends[name[:2]]
            node = _node(staging, end, name, found[end].get(name.id, []))
            if node is None:
                missing, first = missing + 1, min(first or name, name, key=lambda each: (each.layout, each.line))
            named.append((node, end.space, name.id))
        staging.rows.name_nodes(named)
    if first:
        others = f" ({missing - 1:,} other ids are missing too)" if missing > 1 else ""
        remedy = _remedy(staging, lookup, staging.layouts[first.layout], first.side, first.id)
        raise staging.error(first.layout, first.line, f"no node has the id {first.id!r}{others}. {remedy}")


def _end(staging: Staging, number: int, side: int) -> End:
    """With its key, and without its columns, so that those of many tables are looked up together."""
    layout = staging.layouts[number]
    end = layout.ends[side]
    return end._replace(columns=(), key=end.key or layout.key)


def _remedy(staging: Staging, lookup: NodeLookup, layout: TableLayout, side: int, text: str) -> str:
    """Creating a node that exists under another label or key would double it."""
    end, flag = layout.ends[side], ("--from", "--to")[side]
    id_key = IdKey(_label(staging, end), end.key or layout.key)
    other = lookup.elsewhere(id_key, staging.ids.candidates(end.space, text)) if end.label else None
    if other is None or layout.is_parent or layout.is_triples:
        return "Load the nodes with it, or pass --create-nodes."
    wanted = f"{flag}-key {shlex.quote(other.key)}"
    if other.label != id_key.label:
        wanted = f"{flag}-label {shlex.quote(other.label)}"
    return f"A stored {other.label} has it as {other.key!r}. Pass {wanted} if that is the one."


def _label(staging: Staging, end: End) -> str:
    return end.label or staging.options.label or end.space or DEFAULT_LABEL


def _stored(staging: Staging, lookup: NodeLookup, end: End, ids: list[str]) -> dict[str, list[StoredNode]]:
    key = end.key or ""
    is_sought = not end.label or lookup.is_used(IdKey(end.label, key))
    wanted = {text: staging.ids.candidates(end.space, text) for text in ids if is_sought}
    found: dict[str, list[StoredNode]] = {}
    for id_key, needs_space in lookup.of_space(end, key).items():
        spaces = (end.space,) if needs_space else (end.space, "")
        for text, hits in lookup.find(id_key, wanted).items():
            fitting = [hit for hit in hits if end.label or hit.stored_space in spaces]
            if len(fitting) < len(hits):
                staging.shared.add(id_key)
            if fitting:
                found.setdefault(text, []).extend(fitting)
    own_key = IdKey(_label(staging, end), key)  # where it would be created
    if not stored_space_of(end, own_key.label) and own_key not in lookup.of_space(end, key):
        for text, hits in lookup.find(own_key, {text: wanted[text] for text in wanted if text not in found}).items():
            found[text] = [hit for hit in hits if not hit.stored_space]
    return found


def _listed(staging: Staging, end: End, text: str) -> list[int]:
    """Flags name a label and no space, so such an end may be a node that another space lists."""
    if not (end.label and end.key and staging.listed_spaces - {end.space}):
        return []
    return staging.rows.listed_with(IdKey(end.label, end.key), staging.ids.candidates(end.space, text))


def _node(staging: Staging, end: End, name: Name, hits: list[StoredNode]) -> int | None:
    number, _, text, line = name
    layout, listed = staging.layouts[number], _listed(staging, end, text)
    if len(listed) > 1:
        raise staging.error(number, line, f"the id {text!r} is that of several nodes, each in its own id space.")
    if listed:
        return listed[0]
    if hit := hits and only(staging, [hit for hit in hits if hit.stored_space == end.space] or hits, number, line):
        node = staging.rows.node_of(hit.id)
        node = node or staging.rows.add_unlisted(hit.id_key, hit.value, hit.stored_space, hit.id, name)
    elif layout.creates_nodes or staging.options.create_nodes:
        id_key, value = IdKey(_label(staging, end), end.key or layout.key), staging.id_value(number, line, text)
        check_name(layout.table, line, id_key.label)
        node = staging.rows.add_unlisted(id_key, value, stored_space_of(end, id_key.label), None, name)
    else:
        return None
    if node is None:
        raise staging.error(number, line, f"the node {text!r} is listed under another id space. Load it first.")
    return node


def _drop_markers(staging: Staging, lookup: NodeLookup) -> None:
    """An end such as NULL would join every row that has it. Its rows are refused, or left out."""
    is_skipping, dropped = staging.options.missing_ends == "skip", []
    for number, side, text, line in staging.rows.unlisted_among(PERHAPS_NO_ID):
        layout, end = staging.layouts[number], _end(staging, number, side)
        if not is_marker(text, PERHAPS_NO_ID) or _listed(staging, end, text):
            continue
        is_stored = bool(_stored(staging, lookup, end, [text]).get(text))
        if is_stored and not is_marker(text, NO_ID):
            continue
        if not (is_skipping or layout.is_parent) and (is_stored or (layout.is_triples and text != "\\N")):
            cause = f"the end {text!r} may stand for no value, yet it is a node"
            staging.warn(
                number, line, f"{cause}. Pass --missing-ends keep, or --missing-ends skip.", needs_undoing=True
            )
            continue
        for each, at in staging.rows.with_an_end(end.space, text):
            if staging.layouts[each].is_parent:
                continue
            cause = f"the end {text!r} stands for no value"
            if not is_skipping:
                remedy = f"{SKIP_ENDS}, or --missing-ends keep if it is an id."
                raise staging.error(each, at, f"{cause}, and as a node it would join unrelated rows. {remedy}")
            staging.warn(each, at, f"{cause}, so the row is left out.", "skipped")
        dropped.append((end.space, text))
    staging.rows.drop_ends(dropped)
