"""A write at each round trip of each kind of question in turn: the answer is that of before it, or of after it.

There is no race. A proxy on the wire commits the write before it passes a request on.
"""

import json
import re
import threading
from itertools import count
from typing import NamedTuple

import pytest

import lscr_neo4j as lscr
from tests.support.asking import is_torn
from tests.support.proxy import Proxy
from tests.support.ways import DISTANT, by_candidates

pytestmark = pytest.mark.filterwarnings("ignore::lscr_neo4j.LscrWarning")

S, T = lscr.node("N", id="s"), lscr.node("N", id="t")
NODES = "CREATE (s:N {id: 's'}), (t:N {id: 't'}), (a:N {id: 'a'}), (b:N {id: 'b'}), (z:N {id: 'z'}) CREATE "
THEM = "MATCH (s:N {id: 's'}), (t:N {id: 't'}), (a:N {id: 'a'}), (b:N {id: 'b'}) "


class Case(NamedTuple):
    graph: str
    there: str
    back: str
    options: dict
    hops: tuple  # before the first write, and after it
    source: object = S


REPLACE = "MATCH (s)-[r:R {n: 'A'}]->(t) CREATE (s)-[:R {n: 'A'}]->(t) DELETE r"
ANOTHER_SOURCE = "MATCH (s:N {id: 's'})-[:R]->(t) CREATE (:N {id: 's'})-[:R]->(t) DETACH DELETE s"
FLIP = "MATCH ()-[r:R]->() SET r.ok = NOT r.ok, r.n = CASE r.n WHEN 'A' THEN 'B' ELSE 'A' END"
MOVE = "MATCH (old)-[q:OWNS]->(z), (new:N) WHERE new.id IN ['a', 'b'] AND new <> old CREATE (new)-[:OWNS]->(z) DELETE q WITH * MATCH ()-[r:R]->() SET r.ok = NOT r.ok"
CASES = {
    "a hop is replaced": Case("(s)-[:R {n: 'A'}]->(t)", REPLACE, REPLACE, {"where": "toLower(r.n) = 'a'"}, (1, 1)),
    "a route goes as its waypoint comes": Case(
        "(s)-[:R]->(a)-[:R]->(t), (z)-[:OWNS]->(z)",
        THEM + "MATCH (s)-[r]->(a) DELETE r CREATE (a)-[:OWNS]->(b)",
        THEM + "MATCH (a)-[r]->(b) DELETE r CREATE (s)-[:R]->(a)",
        {"types": ["R"], "via": "(x)-[:OWNS]->()"},
        (None, None),
    ),
    "the source is replaced": Case("(s)-[:R]->(t)", ANOTHER_SOURCE, ANOTHER_SOURCE, {}, (1, 1)),
    "the same, for a pattern that only Neo4j reads": Case(
        "(s)-[:R]->(a)-[:R]->(t), (z)-[:OWNS]->(z)",
        THEM + "MATCH (s)-[r]->(a) DELETE r CREATE (a)-[:OWNS]->(b)",
        THEM + "MATCH (a)-[r]->(b) DELETE r CREATE (s)-[:R]->(a)",
        {"types": ["R"], "via": "(x)-[:OWNS]->{1}()"},
        (None, None),
    ),
    "a column and a set": Case(
        "(s)-[:R {n: 'A', ok: false}]->(t)", FLIP, FLIP, {"where": "r.ok AND toLower(r.n) = 'a'"}, (None, None)
    ),
    "the shortest walk is replaced beside a longer": Case(
        "(s)-[:R {n: 'A'}]->(t), (s)-[:R]->(a)-[:R]->(b)-[:R]->(t)", REPLACE, REPLACE, {}, (1, 1)
    ),
    "what is avoided, at any distance, moves with the routes": Case(
        "(s)-[:R {ok: true}]->(a)-[:R {ok: true}]->(t), (s)-[:R {ok: false}]->(b)-[:R {ok: false}]->(t), (a)-[:OWNS]->(z)",
        MOVE,
        MOVE,
        {"types": ["R"], "where": "r.ok", "avoid": "(x:N)-[:OWNS*]->(:N {id: 'z'})"},
        (None, None),
    ),
    "the source is a pattern that moves with the routes": Case(
        "(a)-[:R {ok: true}]->(t), (b)-[:R {ok: false}]->(s)-[:R {ok: false}]->(t), (a)-[:OWNS]->(z)",
        MOVE,
        MOVE,
        {"types": ["R"], "where": "r.ok"},
        (1, 2),
        "(x:N)-[:OWNS]->(:N {id: 'z'})",
    ),
    "what is shown turns the answer": Case(
        "(s)-[:R]->(a)-[:R]->(t), (s)-[:R]->(b)-[:R]->(z)-[:R]->(t)",
        THEM + "SET a.risk = 9, a:Hot, t.seen = 1",
        THEM + "REMOVE a.risk, a:Hot, t.seen",
        {"avoid": "(x:N) WHERE x.risk > 5"},
        (2, 3),
    ),
}


