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
from contextvars import ContextVar
from pathlib import Path
from typing import Any, get_args
from urllib.parse import urlsplit

import typer

import lscr_neo4j
from lscr_neo4j import framing, limits
from lscr_neo4j.cli.flags import Command
from lscr_neo4j.errors import LscrError, UnavailableError
from lscr_neo4j.store.login import Login

COMMANDS: dict[str, Command] = {}  # those that a worker may run, unless they are given a Path
is_hosted: ContextVar[bool] = ContextVar("is_hosted", default=False)  # this command runs inside the worker

_GREETING_SECONDS = 1.0
_SILENCE_SECONDS = 10.0
_LOOPBACK = ("localhost", "127.0.0.1", "::1")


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
        url, token = urlsplit(worker[0]), worker[1]
        request = {"command": name, "arguments": arguments, "database": login.database, "account": digest(login, token)}
        connection = socket.create_connection((url.hostname, url.port or 80), _GREETING_SECONDS)
    except (OSError, ValueError):
        return False
    with connection, connection.makefile("rb") as incoming:
        try:
            connection.sendall(framing.greeting(url.netloc, token))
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


def _worker_for(login: Login) -> tuple[str, str] | None:
    """The address and token of the worker that may serve this account."""
    if url := os.environ.get("LSCR_WORKER_URL"):
        token, parts = os.environ.get("LSCR_WORKER_TOKEN"), urlsplit(url)
        # On another machine, a loopback address means another database.
        is_elsewhere = urlsplit(login.uri).hostname in _LOOPBACK and parts.hostname not in _LOOPBACK
        return (url, token) if token and parts.scheme == "http" and parts.hostname and not is_elsewhere else None
    from lscr_neo4j.server import LocalServer

    server = LocalServer()
    running = server.status()
    if running is None or running.worker is None:
        return None
    token = server.token()
    if digest(login, token) != digest(Login(running.uri, (running.username, running.password), None), token):
        return None
    return running.worker.replace("localhost", "127.0.0.1"), token
