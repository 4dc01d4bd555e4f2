"""The ways to connect, and the errors when that fails."""

import logging
import socket
import subprocess
import sys
import time
import traceback

import pytest

import lscr_neo4j as lscr
from lscr_neo4j.server.processes import free_port
from tests.support.proxy import Proxy
from tests.support.ways import NearLink


def test_a_callers_driver_is_used_and_left_open(demo):
    with lscr.connect(demo.driver, database="neo4j") as kg:
        assert kg.reach("Person:name=C", "Person:name=P")
    assert demo.value("RETURN 1") == 1
    with pytest.raises(lscr.UnavailableError, match="closed"):
        kg.reach("Person:name=C", "Person:name=P")


def test_the_routing_scheme_and_the_environment_work(demo, environment):
    with lscr.connect() as kg, lscr.connect(demo.running.uri.replace("bolt", "neo4j"), demo.auth) as routed:
        routed.annotate(kg.reach("Person:name=C", "Person:name=P"), "case")
        assert routed.reach("Person:name=C", "Person:name=P") and len(kg.annotations()) == 1


def test_each_way_to_fail_to_connect_names_its_cause(server):
    uri, auth = server.running.uri, server.auth
    for arguments, error, cause in [
        ((f"bolt://127.0.0.1:{free_port(0)}", auth), lscr.UnavailableError, "No Neo4j answers at bolt://127.0.0.1"),
        ((uri, ("nobody", "wrong")), lscr.AuthenticationError, "password from `auth`"),
        ((uri,), lscr.AuthenticationError, "wants a user name"),
        ((uri, auth, "elsewhere"), lscr.DatabaseError, "elsewhere"),
        ((uri.replace("bolt", "bolt+s"), auth), lscr.DatabaseError, "encrypt"),
        ((uri.replace("bolt", "http"), auth), lscr.QueryError, "scheme"),
        ((7687,), lscr.QueryError, "takes a URI"),
        ((), lscr.UnavailableError, "lscr server start"),
    ]:
        with pytest.raises(error, match=cause):
            lscr.connect(*arguments)


def test_a_host_name_that_stops_resolving_is_a_lost_connection(server, monkeypatch):
    def unknown(*arguments, **options):
        raise socket.gaierror(socket.EAI_AGAIN, "Temporary failure in name resolution")

    with Proxy(server.running.uri) as proxy, server.connect(uri=proxy.uri.replace("127.0.0.1", "localhost")) as kg:
        monkeypatch.setattr(socket, "getaddrinfo", unknown)
        proxy.cut_after(0)
        for send in (kg._context.database.read, kg._context.database.run):
            with pytest.raises(lscr.UnavailableError, match="resolve"):
                send("RETURN 1")


def test_a_login_may_be_in_the_address_or_the_environment(server, monkeypatch):
    uri, (user, password) = server.running.uri, server.auth
    escaped = "".join(f"%{ord(sign):02x}" for sign in password)
    with_login = uri.replace("//", f"//{user}:{escaped}@")
    lscr.connect(with_login).close()
    lscr.connect(with_login, server.auth).close()
    with pytest.raises(lscr.QueryError, match="Give only one"):
        lscr.connect(with_login, (user, "another"))
    monkeypatch.setenv("NEO4J_URI", with_login)
    lscr.connect().close()
    monkeypatch.setenv("NEO4J_PASSWORD", password)
    lscr.connect(uri).close()
    monkeypatch.setenv("NEO4J_DATABASE", "elsewhere")
    with pytest.raises(lscr.DatabaseError, match="elsewhere"):
        lscr.connect(uri)
    lscr.connect(uri, server.auth).close()


