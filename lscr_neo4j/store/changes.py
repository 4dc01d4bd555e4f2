"""Which state the database is in: from the plugin's change log, or else from bookmarks."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from lscr_neo4j.errors import DatabaseError
from lscr_neo4j.query.dependencies import ANYTHING
from lscr_neo4j.store.database import Database


@dataclass(frozen=True)
class Version:
    """Within one `epoch` the changes between two cursors are known. Between epochs, anything may differ."""

    epoch: Hashable = None
    bookmarks: frozenset[str] = frozenset()
    log: str | None = None  # the plugin's log that `cursor` counts in
    cursor: int = 0
    changed: Mapping[str, int] = field(default_factory=dict)  # for each name, the cursor of its last change

    def last_change(self, names: Iterable[str]) -> int:
        return max((self.changed.get(name, 0) for name in names), default=0)


class Update(NamedTuple):
    version: Version
    values: Sequence[Any]
    touched: Sequence[int] = ()  # relationships that were created or deleted
    present: Sequence[tuple[int, int, int, str]] = ()  # those of them that exist now


def read_update(
    database: Database,
    known: Version,
    relationships: bool,
    expressions: Sequence[str],
    params: Mapping[str, Any],
) -> Update:
    """Find what changed since `known`, and evaluate `expressions` in the same round trip."""
    columns = ", ".join(f"{expression} AS lscr_{at}" for at, expression in enumerate(("0", *expressions)))
    if database.clustered or not database.has_plugin:  # a listener sees only the commits of its own server
        reply = database.read(f"RETURN {columns}", params)
        return Update(Version(reply.bookmarks or object(), reply.bookmarks), reply.row.values()[1:])
    try:
        reply = database.read(
            "WITH lscr.changes($lscr_log, $lscr_cursor, $lscr_relationships) AS lscr_changes "
            f"RETURN lscr_changes, {columns}",
            {
                **params,
                "lscr_log": known.log,
                "lscr_cursor": known.cursor,
                "lscr_relationships": relationships,
            },
        )
    except DatabaseError as error:
        if "Unknown function 'lscr.changes'" not in str(error):
            raise
        database.has_plugin = False  # the server was restarted without it
        return read_update(database, known, relationships, expressions, params)
    changes, _, *values = reply.row.values()
    if changes is None:
        return Update(replace(known, bookmarks=reply.bookmarks), values)
    cursor = changes["cursor"]
    changed = dict(known.changed) if changes["complete"] else {}
    # A commit under way may show at any moment, so its names count as changed until the log has moved on.
    for names, when in ((changes["names"], cursor), (changes["pending"], cursor + 1)):
        changed |= dict.fromkeys([*names, ANYTHING] if names else (), when)
    version = Version(
        known.epoch if changes["complete"] else object(), reply.bookmarks, changes["epoch"], cursor, changed
    )
    return Update(version, values, changes.get("touched", ()), changes.get("present", ()))
