"""The process dies as it sends a given statement. Nothing half done is trusted, and a rerun finishes the job."""

import subprocess
import sys

import pytest

from tests.support.proxy import Proxy

pytestmark = pytest.mark.usefixtures("environment")


def kill_at(db, statement, *arguments):
    with Proxy(db.running.uri) as proxy:
        process = subprocess.Popen([sys.executable, "-m", "lscr_neo4j", *map(str, arguments), "--uri", proxy.uri])

        def on_request(data):
            if statement in data:
                process.kill()
                process.wait()

        proxy.on_request = on_request
        assert process.wait(300) == -9


def test_during_an_index_build(demo, kg, run):
    kg.index.build(landmarks=1)
    kill_at(demo, b"SET n.lscr_region", "index", "build")
    assert kg.index.status().state == "building"
    answer = kg.reach("Person:name=C", "Person:name=P", via="Person:name=Ben", algorithm="ins")
    assert answer and "no finished index" in answer.warnings[0]
    assert "ready" in run("index", "build").stdout
    assert demo.value("MATCH (t:LscrIndexTable) RETURN count(t)") == 1


def test_during_a_load(db, run, tmp_path):
    file = tmp_path / "links.csv"
    file.write_text(":START_ID,:END_ID,:TYPE\n" + "1,2,FIRST\n" * 2 + "2,3,SECOND\n" * 2)
    kill_at(db, b"SECOND", "load", file, "--create-nodes")
    assert db.value("MATCH ()-[r]->() RETURN count(r)") == 2
    assert "0 nodes and 2 relationships" in run("load", file, "--create-nodes").stdout


def test_during_an_annotation(demo, run):
    run("reach", "Person:name=C", "Person:name=Dana", "--annotate", "case")
    before = demo.dump()
    kill_at(demo, b"SET n:LscrTarget", "reach", "Person:name=C", "Person:name=P", "--annotate", "case")
    assert demo.dump() == before
    run("reach", "Person:name=C", "Person:name=P", "--annotate", "case")
    assert "(P)" in run("annotations").stdout
