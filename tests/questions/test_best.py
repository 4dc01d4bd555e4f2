"""The best walk on small graphs: from each front end, with bad weights, and while the graph is written to."""

import json
import shlex
from datetime import date, datetime, timedelta, timezone

import pandas as pd
import pytest
import pytz
from neo4j.exceptions import ClientError
from neo4j.time import Duration

import lscr_neo4j as lscr
from lscr_neo4j.plan import attempt, view
from lscr_neo4j.plan.retries import Retries
from tests.support.graphs import config
from tests.support.ways import by_candidates

# Each is a start, a type with its properties, and an end.
HOPS = """
u RDP{cost:90,p:0.9} s;  s ADMIN{cost:20,p:0.5} d;  u MEMBER{cost:0,p:0.9} g;  g MEMBER{cost:0,p:0.9} h;  h ADMIN{cost:10,p:0.7} d
a PAID{at:1} b;  b PAID{at:2} c;  a PAID{at:9} c
from LEG{dep:8,arr:14} mid;  mid LEG{dep:10,arr:15} to;  mid LEG{dep:15,arr:16} soon;  mid LEG{dep:20} far
k SENT{block:100,position:5} l;  l SENT{block:100,position:9} m;  l SENT{block:100,position:2} n;  l SENT{block:101,position:0} o
p X q;  r Y q;  r X v;  w Y v
"""
LEGS = {"key": "dep", "end": "arr"}
PAIRS = {"repeat": {"sequence": ["X", {"type": "Y", "direction": "in"}]}}
# The source, the options, the same as flags, and for each target the hops and the score of a yes or the cause of a no.
QUESTIONS = [
    ("u", {"best": {"cheapest": "cost"}}, "--cheapest cost", {"d": [3, 10], "u": [0, 0]}),
    ("u", {"best": {"cheapest": "r.cost", "most": 9}}, "--cheapest r.cost --most 9", {"d": "too_costly", "h": [2, 0]}),
    ("u", {"best": {"cheapest": {"MEMBER": 30.5, "ADMIN": "cost"}, "default": 1}}, "--cheapest MEMBER=30.5,ADMIN=cost --default 1", {"d": [2, 21], "h": [2, 61.0]}),
    ("u", {"best": {"strongest": "p", "least": 0.567}}, "--strongest p --least 0.567", {"d": [3, 0.567], "u": [0, 1]}),
    ("u", {"best": {"strongest": "p", "least": 0.6}}, """--best '{"strongest": "p", "least": 0.6}'""", {"d": "too_weak"}),
    ("a", {"best": {"cheapest": "cost"}}, "--cheapest cost", {"c": "unweighted_hop"}),
    ("a", {"ordered_by": "at", "best": "earliest"}, "--ordered-by at --best earliest", {"c": [2, 2], "a": "no_event"}),
    ("a", {"ordered_by": "at", "best": "latest"}, "--ordered-by at --best latest", {"c": [1, 9]}),
    ("from", {"ordered_by": LEGS, "best": "quickest"}, "--ordered-by dep --end arr --best quickest", {"to": "events_overlap", "soon": [2, 8], "far": [2, 12]}),
    ("from", {"ordered_by": LEGS | {"minGap": 6}}, "--ordered-by dep --end arr --min-gap 6", {"soon": "gap_too_short", "far": [2, None]}),
    ("k", {"ordered_by": ["block", "position"], "best": "earliest"}, "--ordered-by block,position --best earliest", {"m": [2, [100, 9]], "n": "out_of_time_order", "o": [2, [101, 0]]}),
    ("p", {"types": PAIRS}, "--sequence '(X,Y:in)+'", {"r": [2, None], "w": [4, None], "v": "out_of_sequence"}),
    ("p", {"types": {"sequence": [PAIRS | {"least": 0, "most": 1}, "X"]}}, "--sequence '(X,Y:in){0,1},X'", {"q": [1, None], "v": [3, None]}),
    ("p", {"types": {"sequence": [{"type": None}, {"direction": "in"}]}}, "--sequence '*,*:in'", {"r": [2, None]}),
    ("u", {"types": {"sequence": [{"repeat": "*", "least": 0}, "ADMIN"]}}, "--sequence '**,ADMIN'", {"d": [2, None]}),
    ("u", {"types": ["ADMIN", {"where": "r.cost = 0"}]}, "--types 'ADMIN,* WHERE r.cost = 0'", {"d": [3, None], "s": "not_connected"}),
    ("u", {"via": {"where": "r.cost = 10"}}, "--via-rel '* WHERE r.cost = 10'", {"d": [3, None]}),
]  # fmt: skip
U, D, COST = "N:id=u", "N:id=d", lscr.cheapest("cost")


