"""What each pattern is known to read, which decides how long its result is cached."""

import pytest

from lscr_neo4j.cypher.analysis import is_plain_match
from lscr_neo4j.cypher.comparisons import comparisons, mismatch
from lscr_neo4j.cypher.dependencies import ANYTHING, MARKS, NODES, RELATIONSHIPS, is_constant, params_are_safe, reads
from lscr_neo4j.cypher.guards import guarded


@pytest.mark.parametrize(
    "expression",
    [
        "date()",
        "zoned_datetime()",
        "datetime.realtime()",
        "date.truncate('day')",
        "timestamp()",
        "rand()",
        "uuid()",
        "date({timezone: 'Z'})",
        "datetime({timeZone: 'Europe/Berlin'})",
        "date(head([{timezone: 'Z'}]))",
        "date(x)",
        "date(x{.timezone})",
        "date('DEFAULT_TEMPORAL_ARGUMENT')",
        "time({hour: 1, timezone: 'Europe/Berlin'})",
        "time('10:00')",
        "my.function(x)",
        "point.madeUp(x.p)",
        "`point.distance`(x.p, x.q)",
        "CURRENT_DATE",
        "FUTURE { (x) }",
        "x.a ?? 1",
        "x.a\x85b",
    ],
)
def test_what_is_unknown_or_can_change_by_itself_is_never_cached(expression):
    assert reads(f"(x:A) WHERE {expression} > 0", "x", True).names is None


@pytest.mark.parametrize(
    ("text", "names", "radius"),
    [
        ("(x:खाता) WHERE x.ชื่อ = 1", {"खाता", "ชื่อ"}, 0),
        ("MATCH\n(x:A)<-[:T]-(:B {k: $v}) WHERE x.p > 1", {"A", "T", "B", "k", "p"}, 1),
        ("(x:A) WHERE toLower(x.name) = $n AND x['q'] IS :: LIST<INTEGER NOT NULL> | STRING", {"A", "name", "q"}, 0),
        ("(x:A)-[r:T|U*1..2]->(:B {c: date('2020-01-01')}) WHERE x.d[0] IN [1] // rand()", {*"ATUBcd"}, 2),
        ("(y)-[:T]->(x)-[:T]->{1,3}(z) WHERE COUNT { (z)-[:U]-() } > 1", {*"TU"}, 4),
        ("(x) ((a)-[:T]->(b)-[:T]->() WHERE a.p < b.p){2} (:B)", {*"TpB"}, 4),
        ("(x:A) WHERE [(x)-[:T]->(y) WHERE y:B|C | y.p] = [n IN x.l WHERE x:D | n]", {*"ATBCplDyn"}, 1),
        ("(x:A) WHERE any(n IN [x] WHERE (n)-[:T]->())", {*"AT"}, None),
        ("(x:A) WHERE s\"{x.first} {x.last}\" = 'A B'", {"A", "first", "last"}, 0),
        ("(x:A) WHERE date.truncate('day', x.t) > date({year: x.y}) AND 'B' IN labels(x)", {*"AtyB"}, 0),
        ("(x:A) WHERE point.distance(point({x: x.a, y: x.b}), $here) < 1", {*"Aab"}, 0),
        ("(x:A) WHERE point.distance(point(x), $here) < 1", {"A", ANYTHING}, 0),
        ("(x:A)-[:T]->+(:B)", {*"ATB"}, None),
        ("(x:A), (y:B) WHERE x.p = y.p", {*"ABp"}, None),
        ("(x:A) WHERE EXISTS { MATCH (y:B) WHERE y.p = x.p }", {*"ABp"}, None),
        ("(x:A) WHERE COUNT { (n) } > 3", {"A", NODES, MARKS}, None),
        ("(x)-[r:T]->() WITH x, count(r) AS n WHERE n > 2", {"T"}, None),
        ("(x:A) WITH x ORDER BY x.p LIMIT 2", {"A", "p", ANYTHING}, None),
        ("(x:A) CALL (x) { RETURN {n: x} AS m } WITH x WHERE m.n.p = 1", {*"Anp"}, None),
        ("(x:A)-->()", {"A", RELATIONSHIPS}, 1),
        ("(x:A)\u2013\u2013()", {"A", RELATIONSHIPS}, 1),
        ("(x:A)-[:T|!U]-()", {*"ATU", RELATIONSHIPS}, 1),
        ("(x:A)-[r WHERE r.a]-()", {*"Aa", RELATIONSHIPS}, 1),
        ("(x:A) WHERE x[$key] = 1", {"A", ANYTHING, MARKS}, 0),
        ("(x:A) WHERE [x][0][$key] = 1", {"A", ANYTHING, MARKS}, 0),
        ("(x:$any($labels))", {ANYTHING, MARKS}, 0),
        ("(x:A) WHERE size(keys(x)) > 1", {"A", ANYTHING, MARKS}, 0),
        ("(x:A) WHERE x{.*} = $map", {"A", ANYTHING, MARKS}, 0),
        ("(x:A) WHERE x.lscr_region = 1", {"A", "lscr_region", MARKS}, 0),
    ],
)
def test_a_pattern_depends_on_what_it_reads_and_no_more(text, names, radius):
    assert reads(text, "x", True)[:3] == (names, radius, MARKS in names)


def test_a_condition_has_a_radius_only_if_it_reads_the_relationship_alone():
    assert reads("abs(r.w) > $m", "r", True)[:2] == ({"w"}, 0)
    assert reads("startNode(r).w > r.w", "r", True)[:2] == ({"w"}, None)
    assert reads("EXISTS { ()-[r]->(:B) }", "r", True).radius is None


