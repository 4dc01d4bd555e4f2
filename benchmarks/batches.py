"""Many pairs at once: against Cypher's UNWIND, and on a Dask cluster."""

from contextlib import closing
from functools import partial
from itertools import islice
from typing import Any

import pandas as pd

from benchmarks.datasets import Dataset
from benchmarks.measuring import connect, timed
from benchmarks.peers import cypher
from benchmarks.workload import Case, options, random_cases
from lscr_neo4j.server import Running

PAIRS = 10_000
_PEERS_PAIRS = 100  # all of them would take Cypher hours
_PEERS_CUT_OFF_SECONDS = 10
_CLUSTER_PAIRS = (300, 3_000, 30_000)


def measure(dataset: Dataset, running: Running, size: int) -> list[dict[str, Any]]:
    """Seconds for each pair, for each way to ask."""
    with connect(running) as kg, closing(cypher.CypherPeer(running)) as peer:
        kg.warm()
        case, pairs = _batch(kg, dataset, PAIRS)
        many = partial(kg.reach_many, key=("N", "id"), **options(dataset, case))
        many(pairs[-100:])
        seconds, results = timed(partial(many, pairs))
        yeses = results["reachable"].to_numpy(bool)
        rows = [{"by": "lscr", "seconds": seconds / PAIRS, "yes": float(yeses.mean())}]
        rows.append({"by": "lscr, any walk", "seconds": timed(partial(many, pairs, shortest=False))[0] / PAIRS})
        sample = pairs[:_PEERS_PAIRS].to_numpy().tolist()
        for name, phrasing in cypher.phrasings(dataset, case).items():
            peer.ask_many(phrasing, sample[:1], 1)
            seconds, found = timed(partial(peer.ask_many, phrasing, sample, _PEERS_CUT_OFF_SECONDS))
            if name != cypher.INEXACT and found not in (None, set(yeses[:_PEERS_PAIRS].nonzero()[0])):
                raise AssertionError(f"{name} disagrees on a batch of {case}")
            seconds = _PEERS_CUT_OFF_SECONDS if found is None else seconds
            rows.append({"by": name, "seconds": seconds / _PEERS_PAIRS, "cut_off": found is None, "cypher": True})
    return rows


def measure_cluster(dataset: Dataset, running: Running, size: int) -> list[dict[str, Any]]:
    """The same batches on this machine's threads, and on a process for each core."""
    from distributed import Client, LocalCluster

    rows = []
    with (
        connect(running) as kg,
        LocalCluster(host="127.0.0.1", threads_per_worker=1, dashboard_address=None) as cluster,
        Client(cluster) as client,
    ):
        kg.warm()
        case, pairs = _batch(kg, dataset, max(_CLUSTER_PAIRS))
        many = partial(kg.reach_many, key=("N", "id"), **options(dataset, case))
        many(pairs[-100:], client=client)
        for count in _CLUSTER_PAIRS:
            (here, ours), (there, theirs) = (timed(partial(many, pairs[:count], client=to)) for to in (None, client))
            pd.testing.assert_frame_equal(ours, theirs)
            rows.append({"pairs": count, "threads": here, "dask": there})
    return rows


def _batch(kg: Any, dataset: Dataset, count: int) -> tuple[Case, pd.DataFrame]:
    """Random pairs under the middle constraint, with 60% to 80% of the types."""
    names = list(dataset.constraints)
    cases = list(islice(random_cases(kg, names[len(names) // 2], seed=2), count))
    return cases[2], pd.DataFrame([(case.source, case.target) for case in cases], columns=["source", "target"])
