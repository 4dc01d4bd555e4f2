"""The procedures, as Cypher calls them."""

from concurrent.futures import ThreadPoolExecutor
from random import Random

import pytest
from neo4j.exceptions import ClientError, Neo4jError

from tests.support import oracle
from tests.support.graphs import ENDLESS, arguments, check_walk, config, create_islands, endless_is_running, eventually

ENDS = "'Person:name=C', 'Person:name=P'"
REACH = f"CALL lscr.reach({ENDS}, $config)"


def test_sixteen_callers_at_once_agree_with_the_oracle(db):
    random = Random(2)
    graphs = create_islands(db, random, 25)
    cases = [oracle.random_question(random, *random.choice(graphs)) for _ in range(300)]

    def call(case):
        source, target, options = arguments(case)
        return db("CALL lscr.reach($source, $target, $config)", source=source, target=target, config=config(options))[0]

    with ThreadPoolExecutor(16) as threads:
        rows = list(threads.map(call, cases))
    for case, row in zip(cases, rows, strict=True):
        path = row["path"]
        check_walk(case, *(((), ()) if path is None else (path.nodes, path.relationships)))
        assert (row["reason"] is None) == (path is not None) == row["reachable"]


def test_a_path_that_repeats_a_relationship_is_whole_in_cypher_and_at_the_client(db):
    db.create(
        range(5), [oracle.Edge(at, *ends, "A") for at, ends in enumerate([(0, 1), (1, 2), (2, 3), (3, 1), (2, 4)])]
    )
    (row,) = db(
        "CALL lscr.reach('N:id=0', 'N:id=4', {via: 'N:id=3'}) YIELD path WITH DISTINCT path ORDER BY length(path) "
        "RETURN path, collect({path: path}) AS nested, [r IN relationships(path) | r.id] AS hops, "
        "relationships(path)[1] = relationships(path)[4] AS same, valueType(path) AS type"
    )
    for path in (row["path"], row["nested"][0]["path"]):
        assert [node["id"] for node in path.nodes] == [0, 1, 2, 3, 1, 2, 4]
        assert [hop["id"] for hop in path] == row["hops"] == [0, 1, 2, 3, 1, 4]
        assert path.relationships[1] == path.relationships[4]
    assert row["same"] and row["type"].startswith("PATH")


def test_nodes_lists_and_patterns_name_nodes(demo):
    (row,) = demo(
        "MATCH (c {name: 'C'}), (w WHERE w.name IN ['Ben', 'Ivy']) WITH c, collect(w) AS via "
        "CALL lscr.reach(c, ['(x {name: \"P\"})'], {via: via}) YIELD waypoints, path RETURN waypoints, length(path) AS hops"
    )
    assert [node["name"] for node in row["waypoints"]] == ["Ben"] and row["hops"] == 3


def test_batches_sweeps_and_matches(demo):
    rows = demo(
        "MATCH (c {name: 'C'}), (p {name: 'P'}) CALL lscr.reachMany([[c, p], [p, c], [c], [c, 'Person:name=Z']]) YIELD source, reachable, error RETURN *"
    )
    assert [(row["reachable"], bool(row["error"])) for row in rows] == [
        (True, False),
        (False, False),
        (None, True),
        (None, True),
    ]
    assert rows[1]["source"]["name"] == "P"
    for call, expected in {
        "reachable('Person:name=Ben', {types: ['TRANSFER']})": {"Ben", "Eve", "P"},
        "waypoints('Person:name=C', 'Person:name=P', {via: '(x)-[:MARRIED_TO]-()', orderedBy: 'at'})": {"Ben"},
        "match('(x {name: $name})', {params: {name: 'Amy'}})": {"Amy"},
    }.items():
        assert set(demo.value(f"CALL lscr.{call} YIELD node RETURN collect(node.name)")) == expected


@pytest.mark.parametrize(
    ("config", "hops"),
    [
        ("where: 'r.amount > 5000'", 4),
        ("stopAt: ['Person:name=Finn', 'Person:name=Gus']", 3),
        ("minHops: 4, simple: true", 4),
        ("types: {sequence: [{repeat: 'TRANSFER', least: 1, most: 2}, 'MARRIED_TO', {repeat: 'FRIEND_OF'}]}", 5),
        ("via: {type: 'MARRIED_TO'}", 5),
        ("excludeTypes: [{type: 'TRANSFER', where: 'r.amount < 5000'}], types: ['TRANSFER']", 4),
        ("orderedBy: {key: 'at', amount: 'amount', ratio: [0.9, 1.0], maxGap: duration('P7D')}", 4),
        ("orderedBy: {key: 'at', amount: 'amount', ratio: [0.9, 1.0], maxGap: duration('P6D')}", None),
        ("orderedBy: {key: 'at', skipUntimed: true}, via: 'Person:name=Ivy'", 5),
        ("orderedBy: {key: 'at', falling: true}, via: 'Person:name=Gus'", 2),
    ],
)
def test_options_in_camel_case(demo, config, hops):
    assert demo(f"CALL lscr.reach({ENDS}, {{{config}}})")[0]["hops"] == hops


