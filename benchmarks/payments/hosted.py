"""Money trails on a server with no plugin: some way off, and on loopback while transfers arrive."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from typing import Any

import lscr_neo4j as lscr
from benchmarks.bench import Bench
from benchmarks.contest import by_verdict, ours, warm_up
from benchmarks.measuring import Rows, connect, settle, timed, was_torn
from benchmarks.payments import trails
from benchmarks.payments.drawing import in_turns, questions, spare
from benchmarks.payments.variants import PLAIN, Payment
from benchmarks.payments.writer import steady_writes
from benchmarks.peers.trails import phrasings
from lscr_neo4j.store.connection import open_database
from tests.support.proxy import Proxy

DELAY_SECONDS = 0.02  # each way
FIRST, QUIET = "The first question of a connection", "Warm, with no writes"
ELSEWHERE, AT_THE_SOURCE = "A write before each question", "The same, to the source itself"
NO_COPY, STEADY = "A write before each, and no copy allowed", "While transfers arrive"

# Neither changes a verdict. The second may be walked, so the copy's guess falls short, but it leads nowhere.
_WRITES = {
    ELSEWHERE: "CREATE (:Scratch)-[:TRANSFER {at: $since, amount: $least}]->(:Scratch)",
    AT_THE_SOURCE: "MATCH (s:N {id: $source}) CREATE (s)-[:TRANSFER {at: $since, amount: $least}]->(:Scratch)",
}
_UNDO = "MATCH (x:Scratch) DETACH DELETE x"


def measure_distant(bench: Bench) -> Rows:
    bench.session  # noqa: B018 - fills the page cache
    cases, rows = in_turns(questions(bench, "trails")), []
    shares = {FIRST: 0.1, QUIET: 0.1, ELSEWHERE: 0.4, AT_THE_SOURCE: 0.15, NO_COPY: 0.15, STEADY: 0.1}
    left = iter(cases)
    own = {row: [next(left) for _ in range(max(1, int(share * len(cases))))] for row, share in shares.items()}
    with Proxy(bench.running.uri, DELAY_SECONDS) as proxy, _writer(bench) as write:

        def connected(memory_limit: int | None = None) -> lscr.KnowledgeGraph:
            return connect(replace(bench.running, uri=proxy.uri), plugin=False, memory_limit=memory_limit)

        def ask_each(kg: lscr.KnowledgeGraph, row: str, text: str | None = None) -> None:
            """The last question is charged with what arrived between the questions, and after them."""
            found = []
            for at, case in enumerate([*spare(bench, "trails")[:2], *own[row]]):
                if text:
                    write(text, case)
                if at == 2:
                    settle(kg)
                    found, received = [], proxy.relayed
                found.append({"row": row} | _ask(kg, proxy, case))
            settle(kg)
            found[-1]["bytes"] += proxy.relayed - received - sum(each["bytes"] for each in found)
            rows.extend(found)

        for case in [*spare(bench, "trails")[:2], *own[FIRST]]:
            with connected() as kg:
                found = _ask(kg, proxy, case)
            rows += [{"row": FIRST} | found] if case in own[FIRST] else []
        with connected() as kg:
            kg.warm(**PLAIN.options())
            ask_each(kg, QUIET)
            for row, text in _WRITES.items():
                ask_each(kg, row, text)
            with steady_writes(bench):
                ask_each(kg, STEADY)
        with connected(memory_limit=0) as kg:
            ask_each(kg, NO_COPY, _WRITES[ELSEWHERE])
    return rows


def measure_near(bench: Bench) -> Rows:
    with connect(bench.running, plugin=False) as kg:
        kg.warm(**PLAIN.options())
        runners = [ours(PLAIN.asker(kg.reach)), *trails.cypher_runners(bench, phrasings(PLAIN.trail))]
        limits = {"allowance": bench.seconds(20), "cut_off": trails.CUT_OFF_SECONDS, "pause": trails.PAUSE_SECONDS}
        with steady_writes(bench) as rate:
            warm_up(runners, spare(bench, "trails"), bench.seconds(15))
            rows = by_verdict(trails.BUSY, questions(bench, "busy"), runners, **limits)
    return [row | {"writes_a_second": rate.value} for row in rows]


def _ask(kg: lscr.KnowledgeGraph, proxy: Proxy, case: Payment) -> dict[str, Any]:
    """The proxy counts all that passes meanwhile, and so the reads in the background too."""
    trips, received = proxy.round_trips, proxy.relayed
    seconds, answer = timed(lambda: PLAIN.asker(kg.reach)(case))
    return {
        "verdict": case.verdict,
        "seconds": seconds,
        "round_trips": proxy.round_trips - trips,
        "bytes": proxy.relayed - received,
        "warned": was_torn(answer.warnings),
        "wrong": answer.hops != case.hops,
    }


@contextmanager
def _writer(bench: Bench) -> Iterator[Callable[[str, Payment], object]]:
    running = bench.running
    with closing(open_database(running.uri, (running.username, running.password))) as database:
        try:
            yield lambda text, case: database.run(text, case.params | {"source": case.source})
        finally:
            database.run(_UNDO)
