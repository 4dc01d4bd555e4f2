"""Statements to one database: borrowed connections for plain reads, sessions for the rest, retries and cancellation."""

import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple, TypeVar

import neo4j
from neo4j import exceptions

from lscr_neo4j.cancelling import CancelScope, current_scope, in_background, run_detached
from lscr_neo4j.errors import AuthenticationError, DatabaseError, LscrError, QueryError, UnavailableError
from lscr_neo4j.forks import on_fork
from lscr_neo4j.store import pooled, restarts
from lscr_neo4j.store.borrowed import BorrowedConnection, Reply, Statement
from lscr_neo4j.store.failures import FAILURES, LOST, is_passing, is_refusal, translated
from lscr_neo4j.store.link import Link
from lscr_neo4j.store.lockout import Logins
from lscr_neo4j.values.driver import Pool

T = TypeVar("T")

_OLDEST_BOLT = (5, 2)  # older servers refuse every statement of ours, as they cannot filter notifications
_RETRY_PAUSES = (0.0, 0.2, 0.8)
_TERMINATION_PAUSES = (0.0, 0.1, 0.3, 1.0, 3.0)  # the statement may not have reached the server yet
_WRITE_RETRY_SECONDS = 5.0
_inherited: list[object] = []  # a parent process's drivers and connections, which a child must neither use nor close


class Rider(NamedTuple):
    """Statements that the connection needs for itself. They follow whichever read comes next, from any thread.

    If they fail, that read's reply stands. What one question sends early is no rider: it goes through `read_each`,
    ahead of that question's own statement.
    """

    statements: Sequence[Statement]
    take: Callable[[list[Reply] | DatabaseError], None]


