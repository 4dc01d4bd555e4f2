"""The money trail against its peers: plain, while transfers arrive, and with each option."""

from collections.abc import Mapping
from dataclasses import replace

from benchmarks.bench import Bench
from benchmarks.contest import Found, Runner, by_verdict, ours, warm_up
from benchmarks.measuring import Rows, settle
from benchmarks.payments.drawing import questions, spare
from benchmarks.payments.variants import PLAIN, VARIANTS, Payment, Variant
from benchmarks.payments.writer import steady_writes
from benchmarks.peers import trails
from benchmarks.peers.session import with_ends

TRAIL, QUIET, BUSY = "money trail", "quiet", "while writes go on"
CUT_OFF_SECONDS = 2.0
OPTIONS_CUT_OFF_SECONDS = 0.5

PAUSE_SECONDS = 0.02  # before each of our questions, so that nearly each finds a new commit


def measure(bench: Bench) -> Rows:
    runners = [warm_asker(bench, PLAIN, "trails"), *_phrasings(bench, PLAIN)]
    warm_up(runners, spare(bench, "trails"), bench.seconds(3))
    # As a side of its own, allReduce is not dropped for being slower than the others.
    runners = [replace(each, side="allReduce") if each.name == "allReduce" else each for each in runners]
    return by_verdict(TRAIL, questions(bench, "trails"), runners, allowance=bench.seconds(20), cut_off=CUT_OFF_SECONDS)


def measure_writes(bench: Bench) -> Rows:
    runners = [warm_asker(bench, PLAIN, "trails"), *_phrasings(bench, PLAIN)]
    limits = {"allowance": bench.seconds(4), "cut_off": CUT_OFF_SECONDS, "pause": PAUSE_SECONDS}
    warm_up(runners, spare(bench, "trails"), bench.seconds(0.5))
    rows = by_verdict(QUIET, questions(bench, "quiet"), runners, **limits)
    with steady_writes(bench) as rate:
        warm_up(runners[:1], spare(bench, "trails"), bench.seconds(2))
        busy = by_verdict(BUSY, questions(bench, "busy"), runners, **limits)
    return rows + [row | {"writes_a_second": rate.value} for row in busy]


def measure_options(bench: Bench) -> Rows:
    rows = []
    for name, variant in VARIANTS.items():
        runners = [warm_asker(bench, variant, name), *_phrasings(bench, variant)]
        if bench.dataset.newest:  # it takes seconds to plan, and Cypher 5 has run it
            runners = [each for each in runners if each.name != trails.WRITTEN_OUT]
        warm_up(runners, spare(bench, name), bench.seconds(0.3))
        cases = questions(bench, name, 0.5)
        rows += by_verdict(name, cases, runners, allowance=bench.seconds(2), cut_off=OPTIONS_CUT_OFF_SECONDS)
    return rows


def measure_raphtory(bench: Bench) -> Rows:
    from benchmarks.peers.temporal import RaphtoryPeer

    peer = RaphtoryPeer(*bench.dataset.tables())
    runners = [warm_asker(bench, PLAIN, "trails"), Runner("Raphtory", "from both ends", peer.ask, fewest_hops=True)]
    warm_up(runners, spare(bench, "trails"), bench.seconds(1))
    cases = questions(bench, "raphtory")
    rows = by_verdict(TRAIL, cases, runners, allowance=bench.seconds(15), cut_off=CUT_OFF_SECONDS)
    return [row | {"loading": peer.loading_seconds} for row in rows]


def warm_asker(bench: Bench, variant: Variant, purpose: str) -> Runner:
    bench.kg.warm(**variant.options())
    runner = ours(variant.asker(bench.kg.reach))
    warm_up([runner], spare(bench, purpose), bench.seconds(0.1))
    settle(bench.kg)
    return runner


def _phrasings(bench: Bench, variant: Variant) -> list[Runner]:
    return cypher_runners(bench, trails.phrasings(variant.trail, cypher_25=bench.dataset.newest))


def cypher_runners(bench: Bench, phrasings: Mapping[str, trails.Phrasing], *, several: bool = False) -> list[Runner]:
    """With `several`, the lengths of all the walks that a phrasing gives are cross-checked."""
    session = bench.session

    def runner(name: str, phrasing: trails.Phrasing) -> Runner:
        text = with_ends(phrasing.text)

        def ask(case: Payment, cut_off: float) -> Found | None:
            rows = session.run(text, {"s": case.source, "t": case.target, **case.params}, cut_off)
            if rows is None:
                return None
            lengths = tuple(row["hops"] for row in rows)
            return Found(bool(rows), min(lengths, default=None), lengths if several else None)

        return Runner(
            bench.cypher, name, ask, phrasing.fewest_hops, prepare=lambda case: session.plan(text, case.params)
        )

    return [runner(name, phrasing) for name, phrasing in phrasings.items()]
