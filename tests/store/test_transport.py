"""Reads cost no session and no thread, and can still be stopped, forked and left behind."""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import neo4j
import pandas as pd
import pytest

import lscr_neo4j as lscr
from lscr_neo4j.cancelling import run_with_timeout
from lscr_neo4j.store.connection import open_database
from lscr_neo4j.store.database import sees_everything
from tests.support.graphs import endless_is_running, eventually
from tests.support.proxy import Proxy
from tests.support.scopes import here

ENDLESS = "UNWIND range(1, 2000000000) AS a UNWIND range(1, $n) AS endless RETURN count(a)"


@pytest.fixture
def database(server):
    opened = open_database(server.running.uri, server.auth)
    yield opened
    opened.close()


def test_a_read_opens_no_session_and_starts_no_thread(database, monkeypatch):
    database.read("RETURN 1")

    def read():
        with monkeypatch.context() as patch:
            patch.setattr(neo4j.Driver, "session", None)
            patch.setattr(threading.Thread, "start", None)
            return database.read("UNWIND [1, 2] AS n RETURN n, $text AS text", {"text": "é" * 3_000_000})

    reply = here(60, read)
    assert [record.data() for record in reply.records] == [{"n": n, "text": "é" * 3_000_000} for n in (1, 2)]
    assert reply.summary.query_type == "r" and reply.summary.database == "neo4j"


def test_bookmarks_move_with_a_write_and_are_not_sent_back(db):
    with Proxy(db.running.uri) as proxy:
        database, sent = open_database(proxy.uri, db.auth), []
        proxy.on_request = sent.append
        first, second = database.read("RETURN 1").bookmarks, database.read("RETURN 2").bookmarks
        db("CREATE ()")
        assert first and first == second != database.read("RETURN 3").bookmarks
        assert b"bookmarks" not in b"".join(sent)
        assert database.read("RETURN 4", after=first).row[0] == 4 and b"bookmarks" in b"".join(sent)
        database.close()


def test_a_refused_statement_or_value_leaves_the_connection_usable(database):
    with pytest.raises(lscr.DatabaseError, match="by zero"):
        database.read("UNWIND [1, 0] AS n RETURN 1 / n")
    with pytest.raises(lscr.DatabaseError, match="Invalid input"):  # refused before any row is asked for
        database.read("RETURN RETURN RETURN")
    with pytest.raises(lscr.DatabaseError, match="read access mode"):
        database.read("CREATE ()")
    assert database.row("RETURN 5", {})[0] == 5 and database.connections_lost == 0
    with pytest.raises(lscr.QueryError, match="cannot be sent"):
        database.read("RETURN $value", {"value": object()})
    assert database.row("RETURN 6", {})[0] == 6


def test_a_callers_small_pool_is_not_used_up(server):
    config = {"max_connection_pool_size": 1, "connection_acquisition_timeout": 5}
    with neo4j.GraphDatabase.driver(server.running.uri, auth=server.auth, **config) as driver:
        assert open_database(driver).row("RETURN 1", {})[0] == 1
        assert driver.execute_query("RETURN 2").records[0][0] == 2


def test_a_lost_connection_is_counted_and_the_read_repeated(server):
    with Proxy(server.running.uri) as proxy:
        database = open_database(proxy.uri, server.auth)
        database.read("RETURN 1")
        assert database.connections_lost == 0
        proxy.cut_after(3)
        assert database.row("RETURN 2", {})[0] == 2 and database.connections_lost > 0
        database.close()


@pytest.mark.parametrize("way", ["read", "run"])
def test_a_time_out_ends_the_statement_on_the_server_from_any_thread(server, database, way):
    def ask():
        with pytest.raises(lscr.TimedOutError):
            here(0.5, lambda: getattr(database, way)(ENDLESS, {"n": 1000}))

    ask()
    with ThreadPoolExecutor(1) as threads:
        threads.submit(ask).result()
    eventually(lambda: not endless_is_running(server))
    assert database.row("RETURN 1", {})[0] == 1


def test_a_silent_server_cannot_outlast_the_time_out_on_an_open_or_a_new_connection(server):
    with Proxy(server.running.uri) as proxy:
        database = open_database(proxy.uri, server.auth)
        database.read("RETURN 1")
        proxy.flowing = threading.Event()
        for _ in range(2):
            with pytest.raises(lscr.TimedOutError):
                here(0.1, lambda: database.read("RETURN 1"))
        proxy.flowing.set()
        assert database.row("RETURN 2", {})[0] == 2
        database.close()


