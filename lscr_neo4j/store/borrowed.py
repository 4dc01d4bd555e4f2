"""One of the driver's Bolt connections, borrowed for many reads in a row.

A session costs more client time for each statement than Neo4j takes over an easy one, chains bookmarks, and blocks
in reads that nothing can stop. A borrowed connection does none of these. The driver still connects, routes, logs in,
encodes and decodes values, and handles every reply but a success.
"""

import os
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import neo4j
from neo4j import exceptions

from lscr_neo4j.cancelling import CancelScope, OverBudgetError, current_scope, within_seconds
from lscr_neo4j.errors import QueryError
from lscr_neo4j.store.link import Link
from lscr_neo4j.store.wire import RESET, Wire
from lscr_neo4j.values.driver import Connection, Pool, raw_data

Statement = tuple[str, Mapping[str, Any] | None]

_LIFE_SECONDS = 30.0  # then it goes back to the pool, which renews routes, logins and old connections
_RECOVERY_SECONDS = 2.0
# A ping takes no round trip of its own, and so little work that it shows only in a quick loop on a near server.
_QUICK_SECONDS, _NEAR_SECONDS = 0.1, 0.002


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


class BorrowedConnection:
    """Used by one thread at a time. It `is_new` if the server has answered on it while it was being got."""

    def __init__(self, session: neo4j.Session, pool: Pool, connection: Connection, link: Link, is_new: bool) -> None:
        self._session: neo4j.Session | None = session
        self._process, self._link, self._is_new = os.getpid(), link, is_new
        self.pool, self.connection, self.wire = pool, connection, Wire(connection, link)
        # Most of a pool is left to its other users, since the driver may be the caller's.
        spare = pool.size < 0 or pool.in_use(connection.address) <= pool.size / 4
        self.expires = time.monotonic() + _LIFE_SECONDS if spare else 0.0

    def read(
        self, statements: Sequence[Statement], settings: Mapping[str, Any], scope: CancelScope
    ) -> tuple[list[Reply], exceptions.Neo4jError | None]:
        """All in one round trip: the replies up to one that failed, and its error. If this raises, `cut` it."""
        connection, wire = self.connection, self.wire
        wire.scope = scope
        try:
            request = b"".join([connection.packed(text, dict(params or {}), settings) for text, params in statements])
        except (TypeError, ValueError, OverflowError, RecursionError) as error:
            raise QueryError(f"A value cannot be sent to Neo4j: {error}") from error
        is_quick = time.monotonic() - connection.last_used < _QUICK_SECONDS and self._link.round_trip < _NEAR_SECONDS
        ping = self._is_new or not is_quick
        if ping and not self._is_new:
            wire.expect_a_sign()
        self._is_new = False
        answers = wire.exchange(request, len(statements), ping)
        connection.last_used = time.monotonic()
        replies = [self._reply(*each) for each in zip(statements, answers, strict=False)]
        if len(replies) < len(statements):
            try:
                connection.raise_failure(len(statements) - len(replies))
            except exceptions.Neo4jError as error:
                return replies, error
        return replies, None

    def _reply(self, statement: Statement, messages: list[bytearray]) -> Reply:
        connection = self.connection
        began, *rows, ended = connection.unpacked(messages)
        metadata = {"query": statement[0], "parameters": statement[1], **began, **ended}
        keys, bookmark = metadata["fields"], metadata.get("bookmark")
        # A row with a value that Python cannot hold comes wrapped, and raises only when that value is read.
        records = [neo4j.Record(zip(keys, raw_data(row), strict=True)) for row in rows]
        has_records = bool(records)
        return Reply(
            records, frozenset((bookmark,) if bookmark else ()), lambda: connection.summary(metadata, has_records)
        )

    def interrupt(self) -> None:
        """Stop the statement on the server."""
        with suppress(OSError):
            self.connection.socket.send(RESET)

    def recover(self) -> bool:
        """After a cancelled read and `interrupt`: wait a little for the replies that are owed, and give it back."""

        def skip() -> bool:
            self.wire.scope = current_scope()
            return self.wire.skip(self.wire.owed + 1)

        is_ready = False
        with suppress(OverBudgetError, exceptions.ServiceUnavailable):
            is_ready = within_seconds(_RECOVERY_SECONDS, skip)
        if is_ready:
            self.release()
        else:
            self.cut()
        return is_ready

    def cut(self) -> None:
        self.connection.kill()
        self.release()

    def release(self) -> None:
        """Give the connection back. A forked child leaves it alone, since it is the parent's."""
        session, self._session = self._session, None
        if session is not None and self._process == os.getpid():
            self.connection.take_back()
            session.close()

    def __del__(self) -> None:
        with suppress(Exception):  # the interpreter may be shutting down
            self.release()
