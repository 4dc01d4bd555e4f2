"""Every answer reflects every commit before it, whatever is written meanwhile."""

import threading
from itertools import count
from random import Random

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, precondition, rule, run_state_machine_as_test

import lscr_neo4j as lscr
from lscr_neo4j.mirror import tracker
from lscr_neo4j.plan import attempt, retries, view
from lscr_neo4j.plan.retries import Retries
from lscr_neo4j.store import paging
from tests.support import oracle
from tests.support.graphs import ask, check, eventually
from tests.support.memory import growth
from tests.support.oracle import Edge
from tests.support.ways import DISTANT

COPIES = pytest.mark.parametrize("way", ["plugin", "bookmarks"])
EVERY_WAY = pytest.mark.parametrize("any_kg", ["plugin", "bookmarks", "live", *DISTANT], indirect=True)


def n(number):
    return lscr.node("N", id=number)


def chain(db, length):
    db.create(range(length + 1), [Edge(at, at, at + 1, "A", at, 1) for at in range(length)])


def after_each_call(monkeypatch, module, name, *actions):
    """Let another transaction commit at an exact moment of the query."""
    real, pending = getattr(module, name), list(actions)

    def wrapper(*arguments, **keywords):
        result = real(*arguments, **keywords)
        if pending:
            pending.pop(0)()
        return result

    monkeypatch.setattr(module, name, wrapper)


@EVERY_WAY
def test_every_answer_follows_any_mix_of_writes(db, any_kg):
    seeds = st.integers(0, 10**6).map(Random)
    few_questions = st.integers(0, 5).map(Random)  # so that cached node sets and filters are asked for again

    class Database(RuleBasedStateMachine):
        def __init__(self):
            super().__init__()
            db.wipe()
            self.numbers, self.nodes, self.marked = count(100), list(range(5)), {"label": set(), "property": set()}
            self.edges = list(oracle.random_edges(Random(0), self.nodes, 9))
            db.create(self.nodes, self.edges)

        @rule(random=seeds)
        def create(self, random):
            self.nodes.append(next(self.numbers))
            edges = [oracle.random_edges(random, self.nodes, 1, first_id=next(self.numbers))[0] for _ in range(3)]
            db.create(self.nodes[-1:], edges)
            self.edges += edges

        @precondition(lambda self: len(self.nodes) > 2)
        @rule(random=seeds)
        def delete_node(self, random):
            node = self.nodes.pop(random.randrange(len(self.nodes)))
            db("MATCH (x:N {id: $id}) DETACH DELETE x", id=node)
            self.edges = [edge for edge in self.edges if node not in edge[1:3]]

        @precondition(lambda self: self.edges)
        @rule(random=seeds, delete=st.booleans())
        def change_relationship(self, random, delete):
            edge = self.edges.pop(random.randrange(len(self.edges)))
            edge = edge._replace(at=random.choice([None, *range(8)]), amount=random.randrange(4))
            change = "DELETE r" if delete else "SET r.at = $at, r.amount = $amount"
            db(f"MATCH ()-[r {{id: $id}}]->() {change}", **edge._asdict())
            self.edges += [edge] * (not delete)

        @rule(random=seeds, kind=st.sampled_from(["label", "property"]))
        def toggle_mark(self, random, kind):
            node = random.choice(self.nodes)
            self.marked[kind] ^= {node}
            on, off = ("SET x:Hot", "REMOVE x:Hot") if kind == "label" else ("SET x.hot = true", "REMOVE x.hot")
            db(f"MATCH (x:N {{id: $id}}) {on if node in self.marked[kind] else off}", id=node)

        @rule()
        def roll_back(self):
            with db.driver.session() as session, session.begin_transaction() as transaction:
                transaction.run("MATCH (x:N) DETACH DELETE x").consume()
                transaction.rollback()

        @rule()
        def annotate(self):
            any_kg.annotate(any_kg.reach(n(self.nodes[0]), n(self.nodes[-1]), direction="both"), "case")

        @precondition(lambda self: any_kg._context.memory_limit)
        @rule(random=seeds)
        def build_index_or_use_it(self, random):
            if random.random() < 0.4:
                any_kg.index.build(landmarks=2)
            case = oracle.random_question(random, self.nodes, self.edges, paper=True)
            check(case, ask(any_kg, case, algorithm="ins"), shortest=False)

        @rule(random=few_questions)
        def ask_with_any_options(self, random):
            case = oracle.random_question(random, self.nodes, self.edges)
            check(case, ask(any_kg, case))

        @rule(random=few_questions)
        def ask_through_each_pattern(self, random):
            case = oracle.random_question(random, self.nodes, self.edges, paper=True)
            touched = {node for edge in self.edges for node in edge[1:3]}
            for via, matching in {
                "(x:Hot)": self.marked["label"],
                "(x) WHERE x.hot": self.marked["property"],
                "(x) WHERE 'Hot' IN labels(x)": self.marked["label"],
                "(x)-[:A]->()": {edge.start for edge in self.edges if edge.type == "A"},
                "(x) WHERE NOT (x)--()": set(self.nodes) - touched,
            }.items():
                check(case.but(via=(matching,)), ask(any_kg, case, via=via))

    examples = 3 if any_kg._context.database.link.is_distant else 6  # its statements take long to plan
    run_state_machine_as_test(Database, settings=settings(max_examples=examples, stateful_step_count=30))


