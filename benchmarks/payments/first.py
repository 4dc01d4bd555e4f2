"""A new process connects and asks one money trail. Each side imports only what it needs, before its clock starts."""

import time
from contextlib import closing

import lscr_neo4j as lscr
from benchmarks.measuring import connect, timed
from benchmarks.payments.variants import PLAIN, Payment
from benchmarks.peers.session import CypherSession, with_ends
from benchmarks.peers.trails import phrasings
from lscr_neo4j.server import Running

Timed = tuple[float, int | None]  # seconds, and the hops of a yes


def ask_lscr(running: Running, case: Payment) -> Timed:
    lscr.connect  # noqa: B018 - the package imports its modules on first use
    began = time.perf_counter()
    with connect(running) as kg:
        hops = PLAIN.asker(kg.reach)(case).hops
        return time.perf_counter() - began, hops


def ask_cypher(running: Running, case: Payment) -> Timed:
    """Its time to connect, and that of its quickest phrasing, whose plan the server has."""
    began = time.perf_counter()
    with closing(CypherSession(running)) as session:
        session.run("RETURN 1")
        connecting, params = time.perf_counter() - began, {"s": case.source, "t": case.target, **case.params}
        runs = []
        for phrasing in phrasings(PLAIN.trail).values():
            text = with_ends(phrasing.text)
            session.plan(text, case.params)
            runs.append(timed(lambda text=text: session.run(text, params, 10)))
    seconds, rows = min(runs, key=lambda run: run[0])
    return connecting + seconds, rows[0]["hops"] if rows else None
