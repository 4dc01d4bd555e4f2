"""`explain` tells who would evaluate each part of a question, and `reach` then does as it said."""

import json

import pytest

import lscr_neo4j as lscr
from tests.support.ways import by_candidates

C, P = "Person:name=C", "Person:name=P"
MARRIED = "(x)-[:MARRIED_TO]-{1}()"  # only Neo4j reads a quantifier


def evaluators(plan):
    return [(step.option, step.evaluated_by) for step in plan.steps]


def step_of(plan, option):
    return next(step for step in plan.steps if step.option == option)


def test_it_names_each_part_and_reads_none_of_them(demo, kg):
    plan = kg.explain(
        C,
        MARRIED,
        via=lscr.in_order(MARRIED, lscr.rel("TRANSFER", where="r.amount < 1e9")),
        avoid=["(x:Person) WHERE x.name = $name", "(x:Person) WHERE size(x.name) > 9"],
        types=[lscr.rel("TRANSFER", where="r.amount > 0 AND r.amount % 2 = 0")],
        exclude_types=[lscr.rel("TRANSFER", where="r.amount = 1")],
        where="r.at IS NOT NULL",
        ordered_by="at",
        params={"name": "Eve"},
    )
    assert sorted(evaluators(plan)) == [
        *[("avoid", "both"), ("avoid", "lscr"), ("exclude_types", "lscr"), ("search", "lscr"), ("source", "neo4j")],
        *[("target", "neo4j"), ("types", "both"), ("via", "lscr"), ("via", "neo4j"), ("where", "lscr")],
    ]
    assert "since it has a hop that repeats" in step_of(plan, "via").reason
    assert step_of(plan, "types").reason.endswith("arithmetic on a property. Its part is: r.amount % 2 = 0")
    assert step_of(plan, "types").reads_first == ["relationship property amount", "the set, over the whole graph"]
    assert step_of(plan, "search").reads_first == ["relationships", "relationship property at"]
    assert plan.to_df()["option"].tolist() == [step.option for step in plan.steps]
    status = kg.status()
    assert (status["warm"], status["columns"], status["reads_in_background"]) == (False, {}, 0)
    assert kg.explain(C, P, via=MARRIED).steps[2].reads_first == ["the set, over the whole graph"]


def test_what_it_says_must_be_read_is_what_reach_reads(demo, kg):
    options = {"via": MARRIED, "where": "r.amount > $least", "types": "TRANSFER"}
    before = kg.explain(C, P, **options, params={"least": 1})
    assert all(
        step_of(before, each).reads_first and step_of(before, each).advice for each in ("via", "where", "search")
    )
    assert {"pull", "match"} <= kg.reach(C, P, **options, params={"least": 1}).stats.seconds.keys()
    after = kg.explain(C, P, **options, params={"least": 2})
    assert not any(step.reads_first for step in after.steps)
    assert evaluators(after) == [
        ("source", "lscr"),
        ("target", "lscr"),
        ("via", "neo4j"),
        ("where", "lscr"),
        ("search", "lscr"),
    ]
    assert kg.reach(C, P, **options, params={"least": 2}).stats.round_trips == 1
    demo("MATCH (a:Person {name: 'C'}), (b:Person {name: 'P'}) CREATE (a)-[:MARRIED_TO]->(b)")
    assert "near the latest writes" in step_of(kg.explain(C, P, via=MARRIED), "via").reads_first[0]


def test_it_tells_of_hops_that_the_search_counts_and_of_candidates(demo, kg, monkeypatch):
    by_candidates(monkeypatch)
    plan = kg.explain(C, P, via="(x)-[:MARRIED_TO]-({name: 'Amy'})", avoid="(x)-[p]->()-[q]->() WHERE p.at > q.at")
    via, avoid = step_of(plan, "via"), step_of(plan, "avoid")
    assert (via.evaluated_by, avoid.evaluated_by, avoid.reads_first) == ("lscr", "both", [])
    assert avoid.reason == "Neo4j tests the nodes that the search comes to rely on, since a condition ties p to q."


def test_its_advice_on_an_index_can_be_run(chain, kg):
    chain("MATCH (n:N) SET n:`Odd one`, n.`a key` = n.id")
    end = lscr.node("Odd one", **{"a key": 1})
    (statement,) = kg.explain(end, end).steps[0].advice
    chain(statement)
    try:
        assert kg.explain(end, end).steps[0].advice == []
    finally:
        chain(
            f"DROP INDEX {chain.value('SHOW INDEXES YIELD name, properties WHERE properties = $p RETURN name', p=['a key'])}"
        )


@pytest.mark.parametrize(
    ("options", "reason", "advice"),
    [
        ({"via": "(x) WHERE rand() < 2"}, "it calls rand()", "cannot be cached"),
        ({"via": "(x:Person)", "algorithm": "uis"}, "the paper's algorithms", "algorithm='auto'"),
        ({"via": "(x:Person) WHERE x.name > toString(1 / $n)", "params": {"n": 0}}, "fails", "parameter"),
        ({"via": "(x:Person) WHERE size(keys(x)) > 1"}, "what lscr stores", "Name the labels"),
    ],
)
def test_it_says_why_neo4j_evaluates_a_pattern(demo, kg, options, reason, advice):
    step = step_of(kg.explain(C, P, **options), "via")
    assert step.evaluated_by == "neo4j" and reason in step.reason and advice in " ".join(step.advice)


def test_it_tells_of_a_copy_that_does_not_fit_and_of_a_missing_plugin(demo):
    with demo.connect("live") as live, demo.connect("bookmarks") as bare:
        plan = live.explain(C, P, via="(x:Person)", where="r.amount > 1")
        assert {step.evaluated_by for step in plan.steps} == {"neo4j"} and "memory_limit" in plan.steps[-1].advice[0]
        assert live.reach(C, P).stats.way == "database"
        assert "Install the plugin" in bare.explain(C, P).steps[-1].advice[-1]


def test_it_warns_and_refuses_as_reach_does(demo, kg):
    plan = kg.explain("Persn:name=C", P, where="r.amount > 'many'")
    assert "Did you mean 'Person'?" in str(plan) and "is never true" in str(plan) and len(plan.warnings) == 2
    for source, options in (("(x) DELETE x", {}), (C, {"via": "(x:Person"}), (C, {"where": "r.amount > $least"})):
        with pytest.raises(lscr.PatternError):
            kg.explain(source, P, **options)


def test_the_command_and_the_procedure_give_the_same_steps(demo, kg, run, tmp_path):
    plan = kg.explain(C, P, via=MARRIED, ordered_by="at")
    flags = ["reach", C, P, "--via", MARRIED, "--ordered-by", "at", "--plan"]
    assert run(*flags).stdout == f"{plan}\n"
    assert json.loads(run(*flags, "--json").stdout) == {
        "steps": plan.to_df().replace({float("nan"): None}).to_dict("records"),
        "warnings": [],
    }
    refused = run(*flags, "--html", tmp_path / "plan.html")
    assert refused.returncode == 1 and "--html does not go with --plan" in refused.stderr
    rows = demo("CALL lscr.explain($s, $t, {via: $via, orderedBy: 'at'})", s=C, t=P, via=MARRIED)
    assert [(row["option"], row["text"]) for row in rows] == [(step.option, step.text) for step in plan.steps]
    assert (rows[2]["evaluatedBy"], rows[2]["reason"]) == ("neo4j", plan.steps[2].reason)