def shown(entity):
    return sorted(getattr(entity, "labels", None) or [entity.type]), sorted(entity.items())


def walk(answer):
    return list(map(shown, answer.nodes)), list(map(shown, answer.relationships))


def table(frame, *columns):
    return sorted(json.dumps(row, sort_keys=True, default=str) for row in frame[list(columns)].to_dict("records"))


def listed(frame, *more):
    return table(frame, "labels", "properties", *more), frame.attrs["warnings"]


def reach(kg, source, options):
    answer = kg.reach(source, T, **options)
    return walk(answer), answer.warnings


def walks(kg, source, options):
    found = kg.walks(source, T, **options)
    return list(map(walk, found)), [warning for each in found for warning in each.warnings]


def subgraph(kg, source, options):
    found = kg.subgraph(source, T, **options)
    return (
        table(found.nodes, "labels", "properties"),
        table(found.relationships, "type", "properties"),
    ), found.warnings


def reach_many(kg, source, options):
    frame = kg.reach_many([(source, T), (T, source)], witness=True, **options)
    return (table(frame, "reachable", "hops", "error"), [each and len(each) for each in frame["walk"]]), frame.attrs[
        "warnings"
    ]


def by_key(kg, source, options):
    frame = kg.reach_many([("s", "t"), ("a", "t")], key=("N", "id"), witness=True, **options)
    return table(frame, "source", "reachable", "hops", "error", "walk"), frame.attrs["warnings"]


def reach_each(kg, source, options):
    found = kg.reach_each(source, T, each="source", **options)
    return [[dict(each) for each in walk.nodes + walk.relationships] for walk in found], found.warnings


def cut(kg, source, options):
    frame = kg.cut(source, T, **options)
    return len(frame), frame.attrs["warnings"]


CALLS = [
    reach,
    walks,
    subgraph,
    reach_many,
    by_key,
    lambda kg, source, options: listed(kg.choke_points(source, T, **options)),
    lambda kg, source, options: listed(kg.waypoints(source, T, **options)),
    lambda kg, source, options: listed(kg.reachable(source, hops=True, **options), "hops"),
    lambda kg, source, options: listed(kg.match(source)),
    reach_each,
    cut,
    lambda kg, source, options: listed(kg.choke_points(source, T, each="source", **options), "count"),
    lambda kg, source, options: listed(kg.reachable(source, among=T, count=True, **options), "walks"),
]


class Wire:
    """Commits a case's write, there and back in turn, at the request of one's choice."""

    def __init__(self, db, proxy, case):
        self.db, self.case, self.state, self._left = db, case, 0, None
        self._writing = threading.Lock()
        db(NODES + case.graph)
        proxy.on_request = self._on_request

    def write(self):
        with self._writing:
            self.db(self.case.back if self.state else self.case.there)
            self.state = 1 - self.state

    def at_each_request(self, prepare, ask):
        """Yields what `ask` gives with the write before its first request, then its second, until it makes no more."""
        for request in count():
            prepare()
            self._left = request
            result = ask()
            was_written, self._left = self._left is None, None
            if not was_written:
                return
            yield result

    def _on_request(self, data):
        if self._left == 0:
            self._left = None
            self.write()
        elif self._left is not None:
            self._left -= 1


def quiet_results(db, wire, calls):
    """For each call, what it gives in the two states while nothing is written."""
    case, results = wire.case, {call: [] for call in calls}
    with db.connect() as kg:
        for hops in case.hops:
            assert kg.reach(case.source, T, **case.options).hops == hops
            for call in calls:
                results[call].append(call(kg, case.source, case.options)[0])
            wire.write()
    return results


