"""One Neo4j database, and what we must know of it: its version, its servers, our rights and the plugin.

The change log tells of writes, not of what they hide or reveal under an access rule. So a copy is right only for
an account that may traverse and read everything.
"""

import math
import time
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, NamedTuple

import neo4j

import lscr_neo4j
from lscr_neo4j.caching import cached_property
from lscr_neo4j.errors import DatabaseError
from lscr_neo4j.store.borrowed import Reply
from lscr_neo4j.store.failures import FAILURES
from lscr_neo4j.store.lockout import Logins
from lscr_neo4j.store.transport import Rider, Transport

Row = Callable[[str, Mapping[str, Any]], neo4j.Record]  # runs a statement that returns one row

_RIGHTS_SECONDS = 2.0  # for so long an account's privileges are taken to stay as they were
_FURTHER_PINGS = 2
_MOST_PAUSE_SECONDS = 300.0  # between tries to read them, if that keeps failing
Read = Callable[[str, Mapping[str, Any]], Reply]

_MEMBERS = (
    "SHOW DATABASES YIELD name, aliases, type, home "
    "WHERE ($name IS NULL AND home) OR toLower($name) IN [each IN aliases + name | toLower(each)] "
    "RETURN name, type, home"
)
_PRIVILEGES = "SHOW USER PRIVILEGES YIELD access, action, resource, graph, segment"
_EDITION = "CALL dbms.components() YIELD name, edition WHERE name = 'Neo4j Kernel' RETURN edition"
_READING = {"match": ("traverse", "read"), "traverse": ("traverse",), "read": ("read",)}
_EVERYTHING = {(action, segment) for action in ("traverse", "read") for segment in ("NODE(*)", "RELATIONSHIP(*)")}
MISSES_TRIGGERS = (
    "Another plugin listens to commits, as APOC's triggers do, and on this Neo4j the lscr plugin cannot see what it "
    "writes, so the change log is not used. Answers are right, but slower after writes. Upgrade lscr and its jar, or "
    "remove that listener. Then restart Neo4j and connect again."
)
_RESTRICTED = "This account is not known to see the whole graph, so no copy is kept."
_FUNCTIONS = "SHOW USER DEFINED FUNCTIONS EXECUTABLE YIELD name WHERE name STARTS WITH 'lscr.'"
_REPLACE = "Replace the jar: run `lscr server start` for the local server, or `lscr plugin` for your own."


class Access(NamedTuple):
    clustered: bool
    why_no_copy: str | None


class Plugin(NamedTuple):
    version: str | None

    @property
    def is_usable(self) -> bool:
        return self.version is not None and _series(self.version) == _own_series()

    @property
    def warning(self) -> str | None:
        if self.version is None or self.is_usable:
            return None
        is_newer = _series(self.version) > _own_series()
        advice = "Upgrade this package: `pip install --upgrade lscr-neo4j`." if is_newer else _REPLACE
        return (
            f"Neo4j has release {self.version} of the lscr plugin and this package is {lscr_neo4j.__version__}, "
            f"so the plugin is not used. Answers are right, but slower after writes. {advice}"
        )


