"""One Neo4j database, and what we must know of it: its version, its servers, our rights and the plugin."""

import time
from collections.abc import Callable, Mapping
from typing import Any

import neo4j

from lscr_neo4j.caching import cached_property
from lscr_neo4j.errors import DatabaseError
from lscr_neo4j.store.access import has_roles, read_access
from lscr_neo4j.store.line import Reply
from lscr_neo4j.store.plugin import Plugin, read_plugin
from lscr_neo4j.store.transport import Transport

__all__ = ["Database", "Reply", "Row"]

Row = Callable[[str, Mapping[str, Any]], neo4j.Record]  # runs a statement that returns one row

_OLDEST_BOLT = (5, 2)  # older servers refuse every statement of ours, as they cannot filter notifications
_RIGHTS_SECONDS = 2.0  # for so long an account's privileges are taken to stay as they were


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
        self._has_lines = True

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
