"""From an address, a driver or the environment to an open `Database`."""

import socket
import ssl
from collections.abc import Hashable
from contextlib import suppress
from functools import partial
from typing import Any
from urllib.parse import urlsplit

import neo4j
from neo4j.auth_management import AuthManager

from lscr_neo4j.errors import QueryError, UnavailableError
from lscr_neo4j.store.database import Database
from lscr_neo4j.store.failures import NO_CONNECTION, untrusted
from lscr_neo4j.store.lockout import Logins
from lscr_neo4j.store.login import Credentials, Login, default_login, login_at, without_secrets

_CONNECTION_SECONDS = 10


def open_database(target: Any = None, auth: Any = None, database: str | None = None) -> Database:
    """Open `target`: a URI, a `neo4j.Driver`, a `py2neo.Graph`, or None for NEO4J_URI or the local server."""
    if database is not None and not (isinstance(database, str) and database.isprintable()):
        # What is given here by mistake is most often a login.
        raise QueryError(
            f"`database` is the name of a database, as printable text, not this {type(database).__name__}."
        )
    if isinstance(target, neo4j.Driver):
        if auth is not None:
            raise QueryError("A driver has its own credentials: leave `auth` out.")
        return Database(target, database, Logins(id(target), "the driver that was passed"))
    uri, auth, database = _login(target, _checked_auth(auth), database)
    if not uri.lower().startswith(("bolt", "neo4j")) or "://" not in uri:
        raise QueryError("The address needs the scheme bolt:// or neo4j://, with +s or +ssc for TLS.")
    source = None if auth is None else getattr(auth, "source", "`auth`")
    reopen = partial(_open_driver, uri, _sendable(auth))
    try:
        return Database(reopen(), database, Logins((uri, _identity(auth)), source), reopen=reopen)
    except (ValueError, OverflowError) as error:  # the driver resolves a host only when it first connects
        raise QueryError(f"That is not a usable Neo4j address or login: {error}") from error
    except UnavailableError as error:
        raise _unanswered(uri, error) from error


def _login(target: Any, auth: Any, database: str | None) -> Login:
    if target is None:
        return default_login(auth, database)
    if isinstance(target, str):
        return login_at(target, auth, database)
    if type(target).__module__.startswith("py2neo") and hasattr(target, "service"):
        own = Credentials.of("the py2neo.Graph", target.service.profile.auth)
        return Login(_py2neo_address(target), own if auth is None else auth, database or target.name)
    raise QueryError(f"connect() takes a URI, a neo4j.Driver or a py2neo.Graph, not {type(target).__name__}.")


def _open_driver(uri: str, auth: Any) -> neo4j.Driver:
    """Connections are checked before they are used, so none is closed for its age."""
    with suppress(neo4j.exceptions.DriverError, neo4j.exceptions.AuthError, ValueError, TypeError):
        address = urlsplit(uri)
        # A port that is no number raises. Of a query after bolt://, driver 5.28 only warns.
        if address.port != 0 and (address.scheme.startswith("neo4j") or not address.query):
            return neo4j.GraphDatabase.driver(
                uri,
                auth=auth,
                connection_timeout=_CONNECTION_SECONDS,
                max_connection_lifetime=-1,
                telemetry_disabled=True,
            )
    # Outside any `except`, since the driver's own error quotes the address, which may hold a password.
    raise QueryError(
        f"The address that starts {without_secrets(uri)} is not usable. Write bolt://host:port or neo4j://host:port, "
        "with +s or +ssc after the scheme for TLS. A login may go before the host, as user:password@. "
        "Only neo4j:// takes ?key=value."
    )


def _unanswered(uri: str, error: UnavailableError) -> UnavailableError:
    if "routing information" in str(error) and (certificate := _bad_certificate(uri)):
        error = untrusted(certificate)
    lead = "No Neo4j answers at" if str(error).startswith(NO_CONNECTION) else "Cannot connect to"
    return UnavailableError(f"{lead} {without_secrets(uri)}. {str(error).removeprefix(NO_CONNECTION)}")


def _bad_certificate(uri: str) -> ssl.SSLCertVerificationError | None:
    """Driver 5.28 does not say why it got no routes, so shake hands with the same server again."""
    address = urlsplit(uri)
    if address.scheme.endswith("+s") and (host := address.hostname):
        try:
            with socket.create_connection((host, address.port or 7687), _CONNECTION_SECONDS) as plain:
                ssl.create_default_context().wrap_socket(plain, server_hostname=host).close()
        except OSError as error:
            return error if isinstance(error, ssl.SSLCertVerificationError) else None
    return None


def _checked_auth(auth: Any) -> Any:
    """The message never shows the value, which may hold a password."""
    if auth is None or isinstance(auth, neo4j.Auth | AuthManager | Credentials):
        return auth
    if isinstance(auth, tuple | list) and len(auth) in (2, 3) and all(isinstance(part, str) for part in auth):
        return tuple(auth)
    raise QueryError("`auth` is a pair of texts (user name, password), a neo4j.Auth or an AuthManager.")


def _sendable(auth: Any) -> Any:
    if not isinstance(auth, tuple):
        return auth
    if any(part.encode(errors="ignore").decode() != part for part in auth):
        raise QueryError("The user name or the password is not valid Unicode.")
    return tuple(auth)


def _identity(auth: Any) -> Hashable:
    if isinstance(auth, neo4j.Auth):
        return getattr(auth, "principal", None), getattr(auth, "credentials", None)
    return auth if auth is None or isinstance(auth, tuple) else id(auth)


def _py2neo_address(graph: Any) -> str:
    profile = graph.service.profile
    if profile.protocol != "bolt":
        raise QueryError(f"This py2neo.Graph speaks {profile.protocol}: open it with a bolt:// address.")
    security = ("+s" if profile.verify else "+ssc") if profile.secure else ""
    host = f"[{profile.host}]" if ":" in profile.host else profile.host
    return f"{'neo4j' if profile.routing else 'bolt'}{security}://{host}:{profile.port_number}"
