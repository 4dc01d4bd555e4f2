import logging
import re
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest
from fastapi.testclient import TestClient
from prometheus_client.parser import text_string_to_metric_families

from lscr_neo4j import limits
from lscr_neo4j.worker.app import create_app
from lscr_neo4j.worker.calls import WAITING_FOR_EACH_RUNNING, Calls
from lscr_neo4j.worker.procedures import PROCEDURES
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
    text = client.get("/metrics", headers=HEADERS).text
    assert all(f'refused_total{{reason="{reason}"}} {n}' in text for reason, n in (("malformed", 3), ("too_large", 1)))


@pytest.mark.parametrize("procedure", PROCEDURES)
def test_arguments_that_do_not_fit_the_procedure_are_refused_in_words(client, procedure):
    for count in range(6):
        for value in (None, 1, ["a"]):
            reply = client.post(f"/calls/1/{procedure}", json=STATUS | {"arguments": [value] * count}, headers=HEADERS)
            assert reply.status_code in (200, 422), reply.text
    assert re.fullmatch(rf"lscr\.{procedure}\(.*\) was called with 5 argument\(s\)\.", reply.json()["error"])


def test_work_past_the_limit_is_refused_and_the_rest_is_done(client, gate):
    gate.clear()
    room = 1 + WAITING_FOR_EACH_RUNNING
    with ThreadPoolExecutor(room) as threads:
        post = partial(client.post, json=STATUS, headers=HEADERS)
        calls = [threads.submit(post, f"/calls/{n}/index.status") for n in range(room)]
        eventually(lambda: client.get("/health").json()["calls"] == room)
        refused = client.post("/calls/last/index.status", json=STATUS, headers=HEADERS)
        gate.set()
    assert refused.status_code == 503 and {call.result().status_code for call in calls} == {200}


def test_metrics_need_the_token_and_count_calls(client):
    assert client.get("/metrics").status_code == 401
    client.post("/calls/1/status", json=STATUS, headers=HEADERS)
    client.post("/calls/2/private", json=STATUS, headers=HEADERS)
    text = client.get("/metrics", headers=HEADERS).text
    samples = [each for family in text_string_to_metric_families(text) for each in family.samples]
    counts = {tuple(each.labels.values()): each.value for each in samples if each.name == "lscr_call_seconds_count"}
    assert counts == {("status", "answered"): 1, ("unknown", "QueryError"): 1}
    assert next(each.value for each in samples if each.labels.get("reason") == "token") == 1
    assert {"lscr_copy_bytes", "lscr_memory_limit_bytes", "lscr_pulls_total"} <= {each.name for each in samples}


def test_a_slow_question_is_logged_with_its_phases_and_without_its_values(db, kg):
    db.create(["private"], [])
    calls = Calls(TOKEN, Connections(lambda name: kg._context), concurrency=1, slow_seconds=0)
    records = []
    handler = logging.Handler()
    handler.emit = records.append
    logging.getLogger("lscr_neo4j").addHandler(handler)
    try:
        calls.answer("1", calls.admit("1"), "reach", lambda: STATUS | {"arguments": ["N:id=private"] * 2 + [None]})
    finally:
        logging.getLogger("lscr_neo4j").removeHandler(handler)
    (message,) = [record.getMessage() for record in records if record.levelno == logging.WARNING]
    assert message.startswith("Slow: 'reach' answered") and "search" in message and "private" not in message
