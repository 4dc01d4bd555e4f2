"""Which Neo4j is meant, and as whom, where the caller leaves that to the environment. It needs no driver."""

import os
from typing import Any, NamedTuple

from lscr_neo4j.errors import UnavailableError


class Login(NamedTuple):
    uri: str
    auth: Any
    database: str | None


def default_login(auth: Any = None, database: str | None = None) -> Login:
    """For one who names no address: that in NEO4J_URI, or else the local server's."""
    if uri := os.environ.get("NEO4J_URI"):
        return Login(uri, environment_auth() if auth is None else auth, database or environment_database())
    from lscr_neo4j.server import LocalServer

    running = LocalServer().status()
    if running is None:
        raise UnavailableError(
            "No database to ask: NEO4J_URI is not set and the local server is not running. "
            "Run `lscr server start`, or set NEO4J_URI, NEO4J_USERNAME and NEO4J_PASSWORD."
        )
    return Login(running.uri, (running.username, running.password) if auth is None else auth, database)


def environment_auth(username: str | None = None, password: str | None = None) -> tuple[str, str] | None:
    """What is not given is read from the environment."""
    password = password or os.environ.get("NEO4J_PASSWORD")
    return None if password is None else (username or os.environ.get("NEO4J_USERNAME") or "neo4j", password)


def environment_database() -> str | None:
    return os.environ.get("NEO4J_DATABASE") or None