class Database(Transport):
    def __init__(
        self,
        driver: neo4j.Driver,
        name: str | None,
        logins: Logins,
        *,
        reopen: Callable[[], neo4j.Driver] | None = None,
    ) -> None:
        self.has_roles = True  # only Community Edition is known to have none
        self.log_misses_triggers = False  # the plugin has said so
        self._knows_edition = False
        self._barred: str | None = None  # why no copy will ever be kept
        self._unconfirmed: str | None = None  # why none is kept for now
        self._rights_read, self._rights_pause = -math.inf, _RIGHTS_SECONDS / 2
        super().__init__(driver, name, reopen, logins)
        try:
            self._introduce()
        except BaseException:
            self.close()
            raise

    def _introduce(self) -> None:
        try:
            self._logins.admit(self.driver, insist=True)
        except FAILURES as error:
            raise self._failure(error) from error
        asked = [("RETURN 1", None), (_MEMBERS, {"name": self.name}), (_FUNCTIONS, None)]
        first, members, self._functions = self.read_each(asked)
        self.server = first.summary.server.agent
        # Naming the home database saves the driver a request for each session.
        is_home, self.name = not self.name, first.summary.database
        if is_home and {row["name"] for row in members.records} != {self.name}:
            members = self.read(_MEMBERS, {"name": self.name})
        self.clustered, self._barred = access_of(members, self.name)
        if self.clustered:
            self._access = neo4j.WRITE_ACCESS  # a follower may lag, so read from the leader
            self._release_idle()
        self._confirm_rights()
        for _ in range(_FURTHER_PINGS):  # one slow reply may be a pause at either end
            if self.link.is_distant:
                self.read("RETURN 1")

    @property
    def why_no_copy(self) -> str | None:
        return self._barred or self._unconfirmed

    @property
    def warnings(self) -> list[str]:
        """What the one who connects should be told."""
        return [warning for warning in (self.plugin.warning, self._unconfirmed) if warning]

    @property
    def may_copy(self) -> bool:
        """Whether a copy is known to be right for this account, as of the last read.

        Privileges are read along with other statements. So before that read this is a forecast, and an answer may
        rest on the copy only if it is still true afterwards.
        """
        return self._barred is None and self._unconfirmed is None

    @property
    def expects_log(self) -> bool:
        """A forecast of `uses_log` that sends nothing. Ask that after the next read, when it sends nothing either."""
        return self.has_plugin and self.may_copy and not (self.clustered or self.log_misses_triggers)

    @property
    def uses_log(self) -> bool:
        """Whether the plugin's log has all changes. In a cluster it has only those of its own server."""
        if self.has_roles and self.expects_log:
            self._confirm_rights()
        return self.expects_log

    @cached_property
    def plugin(self) -> Plugin:
        return _plugin_of(self._functions, self.read)

    @cached_property
    def has_plugin(self) -> bool:
        return self.plugin.is_usable

    def _confirm_rights(self) -> None:
        if self._are_rights_due(_RIGHTS_SECONDS):
            self.read("RETURN 1")  # for its rider

    def _are_rights_due(self, seconds: float) -> bool:
        return self.has_roles and not self._barred and time.monotonic() - self._rights_read > seconds

    def _riders(self) -> list[Rider]:
        if not self._knows_edition:
            return [Rider([(_EDITION, None)], self._take_edition)]
        # Early, so that while questions keep coming none finds them too old.
        if self._are_rights_due(self._rights_pause if self._unconfirmed else _RIGHTS_SECONDS / 2):
            statements = [(_MEMBERS, {"name": self.name}), (_PRIVILEGES, None)]
            return [Rider(statements, partial(self._take_rights, time.monotonic()))]
        return []

    def _take_edition(self, answer: list[Reply] | DatabaseError) -> None:
        self._knows_edition = True
        if isinstance(answer, list):
            self.has_roles = [row["edition"] for row in answer[0].records] != ["community"]

    def _take_rights(self, asked: float, answer: list[Reply] | DatabaseError) -> None:
        with self._lock:
            if isinstance(answer, list):
                self._barred = self._barred or access_of(answer[0], self.name, answer[1]).why_no_copy
            if asked < self._rights_read:
                return
            if isinstance(answer, list):
                self._unconfirmed, self._rights_pause = None, _RIGHTS_SECONDS / 2
            else:
                self._rights_pause = min(2 * self._rights_pause, _MOST_PAUSE_SECONDS)
                self._unconfirmed = (
                    "This account's privileges cannot be read, so no copy is kept until they can. Answers are right, "
                    f"but slower. {str(answer).splitlines()[0]}"
                )
            self._rights_read = asked


def access_of(members: Reply, name: str | None, privileges: Reply | None = None) -> Access:
    """`members` has a row for each server that hosts the database."""
    rows = members.records
    if not rows or rows[0]["type"] == "composite":
        return Access(True, f"{name!r} is a remote alias or a composite database, whose changes cannot be followed.")
    if privileges and not sees_everything(map(dict, privileges.records), rows[0]["name"], rows[0]["home"]):
        return Access(len(rows) > 1, _RESTRICTED)
    return Access(len(rows) > 1, None)


def sees_everything(privileges: Iterable[Mapping[str, Any]], graph: str, is_home: bool) -> bool:
    """Whether these rows of SHOW USER PRIVILEGES grant all reading of `graph`, and deny none."""
    granted = set()
    for row in privileges:
        scope, actions = row["graph"], _READING.get(row["action"], ())
        is_ours = scope in ("*", graph) or (is_home and scope in ("HOME", "DEFAULT"))
        if actions and is_ours and row["access"] != "GRANTED":
            return False
        if is_ours and (row["resource"] == "all_properties" or row["action"] == "traverse"):
            granted |= {(action, row["segment"]) for action in actions}
    return granted >= _EVERYTHING


def read_plugin(read: Read) -> Plugin:
    return _plugin_of(read(_FUNCTIONS, {}), read)


def _plugin_of(functions: Reply, read: Read) -> Plugin:
    names = {record["name"] for record in functions.records}
    if "lscr.version" in names:
        return Plugin(read("RETURN lscr.version()", {}).row[0])
    return Plugin("0.1.0" if "lscr.changes" in names else None)  # the first release could not say


def _own_series() -> list[int]:
    return _series(lscr_neo4j.__version__)


def _series(version: str) -> list[int]:
    return [int(part) for part in version.split(".")[:2]]
