"""Getting a live connection from the driver's pool.

A firewall may forget an idle connection and tell neither end. The driver then waits minutes for a reply, on each
such connection in turn. So one that has been quiet must first give a sign of life, and if it gives none, all that
are idle are closed.
"""

import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from neo4j import exceptions

from lscr_neo4j.store.link import Link
from lscr_neo4j.store.wire import Wire
from lscr_neo4j.values.driver import Connection, Pool

QUIET_SECONDS = 1.0


def connect(pool: Pool, link: Link, database: str | None, access: str | None, **options: Any) -> Connection | None:
    """Logged in, but not yet checked. None if the driver's insides differ."""
    if pool.talks_first(database, access):
        with suppress(exceptions.ServiceUnavailable), pool.next_in_line() as waiting:
            for each in waiting:
                check(pool, link, each)
    try:
        connection = pool.connect(access, **options)
    except ValueError as error:
        if isinstance(error.__context__, OSError):  # driver 5.28's error for a host name that does not resolve
            raise exceptions.ServiceUnavailable(str(error)) from error
        raise
    if connection and connection.has_queued:
        _promptly(pool, link, connection, connection.finish_queued)
    return connection


def check(pool: Pool, link: Link, connection: Connection) -> None:
    """This takes a round trip, unless it was used just now."""
    if time.monotonic() - connection.last_used > QUIET_SECONDS:
        _promptly(pool, link, connection, connection.reset)


def _promptly(pool: Pool, link: Link, connection: Connection, exchange: Callable[[], None]) -> None:
    Wire(connection, link).expect_a_sign()
    try:
        exchange()
        connection.last_used = time.monotonic()
    except exceptions.ServiceUnavailable:
        connection.kill()
        pool.close_idle()
        raise
    except BaseException:
        connection.kill()
        raise
    finally:
        connection.take_back()
