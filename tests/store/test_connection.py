"""The ways to connect, and the errors when that fails."""

import subprocess
import sys

import pytest

import lscr_neo4j as lscr
from lscr_neo4j.server.processes import free_port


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
        ((uri, ("neo4j", "wrong")), lscr.AuthenticationError, "password"),
        ((uri,), lscr.AuthenticationError, "password"),
        ((uri, auth, "elsewhere"), lscr.DatabaseError, "elsewhere"),
        ((uri.replace("bolt", "bolt+s"), auth), lscr.DatabaseError, "encrypt"),
        ((uri.replace("bolt", "http"), auth), lscr.QueryError, "scheme"),
        ((7687,), lscr.QueryError, "takes a URI"),
        ((), lscr.UnavailableError, "lscr server start"),
    ]:
        with pytest.raises(error, match=cause):
            lscr.connect(*arguments)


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
