"""One Neo4j database: statements, retries, cancellation and the translation of the driver's errors."""

import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import neo4j
from neo4j import exceptions

from lscr_neo4j.budget import current_budget
from lscr_neo4j.errors import AuthenticationError, DatabaseError, LscrError, QueryError, UnavailableError

T = TypeVar("T")
Row = Callable[[str, Mapping[str, Any]], neo4j.Record]  # runs a statement that returns one row

_RETRY_PAUSES = (0.0, 0.2, 0.8)
_TERMINATION_PAUSES = (0.0, 0.1, 0.3, 1.0, 3.0)  # the statement may not have reached the server yet
_WRITE_RETRY_SECONDS = 5.0
_LOST = (exceptions.ServiceUnavailable, exceptions.SessionExpired, exceptions.DatabaseUnavailable, OSError)


class Reply(NamedTuple):
    records: list[neo4j.Record]
    bookmarks: frozenset[str]  # equal between two replies only if nothing was committed in between
    summary: neo4j.ResultSummary

    @property
    def row(self) -> neo4j.Record:
        return self.records[0]


class Database:
    """Safe to share between threads."""

    def __init__(self, driver: neo4j.Driver, name: str | None, *, owns_driver: bool = False) -> None:
        self.driver = driver
        self.name = name
        self._owns_driver = owns_driver
        self._closed = False
        self._access = neo4j.READ_ACCESS
        # Naming the home database saves the driver a request for each session.
        self.name = self.read("RETURN 1").summary.database
        members = self.read("SHOW DATABASES YIELD name WHERE name = $name", {"name": self.name})
        self.clustered = len(members.records) > 1
        if self.clustered:
            self._access = neo4j.WRITE_ACCESS  # a follower may lag, so read from the leader

    def close(self) -> None:
        self._closed = True
        if self._owns_driver:
            self.driver.close()

    @cached_property
    def has_plugin(self) -> bool:
        return bool(self.read("SHOW USER DEFINED FUNCTIONS EXECUTABLE WHERE name = 'lscr.changes'").records)

    def read(
        self,
        text: str,
        params: Mapping[str, Any] | None = None,
        *,
        after: frozenset[str] = frozenset(),
        notify: bool = False,
    ) -> Reply:
        """Run one statement in one round trip, once all that the bookmarks `after` cover is visible."""
        config: dict[str, Any] = {"default_access_mode": self._access}
        if after:
            config["bookmarks"] = neo4j.Bookmarks.from_raw_values(after)
        if notify:
            config["notifications_min_severity"] = "WARNING"
            config["notifications_disabled_classifications"] = ["DEPRECATION"]
        return self._auto_commit(text, params, config)

    def row(self, text: str, params: Mapping[str, Any]) -> neo4j.Record:
        return self.read(text, params).row

    def stream(self, text: str, consume: Callable[[Iterator[neo4j.Record]], T]) -> T:
        """Read a few large records at a time. After a lost connection, `consume` starts again."""

        def attempt() -> T:
            with self._session({"default_access_mode": self._access, "fetch_size": 16}) as (
                session,
                metadata,
            ):
                return consume(iter(session.run(neo4j.Query(text, metadata))))

        return _retried(attempt)

    def run(self, text: str, params: Mapping[str, Any] | None = None) -> Reply:
        """Run one write in a transaction of its own. It may be retried, so it must be safe to repeat."""
        return self._auto_commit(text, params, {})

    def write(self, work: Callable[[neo4j.ManagedTransaction], T]) -> T:
        """Run `work` in one transaction. It may be retried, so it must be safe to repeat."""
        with self._session({"max_transaction_retry_time": _WRITE_RETRY_SECONDS}) as (session, metadata):
            return session.execute_write(neo4j.unit_of_work(metadata=metadata)(work))

    def _auto_commit(self, text: str, params: Mapping[str, Any] | None, config: dict[str, Any]) -> Reply:
        def attempt() -> Reply:
            with self._session(config) as (session, metadata):
                result = _start(session, neo4j.Query(text, metadata), params)
                records = list(result)
                summary = result.consume()
                return Reply(records, session.last_bookmarks().raw_values, summary)

        return _retried(attempt)

    @contextmanager
    def _session(self, config: dict[str, Any]) -> Iterator[tuple[neo4j.Session, dict[str, str]]]:
        if self._closed:
            raise UnavailableError("This connection is closed. Call lscr.connect() again.")
        budget = current_budget()
        budget.round_trips += 1
        tag = budget.tag
        finished = threading.Event()
        config = {"database": self.name, "fetch_size": -1, "notifications_min_severity": "OFF"} | config
        try:
            with (
                budget.on_cancel(lambda: threading.Thread(target=self._end, args=(tag, finished)).start()),
                self.driver.session(**config) as session,
            ):
                yield session, {"lscr": tag}
        except (exceptions.GqlError, exceptions.DriverError, OSError) as error:
            budget.check()
            raise _translated(error) from error
        finally:
            finished.set()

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
            time.sleep(pause)
    return attempt()


def _start(session: neo4j.Session, query: neo4j.Query, params: Mapping[str, Any] | None) -> neo4j.Result:
    try:
        return session.run(query, dict(params or {}))
    except (TypeError, ValueError, OverflowError) as error:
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
