"""On a database that takes writes; with no copy; and how soon work stops."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from itertools import count, islice
from multiprocessing import get_context
from random import Random
from statistics import median
from typing import Any

import lscr_neo4j as lscr
from benchmarks.datasets import Dataset
from benchmarks.measuring import connect, timed
from benchmarks.questions import warm_up
from benchmarks.workload import Case, ask, graph_size, random_cases
from lscr_neo4j.server import Running
from lscr_neo4j.store.connection import open_database

_WRITES_A_SECOND = 100
_CONSTRAINT = "some"
_ADD = "MATCH (a:N {id: $a}) MATCH (b:N {id: $b}) CREATE (a)-[r:T0 {scratch: true}]->(b) RETURN id(r)"
_REMOVE = "MATCH ()-[r]->() WHERE id(r) = $id DELETE r"
_SLOW_PATTERN = "(x:N) WHERE COUNT { (x)--()--()--() } < 0"


def measure(dataset: Dataset, running: Running, size: int) -> list[dict[str, Any]]:
    with connect(running) as kg:
        warm_up(kg, dataset)
        cases = list(islice(random_cases(kg, _CONSTRAINT, seed=3), 40 * size))

        def median_seconds() -> float:
            return median(timed(partial(ask, kg, dataset, case))[0] for case in cases)

        quiet = median_seconds()
        with _steady_writes(running, graph_size(kg)[0]) as rate:
            median_seconds()  # the first questions after a write plan a longer statement
            busy = median_seconds()
        near = list(islice(_near_their_source(kg, dataset), size + 1))
        figures = {"quiet": quiet, "busy": busy, "writes_a_second": rate.value, "pulls": kg._context.tracker.pulls}
        figures["stop_kernel"] = _overrun(partial(kg.reachable, "(x:Some)", via="(x:Many)", direction="both"))
        figures["stop_pattern"] = _overrun(partial(kg.match, _SLOW_PATTERN), until=partial(_is_idle, kg))
    figures["no_copy"] = median([_with_no_copy(dataset, running, case) for case in near][1:])
    figures["command"] = median(_from_the_command_line(running, case) for case in near[:3])
    return [figures]


def measure_listener(dataset: Dataset, size: int) -> list[dict[str, Any]]:
    """Small writes on a server with the plugin and on one without, turn about."""
    rows = []
    for plugin in (False, True, True, False):
        with dataset.served(plugin=plugin) as running:
            writes = _writes(running, 10_000)
            seconds = [timed(partial(next, writes))[0] for _ in range(200 * size)]
            writes.close()
        rows.append({"plugin": plugin, "seconds": median(seconds[len(seconds) // 2 :])})
    return rows


def _writes(running: Running, nodes: int) -> Any:
    """Each step commits one write. Relationships come and go, and none is left at the end."""
    random, added = Random(0), []
    with closing(open_database(running.uri, (running.username, running.password))) as database:
        try:
            for step in count():
                if step % 2 and step > 100:
                    database.run(_REMOVE, {"id": added.pop(0)})
                else:
                    added.append(database.run(_ADD, {end: random.randrange(nodes) for end in "ab"}).row[0])
                yield
        finally:
            for relationship in added:
                database.run(_REMOVE, {"id": relationship})


def _write_steadily(running: Running, nodes: int, started: Any, done: Any, rate: Any) -> None:
    with closing(_writes(running, nodes)) as writes:
        for _ in islice(writes, 1_000):  # the JVM compiles its write path
            pass
        started.set()
        began = time.monotonic()
        for written, _ in enumerate(writes, 1):
            if done.wait(max(0, began + written / _WRITES_A_SECOND - time.monotonic())):
                rate.value = written / (time.monotonic() - began)
                return


@contextmanager
def _steady_writes(running: Running, nodes: int) -> Iterator[Any]:
    processes = get_context("spawn")
    started, done, rate = processes.Event(), processes.Event(), processes.Value("d")
    writer = processes.Process(target=_write_steadily, args=(running, nodes, started, done, rate))
    writer.start()
    try:
        if not started.wait(120):
            raise AssertionError("The writer did not start.")
        yield rate
    finally:
        done.set()
        writer.join()


def _near_their_source(kg: lscr.KnowledgeGraph, dataset: Dataset) -> Iterator[Case]:
    """Yeses of three hops."""
    for case in random_cases(kg, "many", seed=4):
        answer = ask(kg, dataset, case)
        if answer and answer.hops >= 3:
            near = case._replace(target=answer.nodes[3]["id"])
            if ask(kg, dataset, near).hops == 3:
                yield near


def _with_no_copy(dataset: Dataset, running: Running, case: Case) -> float:
    with connect(running, plugin=False) as kg:
        seconds, answer = timed(partial(ask, kg, dataset, case))
    if (answer.hops, answer.stats.way) != (3, "database"):
        raise AssertionError(f"{case} gave {answer.stats}")
    return seconds


def _from_the_command_line(running: Running, case: Case) -> float:
    command = [sys.executable, "-m", "lscr_neo4j", "reach", f"N:id={case.source}", f"N:id={case.target}"]
    command += ["--types", ",".join(case.types), "--via", "(x:Many)"]
    login = {"NEO4J_URI": running.uri, "NEO4J_USERNAME": running.username, "NEO4J_PASSWORD": running.password}
    return timed(partial(subprocess.run, command, env=os.environ | login, check=True, capture_output=True))[0]


def _overrun(work: Any, until: Any = None) -> float:
    """Seconds from a time-out until the work has ended: on the server if `until` asks it, and else in this process."""
    timeout, began = 0.5, time.monotonic()
    try:
        work(timeout=timeout)
    except lscr.TimedOutError:
        while not (until or _is_resting)():
            pass
        return time.monotonic() - began - timeout
    raise AssertionError("The work ended before its time-out.")


def _is_resting() -> bool:
    used = time.process_time()
    time.sleep(0.02)
    return time.process_time() - used < 0.005


def _is_idle(kg: lscr.KnowledgeGraph) -> bool:
    return kg._context.database.row("SHOW TRANSACTIONS YIELD transactionId RETURN count(*)", {})[0] == 1
