"""Conditions tested by the search, on columns that follow the writes, mean what they mean to Neo4j."""

from datetime import UTC, date, datetime, timedelta, timezone
from itertools import count
from random import Random

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, rule, run_state_machine_as_test
from neo4j.exceptions import ClientError
from neo4j.time import DateTime

import lscr_neo4j as lscr
from lscr_neo4j.graph.column import ColumnKey
from lscr_neo4j.mirror import costs
from lscr_neo4j.plan.status import status
from lscr_neo4j.store import pull
from tests.support.graphs import eventually
from tests.support.memory import growth

pytestmark = pytest.mark.filterwarnings("ignore::lscr_neo4j.LscrWarning")

NOON = datetime(2020, 1, 1, 12, tzinfo=UTC)
AWKWARD = [
    *(None, True, False, 0, 1, -1, 2**53, 2**53 + 1, 2**63 - 1, -(2**63)),
    *(0.0, -0.0, 1.0, 0.5, float(2**53), 2.0**63, float("inf"), float("-inf"), float("nan")),
    *("", "1", "a", "ab", "\uffff", "\U00010000", [1], []),
    *(date(2020, 1, 1), date(1, 1, 1), NOON, NOON.replace(tzinfo=None), NOON.astimezone(timezone(timedelta(hours=9)))),
    *(DateTime(2020, 1, 1, 12, 0, 0, 1), DateTime(9999, 12, 31, 0, 0, 0, 0), timedelta(days=1)),
]
CONDITIONS = [
    *(f"e.p {operator} $a" for operator in ("=", "<>", "<", "<=", ">", ">=")),
    "$a <= e.p < $b",
    "NOT e.p > $a",
    "NOT (e.p = $a OR e.q < $b)",
    "e.p IN [$a, $b] AND e.q IS NOT NULL",
    "NOT e.p IN $list",
    "e.p IS NULL OR e.p >= e.q",
    "e.p <= $a AND toStringOrNull(e.q) <> '1'",
]
SPOKES = 12


def star(db):
    """From node 0, one relationship to each of the others."""
    db(
        f"CREATE (hub:N {{id: 0}}) WITH hub UNWIND range(1, {SPOKES}) AS id CREATE (hub)-[:A {{id: id}}]->(:N {{id: id}})"
    )


def reached(kg, **options):
    return {each["id"] for each in kg.reachable("N:id=0", **options)["properties"]} - {0}


@pytest.mark.parametrize("way", ["plugin", "bookmarks"])
def test_with_a_write_before_each_question_a_condition_means_what_it_does_to_neo4j(db, way):
    seeds, left_to_neo4j = st.integers(0, 10**6).map(Random), []

    class Star(RuleBasedStateMachine):
        def __init__(self):
            super().__init__()
            db.wipe()
            star(db)

        def write(self, random):
            # A few kinds at a time, or nearly every comparison would be null.
            first = random.randrange(len(AWKWARD))
            self.values = AWKWARD[first : first + 8] + random.sample(AWKWARD, 2)
            rows = [[random.randint(1, SPOKES), *random.choices(self.values, k=2)] for _ in range(random.randint(1, 8))]
            change = random.choice(
                ["SET r.p = row[1], r.q = row[2], x.p = row[1], x.q = row[2]"] * 3
                + [
                    "SET x:Hot",
                    "REMOVE x:Hot",
                    "DETACH DELETE x CREATE (hub)-[:A {id: row[0], p: row[1]}]->(:N {id: row[0], q: row[2]})",
                ]
            )
            rows = list({row[0]: row for row in rows}.values())
            db(f"UNWIND $rows AS row MATCH (hub:N {{id: 0}})-[r]->(x {{id: row[0]}}) {change}", rows=rows)
            a, b = random.choices(self.values, k=2)
            return random.choice(CONDITIONS), {"a": a, "b": b, "list": random.sample(self.values, random.randrange(3))}

        @rule(random=seeds)
        def on_relationships(self, random):
            condition, params = self.write(random)
            condition = condition.replace("e.", "r.")
            expected = db.value(f"MATCH ()-[r]->() WITH r SKIP 0 WHERE {condition} RETURN collect(r.id)", **params)
            before = len(kg._context.lookups.items())
            found = reached(kg, types=[lscr.rel("A", where=condition)], params=params)
            assert found == set(expected), (condition, params, db("MATCH ()-[r]->() RETURN r.id, r.p, r.q"))
            left_to_neo4j.append(len(kg._context.lookups.items()) > before)
            barred = reached(kg, exclude_types=[lscr.rel("A", where=condition)], params=params)
            assert barred == set(range(1, SPOKES + 1)) - set(expected)

        @rule(random=seeds, label=st.sampled_from(["", ":N", ":Hot", ":N&!Hot"]))
        def on_nodes(self, random, label):
            condition, params = self.write(random)
            pattern = f"(x{label}) WHERE ({condition.replace('e.', 'x.')}) AND x.id > 0"
            expected = db.value(f"MATCH {pattern} RETURN collect(x.id)", **params)
            assert reached(kg, via=pattern, params=params) == set(expected)

    with db.connect(way) as kg:
        run_state_machine_as_test(Star, settings=settings(max_examples=5, stateful_step_count=30))
        assert way == "bookmarks" or kg._context.tracker.pulls == 1
    assert not all(left_to_neo4j)


