"""A cached set of nodes serves only the question, the graph and the time that it is right for."""

import time

import pandas as pd
import pytest

import lscr_neo4j as lscr
from tests.questions.chain import ENDS, MIDDLE, twice
from tests.support.patterns import speaks_cypher_25

pytestmark = pytest.mark.filterwarnings("ignore::lscr_neo4j.LscrWarning")


@pytest.mark.parametrize(
    ("via", "write"),
    [
        ("(x:खाता)", "SET m:खाता"),
        ("(x:N) WHERE x.ชื่อ = 1", "SET m.ชื่อ = 1"),
        ("(x:N) WHERE sign(x.ชื่อ) = 1", "SET m.ชื่อ = 1"),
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