@pytest.mark.parametrize("way", ["plugin", "bookmarks", "live", *DISTANT])
@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_one_write_never_mixes_two_moments_and_needs_no_warning(db, case, way):
    """On a connection that is up to date, on one that is a write behind, and with `max_staleness`."""
    with Proxy(db.running.uri) as proxy, db.connect(way, proxy.uri) as kg:
        wire = Wire(db, proxy, case)
        for call, right in quiet_results(db, wire, CALLS[:4] if way in DISTANT else CALLS).items():

            def up_to_date(call=call):
                call(kg, case.source, case.options)

            def behind():
                up_to_date()
                wire.write()

            ways_to_ask = [(up_to_date, {})] if way == "live" else [(behind, {}), (up_to_date, {"max_staleness": 60})]
            if way in DISTANT:
                ways_to_ask = [(behind, {})]
            if way == "bookmarks" and "seen" in case.there and call in (reach, walks):
                del ways_to_ask[1]  # with no log, a stale walk that still holds is shown as it is now
            for prepare, more in ways_to_ask:
                options = case.options | more
                for result, warnings in wire.at_each_request(prepare, lambda: call(kg, case.source, options)):  # noqa: B023
                    assert not is_torn(warnings)
                    assert result in right, (call, more)


@pytest.mark.parametrize(
    "name", [name for name, case in CASES.items() if re.search(r"toLower|\*|\{1", str(case.options))]
)
def test_one_write_never_mixes_the_copy_with_tested_candidates(db, monkeypatch, name):
    by_candidates(monkeypatch)
    test_one_write_never_mixes_two_moments_and_needs_no_warning(db, CASES[name], "plugin")


@pytest.mark.parametrize("way", ["plugin", "bookmarks"])
@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_a_stale_copy_is_never_joined_to_what_neo4j_has_now(db, case, way):
    with Proxy(db.running.uri) as proxy:
        wire = Wire(db, proxy, case)
        for call, right in quiet_results(db, wire, CALLS).items():
            with db.connect(way) as kg:
                kg.warm(**{name: value for name, value in case.options.items() if name == "types"})
                wire.write()
                result, warnings = call(kg, case.source, case.options | {"max_staleness": 60})
                assert result in right and not is_torn(warnings), call


@pytest.mark.parametrize("way", ["plugin", "bookmarks"])
@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_a_write_while_the_copy_is_first_read(db, case, way):
    with Proxy(db.running.uri) as proxy:
        wire, opened = Wire(db, proxy, case), []
        right = quiet_results(db, wire, [subgraph])[subgraph]

        def connect_anew():
            if opened:
                opened.pop().close()
            opened.append(db.connect(way, proxy.uri))

        for result, warnings in wire.at_each_request(
            connect_anew, lambda: subgraph(opened[0], case.source, case.options)
        ):
            assert result in right and not is_torn(warnings)
        opened.pop().close()


def test_the_table_the_picture_and_the_last_line_of_choke_points_are_of_one_moment(db, run, monkeypatch, tmp_path):
    case = Case(
        "(s)-[:R]->(a)-[:R]->(t), (s)-[:R]->(b)-[:R]->(t)",
        "MATCH ()-[r]->(:N {id: 't'}) DELETE r",
        THEM + "CREATE (a)-[:R]->(t), (b)-[:R]->(t)",
        {},
        (2, None),
    )

    def command():
        done = run("choke-points", "N:id=s", "N:id=t", "--html", tmp_path / "cuts.html")
        return (
            done.stdout,
            done.stderr,
            re.findall(r"\d+ nodes and \d+ relationships", (tmp_path / "cuts.html").read_text()),
        )

    with Proxy(db.running.uri) as proxy:
        wire = Wire(db, proxy, case)
        monkeypatch.setenv("NEO4J_URI", proxy.uri)
        right = [command(), wire.write() or command()]
        results = list(wire.at_each_request(lambda: wire.state and wire.write(), command))
    assert right[0] != right[1] and len(results) > 5 and [each for each in results if each not in right] == []


@pytest.mark.parametrize("way", ["plugin", "bookmarks", "live", *DISTANT])
def test_a_write_at_every_round_trip_gives_a_warning_or_a_right_answer(db, way):
    case = CASES["a hop is replaced"]
    with Proxy(db.running.uri) as proxy, db.connect(way, proxy.uri) as kg:
        wire = Wire(db, proxy, case)
        rights = quiet_results(db, wire, CALLS[2:5])
        proxy.on_request = lambda data: wire.write()
        outcomes = [(call(kg, S, case.options | {"timeout": 600}), right) for call, right in rights.items()]
        proxy.on_request = lambda data: None
    assert all(result in right or is_torn(warnings) for (result, warnings), right in outcomes)
    assert any(is_torn(warnings) for (_, warnings), _ in outcomes)


