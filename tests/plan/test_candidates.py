"""Testing only the candidates gives the answers that whole sets give. Writers are not needed to get there."""

from random import Random

import pytest

from lscr_neo4j.cypher.analysis import groups_by_node
from lscr_neo4j.plan import attempt, candidates
from lscr_neo4j.plan.retries import Retries
from tests.support import oracle
from tests.support.asking import CALLS, arguments_for_neo4j, ids, tag_each_node
from tests.support.graphs import trail_questions

pytestmark = pytest.mark.filterwarnings("ignore::lscr_neo4j.LscrWarning")


def after_torn_attempts(timeout, only_one):
    retries = Retries(timeout, only_one=only_one)
    retries.number, retries.seconds_on_sets = 5, 1e6
    return retries


def test_every_kind_of_question_agrees_with_the_oracle(db, kg, monkeypatch):
    random, cases = Random(3), trail_questions(db, 140, seed=3)
    tag_each_node(db)
    views, view_of_candidates = [], candidates.view_of_candidates
    monkeypatch.setattr(attempt, "Retries", after_torn_attempts)
    monkeypatch.setattr(
        candidates, "view_of_candidates", lambda *given: views.append(view_of_candidates(*given)) or views[-1]
    )
    for at, case in enumerate(cases):
        warnings, check = CALLS[at % len(CALLS)](db, kg, case, *arguments_for_neo4j(random, case))
        check()
        assert not [warning for warning in warnings if "written to" in warning or "matches no node" in warning], case
    assert len(views) > 50 and all(views)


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
    monkeypatch.setattr(attempt, "Retries", after_torn_attempts)
    found = kg.waypoints("(x:Start)", "(x:End)", types="GO", via=pattern)
    assert ids(found) == expected and 0 < len(expected) < 12 and groups_by_node(pattern) == is_by_node