def test_walks_subgraph_and_choke_points(demo):
    assert [len(row["path"]) for row in demo(f"CALL lscr.walks({ENDS}, {{orderedBy: 'at'}})")] == [2, 4]
    assert len(demo(f"CALL lscr.walks({ENDS}, {{limit: 3}})")) == 3
    (row,) = demo(f"CALL lscr.subgraph({ENDS}, {{orderedBy: 'at', via: 'Person:name=Ben'}})")
    assert {node["name"] for node in row["nodes"]} == {"C", "Dana", "Ben", "Eve", "P"}
    assert len(row["relationships"]) == 4 and [node["name"] for node in row["waypoints"]] == ["Ben"]
    rows = demo(f"CALL lscr.chokePoints({ENDS}, {{via: 'Person:name=Ben'}})")
    assert {row["node"]["name"] for row in rows if row["kind"] == "node"} == {"Dana", "Ben"}
    assert {row["relationship"]["amount"] for row in rows if row["kind"] == "relationship"} == {9500, 9400}
    with pytest.raises(ClientError, match="Did you mean 'limit'"):
        demo(f"CALL lscr.walks({ENDS}, {{limits: 3}})")


def test_a_null_waypoint_is_warned_of_also_when_the_plugin_confirms_the_walk(demo):
    for _ in range(3):  # cold, and then warm
        (row,) = demo(
            f"OPTIONAL MATCH (w:Person {{name: 'Z'}}) CALL lscr.reach({ENDS}, {{via: w}}) YIELD warnings RETURN warnings"
        )
        assert "no waypoint was required" in row["warnings"][0]


def test_a_batch_gives_causes_and_walks_only_when_asked(demo):
    def evidence(**config):
        pairs = [["C", "Eve"], ["Dana", "P"], ["Eve", "C"], ["C", "Z"]]
        rows = demo(
            "CALL lscr.reachMany($pairs, $config)",
            pairs=pairs,
            config={"key": ["Person", "name"], "maxHops": 2, **config},
        )
        assert [row["reachable"] for row in rows] == [False, True, False, None]
        return [row["cause"] for row in rows], [row["walk"] for row in rows]

    causes, walks, nulls = (
        ["too_long", None, "not_connected", None],
        [None, ["Dana", "Ben", "P"], None, None],
        [None] * 4,
    )
    assert evidence(explain=True, witness=True) == (causes, walks)
    assert (evidence(explain=True), evidence(witness=True)) == ((causes, nulls), (nulls, walks))
    assert evidence() == evidence(explain=False, witness=None) == (nulls, nulls)
    assert demo("CALL lscr.reachMany([], {types: ['ABSENT'], witness: true})") == []


def test_a_batchs_walk_is_keys_of_any_kind_or_else_element_ids(db):
    ids = db.value(
        "CREATE (a:N {id: 1, day: date('2020-01-01')})-[:A]->(b:N {id: 2, day: date('2020-01-02')}) RETURN [elementId(a), elementId(b)]"
    )
    for pair, key, walk in [
        ("1, 2", "['N', 'id']", [1, 2]),
        ("date('2020-01-01'), date('2020-01-02')", "['N', 'day']", ["2020-01-01", "2020-01-02"]),
        ("'N:id=1', 'N:id=2'", "null", ids),
    ]:
        assert db(f"CALL lscr.reachMany([[{pair}]], {{key: {key}, witness: true}})")[0]["walk"] == walk


def test_reachable_gives_hops_only_when_asked(demo):
    call = "CALL lscr.reachable('Person:name=C', $config) YIELD node, hops RETURN node.name, hops"
    config = {"via": "Person:name=Ben", "orderedBy": "at"}
    assert dict(map(tuple, demo(call, config=config | {"hops": True}))) == {"Ben": 2, "Eve": 3, "P": 4}
    assert dict(map(tuple, demo(call, config=config))) == {"Ben": None, "Eve": None, "P": None}


def test_a_released_query_keeps_its_own_variable_of_a_newer_columns_name(demo):
    call = "WITH 7 AS hops CALL lscr.reachable('Person:name=P', {hops: true}) YIELD node RETURN *"
    assert [(sorted(row.keys()), row["hops"]) for row in demo(call)] == [(["hops", "node"], 7)]


