"""Whether memory stays flat, in a Python client and in the worker, under writes and ever new parameters.

Run it with `python -m benchmarks.soak`. It uses a server of its own, and exits with 1 if either process grew.
"""

import argparse
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from random import Random
from statistics import median
from typing import Any

import neo4j
import psutil

import lscr_neo4j as lscr
from lscr_neo4j.query.checks import camel_case
from lscr_neo4j.server import LocalServer

ACCOUNTS = 5_000
MOST_GROWTH = 4 * 2**20  # bytes, from the middle third of the run to the last
LEAST_QUESTIONS = 1_500
_GRAPH = (
    "CREATE INDEX FOR (a:Account) ON (a.id)",
    "CALL db.awaitIndexes()",
    f"UNWIND range(0, {ACCOUNTS - 1}) AS id CREATE (:Account {{id: id, risk: rand()}})",
    f"MATCH (a:Account) UNWIND range(1, 5) AS each WITH a, toInteger(rand() * {ACCOUNTS}) AS id "
    "MATCH (b:Account {id: id}) CREATE (a)-[:TRANSFER {at: rand(), amount: rand()}]->(b)",
)
# It moves one transfer and edits one account, so the graph keeps its size.
_WRITE = (
    "MATCH (a:Account {id: $a})-[old]->(), (b:Account {id: $b}) WITH a, b, old LIMIT 1 DELETE old "
    "CREATE (a)-[:TRANSFER {at: rand(), amount: rand()}]->(b) SET a.risk = rand()"
)
_CALL = "CALL lscr.reach($source, $target, $config) YIELD reachable RETURN reachable"
_OPTIONS: list[dict[str, Any]] = [
    {"where": "r.amount > $least / 2"},
    {"via": "(x:Account) WHERE x.risk > $least", "ordered_by": "at"},
    {"avoid": "(x:Account {id: toInteger($least * 1000)})-->()", "where": "r.at < 0.5 + $least"},  # Neo4j matches it
]


def _question(random: Random) -> tuple[str, str, dict[str, Any]]:
    source, target = (f"Account:id={random.randrange(ACCOUNTS)}" for _ in range(2))
    return source, target, random.choice(_OPTIONS) | {"params": {"least": random.random()}}


def soak(server: LocalServer, seconds: float) -> bool:
    running = server.start()
    login, done = (running.username, running.password), threading.Event()
    processes = {"Python": psutil.Process(), "worker": server.worker.process()}
    with neo4j.GraphDatabase.driver(running.uri, auth=login) as driver, lscr.connect(running.uri, login) as kg:

        def run(text: str, **params: Any) -> list[neo4j.Record]:
            with driver.session(database="neo4j", notifications_min_severity="OFF") as session:
                return list(session.run(text, params))

        def write(random: Random) -> None:
            run(_WRITE, a=random.randrange(ACCOUNTS), b=random.randrange(ACCOUNTS))
            time.sleep(0.01)

        def ask(random: Random) -> None:
            source, target, options = _question(random)
            kg.reach(source, target, **options)

        def call(random: Random) -> None:
            source, target, options = _question(random)
            try:
                run(_CALL, source=source, target=target, config={camel_case(key): options[key] for key in options})
            except neo4j.exceptions.ClientError as error:
                if "deleted while the call ran" not in str(error):
                    raise

        def repeat(step: Callable[[Random], None]) -> int:
            random, count = Random(step.__name__), 0
            while not done.is_set():
                step(random)
                count += 1
            return count

        for statement in _GRAPH:
            run(statement)
        random = Random(0)
        for _ in range(30):  # loads the search, in both processes
            ask(random)
            call(random)
        samples: dict[str, list[int]] = {name: [] for name in processes}
        with ThreadPoolExecutor(3) as threads:
            counts = [threads.submit(repeat, step) for step in (write, ask, call)]
            try:
                for _ in range(60):
                    time.sleep(seconds / 60)
                    for name, process in processes.items():
                        samples[name].append(process.memory_info().rss)
            finally:
                done.set()
        writes, questions, calls = (each.result() for each in counts)
        print(f"{writes:,} writes, {questions:,} questions from Python and {calls:,} calls.")
        columns = {"Python": kg.status()["columns"], "worker": run("CALL lscr.status()")[0][0]["columns"]}
    is_flat = True
    for name, sizes in samples.items():
        thirds = [median(sizes[at : at + 20]) for at in (0, 20, 40)]
        megabytes = ", ".join(f"{size / 2**20:.1f}" for size in thirds)
        print(f"{name}: {megabytes} MB in the thirds of the run, with {len(columns[name])} columns.")
        is_flat &= thirds[2] - thirds[1] <= MOST_GROWTH and bool(columns[name])
    if min(questions, calls) < LEAST_QUESTIONS:
        sys.exit("Too few questions were asked to tell. Raise --seconds.")
    return is_flat


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60)
    seconds = parser.parse_args().seconds
    with tempfile.TemporaryDirectory() as home:
        server = LocalServer(Path(home), ports={})
        try:
            is_flat = soak(server, seconds)
        finally:
            server.stop()
    print("Memory is flat." if is_flat else "Memory grew, or no column was in use.")
    sys.exit(not is_flat)


if __name__ == "__main__":
    main()
