"""Many pairs at once: bad rows, order, and a Dask cluster."""

import os
import signal
from datetime import date
from random import Random

import pandas as pd
import pytest

import lscr_neo4j as lscr
from tests.support import oracle
from tests.support.oracle import Edge

KEY = ("N", "id")


def test_a_bad_row_gets_its_own_error_and_order_and_index_are_kept(db, any_kg):
    db.create([0, 1, "a", date(2020, 1, 1)], [Edge(0, 0, 1, "A"), Edge(1, "a", date(2020, 1, 1), "A")])
    rows = [(0, 1), (1, 0), (0, 9), (None, 1), (0, [1]), (2**70, 1), (0.0, 1), (False, 1), ("a", date(2020, 1, 1))]
    pairs = pd.DataFrame(rows, columns=["source", "target"], index=range(90, 0, -10), dtype=object)
    results = any_kg.reach_many(pairs, key=KEY)
    assert list(results.columns) == ["source", "target", "reachable", "hops", "error"]
    assert results.index.equals(pairs.index) and str(results["reachable"].dtype) == "boolean"
    assert results["reachable"].tolist() == [True, False, pd.NA, pd.NA, pd.NA, pd.NA, True, pd.NA, True]
    assert results["error"].notna().equals(results["reachable"].isna())
    assert results["error"][70] == "The target matches no node: N:id = 9."


def test_pairs_may_be_node_sets_a_list_or_empty(db, kg):
    db.create([0, 1], [Edge(0, 0, 1, "A")])
    first, second = kg.reach("N:id=0", "N:id=1").nodes
    results = kg.reach_many([(first, second), ("N:id=1", lscr.node("N", id=0)), ("(x", first), (1, 2, 3)])
    assert results["reachable"].tolist() == [True, False, pd.NA, pd.NA]
    assert kg.reach_many([], key=KEY).empty
    with pytest.raises(lscr.QueryError, match="columns `source` and `target`"):
        kg.reach_many(pd.DataFrame({"a": [0], "b": [1]}), key=KEY)
    with pytest.warns(lscr.LscrWarning, match="'Q'"):
        kg.reach_many([(0, 1)], key=KEY, types=["Q"])


def test_a_dask_cluster_gives_the_same_answers_even_when_a_worker_is_killed(db, kg, run, tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    db.create(range(200), oracle.random_edges(Random(0), range(200), 400))
    pairs = [(a, b) for a in range(0, 200, 4) for b in range(0, 200, 5)]
    options = {"key": KEY, "via": "(x:N) WHERE x.id % 9 = 0"}
    alone = kg.reach_many(pairs, **options)
    assert 0 < alone["reachable"].sum() < len(pairs)
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": str(tmp_path)}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        distributed.Client(cluster) as client,
    ):
        file = tmp_path / "pairs.csv"
        alone[["source", "target"]].to_csv(file, index=False)
        done = run("batch", file, "--key", "N:id", "--via", options["via"], "--scheduler", cluster.scheduler_address)
        assert done.stdout.count("true") == alone["reachable"].sum()

        def tasks_run():
            return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())

        before, with_walks = tasks_run(), kg.reach_many(pairs, client=client, witness=True, **options)
        assert tasks_run() > before and with_walks["hops"].equals(alone["hops"])
        yeses = with_walks[with_walks["reachable"]]
        assert [(walk[0], walk[-1], len(walk) - 1) for walk in yeses["walk"]] == list(
            zip(yeses["source"], yeses["target"], yeses["hops"], strict=True)
        )
        db("MATCH ()-[r]->() WHERE r.amount = 0 REMOVE r.amount")
        cheapest = {**options, "best": lscr.cheapest("amount")}
        with pytest.warns(lscr.LscrWarning, match="has no 'amount'") as warned:
            spread = kg.reach_many(pairs[:200], client=client, **cheapest)
            assert len(warned) and spread["score"].equals(kg.reach_many(pairs[:200], **cheapest)["score"])
        with db.connect("live") as live, pytest.warns(lscr.LscrWarning, match="cluster was not used"):
            assert live.reach_many(pairs[:3], client=client, **options)["hops"].equals(alone["hops"][:3])

        victim, submit, submitted = next(iter(client.run(os.getpid).values())), client.submit, []

        def submit_and_kill(*arguments, **keywords):
            submitted.append(submit(*arguments, **keywords))
            if len(submitted) == 8:
                os.kill(victim, signal.SIGKILL)
            return submitted[-1]

        monkeypatch.setattr(client, "submit", submit_and_kill)
        pd.testing.assert_frame_equal(kg.reach_many(pairs, client=client, **options), alone)
        assert len(submitted) > 8
