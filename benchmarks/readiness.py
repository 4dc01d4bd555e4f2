"""From a cold process to ready, and the cost of the local index."""

import gc
from dataclasses import asdict
from typing import Any

import psutil

from benchmarks.datasets import Dataset
from benchmarks.measuring import connect, in_a_process, take_peak_bytes, timed
from lscr_neo4j.search.auto.pairs import load_kernels
from lscr_neo4j.server import Running
from lscr_neo4j.store.paging import count_nodes, count_relationships


def measure(dataset: Dataset, running: Running, size: int) -> list[dict[str, Any]]:
    """The median of three new processes, with the plugin and without."""
    rows = []
    for plugin in (True, False):
        runs = [in_a_process(_get_ready, running, plugin) for _ in range(3)]
        rows.append(sorted(runs, key=lambda run: run["seconds"])[1])
    return rows


def measure_index(dataset: Dataset, running: Running, size: int) -> list[dict[str, Any]]:
    with connect(running) as kg:
        kg.index.drop()
        kg.warm()
        seconds, status = timed(kg.index.build)
    return [asdict(status) | {"seconds": seconds, "built_at": None}]


def _get_ready(running: Running, plugin: bool) -> dict[str, Any]:
    loading, _ = timed(load_kernels)
    before = psutil.Process().memory_info().rss
    take_peak_bytes()
    connecting, kg = timed(lambda: connect(running, plugin=plugin))
    with kg:
        warming, _ = timed(kg.warm)
        gc.collect()
        database = kg._context.database
        row = {
            "plugin": plugin,
            "nodes": count_nodes(database.row),
            "relationships": count_relationships(database.row),
            "seconds": loading + connecting + warming,
            "bytes": psutil.Process().memory_info().rss - before,
            "peak_bytes": take_peak_bytes() - before,
        }
        if plugin:
            row["pages_seconds"], _ = timed(lambda: database.stream("CALL lscr.adjacency()", _drain))
    return row


def _drain(records: Any) -> None:
    for _ in records:
        pass
