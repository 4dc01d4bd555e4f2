"""A time-out, a cancellation or a lost connection is an error or a right answer, never a no."""

import signal
import subprocess
import sys
import threading
from random import Random

import pytest

import lscr_neo4j as lscr
from tests.support import oracle
from tests.support.graphs import ENDLESS, endless_is_running, eventually
from tests.support.oracle import Edge
from tests.support.proxy import Proxy


def test_a_time_out_is_an_error_and_ends_the_pattern_on_the_server(db, any_kg):
    db.create([0, 1], [Edge(0, 0, 1, "A")])
    with pytest.raises(lscr.TimedOutError, match="1 s"):
        any_kg.reach("N:id=0", "N:id=1", via=ENDLESS, timeout=1)
    eventually(lambda: not endless_is_running(db))
    assert any_kg.reach("N:id=0", "N:id=1", timeout=300)


def test_ctrl_c_ends_the_command_and_the_pattern_on_the_server(db, environment):
    db.create([0, 1], [Edge(0, 0, 1, "A")])
    command = [sys.executable, "-m", "lscr_neo4j", "reach", "N:id=0", "N:id=1", "--via", ENDLESS]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    ) as process:
        eventually(lambda: endless_is_running(db))
        process.send_signal(signal.SIGINT)
        out, err = process.communicate(timeout=60)
    assert process.returncode != 0 and out == "" and "Traceback" not in err
    eventually(lambda: not endless_is_running(db))


def test_a_graph_past_the_memory_limit_is_not_pulled(db):
    db.create([0, 1], [Edge(0, 0, 1, "A")])
    with lscr.connect(db.running.uri, db.auth, memory_limit="0.01K") as kg:
        with pytest.raises(lscr.LimitError, match="memory limit is 10"):
            kg.warm()
        assert kg.reach("N:id=0", "N:id=1").stats.way == "database"


def test_searches_go_to_the_database_until_a_pull_has_become_cheaper(db):
    db("UNWIND range(0, 29999) AS i CREATE (:N {id: i})-[:A]->(:N {id: -1 - i})<-[:B]-(:Other)")
    with db.connect("bookmarks") as kg:
        answers = [kg.reach(lscr.node("N", id=at), lscr.node("N", id=-1 - at)) for at in range(100)]
        assert all(answers) and answers[-1].stats.way == "copy" and kg._context.tracker.pulls == 1
        assert "explore" in answers[0].stats.seconds


@pytest.mark.parametrize("way", ["plugin", "bookmarks", "live"])
def test_a_connection_cut_at_any_byte_gives_the_right_answer(db, way):
    edges = [Edge(1000 + at, at, at + 1, "C") for at in range(3)] + list(
        oracle.random_edges(Random(0), range(4, 60), 300)
    )
    db.create(range(60), edges)

    def ask(proxy):
        with db.connect(way, proxy.uri) as kg:
            return kg.reach("N:id=0", "N:id=3", via="(x:N {id: 2})")

    with Proxy(db.running.uri) as proxy:
        assert ask(proxy)
        total = proxy.relayed
        for cut in range(1, total, total // 25):
            proxy.cut_after(cut)
            assert ask(proxy).hops == 3
        assert proxy.cuts >= 20


def test_a_connection_that_stays_down_is_an_error_and_the_next_call_works(db):
    db.create([0, 1], [Edge(0, 0, 1, "A")])
    with Proxy(db.running.uri) as proxy, db.connect(uri=proxy.uri) as kg:
        kg.warm()
        proxy.down = True
        with pytest.raises(lscr.UnavailableError):
            kg.reach("N:id=0", "N:id=1")
        proxy.down = False
        assert kg.reach("N:id=0", "N:id=1")


def test_a_server_that_goes_silent_cannot_outlast_the_time_out(db):
    db.create([0, 1], [Edge(0, 0, 1, "A")])
    with Proxy(db.running.uri) as proxy, db.connect(uri=proxy.uri) as kg:
        proxy.flowing = threading.Event()
        with pytest.raises(lscr.TimedOutError):
            kg.reach("N:id=0", "N:id=1", timeout=0.2)
        proxy.flowing.set()
