"""Questions with no condition, where fixed costs count: from Python, from a procedure and from the command line."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from functools import partial

import lscr_neo4j as lscr
from benchmarks.bench import Bench
from benchmarks.contest import OURS, Found, Runner, by_verdict, ours, warm_up
from benchmarks.measuring import Rows, settle, timed
from benchmarks.payments.drawing import CALLERS, questions, spare
from benchmarks.payments.variants import Payment
from benchmarks.peers import cypher
from benchmarks.peers.session import CypherSession, with_ends

EASY, NO_CONDITION = "four hops, or a source with no way out", "between two random accounts"
PROCEDURE, COMMAND = "four hops, by `CALL lscr.reach`", "four hops, by `lscr reach` with a warm worker"
CUT_OFF_SECONDS = 0.5
OPTIONS = {"types": ["TRANSFER"], "via": "(x:Flagged)"}
PHRASINGS = cypher.phrasings("x:Flagged", ["TRANSFER"])

_CALL = with_ends(
    "CALL lscr.reach(s, t, {types: ['TRANSFER'], via: '(x:Flagged)'}) YIELD reachable, path, hops, stats "
    "RETURN reachable, path, hops, stats.way AS way"
)
_ROUNDS = 4
_WORKER_SECONDS = 300


def measure(bench: Bench) -> Rows:
    kg, rows = bench.kg, []
    kg.warm(**OPTIONS)
    asker = ours(lambda case: kg.reach(lscr.node("N", id=case.source), lscr.node("N", id=case.target), **OPTIONS))
    runners = [asker, *cypher.runners(bench, lambda case: PHRASINGS)]
    for row, purpose, warming in ((EASY, "easy", 2.5), (NO_CONDITION, "no condition", 0.5)):
        warm_up(runners, spare(bench, purpose), bench.seconds(warming))
        settle(kg)
        cases = questions(bench, purpose)
        rows += by_verdict(row, cases, runners, allowance=bench.seconds(6), cut_off=CUT_OFF_SECONDS)
    return rows


def measure_worker(bench: Bench) -> Rows:
    with _warm_worker(bench):
        runners = [Runner(OURS, "procedure", partial(_call, bench.session), fewest_hops=True)]
        runners += [each for each in cypher.runners(bench, lambda case: PHRASINGS) if not each.fewest_hops]
        warm_up(runners[:1], spare(bench, "easy"), bench.seconds(6))
        warm_up(runners, spare(bench, "easy"), bench.seconds(1))
        limits = {"allowance": bench.seconds(6), "cut_off": CUT_OFF_SECONDS}
        rows = by_verdict(PROCEDURE, questions(bench, "procedure"), runners, **limits)
        command = Runner(OURS, "command", partial(_run_command, bench))
        rows += by_verdict(COMMAND, questions(bench, "command", 0.05), [command], **limits)
        return rows + _with_many_callers(bench)


@contextmanager
def _warm_worker(bench: Bench) -> Iterator[None]:
    server, deadline = bench.dataset.server, time.monotonic() + _WORKER_SECONDS
    server.start()
    try:
        while _call(bench.session, spare(bench, "easy")[0]).details["way"] != "copy":
            if time.monotonic() > deadline:
                raise RuntimeError("The worker did not read the graph.")
            time.sleep(0.5)
        yield
    finally:
        server.worker.stop()


def _call(session: CypherSession, case: Payment, cut_off: float | None = None) -> Found:
    (row,) = session.run(_CALL, {"s": case.source, "t": case.target})
    return Found(row["reachable"], row["hops"], details={"way": row["way"]})


def _sweep(session: CypherSession, case: Payment) -> Found:
    return Found(bool(session.run(with_ends(PHRASINGS["sweep"]), {"s": case.source, "t": case.target})))


def _run_command(bench: Bench, case: Payment, cut_off: float) -> Found:
    command = [sys.executable, "-m", "lscr_neo4j", "reach", f"N:id={case.source}", f"N:id={case.target}"]
    command += ["--types", "TRANSFER", "--via", "(x:Flagged)"]
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("NEO4J_", "LSCR_WORKER"))}
    environment["LSCR_HOME"] = bench.running.home
    done = subprocess.run(command, env=environment, check=True, capture_output=True, text=True)
    return Found(done.stdout.startswith("Yes"))


def _with_many_callers(bench: Bench) -> Rows:
    """Each caller is a thread with a session of its own. The two sides take turns, in a few rounds."""
    cases, rows = questions(bench, "callers", CALLERS / 2), []

    def all_yes(ask: Callable[[CypherSession, Payment], Found], session: CypherSession, own: Sequence[Payment]) -> bool:
        return all(ask(session, case).is_yes for case in own)

    with ExitStack() as stack, ThreadPoolExecutor(CALLERS) as threads:
        sessions = [stack.enter_context(closing(CypherSession(bench.running))) for _ in range(CALLERS)]
        warming = [case for case in spare(bench, "easy") if case.verdict == "yes"]
        for number, share in enumerate([warming, *(cases[at::_ROUNDS] for at in range(_ROUNDS))]):
            shares = [share[at::CALLERS] for at in range(CALLERS)]
            for side, ask in ((OURS, _call), (bench.cypher, _sweep)):
                work = partial(threads.map, partial(all_yes, ask), sessions, shares)
                seconds, is_right = timed(lambda work=work: all(list(work())))
                if number:
                    rows.append({"callers": CALLERS, "side": side, "calls": len(share), "seconds": seconds})
                    rows[-1]["wrong"] = not is_right
    return rows
