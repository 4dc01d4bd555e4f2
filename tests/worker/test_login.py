"""A worker whose password is wrong. Each test has an account of its own, so that none can lock the shared one."""

import json
import os
import secrets
import socket
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import neo4j
import pytest

from lscr_neo4j.plan.context import Context
from lscr_neo4j.store.connection import open_database
from lscr_neo4j.worker import warmth
from tests.support.graphs import eventually
from tests.support.proxy import Proxy
from tests.worker.workers import TOKEN, as_a_process, command, in_this_process

RIGHT, WRONG = "the-right-secret", "the-wrong-secret"


@pytest.fixture
def user(db):
    name = f"user{secrets.token_hex(4)}"
    db("CREATE USER $name SET PASSWORD $password CHANGE NOT REQUIRED", name=name, password=RIGHT)
    yield name
    db("DROP USER $name", name=name)


@pytest.fixture
def proxy(db):
    """`logins` has an entry for each time that a password passes."""
    with Proxy(db.running.uri) as opened:
        opened.logins = []
        opened.on_request = lambda data: opened.logins.extend(each for each in (RIGHT, WRONG) if each.encode() in data)
        yield opened


def log_in(db, user, password):
    with neo4j.GraphDatabase.driver(db.running.uri, auth=(user, password), telemetry_disabled=True) as driver:
        return driver.verify_authentication()


def test_it_is_tried_once_whatever_is_asked_and_is_never_shown(db, user, proxy, run, tmp_path, monkeypatch):
    uri = proxy.uri.replace("//", f"//{user}:{WRONG}@")
    with as_a_process(tmp_path / "log", NEO4J_URI=uri) as worker, ThreadPoolExecutor(8) as threads:
        replies = list(threads.map(lambda n: worker.call("status", database=f"base{n % 4}"), range(24)))
        assert all(status == 422 and "restart the worker" in reply["error"] for status, reply in replies)
        monkeypatch.setenv("LSCR_WORKER_URL", worker.url)
        monkeypatch.setenv("LSCR_WORKER_TOKEN", TOKEN)
        done = run("status", "--uri", uri)
        assert done.returncode == 1 and "restart the worker" in done.stderr
        for _ in range(5):  # for longer than the worker waits between its checks
            time.sleep(0.5)
            assert worker.cause() == "login" and worker.get("/health")[1]["status"] == "ok"
        assert (worker.metric("lscr_ready"), worker.metric("lscr_calls_refused_total", "login")) == (0, 25)
        shown = [replies, worker.get("/ready"), done.stderr, log := (tmp_path / "log").read_text()]
    assert proxy.logins == [WRONG] and log_in(db, user, RIGHT)
    assert log.count("does not try again") == 1 and WRONG not in json.dumps(shown) and TOKEN not in log


def test_a_worker_that_cannot_have_its_port_tries_no_password_before_it_exits(user, proxy):
    variables = {"NEO4J_URI": proxy.uri, "NEO4J_USERNAME": user, "NEO4J_PASSWORD": WRONG, "LSCR_WORKER_TOKEN": TOKEN}
    with socket.create_server(("127.0.0.1", 0)) as busy:
        done = subprocess.run(command(busy.getsockname()[1]), env=os.environ | variables, capture_output=True)
    assert done.returncode and b"in use" in done.stderr and proxy.connections == 0


def test_callers_who_give_up_during_the_login_do_not_cause_another(db, user, proxy):
    proxy.flowing.clear()
    with in_this_process(lambda name: Context(open_database(proxy.uri, (user, WRONG), name))) as worker:
        for _ in range(4):
            assert "timeout of 0.05 s" in worker.call("match", "(x)", {"map": {"timeout": 0.05}})[1]["error"]
        assert worker.cause() == "starting"
        proxy.flowing.set()
        eventually(lambda: worker.cause() == "login")
    assert proxy.logins == [WRONG] and log_in(db, user, RIGHT)


def test_a_password_that_changes_under_busy_databases_is_tried_once(db, user, proxy, monkeypatch):
    def connect(name):
        """Community Edition has one database, so it goes by several names."""
        context = Context(open_database(proxy.uri, (user, RIGHT)))
        context.database.name = name or context.database.name
        return context

    monkeypatch.setattr(warmth, "_CHECK_SECONDS", 0.05)
    names = ["neo4j", "Neo4j", "NEO4J", "neo4J"]
    with in_this_process(connect) as worker, ThreadPoolExecutor(16) as threads:
        assert {worker.call("status", database=name)[0] for name in names} == {200}
        proxy.down = True
        eventually(lambda: all(worker.call("status", database=name)[0] == 422 for name in names))
        db("ALTER USER $name SET PASSWORD 'another-secret' CHANGE NOT REQUIRED", name=user)
        proxy.flowing.clear()
        proxy.logins.clear()
        proxy.down = False
        calls = [threads.submit(worker.call, "status", database=name) for name in names * 4]
        eventually(lambda: worker.get("/health")[1]["calls"] >= 8)
        proxy.flowing.set()
        assert all("restart the worker" in call.result()[1]["error"] for call in calls)
        assert worker.cause() == "login"
    assert proxy.logins == [RIGHT] and log_in(db, user, "another-secret")


def test_an_account_that_another_program_has_locked_is_waited_for(db, user, monkeypatch):
    monkeypatch.setattr(warmth, "_CHECK_SECONDS", 0.2)
    causes = []
    assert not any(log_in(db, user, WRONG) for _ in range(3))
    with in_this_process(lambda name: Context(open_database(db.running.uri, (user, RIGHT), name))) as worker:
        eventually(lambda: causes.append(worker.cause()) or causes[-1] is None)
    assert set(causes) - {"starting"} == {"locked", None}