def test_constants_and_parameters():
    assert is_constant("date($d) + duration({days: 2}) - [1][0]") and is_constant("date()", clock=True)
    assert not any(map(is_constant, ["date()", "x.a", "COUNT { () }", "rand()", "1 1", ""]))
    assert params_are_safe("x.a = $p", {"p": {"timezone": "Z"}}) and params_are_safe("date($p)", {"p": {"year": 1}})
    assert not params_are_safe("x.a < datetime($p[0])", {"p": [{"timeZone": "Z"}]})


def test_only_a_known_plain_match_is_tested_node_by_node():
    assert is_plain_match("(x) WHERE my.function(x) AND EXISTS { MATCH (x)--(y) WITH y LIMIT 1 RETURN y }")
    assert not is_plain_match("(x:D) SEARCH x IN (VECTOR INDEX i FOR $v LIMIT 2)")
    assert not is_plain_match("ANY SHORTEST (:A)-->+(x)")
    assert guarded("MATCH (x:A) WHERE x.p > 1") == "MATCH (x:A) WHERE x.p > 1"


@pytest.mark.parametrize(
    ("text", "variable", "expected"),
    [
        ("(x:A|B {k: $v, j: [1, 2]}) WHERE 30 <= x.p < 2 * $q", "x", ["A,B k = $v", "A,B j = [1, 2]", "A,B p < 2 * $q", "A,B p >= 30"]),
        ("(x)-[e:T {w: 1}]->(:B {k: 'a'}) WHERE NOT e.t>date() AND my.f(x.p IN [1])", "x", ["T w = 1", "B k = 'a'", "T t > date()", " p IN [1]"]),
        ("(x)-->(y) WHERE (y.n STARTS WITH 'a' || $b OR x.n != -1)", "x", [" n STARTS WITH 'a' || $b", " n <> -1"]),
        ("r.when > date('2024-01-01')", "r", [" when > date('2024-01-01')"]),
        ("(x:!A) WHERE x.a + 1 > 2 AND 1 + x.b > 2 AND x.c = x.d AND x.e.year = 1 AND $m.k = 1 AND 1 = x.f + 1", "x", []),
        ("(x) WHERE x.a IS :: INTEGER AND x.a > 1", "x", []),
    ],
)  # fmt: skip
def test_comparisons_with_constants_are_found_in_any_text(text, variable, expected):
    found = comparisons(text, variable)
    assert [f"{','.join(each.scope)} {each.key} {each.operator} {each.other}" for each in found] == expected


@pytest.mark.parametrize(
    ("condition", "stored", "given", "words"),
    [
        ("x.p > 30", ["STRING"], ["INTEGER"], "'p' is text, and is compared with a number, so x.p > 30 is never true. Convert it, with toFloat(x.p)"),
        ("x.p > 30", ["STRING", "FLOAT"], ["INTEGER"], "is text on some nodes"),
        ("x.p > $d", ["LOCAL DATETIME"], ["DATE"], "a local date-time, and is compared with a date"),
        ("x.p <> 'a'", ["LIST"], ["STRING"], "always true. Test its items"),
        ("x.p CONTAINS '1'", ["INTEGER"], ["STRING"], "toString(x.p)"),
        ("x.p < $d", ["DURATION"], ["DURATION"], "does not order a duration"),
        ("x.p = null", ["INTEGER"], [], "x.p IS NULL"),
        ("x.p > 1.5", ["INTEGER", "NaN"], ["FLOAT"], None),
        ("x.p = 7", ["STRING", "INTEGER"], ["INTEGER"], None),
        ("x.p = [1]", ["LIST"], ["INTEGER"], None),
        ("x.p = $none", ["STRING"], ["NULL"], None),
        ("x.p > 1", [], ["INTEGER"], None),
    ],
)  # fmt: skip
def test_kinds_that_cannot_be_compared_are_named(condition, stored, given, words):
    warning = mismatch(*comparisons(f"(x) WHERE {condition}", "x"), stored, given)
    assert warning is None if words is None else words in warning


@pytest.mark.parametrize(
    ("text", "needed"),
    [
        ("(x:A)-[:T]->(:B|C)<--(y)", [["A", "BC"], ["BC"]]),
        ("(x:A) WHERE COUNT { (x)-->() } > 1", [["A"]]),
        ("(x:A)-[:T*1..2]->(:B)-->{2}(:C)-[*0..1]-(:!D)", [[], [], ["C"]]),
        ("(x:A) ((:B)-->())+ (:C)", [["B"]]),
        ("(x) WHERE (x:A)-->() OR (x)<--()", [["A"], []]),
        ("(x) OPTIONAL MATCH (x:A)-->(y:B) MATCH (x)<--()", [["A", "B"], []]),
        ("(x:A), (y:B) WITH x MATCH (y)-->()", [[]]),
        ("(x:A), (y) WHERE any(x IN [y] WHERE (x)-->())", [[]]),
        ("(x:A), (y) WHERE reduce(x = y, n IN [1] | head([(x)-->(z) | z])) = y", [[]]),
        ("(x:A) CALL { MATCH (x)-->() RETURN count(*) AS n }", [[]]),
    ],
)
def test_the_labels_that_each_relationship_needs_at_its_ends(text, needed):
    assert [["".join(sorted(choices)) for choices in hop] for hop in reads(text, "x", True).end_labels] == needed
