"""A driver whose private names differ still gives right answers, and only one file knows those names."""

import pickle
import re
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import neo4j
import pytest

import lscr_neo4j as lscr
from lscr_neo4j.store.connection import open_database
from lscr_neo4j.values import driver
from lscr_neo4j.values.own_entities import OwnNode
from tests.support.proxy import Proxy

QUESTION = {"source": "Person:name=C", "target": "Person:name=P", "via": "(x:Person {name: 'Ben'})", "ordered_by": "at"}


def lacks_a_name(self, *arguments):
    return self.no_such_name


@pytest.fixture(params=["Pool", "Connection"])
def other_insides(request, monkeypatch):
    monkeypatch.setattr(getattr(driver, request.param), "__init__", lacks_a_name)


@pytest.mark.parametrize("way", ["plugin", "bookmarks", "live"])
def test_where_no_connection_can_be_borrowed_sessions_serve(other_insides, demo, way):
    with demo.connect(way) as kg:
        database = kg._context.database
        kg.annotate(kg.reach(**QUESTION), "case")
        assert kg.reach(**QUESTION).hops == 4 and not database._idle and not database.has_roles
        demo("MATCH (x:Person {name: 'Ben'}) DETACH DELETE x")
        assert not kg.reach(**QUESTION)
        with pytest.raises(lscr.DatabaseError, match="Invalid input"):
            database.read("RETURN RETURN RETURN")
        with pytest.raises(lscr.DatabaseError, match="read access mode"):
            database.read("CREATE ()")
        assert database.connections_lost == 0


def test_a_wrong_password_is_sent_once_there_too(other_insides, server):
    with Proxy(server.running.uri) as proxy, pytest.raises(lscr.AuthenticationError):
        lscr.connect(proxy.uri, ("nobody", "wrong"))
    assert proxy.connections == 1


def test_the_installed_driver_needs_no_fallback(server):
    with closing(open_database(server.running.uri, server.auth)) as database:
        assert database._idle and driver.auth_manager(database.driver)
    assert driver.graph_builder() is driver.GraphBuilder and driver.Structure.__module__ != driver.__name__
    assert driver.auth_manager(object()) is None


def test_nodes_and_relationships_of_our_own_serve_as_the_drivers(demo, kg, monkeypatch, request):
    usual = kg.reach(**QUESTION)
    request.addfinalizer(driver.graph_builder.cache_clear)
    driver.graph_builder.cache_clear()
    monkeypatch.setattr(driver.GraphBuilder, "relationship", lacks_a_name)
    own = kg.reach(**QUESTION)

    def seen(nodes, relationships):
        return [(driver.integer_id(x), x.element_id, x.labels, dict(x), x["absent"]) for x in nodes] + [
            (driver.integer_id(r), r.type, r.start_node.element_id, r.end_node.element_id, dict(r.items()))
            for r in relationships
        ]

    assert type(own.nodes[0]) is OwnNode and isinstance(own.relationships[0], neo4j.graph.Relationship)
    parts = own.nodes, own.relationships
    assert seen(*parts) == seen(usual.nodes, usual.relationships) == seen(*pickle.loads(pickle.dumps(parts)))
    assert str(own) == str(usual) and own.nodes[0] == own.relationships[0].nodes[0] != own.nodes[1]
    assert kg.reach(own.nodes[0], own.nodes[-1])


def test_without_the_drivers_codec_and_vectors_ordinary_values_are_sent_and_others_refused(environment):
    code = """if True:
        import datetime, sys, neo4j, numpy
        sys.modules["neo4j.vector"] = None
        codec = sys.modules["neo4j._codec.packstream"]
        kept = codec.Structure
        del codec.Structure
        from lscr_neo4j.values.parameters import plain
        codec.Structure = kept
        from lscr_neo4j.store.connection import open_database
        database = open_database()
        print(database.row("RETURN $day", {"day": plain(datetime.date(2020, 1, 2))})[0])
        database.read("RETURN $day", {"day": plain(numpy.datetime64("20000-01-01"))})
    """
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=120)
    assert done.stdout == "2020-01-02\n" and "QueryError: A value cannot be sent" in done.stderr


def test_only_one_file_imports_what_the_driver_keeps_private_or_may_lack():
    files = Path(lscr.__file__).parent.rglob("*.py")
    private = re.compile(r"\bneo4j\.(_[a-z]|vector)|from neo4j\S* import _|(?<!self)\._(pool|connection|start_node)\b")
    assert [file for file in files if private.search(file.read_text())] == [Path(driver.__file__)]