def trail(db, length=4):
    db(
        "UNWIND range(0, $length) AS id CREATE (x:N {id: id, risk: id / 10.0}) WITH collect(x) AS chain "
        "UNWIND range(1, $length) AS at WITH chain[at - 1] AS a, chain[at] AS b, at CREATE (a)-[:A {at: at, amount: 100}]->(b)",
        length=length,
    )


TRAIL = {
    "types": [lscr.rel("A", where="$since <= r.at < $until AND r.amount >= $least")],
    "via": "(x:N) WHERE x.risk > $risk",
    "ordered_by": "at",
}


def ask(kg, source, target, **params):
    given = {"since": 0, "until": 99, "least": 1, "risk": 0.0} | params
    return kg.reach(lscr.node("N", id=source), lscr.node("N", id=target), params=given, **TRAIL)


def test_new_values_new_ends_and_writes_cost_one_round_trip(db, kg):
    trail(db)
    assert ask(kg, 0, 1)
    for answer, expected in [
        (ask(kg, 0, 4, least=100, risk=0.35), True),
        (ask(kg, 1, 4, since=3), False),
        (ask(kg, 0, 3, risk=0.3), False),
    ]:
        assert (answer.reachable, answer.stats.round_trips, answer.warnings) == (expected, 1, [])
    db("MATCH (x:N {id: 2}) SET x.risk = 0.9 CREATE (x)-[:A {at: 7, amount: 5}]->(:N {id: 9})")
    same_walk = ask(kg, 0, 3)
    assert (same_walk.nodes[2]["risk"], same_walk.stats.round_trips) == (0.9, 1)
    db("MATCH (a:N {id: 0}), (b:N {id: 3}) CREATE (a)-[:A {at: 1, amount: 5}]->(b)")
    another_walk = ask(kg, 0, 3)
    assert (another_walk.hops, another_walk.stats.round_trips) == (1, 2)
    assert ask(kg, 0, 9, risk=0.8).hops == 3 and kg._context.tracker.pulls == 1


def test_a_key_that_moves_to_another_node_is_followed(db, kg):
    trail(db)
    assert ask(kg, 0, 4).hops == 4
    db("MATCH (a:N {id: 4}), (b:N {id: 2}) SET a.id = 2, b.id = 4")
    assert ask(kg, 0, 4).hops == 2
    db("MATCH (x:N {id: 4}) REMOVE x:N")
    with pytest.raises(lscr.UnknownNodeError):
        ask(kg, 0, 4)


def test_a_time_that_is_edited_finds_its_place_in_a_sorted_row(db, kg):
    db(
        "CREATE (hub:N {id: 0, risk: 1}) WITH hub UNWIND range(1, 300) AS id CREATE (hub)-[:A {at: id, amount: 1}]->(:N {id: id})"
    )
    kg.warm(**TRAIL)
    assert kg._context.tracker.kept.sorted_by == "at" and not ask(kg, 0, 7, since=200, until=210)
    db("MATCH ()-[r {at: 7}]->() SET r.at = 205")
    assert ask(kg, 0, 7, since=200, until=210) and not ask(kg, 0, 7, until=10)
    db("MATCH ()-[r]->() SET r.at = 1000 - r.at")  # enough to be folded in
    assert ask(kg, 0, 7, since=795, until=796)
    eventually(lambda: kg._context.tracker.kept.graph.changes == 0)
    assert kg._context.tracker.kept.sorted_by == "at"
    assert ask(kg, 0, 7, since=795, until=796) and ask(kg, 0, 300, since=700, until=701)


def test_warm_reads_the_columns_though_no_parameter_is_given(db, kg):
    trail(db)
    kg.warm(**TRAIL)
    assert set(status(kg._context)["columns"]) == {
        "relationship property at",
        "relationship property amount",
        "node property risk",
        "node label N",
    }
    assert "pull" not in ask(kg, 0, 4).stats.seconds


def test_the_longest_unused_column_goes_when_memory_is_short(db, monkeypatch):
    properties = ", ".join(f"p{number}: id" for number in range(8))
    db(
        f"CREATE (hub:N {{id: 0}}), (end:N {{id: 1}}) WITH * UNWIND range(1, 4000) AS id CREATE (hub)-[:A {{{properties}}}]->(end)"
    )
    # The sizes depend on how far apart the ids lie, and so does the peak of a pull, which must not set the limit.
    with db.connect() as kg:
        kg.warm(where="r.p0 > $n")
        copy = kg._context.tracker.kept
        limit = copy.nbytes + int(2.5 * copy.columns[ColumnKey("relationship", "property", "p0")].nbytes)
    for module in (costs, pull):
        monkeypatch.setattr(module, "bytes_to_pull", lambda nodes, relationships: 0)
    with lscr.connect(db.running.uri, db.auth, memory_limit=limit) as kg:
        ends = [db.value("MATCH (x:N {id: $id}) RETURN x", id=number) for number in (0, 1)]
        for number in (0, 1, 0, 2, 0, 3, 0, 4, 0, 5, 0, 6, 0, 7):
            kg.warm(where=f"r.p{number} > $n")
            assert kg.reach(*ends, where=f"r.p{number} > $n", params={"n": 3999}).relationships[0]["p0"] == 4000
            assert kg._context.tracker.kept.nbytes <= limit
        held = {key.name for key in kg._context.tracker.kept.columns}
    assert held == {"p0", "p6", "p7"}


