"""A batch on a real Dask cluster: how the cluster is named, its workers' releases, and what giving up leaves on it."""

import asyncio
import socket
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import lscr_neo4j as lscr
from lscr_neo4j.cancelling import CancelScope
from lscr_neo4j.questions import cluster as spreading
from tests.support.graphs import eventually
from tests.support.oracle import Edge

distributed = pytest.importorskip("distributed")

KEY, PAIRS, HOPS = ("N", "id"), [(0, 1), (0, 2), (1, 2)], [1, 2, 1]


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    folder = str(tmp_path_factory.mktemp("dask"))
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, local_directory=folder, **local) as running:
        yield running


@pytest.fixture
def client(cluster):
    with distributed.Client(cluster, set_as_default=False) as connected:
        yield connected


@pytest.fixture
def chain(db, kg):
    db.create(range(3), [Edge(0, 0, 1, "A"), Edge(1, 1, 2, "A")])
    return kg


def tasks_run(client):
    return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


def test_an_address_or_a_cluster_serves_as_a_client_and_is_left_as_it_was(chain, cluster, client):
    clients = set(cluster.scheduler.clients)
    for given in (cluster.scheduler_address, cluster):
        before = tasks_run(client)
        assert chain.reach_many(PAIRS, key=KEY, client=given)["hops"].tolist() == HOPS
        assert tasks_run(client) > before
        eventually(lambda: set(cluster.scheduler.clients) <= clients and not cluster.scheduler.tasks)


def test_what_names_no_cluster_is_refused(chain, monkeypatch):
    for given in (True, 8786, " ", ["tcp://127.0.0.1:8786"]):
        with pytest.raises(lscr.QueryError, match="`client` is a Dask client"):
            chain.reach_many(PAIRS, key=KEY, client=given)
    monkeypatch.setattr(spreading, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        for address in (f"tcp://127.0.0.1:{unheard.getsockname()[1]}", "odd://127.0.0.1"):
            with pytest.raises(lscr.UnavailableError, match="No Dask scheduler answers"):
                chain.reach_many(PAIRS, key=KEY, client=address)


def test_an_asynchronous_client_serves_an_awaited_batch_only(db, chain, cluster):
    async def main():
        connecting = distributed.Client(cluster.scheduler_address, asynchronous=True, set_as_default=False)
        async with connecting as client, lscr.connect_async(db.running.uri, db.auth) as kg:
            assert (await kg.reach_many(PAIRS, key=KEY, client=client))["hops"].tolist() == HOPS
            with pytest.raises(lscr.QueryError, match="connect_async"):
                chain.reach_many(PAIRS, key=KEY, client=client, timeout=60)

    asyncio.run(main())


def test_a_worker_with_another_release_is_refused_even_if_it_joins_late(chain, client, monkeypatch):
    def set_release(release):
        client.run(lambda: setattr(__import__("lscr_neo4j"), "__version__", release))

    try:
        set_release("0.1.0")
        with pytest.raises(lscr.UnavailableError, match=rf"tcp://127.*0\.1\.0.*{lscr.__version__}"):
            chain.reach_many(PAIRS, key=KEY, client=client)
        set_release(lscr.__version__)
        scatter = client.scatter
        monkeypatch.setattr(client, "scatter", lambda *given, **more: set_release("9.0.0") or scatter(*given, **more))
        with pytest.raises(lscr.UnavailableError, match=r"9\.0\.0"):
            chain.reach_many(PAIRS, key=KEY, client=client)
    finally:
        set_release(lscr.__version__)


def test_a_time_out_leaves_nothing_on_the_scheduler(chain, cluster, client, tmp_path):
    chain.warm()
    go_on = tmp_path / "go on"

    def occupy():
        while not go_on.exists():
            time.sleep(0.02)

    occupant = client.submit(occupy)
    try:
        eventually(lambda: any(client.run(lambda dask_worker: len(dask_worker.state.executing)).values()))
        with pytest.raises(lscr.TimedOutError) as kept:
            chain.reach_many(PAIRS, key=KEY, client=client, timeout=1)
        eventually(lambda: set(cluster.scheduler.tasks) == {occupant.key}, 20)
        assert kept.traceback  # which would hold on to the futures
    finally:
        go_on.touch()
    assert chain.reach_many(PAIRS, key=KEY, client=client)["hops"].tolist() == HOPS


@pytest.mark.parametrize("by_address", [False, True])
def test_cancelling_stops_the_search_that_a_worker_has_begun(cluster, client, tmp_path, by_address):
    began = tmp_path / "began"

    def endless(*arguments):
        from lscr_neo4j.cancelling import current_scope

        began.touch()
        current_scope().sleep(600)

    scope, ends = CancelScope(), np.arange(4)
    parts = spreading.on_cluster(cluster.scheduler_address if by_address else client, endless, (0, 0, 0), ends, ends)
    with ThreadPoolExecutor(1) as thread:
        batch = thread.submit(scope.run, lambda: list(parts))
        eventually(began.exists)
        scope.cancel()
        assert isinstance(batch.exception(60), lscr.CancelledError)
    assert client.submit(abs, -1).result(20) == 1  # on the only thread
    eventually(lambda: not cluster.scheduler.tasks, 20)
