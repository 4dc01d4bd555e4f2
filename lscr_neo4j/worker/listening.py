"""The worker's port. HTTP goes to the routes, and each framed socket gets a thread that reads, answers and writes."""

import re
import socket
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

RunCommand = Callable[[dict[str, Any], socket.socket], None]  # answers a message from the command line

_AUTHORISATION = re.compile(rb"\r\nAuthorization: ([^\r]*)\r\n", re.IGNORECASE)


def server(calls: Calls, run_command: RunCommand, host: str, port: int) -> uvicorn.Server:
    class Protocol(H11Protocol):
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
        loop="asyncio",
        ws="none",
        log_config=None,
        access_log=False,
        timeout_keep_alive=3600,  # the plugin keeps its connections, and must not find one closed just as it sends
        timeout_graceful_shutdown=1,
    )
    return uvicorn.Server(config)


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
        connection.setblocking(True)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        connection.sendall(framing.ACCEPTED)
        while "command" not in (message := framing.receive(incoming, limits.REQUEST_BYTES)):
            call_id, procedure = str(message.get("id")), str(message.get("procedure"))
            try:
                reply = calls.answer(call_id, calls.admit(call_id), procedure, partial(dict, message))
            except RefusedError as refusal:
                reply = refusal.reply
            framing.send(connection, reply)
        run_command(message, connection)