TOP = "(x:Hot)<-[q:PAID]-() WITH x, sum(q.amount) AS total ORDER BY total DESC LIMIT 1"


@pytest.fixture
def ranked(db):
    """Only a leads from s to t, and it is paid more than b."""
    db(NODES + "(s)-[:R]->(a)-[:R]->(t), (z)-[:PAID {amount: 2}]->(a), (z)-[:PAID {amount: 1}]->(b) SET a:Hot, b:Hot")
    db("CREATE (:Far), (:Far)")


@pytest.mark.parametrize(
    "write",
    [
        "CREATE (:Far)",
        "MATCH (far:Far) CREATE (far)-[:PAID {amount: 5}]->(far)",
        "MATCH (far:Far), (hot:Hot) CREATE (far)-[:SAW {amount: 5}]->(hot)",
    ],
)
@pytest.mark.parametrize(
    "pattern",
    [TOP, "(x:Hot) WITH x ORDER BY x.id LIMIT 1", "(x:Hot) WHERE COUNT { (x)<-[:PAID]-() } > 0 WITH x LIMIT 2"],
)
def test_writes_that_a_pattern_cannot_match_give_no_warning(db, ranked, pattern, write):
    with Proxy(db.running.uri) as proxy, db.connect("plugin", proxy.uri) as kg:
        kg.warm(types=["R"])
        proxy.on_request = lambda data: db(write)
        answer = kg.reach(S, T, types=["R"], via=pattern, timeout=600)
        proxy.on_request = lambda data: None
    assert answer.hops == 2 and not is_torn(answer.warnings)


def test_a_witness_through_a_ranking_is_confirmed_in_the_last_attempt(db, ranked):
    with Proxy(db.running.uri) as proxy, db.connect("plugin", proxy.uri) as kg:
        kg.warm(types=["R"])
        proxy.on_request = lambda data: db("MATCH ()-[q:PAID]->() SET q.amount = q.amount + 1")
        answer = kg.reach(S, T, types=["R"], via=TOP, timeout=600)
        proxy.on_request = lambda data: None
    assert answer.hops == 2 and is_torn(answer.warnings)


@pytest.mark.parametrize("after", ["", "REMOVE b:Hot", "DETACH DELETE b"])
def test_a_write_that_a_ranking_can_match_is_noticed_though_its_label_has_gone_since(db, ranked, after):
    """The walk through a goes as b falls behind it, so in no state is there one through the top node."""
    raised = (
        "MATCH (s:N {id: 's'}), (a:N {id: 'a'}), (z:N {id: 'z'}) MERGE (s)-[:R]->(a) "
        "MERGE (b:N {id: 'b'}) MERGE (z)-[q:PAID]->(b) SET b:Hot, q.amount = 3"
    )
    lowered = "MATCH (:N {id: 'z'})-[q:PAID]->(:N {id: 'b'}), (:N {id: 's'})-[r:R]->() SET q.amount = 1 DELETE r"
    for request in count():
        db(raised)
        writes = [None] * request + [lowered, None, after and f"MATCH (b:N {{id: 'b'}}) {after}"]
        with Proxy(db.running.uri) as proxy, db.connect("plugin", proxy.uri) as kg:
            kg.warm(types=["R"])
            assert kg.reach(S, T, types=["R"])
            proxy.on_request = lambda data, writes=writes: writes and (write := writes.pop(0)) and db(write)
            found = kg.waypoints(S, T, types=["R"], via=TOP)
            proxy.on_request = lambda data: None
        assert found.empty and not is_torn(found.attrs["warnings"])
        if lowered in writes:
            break
    assert request > 1


def test_a_warm_question_with_a_hop_in_its_pattern_takes_one_round_trip(db, kg):
    case = CASES["a route goes as its waypoint comes"]
    db(NODES + case.graph + ", (a)-[:OWNS]->(b)")
    for _ in range(2):
        kg.reach(S, T, **case.options)
    for write in ("RETURN 1", "CREATE (:Other {other: 1})"):
        for ends, expected in (((S, T), True), ((T, S), False)):
            db(write)
            answer = kg.reach(*ends, **case.options)
            assert (answer.reachable, answer.stats.round_trips) == (expected, 1)
