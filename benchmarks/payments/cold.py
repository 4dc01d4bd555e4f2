"""In a new process: the first question, and reading the copy and its columns."""

import gc
from functools import partial
from typing import Any

import psutil

from benchmarks.bench import Bench
from benchmarks.contest import FEWEST_HOPS, OURS
from benchmarks.measuring import Rows, connect, held, in_a_process, timed
from benchmarks.payments import first
from benchmarks.payments.drawing import questions
from benchmarks.payments.variants import PLAIN
from lscr_neo4j.server import Running

FIRST = "the first money trail in a new process"


def measure_first(bench: Bench) -> Rows:
    rows = []
    bench.session  # noqa: B018 - fills the page cache
    for number, case in enumerate(questions(bench, "first", 0.02)):
        for side, name, ask in ((OURS, FEWEST_HOPS, first.ask_lscr), (bench.cypher, "its quickest", first.ask_cypher)):
            whole, (seconds, hops) = timed(partial(in_a_process, ask, bench.running, case))
            rows.append(
                {"row": FIRST, "verdict": case.verdict, "case": number, "side": side, "by": name, "fewest_hops": True}
                | {"seconds": seconds, "whole_process": whole, "hops": hops, "wrong": hops != case.hops}
                | {"cut_off": False, "dropped": False}
            )
    return rows


def measure_warming(bench: Bench) -> Rows:
    bench.session  # noqa: B018 - fills the page cache
    return [in_a_process(_warm, bench.running, plugin) for plugin in (True, False)]


def _warm(running: Running, plugin: bool) -> dict[str, Any]:
    with connect(running, plugin=plugin) as kg:
        graph, _ = timed(kg.warm)
        before = held(kg)
        columns, _ = timed(partial(kg.warm, where="r.at >= $since AND r.amount >= $least"))
        column_bytes = held(kg)["bytes"] - before["bytes"]
        rest, _ = timed(partial(kg.warm, **PLAIN.options()))
        gc.collect()
        return {
            "plugin": plugin,
            "graph_seconds": graph,
            "graph_bytes": before["bytes"] / before["relationships"],
            "column_seconds": columns,
            "column_bytes": column_bytes / (2 * before["relationships"]),
            "other_seconds": rest,
            "process_bytes": psutil.Process().memory_info().rss,
        }
