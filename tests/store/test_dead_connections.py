"""A connection that a firewall forgot is given up, a slow one is not, and one that we close costs no copy.

The driver would wait two minutes on each dead connection, so a time-out of less tells the two apart.
"""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from urllib.parse import urlsplit

import neo4j
import pytest

import lscr_neo4j as lscr
from lscr_neo4j.cancelling import run_with_timeout
from lscr_neo4j.store import pooled, restarts, wire
from lscr_neo4j.store.connection import open_database
from tests.support.graphs import ENDLESS, endless_is_running, eventually
from tests.support.oracle import Edge
from tests.support.proxy import Proxy
from tests.support.scopes import here

STATEMENTS = {
    "read": lambda database: database.row("RETURN 1", {})[0],
    "run": lambda database: database.run("RETURN 1").row[0],
    "stream": lambda database: database.stream("RETURN 1", list)[0][0],
    "write": lambda database: database.write(lambda transaction: transaction.run("RETURN 1").single()[0]),
}


def fill_the_pool(driver, count=6):
    with ExitStack() as stack:
        for _ in range(count):
            stack.enter_context(stack.enter_context(driver.session()).begin_transaction())


def forget(proxy):
    time.sleep(pooled.QUIET_SECONDS + 0.1)
    proxy.forget_connections()


def opened(stack, proxy, auth, driver):
    if driver == "ours":
        return stack.enter_context(closing(open_database(proxy.uri, auth)))
    config = {"liveness_check_timeout": 0} if driver == "checking" else {}
    uri = proxy.uri
    if driver == "routing":  # the server advertises its own port
        uri, config = uri.replace("bolt", "neo4j"), {"resolver": lambda _: [("127.0.0.1", urlsplit(proxy.uri).port)]}
    passed = stack.enter_context(neo4j.GraphDatabase.driver(uri, auth=auth, **config))
    return stack.enter_context(closing(open_database(passed)))


@pytest.mark.parametrize(
    ("driver", "kind"),
    [("ours", kind) for kind in STATEMENTS]
    + [(driver, kind) for driver in ("passed", "checking", "routing") for kind in ("read", "run")],
)
def test_a_statement_gets_past_a_pool_of_dead_connections(server, driver, kind):
    with Proxy(server.running.uri) as proxy, ExitStack() as stack:
        database = opened(stack, proxy, server.auth, driver)
        fill_the_pool(database.driver)
        if driver != "ours":
            database._release_idle()
        if driver == "routing":
            for table in database.driver._pool.routing_tables.values():
                table.ttl = 0
        forget(proxy)
        before = proxy.connections
        assert run_with_timeout(50, lambda: STATEMENTS[kind](database)) == 1
        assert proxy.connections > before


def test_a_time_out_on_a_dead_connection_spares_the_next_question(db):
    db.create([0, 1], [Edge(0, 0, 1, "A")])
    with Proxy(db.running.uri) as proxy, db.connect(uri=proxy.uri) as kg:
        kg.warm()
        assert kg.reach("N:id=0", "N:id=1")
        database = kg._context.database
        fill_the_pool(database.driver)
        forget(proxy)
        with pytest.raises(lscr.TimedOutError):
            here(1.2, lambda: database.read("RETURN 1"))
        lost = database.connections_lost
        assert kg.reach("N:id=0", "N:id=1", timeout=50) and database.connections_lost == lost


@pytest.mark.parametrize("way", ["read", "run"])
def test_a_statement_that_takes_long_is_left_to_finish(db, way):
    """It waits for a commit that comes only after twice the time that a sign of life may take."""
    with (
        Proxy(db.running.uri) as proxy,
        closing(open_database(proxy.uri, db.auth)) as database,
        ThreadPoolExecutor(1) as thread,
    ):
        database.run("RETURN 1")
        time.sleep(pooled.QUIET_SECONDS + 0.1)
        connections = proxy.connections
        waiting = thread.submit(getattr(database, way), UNTIL_A_COMMIT)
        time.sleep(2 * wire._SIGN_SECONDS)
        assert not waiting.done()
        db("CREATE (:Go)")
        assert waiting.result(60).row[0] and (proxy.connections, database.connections_lost) == (connections, 0)


UNTIL_A_COMMIT = "UNWIND range(1, 2000000000) AS a WITH a WHERE EXISTS { (x:Go) WHERE id(x) <> -a } RETURN a LIMIT 1"


@pytest.fixture(params=["tells when it started", "does not"])
def warm(request, db, monkeypatch):
    if request.param == "does not":
        monkeypatch.setattr(restarts, "STARTED", "CALL refused.here()")
    db.create([0, 1], [Edge(0, 0, 1, "A")])
    with db.connect("bookmarks") as kg:
        kg.warm()
        assert kg.reach("N:id=0", "N:id=1").stats.way == "copy"
        assert kg._context.database._restarts.can_ask == (request.param != "does not")
        yield kg


def keeps_its_copy(kg):
    return kg.reach("N:id=0", "N:id=1") and not kg._context.database.connections_lost and kg.status()["pulls"] == 1


def test_time_outs_and_refused_values_cost_no_copy(db, warm):
    database = warm._context.database
    for _ in range(3):
        with pytest.raises(lscr.TimedOutError):
            warm.reach("N:id=0", "N:id=1", via=ENDLESS, timeout=0.5)
        assert keeps_its_copy(warm)
        eventually(lambda: not endless_is_running(db) and not database._running)
    with pytest.raises(lscr.TimedOutError):  # in the middle of its rows
        here(0.3, lambda: database.read("UNWIND range(1, 2000000000) AS n RETURN n"))
    with pytest.raises(lscr.QueryError):
        database.read("RETURN $value", {"value": object()})
    assert keeps_its_copy(warm)


def test_the_age_of_our_connections_costs_no_copy(warm):
    database = warm._context.database
    database._release_idle()
    for connections in database.driver._pool.connections.values():
        for connection in connections:
            connection._creation_timestamp -= 100 * 3600
    assert keeps_its_copy(warm)


def test_a_callers_pool_that_renews_its_connections_costs_no_copy(db):
    db.create([0, 1], [Edge(0, 0, 1, "A")])
    with Proxy(db.running.uri) as proxy:
        driver = neo4j.GraphDatabase.driver(proxy.uri, auth=db.auth, max_connection_lifetime=0)
        with driver, lscr.connect(driver) as kg:
            kg._context.database.has_plugin = False
            kg.warm()
            kg._context.database._release_idle()
            before = proxy.connections
            assert keeps_its_copy(kg) and proxy.connections > before
