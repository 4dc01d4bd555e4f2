"""Plans, the choice between the copy and the database, and the judge of consistency. None needs a server."""

import math

import pytest

from lscr_neo4j.graph.id_set import IdSet
from lscr_neo4j.plan.bound import AVOID, BoundQuery, roles, waypoint
from lscr_neo4j.plan.choice import choose
from lscr_neo4j.plan.consistency import FRESH, PINNED, RECENT, TORN, UNCHECKED, Consistency, MovedOnError
from lscr_neo4j.plan.plan import Why, make_plan
from lscr_neo4j.query.query import Query
from lscr_neo4j.query.translation import translate
from lscr_neo4j.store.changes import UNKNOWN_TOUCH, Version

LOGGED = Version(log="a log")


def shape(source=1, **options):
    query = Query.of(options)
    given = {role: translate(nodes, str(role), query.params, None) for role, nodes in roles(query).items()}
    return BoundQuery.of(query, IdSet([source]), IdSet([2]), given).shape


def names(columns):
    return {(key.entity, key.name) for key in columns}


def test_new_ends_and_values_get_the_same_plan():
    options = {"via": "(x:Flagged) WHERE x.risk > $risk", "where": "r.at >= $since", "ordered_by": "at"}
    plan = make_plan(shape(**options, avoid="Bank:id=1", params={"risk": 1, "since": 2}))
    assert make_plan(shape(7, **options, avoid="Bank:id=2", params={"risk": 3, "since": 4})) is plan
    assert not plan.for_neo4j
    assert names(plan.columns) == {("relationship", "at"), *(("node", n) for n in ("Flagged", "risk", "Bank", "id"))}
    assert plan.tests().nodes.keys() == {waypoint(0), AVOID}
    assert make_plan(shape(**options, params={"risk": 1, "since": 2})) is not plan


@pytest.mark.parametrize(
    ("options", "columns", "rest", "why"),
    [
        ({"where": "r.a > 1 AND toLower(r.b) = 'c'"}, {"a"}, "toLower(r.b) = 'c'", Why.NOT_UNDERSTOOD),
        ({"via": "(x)-[:T]->+(y) WHERE x.a = 1"}, {"a"}, "(x)-[:T]->+(y)", Why.NOT_UNDERSTOOD),
        (
            {"via": "(x)-[p]->(:A)-[q]->() WHERE p.a > 1"},
            {"A", "a"},
            "(x)-[p]->(:A)-[q]->() WHERE p.a > 1",
            Why.NOT_UNDERSTOOD,
        ),
        ({"via": "(x:A) WITH x LIMIT 1"}, set(), None, Why.NOT_UNDERSTOOD),
        ({"avoid": "(x:A) WHERE x.lscr_mark = 1"}, set(), None, Why.SEES_MARKS),
    ],
)
def test_neo4j_gets_what_is_not_understood(options, columns, rest, why):
    plan = make_plan(shape(**options))
    assert [(step.rest, step.why) for step in plan.for_neo4j] == [(rest, why)]
    assert {key.name for key in plan.columns} == columns


def test_leaving_a_term_to_neo4j_makes_another_plan():
    asked = shape(via="(x:A)", where="r.a > 1")
    plan = make_plan(asked)
    condition = next(term for term in plan.steps if term.entity == "relationship")
    other = make_plan(asked, frozenset([(condition, Why.VALUES)]))
    assert [(step.term, step.predicate, step.why) for step in other.for_neo4j] == [(condition, None, Why.VALUES)]
    assert names(other.columns) == {("node", "A")}
    assert not plan.for_neo4j and names(plan.columns) == {("node", "A"), ("relationship", "a")}
    assert {step.why for step in make_plan(asked, for_the_paper=True).steps.values()} == {Why.PAPER}


def test_rows_are_sorted_by_the_timeline_or_else_by_a_window():
    window = "r.at >= 1 AND r.at < 5 AND r.amount > 3"
    assert names(make_plan(shape(where=window)).time_keys) == {("relationship", "at")}
    assert names(make_plan(shape(where=window, ordered_by="seen")).time_keys) == {("relationship", "seen")}


@pytest.mark.parametrize(
    ("options", "price", "how", "in_the_database"),
    [
        ({}, 0.02, {}, None),
        ({}, 3, {}, 3),
        ({}, 3, {"searches": 1000}, None),
        ({}, math.inf, {}, math.inf),
        ({"timeout": 1}, 3, {}, math.inf),
        ({"algorithm": "uis"}, 3, {}, None),
        ({}, 0.5, {"is_pinned": True}, None),
        ({}, 20, {"is_pinned": True}, 1),
    ],
)
def test_the_database_is_searched_for_as_long_as_reading_would_take(monkeypatch, options, price, how, in_the_database):
    monkeypatch.setattr("lscr_neo4j.plan.choice._PINNED_SEARCH_SECONDS", 1)  # other tests are given longer
    assert choose(Query.of(options), price, **how).in_the_database == in_the_database


@pytest.mark.parametrize("standing", [FRESH, RECENT, PINNED])
def test_only_a_founded_doubt_tears(standing):
    judge = Consistency(standing)
    judge.doubt(lambda touch: False, LOGGED)
    judge.settle(lambda: UNKNOWN_TOUCH)
    judge.doubt(lambda touch: True, LOGGED)
    judge.settle(lambda: None)
    assert judge.standing is standing
    judge.doubt(lambda touch: True, LOGGED)
    with pytest.raises(MovedOnError):
        judge.settle(lambda: UNKNOWN_TOUCH)


def test_with_no_log_every_doubt_is_founded_once_the_attempt_is_fresh():
    judge = Consistency(UNCHECKED)
    judge.doubt(lambda touch: False, Version())
    judge.checked()
    assert judge.standing is FRESH
    with pytest.raises(MovedOnError):
        judge.doubt(lambda touch: False, Version())


def test_the_last_attempt_goes_on_torn_and_stays_so():
    judge = Consistency(FRESH, is_last_attempt=True)
    judge.tear()
    judge.doubt(lambda touch: False, LOGGED)
    judge.settle(lambda: None)
    assert judge.standing is TORN


def test_half_a_commit_tears_only_a_question_that_uses_its_names():
    half = Version(log="a log", unsure=frozenset(["amount"]))
    Consistency(FRESH).check_state(half, lambda names: "at" in names)
    for standing, used in ((FRESH, "amount"), (PINNED, "at")):
        with pytest.raises(MovedOnError):
            Consistency(standing).check_state(half, lambda names, used=used: used in names)
