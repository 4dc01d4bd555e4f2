"""Which state the database is in: from the plugin's change log, or else from bookmarks.

Each statement here also reads a witness, so that one round trip both brings the changes and confirms a walk.
Changes.java is the other end.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from lscr_neo4j.errors import DatabaseError
from lscr_neo4j.query.dependencies import ANYTHING
from lscr_neo4j.store import entities
from lscr_neo4j.store.database import Database
from lscr_neo4j.store.entities import Entities, Wanted

ByName = Mapping[str, Sequence[int] | None]  # ids under each label, type or key; None if too many to list

_ARGUMENTS = f"$lscr_bookmark, {entities.NODES}, {entities.RELATIONSHIPS}"
_MOST_TOUCHES = 512
_MOST_IDS_IN_A_TOUCH = 2_000


class Touch(NamedTuple):
    """The entities that were touched between two cursors. `ends` are the end nodes of the `relationships`."""

    after: int
    until: int
    nodes: ByName
    relationships: ByName
    ends: ByName


@dataclass(frozen=True)
class Version:
    """Within one `epoch` the changes between two cursors are known. Between epochs, anything may differ."""

    epoch: Hashable = None
    bookmarks: frozenset[str] = frozenset()
    log: str | None = None  # the plugin's log that `cursor` counts in
    cursor: int = 0
    changed: Mapping[str, int] = field(default_factory=dict)  # for each name, the cursor of its last change
    edited: Mapping[str, int] = field(default_factory=dict)  # the same, for keys of relationships that existed
    touches: tuple[Touch, ...] = ()  # the latest, with no gap between them

    def last_change(self, names: Iterable[str]) -> int:
        return max((self.changed.get(name, 0) for name in names), default=0) if self.changed else 0

    def touches_since(self, cursor: int) -> list[Touch] | None:
        """None if they are no longer all known."""
        if not self.touches or self.touches[0].after > cursor:
            return None
        return [touch for touch in self.touches if touch.until > cursor]


class Evidence(NamedTuple):
    """Entities as they are now, and what may have changed between some version and their reading."""

    entities: Entities
    touched: bool  # one of these entities
    names: Sequence[str]


class Update(NamedTuple):
    version: Version
    changes: Mapping[str, Any]  # as Changes.java gives them; empty if there are none, or no log
    evidence: Evidence | None = None  # since `version`
    values: Sequence[Any] = ()


def read_update(
    database: Database,
    known: Version,
    bookmark: Mapping[str, Any],
    wanted: Wanted,
    expressions: Sequence[str],
    params: Mapping[str, Any],
) -> Update:
    """Find what changed since `known`. Then read the `wanted` entities and evaluate `expressions`."""
    columns = "".join(f", {expression} AS lscr_{at}" for at, expression in enumerate(expressions))
    params = {**params, **wanted.params}
    if not database.uses_log:
        return _without_log(database, known, columns, params)
    call = f"lscr.sync({_ARGUMENTS})"
    try:
        reply = database.read(
            f"WITH {call} AS lscr_sync RETURN lscr_sync{columns}" if columns else f"RETURN {call}",
            {**params, "lscr_bookmark": bookmark},
        )
    except DatabaseError as error:
        if "Unknown function 'lscr.sync'" not in str(error):
            raise
        database.has_plugin = False  # the server was restarted without it
        return _without_log(database, known, columns, params)
    (changes, witness), *values = reply.row
    return Update(advanced(known, changes, reply.bookmarks), changes or {}, _evidence(*witness), values)


def read_evidence(database: Database, since: Version, wanted: Wanted) -> Evidence:
    if since.log is not None and database.uses_log:
        params = {"lscr_bookmark": {"log": since.log, "cursor": since.cursor}, **wanted.params}
        return _evidence(*database.row(f"RETURN lscr.witness({_ARGUMENTS})", params)[0])
    reply = database.read(f"RETURN {entities.ROWS}", wanted.params)
    return _evidence(reply.row[0], reply.row[1], reply.bookmarks != since.bookmarks, ())


def advanced(known: Version, changes: Mapping[str, Any] | None, bookmarks: frozenset[str]) -> Version:
    """The version that the plugin's `changes` lead to."""
    if changes is None:
        return known if bookmarks == known.bookmarks else replace(known, bookmarks=bookmarks)
    cursor, pending = changes["cursor"], changes["pending"]
    # A commit under way may show at any moment, so its names count as changed until the log has moved on.
    until = cursor + 1 if pending else cursor
    if not changes["complete"]:
        return Version(object(), bookmarks, changes["log"], cursor, _stamped(pending, until))
    changed = {**known.changed, **_stamped(changes["names"], cursor), **_stamped(pending, until)}
    edited = {**known.edited, **dict.fromkeys(changes["relationships"], until)}
    touch = Touch(known.cursor, until, *(_bounded(changes[part]) for part in ("nodes", "relationships", "ends")))
    return Version(known.epoch, bookmarks, known.log, cursor, changed, edited, (*known.touches, touch)[-_MOST_TOUCHES:])


def _without_log(database: Database, known: Version, columns: str, params: Mapping[str, Any]) -> Update:
    """Bookmarks repeat in a database that was imported anew or restored. Its id, or a restart, tells them apart."""
    reply = database.read(
        "CALL db.info() YIELD id AS lscr_id, creationDate AS lscr_created "
        f"WITH [lscr_id, lscr_created] AS lscr_identity RETURN lscr_identity, {entities.ROWS}{columns}",
        params,
    )
    identity, nodes, relationships, *values = reply.row
    can_tell = reply.bookmarks and database.may_copy
    epoch = (*identity, database.connections_lost, reply.bookmarks) if can_tell else object()
    version = known if epoch == known.epoch else Version(epoch, reply.bookmarks)
    return Update(version, {}, _evidence(nodes, relationships, version is not known, ()), values)


def _evidence(nodes: Sequence[Any], relationships: Sequence[Any], touched: bool, names: Sequence[str]) -> Evidence:
    return Evidence(Entities.of(nodes, relationships), touched, names)


def _stamped(names: Sequence[str], cursor: int) -> dict[str, int]:
    return dict.fromkeys([*names, ANYTHING], cursor) if names else {}


def _bounded(touched: ByName) -> ByName:
    return {name: ids if ids is None or len(ids) <= _MOST_IDS_IN_A_TOUCH else None for name, ids in touched.items()}
