"""Asking a running worker to run a command, which saves importing the engine and reading the graph.

A token goes only to the worker that it was configured with. No password is sent: an account is named by a keyed
digest, which the worker compares with that of its own. cli/hosting.py is the other end.
"""

import hmac
import inspect
import json
import os
import re
import socket
import sys
from collections.abc import Mapping
from contextvars import ContextVar
from pathlib import Path
from typing import Any, NamedTuple, get_args
from urllib.parse import urlsplit

import typer

import lscr_neo4j
from lscr_neo4j import limits, lines
from lscr_neo4j.cli.flags import Command
from lscr_neo4j.errors import LscrError, UnavailableError

# These read no file and no terminal, unless one is given as a Path.
PORTABLE = frozenset(["reach", "match", "waypoints", "reachable", "walks", "subgraph", "choke_points", "status"])
COMMANDS: dict[str, Command] = {}
is_hosted: ContextVar[bool] = ContextVar("is_hosted", default=False)  # this command runs inside the worker

_GREETING_SECONDS = 1.0
_SILENCE_SECONDS = 10.0
_LOOPBACK = ("localhost", "127.0.0.1", "::1")


class Account(NamedTuple):
    uri: str
    auth: tuple[str, str] | None

    def digest(self, token: str) -> str:
        address = re.sub(r"(?<=://)localhost\b(?![.-])", "127.0.0.1", self.uri.lower().rstrip("/"))
        return hmac.new(token.encode(), json.dumps([address, self.auth]).encode(), "sha256").hexdigest()


def account_of(uri: str | None, auth: tuple[str, str] | None) -> Account | None:
    """The address and login that `open_database` would use."""
    if uri is not None:
        return Account(uri, auth)
    if address := os.environ.get("NEO4J_URI"):
        password = os.environ.get("NEO4J_PASSWORD")
        login = None if password is None else (os.environ.get("NEO4J_USERNAME") or "neo4j", password)
        return Account(address, auth or login)
    from lscr_neo4j.server import LocalServer

    running = LocalServer().status()
    return Account(running.uri, auth or (running.username, running.password)) if running else None


def is_portable(name: str, arguments: Mapping[str, Any]) -> bool:
    if name not in COMMANDS:
        return False
    parameters = inspect.signature(COMMANDS[name]).parameters.values()
    return not any(_names_a_file(each.annotation) and arguments.get(each.name) is not None for each in parameters)


def _names_a_file(annotation: object) -> bool:
    return annotation is Path or any(map(_names_a_file, get_args(annotation)))


def ask_worker(
    name: str, arguments: Mapping[str, Any], uri: str | None, auth: tuple[str, str] | None, database: str | None
) -> bool:
    """Run the command on a worker, and print what it prints. Return False, with nothing printed, if none will."""
    has_printed = False
    try:
        account = account_of(uri, auth) if is_portable(name, arguments) else None
        worker = _worker_for(account) if account else None
        if account is None or worker is None:
            return False
        url, token = urlsplit(worker[0]), worker[1]
        if uri is None and os.environ.get("NEO4J_URI"):
            database = database or os.environ.get("NEO4J_DATABASE") or None
        request = {"command": name, "arguments": arguments, "database": database, "account": account.digest(token)}
        connection = socket.create_connection((url.hostname, url.port or 80), _GREETING_SECONDS)
    except (OSError, ValueError):
        return False
    with connection, connection.makefile("rb") as incoming:
        try:
            connection.sendall(lines.greeting(url.netloc, token))
            if incoming.read(len(lines.ACCEPTED)) != lines.ACCEPTED:
                return False
            connection.settimeout(_SILENCE_SECONDS)
            lines.send(connection, request | {"version": lscr_neo4j.__version__})
        except (OSError, TypeError):  # the latter if an argument is not JSON
            return False
        while True:
            try:
                message = lines.receive(incoming, limits.REQUEST_BYTES)
            except OSError:
                if has_printed:
                    raise UnavailableError("The worker stopped before the output was complete.") from None
                return False
            for stream, text in message.get("output", ()):
                has_printed = True
                (sys.stdout if stream == "stdout" else sys.stderr).write(text)
            if "error" in message:
                raise LscrError(message["error"])
            if message.get("exit"):
                raise typer.Exit(message["exit"])
            if "exit" in message:
                return True


def _worker_for(account: Account) -> tuple[str, str] | None:
    """The address and token of the worker that may serve this account."""
    if url := os.environ.get("LSCR_WORKER_URL"):
        token, parts = os.environ.get("LSCR_WORKER_TOKEN"), urlsplit(url)
        # On another machine, a loopback address means another database.
        is_elsewhere = urlsplit(account.uri).hostname in _LOOPBACK and parts.hostname not in _LOOPBACK
        return (url, token) if token and parts.scheme == "http" and parts.hostname and not is_elsewhere else None
    from lscr_neo4j.server import LocalServer

    server = LocalServer()
    running = server.status()
    if running is None or running.worker is None:
        return None
    token = server.token()
    if account.digest(token) != Account(running.uri, (running.username, running.password)).digest(token):
        return None
    return running.worker.replace("localhost", "127.0.0.1"), token
