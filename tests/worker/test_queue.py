"""A worker that runs one call at a time, and is busy with one that never ends."""

import json
import re
from concurrent.futures import ThreadPoolExecutor

import pytest

from lscr_neo4j.worker.calls import WAITING_FOR_EACH_RUNNING
from tests.support.graphs import ENDLESS, endless_is_running, eventually
from tests.worker.workers import TOKEN, as_a_process


@pytest.fixture(scope="module")
def worker(server, tmp_path_factory):
    uri = server.running.uri.replace("//", f"//neo4j:{server.running.password}@")
    with as_a_process(tmp_path_factory.mktemp("worker") / "log", "--concurrency", "1", NEO4J_URI=uri) as started:
        yield started


@pytest.fixture
def release(db, worker, monkeypatch):
    """Ends the call that holds up the others."""

    def cancel():
        worker.request("DELETE", "/calls/first", token=TOKEN)

    monkeypatch.setenv("LSCR_WORKER_URL", worker.url)
    monkeypatch.setenv("LSCR_WORKER_TOKEN", TOKEN)
    db.create([0], [])
    body = json.dumps({"database": "neo4j", "uncommitted": False, "arguments": [ENDLESS, None]})
    with ThreadPoolExecutor(1) as thread:
        thread.submit(worker.request, "POST", "/calls/first/match", body, TOKEN)
        try:
            eventually(lambda: endless_is_running(db))
            yield cancel
        finally:
            cancel()
    eventually(lambda: not endless_is_running(db))


def test_a_timeout_ends_a_call_that_is_still_waiting(db, worker, release, run):
    status, reply = worker.call("reach", "N:id=0", "N:id=0", {"map": {"timeout": 0.2}})
    assert status == 422 and re.search("timeout of 0.2 s.* queue", reply["error"])
    # The command and the worker name the same account in different ways.
    for uri in (db.running.uri, db.running.uri.replace("//127.0.0.1", f"//neo4j:{db.running.password}@localhost")):
        done = run("reach", "N:id=0", "N:id=0", "--timeout", "0.2", "--uri", uri)
        assert done.returncode == 1 and re.search("timeout of 0.2 s.* queue", done.stderr)


def test_a_call_that_has_waited_has_only_the_rest_of_its_timeout(db, worker, release):
    """The annotation keeps the options that the search was given."""
    with ThreadPoolExecutor(1) as thread:
        call = thread.submit(worker.call, "annotate", "case", "N:id=0", "N:id=0", {"map": {"timeout": 500}})
        eventually(lambda: worker.get("/health")[1]["calls"] == 2)
        assert worker.call("match", "(x)", {"map": {"timeout": 0.3}})[0] == 422
        release()
        assert 0 < float(re.search(r"timeout\W+([\d.]+)", json.dumps(call.result()[1]["writes"]))[1]) < 499.9


def test_status_is_answered_when_the_queue_is_full(worker, release, run):
    with ThreadPoolExecutor(WAITING_FOR_EACH_RUNNING) as threads:
        try:
            calls = [threads.submit(worker.call, "index.status") for _ in range(WAITING_FOR_EACH_RUNNING)]
            eventually(lambda: worker.get("/health")[1]["calls"] == 1 + len(calls))
            assert worker.call("index.status")[0] == 503 and worker.metric("lscr_calls_refused_total", "busy") == 1
            assert worker.call("status")[0] == 200 and run("status").returncode == 0
            eventually(lambda: worker.metric("lscr_call_seconds_count", "status", "answered") == 2)
        finally:
            release()
    assert {call.result()[0] for call in calls} == {200}
