"""The worker's port: silent connections, and the event loop."""

import asyncio
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

import pytest
import uvicorn

from lscr_neo4j import framing, limits
from lscr_neo4j.worker import listening
from tests.support.graphs import eventually
from tests.worker.workers import TOKEN, in_this_process

STATUS = {"id": "1", "procedure": "status", "database": "neo4j", "uncommitted": False, "arguments": []}
HEALTH = b"GET /health HTTP/1.1\r\nHost: a\r\n\r\n"
HALF_A_CALL = (
    f"POST /calls/1/status HTTP/1.1\r\nHost: a\r\nAuthorization: Bearer {TOKEN}\r\nContent-Length: 9\r\n\r\n{{"
)
SILENCE = 1.0


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(listening, "_REQUEST_SECONDS", SILENCE)
    monkeypatch.setattr(listening, "_IDLE_LINE_SECONDS", SILENCE)


def connected(worker):
    return socket.create_connection(("127.0.0.1", worker.port), 60)


@contextmanager
def line_to(worker):
    with connected(worker) as connection, connection.makefile("rb") as incoming:
        connection.sendall(framing.greeting("a", TOKEN))
        assert incoming.read(len(framing.ACCEPTED)) == framing.ACCEPTED
        yield lambda: framing.send(connection, STATUS) or framing.receive(incoming, limits.REQUEST_BYTES)


def until_closed(worker, *pieces):
    received = b""
    with connected(worker) as connection, suppress(ConnectionResetError):
        for piece in pieces:
            connection.sendall(piece)
            received += connection.recv(4096)
        while more := connection.recv(4096):
            received += more
    return received


def test_a_connection_that_falls_silent_is_closed(kg, impatient, caplog):
    greeting = framing.greeting("a", TOKEN)
    sent = [(), (b"GET /hea",), (HALF_A_CALL.encode(),), (HEALTH, b"GET /hea"), (greeting,), (greeting, b"\0\0\0\x09{")]
    with in_this_process(lambda name: kg._context) as worker, ThreadPoolExecutor(len(sent)) as threads:
        received = list(threads.map(lambda pieces: until_closed(worker, *pieces)[:12], sent))
        assert received == [b"", b"", b"", b"HTTP/1.1 200", b"HTTP/1.1 101", b"HTTP/1.1 101"]
        eventually(lambda: worker.get("/health")[1]["calls"] == 0)
    assert "Traceback" not in caplog.text


def test_a_long_call_and_a_connection_that_is_kept_between_requests_are_not(kg, impatient):
    gate = threading.Event()
    with (
        in_this_process(lambda name: gate.wait() and kg._context) as worker,
        ThreadPoolExecutor(2) as threads,
        line_to(worker) as ask,
        connected(worker) as kept,
        kept.makefile("rb") as incoming,
    ):
        calls = threads.submit(ask), threads.submit(lambda: worker.call("status")[1])
        kept.sendall(HEALTH)
        time.sleep(2 * SILENCE)
        gate.set()
        kept.sendall(HEALTH.replace(b"Host", b"Connection: close\r\nHost"))
        assert incoming.read().count(b"200 OK") == 2 and all("rows" in call.result() for call in calls)


def test_connections_past_what_select_can_watch_on_windows_are_turned_away(kg, monkeypatch):
    monkeypatch.setattr(listening, "_MOST_CONNECTIONS", 2)
    with in_this_process(lambda name: kg._context) as worker:
        with connected(worker), connected(worker):
            assert not worker.is_listening()
        eventually(worker.is_listening)


class AsOnWindows(asyncio.SelectorEventLoop):
    """Like the Proactor loop, it shuts each socket down before it closes it."""

    def _make_socket_transport(self, sock, *arguments, **keywords):
        transport = super()._make_socket_transport(sock, *arguments, **keywords)
        close = transport._call_connection_lost

        def shut_down_and_close(error):
            with suppress(OSError):
                sock.shutdown(socket.SHUT_RDWR)
            close(error)

        transport._call_connection_lost = shut_down_and_close
        return transport


def test_frames_work_where_the_usual_loop_would_end_them(kg, monkeypatch):
    monkeypatch.setattr(asyncio.events, "new_event_loop", AsOnWindows)
    monkeypatch.setattr(uvicorn.Config, "get_loop_factory", lambda self: AsOnWindows, raising=False)
    with in_this_process(lambda name: kg._context) as worker, line_to(worker) as ask:
        assert "rows" in ask() and "rows" in ask()
    monkeypatch.delattr(listening._Server, "run")
    with (
        in_this_process(lambda name: kg._context) as worker,
        pytest.raises((AssertionError, OSError)),
        line_to(worker) as ask,
    ):
        worker.get("/health")  # by then the loop has let go of the socket
        ask()
