"""From an address, a driver or the environment to an open `Database`."""

from functools import partial
from typing import Any

import neo4j
from neo4j.auth_management import AuthManager

from lscr_neo4j.errors import QueryError, UnavailableError
from lscr_neo4j.store.database import Database
from lscr_neo4j.store.login import default_login


def open_database(target: Any = None, auth: Any = None, database: str | None = None) -> Database:
    """Open `target`: a URI, a `neo4j.Driver`, a `py2neo.Graph`, or None for NEO4J_URI or the local server."""
    if database is not None and not (isinstance(database, str) and database.isprintable()):
        raise QueryError(f"`database` is the name of a database, not {database!r}.")
    if isinstance(target, neo4j.Driver):
        if auth is not None:
            raise QueryError("A driver has its own credentials: leave `auth` out.")
        return Database(target, database)
    if type(target).__module__.startswith("py2neo") and hasattr(target, "service"):
        target, auth, database = (
            _py2neo_address(target),
            target.service.profile.auth if auth is None else auth,
            database or target.name,
        )
    elif target is None:
        target, auth, database = default_login(auth, database)
    if not isinstance(target, str):
        raise QueryError(f"connect() takes a URI, a neo4j.Driver or a py2neo.Graph, not {type(target).__name__}.")
    if not target.lower().startswith(("bolt", "neo4j")):
        raise QueryError("The address needs the scheme bolt:// or neo4j://, with +s or +ssc for TLS.")
    reopen = partial(_open_driver, target, _checked_auth(auth))
    driver = reopen()
    try:
        return Database(driver, database, reopen=reopen)
    except (ValueError, OverflowError) as error:  # the driver resolves a host only when it first connects
        driver.close()
        raise QueryError(f"That is not a usable Neo4j address or login: {error}") from error
    except UnavailableError as error:
        driver.close()
        raise UnavailableError(f"No Neo4j answers at {target}. {str(error).removeprefix('No connection. ')}") from error
    except BaseException:
        driver.close()
        raise


def _open_driver(uri: str, auth: Any) -> neo4j.Driver:
    try:
        return neo4j.GraphDatabase.driver(uri, auth=auth, connection_timeout=10, telemetry_disabled=True)
    except (neo4j.exceptions.DriverError, neo4j.exceptions.AuthError, ValueError, TypeError) as error:
        raise QueryError(f"That is not a usable Neo4j address or login: {error}") from error


def _checked_auth(auth: Any) -> Any:
    """The message never shows the value, which may hold a password."""
    if auth is None or isinstance(auth, neo4j.Auth | AuthManager):
        return auth
    if isinstance(auth, tuple | list) and len(auth) in (2, 3) and all(isinstance(part, str) for part in auth):
        return tuple(auth)
    raise QueryError("`auth` is a pair of texts (user name, password), a neo4j.Auth or an AuthManager.")


def _py2neo_address(graph: Any) -> str:
    profile = graph.service.profile
    if profile.protocol != "bolt":
        raise QueryError(f"This py2neo.Graph speaks {profile.protocol}: open it with a bolt:// address.")
    security = ("+s" if profile.verify else "+ssc") if profile.secure else ""
    host = f"[{profile.host}]" if ":" in profile.host else profile.host
    return f"{'neo4j' if profile.routing else 'bolt'}{security}://{host}:{profile.port_number}"