@COPIES
def test_a_warm_yes_and_a_warm_no_take_one_round_trip(db, way):
    chain(db, 3)
    with db.connect(way) as kg:
        options = {"via": "(x:N {id: 1})", "types": [lscr.rel("A", where="r.amount > 0")], "ordered_by": "at"}
        kg.reach(n(0), n(3), **options)
        assert kg.reach(n(0), n(2), **options).stats.round_trips == 1
        assert kg.reach(n(2), n(0), **options).stats.round_trips == 1
        assert kg.reach(n(0), n(3), via=n(2)).stats.round_trips == 1


def test_with_the_plugin_writes_cost_no_pull_and_unrelated_ones_no_new_match(db, kg):
    chain(db, 3)
    kg.reach(n(0), n(3), via="(x:N {id: 1})")
    for number in range(30):  # enough to be folded in
        db("MATCH (a:N {id: 3}) UNWIND range(1, 5) AS i CREATE (a)-[:B]->(:Other {other: $i})", i=number)
        assert kg.reach(n(0), lscr.node("Other", other=number), via="(x:N {id: 1})").hops == 4
    db("MATCH (x:Other) SET x.other = -1")
    assert kg.reach(n(0), n(3), via="(x:N {id: 1})").stats.round_trips == 1
    assert kg._context.tracker.pulls == 1 and len(kg._context.tracker.kept.graph.hidden) < 100


@COPIES
def test_our_own_writes_cost_no_pull_and_hide_nobody_elses(db, way):
    chain(db, 3)
    with db.connect(way) as kg:
        kg.annotate(kg.reach(n(0), n(3)), "first")
        kg.index.build()
        answer = kg.reach(n(0), n(1))
        assert kg._context.tracker.pulls == 1
        db("MATCH (a:N {id: 2})-[r]->(b) DELETE r CREATE (b)-[:A]->(a)")  # as many relationships as before
        kg.annotate(answer, "second")
        assert not kg.reach(n(0), n(3)) and kg.reach(n(3), n(2))


def test_a_pattern_that_reads_the_clock_is_not_cached(db, any_kg):
    chain(db, 2)
    via = "(x:N {id: 1}) WHERE timestamp() > $moment"
    any_kg.reach(n(0), n(2), via=via, params={"moment": 0})
    params = {"moment": db.value("RETURN timestamp() + 500")}
    any_kg.reach(n(0), n(2), via=via, params=params)
    eventually(lambda: db.value("RETURN timestamp()") > params["moment"])
    assert any_kg.reach(n(0), n(2), via=via, params=params)


@COPIES
def test_max_staleness_skips_the_check_and_says_how_old_the_answer_is(db, way):
    chain(db, 2)
    with db.connect(way) as kg:
        assert kg.reach(n(0), n(2)).stats.age == 0
        db.link([Edge(7, 2, 0, "A")])
        stale = kg.reach(n(2), n(0), max_staleness=3600)
        assert not stale and stale.stats.age > 0
        assert kg.reach(n(2), n(0), max_staleness=0)
        db("MATCH ()-[r {id: 7}]->() DELETE r")
        db.link([Edge(8, 2, 0, "A")])
        assert [each["id"] for each in kg.reach(n(2), n(0), max_staleness=3600).relationships] == [8]


@COPIES
def test_a_pull_that_a_write_overlapped_is_completed_or_not_kept(db, way, monkeypatch):
    chain(db, 2)
    after_each_call(monkeypatch, tracker, "pull", lambda: db.link([Edge(7, 2, 0, "A")]))
    with db.connect(way) as kg:
        kg.warm()
        assert kg.reach(n(2), n(0))
        assert kg._context.tracker.pulls == {"plugin": 1, "bookmarks": 2}[way]