def test_a_refused_login_is_named_by_where_it_came_from(server, monkeypatch):
    uri = server.running.uri
    monkeypatch.setenv("NEO4J_USERNAME", "nobody")
    monkeypatch.setenv("NEO4J_PASSWORD", "wrong")
    monkeypatch.setenv("NEO4J_URI", uri.replace("//", "//no-one:wrong@"))
    for arguments, source in [
        ((uri,), "NEO4J_USERNAME and NEO4J_PASSWORD"),
        ((uri, ("none", "wrong")), "`auth`"),
        ((uri.replace("//", "//nil:wrong@"),), "the address"),
        ((), "NEO4J_URI"),
    ]:
        with pytest.raises(lscr.AuthenticationError, match=f"from {source}:"):
            lscr.connect(*arguments)


@pytest.mark.parametrize("in_the_environment", [False, True])
@pytest.mark.parametrize(
    "form",
    [
        "bolt://nobody:{secret}@{open}",
        "neo4j://nobody:a/b?{secret}#@{open}",
        "bolt://nobody:{secret}@{closed}",
        "neo4j+s://nobody:{secret}@{open}",
        "bolt://nobody:{secret}@127.0.0.1:x",
        "bolt://nobody:{secret}@[",
        "bolt://127.0.0.1:{secret}",
        "bolt://{open}?password={secret}",
        "neo4j://{open}?{secret}",
        "bolt:/nobody:{secret}@{open}",
        "boltx://nobody:{secret}@{open}",
        "http://nobody:{secret}@{open}",
        "nobody:{secret}@{open}",
        "bolt://nobody:{secret}\udc80@{open}",
    ],
)
def test_no_error_or_log_shows_a_password_that_is_in_the_address(server, form, in_the_environment, caplog, monkeypatch):
    secret = "hunter" + "2"
    uri = form.format(
        secret=secret, open=server.running.uri.removeprefix("bolt://"), closed=f"127.0.0.1:{free_port(0)}"
    )
    monkeypatch.setenv("NEO4J_URI", uri)
    with caplog.at_level(logging.DEBUG), pytest.raises(lscr.LscrError) as raised:
        lscr.connect(None if in_the_environment else uri)
    shown, error = [caplog.text, *traceback.format_exception(raised.value)], raised.value
    while error:
        shown.append(repr(error))
        error = error.__cause__ or error.__context__
    assert secret not in "".join(shown)


def test_connecting_takes_few_round_trips_and_each_reply_is_noted(server, monkeypatch):
    monkeypatch.setattr("lscr_neo4j.store.transport.Link", NearLink)  # one that seems distant is measured again
    with Proxy(server.running.uri) as proxy, server.connect(uri=proxy.uri) as kg:
        assert (proxy.round_trips, proxy.connections) == (4, 1)  # the last is for the plugin's release
        database = kg._context.database
        for send in (database.read, database.run):
            before = time.monotonic()
            with pytest.raises(lscr.DatabaseError):
                send("RETURN RETURN RETURN")
            assert database.last_seen < before
            send("RETURN 1")
            assert database.last_seen > before


def test_py2neo_graphs_nodes_and_paths(demo):
    py2neo = pytest.importorskip("py2neo")
    graph = py2neo.Graph(demo.running.uri, auth=demo.auth)
    c, p, ben = (graph.nodes.match("Person", name=name).first() for name in ("C", "P", "Ben"))
    with lscr.connect(graph) as kg:
        path = kg.reach(c, p, via=ben, ordered_by="at").to_py2neo()
        assert [node["name"] for node in path.nodes] == ["C", "Dana", "Ben", "Eve", "P"]
        assert path.start_node == c and graph.exists(path) and path.relationships[0]["amount"] == 9500
        assert kg.reach(p, c, direction="in").to_py2neo().end_node == c and kg.reach(p, c).to_py2neo() is None
        with pytest.raises(lscr.QueryError, match="never saved"):
            kg.match(py2neo.Node("Person"))


def test_the_core_imports_no_extra():
    code = "import sys, lscr_neo4j.api; sys.exit(bool({'py2neo', 'distributed', 'rdflib'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