@pytest.fixture
def asked(db):
    hops = [hop.split() for line in HOPS.splitlines() for hop in line.split(";") if hop]
    nodes = [f"(_{name}:N {{id: '{name}'}})" for name in sorted({name for hop in hops for name in hop[::2]})]
    db("CREATE " + ", ".join(nodes + [f"(_{start})-[:{link}]->(_{end})" for start, link, end in hops]))
    return [
        (f"N:id={source}", f"N:id={target}", options, flags, outcome)
        for source, options, flags, outcomes in QUESTIONS
        for target, outcome in outcomes.items()
    ]


def test_from_python(asked, any_kg):
    for source, target, options, _, outcome in asked:
        answer = any_kg.reach(source, target, **options)
        assert repr([answer.hops, answer.score] if answer else answer.why_not.cause) == repr(outcome), options


def test_from_the_command_line(asked, run):
    for source, target, options, flags, outcome in asked:
        shown = json.loads(run("reach", source, target, *shlex.split(flags), "--json").stdout)
        assert ([shown["hops"], shown.get("score")] if shown["reachable"] else shown["why_not"]["cause"]) == outcome
        assert ("score" in shown) == ("best" in options), flags


def test_from_cypher(asked, db):
    text = "CALL lscr.reach($s, $t, $c) YIELD hops, score, whyNot RETURN coalesce(whyNot.cause, [hops, score])"
    for source, target, options, _, outcome in asked:
        assert db.value(text, s=source, t=target, c=config(options | {"explain": True})) == outcome, options


def test_a_score_is_shown_in_words_and_in_tables(asked, kg, run, tmp_path):
    answer = kg.reach(U, D, best=COST)
    assert str(answer).startswith("Yes, in 3 hops, at a cost of 10.") and answer.to_df()["score"].tolist() == [10] * 3
    assert kg.reach(U, D, best=lscr.cheapest("cost", most=9.5)).reason.startswith(
        "Every walk that would do costs more than 9.5: without most there is one of 3 hops, and the best score is 10."
    )
    assert "score" not in {*kg.reach(U, D).to_df(), *kg.reachable(U), *kg.reach_many([(U, D)])}
    assert kg.reach_many([(U, D), (D, U), ("N:id=0", U)], best=COST)["score"].tolist() == [10, pd.NA, pd.NA]
    assert sorted(
        line.split("\t")[0] for line in run("reachable", U, "--cheapest", "cost", "--most", 10).stdout.splitlines()
    ) == ["0", "0", "0", "10"]
    run("walks", U, D, "--strongest", "p", "--distinct", "nodes", "--output", tmp_path / "walks.csv")
    assert pd.read_csv(tmp_path / "walks.csv")["score"].tolist() == [0.567] * 3 + [0.45] * 2


def test_different_routes_count_once_each(db, any_kg):
    db("CREATE (s:N {id: 0})-[:T]->(:N {id: 3})-[:T]->(:N {id: 4})-[:T]->(t:N {id: 2}), (m:N {id: 1}) WITH * "
       "UNWIND range(1, 100) AS fee CREATE (s)-[:T {fee: fee}]->(m)-[:T {fee: fee}]->(t)")  # fmt: skip
    for best, scores in ((None, [None, None]), (lscr.cheapest("fee", default=1), [2, 3])):
        found = any_kg.walks("N:id=0", "N:id=2", distinct="nodes", best=best)
        assert [[node["id"] for node in walk.nodes] for walk in found] == [[0, 1, 2], [0, 3, 4, 2]]
        assert [walk.score for walk in found] == scores


