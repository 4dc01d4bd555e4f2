"""Running a command inside the worker, for cli/remote.py, with its output sent back as it comes."""

import hmac
import io
import secrets
import socket
import sys
import threading
from contextlib import suppress
from contextvars import ContextVar
from typing import Any, TextIO

import typer

import lscr_neo4j
from lscr_neo4j import framing
from lscr_neo4j.cancelling import CancelScope, current_scope, in_background
from lscr_neo4j.cli import remote
from lscr_neo4j.cli.output import warn
from lscr_neo4j.errors import LscrError
from lscr_neo4j.store.login import default_login, environment_database
from lscr_neo4j.worker.calls import Calls, RefusedError, as_timeout
from lscr_neo4j.worker.procedures import time_left

_BEAT_SECONDS = 0.1
_PIECE = 1 << 16  # characters


class _Output:
    """What a command prints. Sending it often, even when empty, lets each end notice that the other has gone."""

    def __init__(self, connection: socket.socket, scope: CancelScope) -> None:
        self._connection, self._scope = connection, scope
        self._pieces: list[tuple[str, str]] = []
        self._size = 0
        self._lock = threading.RLock()

    def write(self, stream: str, text: str) -> None:
        for at in range(0, len(text), _PIECE):
            with self._lock:
                self._pieces.append((stream, text[at : at + _PIECE]))
                self._size += len(self._pieces[-1][1])
                if self._size >= _PIECE:
                    self.send()
                    self._scope.check()

    def send(self, **ending: object) -> None:
        with self._lock:
            pieces, self._pieces, self._size = self._pieces, [], 0
            try:
                framing.send(self._connection, {"output": pieces, **ending})
            except OSError:
                self._scope.cancel()

    def beat(self) -> None:
        while True:
            current_scope().sleep(_BEAT_SECONDS)
            self.send()


_output: ContextVar[_Output | None] = ContextVar("output", default=None)


class _Stream(io.TextIOBase):
    """Stands in for a standard stream, so that each thread's command prints to its own caller."""

    def __init__(self, name: str, original: TextIO) -> None:
        self._name, self._original = name, original

    def write(self, text: str) -> int:
        if output := _output.get():
            output.write(self._name, text)
            return len(text)
        return self._original.write(text)

    def flush(self) -> None:
        self._original.flush()


class Host:
    def __init__(self, calls: Calls, token: str) -> None:
        self._calls, self._token = calls, token
        sys.stdout, sys.stderr = _Stream("stdout", sys.stdout), _Stream("stderr", sys.stderr)

    def __call__(self, message: dict[str, Any], connection: socket.socket) -> None:
        """To close the connection with no "exit" or "error" is to decline: the caller then runs the command itself."""
        if not self._serves(message):
            return
        call_id = secrets.token_hex(8)
        with suppress(RefusedError):
            scope = self._calls.admit(call_id, message["command"])
            output = _Output(connection, scope)
            beating = in_background("beat", output.beat)
            _output.set(output)
            remote.is_hosted.set(True)
            try:
                output.send(exit=self._calls.run(call_id, scope, message["command"], lambda: self._run(message)))
            except RefusedError as refusal:
                if refusal.status == 422:
                    output.send(error=refusal.reply["error"])
            finally:
                beating.cancel()

    def _serves(self, message: dict[str, Any]) -> bool:
        try:
            account = remote.digest(default_login(), self._token)
        except LscrError:
            return False
        arguments, database = message.get("arguments"), message.get("database")
        return (
            hmac.compare_digest(ascii(message.get("account")), ascii(account))
            and message.get("version") == lscr_neo4j.__version__
            and (isinstance(database, str) or not environment_database())  # else our default is not theirs
            and isinstance(arguments, dict)
            and isinstance(message["command"], str)
            and remote.is_portable(message["command"], arguments)
        )

    def _run(self, message: dict[str, Any]) -> int:
        name, arguments = message["command"], message["arguments"]
        timeouts = set(arguments.get("timeout") or ())  # the command refuses more than one
        timeout = as_timeout(*timeouts) if len(timeouts) == 1 else None
        with self._calls.turn(name, message.get("database"), timeout) as (context, spent):
            if timeout:
                arguments["timeout"] = [time_left(timeout, spent)]
            warn(context.database.warnings)
            try:
                remote.COMMANDS[name](context, **arguments)
            except typer.Exit as ending:
                return ending.exit_code
        return 0
