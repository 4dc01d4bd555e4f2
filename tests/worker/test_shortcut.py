"""`lscr.reach` when the plugin tells the worker what changed, and confirms the witness in its place."""

import threading
from concurrent.futures import ThreadPoolExecutor
from random import Random

import pytest
from neo4j.exceptions import ClientError

from tests.support import oracle
from tests.support.graphs import arguments, check_walk, config, create_islands, eventually
from tests.support.oracle import Edge

CALL = "MATCH (s:N {id: $s}), (t:N {id: $t}) CALL lscr.reach(s, t, $config) YIELD reachable, path, waypoints, stats"


def call(db, s, t, **config):
    return db(f"{CALL} RETURN *", s=s, t=t, config=config)[0]


def warm(db, s, t, **config):
    eventually(lambda: call(db, s, t, **config)["stats"]["roundTrips"] == 0)


@pytest.fixture
def chain(db):
    db.create(range(4), [Edge(0, 0, 1, "A", 1), Edge(1, 1, 2, "A", 2)])
    return db


@pytest.mark.parametrize(
    ("config", "making", "undoing"),
    [
        ({}, "MATCH (a:N {id: 2}), (b:N {id: 3}) CREATE (a)-[:A]->(b)", "MATCH ()-[r]->(:N {id: 3}) DELETE r"),
        ({"via": "(x:N) WHERE x.risk > 1"}, "MATCH (n:N {id: 1}) SET n.risk = 2", "MATCH (n:N {id: 1}) SET n.risk = 1"),
        ({"via": "(x:Flagged)"}, "MATCH (n:N {id: 1}) SET n:Flagged", "MATCH (n:N {id: 1}) REMOVE n:Flagged"),
        ({"where": "r.note = 'é'"}, "MATCH ()-[r]->() SET r.note = 'é'", "MATCH ()-[r {id: 1}]->() SET r.note = 'e'"),
        ({"orderedBy": "at"}, "MATCH ()-[r {id: 1}]->() SET r.at = 2", "MATCH ()-[r {id: 1}]->() SET r.at = 0"),
    ],
)
def test_each_write_counts_at_once_with_no_call_back(chain, config, making, undoing):
    target = 2 if config else 3
    chain(making)
    warm(chain, 0, target, **config)
    trips = []
    for _ in range(5):
        for write, expected in ((undoing, False), (making, True)):
            chain(write)
            row = call(chain, 0, target, **config)
            assert row["reachable"] is expected
            trips.append(row["stats"]["roundTrips"])
    assert 0 in trips[1::2]


def test_keyed_ends_and_waypoints_come_back_as_from_a_full_call(demo):
    def ask(**more):
        text = "CALL lscr.reach('Person:name=C', 'Person:name=P', $config)"
        return demo(text, config={"via": {"inOrder": ["Person:name=Dana", "Person:name=Eve"]}, **more})[0]

    eventually(lambda: ask()["stats"]["roundTrips"] == 0)
    quick, full = ask(), ask(explain=True)
    assert full["stats"]["roundTrips"] > 0 and quick.data() | {"stats": None} == full.data() | {"stats": None}
    assert [node["name"] for node in quick["waypoints"]] == ["Dana", "Eve"]


def test_a_deleted_end_is_an_error_and_not_a_no(chain):
    warm(chain, 0, 2)
    gone = "MATCH (s:N {id: 0}), (t:N {id: 3}) CALL { MATCH (n:N {id: 3}) DELETE n } IN TRANSACTIONS WITH s, t"
    with pytest.raises(ClientError, match="no longer in the database"):
        chain(f"{gone} CALL lscr.reach(s, t) YIELD reachable RETURN reachable")


def test_answers_agree_with_the_oracle_between_writes(db):
    random = Random(5)
    graphs = [(nodes, list(edges)) for nodes, edges in create_islands(db, random, 5)]
    trips = []
    for number in range(120):
        nodes, edges = random.choice(graphs)
        if edges and random.random() < 0.5:
            db("MATCH ()-[r {id: $id}]->() DELETE r", id=edges.pop(random.randrange(len(edges))).id)
        else:
            edges += oracle.random_edges(random, nodes, 1, first_id=10_000 + number)
            db.link(edges[-1:])
        case = oracle.random_question(random, nodes, tuple(edges))
        source, target, options = arguments(case)
        (row,) = db("CALL lscr.reach($source, $target, $config)", source=source, target=target, config=config(options))
        check_walk(case, *(((), ()) if row["path"] is None else (row["path"].nodes, row["path"].relationships)))
        trips.append(row["stats"]["roundTrips"])
    assert 0 in trips


def test_a_lasting_walk_is_found_while_a_writer_keeps_replacing_a_shorter_one(db):
    db.create(range(3), [Edge(0, 0, 2, "A"), Edge(1, 2, 1, "A")])
    warm(db, 0, 1, types=["A"])
    done = threading.Event()

    def write():
        while not done.is_set():
            db(
                "MATCH (a:N {id: 0}), (b:N {id: 1}) CALL { MATCH (:N {id: 0})-[r]->(:N {id: 1}) DELETE r } "
                "CREATE (a)-[:B]->(b), (a)-[:A]->(b)"
            )
            done.wait(0.01)

    def ask():
        return [db(f"{CALL} RETURN reachable", s=0, t=1, config={"types": ["A"]})[0][0] for _ in range(60)]

    with ThreadPoolExecutor(4) as threads:
        writer = threads.submit(write)
        try:
            verdicts = [each for some in threads.map(lambda _: ask(), range(3)) for each in some]
        finally:
            done.set()
        writer.result()
    assert verdicts and all(verdicts)
