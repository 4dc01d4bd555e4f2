"""With no plugin and a server some way off: few round trips and few bytes, and answers as exact as ever."""

from random import Random

import pytest

import lscr_neo4j as lscr
from lscr_neo4j.mirror import writes
from lscr_neo4j.plan import exploring
from tests.support import oracle
from tests.support.asking import CALLS, arguments_for_neo4j, is_torn, tag_each_node
from tests.support.graphs import arguments, eventually, trail_questions
from tests.support.oracle import Edge
from tests.support.proxy import Proxy
from tests.support.ways import DISTANT, DistantLink, as_if

pytestmark = pytest.mark.filterwarnings("ignore::lscr_neo4j.LscrWarning")

TRAIL = {"types": lscr.rel("A", where="r.amount >= $least"), "via": "(x:N) WHERE x.id = $via", "ordered_by": "at"}
LENGTH = 12


def n(number):
    return lscr.node("N", id=number)


def trail(kg, source, target, least=1, **more):
    return kg.reach(n(source), n(target), **TRAIL, params={"least": least, "via": 6}, **more)


@pytest.fixture
def ladder(db):
    """A chain in time order, each of whose hops is there twice, beside 3,000 relationships that no question needs."""
    db.create(range(LENGTH + 1), [Edge(at, at // 2, at // 2 + 1, "A", at // 2, 2) for at in range(2 * LENGTH)])
    db("CREATE (a:Far), (b:Far) WITH * UNWIND range(1, 3000) AS n CREATE (a)-[:A {at: n, amount: n}]->(b)")
    return db


@pytest.fixture
def proxy(ladder):
    with Proxy(ladder.running.uri, delay=0.01) as opened:
        yield opened


@pytest.fixture
def distant(ladder, proxy):
    with ladder.connect("measuring", proxy.uri) as kg:
        yield kg


def test_the_first_question_takes_all_its_hops_in_one_statement(ladder, proxy):
    for source, target, hops, round_trips in ((0, LENGTH, LENGTH, 3), (7, LENGTH, None, 2), (LENGTH, 0, None, 2)):
        with ladder.connect("measuring", proxy.uri) as kg:
            answer = trail(kg, source, target, avoid="(x:Far)")
            assert (answer.hops, answer.warnings, answer.stats.round_trips <= round_trips + 1) == (hops, [], True)
        with ladder.connect("measuring", proxy.uri) as kg:
            assert trail(kg, source, target).stats.round_trips == round_trips


@pytest.mark.parametrize("more", [{}, {"best": "earliest"}, {"best": lscr.cheapest("amount")}, {"shortest": False}])
def test_after_a_write_a_question_takes_two_round_trips_and_reads_only_what_it_needs(ladder, proxy, distant, more):
    distant.warm(**TRAIL, **more)
    assert trail(distant, 1, 7, **more).stats.way == "copy"
    received = proxy.relayed
    asked = [(0, LENGTH, LENGTH), (3, 8, 5), (7, LENGTH, None), (LENGTH, 0, None), (6, 7, 1)]
    for source, target, hops in asked:
        ladder("CREATE (:Log)")
        round_trips = proxy.round_trips
        answer = trail(distant, source, target, least=source / 10, **more)
        assert (answer.hops, answer.warnings, answer.stats.way) == (hops, [], "database")
        assert answer.stats.round_trips == proxy.round_trips - round_trips == 2
    assert not distant.status()["reads_in_background"] and distant.status()["is_outdated"]
    assert proxy.relayed - received < 30_000


@pytest.mark.parametrize("source", [n(0), "(x:N) WHERE x.id < 1", "held"])
def test_ends_that_only_neo4j_can_find_cost_no_further_round_trip(ladder, source):
    options = {"where": "r.amount > 0", "ordered_by": "at"}
    with ladder.connect("guessing") as kg:
        kg.warm(**options)
        kg._context.tracker.complete_later = lambda parts: None  # so the copy never gets the ends' keys
        source = kg.reach(n(0), n(1)).nodes[0] if source == "held" else source
        assert kg.reach(source, n(1), **options).stats.way == "copy"
        for _ in range(2):
            ladder("CREATE (:Log)")
            answer = kg.reach(source, n(LENGTH), **options)
            assert (answer.hops, answer.stats.round_trips) == (LENGTH, 2)


@pytest.mark.parametrize(
    ("write", "hops"),
    [
        ("MATCH (a:N {id: 1}), (b:N {id: 6}) CREATE (a)-[:A {at: 3, amount: 5}]->(b)", 8),
        (
            "MATCH (a:N {id: 6}), (b:N {id: 12}) CREATE (a)-[:A {at: 7, amount: 5}]->(:N)-[:A {at: 8, amount: 5}]->(b)",
            8,
        ),
        ("MATCH (:N {id: 5})-[r]->() SET r.amount = 0", None),
        ("MATCH (:N {id: 9})-[r]->() SET r.at = 2", None),
        ("MATCH (x:N {id: 6}) SET x.id = 66", None),
        ("MATCH (old:N {id: 0}), (new:N {id: 2}) SET old.id = 99, new.id = 0", 10),
        ("MATCH (:N {id: 4})-[r]->() WITH r LIMIT 1 DELETE r", LENGTH),
    ],
)
def test_an_answer_rests_on_what_was_just_read_and_never_on_the_guess(ladder, distant, write, hops):
    distant.warm(**TRAIL)
    ladder(write)
    answer = trail(distant, 0, LENGTH)
    assert (answer.hops, answer.stats.way) == (hops, "database") and answer.stats.round_trips <= 4


def test_the_copy_is_read_again_once_writers_pause_and_then_only_where_it_changed(ladder, proxy, distant):
    ladder(
        "MATCH (a:Far)-->(b) WITH a, b LIMIT 1 UNWIND range(1, 30000) AS n CREATE (a)-[:A {at: n, amount: 0.5}]->(b)"
    )
    received = proxy.relayed
    distant.warm(**TRAIL)
    whole, received = proxy.relayed - received, proxy.relayed
    ladder("MATCH (a:N {id: 1}), (b:N {id: 6}) CREATE (a)-[:A {at: 3, amount: 5}]->(b)")
    eventually(lambda: trail(distant, 5, 7).stats.way == "copy")
    answer = trail(distant, 0, LENGTH)
    assert (answer.hops, answer.stats.way, distant.status()["pulls"]) == (8, "copy", 1)
    assert proxy.relayed - received < whole / 3


def test_a_guess_that_keeps_falling_short_is_read_again_though_writers_never_pause(ladder, distant):
    distant.warm(**TRAIL)
    ladder("MATCH (x:N) SET x.id = x.id + 100")
    ladder.create(range(LENGTH + 1), [Edge(at, at, at + 1, "A", at, 2) for at in range(LENGTH)])

    def is_foreseen():
        ladder("CREATE (:Log)")
        answer = trail(distant, 0, LENGTH)
        assert answer.hops == LENGTH
        return answer.stats.round_trips == 2

    assert not is_foreseen() and eventually(is_foreseen)


def test_a_reading_that_writers_always_overlap_is_made_only_twice(ladder, monkeypatch):
    monkeypatch.setattr(writes, "_ENOUGH_READINGS", 1)
    with Proxy(ladder.running.uri) as proxy, ladder.connect("guessing", proxy.uri) as kg:
        kg._context.tracker.complete_later = lambda parts: None
        proxy.on_request = lambda data: ladder("CREATE (:Log)")
        answer = trail(kg, 0, LENGTH)
        proxy.on_request = lambda data: None
        assert answer.hops == LENGTH and is_torn(answer.warnings) and answer.stats.round_trips <= 6
        assert trail(kg, 0, LENGTH).warnings == []


def test_warnings_and_errors_come_as_they_do_nearby(ladder, distant):
    with pytest.raises(lscr.PatternError, match="may only read"):
        distant.reach(n(0), n(1), via="(x:N) SET x.seen = true", where="r.amount > 0")
    with pytest.raises(lscr.PatternError, match="line 1, column"):
        distant.reach(n(0), n(1), via="(x:N", where="r.amount > 1")
    with pytest.raises(lscr.UnknownNodeError):
        trail(distant, 0, 404)
    assert not ladder.value("RETURN EXISTS { (x {seen: true}) }")
    options = {"via": "(x:Nobody)", "avoid": "(x:N) WHERE x.id < 0", "where": "r.amount > '1'"}
    with ladder.connect("scouting") as scouting, ladder.connect("live") as near:
        right = near.reach(n(0), n(2), **options).warnings
        assert scouting.reach(n(0), n(2), **options).warnings == right and len(right) == 3


def test_a_warning_whose_grounds_were_read_ahead_of_a_write_is_not_given_again(ladder):
    def write_before_the_sync(data):
        if b"lscr.sync" in data:
            proxy.on_request = lambda data: None
            ladder("MATCH (x:N {id: 5}) SET x.barred = true")

    options = {"avoid": lscr.node("N", barred=True), "via": "(x:N)", "where": "r.amount > 0"}
    with Proxy(ladder.running.uri) as proxy, ladder.connect("live", proxy.uri) as kg:
        as_if(kg, DistantLink)
        proxy.on_request = write_before_the_sync
        kg.reach(n(0), n(2), **options)
        assert ladder.value("RETURN COUNT { (x {barred: true}) }") == 1
        assert kg.reach(n(0), n(2), **options).warnings == []


def test_a_condition_that_fails_past_the_walk_or_cannot_stand_in_a_scout_does_no_harm(ladder):
    ladder("MATCH (:N {id: 3})-[r]->() SET r.amount = 0")
    counted = "COUNT { MATCH (a:N) WITH count(a) AS all WHERE all > r.at RETURN all } > 0"
    with ladder.connect("scouting") as kg:
        assert kg.reach(n(0), n(1), where="4 / r.amount > 0", best=lscr.cheapest("amount")).hops == 1
        assert kg.reach(n(0), n(3), where=counted).hops == 3


def test_a_guess_that_has_outgrown_the_memory_limit_is_dropped(ladder, monkeypatch):
    with ladder.connect("bookmarks") as kg:
        as_if(kg, DistantLink)
        kg.warm()
        ladder("MATCH (a:N {id: 0}), (b:Far) UNWIND range(1, 200) AS n CREATE (a)-[:A]->(b)")
        monkeypatch.setattr(exploring, "_BYTES_A_HOP", kg.status()["memory_limit"] // 100)
        assert kg.reach(n(0), n(3)).hops == 3


@pytest.mark.parametrize("way", DISTANT)
def test_each_kind_of_question_agrees_with_the_oracle_on_a_graph_that_the_guess_hardly_knows(db, way):
    random = Random(27)
    with db.connect(way) as kg:
        for case in trail_questions(db, 12 * (way == "guessing"), seed=26):  # other graphs, under the same ids
            kg.reach(*arguments(case)[:2], **arguments(case)[2])
        db("MATCH ()-[r]->() DELETE r")
        db("MATCH (x:N) DELETE x")
        cases = [
            case for at, case in enumerate(trail_questions(db, 120, seed=27)) if at % 8 == 0 or oracle.fewest_hops(case)
        ]
        tag_each_node(db)
        for at, case in enumerate(cases):
            db("CREATE (:Log)")
            asked = arguments_for_neo4j(random, case) if at % 3 == 0 else arguments(case, dated=at % 2)
            warnings, check_it = CALLS[at % len(CALLS)](db, kg, case, *asked)
            assert not is_torn(warnings)
            check_it()
    assert len(cases) > 25
