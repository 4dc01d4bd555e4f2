"""Several statements share one round trip, and the way to the server is measured."""

from contextlib import closing

import pytest

import lscr_neo4j as lscr
from lscr_neo4j.cancelling import CancelScope
from lscr_neo4j.store.connection import open_database
from lscr_neo4j.store.link import Link
from tests.support.proxy import Proxy

STATEMENTS = [
    ("UNWIND range(1, $n) AS n RETURN n", {"n": 3}),
    ("EXPLAIN MATCH (x) RETURN x", {}),
    ("RETURN $text AS text", {"text": "x" * 1000}),
]


@pytest.fixture
def far(server):
    with Proxy(server.running.uri, delay=0.02) as proxy, closing(open_database(proxy.uri, server.auth)) as database:
        yield proxy, database


@pytest.mark.parametrize(("can_borrow", "round_trips"), [(True, 1), (False, 3)])
def test_each_statement_has_its_own_rows_bookmark_and_summary(far, can_borrow, round_trips):
    (proxy, database), scope = far, CancelScope()
    after = database.read("RETURN 1").bookmarks
    database._can_borrow = can_borrow
    database._release_idle()
    database.read("RETURN 1")
    before = proxy.round_trips
    numbers, plan, text = scope.run(lambda: database.read_each(STATEMENTS, after=after))
    assert scope.round_trips == round_trips and (proxy.round_trips - before == 1) == can_borrow
    assert [row["n"] for row in numbers.records] == [1, 2, 3] and text.row["text"] == "x" * 1000
    assert plan.summary.plan and not plan.records and numbers.summary.plan is None
    assert numbers.bookmarks == plan.bookmarks == text.bookmarks == after == database.visible
    assert database.read_each([]) == []


@pytest.mark.parametrize("at", range(4))
@pytest.mark.parametrize("bad", ["UNWIND [1, 0] AS n RETURN 1 / n", "RETURN RETURN RETURN"])
def test_one_that_fails_is_raised_and_leaves_the_connection_usable(far, bad, at):
    _, database = far
    with pytest.raises(lscr.DatabaseError, match=r"by zero|Invalid input"):
        database.read_each([*STATEMENTS[:at], (bad, {}), *STATEMENTS[at:]])
    assert [reply.row[0] for reply in database.read_each([("RETURN 1", {}), ("RETURN 2", {})])] == [1, 2]
    assert database.connections_lost == 0


def test_the_link_sees_the_delay_and_the_bytes(far):
    _, database = far
    link = database.link
    assert link.round_trip >= 0.04 and link.bytes_a_second == pytest.approx(1e7)
    database.read("RETURN range(1, 500000)")
    assert link.bytes_a_second != pytest.approx(1e7)


def test_the_estimates_leave_out_the_servers_work_and_follow_a_change():
    link = Link()
    link.note_wait(0.542, 501)
    link.note_wait(3.0, 0)
    assert link.round_trip == pytest.approx(0.042)
    assert link.seconds_for(2, 1e6) == pytest.approx(0.168)
    link.note_wait(0.0004, 1)
    assert link.round_trip == 0.0004 and link.bytes_a_second == pytest.approx(1e9)
    for _ in range(100):
        link.note_wait(0.1, 0)
    link.note_flow(4_000_000, 2.0)
    assert (link.round_trip, link.bytes_a_second) == (0.1, 2e6)
