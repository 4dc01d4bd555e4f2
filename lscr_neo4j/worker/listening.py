"""The worker's port. HTTP goes to the routes, and each framed socket gets a thread that reads, answers and writes."""

import asyncio
import math
import re
import socket
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import uvicorn
from uvicorn.protocols.http.h11_impl import H11Protocol

from lscr_neo4j import framing, limits
from lscr_neo4j.worker.app import create_app
from lscr_neo4j.worker.calls import Calls, RefusedError
from lscr_neo4j.worker.warmth import Connections

RunCommand = Callable[[dict[str, Any], socket.socket], None]  # answers a message from the command line

_AUTHORISATION = re.compile(rb"\r\nAuthorization: ([^\r]*)\r\n", re.IGNORECASE)
_REQUEST_SECONDS = 30.0  # of silence, before a request or in the middle of one
_IDLE_LINE_SECONDS = 600.0  # the plugin opens another when it finds one closed
_MOST_CONNECTIONS = 500 if sys.platform == "win32" else math.inf  # there, select() fails with more than 512


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, connections: Connections) -> None:
        super().__init__(config)
        self._connections = connections

    def run(self, sockets: list[socket.socket] | None = None) -> None:
        # Windows' usual loop shuts a socket down as it lets go of it, which would end each framed connection.
        with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
            runner.run(self.serve(sockets))

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        # Only with the port in hand: a worker that exits may be restarted, and would try its password each time.
        self._connections.start()

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._connections.stop()
        await super().shutdown(sockets)


class _Impatient(H11Protocol):
    """Closes a connection that owes us a request, or the rest of one, and stays silent."""

    _silence: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._expect_more()
        if len(self.connections) > _MOST_CONNECTIONS:
            transport.abort()

    def data_received(self, data: bytes) -> None:
        self._expect_more()
        super().data_received(data)

    def on_response_complete(self) -> None:
        self._expect_nothing()  # between requests, `timeout_keep_alive` counts
        super().on_response_complete()

    def connection_lost(self, exc: Exception | None) -> None:
        self._expect_nothing()
        super().connection_lost(exc)

    def _expect_more(self) -> None:
        self._expect_nothing()
        self._silence = self.loop.call_later(_REQUEST_SECONDS, self._close_unless_answering)

    def _expect_nothing(self) -> None:
        if self._silence:
            self._silence.cancel()

    def _close_unless_answering(self) -> None:
        if self.cycle is None or self.cycle.more_body or self.cycle.response_complete:
            self.transport.abort()


def server(calls: Calls, run_command: RunCommand, host: str, port: int) -> uvicorn.Server:
    class Protocol(_Impatient):
        is_new = True

        def data_received(self, data: bytes) -> None:
            is_first, self.is_new = self.is_new, False
            if not (is_first and _asks_for_frames(calls, data)):
                super().data_received(data)
                return
            connection = self.transport.get_extra_info("socket").dup()
            self.transport.abort()
            threading.Thread(
                target=_serve, args=(calls, run_command, connection), name="lscr-frames", daemon=True
            ).start()

    config = uvicorn.Config(
        create_app(calls),
        host=host,
        port=port,
        http=Protocol,
        lifespan="off",
        ws="none",
        log_config=None,
        access_log=False,
        timeout_keep_alive=3600,  # the plugin keeps its connections, and must not find one closed just as it sends
        timeout_graceful_shutdown=1,
    )
    return _Server(config, calls.connections)


def _asks_for_frames(calls: Calls, data: bytes) -> bool:
    """A greeting that is wrong or comes in pieces gets a 404 from the routes, and its sender stays with HTTP."""
    if not (
        data.startswith(framing.GREETING) and data.endswith(b"\r\n\r\n") and f"{framing.PROTOCOL}\r".encode() in data
    ):
        return False
    header = _AUTHORISATION.search(data)
    return header is not None and calls.is_authorised(header[1])


def _serve(calls: Calls, run_command: RunCommand, connection: socket.socket) -> None:
    with connection, connection.makefile("rb") as incoming, suppress(OSError):
        connection.settimeout(_IDLE_LINE_SECONDS)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        connection.sendall(framing.ACCEPTED)
        while "command" not in (message := framing.receive(incoming, limits.REQUEST_BYTES)):
            call_id, procedure = str(message.get("id")), str(message.get("procedure"))
            try:
                reply = calls.answer(call_id, calls.admit(call_id, procedure), procedure, partial(dict, message))
            except RefusedError as refusal:
                reply = refusal.reply
            framing.send(connection, reply)
        connection.settimeout(None)  # a command's reader may take its time, as one with a pager does
        run_command(message, connection)
