"""Asking a running worker to run a command, which saves importing the engine and reading the graph.

A token goes only to the worker that it was configured with. No password is sent: an account is named by a keyed
digest, which the worker compares with that of its own. cli/in_worker.py is the other end.
"""

import hmac
import inspect
import json
import os
import re
import socket
import sys
from collections.abc import Mapping
from contextlib import closing
from contextvars import ContextVar
from pathlib import Path
from typing import Any, NamedTuple, get_args
from urllib.parse import urlsplit

import typer

import lscr_neo4j
from lscr_neo4j import framing, limits
from lscr_neo4j.cli.flags import Command
from lscr_neo4j.errors import LscrError, UnavailableError
from lscr_neo4j.store.login import Login, split_login

COMMANDS: dict[str, Command] = {}  # those that a worker may run, unless they are given a Path
is_hosted: ContextVar[bool] = ContextVar("is_hosted", default=False)  # this command runs inside the worker
current_login: ContextVar[Login] = ContextVar("current_login")  # that of a command that runs by itself

_GREETING_SECONDS = 1.0
_SILENCE_SECONDS = 10.0
_LOOPBACK = ("localhost", "127.0.0.1", "::1")


class Worker(NamedTuple):
    host: str
    port: int
    token: str


def digest(login: Login, token: str) -> str:
    """Names the address and the account."""
    address = re.sub(r"(?<=://)localhost\b(?![.-])", "127.0.0.1", login.uri.lower().rstrip("/"))
    return hmac.new(token.encode(), json.dumps([address, login.auth]).encode(), "sha256").hexdigest()


def is_portable(name: str, arguments: Mapping[str, Any]) -> bool:
    if name not in COMMANDS:
        return False
    parameters = inspect.signature(COMMANDS[name]).parameters.values()
    return not any(_names_a_file(each.annotation) and arguments.get(each.name) is not None for each in parameters)


def _names_a_file(annotation: object) -> bool:
    return annotation is Path or any(map(_names_a_file, get_args(annotation)))


def ask_worker(name: str, arguments: Mapping[str, Any], login: Login) -> bool:
    """Run the command on a worker, and print what it prints. Return False, with nothing printed, if none will."""
    has_printed = False
    try:
        worker = _worker_for(login) if is_portable(name, arguments) else None
        if worker is None:
            return False
        host, port, token = worker
        request = {"command": name, "arguments": arguments, "database": login.database, "account": digest(login, token)}
        connection = socket.create_connection((host, port), _GREETING_SECONDS)
    except (OSError, ValueError):
        return False
    with connection, connection.makefile("rb") as incoming:
        try:
            connection.sendall(framing.greeting(f"[{host}]:{port}" if ":" in host else f"{host}:{port}", token))
            if incoming.read(len(framing.ACCEPTED)) != framing.ACCEPTED:
                return False
            connection.settimeout(_SILENCE_SECONDS)
            framing.send(connection, request | {"version": lscr_neo4j.__version__})
        except (OSError, TypeError):  # the latter if an argument is not JSON
            return False
        while True:
            try:
                message = framing.receive(incoming, limits.REQUEST_BYTES)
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


def readiness(login: Login) -> tuple[bool | None, str | None]:
    """Whether this account's worker can answer, and why not. None if there is no worker, or it is too old to say."""
    from http.client import HTTPConnection, HTTPException

    try:
        worker = _worker_for(login)
    except (OSError, ValueError):
        worker = None
    if worker is None:
        return None, None
    try:
        with closing(HTTPConnection(worker.host, worker.port, timeout=_SILENCE_SECONDS)) as connection:
            connection.request("GET", "/ready")
            response = connection.getresponse()
            if response.status == 404:
                return None, None
            reply = json.loads(response.read(limits.REQUEST_BYTES))
            return (True, None) if reply["ready"] else (False, f"The worker is not ready. {reply['message']}")
    except (OSError, HTTPException, ValueError, KeyError, TypeError):
        return False, f"No worker answers at {worker.host}, port {worker.port}."


def _worker_for(login: Login) -> Worker | None:
    """The worker that may serve this account. Raises a ValueError, which may quote it, if an address is malformed."""
    if url := os.environ.get("LSCR_WORKER_URL"):
        token, parts = os.environ.get("LSCR_WORKER_TOKEN"), urlsplit(split_login(url)[0])
        # On another machine, a loopback address means another database.
        is_elsewhere = urlsplit(login.uri).hostname in _LOOPBACK and parts.hostname not in _LOOPBACK
        if token and parts.scheme == "http" and parts.hostname and not is_elsewhere:
            return Worker(parts.hostname, parts.port or 80, token)
        return None
    from lscr_neo4j.server import LocalServer

    server = LocalServer()
    running = server.status()
    if running is None or running.worker is None:
        return None
    token = server.token()
    if digest(login, token) != digest(Login(running.uri, (running.username, running.password), None), token):
        return None
    return Worker("127.0.0.1", urlsplit(running.worker).port or 80, token)