@pytest.mark.parametrize(
    ("start", "step", "span"),
    [
        (date(2024, 2, 28), timedelta(days=1), Duration(days=3)),
        (datetime(2024, 2, 28, 23), timedelta(hours=9, microseconds=1), Duration(days=1, hours=3, microseconds=3)),
        (pytz.timezone("Asia/Kolkata").localize(datetime(2024, 6, 1)), timedelta(minutes=1), Duration(minutes=3)),
        (datetime(2024, 6, 1, tzinfo=timezone(timedelta(hours=-2))), timedelta(minutes=1), Duration(minutes=3)),
        (2**62 + 1, 1, 3),
        (0.25, 0.125, 0.375),
    ],
)
def test_a_time_comes_back_as_it_is_stored(db, kg, start, step, span):
    times = [start + at * step for at in range(4)]
    db("CREATE (:N {id: 0})-[:T {at: $t[0], end: $t[1]}]->(:N)-[:T {at: $t[2], end: $t[3]}]->(:N {id: 2})", t=times)
    first, last = db("MATCH ()-[a]->()-[b]->() RETURN a.at, b.end")[0]
    for best, score in {"earliest": last, "latest": first, "quickest": span}.items():
        options = {"ordered_by": {"key": "at", "end": "end", "minGap": step}, "best": best}
        found = kg.reach("N:id=0", "N:id=2", **options).score
        assert (found, type(found), str(found)) == (score, type(score), str(score))
        assert db.value("CALL lscr.reach('N:id=0', 'N:id=2', $c) YIELD score RETURN score", c=config(options)) == score
        rows = db(
            "CALL lscr.reachable('N:id=0', $c) YIELD node, score WHERE node.id = 2 RETURN score", c=config(options)
        )
        assert rows[0]["score"] == score


def test_spans_in_a_table_are_time_deltas(demo, kg, run, tmp_path):
    pairs, quickest = [("C", "P"), ("P", "C")], {"key": ("Person", "name"), "ordered_by": "at", "best": "quickest"}
    batch = kg.reach_many(pairs, **quickest)
    assert batch["score"].tolist() == [pd.Timedelta(days=1), pd.NaT]
    kg.annotate(batch, "spans")
    assert [row["score"] for row in kg.annotations()["results"][0]] == ["PT24H", None]
    run("reachable", "Person:name=Eve", "--ordered-by", "at", "--best", "quickest", "--output", tmp_path / "spans.csv")
    assert pd.read_csv(tmp_path / "spans.csv")["score"].tolist() == ["PT0S"]


def test_whole_numbers_are_summed_exactly_past_64_bits(db, any_kg):
    db("CREATE (:N {id: 0})-[:T {cost: $most}]->(:N {id: 1})-[:T {cost: $most}]->(:N {id: 2})", most=2**63 - 1)
    assert any_kg.reach("N:id=0", "N:id=2", best=COST).score == 2**64 - 2
    assert sorted(any_kg.reachable("N:id=0", best=COST)["score"]) == [0, 2**63 - 1, 2**64 - 2]
    call = "CALL lscr.reach('N:id=0', 'N:id=2', {best: {cheapest: 'cost'}}) YIELD score RETURN score"
    assert db.value(call) == str(2**64 - 2)


@pytest.mark.parametrize("value", ["-1", "'cheap'", "0.0 / 0.0", "[1]", "date()"])
def test_a_value_that_is_no_weight_is_an_error_unless_it_is_left_out(asked, db, any_kg, monkeypatch, value):
    db(f"MATCH ()-[r:RDP]->() SET r.cost = {value}")
    for ask in (any_kg.reach, any_kg.walks, lambda source, target, best: any_kg.reachable(source, best=best)):
        with pytest.raises(lscr.QueryError, match=r"'cost' to be a number from 0 .* RDP"):
            ask(U, D, best=COST)
    by_candidates(monkeypatch)
    assert any_kg.reach(U, D, best=COST, where="toLower(type(r)) <> 'rdp'").score == 10


def test_a_hop_with_no_weight_is_warned_of_by_every_call(asked, db, any_kg):
    db("MATCH (:N {id: 'h'})-[r:ADMIN]->() REMOVE r.cost")
    warning = "A relationship of the type ADMIN has no 'cost', so it could not be walked."
    answer = any_kg.reach(U, D, best=COST)
    assert answer.score == 110 and answer.warnings[0].startswith(warning)
    assert any_kg.walks(U, D, best=COST)[0].warnings == any_kg.subgraph(U, D, best=COST).warnings == answer.warnings
    for ask in (lambda: any_kg.reachable(U, best=COST), lambda: any_kg.reach_many([(U, D)], best=COST)):
        with pytest.warns(lscr.LscrWarning, match=warning):
            ask()
    assert not any_kg.reach(U, D, best=lscr.cheapest("cost", default=5)).warnings
    assert "no weight for RDP" in any_kg.reach(U, "N:id=s", best=lscr.cheapest({"MEMBER": 1}), types="RDP").warnings[0]
    assert any(
        "no property 'cots'" in each for each in any_kg.reach(U, D, best=lscr.cheapest("cots", default=1)).warnings
    )