@pytest.mark.parametrize("sparse", [20, 0], ids=["by relationship id", "by node id"])
def test_paging_loses_nothing_when_ids_have_gaps(db, monkeypatch, sparse):
    edges = oracle.random_edges(Random(0), range(40), 400)
    db.create(range(40), edges)
    db("MATCH ()-[r]->() WHERE r.id % 3 = 0 DELETE r")
    monkeypatch.setattr(paging, "PAGE", max(20, db.value("MATCH ()-[r]->() RETURN max(id(r))") // 20))
    monkeypatch.setattr(paging, "_SPARSE", sparse and 10**9)
    monkeypatch.setattr(paging, "_ONE_PAGE", 0)
    with db.connect("bookmarks") as kg:
        kg.warm()
        pulled = kg._context.tracker.kept.graph.base
        rows = [(*row[:3], pulled.type_names[row[3]]) for row in zip(*pulled.edges(), strict=True)]
        assert sorted(rows) == sorted(map(tuple, db("MATCH (a)-[r]->(b) RETURN id(r), id(a), id(b), type(r)")))
        for seed in range(8):
            case = oracle.random_question(Random(seed), range(40), [edge for edge in edges if edge.id % 3])
            check(case.but(timed=True), ask(kg, case.but(timed=True)))


@pytest.mark.parametrize(
    "write",
    [
        "MATCH ()-[r {id: 10}]->() DELETE r",
        "MATCH (x:N {id: 9}) DETACH DELETE x",
        "MATCH (x:N {id: 9}) REMOVE x:Hot",
        "MATCH (x:N {id: 9}) SET x:Cold",
        "MATCH ()-[r {id: 10}]->() SET r.amount = 0",
        "MATCH ()-[r {id: 10}]->() SET r.at = 99",
    ],
)
def test_a_witness_that_changed_after_the_search_is_replaced_by_one_that_holds(db, any_kg, monkeypatch, write):
    chain(db, 3)
    db.create([9], [Edge(10, 0, 9, "A", 1, 1), Edge(11, 9, 3, "A", 2, 1)])
    db("MATCH (x:N) WHERE x.id IN [2, 9] SET x:Hot")
    after_each_call(monkeypatch, view, "best_walk", lambda: db(write))
    answer = any_kg.reach(
        n(0), n(3), via="(x:Hot)", avoid="(x:Cold)", types=[lscr.rel("A", where="r.amount > 0")], ordered_by="at"
    )
    assert [node["id"] for node in answer.nodes] == [0, 1, 2, 3]


def test_a_search_in_the_database_goes_on_when_the_walk_that_ended_it_is_gone(db, monkeypatch):
    chain(db, 8)
    db.link([Edge(20, 0, 8, "A")])
    monkeypatch.setattr(attempt, "Retries", lambda timeout, only_one: Retries(timeout, only_one=True))
    after_each_call(monkeypatch, view, "best_walk", lambda: db("MATCH ()-[r {id: 20}]->() DELETE r"))
    with db.connect("live") as kg:
        answer = kg.reach(n(0), n(8))
        assert answer.hops == 8 and answer.warnings == [attempt.MIXED_MOMENTS]


def test_a_reused_id_never_stands_in_for_a_deleted_node(db, any_kg):
    chain(db, 300)
    held = {node.element_id: node for node in any_kg.reach(n(0), n(40)).nodes[1:]}
    db("MATCH (x:N) WHERE x.id > 0 DETACH DELETE x")

    def reused():
        text = "UNWIND range(1, 2000) AS i CREATE (x:N {id: -i}) RETURN collect(elementId(x))"
        return held.keys() & db.value(text)

    element_id = eventually(reused).pop()
    with pytest.raises(lscr.UnknownNodeError, match="no longer"):
        any_kg.reach(n(0), held[element_id])
    assert not any_kg.reach(n(0), "(x) WHERE elementId(x) = $id", params={"id": element_id})


def test_a_reason_is_about_the_graph_that_gave_the_no(db, any_kg):
    chain(db, 3)
    answer = any_kg.reach(n(0), n(3), max_hops=2)
    db("MATCH ()-[r]->() DELETE r")
    assert answer.why_not.cause == ("too_long" if answer.stats.way == "copy" else "unknown")


@EVERY_WAY
def test_under_steady_writes_a_lasting_walk_is_always_found_and_memory_stays_flat(db, any_kg, monkeypatch):
    monkeypatch.setattr(retries, "_MOST_ATTEMPTS", {True: 3, False: 3})  # these writers never pause
    chain(db, 6)
    db.create([50], [])
    done, failures = threading.Event(), []

    def churn(name):
        try:
            while not done.is_set():
                db(f"MATCH (a:N {{id: 0}}), (b:N {{id: 6}}) CREATE (a)-[:A]->(:{name}:Hot)-[:A]->(b)")
                db(f"MATCH (x:{name}) DETACH DELETE x")
        except Exception as error:
            if "Deadlock" not in str(error):
                failures.append(error)
            churn(name)

    def ask_both():
        answer = any_kg.reach(n(0), n(6), via="(x) WHERE x:Hot OR x.id = 3", timeout=300)
        assert answer.hops in (2, 6) and (answer.hops == 6 or "Hot" in answer.nodes[1].labels)
        assert [each.end_node for each in answer.relationships] == answer.nodes[1:]
        assert not any_kg.reach(n(0), n(50), timeout=300)

    writers = [threading.Thread(target=churn, args=(name,)) for name in ("Left", "Right")]
    for writer in writers:
        writer.start()
    try:
        assert growth(ask_both, 5, 20) < 3 * 2**20
    finally:
        done.set()
        for writer in writers:
            writer.join()
    assert not failures
