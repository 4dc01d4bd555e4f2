"""Which state the database is in, and what has been written since: from the plugin's log, or else from bookmarks.

A statement's bookmark is that of the last commit when it ended, and a commit has its bookmark before any of it can
be read. So a statement has read exactly what some bookmarks cover if all of that was visible when it began, and it
gives the same bookmarks. Changes.java is the other end of the log.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from lscr_neo4j.cypher.dependencies import ANYTHING
from lscr_neo4j.errors import DatabaseError
from lscr_neo4j.store import entities
from lscr_neo4j.store.database import Database, Read
from lscr_neo4j.store.entities import EntityRows, Wanted
from lscr_neo4j.store.paging import COUNTS

ByName = Mapping[str, Sequence[int] | None]  # ids under each label, type or key; None if too many to list
Names = frozenset[str] | None  # None stands for every name

_ARGUMENTS = f"$lscr_bookmark, {entities.NODES}, {entities.RELATIONSHIPS}"
_PARTS = ("nodes", "relationships", "ends")
_MOST_TOUCHES = 512
_MOST_IDS_IN_A_TOUCH = 2_000


class Touch(NamedTuple):
    """What some commits wrote. `ends` are the end nodes of the `relationships`."""

    names: Names
    nodes: ByName
    relationships: ByName
    ends: ByName

    def has_any(self, names: Iterable[str]) -> bool:
        return self.names is None or not self.names.isdisjoint(names)


UNKNOWN_TOUCH = Touch(None, {ANYTHING: None}, {ANYTHING: None}, {ANYTHING: None})


@dataclass(frozen=True)
class Version:
    """Within one `epoch` the changes between two cursors are known. Between epochs, anything may differ."""

    epoch: Hashable = None
    bookmarks: frozenset[str] = frozenset()
    log: str | None = None  # the plugin's log that `cursor` counts in
    cursor: int = 0
    changed: Mapping[str, int] = field(default_factory=dict)  # for each name, the cursor of its last change
    edited: Mapping[str, int] = field(default_factory=dict)  # the same, for keys of relationships that existed
    touches: tuple[tuple[int, int, Touch], ...] = ()  # the latest, with no gap: each between two cursors
    unsure: Names = frozenset()  # a commit was writing these as they were read, so the copy may have half of it
    matches_bookmarks: bool = True  # it has just the commits that they cover, and none that raced the log's reading
    counts: Sequence[int] = ()  # with no log, of the nodes and of the relationships, if a copy may be kept

    def last_change(self, names: Iterable[str]) -> int:
        return max((self.changed.get(name, 0) for name in names), default=0) if self.changed else 0

    def touches_since(self, cursor: int) -> list[Touch]:
        if cursor < (self.touches[0][0] if self.touches else self.cursor):
            return [UNKNOWN_TOUCH]
        return [touch for _, until, touch in self.touches if until > cursor]

    def is_same_moment(self, other: "Version") -> bool:
        if self.log is None:
            return other.log is None and self.bookmarks == other.bookmarks
        return (self.log, self.cursor) == (other.log, other.cursor)


class Evidence(NamedTuple):
    """Entities as they are now, and whether any of them may have been touched since some version."""

    rows: EntityRows
    touched: bool


class Update(NamedTuple):
    version: Version
    changes: Mapping[str, Any]  # as Changes.java gives them; empty if there are none, or no log
    evidence: Evidence | None = None  # since `version`
    values: Sequence[Any] = ()
    later: Touch | None = None  # what else than `version` the values may show


def read_update(
    database: Database,
    known: Version,
    log_position: Mapping[str, Any],
    wanted: Wanted,
    expressions: Sequence[str],
    params: Mapping[str, Any],
    read: Read | None = None,
) -> Update:
    """Find what changed since `known`. The same round trip then reads `wanted` and evaluates `expressions`."""
    params, read = {**params, **wanted.params}, read or database.read
    if database.expects_log:
        try:
            update = _with_log(read, known, expressions, {**params, "lscr_bookmark": log_position})
        except DatabaseError as error:
            if "Unknown function 'lscr." not in str(error):
                raise
            database.has_plugin = False  # the server was restarted without it
        else:
            if update.changes.get("missesTriggers"):
                database.log_misses_triggers = True
            elif database.uses_log:  # the privileges came with that read
                return update
    return _without_log(database, read, known, expressions, params)


def read_later(database: Database, since: Version) -> Touch | None:
    """What has been written since a place in the log, or is being written. None if nothing."""
    if since.log is None:
        return UNKNOWN_TOUCH
    return _later(database.row("RETURN lscr.later($lscr_bookmark)", _place(since))[0])


def read_evidence(database: Database, since: Version, wanted: Wanted) -> Evidence:
    if since.log is not None and database.has_plugin:
        return _evidence(database.row(f"RETURN lscr.witness({_ARGUMENTS})", _place(since) | wanted.params)[0])
    reply = database.read(f"RETURN {entities.ROWS}", wanted.params)
    return Evidence(EntityRows(*reply.row), reply.bookmarks != since.bookmarks)


def advanced(known: Version, changes: Mapping[str, Any] | None, bookmarks: frozenset[str]) -> Version:
    """The version that the plugin's `changes` lead to."""
    # Each commit that the earlier bookmarks cover began before the log was read, so the plugin has waited for it.
    matches = bool(bookmarks) and bookmarks == known.bookmarks and not (changes and changes["pending"])
    if changes is None:
        is_as_it_was = matches and known.matches_bookmarks and known.unsure == frozenset()
        return (
            known
            if is_as_it_was
            else replace(known, bookmarks=bookmarks, unsure=frozenset(), matches_bookmarks=matches)
        )
    cursor, pending = changes["cursor"], changes["pending"]
    # A commit under way may show at any moment, so its names count as changed until the log has moved on.
    until = cursor + 1 if pending else cursor
    if not changes["complete"]:
        return Version(object(), bookmarks, changes["log"], cursor, _stamped(pending, until), matches_bookmarks=False)
    touch = Touch(frozenset([*changes["names"], *pending, ANYTHING]), *(_bounded(changes[part]) for part in _PARTS))
    return Version(
        known.epoch,
        bookmarks,
        known.log,
        cursor,
        changed={**known.changed, **_stamped(changes["names"], cursor), **_stamped(pending, until)},
        edited={**known.edited, **dict.fromkeys(changes["relationships"], until)},
        touches=(*known.touches, (known.cursor, until, touch))[-_MOST_TOUCHES:],
        unsure=None if changes["unsure"] is None else frozenset(changes["unsure"]),
        matches_bookmarks=matches,
    )


