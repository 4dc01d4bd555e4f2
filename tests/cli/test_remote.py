"""A command that a warm worker runs."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from lscr_neo4j.cli import remote
from lscr_neo4j.server import LocalServer
from lscr_neo4j.server.processes import free_port
from tests.support.graphs import ENDLESS, endless_is_running, eventually

C, P = "Person:name=C", "Person:name=P"


@pytest.fixture
def home(server, monkeypatch):
    if not server.running.home:
        pytest.skip("the worker in a container knows Neo4j by another address")
    monkeypatch.setenv("LSCR_HOME", server.running.home)
    return LocalServer(Path(server.running.home))


@pytest.fixture
def served(monkeypatch):
    """For each command, whether a worker answered it."""
    ask, outcomes = remote.ask_worker, []

    def recorded(*arguments):
        outcomes.append(True)
        outcomes[-1] = ask(*arguments)
        return outcomes[-1]

    monkeypatch.setattr(remote, "ask_worker", recorded)
    return outcomes


def test_a_warm_question_imports_no_heavy_library(demo, home):
    command = [sys.executable, "-X", "importtime", "-m", "lscr_neo4j", "reach", C, P, "--param", "a=1"]
    done = subprocess.run(command, capture_output=True, text=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert done.stdout.startswith("Yes, in 2 hops") and not imported & {"numpy", "neo4j", "pandas", "fastapi"}


@pytest.mark.parametrize(
    "arguments",
    [
        ["reach", C, P, "--via", "Person:name=Ben", "--ordered-by", "at", "--avoid", "Person:name=Nobody"],
        ["reach", C, "Person:name=Nobody"],
        ["reach", P, C, "--timeout", "100"],
        ["reachable", C, "--hops", "--properties", "name", "--json"],
        ["match", "(x {name: $name})", "--param", "name=C", "--cypher"],
        ["walks", C, P, "--ordered-by", "at"],
        ["choke-points", C, P, "--via", "Person:name=Ben"],
    ],
)
def test_the_output_is_that_of_a_command_that_runs_by_itself(demo, home, run, served, monkeypatch, tmp_path, arguments):
    there = run(*arguments)
    monkeypatch.setenv("LSCR_HOME", str(tmp_path))
    assert vars(there) == vars(run(*arguments)) and served == [True, False]


def test_a_command_writes_its_file_itself_though_a_worker_is_there(demo, home, run, served, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    printed = run("reachable", C, "--hops").stdout
    assert run("reachable", C, "--hops", "-o", "a.txt").stdout == "" and served == [True, False]
    assert (tmp_path / "a.txt").read_text() == printed != ""


def test_only_the_workers_own_account_is_served(demo, home, run, served, monkeypatch, tmp_path):
    monkeypatch.setenv("LSCR_WORKER_URL", demo.running.worker)
    monkeypatch.setenv("LSCR_WORKER_TOKEN", home.token())
    assert run("reach", C, P).returncode == 0
    assert "password" in run("reach", C, P, "--password", "wrong").stderr
    assert "No Neo4j answers" in run("reach", C, P, "--uri", f"bolt://127.0.0.1:{free_port(0)}").stderr
    assert run("reach", C, P, "--html", tmp_path / "a.html").returncode == 0
    monkeypatch.setenv("LSCR_WORKER_TOKEN", "not-the-token-of-this-worker")
    assert run("reach", C, P).returncode == 0
    assert served == [True, False, False, False, False]


def test_another_database_is_not_answered_from_the_workers_copy(demo, home, run):
    done = run("reach", C, P, "--database", "elsewhere")
    assert done.returncode == 1 and "elsewhere" in done.stderr


def test_status_comes_from_the_worker(demo, home, run, served):
    run("reach", C, P)
    assert json.loads(run("status", "--json").stdout)["warm"] and served == [True, True]


def test_the_work_ends_when_the_command_is_killed(db, home):
    db.create([0], [])
    process = subprocess.Popen([sys.executable, "-m", "lscr_neo4j", "match", ENDLESS])
    try:
        eventually(lambda: endless_is_running(db))
    finally:
        process.kill()
        process.wait()
    eventually(lambda: not endless_is_running(db))
