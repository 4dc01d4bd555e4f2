"""Which Neo4j is meant, and as whom, where the caller leaves that to the address or the environment.

It needs no driver, and nothing here shows a password.
"""

import os
import re
from collections.abc import Iterable
from typing import Any, NamedTuple, Self
from urllib.parse import unquote

from lscr_neo4j.errors import QueryError, UnavailableError

_ENVIRONMENT = "NEO4J_USERNAME and NEO4J_PASSWORD"
_SCHEME = r"\s*[a-zA-Z][a-zA-Z0-9+.-]*://"
_HOST = r"(?:\[[0-9a-fA-F:.]+(?:%\w+)?\]|[\w.-]*)(?::[0-9]{1,5}(?![^/?#\s]))?"


class Credentials(tuple[str, str]):
    """A user name and a password that know where they were found, for the error if they are refused."""

    source: str

    @classmethod
    def of(cls, source: str, parts: Iterable[str]) -> Self:
        credentials = cls(parts)
        credentials.source = source
        return credentials

    def __repr__(self) -> str:
        return f"<the login from {self.source}>"


class Login(NamedTuple):
    uri: str
    auth: Any
    database: str | None

    def __repr__(self) -> str:
        return f"Login({without_secrets(self.uri)!r}, ..., {self.database!r})"


def without_secrets(uri: str) -> str:
    """For messages: only the scheme, the host and the port, however malformed the rest is."""
    scheme = _leading(_SCHEME, uri)
    rest = uri[len(scheme) :]
    return scheme + _leading(_HOST, rest if _has_no_login(rest) else rest.rpartition("@")[2])


def split_login(uri: str) -> tuple[str, tuple[str, str] | None]:
    """The address without its `user:password@`, and those two. A password may hold any sign, escaped or not."""
    scheme = _leading(_SCHEME, uri)
    rest = uri[len(scheme) :]
    if _has_no_login(rest):
        return uri, None
    login, _, address = rest.rpartition("@")
    username, _, password = login.partition(":")
    return scheme + address, Credentials.of("the address", (unquote(username), unquote(password))) if login else None


def login_at(uri: str, auth: Any = None, database: str | None = None, *, source: str = "the address") -> Login:
    """The login is `auth` or that in the address, or else the environment's, which then names the database too."""
    uri, named = split_login(uri)
    if named and named[1]:
        if auth is not None and getattr(auth, "source", None) != _ENVIRONMENT and _pair(auth) != named:
            raise QueryError(f"There is a login in {source}, and another was given as well. Give only one of them.")
        return Login(uri, Credentials.of(source, named), database)
    username = named[0] if named else None
    if auth is None or (username and getattr(auth, "source", None) == _ENVIRONMENT):
        auth = environment_auth(username)
        if auth is None and username:
            raise QueryError(f"There is a user name in {source}, but no password. Add it, or set NEO4J_PASSWORD.")
        return Login(uri, auth, environment_database() if auth and database is None else database)
    if username and _pair(auth)[:1] != (username,):
        raise QueryError(f"There is a user name in {source}, and another was given as well. Give only one of them.")
    return Login(uri, auth, database)


def default_login(auth: Any = None, database: str | None = None) -> Login:
    """For one who names no address: that in NEO4J_URI, or else the local server's."""
    if uri := os.environ.get("NEO4J_URI"):
        return login_at(uri, auth, database or environment_database(), source="NEO4J_URI")
    from lscr_neo4j.server import LocalServer

    running = LocalServer().status()
    if running is None:
        raise UnavailableError(
            "No database to ask: NEO4J_URI is not set and the local server is not running. "
            "Run `lscr server start`, or set NEO4J_URI, NEO4J_USERNAME and NEO4J_PASSWORD."
        )
    own = Credentials.of("the local server's folder", (running.username, running.password))
    return Login(running.uri, own if auth is None else auth, database)


def environment_auth(username: str | None = None, password: str | None = None) -> tuple[str, str] | None:
    """What is not given is read from the environment."""
    source = "--password" if password else "NEO4J_PASSWORD" if username else _ENVIRONMENT
    password = password or os.environ.get("NEO4J_PASSWORD")
    username = username or os.environ.get("NEO4J_USERNAME") or "neo4j"
    return None if password is None else Credentials.of(source, (username, password))


def environment_database() -> str | None:
    return os.environ.get("NEO4J_DATABASE") or None


def _leading(pattern: str, text: str) -> str:
    found = re.match(pattern, text)
    return found[0] if found else ""


def _has_no_login(after_scheme: str) -> bool:
    """A routing parameter may hold an @ too."""
    return "@" not in after_scheme or bool(re.match(_HOST + r"/?\?\w+=", after_scheme))


def _pair(auth: Any) -> tuple[Any, ...]:
    if isinstance(auth, tuple | list):
        return tuple(auth[:2])
    return getattr(auth, "principal", None), getattr(auth, "credentials", None)  # a neo4j.Auth has them
