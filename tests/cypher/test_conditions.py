"""What the parser of conditions leaves to Neo4j. What it understands is held to Neo4j in store/test_columns.py."""

import pytest

from lscr_neo4j.cypher.conditions import Split, split_condition, split_pattern, why_left
from lscr_neo4j.graph.predicate import TRUE, columns_of, constants_of, degrees_of
from lscr_neo4j.values.constants import constant_of, local_constant

NOT_CONDITIONS = [
    "r.a > rand()", "r.a = randomUUID()", "r.a > COUNT { (n) }", "r.a > count(*)", "r.a > sum(1)", "r.a = my.abs(1)", "r.a = y", "r.a = y.b", "r.a = [1, y:L]",
    "r.a = {k: y}.k", "r.a = r.b + 1", "r.a + r.b > 1", "1 / r.a > 1", "r.a % 2 = 1", "r.a ^ 2 > 1", "r.a * 2 IN [1]", "r.a.year = 1", "r.a = size([()--() | 1])", "()-->()", "r.a != 1", "r.a =~ 'a'", "r.a < = 1", "r.a == 1", "r.a \uff1c 1",
    "r.a = $b IS NULL", "r.a IN $l = true", "r.a IS NULL IS NULL", "$b IN r.a", "r:T", "x.a = 1", "r.lscr_mark = 1", "r.a = 1 OR size(r.b) = 1", "r.a = 1 AND", "AND r.a = 1",
    "NOT", "()", "(r.a = 1", "r.a = 1) AND (r.b = 1", "[r.a = 1)", "r.a = 1, 2", "r.a = s'{r.b}'", "CASE WHEN r.a AND r.b AND r.c THEN true END", " XOR ".join(["r.a"] * 40), "",
]  # fmt: skip
NOT_PATTERNS = [
    "(x:A) WHERE x.a = 1 WITH x LIMIT 1", "(x:A) WITH x LIMIT 1 WHERE x.a = 1", "(y) OPTIONAL MATCH (y)-->(x) WHERE x.a = 1",
    "ANY SHORTEST (y)-->+(x) WHERE x.a = 1", "(y)((x)-->(z))+ WHERE x.a = 1", "(y) WHERE x.a = 1", "(x:%)", "(x:$($l))", "(x:A:B|C)",
    "(x:LscrWitness)", "(x {a: 1, a: 2})", "(x {a: x.b})", "(x $p)", "(x:)", "(x) WHERE", "()", "WHERE x.a",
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
    assert split_pattern("(x:A)-->+(y) WHERE x.a = 1 AND y.a = 2").rest == "(x:A)-->+(y) WHERE y.a = 2"


@pytest.mark.parametrize(
    "text",
    [
        "(x:A)-[q:T|U {k: 1}]->(y:B WHERE y.a > $a) WHERE q.b < 2 AND x.c = 3",
        "(:A)<-[:T]-(x)-[:U]-()-[:V]->({k: $k})",
        "(x)-[:T]->(y) MATCH (y)-[:T]->(z)",
        "(x) WHERE NOT (x)--() OR EXISTS { MATCH (x)-[:T]->(y) WHERE COUNT { (y)<--(:A) } = $n }",
        "(x:A) WHERE 1 < COUNT { (x)-[q:T]->() WHERE $lo <= q.at <= $hi } <= 2 * $n",
        "(x:A) WHERE any(v IN [] + coalesce(x.k, []) WHERE v = $k)",
    ],
)
def test_hops_and_counts_that_are_wholly_understood(text):
    assert split_pattern(text).rest is None and not why_left(text, "x")


@pytest.mark.parametrize(
    ("text", "hops", "words"),
    [
        ("(x)-[:T]->()-[:T|U]->()", 2, "could be the same relationship"),
        ("(x)-[:T]->(), (x)<--()", 2, "could be the same relationship"),
        ("(x)-[q:T]->() MATCH (x)<-[q:T]-()", 2, "names one relationship twice"),
        ("()-[p:T]->(x)-[q:U]->() WHERE p.at < q.at", 2, "ties p to q"),
        ("(x)-[:T]->(y) WHERE NOT (y)-[:U]->(x)", 1, "ties x to y"),
        ("(x:A)-[:T]->(x)", 0, "close a ring"),
        ("(x)-[:T]->()-[:U]->()-[:V]->()-[:W]->()", 3, "far from x"),
        ("(x:A), (y)", 0, "not joined"),
        ("(x:A)-[q WHERE x.a = 1]->*()", 0, "repeats"),
        ("(x)-[:!T]->()", 1, "type expression"),
        ("(x)-[q:T]->() WITH x, sum(q.a) AS total WHERE total > 1", 1, "the clause WITH"),
        ("(x:A) WHERE COUNT { (x)-[:T]->()-[:U]->() } > 1", 0, "a subquery"),
        ("(x:A) WHERE COUNT { (x:B)-[:T]->() } < 1", 0, "a subquery"),
        ("(x:A) WHERE NOT EXISTS { (x)-[:T]->()-[:T]->() }", 0, "a subquery"),
        ("(x:A) WHERE EXISTS { (x)-[:T]->()-[:T]->() }", 2, "could be the same relationship"),
        ("(x:A) WHERE EXISTS { (y)-[:T]->(:B) } MATCH (x)-[:U]->(y)", 1, "a subquery"),
    ],
)
def test_what_a_pattern_only_implies_leaves_it_with_neo4j_too(text, hops, words):
    predicate, rest = split_pattern(text)
    assert (len(degrees_of(predicate)), rest) == (hops, text) and words in why_left(text, "x")
    assert all(key.name != "a" for key in columns_of(predicate))


def test_a_long_run_of_nots_does_not_overflow_the_stack():
    assert split_condition("NOT " * 2000 + "r.a") == split_condition("r.a")


@pytest.mark.parametrize("text", ["017", "0x1F", "1e999", "9223372036854775808", "'\\q'", "[1,]", "[1][0]", "[1] + [2]", "$absent", "date()", "4611686018427387904 * 2 - 1", "1 / 2", "'a' + 1", "true + 1"])  # fmt: skip
def test_a_doubtful_constant_is_left_to_neo4j(text):
    assert local_constant(text, {}) is None


def test_sums_and_products_of_numbers_need_no_round_trip():
    assert local_constant("2 - $a * (3 + 0.5) - 1", {"a": 2}) == constant_of(-6.0)
    assert local_constant("5 * $a", {"a": 2}) == constant_of(10) != constant_of(10.0)


def test_a_value_that_cannot_be_sent_is_no_constant():
    assert [constant_of(value) for value in (2**63, "\ud800", object(), [1, 2**63])] == [None] * 4
    assert constant_of([1, "a", None]).kinds == {"INTEGER", "STRING", "NULL"}
