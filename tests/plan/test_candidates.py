"""Testing only the candidates gives the answers that whole sets give, and asks Neo4j about little."""

from random import Random

import pytest

import lscr_neo4j as lscr
from lscr_neo4j.cypher.analysis import groups_by_node
from lscr_neo4j.plan import testing, whole_sets
from tests.support import oracle
from tests.support.asking import CALLS, arguments_for_neo4j, ids, tag_each_node
from tests.support.graphs import eventually, trail_questions
from tests.support.ways import by_candidates

pytestmark = pytest.mark.filterwarnings("ignore::lscr_neo4j.LscrWarning")


@pytest.fixture
def tested(monkeypatch):
    """How many ids were in each batch."""
    sizes, note = [], testing.Tester.note

    def noting(self, batch, values):
        sizes.extend(len(ids) for _, ids in batch)
        note(self, batch, values)

    monkeypatch.setattr(testing.Tester, "note", noting)
    return sizes


@pytest.mark.parametrize("way", ["plugin", "bookmarks"])
def test_every_kind_of_question_agrees_with_the_oracle(db, monkeypatch, tested, way):
    random, cases = Random(way), trail_questions(db, 140, seed=len(way))
    tag_each_node(db)
    by_candidates(monkeypatch)
    with db.connect(way) as kg:
        kg.warm()
        for at, case in enumerate(cases):
            warnings, check = CALLS[at % len(CALLS)](db, kg, case, *arguments_for_neo4j(random, case))
            check()
            assert not [each for each in warnings if "written to" in each or "matches no node" in each], case
    assert len(tested) > 25


@pytest.fixture
def ladder(db, kg, monkeypatch):
    """Two nodes on each of 40 rungs, each joined to both of the next, among 2,000 others. Node 2n is on rung n."""
    db("UNWIND range(0, 2079) AS id CREATE (:N {id: id, name: 'N' + id})")
    db(
        "MATCH (a:N) WHERE a.id < 78 UNWIND [2, 3] AS up MATCH (b:N {id: a.id / 2 * 2 + up}) CREATE (a)-[:T {w: b.id}]->(b)"
    )
    by_candidates(monkeypatch, first_batch=4)
    kg.warm()
    kg.reach("N:id=0", "N:id=2", via="(x:N)")


NAMED = "(x:N) WHERE toLower(x.name) = $name"


def test_a_hopeful_no_asks_about_nothing(kg, ladder, tested):
    kg.reach("N:id=0", "N:id=2", via=NAMED, params={"name": "n0"})  # has the pattern checked
    tested.clear()
    answer = kg.reach("N:id=9", "N:id=2", via=NAMED, params={"name": "n4"})
    assert not answer and not tested and answer.stats.round_trips == 1


def test_the_statement_that_confirms_a_witness_also_tests_it(kg, ladder, tested):
    for least in ("1", "2"):
        tested.clear()
        answer = kg.reach("N:id=0", "N:id=8", where="toString(r.w) >= $least", params={"least": least})
    assert (answer.hops, tested, answer.stats.round_trips, answer.stats.way) == (4, [4], 1, "copy")


def test_only_what_lies_between_the_ends_is_tested_in_growing_batches(kg, ladder, tested):
    answer = kg.reach("N:id=0", "N:id=78", via=NAMED, params={"name": "n1000"})
    assert not answer and sum(tested) == 78 and len(tested) < 8
    assert answer.why_not.cause == "source_reaches_no_waypoint"


def test_a_waypoint_that_was_only_hoped_for_is_not_reported(kg, ladder):
    answer = kg.reach("N:id=0", "N:id=78", via=NAMED, params={"name": "n41"})
    assert (answer.hops, [node["id"] for node in answer.waypoints]) == (39, [41])


def test_a_set_is_read_whole_once_the_candidates_have_cost_as_much(kg, ladder, monkeypatch, tested):
    by_candidates(monkeypatch, price=1e-9)
    assert not kg.reach("N:id=0", "N:id=78", via=NAMED, params={"name": "n1000"})
    assert sum(tested) <= 40


def test_a_set_that_takes_far_longer_than_its_price_is_given_up(db, kg, ladder, monkeypatch):
    monkeypatch.undo()
    monkeypatch.setattr(whole_sets, "_SMALL_GRAPH", 0)
    endless_but_for_some = "(x:N) WHERE reduce(n = 0, i IN range(1, (x.id / 100) * 100000000) | n + i % 2) = 0"
    assert kg.reach("N:id=0", "N:id=78", via=endless_but_for_some, timeout=120).hops == 39


def test_a_set_that_questions_keep_going_without_is_cached(kg, ladder, monkeypatch, tested):
    monkeypatch.setattr(whole_sets, "price_of_set", lambda attempt, lookup: 0)

    def asks_neo4j():
        tested.clear()
        assert kg.reach("N:id=0", "N:id=8", via=NAMED, params={"name": "n5"})
        return bool(tested)

    assert asks_neo4j()
    eventually(lambda: not asks_neo4j())


def test_a_candidate_that_fails_leaves_the_verdict_to_the_whole_set(kg, ladder):
    with pytest.raises(lscr.DatabaseError, match="by zero"):
        kg.reach("N:id=0", "N:id=8", via="(x:N) WHERE size(x.name) / (x.id - 8) > 0")


@pytest.mark.parametrize(
    ("pattern", "is_by_node"),
    [
        ("(x:N)-[r:A]->() WITH x, count(r) AS n WHERE n < 2", True),
        ("(x:N) OPTIONAL MATCH (x)-[r:A]->() WITH x, count(r) AS n WHERE n = 0", True),
        (
            "(x:N)-[r:A]-(y) WITH DISTINCT x, y MATCH (y)-[q:B]->() WITH x, sum(q.amount) AS total WHERE total <= 3",
            True,
        ),
        ("(x:N) UNWIND range(1, x.id % 3) AS n WITH x", True),
        ("(x:N) CALL { WITH x MATCH (x)-[r:A]->() RETURN count(r) AS n } WITH x, n WHERE n < 2", True),
        ("(x:N) CALL (x) { MATCH (x)-[r]->(y) RETURN y ORDER BY y.id LIMIT 1 } WITH x, y WHERE y.id < x.id", True),
        ("(x:N) CALL { MATCH (x:N) RETURN avg(x.id) AS mean } WITH x, mean WHERE x.id > mean", True),
        ("(x:N)-[r:A]->() WITH x, count(r) AS n ORDER BY n DESC, x.id LIMIT 3", False),
        ("(x:N)-[:A]->(y) WITH y, collect(x) AS xs WHERE size(xs) > 1 UNWIND xs AS x", False),
        ("(x:N)-[:A]->(y) WITH y AS x", False),
        ("(y:N) OPTIONAL MATCH (y)-[:A]->(x) WITH x, count(y) AS n WHERE n = 1", False),
    ],
)
def test_a_pattern_that_groups_means_what_it_does_to_neo4j(db, kg, monkeypatch, pattern, is_by_node):
    db.create(range(12), oracle.random_edges(Random(1), range(12), 36))
    db("CREATE (s:Start), (e:End) WITH * MATCH (x:N) CREATE (s)-[:GO]->(x)-[:GO]->(e)")
    expected = set(db.value(f"MATCH {pattern} RETURN collect(x.id)"))
    by_candidates(monkeypatch)
    found = kg.waypoints("(x:Start)", "(x:End)", types="GO", via=pattern)
    assert ids(found) == expected and 0 < len(expected) < 12 and groups_by_node(pattern) == is_by_node
