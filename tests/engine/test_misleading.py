"""Small questions that once had a wrong answer, or a bare one that could not have been meant."""

import json
import time
import warnings

import numpy as np
import pandas as pd
import pytest
from neo4j.exceptions import ClientError

import lscr_neo4j as lscr
from tests.support.patterns import speaks_cypher_25

pytestmark = pytest.mark.filterwarnings("ignore::lscr_neo4j.LscrWarning")

ENDS = "N:id=1", "N:id=3"
MIDDLE = "MATCH (m:N {id: 2}) "


@pytest.fixture
def chain(db):
    db("CREATE (:N {id: 1})-[:T {w: 10}]->(:N {id: 2})-[:T {w: 20}]->(:N {id: 3})")
    return db


@pytest.fixture(params=["warm", "bookmarks", "live"])
def connect(request, db):
    """Opens connections of one sort, once the graph is there."""
    opened = []

    def open_one():
        opened.append(db.connect("plugin" if request.param == "warm" else request.param))
        if request.param != "live":
            opened[-1].warm()
        return opened[-1]

    yield open_one
    for connection in opened:
        connection.close()


def twice(kg, *ends, **options):
    """The second answer comes from what the first one cached, and must say the same."""
    first, second = (kg.reach(*ends or ENDS, **options) for _ in range(2))
    assert (first.reachable, first.warnings) == (second.reachable, second.warnings)
    return second


def warned(answer, *words):
    return any(all(word in warning for word in words) for warning in answer.warnings)


@pytest.mark.parametrize(
    ("via", "write"),
    [
        ("(x:खाता)", "SET m:खाता"),
        ("(x:N) WHERE x.ชื่อ = 1", "SET m.ชื่อ = 1"),
        ("(x:N) WHERE abs(x.ชื่อ) = 1", "SET m.ชื่อ = 1"),
        ("(x:N) WHERE point.distance(point(x), point({latitude: 5, longitude: 5})) < 1000", "SET m.latitude = 5, m.longitude = 5"),
        ("(x:$any($labels))", "SET m:B"),
        ("(x:N) WHERE s\"{x.first} {x.last}\" = 'A B'", "SET m.first = 'A', m.last = 'B'"),
    ],
)  # fmt: skip
def test_a_write_ends_the_cached_set_that_it_alters(chain, connect, via, write):
    if 's"' in via and not speaks_cypher_25(chain):
        pytest.skip("only Cypher 25 interpolates strings")
    chain("MATCH (n) SET n.latitude = 0, n.longitude = 0")
    kg, options = connect(), {"via": via, "params": {"labels": ["A", "B"]}}
    assert not kg.reach(*ENDS, **options) and not kg.reach(*ENDS, **options)
    chain(MIDDLE + write)
    assert kg.reach(*ENDS, **options)


def test_a_vector_search_is_never_cached(chain, kg):
    if not speaks_cypher_25(chain):
        pytest.skip("only Cypher 25 has SEARCH")
    chain("CREATE VECTOR INDEX near IF NOT EXISTS FOR (n:N) ON n.v OPTIONS {indexConfig: {`vector.dimensions`: 2}}")
    try:
        chain("CALL db.awaitIndexes()")
        via = "(x:N) SEARCH x IN (VECTOR INDEX near FOR [1.0, 0.0] LIMIT 1)"
        kg.warm()
        assert not twice(kg, via=via)
        chain(MIDDLE + "SET m.v = [1.0, 0.1]")
        assert kg.reach(*ENDS, via=via)
    finally:
        chain("DROP INDEX near")


