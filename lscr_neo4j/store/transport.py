"""Statements to one database: borrowed connections for plain reads, sessions for the rest, retries and cancellation."""

import threading
import time
import weakref
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, TypeVar

import neo4j
from neo4j import exceptions

from lscr_neo4j.cancelling import current_scope, run_detached
from lscr_neo4j.errors import AuthenticationError, DatabaseError, LscrError, QueryError, UnavailableError
from lscr_neo4j.forks import on_fork
from lscr_neo4j.store.borrowed import BorrowedConnection, Reply, Statement
from lscr_neo4j.store.link import Link

T = TypeVar("T")

_RETRY_PAUSES = (0.0, 0.2, 0.8)
_TERMINATION_PAUSES = (0.0, 0.1, 0.3, 1.0, 3.0)  # the statement may not have reached the server yet
_WRITE_RETRY_SECONDS = 5.0
_inherited: list[object] = []  # a parent process's drivers and connections, which a child must neither use nor close
_FAILURES = (exceptions.GqlError, exceptions.DriverError, OSError)
_LOST = (exceptions.ServiceUnavailable, exceptions.SessionExpired, exceptions.DatabaseUnavailable, OSError)


class Transport:
    """Safe to share between threads. A driver that we own comes with `reopen`, which makes another like it."""

    def __init__(self, driver: neo4j.Driver, name: str | None, reopen: Callable[[], neo4j.Driver] | None) -> None:
        self.name = name
        self.link = Link()
        self.connections_lost = 0  # also rises when we had none left, since the server may have restarted unseen
        self.visible: frozenset[str] | None = None  # the last bookmarks that a read has waited for
        self._driver = driver
        self._reopen = reopen
        self._closed = False
        self._access = neo4j.READ_ACCESS
        self._can_borrow = False
        self._idle: list[BorrowedConnection] = []
        self._used: list[weakref.ref[Any]] = []  # the driver's connections that have been borrowed
        self._running: list[None] = []  # an entry for each statement under way; a list needs no lock
        self._driver_is_open = True
        self._lock = threading.Lock()
        on_fork(self)

    def _after_fork(self) -> None:
        _inherited.extend([self._driver, *self._idle])
        self._idle, self._used, self._running, self._lock = [], [], [], threading.Lock()
        self.connections_lost += 1

    @property
    def driver(self) -> neo4j.Driver:
        with self._lock:
            if self._closed:
                raise UnavailableError("This connection is closed. Call lscr.connect() again.")
            if self._driver in _inherited:
                if self._reopen is None:
                    raise UnavailableError(
                        "A neo4j.Driver cannot be used across a fork. Open another in this process, "
                        "or give lscr.connect() an address."
                    )
                self._driver = self._reopen()
            return self._driver

    def close(self) -> None:
        """The driver cannot be closed under a statement, so the last that is under way closes it."""
        self._closed = True
        self._release_idle()
        with self._lock:
            if self._running or not self._driver_is_open:
                return
            self._driver_is_open = False
        if self._reopen and self._driver not in _inherited:
            self._driver.close()

    def _counted(self, statement: Callable[[], T]) -> T:
        running = self._running
        running.append(None)
        try:
            return statement()
        finally:
            running.pop()
            if self._closed:
                self.close()

    def read(
        self,
        text: str,
        params: Mapping[str, Any] | None = None,
        *,
        after: frozenset[str] = frozenset(),
        notify: bool = False,
    ) -> Reply:
        """Run one statement in one round trip, once all that the bookmarks `after` cover is visible."""
        if not notify:
            return self.read_each(((text, params),), after=after)[0]
        reply = self._read_in_a_session(text, params, after, notify)
        if after:
            self.visible = after
        return reply

    def read_each(
        self, statements: Sequence[Statement], *, after: frozenset[str] = frozenset(), notify: bool = False
    ) -> list[Reply]:
        """Run statements in order, each in a transaction of its own, and all in one round trip."""
        if not statements:
            return []
        replies = None
        if self._can_borrow:
            replies = self._counted(lambda: _retried(lambda: self._on_a_borrowed(statements, after, notify)))
        if replies is None:
            replies = [self._read_in_a_session(text, params, after, notify=False) for text, params in statements]
        if after:
            self.visible = after
        return replies

    def _read_in_a_session(
        self, text: str, params: Mapping[str, Any] | None, after: frozenset[str], notify: bool
    ) -> Reply:
        config: dict[str, Any] = {"default_access_mode": self._access}
        if after:
            config["bookmarks"] = neo4j.Bookmarks.from_raw_values(after)
        if notify:
            config["notifications_min_severity"] = "WARNING"
            config["notifications_disabled_classifications"] = ["DEPRECATION"]
        return self._auto_commit(text, params, config)

    def row(self, text: str, params: Mapping[str, Any]) -> neo4j.Record:
        return self.read(text, params).records[0]

    def stream(
        self, text: str, consume: Callable[[Iterator[neo4j.Record]], T], params: Mapping[str, Any] | None = None
    ) -> T:
        """Read a few large records at a time. After a lost connection, `consume` starts again."""

        def work(session: neo4j.Session, metadata: dict[str, str]) -> T:
            return consume(iter(_start(session, neo4j.Query(text, metadata), params)))

        return _retried(lambda: self._in_a_session({"default_access_mode": self._access, "fetch_size": 16}, work))

    def run(self, text: str, params: Mapping[str, Any] | None = None) -> Reply:
        """Run one write in a transaction of its own. It may be retried, so it must be safe to repeat."""
        return self._auto_commit(text, params, {})

    def write(self, work: Callable[[neo4j.ManagedTransaction], T]) -> T:
        """Run `work` in one transaction. It may be retried, so it must be safe to repeat."""
        return self._in_a_session(
            {"max_transaction_retry_time": _WRITE_RETRY_SECONDS},
            lambda session, metadata: session.execute_write(neo4j.unit_of_work(metadata=metadata)(work)),
        )

    def _on_a_borrowed(
        self, statements: Sequence[Statement], after: frozenset[str], notify: bool
    ) -> list[Reply] | None:
        scope = current_scope()
        scope.check()
        try:
            borrowed = self._idle_connection() or run_detached(self._borrow)
            if borrowed is None:
                self._can_borrow = False
                return None
            scope.round_trips += 1
            try:
                replies = borrowed.read(statements, after, scope, notify)
            except exceptions.Neo4jError:
                borrowed.release()  # the pool looks into logins and routes
                raise
            except BaseException:
                borrowed.cut()
                raise
        except _FAILURES as error:
            raise self._failure(error) from error
        if borrowed.expires and not self._closed:
            self._idle.append(borrowed)
        else:
            borrowed.release()
        return replies

    def _idle_connection(self) -> BorrowedConnection | None:
        try:
            borrowed = self._idle.pop()
        except IndexError:
            return None
        if time.monotonic() < borrowed.expires:
            return borrowed
        borrowed.release()
        self._release_idle()
        return None

    def _borrow(self) -> BorrowedConnection | None:
        session = self.driver.session(database=self.name)
        borrowed = BorrowedConnection.open(session, self.name, self._access, self.link)
        if borrowed:
            with self._lock:
                alive = [each for used in self._used if (each := used()) and not each.closed()]
                if self._used and not alive:
                    self.connections_lost += 1
                self._used = [weakref.ref(each) for each in {*alive, borrowed.connection}]
        return borrowed

    def _release_idle(self) -> None:
        with suppress(IndexError):
            while True:
                self._idle.pop().release()

    def _auto_commit(self, text: str, params: Mapping[str, Any] | None, config: dict[str, Any]) -> Reply:
        def work(session: neo4j.Session, metadata: dict[str, str]) -> Reply:
            sent = time.perf_counter()
            result = _start(session, neo4j.Query(text, metadata), params)
            waited = time.perf_counter() - sent
            records, summary = list(result), result.consume()
            self.link.note_wait(waited, summary.result_available_after or 0)
            return Reply(records, session.last_bookmarks().raw_values, lambda: summary)

        return _retried(lambda: self._in_a_session(config, work))

    def _in_a_session(self, config: dict[str, Any], work: Callable[[neo4j.Session, dict[str, str]], T]) -> T:
        scope = current_scope()
        scope.round_trips += 1
        config = {"database": self.name, "fetch_size": -1, "notifications_min_severity": "OFF"} | config

        def run() -> T:
            tag, finished = scope.tag, threading.Event()
            try:
                with scope.on_cancel(lambda: self._end(tag, finished)), self.driver.session(**config) as session:
                    return work(session, {"lscr": tag})
            except _FAILURES as error:
                raise self._failure(error) from error
            finally:
                finished.set()

        return run_detached(lambda: self._counted(run))

    def _failure(self, error: Exception) -> DatabaseError:
        if isinstance(error, _LOST):
            self.connections_lost += 1
            self._release_idle()  # they are likely dead too, which the pool checks
        current_scope().check()
        return _translated(error)

    def _end(self, tag: str, finished: threading.Event) -> None:
        """Terminate the transactions that carry `tag`. The server's own time-out check is too slow."""
        for pause in _TERMINATION_PAUSES:
            if finished.wait(pause):
                return
            with suppress(LscrError):
                self.read(
                    "SHOW TRANSACTIONS YIELD transactionId AS id, metaData WHERE metaData.lscr = $tag "
                    "TERMINATE TRANSACTIONS id YIELD message RETURN message",
                    {"tag": tag},
                )


