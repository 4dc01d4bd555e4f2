import logging
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from fastapi.testclient import TestClient

from lscr_neo4j import limits
from lscr_neo4j.worker.app import create_app
from lscr_neo4j.worker.calls import WAITING_FOR_EACH_RUNNING, Calls
from lscr_neo4j.worker.warmth import Connections
from tests.support.graphs import eventually

TOKEN = "a-token-for-these-tests"
HEADERS = {"Authorization": f"Bearer {TOKEN}"}
STATUS = {"database": "neo4j", "uncommitted": False, "arguments": []}


@pytest.fixture
def gate():
    """While it is clear, the worker cannot open its connection."""
    event = threading.Event()
    event.set()
    return event


@pytest.fixture
def client(kg, gate):
    connections = Connections(lambda name: gate.wait() and kg._context)
    connections.start = lambda: None
    with TestClient(create_app(Calls(TOKEN, connections, concurrency=1))) as opened:
        yield opened


def test_there_is_no_way_to_run_without_a_token(run, monkeypatch):
    for token in ("", "short"):
        monkeypatch.setenv("LSCR_WORKER_TOKEN", token)
        assert "LSCR_WORKER_TOKEN" in run("worker").stderr


def test_only_the_token_opens_a_call_and_the_log_holds_no_secret(client, caplog):
    caplog.set_level(logging.INFO, "lscr.worker")
    for headers in ({}, {"Authorization": "Bearer "}, {"Authorization": f"Bearer {TOKEN}x"}):
        assert client.post("/calls/1/status", json=STATUS, headers=headers).status_code == 401
        assert client.delete("/calls/1", headers=headers).status_code == 401
    assert client.post("/calls/1/status", json=STATUS, headers=HEADERS).status_code == 200
    private = STATUS | {"arguments": ["N:id=private", "N:id=private", None]}
    assert "private" in client.post("/calls/2/reach", json=private, headers=HEADERS).json()["error"]
    assert "UnknownNodeError" in caplog.text and "private" not in caplog.text and TOKEN not in caplog.text
    assert client.get("/health").json()["status"] == "ok" and client.get("/examples.cypher").status_code == 404


def test_a_malformed_or_oversized_request_is_refused(client):
    for body, status in ((b"{", 422), (b"[" * 100_000, 422), (b"{}", 422), (b" " * (limits.REQUEST_BYTES + 1), 413)):
        assert client.post("/calls/1/status", content=body, headers=HEADERS).status_code == status


def test_work_past_the_limit_is_refused_and_the_rest_is_done(client, gate):
    gate.clear()
    room = 1 + WAITING_FOR_EACH_RUNNING
    with ThreadPoolExecutor(room) as threads:
        calls = [threads.submit(client.post, f"/calls/{n}/status", json=STATUS, headers=HEADERS) for n in range(room)]
        eventually(lambda: client.get("/health").json()["calls"] == room)
        refused = client.post("/calls/last/status", json=STATUS, headers=HEADERS)
        gate.set()
    assert refused.status_code == 503 and {call.result().status_code for call in calls} == {200}
