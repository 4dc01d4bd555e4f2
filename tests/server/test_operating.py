"""A local server whose plugin names its worker oddly, and whose worker comes and goes."""

import json
import os
import socket
import subprocess
import sys
import threading
from urllib.parse import urlsplit

import pytest
from neo4j.exceptions import ClientError

from lscr_neo4j.plan.context import Context
from lscr_neo4j.server import LocalServer, artifacts, logs
from lscr_neo4j.server.processes import Daemon, becomes_free, free_port
from lscr_neo4j.store.connection import open_database
from lscr_neo4j.worker import listening
from tests.support.graphs import Neo4j, eventually
from tests.worker.workers import in_this_process

CALL = "CALL lscr.reach('N:id=0', 'N:id=0', {params: {padding: $padding}})"
OVER_A_LINE, OVER_HTTP = "", "x" * 40_000


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    home, port = tmp_path_factory.mktemp("operated"), free_port(0)
    (home / "hosts").write_text("127.0.0.1 localhost the_worker\n")
    (home / "conf").mkdir()
    # As Notepad may save it.
    (home / "conf" / "extra.conf").write_text(f"dbms.lscr.worker_url=http://me:SEC@RET@the_worker:{port}/", "utf-8-sig")
    server = LocalServer(home, ports={"worker": port})
    try:
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv(
                "JAVA_TOOL_OPTIONS", f"{os.environ['JAVA_TOOL_OPTIONS']} -Djdk.net.hosts.file={home / 'hosts'}"
            )
            own = Neo4j(server.start())
        with own.driver:
            own.create([0], [])
            server.own = own
            yield server
    finally:
        server.stop()


@pytest.fixture
def environment(local, monkeypatch):
    """Commands go to this home, and not to the shared server."""
    monkeypatch.setenv("LSCR_HOME", str(local.home))


def test_a_host_with_an_underscore_works_and_a_password_in_its_address_is_never_shown(local, run):
    local.start()
    assert all(local.own.value(CALL, padding=padding) for padding in (OVER_A_LINE, OVER_HTTP))
    processes = [daemon.process().cmdline() for daemon in (local.neo4j, local.worker)]
    local.worker.stop()
    with pytest.raises(ClientError, match=r"worker at http://the_worker:\d+ did not answer") as failure:
        local.own(CALL, padding=OVER_HTTP)
    done = run("status")
    assert done.returncode == 3 and "ready: False" in done.stdout
    files = [file.read_text() for file in (local.home / "logs").iterdir()]
    shown = str([failure.value, done, processes, files, local.own("SHOW SETTINGS YIELD name, value")])
    assert "worker_url=http://the_worker" in shown
    assert not any(secret in shown for secret in ("SEC@", "RET@", local.token(), local.own.running.password))


def test_the_plugin_replaces_a_kept_line_that_the_worker_has_closed(local, monkeypatch):
    def lines():
        return sum(thread.name == "lscr-frames" for thread in threading.enumerate())

    monkeypatch.setattr(listening, "_IDLE_LINE_SECONDS", 0.5)
    local.worker.stop()
    own, port = local.own, urlsplit(local.own.running.worker).port
    with in_this_process(lambda name: Context(open_database(own.running.uri, own.auth)), 1, port, local.token()):
        for _ in range(2):
            assert own.value("CALL lscr.status()")["database"] == "neo4j" and eventually(lines)
            eventually(lambda: not lines())


def test_status_fails_without_the_worker_and_a_start_keeps_its_log(local, run):
    local.start()
    assert run("server", "status").returncode == 0
    before = local.worker.log.read_text()
    local.worker.process().kill()
    eventually(lambda: local.worker.process() is None)
    done = run("server", "status", "--json")
    assert done.returncode == 3 and json.loads(done.stdout)["worker"] is None and "lscr server start" in done.stderr
    assert run("server", "start").returncode == 0 and local.own.value(CALL, padding="")
    assert "running on" in before and local.worker.log.read_text().startswith(before)


