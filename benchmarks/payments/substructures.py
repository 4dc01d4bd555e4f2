"""Trails with a substructure, each in turns with a plain trail and with Cypher; and the slowest of random trails."""

from collections.abc import Callable, Iterator
from contextlib import nullcontext
from functools import partial

import numpy as np

from benchmarks.bench import Bench
from benchmarks.contest import OURS, Found, Runner, by_verdict, warm_up
from benchmarks.datasets import SMALL, YEAR
from benchmarks.measuring import Rows, timed
from benchmarks.payments.drawing import questions, spare
from benchmarks.payments.patterns import SUBSTRUCTURES, Substructure
from benchmarks.payments.trails import CUT_OFF_SECONDS, PAUSE_SECONDS, cypher_runners, warm_asker
from benchmarks.payments.variants import PLAIN, WINDOW_SECONDS, Payment
from benchmarks.payments.writer import steady_writes
from benchmarks.peers import trails

PLAIN_TRAIL = "a plain trail"
WRITES = {"quiet": "none", "busy": "50 a second"}
RANDOM_PAIRS = 10  # times a row's size


def measure(bench: Bench) -> Rows:
    rows, allowance = [], bench.seconds(0.5 if bench.dataset is SMALL else 4)  # the small graph is for our own times
    for name, substructure in SUBSTRUCTURES.items():
        warm_asker(bench, PLAIN, "trails")
        runners = [warm_asker(bench, substructure.variant, name), *_peers(bench, substructure)]
        warm_up(runners, spare(bench, name), bench.seconds(1))
        for phase, writes in WRITES.items():
            cases = questions(bench, f"{name}, {phase}", 0.5)
            plain = _plain_beside(bench, cases, questions(bench, f"{name}, {phase}, plain", 0.5))
            limits = {"allowance": allowance, "cut_off": CUT_OFF_SECONDS, "pause": PAUSE_SECONDS * (phase == "busy")}
            with steady_writes(bench) if phase == "busy" else nullcontext():
                warm_up(runners[:1], spare(bench, name), bench.seconds(0.5))
                found = by_verdict(name, cases, [plain, *runners], **limits)
            rows += [row | {"writes": writes} for row in found]
    return rows


def measure_reasons(bench: Bench) -> Rows:
    """Nearly all of these are noes. The time is for the answer, and then for printing it."""
    ask, rows = PLAIN.asker(bench.kg.reach), []
    warm_asker(bench, PLAIN, "trails")
    for case in spare(bench, "trails")[:10]:
        str(ask(case))
    for seed, (phase, writes) in enumerate(WRITES.items()):
        with steady_writes(bench) if phase == "busy" else nullcontext():
            for case in _random_cases(bench, seed):
                seconds, answer = timed(partial(ask, case))
                printing = timed(partial(str, answer))[0]
                why_not = answer.why_not
                said = {"cause": why_not and why_not.cause, "cut_short": bool(why_not and why_not.cut_short)}
                rows.append({"writes": writes, "answering": seconds, "seconds": seconds + printing, **said})
    return rows


def _random_cases(bench: Bench, seed: int) -> Iterator[Payment]:
    random, accounts = np.random.default_rng(seed), bench.session.run("MATCH (n:N) RETURN count(n)")[0][0]
    for source, target in random.choice(accounts, (RANDOM_PAIRS * bench.size, 2), replace=False).tolist():
        since, least = int(random.integers(YEAR - WINDOW_SECONDS)), round(random.uniform(10, 100), 2)
        yield Payment(source, target, "", since=since, least=least, risk=random.uniform(0, 0.5))


def _peers(bench: Bench, substructure: Substructure) -> list[Runner]:
    phrase: Callable[..., dict[str, trails.Phrasing]] = partial(trails.phrasings, cypher_25=bench.dataset.newest)
    phrasings = phrase(substructure.variant.trail)
    if substructure.set_first:
        phrasings |= {f"{name}, the set first": each for name, each in phrase(substructure.set_first).items()}
    # These take Cypher 25 many seconds to plan, and Cypher 5 has run them.
    is_left_out = bench.dataset.newest
    return cypher_runners(
        bench, {name: each for name, each in phrasings.items() if not (is_left_out and trails.WRITTEN_OUT in name)}
    )


def _plain_beside(bench: Bench, cases: list[Payment], plain_cases: list[Payment]) -> Runner:
    """For each case it asks a plain one with the same verdict, so that both meet the machine in the same mood."""
    ask, beside = PLAIN.asker(bench.kg.reach), dict(zip(cases, plain_cases, strict=True))

    def found(case: Payment, cut_off: float) -> Found:
        return Found(ask(beside[case]).reachable)

    return Runner(OURS, PLAIN_TRAIL, found)