def test_a_part_that_is_understood_does_not_strip_the_rest_of_its_guard(db, kg):
    star(db)
    db("MATCH ()-[r]->() SET r.n = r.id - 1")
    condition = "r.n <> 0 AND 6 / r.n > 2"
    try:
        db(f"MATCH ()-[r]->() WHERE {condition} RETURN count(r)")
    except ClientError:
        pytest.skip("this Neo4j itself divides before it tests the guard")
    assert reached(kg, where=condition) == {2, 3}


def test_a_cached_set_is_tested_again_only_near_a_write(db, kg, monkeypatch):
    star(db)
    db("MATCH (x:N {id: 1}) CREATE (x)<-[:SIGNED_IN]-(:Device {blocked: true, name: 'a'})")
    options = {"via": "(x:N)<-[:SIGNED_IN]-(:Device {blocked: true})", "where": "toString(r.id) <> '5'"}
    assert reached(kg, **options) == {1}
    statements, read = [], kg._context.database.read
    monkeypatch.setattr(
        kg._context.database, "read", lambda text, *more, **named: statements.append(text) or read(text, *more, **named)
    )
    for write, expected in [
        ("MATCH (x:N {id: 2}), (d:Device) CREATE (x)<-[:SIGNED_IN]-(d)", {1, 2}),
        ("MATCH (d:Device) SET d.blocked = false", set()),
        ("MATCH (d:Device) SET d.blocked = true", {1, 2}),
        ("MATCH (:N {id: 1})<-[r:SIGNED_IN]-() DELETE r", {2}),
        ("MATCH ()-[r {id: 2}]->() SET r.id = 5", set()),
        ("MATCH ()-[r]->(:N {id: 2}) SET r.id = 2", {2}),
        ("MATCH (d:Device) DETACH DELETE d", set()),
    ]:
        db(write)
        assert reached(kg, **options) == expected
    evaluated = [text for text in statements if "SIGNED_IN" in text or "toString(r.id)" in text]
    assert evaluated and all("$lscr_tested" in text for text in evaluated)


def test_memory_stays_flat_under_writes_and_ever_new_parameters(db, kg):
    trail(db, 50)
    numbers = count()

    def write_and_ask():
        number = next(numbers)
        db("MATCH (x:N {id: $n % 50})-[r]->() SET x.risk = 1.0 + $n, r.amount = 100 + $n", n=number)
        assert ask(kg, number % 40, 45, least=number / 100, until=99 + number, risk=number / 10**4)

    assert growth(write_and_ask, 100, 100) < 2**18
    assert ColumnKey("node", "property", "risk") in kg._context.tracker.kept.columns


@pytest.mark.parametrize("way", ["plugin", "bookmarks"])
def test_a_copy_that_proves_too_large_leaves_the_search_to_the_database(db, way):
    """Neither ids that lie far apart nor long texts show in the counts that its size is estimated from."""
    db("UNWIND range(1, 60000) AS n CREATE (:Gone)")
    db("MATCH (x:Gone) WITH x ORDER BY id(x) DESC LIMIT 2 WITH collect(x) AS last WITH last[0] AS a, last[1] AS b "
       "REMOVE a:Gone, b:Gone SET a:N, a.id = 0, b:N, b.id = 1 CREATE (a)-[:A]->(b)")  # fmt: skip
    db("MATCH (x:Gone) DELETE x")
    with db.connect(way, memory_limit="1M") as kg:
        answers = [kg.reach("N:id=0", "N:id=1") for _ in range(2)]
        assert [(each.hops, each.stats.way, each.warnings) for each in answers] == [(1, "database", [])] * 2
        assert kg.reach_many([(0, 1), (1, 0)], key=("N", "id"))["reachable"].tolist() == [True, False]
        with pytest.raises(lscr.LimitError, match="memory limit"):
            kg.reach("N:id=0", "N:id=1", algorithm="uis")
    highest = db.value("MATCH (x) RETURN max(id(x))")
    db("MATCH (a)-[r]->(b) UNWIND range(1, 40) AS n CREATE (a)-[:A {note: n + $text}]->(b)", text="x" * 500_000)
    with db.connect(way, memory_limit=28 * highest + 10**6) as kg:
        for _ in range(2):
            assert kg.reach("N:id=0", "N:id=1", where="r.note STARTS WITH '7x'").relationships[0]["note"][0] == "7"
        assert kg.reach("N:id=0", "N:id=1").stats.way == "copy"
