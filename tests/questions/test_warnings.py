"""A question that cannot have meant what it says gets a warning."""

import warnings

import pytest

import lscr_neo4j as lscr
from tests.questions.chain import ENDS, MIDDLE, twice, warned

pytestmark = pytest.mark.filterwarnings("ignore::lscr_neo4j.LscrWarning")


def test_text_compared_with_a_number_is_warned_of_on_a_yes_and_on_a_no(chain, connect):
    chain("MATCH (n) SET n.score = toString(n.id * 30)")
    kg, pattern = connect(), "(x:N) WHERE x.score > 30"
    for role, expected in (("via", False), ("avoid", True)):
        answer = twice(kg, **{role: pattern})
        assert bool(answer) == expected and warned(answer, "'score'", "text", "a number", "toFloat(x.score)")
    assert any("'score'" in warning for warning in kg.match(pattern).attrs["warnings"])
    assert any("'score'" in warning for warning in kg.reach_many([ENDS], via=pattern).attrs["warnings"])
    assert twice(kg, via="(x:N) WHERE toFloat(x.score) > 30").warnings == []
    chain("MATCH (n) SET n.score = n.id * 30")
    assert twice(kg, via=pattern).warnings == []


@pytest.mark.parametrize(("other", "kind"), [("date('2024-01-01')", "a date"), ("datetime('2024-01-01')", "a zoned"), ("datetime() - duration('P99Y')", "a zoned")])  # fmt: skip
def test_times_of_different_kinds_are_warned_of(chain, connect, other, kind):
    chain("MATCH ()-[r]->() SET r.when = localdatetime('2024-03-15T09:30')")
    answer = twice(connect(), types=[lscr.rel("T", where=f"r.when > {other}")])
    assert not answer and warned(answer, "'when'", "a local date-time", kind)


def test_warnings_reach_the_command_line_and_the_procedures(chain, run):
    chain("MATCH (n) SET n.score = '5'")
    pattern = "(x:N) WHERE x.score > 30"
    printed = run("reach", *ENDS, "--avoid", pattern)
    assert "toFloat(x.score)" in printed.stdout + printed.stderr
    call = "CALL lscr.reach('N:id=1', 'N:id=3', {via: VIA}) YIELD reachable, warnings RETURN reachable, warnings"
    reachable, notes = chain(call.replace("VIA", "$via"), via=pattern)[0]
    assert not reachable and "toFloat(x.score)" in " ".join(notes)
    reachable, notes = chain("OPTIONAL MATCH (w:N {id: 9}) " + call.replace("VIA", "w"))[0]
    assert reachable and "waypoint" in " ".join(notes)


def test_an_avoid_that_matches_nothing_or_the_source_is_warned_of(chain, connect):
    kg = connect()
    answer = twice(kg, avoid="N:id=b")
    assert answer and warned(answer, "avoid", "matches no node")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert kg.reachable(ENDS[0], avoid=ENDS[0]).empty
    assert any("source" in str(each.message) for each in caught)


def test_a_time_that_is_on_the_nodes_is_pointed_out(chain, connect):
    chain(MIDDLE + "SET m.at = 1, m:Payment")
    answer = twice(connect(), ordered_by="at")
    assert not answer and warned(answer, "'at'", "nodes") and "out of time order" not in answer.reason


def test_time_that_rises_upstream_is_warned_of(chain, connect):
    answer = twice(connect(), *reversed(ENDS), direction="in", ordered_by="w")
    assert not answer and warned(answer, "upstream", "falling")


@pytest.mark.parametrize("mark", ["annotate", "index"])
def test_our_marks_never_change_an_answer_silently(chain, connect, mark):
    old = connect()
    patterns = [
        "(x) WHERE labels(x) = ['N'] AND x.id = 2",
        "(x:N) WHERE properties(x) = {id: 2}",
        "(x:N) WHERE COUNT { () } = 3",
    ]
    assert all(twice(old, via=via).warnings == [] and old.reach(*ENDS, via=via) for via in patterns)
    with chain.connect() as other:
        other.annotate(other.reach(*ENDS), "found") if mark == "annotate" else other.index.build()
    new = connect()
    for via in patterns:
        answers = [kg.reach(*ENDS, via=via) for kg in (old, new)]
        assert bool(answers[0]) == bool(answers[1]) and all(each or warned(each, "lscr") for each in answers)
    assert new.reach(*ENDS, via="(x) WHERE 'N' IN labels(x)").warnings == []