def test_ctrl_c_ends_the_statement_on_the_server(server, database):
    def press():
        eventually(lambda: endless_is_running(server))
        os.kill(os.getpid(), signal.SIGINT)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        threading.Thread(target=press).start()
        with pytest.raises(KeyboardInterrupt):
            here(None, lambda: database.read(ENDLESS, {"n": 1000}))
    finally:
        signal.signal(signal.SIGINT, before)
    eventually(lambda: not endless_is_running(server))
    assert here(None, lambda: database.row("RETURN 1", {}))[0] == 1


def test_a_process_exits_after_a_time_out_and_its_statement_ends(server, environment):
    code = (
        "import lscr_neo4j as lscr, lscr_neo4j.cancelling as b, lscr_neo4j.store.connection as c\n"
        "d = c.open_database(); d._end = lambda *arguments: None\n"
        f"try: b.run_with_timeout(1, lambda: d.run({ENDLESS!r}, {{'n': 1000}}))\n"
        "except lscr.TimedOutError: print('gave up')"
    )
    ended = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=120)
    assert (ended.returncode, ended.stdout, ended.stderr) == (0, "gave up\n", "")
    eventually(lambda: not endless_is_running(server))


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_reads_and_leaves_the_parents_connections_alone(server, database):
    borrowed = open_database(server.driver)
    assert run_with_timeout(60, lambda: database.row("RETURN 1", {})[0] + borrowed.row("RETURN 1", {})[0]) == 2

    def child():
        assert run_with_timeout(60, lambda: database.row("RETURN 2", {}))[0] == 2
        with pytest.raises(lscr.TimedOutError):
            here(0.1, lambda: database.read(ENDLESS, {"n": 1000}))
        assert open_database(server.running.uri, server.auth).row("RETURN 3", {})[0] == 3
        with pytest.raises(lscr.UnavailableError, match="fork"):
            borrowed.read("RETURN 4")
        database.close()
        borrowed.close()

    process = multiprocessing.get_context("fork").Process(target=child)
    process.start()
    process.join(120)
    assert process.exitcode == 0
    for each in (database, borrowed):
        assert each.row("RETURN 5", {})[0] == 5 and each.connections_lost == 0
    borrowed.close()


def test_a_server_that_speaks_bolt_4_4_is_told_the_oldest_version(server, monkeypatch):
    from neo4j._sync.io._pool import Bolt

    monkeypatch.setattr(Bolt, "get_handshake", classmethod(lambda cls: b"\x00\x00\x04\x04" + bytes(12)))
    with pytest.raises(lscr.DatabaseError, match=r"oldest .* 5\.26"):
        lscr.connect(server.running.uri, server.auth)


def test_odd_arguments_to_connect_are_our_errors_and_show_no_password(server):
    uri, auth = server.running.uri, server.auth
    odd = [(uri, each) for each in ("secret", ("secret",), ("neo4j", 5), {"secret": 1}, pd.NA, ("neo4j", "\ud800"))]
    odd += [(uri, auth, each) for each in (5, ["neo4j"], "\ud800", pd.NA, "system")]
    odd += [(each, auth) for each in ("", "bolt://[", "bolt://127.0.0.1:x", "bolt://a..b", uri.encode(), pd.NA)]
    for arguments in odd:
        with pytest.raises(lscr.LscrError) as raised:
            lscr.connect(*arguments)
        assert "secret" not in str(raised.value)
    lscr.connect(uri, list(auth), "NEO4J").close()


def test_community_edition_is_one_server_whose_accounts_see_everything(database):
    assert database.may_copy and not database.clustered and not database.has_roles


def privilege(action, segment, resource="all_properties", graph="*", access="GRANTED"):
    return {"access": access, "action": action, "resource": resource, "graph": graph, "segment": segment}


NODES, RELATIONSHIPS = privilege("match", "NODE(*)"), privilege("match", "RELATIONSHIP(*)")


@pytest.mark.parametrize(
    ("more", "expected"),
    [
        ([NODES], True),
        ([privilege("traverse", "NODE(*)", "graph"), privilege("read", "NODE(*)", graph="bank")], True),
        ([NODES, privilege("write", "NODE(*)", "graph", access="DENIED")], True),
        ([NODES, privilege("match", "NODE(Secret)", graph="other", access="DENIED")], True),
        ([], False),
        ([privilege("traverse", "NODE(*)", "graph")], False),
        ([privilege("match", "NODE(Account)")], False),
        ([privilege("match", "NODE(*)", "property(name)")], False),
        ([privilege("match", "FOR (n) WHERE n.level < 3")], False),
        ([privilege("match", "NODE(*)", graph="HOME")], False),
        ([NODES, privilege("read", "NODE(Person)", "property(ssn)", access="DENIED")], False),
    ],
)
def test_only_privileges_that_cover_the_whole_graph_allow_a_copy(more, expected):
    assert sees_everything([RELATIONSHIPS, *more], "bank", is_home=False) == expected