@pytest.mark.parametrize(
    ("write", "timeline", "message"),
    [
        ("r.arr = 'soon'", LEGS, "with end='arr' needs numbers, dates or date-times, but found 'soon'"),
        ("r.arr = date()", LEGS, "with end='arr' cannot order mixed values"),
        ("r.arr = 'soon'", ["dep", "arr"], "ordered_by='arr' needs numbers"),
        ("r.arr = 9", {"key": "dep", "min_gap": "PT1H"}, "`min_gap` is the duration PT1H, but 'dep' holds numbers"),
    ],
)
def test_times_that_have_no_order_are_an_error(asked, db, any_kg, write, timeline, message):
    db(f"MATCH ()-[r:LEG]->() SET {write}")
    with pytest.raises(lscr.QueryError, match=message):
        any_kg.reach("N:id=from", "N:id=far", ordered_by=timeline)


def test_waypoints_refuses_a_ceiling_by_name(asked, db, kg):
    for best, name in ((lscr.cheapest("cost", most=20), "most"), (lscr.strongest("p", least=0.1), "least")):
        with pytest.raises(lscr.QueryError, match=f"waypoints cannot honour `{name}`"):
            kg.waypoints(U, D, best=best)
    with pytest.raises(ClientError, match="cannot honour `most`"):
        db("CALL lscr.waypoints($u, $d, {best: {cheapest: 'cost', most: 20}})", u=U, d=D)
    with pytest.raises(lscr.QueryError, match="cannot honour best"):
        kg.reach(U, D, best=COST, algorithm="uis")


def test_an_annotation_keeps_the_score(asked, db, kg):
    kg.annotate(kg.reach(U, D), "plain")
    assert "score" not in kg.annotations()
    kg.annotate(kg.reach(U, D, best=lscr.cheapest("cost", most=10)), "python")
    kg.annotate(kg.reach_many([(U, D)], best=COST), "batch")
    db("CALL lscr.annotate('cypher', $u, $d, {best: {strongest: 'p'}})", u=U, d=D)
    kept = kg.annotations().set_index("name")
    assert kept["score"].dropna().to_dict() == {"cypher": 0.567, "python": 10}
    assert (
        kept["question"]["python"]["best"] == {"cheapest": "cost", "most": 10}
        and kept["results"]["batch"][0]["score"] == 10
    )
    answer = kg.reach(U, D, best=COST)
    db("MATCH ()-[r:MEMBER]->() SET r.cost = 1")
    with pytest.raises(lscr.AnnotationError, match="changed"):
        kg.annotate(answer, "late")


@pytest.mark.parametrize("is_the_last_try", [False, True])
def test_a_weight_that_changes_after_the_search_is_not_given_as_it_was(asked, db, any_kg, monkeypatch, is_the_last_try):
    search, writes = view.best_walk, ["MATCH (:N {id: 'h'})-[r:ADMIN]->() SET r.cost = 500"]

    def search_and_write(*arguments):
        outcome = search(*arguments)
        if writes and outcome.walk and outcome.walk.score.value == 10:
            db(writes.pop())
        return outcome

    monkeypatch.setattr(view, "best_walk", search_and_write)
    if is_the_last_try:
        monkeypatch.setattr(attempt, "Retries", lambda timeout, only_one: Retries(timeout, only_one=True))
    answer = any_kg.reach(U, D, best=COST)
    assert answer.score == sum(each["cost"] for each in answer.relationships) and not writes
    assert (answer.score, answer.warnings) in [(110, []), *[(500, [attempt.MIXED_MOMENTS])] * is_the_last_try]


def test_a_search_in_the_database_fetches_only_what_could_be_cheaper(db):
    db("CREATE (s:N {id: 0})-[:T {cost: 1}]->(:N)-[:T {cost: 1}]->(:N)-[:T {cost: 1}]->(t:N {id: 1})")
    db("UNWIND range(2, 41) AS id CREATE (:N {id: id})")
    db("MATCH (a:N), (b:N) WHERE 2 <= a.id AND b.id = a.id + 1 CREATE (a)-[:T {cost: 1}]->(b)")
    db(
        "MATCH (s {id: 0}), (t {id: 1}), (a {id: 2}), (b {id: 41}) CREATE (s)-[:T {cost: 9}]->(a), (b)-[:T {cost: 9}]->(t)"
    )
    with db.connect("live") as kg:
        kg.reach("N:id=0", "N:id=1", best=COST)
        answer = kg.reach("N:id=0", "N:id=1", best=COST)
    assert answer.score == 3 and answer.stats.round_trips < 20
