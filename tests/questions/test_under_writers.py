"""Real writers, each of whose commits leaves every answer as it was. An answer is that one, or it carries a warning."""

import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from random import Random
from types import SimpleNamespace

import pytest
from neo4j.exceptions import TransientError

from tests.support.asking import CALLS, arguments_for_neo4j, ask_the_procedure, is_torn, tag_each_node
from tests.support.graphs import trail_questions
from tests.support.ways import DISTANT, by_candidates

pytestmark = pytest.mark.filterwarnings("ignore::lscr_neo4j.LscrWarning")

# Each is a twin's place taken by another twin, so the graph stays the same but for its element ids.
REPLACE_A_HOP = (
    "MATCH (a:N {id: $start})-[r:TYPE {id: $id}]->(b) CREATE (a)-[q:TYPE]->(b) SET q = properties(r) DELETE r"
)
REPLACE_A_TAG = "MATCH (x:N {id: $start})-[:TAG]->(old) CREATE (x)-[:TAG]->(:Tag {of: old.of}) DETACH DELETE old"


@contextmanager
def writers(write, count=2, pause=0.04):
    done = threading.Event()

    def keep_writing(seed):
        random, commits = Random(seed), 0
        while not done.wait(random.uniform(0, 2 * pause)):
            try:
                write(random)
                commits += 1
            except TransientError:  # the two have met in a deadlock
                continue
        return commits

    with ThreadPoolExecutor(count) as threads:
        running = [threads.submit(keep_writing, seed) for seed in range(count)]
        try:
            yield
        finally:
            done.set()
        assert all(each.result() for each in running)


@pytest.mark.parametrize(
    ("way", "count"),
    [("plugin", 96), ("candidates", 64), ("bookmarks", 21), ("live", 21), ("scouting", 14), ("guessing", 21)],
)
def test_each_kind_of_question_agrees_with_the_oracle_or_warns(db, monkeypatch, way, count):
    if way == "candidates":
        by_candidates(monkeypatch)
        way = "plugin"
    random, cases = Random(21), trail_questions(db, count, seed=21)
    tag_each_node(db)
    asking, outcomes = SimpleNamespace(case=cases[0], writes=threading.Semaphore(0)), Counter()

    def write(random):  # where the question is
        if not asking.writes.acquire(blocking=False):
            return
        edge = random.choice(asking.case.edges)
        text = random.choice([REPLACE_A_HOP.replace("TYPE", edge.type), REPLACE_A_TAG])
        with one_at_a_time[edge.start % 64]:
            db(text, start=edge.start, id=edge.id)

    one_at_a_time = [threading.Lock() for _ in range(64)]  # or two writers could both replace the same twin
    calls = [*CALLS, ask_the_procedure] if way == "plugin" else CALLS
    with db.connect(way) as kg, writers(write):
        for at, case in enumerate(cases):
            # With no log, any write tears an attempt. So that some answers settle, some questions meet only one.
            asking.writes = threading.Semaphore(1 if way != "plugin" and at % 2 else 1_000_000)
            asking.case = case
            warnings, check_it = calls[at % len(calls)](db, kg, case, *arguments_for_neo4j(random, case))
            outcomes[is_torn(warnings)] += 1
            if not is_torn(warnings):
                check_it()
    assert outcomes[False] > (count * 0.8 if way == "plugin" else 0), outcomes


@pytest.mark.parametrize("way", ["plugin", "bookmarks", "live", *DISTANT])
def test_half_a_commit_is_never_taken_for_a_state(db, way):
    """Just one of two hops is `ok`, and a commit that swaps them is slow to get from the first to the second."""
    db("CREATE (:N {id: 's'})-[:R {ok: true}]->(:N {id: 't'})")
    db("CREATE (a:Far), (b:Far) WITH * UNWIND range(1, 3000) AS n CREATE (a)-[:R {ok: true}]->(b)")
    db("MATCH (s:N {id: 's'}), (t:N {id: 't'}) CREATE (s)-[:R {ok: false}]->(t)")
    outcomes = Counter()
    with db.connect(way) as kg:
        assert kg.reach_many([("s", "t")], key=("N", "id"), where="r.ok")["hops"][0] == 1
        with writers(lambda random: db("MATCH ()-[r:R]->() SET r.ok = NOT r.ok"), count=1, pause=0.02):
            until = time.monotonic() + 5
            while time.monotonic() < until:
                found = kg.subgraph("N:id=s", "N:id=t", where="r.ok")
                outcomes[is_torn(found.warnings) or found.relationships["properties"].tolist() == [{"ok": True}]] += 1
    assert outcomes[True] and not outcomes[False], outcomes