def _with_log(read: Read, known: Version, expressions: Sequence[str], params: Mapping[str, Any]) -> Update:
    text = f"RETURN lscr.sync({_ARGUMENTS}), null"
    if expressions:  # between two readings of the log
        text = (
            f"WITH lscr.sync({_ARGUMENTS}) AS lscr_sync "
            f"WITH lscr_sync, coalesce(lscr_sync[0], $lscr_bookmark) AS lscr_at{_columns(expressions)} "
            "RETURN lscr_sync, lscr.later({log: lscr_at.log, cursor: lscr_at.cursor})"
            + "".join(f", lscr_{at}" for at in range(len(expressions)))
        )
    reply = read(text, params)
    (changes, witness), later, *values = reply.row
    return Update(advanced(known, changes, reply.bookmarks), changes or {}, _evidence(witness), values, _later(later))


def _without_log(
    database: Database, read: Read, known: Version, expressions: Sequence[str], params: Mapping[str, Any]
) -> Update:
    """Bookmarks repeat in a database that was imported anew or restored. Its id, or a restart, tells them apart."""
    visible = database.visible
    counts = COUNTS if database.why_no_copy is None else "[]"  # under an access rule, Neo4j counts one by one
    reply = read(
        "CALL db.info() YIELD id AS lscr_id, creationDate AS lscr_created "
        "WITH [lscr_id, lscr_created] AS lscr_identity "
        f"RETURN lscr_identity, {counts}, {entities.ROWS}{_columns(expressions)}",
        params,
    )
    identity, counts, nodes, relationships, *values = reply.row
    can_tell = reply.bookmarks and database.may_copy
    epoch = (*identity, database.connections_lost, reply.bookmarks) if can_tell else object()
    version = known if epoch == known.epoch else Version(epoch, reply.bookmarks, counts=counts)
    evidence = Evidence(EntityRows(nodes, relationships), version is not known)
    return Update(version, {}, evidence, values, None if reply.bookmarks == visible else UNKNOWN_TOUCH)


def _columns(expressions: Sequence[str]) -> str:
    return "".join(f", {expression} AS lscr_{at}" for at, expression in enumerate(expressions))


def _place(version: Version) -> dict[str, Any]:
    return {"lscr_bookmark": {"log": version.log, "cursor": version.cursor}}


def _evidence(witness: Sequence[Any]) -> Evidence:
    return Evidence(EntityRows(witness[0], witness[1]), witness[2])


def _later(written: Mapping[str, Any] | None) -> Touch | None:
    if written is None:
        return None
    if written["names"] is None:
        return UNKNOWN_TOUCH
    return Touch(frozenset([*written["names"], ANYTHING]), *(written[part] for part in _PARTS))


def _stamped(names: Sequence[str], cursor: int) -> dict[str, int]:
    return dict.fromkeys([*names, ANYTHING], cursor) if names else {}


def _bounded(touched: ByName) -> ByName:
    return {name: ids if ids is None or len(ids) <= _MOST_IDS_IN_A_TOUCH else None for name, ids in touched.items()}