class Transport:
    """Safe to share between threads. A driver that we own comes with `reopen`, which makes another like it."""

    def __init__(
        self, driver: neo4j.Driver, name: str | None, reopen: Callable[[], neo4j.Driver] | None, logins: Logins
    ) -> None:
        self.name = name
        self.link = Link()
        self.connections_lost = 0  # also rises when the server may have restarted unseen
        self.last_seen = 0.0  # time.monotonic() at the last reply that succeeded
        self.visible: frozenset[str] | None = None  # the last bookmarks that a read has waited for
        self._driver = driver
        self._reopen = reopen
        self._logins = logins
        self._restarts = restarts.Restarts()
        self._closed = False
        self._access = neo4j.READ_ACCESS
        self._can_borrow = True
        self._idle: list[BorrowedConnection] = []
        self._running: list[None] = []  # an entry for each statement under way; a list needs no lock
        self._driver_is_open = True
        self._lock = threading.Lock()
        on_fork(self)

    def _after_fork(self) -> None:
        _inherited.extend([self._driver, *self._idle])
        self._idle, self._running, self._lock = [], [], threading.Lock()
        self._restarts.known.clear()  # the child cannot tell whether the parent's connections live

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
        return self.read_each(((text, params),), after=after, notify=notify)[0]

    def read_each(
        self, statements: Sequence[Statement], *, after: frozenset[str] = frozenset(), notify: bool = False
    ) -> list[Reply]:
        """Run statements in order, each in a transaction of its own, and all in one round trip.

        With `notify`, their summaries have the server's warnings.
        """
        if not statements:
            return []
        replies = None
        if self._can_borrow:
            replies = self._counted(lambda: _retried(lambda: self._on_a_borrowed(statements, after, notify)))
        if replies is None:
            replies = self._in_sessions(statements, after, notify)
        if after:
            self.visible = after
        return replies

    def _riders(self) -> list[Rider]:
        """What is due to go with the next read."""
        return []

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

    def with_session(self, work: Callable[[neo4j.Session], T]) -> T:
        """Lend a session to `work`, which runs its own transactions. A lost connection is not made up for."""
        return self._in_a_session({}, lambda session, _: work(session))

    def _on_a_borrowed(
        self, statements: Sequence[Statement], after: frozenset[str], notify: bool
    ) -> list[Reply] | None:
        scope = current_scope()
        scope.check()
        try:
            borrowed = self._idle_connection() or run_detached(lambda: self._counted(self._borrow))
            if borrowed is None:
                self._can_borrow = False
                return None
            try:
                replies, error = self._exchange(borrowed, statements, self._settings(after, notify), scope)
            except BaseException as raised:
                self._give_up(borrowed, raised)
                raise
            if error is None and borrowed.expires and not self._closed:
                self._idle.append(borrowed)
            else:
                borrowed.release()  # after an error, the pool looks into logins and routes
            if error and len(replies) < len(statements):
                raise error
        except FAILURES as error:
            raise self._failure(error) from error
        self.last_seen = time.monotonic()
        return replies

    def _settings(self, after: frozenset[str], notify: bool) -> dict[str, Any]:
        """As Bolt names them."""
        settings: dict[str, Any] = {"mode": self._access[0].lower(), "notifications_minimum_severity": "OFF"}
        if self.name:
            settings["db"] = self.name
        if after:
            settings["bookmarks"] = list(after)
        if notify:
            settings["notifications_minimum_severity"] = "WARNING"
            settings["notifications_disabled_classifications"] = ["DEPRECATION"]
        return settings

    def _exchange(
        self,
        borrowed: BorrowedConnection,
        statements: Sequence[Statement],
        settings: Mapping[str, Any],
        scope: CancelScope,
    ) -> tuple[list[Reply], exceptions.Neo4jError | None]:
        """The replies to the statements, once the riders have theirs, and the last error of either."""
        riders, connection = self._riders(), borrowed.connection
        if connection.server not in self._restarts.known:
            riders = [*riders, self._meeting(connection.server, connection.watcher())]
        scope.round_trips += 1
        if not riders:
            return borrowed.read(statements, settings, scope)
        riding = [each for rider in riders for each in rider.statements]
        replies, error = borrowed.read([*statements, *riding], settings, scope)
        own, rest, has_failed = replies[: len(statements)], replies[len(statements) :], False
        for rider in riders if len(own) == len(statements) else ():
            count = len(rider.statements)
            if has_failed and count:  # the server has ignored all that followed
                scope.round_trips += 1
                rest, later = borrowed.read(rider.statements, settings, scope)
                error = later or error
            if error and len(rest) < count:
                has_failed, failure = True, translated(error, self._logins.source)
                failure.__cause__ = error
                rider.take(failure)
            else:
                rider.take(rest[:count])
            rest = rest[count:]
        return own, error

    def _meeting(self, server: neo4j.ServerInfo, is_open: Callable[[], bool]) -> Rider:
        def take(answer: list[Reply] | DatabaseError) -> None:
            with self._lock:
                self.connections_lost += self._restarts.meet(server, is_open, answer)

        return Rider([(restarts.STARTED, None)] if self._restarts.can_ask else [], take)

    def _give_up(self, borrowed: BorrowedConnection, error: BaseException) -> None:
        """End its statement. A sound connection is kept, which saves a login and shows that the server lives on."""
        if isinstance(error, QueryError):  # nothing was sent
            borrowed.release()
            return
        borrowed.interrupt()
        if isinstance(error, LOST) or borrowed.wire.seems_dead:
            borrowed.cut()
            self._close_idle(borrowed.pool)
        elif borrowed.wire.owed:
            in_background("recover", lambda: self._counted(lambda: self._recover(borrowed)))
        else:
            borrowed.cut()

    def _recover(self, borrowed: BorrowedConnection) -> None:
        if not borrowed.recover() and not self._restarts.can_ask:
            self.connections_lost += 1  # it may have vouched for a new connection meanwhile
        if borrowed.wire.seems_dead:
            self._close_idle(borrowed.pool)

    def _close_idle(self, pool: Pool) -> None:
        """Where one connection is dead the others likely are, and finding out would take a wait for each."""
        self._release_idle()
        pool.close_idle()

    def _idle_connection(self) -> BorrowedConnection | None:
        try:
            borrowed = self._idle.pop()
        except IndexError:
            return None
        if time.monotonic() < borrowed.expires and not self._logins.account.refusal:
            return borrowed
        borrowed.release()
        self._release_idle()
        return None

    def _borrow(self) -> BorrowedConnection | None:
        driver, began = self.driver, time.monotonic()
        session = driver.session(database=self.name)
        try:
            pool = Pool.of(session)
            connection = pool and self._logins.in_turn(
                driver, partial(pooled.connect, pool, self.link, self.name, self._access)
            )
            if pool and connection:
                _check_release(connection.server)
                return BorrowedConnection(session, pool, connection, self.link, is_new=connection.last_used > began)
        except BaseException:
            session.close()
            raise
        session.close()
        _check_release(self._logins.watched(driver, driver.get_server_info))
        return None

    def _release_idle(self) -> None:
        with suppress(IndexError):
            while True:
                self._idle.pop().release()

    def _in_sessions(self, statements: Sequence[Statement], after: frozenset[str], notify: bool) -> list[Reply]:
        """With a driver whose connections cannot be borrowed, each statement takes a round trip."""
        config: dict[str, Any] = {"default_access_mode": self._access}
        if after:
            config["bookmarks"] = neo4j.Bookmarks.from_raw_values(after)
        if notify:
            config["notifications_min_severity"] = "WARNING"
            config["notifications_disabled_classifications"] = ["DEPRECATION"]
        replies = [self._auto_commit(text, params, config) for text, params in statements]
        unknown = {server for reply in replies if (server := reply.summary.server) not in self._restarts.known}
        for rider in [*self._riders(), *(self._meeting(server, lambda: False) for server in unknown)]:
            try:
                rider.take([self._auto_commit(text, params, config) for text, params in rider.statements])
            except (UnavailableError, AuthenticationError):
                raise
            except DatabaseError as error:
                rider.take(error)
        return replies

    def _auto_commit(self, text: str, params: Mapping[str, Any] | None, config: dict[str, Any]) -> Reply:
        def work(session: neo4j.Session, metadata: dict[str, str]) -> Reply:
            sent = time.perf_counter()
            result = _start(session, neo4j.Query(text, metadata), params)
            waited = time.perf_counter() - sent
            records, summary = list(result), result.consume()
            if not self._can_borrow:
                self.link.note_wait(waited, summary.result_available_after or 0)
            return Reply(records, session.last_bookmarks().raw_values, lambda: summary)

        return _retried(lambda: self._in_a_session(config, work))

    def _in_a_session(self, config: dict[str, Any], work: Callable[[neo4j.Session, dict[str, str]], T]) -> T:
        scope = current_scope()
        scope.round_trips += 1
        config = {"database": self.name, "fetch_size": -1, "notifications_min_severity": "OFF"} | config

        def run() -> T:
            tag, finished, driver = scope.tag, threading.Event(), self.driver
            try:
                with scope.on_cancel(lambda: self._end(tag, finished)), driver.session(**config) as session:
                    if pool := Pool.of(session):
                        pool.connect_by(partial(self._connect, driver, pool))
                        outcome = work(session, {"lscr": tag})
                    else:
                        outcome = self._logins.watched(driver, lambda: work(session, {"lscr": tag}))
            except FAILURES as error:
                raise self._failure(error) from error
            finally:
                finished.set()
            self.last_seen = time.monotonic()
            return outcome

        return run_detached(lambda: self._counted(run))

    def _connect(self, driver: neo4j.Driver, pool: Pool, access: str | None, **options: Any) -> None:
        """Give a session its connection."""
        connect = partial(pooled.connect, pool, self.link, self.name, access, **options)
        if connection := self._logins.in_turn(driver, connect):
            pooled.check(pool, self.link, connection)

    def _failure(self, error: Exception) -> DatabaseError:
        if isinstance(error, LOST):
            self.connections_lost += 1
        if isinstance(error, LOST) or is_refusal(error):
            self._release_idle()  # they are likely dead too, or have the same token
        current_scope().check()
        return translated(error, self._logins.source)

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


def _check_release(server: neo4j.ServerInfo) -> None:
    if server.protocol_version < _OLDEST_BOLT:
        raise DatabaseError(f"This server is {server.agent}. The oldest that lscr-neo4j supports is Neo4j 5.26.")


def _retried(attempt: Callable[[], T]) -> T:
    for pause in _RETRY_PAUSES:
        try:
            return attempt()
        except DatabaseError as error:
            if not is_passing(error.__cause__):
                raise
            current_scope().sleep(pause)
    return attempt()


def _start(session: neo4j.Session, query: neo4j.Query, params: Mapping[str, Any] | None) -> neo4j.Result:
    try:
        return session.run(query, dict(params or {}))
    except (TypeError, ValueError, OverflowError, RecursionError) as error:
        raise QueryError(f"A value cannot be sent to Neo4j: {error}") from error
