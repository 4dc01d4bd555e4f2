"""Whether the server may have restarted unseen, which a connection that we have not used before can hide.

Such a connection is asked when the server's process started. Where that is refused, the server is taken for the same
only while an earlier connection is open.
"""

import weakref
from collections.abc import Callable

import neo4j

from lscr_neo4j.errors import DatabaseError
from lscr_neo4j.store.borrowed import Reply
from lscr_neo4j.store.failures import is_passing

STARTED = "CALL dbms.queryJmx('java.lang:type=Runtime') YIELD attributes RETURN attributes.StartTime.value"


class Restarts:
    """The driver has one `ServerInfo` for each connection, so that stands for it."""

    def __init__(self) -> None:
        self.can_ask = True
        self._started: int | None = None
        self._is_first = True
        self.known: weakref.WeakKeyDictionary[neo4j.ServerInfo, Callable[[], bool]] = weakref.WeakKeyDictionary()

    def meet(self, server: neo4j.ServerInfo, is_open: Callable[[], bool], answer: list[Reply] | DatabaseError) -> bool:
        """Take in a new connection and its answer to STARTED, if it was asked. True if there may have been one."""
        started = None
        if isinstance(answer, DatabaseError):
            self.can_ask = is_passing(answer.__cause__)
        elif answer and answer[0].records:
            started = answer[0].row[0]
        if started is None or self._started is None:
            is_same = self._is_first or any(is_still_open() for is_still_open in self.known.values())
        else:
            is_same = started == self._started
        if not is_same:
            self.known.clear()
        if started is not None or not is_same:
            self._started = started
        self.known[server], self._is_first = is_open, False
        return not is_same
