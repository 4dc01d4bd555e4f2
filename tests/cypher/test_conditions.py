"""What the parser of conditions leaves to Neo4j. What it understands is held to Neo4j in store/test_columns.py."""

import pytest

from lscr_neo4j.cypher.conditions import Split, split_condition, split_pattern
from lscr_neo4j.graph.predicate import TRUE, constants_of
from lscr_neo4j.values.constants import constant_of, local_constant

NOT_CONDITIONS = [
    "r.a > rand()", "r.a = randomUUID()", "r.a > COUNT { (n) }", "r.a > count(*)", "r.a > sum(1)", "r.a = my.abs(1)", "r.a = y", "r.a = y.b", "r.a = [1, y:L]",
    "r.a = {k: y}.k", "r.a = r.b + 1", "r.a.year = 1", "r.a = size([()--() | 1])", "()-->()", "r.a != 1", "r.a =~ 'a'", "r.a < = 1", "r.a == 1", "r.a \uff1c 1",
    "r.a = $b IS NULL", "r.a IN $l = true", "r.a IS NULL IS NULL", "$b IN r.a", "r:T", "x.a = 1", "r.lscr_mark = 1", "r.a = 1 OR size(r.b) = 1", "r.a = 1 AND", "AND r.a = 1",
    "NOT", "()", "(r.a = 1", "r.a = 1) AND (r.b = 1", "[r.a = 1)", "r.a = 1, 2", "r.a = s'{r.b}'", "CASE WHEN r.a AND r.b AND r.c THEN true END", " XOR ".join(["r.a"] * 40), "",
]  # fmt: skip
NOT_PATTERNS = [
    "(x:A) WHERE x.a = 1 WITH x LIMIT 1", "(x:A) WITH x LIMIT 1 WHERE x.a = 1", "(x:A) WHERE x.a = 1 AND x.b = 1 MATCH (y)", "(y) OPTIONAL MATCH (y)-->(x) WHERE x.a = 1",
    "ANY SHORTEST (y)-->+(x) WHERE x.a = 1", "(y)((x)-->(z))+ WHERE x.a = 1", "(y) WHERE x.a = 1", "(x)--(end) WHERE x.a = end", "(x:%)", "(x:$($l))", "(x:A:B|C)",
    "(x:LscrWitness)", "(x {a: 1, a: 2})", "(x {a: x.b})", "(x $p)", "(x:)", "(x) WHERE", "(x:A), (y)", "(x)--(y) WHERE x.a = y.a", "()", "WHERE x.a",
]  # fmt: skip


@pytest.mark.parametrize("text", NOT_CONDITIONS)
def test_a_condition_of_no_known_form_stays_whole(text):
    assert split_condition(text) == Split(TRUE, text)


@pytest.mark.parametrize("text", NOT_PATTERNS)
def test_a_pattern_of_no_known_form_stays_whole(text):
    assert split_pattern(text) == Split(TRUE, text)


def test_of_a_conjunction_only_the_unknown_parts_stay():
    predicate, rest = split_condition(
        "(r.at > datetime() - duration({days: $d}) AND size(r.a) = 1) AND (r.b OR r.a[0])"
    )
    assert constants_of(predicate) == {"datetime() - duration({days: $d})"}
    assert rest == "size(r.a) = 1 AND (r.b OR r.a[0])"
    assert split_pattern("(x:A)-->(y) WHERE x.a = 1 AND y.a = 2").rest == "(x:A)-->(y) WHERE y.a = 2"


def test_a_long_run_of_nots_does_not_overflow_the_stack():
    assert split_condition("NOT " * 2000 + "r.a") == split_condition("r.a")


@pytest.mark.parametrize("text", ["017", "0x1F", "1e999", "9223372036854775808", "'\\q'", "[1,]", "[1][0]", "[1] + [2]", "$absent", "date()"])  # fmt: skip
def test_a_doubtful_constant_is_left_to_neo4j(text):
    assert local_constant(text, {}) is None


def test_a_value_that_cannot_be_sent_is_no_constant():
    assert [constant_of(value) for value in (2**63, "\ud800", object(), [1, 2**63])] == [None] * 4
    assert constant_of([1, "a", None]).kinds == {"INTEGER", "STRING", "NULL"}
