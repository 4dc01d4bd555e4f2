"""A server of its own, which these tests stop, freeze, restart and restore. They run in this order."""

import json
import os
import shutil
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlsplit

import psutil
import pytest
from neo4j.exceptions import ClientError

import lscr_neo4j as lscr
from lscr_neo4j.graph.column import ColumnKey
from lscr_neo4j.mirror import costs, tracker
from lscr_neo4j.server import LocalServer, artifacts
from tests.support.graphs import ENDLESS, Neo4j, endless_is_running, eventually, finish_reading
from tests.support.oracle import Edge

SETTINGS = {"dbms.lscr.change_log_size": "50", "dbms.lscr.worker_patience": "3s"}
CALL = "CALL lscr.reach('N:id=0', 'N:id=1', {via: $via})"


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    home = tmp_path_factory.mktemp("a home")
    (home / "run").mkdir()
    (home / "run" / "lscr-neo4j.pid").write_text(json.dumps({"pid": os.getpid(), "arguments": ["stale"]}))
    with socket.create_server(("127.0.0.1", 0)) as busy:
        server = LocalServer(home, ports=dict.fromkeys(("bolt", "http", "worker"), busy.getsockname()[1]))
        assert server.status() is None and not server.stop()
        try:
            server.start(settings=SETTINGS)
            yield server
        finally:
            server.stop()


@pytest.fixture
def own(local):
    database = Neo4j(local.start(settings=SETTINGS))
    database.wipe()
    database.create([0, 1], [Edge(0, 0, 1, "A")])
    yield database
    database.driver.close()


def test_it_is_private_and_survives_a_stale_pid_file_busy_ports_and_a_second_start(local, own, run, monkeypatch):
    pid = local.neo4j.process().pid
    monkeypatch.setenv("LSCR_HOME", str(local.home))
    assert run("server", "start").returncode == 0 and local.neo4j.process().pid == pid
    assert {"uri", "username", "password", "browser"} <= set(json.loads(run("server", "status", "--json").stdout))
    listening = [
        each.laddr.ip
        for daemon in (local.neo4j, local.worker)
        for each in daemon.process().net_connections()
        if each.status == psutil.CONN_LISTEN
    ]
    assert len(listening) == 3 and all(address.endswith("127.0.0.1") for address in listening)
    assert {file.stat().st_mode & 0o777 for file in (local.home / "conf").iterdir()} == {0o600}
    settings = dict(map(tuple, own("SHOW SETTINGS YIELD name, value")))
    assert settings["dbms.usage_report.enabled"] == "false"
    assert (local.home / "conf" / "token").read_text() not in str(settings)


def test_the_demo_uses_the_local_server_whatever_the_environment_names(local, own, db, run, monkeypatch):
    monkeypatch.setenv("LSCR_HOME", str(local.home))
    for _ in range(2):
        printed = run("demo").stdout
        assert "Yes, in 4 hops" in printed and "out of time order" in printed and own.running.browser in printed
    assert own.value("MATCH (n:Person) RETURN count(n)") == 10 and db.dump() == {}


def test_a_log_that_overflows_leads_to_a_new_pull(own):
    with own.connect() as kg:
        kg.warm()
        own("MATCH (b:N {id: 1}) UNWIND range(2, 200) AS id CREATE (b)-[:A]->(:N {id: id})")
        assert kg.reach("N:id=0", "N:id=200") and kg._context.tracker.pulls == 2
        for number in range(2, 30):
            own("MATCH (:N {id: $id})<-[r]-() DELETE r", id=number)
        assert not kg.reach("N:id=0", "N:id=2") and kg._context.tracker.pulls == 3


def test_a_bulk_write_is_patched_into_only_so_many_columns_and_the_rest_are_read_again(own):
    patterns = [f"(x) WHERE x.p{number} > 1" for number in range(20)]
    own("MATCH (x:N {id: 0}) SET x = $values", values={"id": 0} | {f"p{number}": 1 for number in range(20)})
    with own.connect() as kg:
        for via in patterns:
            kg.warm(via=via)
        before = len(kg._context.tracker.kept.columns)
        own("CREATE ()")
        assert len(kg._context.tracker.sync()[0].columns) == before
        own("MATCH (x:N {id: 0}) SET x.p0 = 2, x.p19 = 2 FOREACH (i IN range(1, 8) | CREATE ())")
        assert 0 < len(kg._context.tracker.sync()[0].columns) < before
        found = [via for via in patterns if kg.reach("N:id=0", "N:id=1", via=via, via_endpoints=True)]
        assert found == [patterns[0], patterns[19]] and kg._context.tracker.pulls == 1


