"""One of the driver's Bolt connections, borrowed for many reads in a row.

A session costs more client time for each statement than Neo4j takes over an easy one, chains bookmarks, and blocks
in reads that nothing can stop. A borrowed connection does none of these. The driver still connects, routes, logs in,
encodes and decodes values, and handles every reply but a success. Where its private names differ from those that are
used here, `open` gives None.
"""

import os
import socket
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NoReturn, Self

import neo4j
from neo4j import exceptions

from lscr_neo4j.cancelling import CancelScope
from lscr_neo4j.errors import QueryError
from lscr_neo4j.store.link import SMALL_BYTES, Link
from lscr_neo4j.watchdog import TICK_SECONDS

Statement = tuple[str, Mapping[str, Any] | None]

_LIFE_SECONDS = 30.0  # then it goes back to the pool, which renews routes, logins and old connections
_RUN, _SUCCESS, _RECORD = b"\x10", 0x70, 0x71  # the tags of Bolt messages
_PULL_ALL = b"\x00\x06\xb1\x3f\xa1\x81n\xff\x00\x00"  # the message PULL {n: -1}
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
    """Stands in for the driver's socket: reads ahead, and checks the cancel scope while it waits."""

    def __init__(self, original: Any, link: Link) -> None:
        self.original, self.link = original, link
        self.raw: socket.socket = original._socket
        self.scope = CancelScope()
        self._patience: float = original.get_read_timeout() or float("inf")  # the server's own hint
        self._unread = memoryview(b"")
        self.was_small = True  # said of the last replies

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
            self.scope.check()
            unread = memoryview(self._wait_for(self.raw.recv, _READ_BYTES))
        count = min(count, len(unread))
        buffer[:count] = unread[:count]
        self._unread = unread[count:]
        return count

    def successes(self, statements: int) -> list[list[bytearray]] | None:
        """The replies to each statement and its PULL, out of their chunks. If any failed, all is left unread."""
        data, at, message, summaries = bytearray(self._unread), 0, bytearray(), 0
        replies: list[list[bytearray]] = [[] for _ in range(statements)]
        flowing = None  # when the bulk of a large reply began, and how much had come by then
        while summaries < 2 * statements:
            end = at + 2 + int.from_bytes(data[at : at + 2])
            if end > len(data):
                self.scope.check()
                data += self._wait_for(self.raw.recv, _READ_BYTES)
                if flowing is None and len(data) > SMALL_BYTES:
                    flowing = time.perf_counter(), len(data)
                continue
            if end > at + 2:
                message += data[at + 2 : end]
            elif message:  # an empty chunk ends a message, or else only keeps the connection alive
                if message[1] not in (_SUCCESS, _RECORD):
                    self._unread = memoryview(data)
                    return None
                replies[summaries // 2].append(message)
                summaries += message[1] == _SUCCESS
                message = bytearray()
            at = end
        self._unread = memoryview(data[at:])
        self.link.received += at
        self.was_small = flowing is None
        if flowing:
            self.link.note_flow(len(data) - flowing[1], time.perf_counter() - flowing[0])
        return replies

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
                self.scope.check()
                waited += TICK_SECONDS
            except OSError as error:
                raise exceptions.ServiceUnavailable(f"The connection broke: {error}") from error
        raise exceptions.ServiceUnavailable(f"The server was silent for {self._patience:g} s.")


def _extended_once(given: Any) -> Any:
    """The driver adds tuples to its hooks anew for each message, which takes longer than packing the message."""
    usual = {"exact_types": {tuple: list}}
    hooks = given.extend(**usual)
    hooks.extend = lambda **more: hooks if more == usual else given.extend(**more)
    return hooks


class BorrowedConnection:
    """Used by one thread at a time."""

    def __init__(self, session: Any, database: str | None, access: str, link: Link) -> None:
        self._session, self._database = None, database
        self._settings = {"db": database, "mode": access[0].lower(), "notifications_minimum_severity": "OFF"}
        self._process = os.getpid()
        self.connection = connection = session._connection
        pool = connection.pool
        # Most of a pool is left to its other users, since the driver may be the caller's.
        share = pool.pool_config.max_connection_pool_size / 4
        spare = share < 0 or pool.in_use_connection_count(connection.unresolved_address) <= share
        self.expires = time.monotonic() + _LIFE_SECONDS if spare else 0.0
        self._wire = _Wire(connection.inbox._socket, link)
        outbox, self._unpacker = connection.outbox, connection.inbox._unpacker
        self._append, self._flush, self._discard = outbox.append_message, outbox.flush, outbox._clear
        self._inbox, _ = self._unpacker.unpackable, outbox._chunked_data  # a driver that lacks them is found out now
        self._hydration = connection.new_hydration_scope()
        self._dehydration = _extended_once(self._hydration.dehydration_hooks)
        self._use(self._wire)
        self._wire.raw.settimeout(TICK_SECONDS)
        self._session = session

    @classmethod
    def open(cls, session: Any, database: str | None, access: str, link: Link) -> Self | None:
        """Take over a new session. This may have to connect, which nothing can stop."""
        try:
            session._connect(access)
            return cls(session, database, access, link)
        except BaseException as error:
            session.close()
            if isinstance(error, AttributeError | TypeError):
                return None
            raise

    def read(
        self, statements: Sequence[Statement], after: frozenset[str], scope: CancelScope, notify: bool
    ) -> list[Reply]:
        """All in one round trip. After any exception but a `Neo4jError`, the connection must be `cut`."""
        connection, wire = self.connection, self._wire
        wire.scope = scope
        if self._hydration.get_graph()._nodes:  # it would keep them, and mix them with later ones
            self._hydration = connection.new_hydration_scope()
        settings = {**self._settings, "bookmarks": list(after)} if after else self._settings
        if notify:
            settings = {**settings, "notifications_minimum_severity": "WARNING"}
        for text, params in statements:
            try:
                self._append(_RUN, (text, dict(params or {}), settings), self._dehydration)
            except (TypeError, ValueError, OverflowError, RecursionError) as error:
                raise QueryError(f"A value cannot be sent to Neo4j: {error}") from error
            connection.outbox._chunked_data += _PULL_ALL
        sent = time.perf_counter()
        self._flush()
        answers = wire.successes(len(statements)) or self._fail(len(statements))
        waited, worked = time.perf_counter() - sent, 0
        replies: list[Reply] = []
        for (text, params), messages in zip(statements, answers, strict=True):
            if replies:  # each has its own entities, since a commit may lie between two
                self._hydration = connection.new_hydration_scope()
            began, *rows, ended = map(self._unpacked, messages)
            worked += began.get("t_first", 0) + ended.get("t_last", 0)
            replies.append(self._reply(rows, {"query": text, "parameters": params, **began, **ended}))
        if wire.was_small:
            wire.link.note_wait(waited, worked, len(statements))
        return replies

    def _reply(self, rows: list[Any], metadata: dict[str, Any]) -> Reply:
        connection = self.connection
        metadata["server"], metadata["database"] = connection.server_info, self._database
        keys, bookmark = metadata["fields"], metadata.get("bookmark")
        # A row with a value that Python cannot hold comes wrapped, and raises only when that value is read.
        records = [neo4j.Record(zip(keys, getattr(row, "raw_data", row), strict=True)) for row in rows]
        address, has_records = connection.unresolved_address, bool(records)
        return Reply(
            records,
            frozenset((bookmark,) if bookmark else ()),
            lambda: neo4j.ResultSummary(address, bool(keys), has_records, metadata),
        )

    def _unpacked(self, message: bytearray) -> Any:
        """Its one field."""
        inbox = self._inbox
        own, inbox.data, inbox.used, inbox.p = inbox.data, message, len(message), 2
        try:
            return self._unpacker.unpack(self._hydration.hydration_hooks)
        finally:
            inbox.data = own
            inbox.reset()

    def _fail(self, statements: int) -> NoReturn:
        """The driver reads the replies as if it had sent the statements, resets the connection and raises."""
        for _ in range(statements):
            self.connection.run("", hydration_hooks=self._hydration.hydration_hooks)
            self.connection.pull(hydration_hooks=self._hydration.hydration_hooks)
        self._discard()
        while self.connection.responses:
            self.connection.fetch_message()
        raise exceptions.ServiceUnavailable("The server ignored the statement.")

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