def test_what_reads_the_clock_changes_with_no_write(chain):
    clocks = [
        "datetime({timeZone: 'Europe/Berlin'})",
        "datetime($zone)",
        *["zoned_datetime()"] * speaks_cypher_25(chain),
    ]
    params = {"zone": {"TIMEZONE": "Z"}}

    def answers(kg):
        passed = [kg.reach(*ENDS, via=f"(x:N) WHERE x.until < {now}", params=params) for now in clocks]
        valid = [kg.reach(*ENDS, types=[lscr.rel("T", where=f"r.until > {now}")], params=params) for now in clocks]
        return {bool(each) for each in passed}, {bool(each) for each in valid}

    with chain.connect("plugin") as logged, chain.connect("bookmarks") as unlogged:
        for seconds in (1, 4, 16, 64):  # longer only if the machine was too slow to ask in time
            until = chain.value(
                "WITH datetime() + duration({seconds: $s}) AS t MATCH (m {id: 2})-[r]-() SET m.until = t, r.until = t "
                "RETURN t.epochMillis / 1000.0",
                s=seconds,
            )
            before = [answers(kg) for kg in (logged, unlogged) * 2 if kg.warm() is None]
            if time.time() < until:
                break
        assert before == [({False}, {True})] * 4
        time.sleep(max(0, until - time.time()) + 0.05)
        assert answers(logged) == answers(unlogged) == ({True}, {False})


@pytest.mark.parametrize(
    "via",
    [
        "(x:Doc) WHERE toLower(x.id) = 'm'",
        "(x:Doc WHERE toLower(x.id) = 'm')",
        "(x) WHERE toLower(x.id) = 'm' AND x:Doc",
        "(x:Doc)-[:T]->(n:N) WHERE abs(n.id) = 3 AND x.id + 'x' = 'Mx'",
    ],
)
def test_a_condition_is_not_tested_on_nodes_that_the_labels_exclude(db, connect, via):
    db("CREATE (:N {id: 1})-[:T]->(:Doc {id: 'M'})-[:T]->(:N {id: 3})")
    kg = connect()
    for number in range(4):
        assert kg.reach(*ENDS, via=via)
        assert kg.reach(via, ENDS[1]).hops == kg.reach_many([(via, ENDS[1])])["hops"][0] == len(kg.match(via)) == 1
        db("MATCH (n:N) SET n.id = -n.id SET n.id = -n.id, n.round = $number", number=number)


def test_tables_that_differ_in_one_row_have_their_own_answers(chain, connect):
    kg = connect()
    for value, expected in ((0, False), (2, True), (0, False)):
        table = pd.DataFrame({"id": [value if row == 50 else -row for row in range(100)]})
        assert bool(kg.reach(*ENDS, via="(x:N) WHERE abs(x.id) IN $t.id", params={"t": table})) == expected


def test_values_that_python_calls_equal_have_their_own_answers(chain, connect):
    kg = connect()
    answers = [
        kg.reach(*ENDS, via="(x:N) WHERE toString(x.id / 2) = toString($v)", params={"v": v}) for v in (1, 1.0, True)
    ]
    assert list(map(bool, answers)) == [True, False, False]


def test_times_before_1970_keep_their_order(chain, connect):
    chain(
        "MATCH ()-[r]->() SET r.at = datetime(CASE r.w WHEN 10 THEN '1960-01-01T00:00:00.5' ELSE '1960-01-01T00:00:01' END)"
    )
    assert twice(connect(), ordered_by="at")


def test_a_node_is_refused_as_a_parameter(chain, kg):
    with pytest.raises(lscr.QueryError, match="element id"):
        kg.reach(*ENDS, via="(x)<--(o) WHERE o = $n", params={"n": chain.value("MATCH (n {id: 1}) RETURN n")})
    with pytest.raises(ClientError, match="element id"):
        chain(
            "MATCH (n {id: 1}) CALL lscr.reach(n, n, {via: '(x) WHERE x = $n', params: {n: n}}) YIELD reachable RETURN 1"
        )


def test_nanoseconds_and_durations_of_pandas_and_numpy_are_kept(chain, connect):
    chain(MIDDLE + "SET m.at = localdatetime('2020-01-01T00:00:00.000000001'), m.span = duration('PT0.000000001S')")
    kg = connect()
    for nanos in (1, 0):
        times = pd.Series([pd.Timestamp("2020-01-01") + pd.Timedelta(nanos, "ns")])
        assert bool(kg.reach(*ENDS, via="(x:N) WHERE x.at IN $t", params={"t": times})) == nanos
        assert bool(kg.reach(*ENDS, via="(x:N {span: $s})", params={"s": np.timedelta64(nanos, "ns")})) == nanos