def test_a_start_gives_the_worker_a_password_that_has_changed(local):
    local.start()
    pid = local.worker.process().pid
    assert local.start() and local.worker.process().pid == pid
    local.own("ALTER USER neo4j SET PASSWORD 'a-new-password' CHANGE NOT REQUIRED")
    (local.home / "conf" / "password").write_text("a-new-password\n")
    own = Neo4j(local.start())
    with own.driver:
        assert local.worker.process().pid != pid and own.value(CALL, padding="")


@pytest.fixture
def daemon(tmp_path):
    for folder in ("logs", "run"):
        (tmp_path / folder).mkdir()
    started = Daemon(tmp_path, "program")
    yield started
    started.stop()


def test_a_log_stays_bounded_over_starts_and_while_its_process_runs(daemon, monkeypatch):
    program = (
        "import logging, pathlib, sys; from lscr_neo4j.server import logs; logs.MOST_BYTES = 1000\n"
        "logging.basicConfig(handlers=[logs.TrimmingHandler(pathlib.Path(sys.argv[1]))])\n"
        "for number in range(500): logging.error('line %d', number)"
    )
    older = daemon.log.with_name("program.out.1")
    monkeypatch.setattr(logs, "MOST_BYTES", 1000)
    daemon.log.write_text("earlier\n" * 100)
    daemon.start([sys.executable, "-c", "print('begun', flush=True); import time; time.sleep(60)"], {}, daemon.output)
    assert (older.read_text(), daemon.log.read_text().strip()) == ("earlier\n" * 100, "begun") and daemon.stop()
    daemon.start([sys.executable, "-c", program, str(daemon.log)], os.environ, lambda: True)
    eventually(lambda: daemon.log.read_text().endswith("line 499\n"))
    numbers = [int(line.split()[-1]) for line in (older.read_text() + daemon.log.read_text()).splitlines()]
    assert numbers == list(range(numbers[0], 500)) and 40 < len(numbers) < 110


def test_stopping_a_launcher_stops_the_program_that_it_started(daemon):
    launcher = "import subprocess, sys; subprocess.run([sys.executable, '-c', 'import time; time.sleep(120)'])"
    daemon.start([sys.executable, "-c", launcher], os.environ, lambda: True)
    (child,) = eventually(lambda: daemon.process() and daemon.process().children())
    assert daemon.stop() and (not child.is_running() or child.status() == "zombie")


def test_an_address_that_the_plugin_cannot_use_is_named_without_its_password(tmp_path):
    expected = {
        "http://127.0.0.1:7690": "http://127.0.0.1:7690/health",
        "HTTPS://me:SECRET@example.org/a/b%20c//": "https://example.org:443/a/b%20c/health",
        "http://[::1]/": "http://[::1]:80/health",
        "http://me:SEC/RET@example.org": "and is http://example.org with a login",
        "http://me:12/SECRET@example.org": "and is http://example.org with a login",
        "me:SECRET@example.org:7690": "and is example.org:7690 with a login",
        "http://example.org:99999": "must be an address such as",
        "https://me:SECRET@a_b": "has an underscore",
    }
    (tmp_path / "Parse.java").write_text(
        "package lscr.worker; public class Parse { public static void main(String[] urls) throws Exception {"
        ' for (String url : urls) try { System.out.println(Address.of(url).uri("/health")); }'
        " catch (lscr.LscrException refusal) { System.out.println(refusal.getMessage()); } } }"
    )
    jars = artifacts.neo4j_jars(artifacts.DEFAULT_VERSION) / "*"
    path = os.pathsep.join(map(str, (tmp_path, artifacts.plugin_jar(), jars)))
    java = artifacts.java(artifacts.DEFAULT_VERSION)
    subprocess.run([java + "c", "-proc:none", "-cp", path, "-d", tmp_path, tmp_path / "Parse.java"], check=True)
    printed = subprocess.run([java, "-cp", path, "lscr.worker.Parse", *expected], capture_output=True, text=True).stdout
    assert all(each in line for each, line in zip(expected.values(), printed.splitlines(), strict=True)), printed
    assert "SEC" not in printed


def test_a_port_is_waited_for_only_briefly():
    with socket.create_server(("127.0.0.1", 0)) as held:
        port = held.getsockname()[1]
        assert not becomes_free(port)
        threading.Timer(0.1, held.close).start()
        assert becomes_free(port)
