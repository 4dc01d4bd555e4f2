"""A line: one of the driver's Bolt connections, borrowed for many reads in a row.

A session costs more client time for each statement than Neo4j takes over an easy one, chains bookmarks, and blocks
in reads that nothing can stop. A line does none of these. The driver still connects, routes, logs in, and encodes
and decodes. This is the only file that uses its private names; where they differ, `Line.open` gives None.
"""

import os
import socket
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, Self

import neo4j
from neo4j import exceptions

from lscr_neo4j.budget import Budget
from lscr_neo4j.errors import QueryError
from lscr_neo4j.watchdog import TICK_SECONDS

_LIFE_SECONDS = 30.0  # then it goes back to the pool, which renews routes, logins and old connections
_RESET = b"\x00\x02\xb0\x0f\x00\x00"  # the Bolt message that interrupts a statement
_READ_BYTES = 1 << 16


class Reply:
    """What a statement returned. Two replies have equal bookmarks only if nothing was committed in between."""

    __slots__ = ("_summary", "bookmarks", "records")

    def __init__(
        self, records: list[neo4j.Record], bookmarks: frozenset[str], summary: Callable[[], neo4j.ResultSummary]
    ) -> None:
        self.records, self.bookmarks, self._summary = records, bookmarks, summary

    @property
    def row(self) -> neo4j.Record:
        return self.records[0]

    @property
    def summary(self) -> neo4j.ResultSummary:
        return self._summary()


class _Wire:
    """Stands in for the driver's socket: reads ahead, and checks the budget while it waits."""

    def __init__(self, original: Any) -> None:
        self.original = original
        self.raw: socket.socket = original._socket
        self.budget = Budget()
        self._patience: float = original.get_read_timeout() or float("inf")  # the server's own hint
        self._unread = memoryview(b"")

    def __getattr__(self, name: str) -> Any:
        return getattr(self.original, name)

    def at_eof(self) -> bool:
        return False  # the next read finds out

    def sendall(self, data: bytearray) -> None:
        sent = self._wait_for(self.raw.send, data)
        while sent < len(data):
            sent += self._wait_for(self.raw.send, data[sent : sent + _READ_BYTES * 16])

    def recv_into(self, buffer: memoryview, count: int) -> int:
        unread = self._unread
        if not unread:
            self.budget.check()
            unread = memoryview(self._wait_for(self.raw.recv, _READ_BYTES))
        count = min(count, len(unread))
        buffer[:count] = unread[:count]
        self._unread = unread[count:]
        return count

    def _wait_for(self, operation: Callable[[Any], Any], argument: object) -> Any:
        waited = 0.0
        while waited < self._patience:
            try:
                if outcome := operation(argument):
                    return outcome
                raise exceptions.ServiceUnavailable("The server closed the connection.")
            except TimeoutError as error:
                if error.errno:  # the network's, not our tick
                    raise exceptions.ServiceUnavailable(f"The connection timed out: {error}") from error
                self.budget.check()
                waited += TICK_SECONDS
            except OSError as error:
                raise exceptions.ServiceUnavailable(f"The connection broke: {error}") from error
        raise exceptions.ServiceUnavailable(f"The server was silent for {self._patience:g} s.")


class Line:
    """Used by one thread at a time."""

    def __init__(self, session: Any, database: str | None, access: str) -> None:
        self._session, self._database, self._access = None, database, access
        self._process = os.getpid()
        self.connection = connection = session._connection
        pool = connection.pool
        # Most of a pool is left to its other users, since the driver may be the caller's.
        share = pool.pool_config.max_connection_pool_size / 4
        spare = share < 0 or pool.in_use_connection_count(connection.unresolved_address) <= share
        self.expires = time.monotonic() + _LIFE_SECONDS if spare else 0.0
        self._wire = _Wire(connection.inbox._socket)
        self._flush = connection.outbox.flush
        self._scope = connection.new_hydration_scope()
        self._use(self._wire)
        self._wire.raw.settimeout(TICK_SECONDS)
        self._session = session

    @classmethod
    def open(cls, session: Any, database: str | None, access: str) -> Self | None:
        """Take over a new session. This may have to connect, which nothing can stop."""
        try:
            session._connect(access)
            return cls(session, database, access)
        except BaseException as error:
            session.close()
            if isinstance(error, AttributeError | TypeError):
                return None
            raise

    def read(self, text: str, params: Mapping[str, Any] | None, after: frozenset[str], budget: Budget) -> Reply:
        """One statement in one round trip. After any exception but a `Neo4jError`, the line must be `cut`."""
        connection = self.connection
        self._wire.budget = budget
        if self._scope.get_graph()._nodes:  # it would keep them, and mix them with later ones
            self._scope = connection.new_hydration_scope()
        hooks = {"dehydration_hooks": self._scope.dehydration_hooks, "hydration_hooks": self._scope.hydration_hooks}
        rows: list[Any] = []
        metadata = {"query": text, "parameters": params, "server": connection.server_info, "database": self._database}
        try:
            connection.run(
                text,
                params if isinstance(params, dict) else dict(params or {}),
                mode=self._access,
                bookmarks=after,
                db=self._database,
                notifications_min_severity="OFF",
                on_success=metadata.update,
                **hooks,
            )
        except (TypeError, ValueError, OverflowError, RecursionError) as error:
            raise QueryError(f"A value cannot be sent to Neo4j: {error}") from error
        connection.pull(on_records=rows.extend, on_success=metadata.update, **hooks)
        self._flush()
        while connection.responses:
            connection.fetch_message()
        keys, bookmark = metadata["fields"], metadata.get("bookmark")
        # A row with a value that Python cannot hold comes wrapped, and raises only when that value is read.
        records = [neo4j.Record(zip(keys, getattr(row, "raw_data", row), strict=True)) for row in rows]
        address, has_records = connection.unresolved_address, bool(records)
        return Reply(
            records,
            frozenset((bookmark,) if bookmark else ()),
            lambda: neo4j.ResultSummary(address, bool(keys), has_records, metadata),
        )

    def cut(self) -> None:
        """Stop the statement on the server, and close the connection."""
        with suppress(OSError):
            self._wire.raw.send(_RESET)
        self.connection.kill()
        self.release()

    def release(self) -> None:
        """Give the connection back. A forked child leaves it alone, since it is the parent's."""
        session, self._session = self._session, None
        if session is not None and self._process == os.getpid():
            self._use(self._wire.original)
            session.close()

    def __del__(self) -> None:
        with suppress(Exception):  # the interpreter may be shutting down
            self.release()

    def _use(self, wire: object) -> None:
        self.connection.socket = self.connection.inbox._socket = self.connection.outbox.socket = wire
