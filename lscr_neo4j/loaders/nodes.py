"""Decide for each node that a table lists whether it is new, changed or stored already. Writes nothing to Neo4j."""

import json
from itertools import groupby
from typing import Any

from lscr_neo4j.loaders.cells.values import Properties, from_stored
from lscr_neo4j.loaders.homes import Found, Home, Homes
from lscr_neo4j.loaders.layout import DEFAULT_LABEL, End, Layout
from lscr_neo4j.loaders.matching import differences
from lscr_neo4j.loaders.staging import Staging
from lscr_neo4j.loaders.tables import batches

LOOKUP_BATCH = 20_000


def plan_listed(staging: Staging, homes: Homes) -> None:
    sql = staging.sql
    kinds = sql.execute("SELECT DISTINCT labels, key, mark FROM nodes").fetchall()
    sought = (Home(label, key) for listed, key, mark in kinds for label in (*json.loads(listed), mark or DEFAULT_LABEL))
    if not any(map(homes.is_used, sought)):
        return
    # Nodes with no mark come first, and so have the first claim to a stored node that has none.
    sql.execute(
        "CREATE TABLE listed AS SELECT layout, labels, mark, number, value, shape, properties, line FROM nodes "
        "ORDER BY mark, layout, labels"
    )
    for (number, listed, mark), rows in groupby(sql.execute("SELECT * FROM listed"), lambda row: row[:3]):
        for batch in batches((row[3:] for row in rows), LOOKUP_BATCH):
            _plan_batch(staging, homes, number, json.loads(listed), mark, batch)


def only(staging: Staging, hits: list[Found], layout: int, line: int) -> Found | None:
    """The one node among `hits`, which come in the order of their spellings. A likelier spelling wins."""
    same = {hit.id for hit in hits if hit.value == hits[0].value or staging.options.fold_case}
    if len(same) > 1:
        raise staging.error(layout, line, f"the id {str(hits[0].value)!r} is that of several nodes in the database.")
    return hits[0] if hits else None


def _plan_batch(
    staging: Staging, homes: Homes, number: int, labels: list[str], mark: str, rows: list[tuple[Any, ...]]
) -> None:
    layout = staging.layouts[number]
    end = layout.ends[0]
    found = _namesakes(homes, layout, labels, {str(row[1]): staging.ids.readings(end.space, row[1]) for row in rows})
    for node, value, shape, blob, line in rows:
        if str(value) not in found:
            continue
        new, place = staging.unpack(shape, blob), staging.place(number, line)
        hit = only(staging, _of_its_space(staging, homes, found[str(value)], end, mark, new, place), number, line)
        if hit is None:
            continue
        old = _properties(hit)
        staging.warn_of_changes(place, old, new, f"the node {str(value)!r}", shape)
        action = "mark" if mark and not hit.mark else "leave"
        if differences(old, new) or set(labels) - set(hit.labels):
            action = "update"
        staging.sql.execute("UPDATE OR IGNORE nodes SET value = ? WHERE number = ?", (hit.value, node))
        staging.sql.execute("UPDATE nodes SET action = ?, stored = ? WHERE number = ?", (action, hit.id, node))


def _namesakes(
    homes: Homes, layout: Layout, labels: list[str], wanted: dict[str, list[str | int]]
) -> dict[str, list[Found]]:
    """The stored nodes that have these ids, under the first of the labels that has any."""
    found: dict[str, list[Found]] = {}
    for home in (Home(label, layout.key) for label in labels):
        if home.label == labels[0] or home in homes.indexes:
            found = homes.find(home, wanted, whole=True) | found
    # Relationships that were loaded first may have made a node, with nothing but its id.
    end = layout.ends[0]
    bare_home = Home(end.space or DEFAULT_LABEL, layout.key)
    if not end.label and bare_home.label not in labels and homes.belongs(bare_home, end.space):
        for text, hits in homes.find(bare_home, wanted, whole=True).items():
            if bare := [hit for hit in hits if len(hit.labels) == len(hit.properties) == 1]:
                found.setdefault(text, bare)
    return found


def _of_its_space(
    staging: Staging, homes: Homes, hits: list[Found], end: End, mark: str, new: Properties, place: str
) -> list[Found]:
    """Those of the stored namesakes that a row may mean."""
    home, unmarked = hits[0].home, [hit for hit in hits if not hit.mark]
    if len(unmarked) < len(hits):
        staging.shared.add(home)
    if end.label:  # a table that was read by flags knows no spaces
        return unmarked or hits
    if marked := [hit for hit in hits if hit.mark and hit.mark == end.space]:
        return marked
    free = [hit for hit in unmarked if staging.node_of(hit.id) is None]
    if not (mark and free and homes.is_anothers(home, end.space)):
        return free
    old = _properties(free[0])
    is_apart = bool(differences(old, new).keys() & old.keys())
    verdict = "differs from it, so it is a second node" if is_apart else "agrees with it, so it is that node"
    cause = f"a stored {home.label} of another id space has the id {free[0].value!r}. The row {verdict}"
    staging.findings.warn(f"{place}: {cause}.", ("space", is_apart))
    return [] if is_apart else free


def _properties(hit: Found) -> Properties:
    return {name: from_stored(value) for name, value in hit.properties.items()}


def finish_nodes(staging: Staging, homes: Homes) -> None:
    """Give new ids the kind of those that are stored, and count what will be done."""
    sql, findings = staging.sql, staging.findings
    for label, key, mark in sql.execute("SELECT label, key, max(mark) FROM nodes GROUP BY 1, 2").fetchall():
        if mark:
            staging.shared.add(Home(label, key))
        holds_integers = None if staging.options.integer_ids else homes.holds_integers(Home(label, key))
        if holds_integers is not None:
            sql.execute(
                f"UPDATE OR IGNORE nodes SET value = CAST(value AS {'INTEGER' if holds_integers else 'TEXT'}) "
                "WHERE (label, key, action) = (?, ?, 'create') "
                "AND CAST(CAST(value AS INTEGER) AS TEXT) = CAST(value AS TEXT)",
                (label, key),
            )
    actions = dict(sql.execute("SELECT action, count(*) FROM nodes GROUP BY 1"))
    findings.created["nodes"] += actions.get("create", 0)
    findings.updated["nodes"] += actions.get("update", 0)
    findings.unchanged["nodes"] += actions.get("leave", 0) + actions.get("mark", 0)