@pytest.mark.parametrize(
    "value",
    [
        "date('+12345-01-02')",
        "datetime('9999-12-31T23:59:59-05:00')",
        "datetime('1880-01-01T00:00[Europe/Berlin]')",
        "datetime('2100-07-01T00:00:00.000000001[Europe/Berlin]')",
        "datetime('2020-01-01T00:00Z')",
        "localdatetime('-0044-03-15T12:00')",
        "time('10:00:00.5-00:30')",
        "duration('P1M-2DT0.5S')",
    ],
)
def test_a_temporal_value_passes_through_a_procedure_unchanged(chain, value):
    chain(MIDDLE + f"SET m.v = {value}")
    call = f"CALL lscr.reach('N:id=1', 'N:id=3', {{via: '(x:N {{v: $v}})', params: {{v: {value}}}}}) YIELD reachable RETURN *"
    assert chain.value(call) is True


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (["--types", "T WHERE r.w > $m", "--param", "m=.5"], True),
        (["--types", "T WHERE r.w > $m", "--param", "m=1e-05"], True),
        (["--exclude-types", "T WHERE r.w < 5"], True),
        (["--exclude-types", "T:in", "--direction", "both"], True),
        (["--avoid", "N:blocked=True"], False),
        (["--avoid", "(:N {blocked: true})"], False),
        (["--via", "N:name=' Amy '"], True),
        (["--via", "N:name= Amy "], False),
    ],
)
def test_the_command_line_drops_and_changes_nothing(chain, run, flags, expected):
    chain(MIDDLE + "SET m.blocked = true, m.name = ' Amy '")
    assert json.loads(run("reach", *ENDS, *flags, "--json").stdout)["reachable"] == expected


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


def test_a_hop_with_no_time_is_given_as_the_reason(chain, connect):
    chain("MATCH ()-[r {w: 20}]->() SET r.at = 1")
    answer = twice(connect(), ordered_by="at")
    assert answer.why_not.cause == "untimed_hop" and "no 'at'" in answer.reason


def test_time_that_rises_upstream_is_warned_of(chain, connect):
    answer = twice(connect(), *reversed(ENDS), direction="in", ordered_by="w")
    assert not answer and warned(answer, "upstream", "falling")


def test_a_walk_that_doubles_back_says_so(chain, kg):
    chain(MIDDLE + "CREATE (m)-[:T]->(:N {id: 4})")
    assert "doubles back" in str(kg.reach(*ENDS, via="N:id=4", direction="both"))
    assert "doubles back" not in str(kg.reach(*ENDS, direction="both"))


def test_a_type_of_an_rdf_graph_may_be_named_by_its_iri(db, kg, tmp_path):
    file = tmp_path / "zoo.ttl"
    file.write_text("@prefix ex: <http://zoo.example/> . ex:a ex:feeds ex:b . ex:b ex:feeds ex:c . ex:b a ex:Otter .")
    db.load(file)
    ends = ":uri=http://zoo.example/a", ":uri=http://zoo.example/c"
    assert kg.reach(*ends, types="ex:feeds") and kg.reach(*ends, types="http://zoo.example/feeds")
    assert warned(kg.reach(*ends, types="rdf:type"), "label")


def test_a_reason_read_late_is_about_the_graph_that_gave_the_no(chain, connect):
    chain("CREATE (:Stop)")
    kg, via = connect(), "(x:Stop) WHERE size(keys(x)) = 0"
    no = twice(kg, via=via)
    chain("MATCH (x:Stop) DELETE x")
    assert kg.reach(*ENDS, via=via).why_not.cause == "no_match"
    assert no.why_not.cause in ("source_reaches_no_waypoint", "unknown")


def test_a_text_time_far_from_the_walk_has_the_same_effect_in_the_copy_and_in_the_database(chain):
    chain("CREATE (:N {id: 8})-[:T {w: 'late'}]->(:N {id: 9})")

    def outcome(kg):
        try:
            return bool(kg.reach(*ENDS, ordered_by="w"))
        except lscr.QueryError:
            return "refused"

    with chain.connect() as copied, chain.connect("live") as live:
        copied.warm(ordered_by="w")
        assert outcome(copied) == outcome(live) is not False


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
