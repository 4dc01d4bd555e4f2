"""A reason names a way out that the asker can use."""

import json

import pytest

import lscr_neo4j as lscr
from lscr_neo4j import limits
from tests.questions.chain import ENDS, twice
from tests.support.ways import by_candidates

A = "N:id=a"


@pytest.fixture
def ring(db):
    db(
        "CREATE (a:N {id: 'a'})-[:R {amount: 500}]->(:N {id: 'b'})-[:R {amount: 480}]->(c:N {id: 'c'})-[:R {amount: 470}]->(a), "
        "(c)-[:R]->(:N {id: 'end'}), (:N {id: 'start'})-[:R]->(a)"
    )


@pytest.mark.parametrize(
    ("options", "cause", "hops"),
    [
        ({"min_hops": 1, "where": "r.amount > 475"}, "filtered_out", 3),
        ({"min_hops": 2, "where": "r.amount > 475"}, "filtered_out", 3),
        ({"min_hops": 1, "max_hops": 2}, "too_long", 3),
        ({"min_hops": 1, "ordered_by": "amount", "via": "N:id=b"}, "out_of_time_order", 3),
        ({"types": lscr.sequence("R", "R")}, "out_of_sequence", 3),
        ({"types": lscr.sequence(lscr.repeat("R")), "where": "r.amount > 475"}, "filtered_out", 3),
    ],
)
def test_a_ring_is_never_offered_a_walk_of_no_hops(ring, any_kg, options, cause, hops):
    why = any_kg.reach(A, A, **options).why_not
    assert (why.cause, why.hops, why.ring) == (cause, hops, True)
    assert any_kg.reach_many([(A, A)], explain=True, **options)["cause"][0] == cause


def test_a_ring_that_is_too_short_is_told_to_lower_min_hops(ring, kg):
    answer = kg.reach(A, A, min_hops=4, max_hops=5, simple=True)
    assert answer.why_not.cause == "too_short" and "with a lower min_hops there is one of 3 hops" in answer.reason


@pytest.mark.parametrize("options", [{"min_hops": 1}, {"min_hops": 3}, {"min_hops": 1, "via": "(x:N)"}])
@pytest.mark.parametrize("node", ["N:id=end", "N:id=start"])
def test_nothing_leads_back_to_a_node_on_no_ring(ring, any_kg, node, options):
    answer = any_kg.reach(node, node, **options)
    assert answer.why_not.cause == "not_connected"
    assert answer.reason == "Nothing leads back to the source over these relationships."


def test_events_of_one_day_are_told_of_allow_ties(db, any_kg):
    db("CREATE (:N {id: 'a'})-[:R {on: date('2024-03-01')}]->()-[:R {on: date('2024-03-01')}]->(:N {id: 'c'})")
    why = any_kg.reach(A, "N:id=c", ordered_by="on").why_not
    assert (why.cause, why.hops_with_ties) == ("out_of_time_order", 2) and "With allow_ties" in str(why)
    db("MATCH (:N {id: 'a'})-[r]->() SET r.on = date('2024-03-02')")
    assert "allow_ties" not in any_kg.reach(A, "N:id=c", ordered_by="on").reason


def test_a_walk_against_a_relationship_is_told_of_direction(db, any_kg, run):
    db("CREATE (:N {id: 'drug'})-[:BINDS]->(:N {id: 'gene'})<-[:ASSOC]-(:N {id: 'illness'}), (:N {id: 'apart'})")
    ends, advice = ("N:id=drug", "N:id=illness"), 'With direction="both" there is a walk of 2 hops.'
    why = any_kg.reach(*ends).why_not
    assert (why.cause, why.hops_both_ways) == ("not_connected", 2) and advice in str(why)
    assert advice in json.loads(run("reach", *ends, "--json").stdout)["reason"]
    told = db.value("CALL lscr.reach($s, $t, {explain: true}) YIELD whyNot RETURN whyNot", s=ends[0], t=ends[1])
    assert told["hopsBothWays"] == 2
    fixed = [lscr.rel("BINDS", "out"), lscr.rel("ASSOC", "out")]
    for answer in (any_kg.reach(ends[0], "N:id=apart"), any_kg.reach(*ends, types=fixed)):
        assert not answer and "direction" not in answer.reason


def test_a_hop_with_no_time_is_given_as_the_reason(chain, connect):
    chain("MATCH ()-[r {w: 20}]->() SET r.at = 1")
    answer = twice(connect(), ordered_by="at")
    assert answer.why_not.cause == "untimed_hop" and "no 'at'" in answer.reason


@pytest.mark.parametrize(
    ("connect", "cause"),
    [("warm", "source_reaches_no_waypoint"), ("bookmarks", "source_reaches_no_waypoint"), ("live", "unknown")],
    indirect=["connect"],
)
def test_a_reason_read_late_is_about_the_graph_that_gave_the_no(chain, connect, cause):
    """With no copy, that graph is gone by then."""
    chain("CREATE (:Stop)")
    kg, via = connect(), "(x:Stop) WHERE size(keys(x)) = 0"
    no = twice(kg, via=via)
    chain("MATCH (x:Stop) DELETE x")
    assert kg.reach(*ENDS, via=via).why_not.cause == "no_match"
    assert no.why_not.cause == cause


def test_a_reason_that_runs_out_of_work_says_what_it_has_found(db, kg, monkeypatch):
    db("UNWIND range(0, 300) AS id CREATE (:N {id: id})")
    db("MATCH (a:N) MATCH (b:N {id: a.id + 1}) CREATE (a)-[:R {at: a.id, amount: abs(a.id - 150)}]->(b)")
    options, said = {"where": "r.amount > 0", "ordered_by": "at", "max_hops": 1000}, []
    for steps in (10, 1_500, 3_000, 6_000, 100_000):
        monkeypatch.setattr(limits, "REASON_STEPS", steps)
        why = kg.reach("N:id=0", "N:id=300", **options).why_not
        said.append((why.cause, why.hops, why.cut_short))
        assert ("cut short" in str(why)) == why.cut_short and (not why.limits or "where" in why.limits)
    assert said[0] == ("unknown", None, True) and said[-1] == ("filtered_out", 300, False)
    assert ("several_limits", None, True) in said


def test_a_reason_waits_only_so_long_for_neo4j(ring, kg, monkeypatch):
    monkeypatch.setattr(limits, "REASON_SECONDS", 0.2)
    endless_at_the_start = "(x:N) WHERE reduce(n = 0, i IN range(1, (size(x.id) / 5) * 2000000000) | n + i % 2) = 0"
    by_candidates(monkeypatch)
    kg.warm()
    answer = kg.reach("N:id=start", "N:id=end", avoid=endless_at_the_start, max_hops=1, timeout=600)
    assert not answer and answer.why_not.cut_short