@pytest.mark.parametrize(
    "value",
    [
        "date('2019-04-01')",
        "datetime('2019-04-01T10:00:00.123456789+05:30')",
        "datetime('2019-04-01T10:00:00Z')",
        "datetime('2021-10-31T02:30:00+01:00[Europe/Berlin]')",
        "localdatetime('2019-04-01T10:00:00.000000001')",
        "time('10:00:00.5-03:00')",
        "localtime('10:00')",
        "duration('P1M2DT3.5S')",
        "point({latitude: 1, longitude: 2})",
        "[9007199254740993, 1]",
        "1.0 / 0",
        "1.0",
    ],
)
def test_parameters_arrive_intact(db, value):
    pattern = "(x:N) WHERE x.v = $p.v AND valueType(x.v) = valueType($p.v)"
    db(f"CREATE (:N {{v: {value}}})")
    assert (
        len(
            db(
                "MATCH (n:N) CALL lscr.match($pattern, {params: {p: {v: n.v}}}) YIELD node RETURN node",
                pattern=pattern,
            )
        )
        == 1
    )


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"maxHop": 3}, "Did you mean 'maxHops'"),
        ({"max_hops": 3}, "Did you mean 'maxHops'"),
        ({"via": "(x) DELETE x"}, "only read"),
        ({"via": ENDLESS.replace(":N", ":Person").replace("x.id", "size(x.name)"), "timeout": 0.5}, "timeout"),
    ],
)
def test_an_error_reaches_the_caller_in_words(demo, config, message):
    with pytest.raises(ClientError, match=message):
        demo(REACH, config=config)


def test_a_reason_that_costs_a_search_is_given_when_asked_for(demo):
    assert "explain: true" in demo(REACH, config={"maxHops": 1})[0]["reason"]
    why_not = demo(REACH, config={"maxHops": 1, "explain": True})[0]["whyNot"]
    assert why_not == {"cause": "too_long", "limits": ["max_hops"], "hops": 2, "helpfulTypes": [], "key": None}


def test_a_caller_with_uncommitted_writes_is_told_and_never_given_a_no(demo):
    def after_writing(call):
        with demo.driver.session() as session, session.begin_transaction() as transaction:
            transaction.run("MATCH (p {name: 'P'}), (c {name: 'C'}) CREATE (p)-[:BACK]->(c), (:New)").consume()
            row = transaction.run(call, config={}).single()
            transaction.rollback()
            return row

    assert "uncommitted" in after_writing(REACH)["warnings"][0]
    for call in (
        "CALL lscr.reach('Person:name=P', 'Person:name=C')",
        "MATCH (n:New) CALL lscr.reach(n, n) YIELD reachable RETURN reachable",
        "CALL lscr.match('(x:New)')",
        "CALL lscr.index.build()",
    ):
        with pytest.raises(ClientError, match="uncommitted"):
            after_writing(call)


@pytest.mark.parametrize("commit", [True, False])
def test_annotating_while_holding_locks_is_part_of_the_callers_transaction(demo, kg, run, commit):
    run("uninstall")  # so that the migrations run while the locks are held, too
    with demo.driver.session() as session, session.begin_transaction() as transaction:
        transaction.run("MATCH (n:Person)-[r]-() SET n.seen = true, r.seen = true").consume()
        for name in ("case", "another"):
            transaction.run("CALL lscr.annotate($name, 'Person:name=C', 'Person:name=P')", name=name).consume()
        transaction.commit() if commit else transaction.rollback()
    assert kg.annotations()["name"].tolist() == ["another", "case"] * commit
    assert demo.value("MATCH (n:LscrMarked) RETURN count(n)") == 3 * commit


def test_cancelling_the_query_ends_the_work_and_the_next_call_works(db):
    db.create([0], [])
    with ThreadPoolExecutor(1) as thread:
        call = thread.submit(db, "CALL lscr.reach('N:id=0', 'N:id=0', {via: $via})", via=ENDLESS)
        eventually(lambda: endless_is_running(db))
        db(
            "SHOW TRANSACTIONS YIELD transactionId AS id, currentQuery WHERE currentQuery STARTS WITH 'CALL lscr.reach' "
            "TERMINATE TRANSACTIONS id YIELD message RETURN message"
        )
        with pytest.raises(Neo4jError, match="terminated"):
            call.result(60)
    eventually(lambda: not endless_is_running(db))
    assert db.value("CALL lscr.reach('N:id=0', 'N:id=0')") is True