def _retried(attempt: Callable[[], T]) -> T:
    for pause in _RETRY_PAUSES:
        try:
            return attempt()
        except DatabaseError as error:
            if not _is_passing(error.__cause__):
                raise
            current_scope().sleep(pause)
    return attempt()


def _start(session: neo4j.Session, query: neo4j.Query, params: Mapping[str, Any] | None) -> neo4j.Result:
    try:
        return session.run(query, dict(params or {}))
    except (TypeError, ValueError, OverflowError, RecursionError) as error:
        raise QueryError(f"A value cannot be sent to Neo4j: {error}") from error


def _is_passing(error: BaseException | None) -> bool:
    if isinstance(error, _LOST):
        return True
    return isinstance(error, exceptions.Neo4jError | exceptions.DriverError) and error.is_retryable()


def _translated(error: Exception) -> DatabaseError:
    message = error.message if isinstance(error, exceptions.Neo4jError) else str(error)
    if isinstance(error, exceptions.AuthError):
        return AuthenticationError(
            f"Neo4j refused the user name or password (NEO4J_USERNAME, NEO4J_PASSWORD): {message}"
        )
    if isinstance(error, _LOST):
        cause = " ".join((message or type(error).__name__).splitlines()[:2])
        return UnavailableError(
            f"No connection. Check that Neo4j runs, its address, and its scheme (+s encrypts). {cause}"
        )
    return DatabaseError(f"Neo4j refused the request: {message}")
