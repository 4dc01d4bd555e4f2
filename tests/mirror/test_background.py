"""No question waits for a read of the whole graph that it can do without."""

import threading

import pytest

import lscr_neo4j as lscr
from lscr_neo4j.cancelling import current_scope
from lscr_neo4j.graph.column import ColumnKey
from lscr_neo4j.mirror import costs, tracker
from lscr_neo4j.plan.status import status
from tests.support.graphs import eventually, finish_reading
from tests.support.oracle import Edge

WINDOW = {"where": "r.at >= $since", "ordered_by": "at", "params": {"since": 1}}


class Gate:
    """Holds up a read, as a large graph would, until it is opened or the read is cancelled."""

    def __init__(self, monkeypatch, name):
        self.opened, self.waiting, self.most_waiting, real = threading.Event(), 0, 0, getattr(tracker, name)
        monkeypatch.setattr(costs, "_READ_A_SECOND", {True: 0.01, False: 0.01})

        def held_up(*arguments):
            self.waiting += 1
            self.most_waiting = max(self.most_waiting, self.waiting)
            try:
                while not self.opened.wait(0.01):
                    current_scope().check()
            finally:
                self.waiting -= 1
            return real(*arguments)

        monkeypatch.setattr(tracker, name, held_up)


@pytest.fixture
def chain(db):
    db.create(range(5), [Edge(at, at, at + 1, "A", at, at) for at in range(4)])
    return db


@pytest.mark.parametrize("way", ["plugin", "bookmarks"])
@pytest.mark.parametrize("read", ["pull", "read_column"])
def test_the_database_is_searched_while_one_read_at_a_time_goes_on(chain, way, read, monkeypatch):
    gate = Gate(monkeypatch, read)
    with chain.connect(way) as kg:
        answers = [kg.reach("N:id=1", "N:id=4", **WINDOW), kg.reach("N:id=0", "N:id=4", where="r.amount > 0")]
        assert [(each.reachable, each.stats.way) for each in answers] == [(True, "database"), (False, "database")]
        eventually(lambda: gate.waiting)
        assert status(kg._context)["reading"] and status(kg._context)["reads_in_background"]
        gate.opened.set()
        finish_reading(kg)
        assert kg.reach("N:id=1", "N:id=4", **WINDOW).stats.way == "copy" and gate.most_waiting == 1


@pytest.mark.parametrize("way", ["plugin", "bookmarks"])
@pytest.mark.parametrize(
    ("others", "is_waited_for"),
    [("MATCH (x:Other) DELETE x", True), ("RETURN 1", False)],
    ids=["few are left", "many have no relationship"],
)
@pytest.mark.parametrize("order", ["DESC", "ASC"])
def test_a_column_is_priced_by_the_number_of_nodes(db, way, others, is_waited_for, order, monkeypatch):
    db("UNWIND range(1, 2000) AS i CREATE (:Other)")
    db(
        f"MATCH (x:Other) WITH x ORDER BY id(x) {order} LIMIT 2 REMOVE x:Other SET x:N "
        "WITH collect(x) AS both WITH both[0] AS a, both[1] AS b SET a.id = 0, b.id = 1, b.risk = 2 CREATE (a)-[:A]->(b)"
    )
    db(others)
    monkeypatch.setattr(costs, "_READ_A_SECOND", {True: 10_000, False: 10_000})
    with db.connect(way) as kg:
        kg.warm()
        kg._context.tracker.complete_later = lambda parts: None
        assert kg.reach("N:id=0", "N:id=1", via="(x:N) WHERE x.risk > 1")
        assert kg._context.tracker.kept.holds(ColumnKey("node", "property", "risk")) is is_waited_for


def test_the_nodes_are_counted_again_when_changes_are_folded_in(chain, kg):
    kg.warm()
    chain("UNWIND range(1, 200) AS i CREATE ()-[:A]->(), ()")
    assert kg.reach("N:id=0", "N:id=4")
    finish_reading(kg)
    assert costs.Size.of(kg._context.tracker.kept, kg._context.database.row).nodes == 605


def test_a_column_takes_in_what_was_written_while_it_was_read(chain, kg, monkeypatch):
    kg.warm()
    real = tracker.read_column

    def then_a_write(*arguments):
        column = real(*arguments)
        chain("MATCH ()-[r {id: 2}]->() SET r.amount = 0")
        return column

    monkeypatch.setattr(tracker, "read_column", then_a_write)
    kg.warm(where="r.amount > 0")
    answer = kg.reach("N:id=1", "N:id=4", where="r.amount > 0")
    assert not answer and answer.stats.way == "copy"


def test_closing_cancels_the_read(chain, monkeypatch):
    gate = Gate(monkeypatch, "pull")
    with chain.connect() as kg:
        assert kg.reach("N:id=0", "N:id=4")
        eventually(lambda: gate.waiting)
    eventually(lambda: not gate.waiting)
    assert kg._context.tracker.pulls == 0


def test_a_question_does_not_wait_for_changes_to_be_folded_in(chain, kg, monkeypatch):
    assert kg.reach("N:id=1", "N:id=4", **WINDOW)
    gate = Gate(monkeypatch, "sorted_by_time")
    chain("MATCH (a:N {id: 4}) UNWIND range(10, 200) AS id CREATE (a)-[:A {at: id}]->(:N {id: id})")
    assert kg.reach("N:id=1", "N:id=200", **WINDOW).hops == 4
    eventually(lambda: gate.waiting)
    chain("MATCH ()-[r {at: 200}]->() DELETE r")
    assert not kg.reach("N:id=1", "N:id=200", **WINDOW)
    gate.opened.set()
    eventually(lambda: kg._context.tracker.kept.graph.changes == 1)
    assert not kg.reach("N:id=1", "N:id=200", **WINDOW) and kg.reach("N:id=1", "N:id=199", **WINDOW)


def test_an_end_with_no_index_is_named_in_the_status(chain, kg):
    chain("MATCH (x:N) SET x.code = 'c' + x.id")
    assert kg.reach(lscr.node("N", code="c0"), lscr.node("N", id=4))
    assert status(kg._context)["ends_with_no_index"] == ["N:code"]
    chain("CREATE (:N)")
    assert status(kg._context)["changes_behind"] == 1
