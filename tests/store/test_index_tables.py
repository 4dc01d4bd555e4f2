"""The local index, stored in Neo4j and read back."""

from random import Random

import pytest

import lscr_neo4j as lscr
from lscr_neo4j.questions import indexing
from lscr_neo4j.store.index_tables import IndexWriter
from tests.support import oracle
from tests.support.graphs import ask, check
from tests.support.oracle import Edge

NODES = list(range(40))
EDGES = oracle.random_edges(Random(0), NODES, 90)


def warnings_of_exact_answers(kg, edges=EDGES):
    warnings = set()
    for seed in range(6):
        case = oracle.random_question(Random(seed), NODES, edges, paper=True)
        answer = ask(kg, case, algorithm="ins")
        check(case, answer, shortest=False)
        warnings.update(answer.warnings)
    return " ".join(warnings)


@pytest.fixture
def indexed(db, kg):
    db.create(NODES, EDGES)
    kg.index.build(landmarks=5, seed=3)
    return db


def test_another_connection_loads_it_and_does_not_rebuild(indexed, monkeypatch):
    monkeypatch.delattr(indexing, "build_index")
    with indexed.connect("bookmarks") as other:
        status = other.index.status()
        assert (status.state, status.landmarks, status.seed) == ("ready", 5, 3)
        assert warnings_of_exact_answers(other) == ""
        regions = dict(map(tuple, indexed("MATCH (n:N) RETURN id(n), coalesce(n.lscr_region, -1)")))
        assert all(other._context.index[1].region[node] == region for node, region in regions.items())
    assert indexed.value("MATCH (:Lscr)--() RETURN count(*)") == 0


def test_only_a_change_of_relationships_makes_it_stale(indexed, kg):
    kg.annotate(kg.reach("N:id=0", "N:id=0"), "case")
    indexed("MATCH (n:N) SET n.seen = true")
    assert kg.index.status().state == "ready"
    more = [Edge(500, 0, 39, "A")]
    indexed.link(more)
    assert kg.index.status().state == "stale"
    assert "stale" in warnings_of_exact_answers(kg, [*EDGES, *more])


def test_a_smaller_rebuild_and_a_drop_leave_nothing_of_the_old_one(indexed, kg):
    assert kg.index.build(landmarks=0).covered_nodes == 0
    assert indexed.value("MATCH (n) RETURN count(n.lscr_region)") == 0
    assert warnings_of_exact_answers(kg) == ""
    kg.index.build()
    assert kg.index.drop().state == kg.index.status().state == "none"
    assert indexed.value("MATCH (n) WHERE n:LscrIndex|LscrIndexTable OR n.lscr_region IS NOT NULL RETURN count(n)") == 0
    assert "no finished index" in warnings_of_exact_answers(kg)


@pytest.mark.parametrize("damage", ["SET t.lscr_exits = t.lscr_inner", "REMOVE t.lscr_inner", "DELETE t"])
def test_a_damaged_index_is_not_used(indexed, damage):
    indexed(f"MATCH (t:LscrIndexTable) {damage}")
    with indexed.connect() as other:
        assert "damaged" in warnings_of_exact_answers(other)


def test_of_two_builds_the_earlier_gives_way(indexed, kg):
    earlier = IndexWriter(kg._context.database)
    assert kg.index.status().state == "building"
    kg.index.build(landmarks=2)
    with pytest.raises(lscr.StoredDataError, match="gave way"):
        earlier.drop()
    assert kg.index.status().landmarks == 2 and warnings_of_exact_answers(kg) == ""


def test_an_index_from_a_newer_release_is_neither_used_nor_overwritten(indexed, kg):
    indexed("MATCH (i:LscrIndex) SET i.lscr_format = 99")
    assert "newer release" in warnings_of_exact_answers(kg)
    with pytest.raises(lscr.StoredDataError, match="newer release"):
        kg.index.build()
