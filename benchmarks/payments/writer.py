"""Transactions that each add a transfer and change a risk, from a process of their own.

They change no verdict, so that the drawn ones can still be checked. A new transfer lies anywhere in the year, and is
smaller than any question's least amount. A risk moves by less than the step between two questions' thresholds.
"""

import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import cycle, islice
from multiprocessing import get_context
from multiprocessing.sharedctypes import Synchronized
from multiprocessing.synchronize import Event
from random import Random

from benchmarks.bench import Bench
from benchmarks.datasets import YEAR
from lscr_neo4j.server import Running
from lscr_neo4j.store.connection import open_database

WRITES_A_SECOND = 50

_PLANNED, _WARM_UP = 4_000, 200
_WRITE = (
    "MATCH (a:N {id: $payer}) MATCH (b:N {id: $payee}) MATCH (c:N {id: $rated}) "
    "CREATE (a)-[:TRANSFER {at: $at, amount: $amount, scratch: true}]->(b) SET c.risk = round(c.risk, 4) + $change"
)
_UNDO = (
    "UNWIND $writes AS write MATCH (c:N {id: write.rated}) SET c.risk = round(c.risk, 4) "
    "WITH write MATCH (:N {id: write.payer})-[r:TRANSFER {scratch: true}]->() DELETE r"
)

Write = dict[str, float]


@contextmanager
def steady_writes(bench: Bench) -> Iterator[Synchronized]:
    """Gives the rate that was kept, to be read afterwards. The plan is fixed, so a killed run's writes go too."""
    writes, processes = _plan(bench), get_context("spawn")
    started, done, rate = processes.Event(), processes.Event(), processes.Value("d")
    writer = processes.Process(target=_write, args=(bench.running, writes, started, done, rate), daemon=True)
    writer.start()
    try:
        if not started.wait(120):
            raise RuntimeError("The writer did not start.")
        yield rate
    finally:
        done.set()
        writer.join()
        running = bench.running
        with closing(open_database(running.uri, (running.username, running.password))) as database:
            database.run(_UNDO, {"writes": writes})
    if writer.exitcode:
        raise RuntimeError("The writer failed.")


def _plan(bench: Bench) -> list[Write]:
    """Every other change of risk is to a flagged account."""
    accounts = bench.session.run("MATCH (n:N) RETURN count(n)")[0][0]
    flagged = sorted(row[0] for row in bench.session.run("MATCH (n:Flagged) RETURN n.id"))
    random = Random(0)
    return [
        {
            "payer": random.randrange(accounts),
            "payee": random.randrange(accounts),
            "rated": random.choice(flagged) if number % 2 else random.randrange(accounts),
            "at": random.randrange(YEAR),
            "amount": round(random.uniform(1, 9), 2),
            "change": random.uniform(0.00001, 0.00004),
        }
        for number in range(_PLANNED)
    ]


def _write(running: Running, writes: list[Write], started: Event, done: Event, rate: Synchronized) -> None:
    coming = cycle(writes)
    with closing(open_database(running.uri, (running.username, running.password))) as database:
        for write in islice(coming, _WARM_UP):  # the JVM compiles its write path
            database.run(_WRITE, write)
        started.set()
        began = time.monotonic()
        for written, write in enumerate(coming, 1):
            database.run(_WRITE, write)
            if done.wait(max(0, began + written / WRITES_A_SECOND - time.monotonic())):
                rate.value = written / (time.monotonic() - began)
                return
