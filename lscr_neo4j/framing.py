"""Framed sockets to the worker: a connection to its HTTP port that is upgraded, and then carries JSON messages.

Each message follows its length, in four bytes. Line.java is the plugin's end, and cli/remote.py the command line's.
"""

import json
import socket
from typing import Any, BinaryIO

PROTOCOL = "lscr-line/1"
GREETING = b"GET /line HTTP/1.1\r\n"
ACCEPTED = f"HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: {PROTOCOL}\r\n\r\n".encode()


def greeting(host: str, token: str) -> bytes:
    headers = f"Host: {host}\r\nConnection: Upgrade\r\nUpgrade: {PROTOCOL}\r\nAuthorization: Bearer {token}\r\n\r\n"
    return GREETING + headers.encode()


def send(connection: socket.socket, message: object) -> None:
    body = json.dumps(message).encode()
    connection.sendall(len(body).to_bytes(4) + body)


def receive(incoming: BinaryIO, most_bytes: int) -> dict[str, Any]:
    """Raises OSError if the connection has ended, or carries something else."""
    size = int.from_bytes(incoming.read(4))
    try:
        message = json.loads(incoming.read(size) if size <= most_bytes else b"")
    except (ValueError, RecursionError):
        message = None
    if not isinstance(message, dict):
        raise ConnectionError("The connection has ended.")
    return message
