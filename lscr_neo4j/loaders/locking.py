"""One load at a time writes to a database, since each plans by what is stored.

The lock is a node under a constraint, in a transaction that is never committed. So it leaves nothing behind, and
Neo4j frees it when its connection ends.
"""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager

import neo4j

from lscr_neo4j.cancelling import current_scope
from lscr_neo4j.errors import DatabaseError, UnavailableError
from lscr_neo4j.loaders.report import ReportBuilder
from lscr_neo4j.progress import progress
from lscr_neo4j.store.database import Database
from lscr_neo4j.store.migrations import LOCK_CONSTRAINT, create_schema

_HAS_CONSTRAINT = "SHOW CONSTRAINTS YIELD name WHERE name = 'lscr_lock' RETURN count(*)"
_LOCK = "MERGE (n:LscrLock {lscr_name: 'load'}) SET n:Lscr, n.lscr_name = 'load'"
_HEARTBEAT_SECONDS = 0.5
_POLL_SECONDS = 0.2


@contextmanager
def only_load(database: Database, report: ReportBuilder) -> Iterator[Callable[[], None]]:
    """Wait for any other load to end. Yield a function that raises if the lock has been lost."""
    try:
        if not database.row(_HAS_CONSTRAINT, {})[0]:
            create_schema(database, LOCK_CONSTRAINT)
    except UnavailableError:
        raise
    except DatabaseError as error:
        report.warn(f"Run one load at a time, since this account cannot set up the lock that keeps them apart. {error}")
    is_settled, is_over, failure = threading.Event(), threading.Event(), Future[None]()

    def hold_in(session: neo4j.Session) -> None:
        transaction = session.begin_transaction({"lscr": "load"}, timeout=0)
        transaction.run(_LOCK).consume()
        is_settled.set()
        while not is_over.wait(_HEARTBEAT_SECONDS):
            transaction.run("RETURN 1").consume()
        transaction.rollback()

    def hold() -> None:
        try:
            database.with_session(hold_in)
        except Exception as error:
            failure.set_exception(error)
            is_settled.set()

    def confirm() -> None:
        if failure.done():
            cause = f"The load does not have the lock that keeps loads apart: {failure.exception()}"
            raise DatabaseError(f"{cause} Run it again to finish it.") from failure.exception()

    holder = threading.Thread(target=hold, name="lscr-load-lock", daemon=True)
    holder.start()
    try:
        if not is_settled.wait(_POLL_SECONDS):
            with progress("Waiting for another load to end", None):
                while not is_settled.wait(_POLL_SECONDS):
                    current_scope().check()
        confirm()
        yield confirm
    finally:
        is_over.set()
        if is_settled.is_set():  # otherwise it lets go as soon as it has the lock
            holder.join(10 * _HEARTBEAT_SECONDS)
