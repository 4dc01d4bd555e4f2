"""What a monitor sees of a worker whose Neo4j is down, hangs or has lost a database."""

import json
import weakref

import pytest

from lscr_neo4j.plan.context import Context
from lscr_neo4j.store.connection import open_database
from lscr_neo4j.worker import warmth
from tests.support.graphs import eventually
from tests.support.oracle import Edge
from tests.support.proxy import Proxy
from tests.worker.workers import TOKEN, in_this_process


@pytest.fixture
def proxy(db, monkeypatch):
    monkeypatch.setattr(warmth, "_CHECK_SECONDS", 0.05)
    db.create([0, 1], [Edge(0, 0, 1, "A")])
    with Proxy(db.running.uri) as opened:
        yield opened
        opened.flowing.set()


def test_readiness_follows_neo4j_and_health_does_not(db, proxy, monkeypatch):
    def shown():
        assert worker.get("/health")[1]["status"] == "ok"
        return worker.cause(), worker.metric("lscr_ready"), worker.metric("lscr_copy_warm", "neo4j")

    proxy.down = True
    with in_this_process(lambda name: Context(open_database(proxy.uri, db.auth, name))) as worker:
        eventually(lambda: shown() == ("unreachable", 0, None))
        assert "127.0.0.1" not in json.dumps(worker.get("/ready"))
        for down, expected in ((False, (None, 1, 1)), (True, ("unreachable", 0, 0)), (False, (None, 1, 1))):
            proxy.down = down
            eventually(lambda expected=expected: shown() == expected)
        monkeypatch.setattr(warmth, "_SILENT_SECONDS", 1.0)
        proxy.flowing.clear()
        eventually(lambda: shown() == ("silent", 0, 0))
        assert worker.metric("lscr_seconds_since_seen", "neo4j") > 1
        proxy.flowing.set()
        eventually(lambda: shown() == (None, 1, 1) and worker.metric("lscr_seconds_since_seen", "neo4j") < 1)


def test_a_database_that_hangs_or_is_dropped_does_not_hold_up_another_and_its_copy_is_freed(db, proxy):
    contexts = {}

    def connect(name):
        """Community Edition has one database and cannot drop it. So it goes by two names, and one of them changes."""
        context = Context(open_database(proxy.uri if name == "NEO4J" else db.running.uri, db.auth))
        context.database.name = name or "neo4j"
        contexts[context.database.name] = contexts.get(context.database.name, context)
        return context

    def follows_a_write():
        cursor = contexts["neo4j"].tracker.kept.version.cursor
        db("CREATE (:N)")
        return eventually(lambda: contexts["neo4j"].tracker.kept.version.cursor > cursor)

    with in_this_process(connect) as worker:
        for name in ("neo4j", "NEO4J"):
            assert worker.call("status", database=name)[0] == 200
            eventually(lambda name=name: worker.metric("lscr_copy_warm", name) == 1)
        proxy.flowing.clear()
        assert follows_a_write() and follows_a_write()
        dropped = contexts["NEO4J"]
        arrays = weakref.ref(dropped.tracker.kept.graph.base.outgoing.ids)
        dropped.database.name, proxy.down = "dropped", True
        proxy.flowing.set()
        eventually(lambda: worker.metric("lscr_copy_warm", "NEO4J") == 0)
        assert worker.cause() is None
        proxy.down = False
        eventually(lambda: worker.metric("lscr_copy_bytes", "NEO4J") is None and arrays() is None)
        assert follows_a_write() and worker.cause() is None
        assert worker.call("status", database="NEO4J")[0] == 200  # as when it is created anew


def test_a_default_database_that_does_not_exist_is_not_ready_until_another_is_called(db):
    with in_this_process(lambda name: Context(open_database(db.running.uri, db.auth, name or "absent"))) as worker:
        eventually(lambda: worker.cause() == "failing")
        assert worker.call("status")[0] == 200 and worker.cause() is None


def test_the_command_tells_of_a_worker_that_no_plugin_calls(db, proxy, run, monkeypatch):
    def status():
        done = run("status", "--json")
        return done.returncode, json.loads(done.stdout)["ready"], done.stderr

    assert status() == (0, True, "")
    monkeypatch.setattr("lscr_neo4j.store.database._FUNCTIONS", "UNWIND [] AS name RETURN name")  # as with no plugin
    assert status() == (0, None, "")
    with in_this_process(lambda name: Context(open_database(proxy.uri, db.auth, name))) as worker:
        monkeypatch.setenv("LSCR_WORKER_URL", worker.url.replace("//", "//someone:SE/CR@ET@"))
        monkeypatch.setenv("LSCR_WORKER_TOKEN", TOKEN)
        eventually(lambda: status() == (0, True, ""))
        proxy.down = True
        eventually(lambda: worker.cause() == "unreachable")
        assert status()[:2] == (3, False) and "cannot reach Neo4j" in status()[2]
    assert status() == (3, False, f"Warning: No worker answers at 127.0.0.1, port {worker.port}.\n")
