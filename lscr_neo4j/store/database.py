"""One Neo4j database, and what we must know of it: its version, its servers, our rights and the plugin.

The change log tells of writes, not of what they hide or reveal under an access rule. So a copy is right only for
an account that may traverse and read everything.
"""

import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import neo4j

import lscr_neo4j
from lscr_neo4j.caching import cached_property
from lscr_neo4j.errors import DatabaseError, UnavailableError
from lscr_neo4j.store.borrowed import Reply
from lscr_neo4j.store.transport import Transport

Row = Callable[[str, Mapping[str, Any]], neo4j.Record]  # runs a statement that returns one row

_OLDEST_BOLT = (5, 2)  # older servers refuse every statement of ours, as they cannot filter notifications
_RIGHTS_SECONDS = 2.0  # for so long an account's privileges are taken to stay as they were
Read = Callable[[str, Mapping[str, Any]], Reply]

_MEMBERS = (
    "SHOW DATABASES YIELD name, aliases, type, home "
    "WHERE toLower($name) IN [each IN aliases + name | toLower(each)] RETURN name, type, home"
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
_FUNCTIONS = "SHOW USER DEFINED FUNCTIONS EXECUTABLE YIELD name WHERE name STARTS WITH 'lscr.'"
_REPLACE = "Replace the jar: run `lscr server start` for the local server, or `lscr plugin` for your own."


class Access(NamedTuple):
    clustered: bool
    why_no_copy: str | None


class Plugin(NamedTuple):
    version: str | None
    tells_moments: bool = True  # it has lscr.later, and follows triggers

    @property
    def is_usable(self) -> bool:
        return self.version is not None and self.tells_moments and _series(self.version) == _own_series()

    @property
    def warning(self) -> str | None:
        if self.version is None or self.is_usable:
            return None
        is_newer = _series(self.version) > _own_series()
        jar = "an earlier build of release" if _series(self.version) == _own_series() else "release"
        advice = "Upgrade this package: `pip install --upgrade lscr-neo4j`." if is_newer else _REPLACE
        return (
            f"Neo4j has {jar} {self.version} of the lscr plugin and this package is {lscr_neo4j.__version__}, "
            f"so the plugin is not used. Answers are right, but slower after writes. {advice}"
        )


class Database(Transport):
    def __init__(
        self, driver: neo4j.Driver, name: str | None, *, reopen: Callable[[], neo4j.Driver] | None = None
    ) -> None:
        super().__init__(driver, name, reopen)
        first = {"default_access_mode": self._access, "notifications_min_severity": None}
        summary = self._auto_commit("RETURN 1", None, first).summary
        self.server = summary.server.agent
        if summary.server.protocol_version < _OLDEST_BOLT:
            raise DatabaseError(f"This server is {self.server}. The oldest that lscr-neo4j supports is Neo4j 5.26.")
        self.name = summary.database  # naming the home database saves the driver a request for each session
        self.has_roles = has_roles(self.read)
        self.clustered, self.why_no_copy = read_access(self.read, self.name, self.has_roles)
        self._rights_read = time.monotonic()
        if self.clustered:
            self._access = neo4j.WRITE_ACCESS  # a follower may lag, so read from the leader
        self.log_misses_triggers = False  # the plugin has said so
        self._can_borrow = True

    @property
    def may_copy(self) -> bool:
        """Whether a copy is known to be right for this account. Once false, it stays so."""
        if self.has_roles and not self.why_no_copy and time.monotonic() - self._rights_read > _RIGHTS_SECONDS:
            began = time.monotonic()
            if reason := read_access(self.read, self.name, True).why_no_copy:
                self.why_no_copy = reason
            self._rights_read = began
        return self.why_no_copy is None

    @property
    def uses_log(self) -> bool:
        """Whether the plugin's log has all changes. In a cluster it has only those of its own server."""
        return self.has_plugin and self.may_copy and not (self.clustered or self.log_misses_triggers)

    @cached_property
    def plugin(self) -> Plugin:
        return read_plugin(self.read)

    @cached_property
    def has_plugin(self) -> bool:
        return self.plugin.is_usable


def has_roles(read: Read) -> bool:
    """Only Community Edition is known to have none."""
    return [row["edition"] for row in _rows_if_allowed(read, _EDITION)] != ["community"]


def read_access(read: Read, name: str | None, roles: bool) -> Access:
    members = read(_MEMBERS, {"name": name}).records  # a row for each server that hosts it
    if not members or members[0]["type"] == "composite":
        return Access(True, f"{name!r} is a remote alias or a composite database, whose changes cannot be followed.")
    graph = members[0]
    if roles and not sees_everything(_rows_if_allowed(read, _PRIVILEGES), graph["name"], graph["home"]):
        return Access(len(members) > 1, "This account is not known to see the whole graph, so no copy is kept.")
    return Access(len(members) > 1, None)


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


def _rows_if_allowed(read: Read, text: str) -> list[dict[str, Any]]:
    try:
        return [dict(record) for record in read(text, {}).records]
    except UnavailableError:
        raise
    except DatabaseError:
        return []


def read_plugin(read: Read) -> Plugin:
    names = {record["name"] for record in read(_FUNCTIONS, {}).records}
    if "lscr.version" in names:
        return Plugin(read("RETURN lscr.version()", {}).row[0], "lscr.later" in names)
    return Plugin("0.1.0" if "lscr.changes" in names else None)  # the first release could not say


def _own_series() -> list[int]:
    return _series(lscr_neo4j.__version__)


def _series(version: str) -> list[int]:
    return [int(part) for part in version.split(".")[:2]]