def test_a_column_whose_reading_an_overflow_undid_is_read_again(own, monkeypatch):
    real, risk = tracker.read_column, ColumnKey("node", "property", "risk")

    def with_an_overflow(database, row, key, count):
        if key == risk:
            monkeypatch.setattr(tracker, "read_column", real)
            own("UNWIND range(1, 200) AS i CREATE ()-[:A]->()")
        return real(database, row, key, count)

    def holds_it_after_a_question():
        assert kg.reach("N:id=0", "N:id=1", via="(x:N) WHERE x.risk > 1").stats.way == "copy"
        finish_reading(kg)
        return kg._context.tracker.kept.holds(risk)

    own("MATCH (x:N) SET x.risk = 2")
    monkeypatch.setattr(costs, "_READ_A_SECOND", {True: 0.01, False: 0.01})
    monkeypatch.setattr(tracker, "read_column", with_an_overflow)
    monkeypatch.setattr(tracker, "SHARE_OF_A_PAUSE", 1.0)
    with own.connect() as kg:
        kg.warm()
        assert not holds_it_after_a_question()
        kg.warm()
        eventually(holds_it_after_a_question)


def test_a_worker_that_is_frozen_killed_or_down_is_an_error_and_the_next_call_works(local, own):
    local.worker.process().suspend()
    try:
        with pytest.raises(ClientError, match="stopped responding"):
            own(CALL, via=None)
    finally:
        local.worker.process().resume()
    with ThreadPoolExecutor(1) as thread:
        call = thread.submit(own, CALL, via=ENDLESS)
        eventually(lambda: endless_is_running(own))
        local.worker.process().kill()
        with pytest.raises(ClientError, match="lscr server start"):
            call.result(60)
    with pytest.raises(ClientError, match="lscr worker"):
        own(CALL, via=None)
    eventually(lambda: local.worker.process() is None)
    local.start()
    assert own.value(CALL, via=None) is True


def test_a_restart_in_mid_query_is_an_error_and_a_restored_database_is_noticed(local, own, tmp_path):
    data, port = local.home / "data", urlsplit(own.running.uri).port
    with own.connect() as kg, ThreadPoolExecutor(1) as thread:
        kg.warm()
        question = thread.submit(kg.reach, "N:id=0", "N:id=1", via=ENDLESS)
        eventually(lambda: endless_is_running(own))
        local.neo4j.process().kill()
        with pytest.raises(lscr.UnavailableError):
            question.result(60)
        shutil.copytree(data, tmp_path / "backup")

        assert urlsplit(local.start(settings=SETTINGS).uri).port == port
        with Neo4j(own.running).driver as driver:
            driver.execute_query("MATCH ()-[r]->() DELETE r")
        assert not kg.reach("N:id=0", "N:id=1")

        # The backup comes back on a stock server that takes no writes, as a hosted one may be.
        local.stop()
        shutil.rmtree(data)
        shutil.copytree(tmp_path / "backup", data)
        local.start(plugin=False, settings={"server.databases.default_to_read_only": "true"})
        answer = kg.reach("N:id=0", "N:id=1", algorithm="ins")
        assert answer and local.status().worker is None
    with own.connect() as fresh:
        assert fresh.reach("N:id=0", "N:id=1", via="(x:N)") and not fresh._context.database.has_plugin
        with pytest.raises(lscr.DatabaseError, match=r"read.only"):
            fresh.annotate(answer, "case")


@pytest.mark.parametrize(("tool", "advice"), [("java", "apt install default-jdk"), ("mvn", "apt install maven")])
def test_a_missing_prerequisite_says_how_to_install_it(tmp_path, monkeypatch, tool, advice):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("LSCR_CACHE", str(tmp_path))
    monkeypatch.delenv("JAVA_HOME", raising=False)
    with pytest.raises(lscr.ServerError, match=advice):
        (artifacts.java if tool == "java" else artifacts.neo4j_jars)(artifacts.DEFAULT_VERSION)
    assert not list(tmp_path.glob("neo4j-*/lib"))


def test_status_of_a_server_that_never_ran():
    done = subprocess.run([sys.executable, "-m", "lscr_neo4j", "server", "status", "--json"], capture_output=True)
    assert done.returncode == 3 and json.loads(done.stdout) == {"running": False}
