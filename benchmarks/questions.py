"""One question at a time with its own types: against Cypher, and against the paper's algorithms."""

from dataclasses import asdict
from functools import partial

import lscr_neo4j as lscr
from benchmarks.bench import Bench
from benchmarks.contest import ANY_WALK, FEWEST_HOPS, Runner, by_verdict, ours, warm_up
from benchmarks.datasets import LUBM, Dataset
from benchmarks.measuring import Rows, connect, settle, timed
from benchmarks.peers import cypher
from benchmarks.workload import Case, ask, spare, workload

OWN_TYPES = "its own types"
PAPERS = {"UIS": "uis", "UIS*": "uis_star", "INS": "ins"}
CUT_OFF_SECONDS = 0.5


def measure(bench: Bench) -> Rows:
    """Our two ways have a connection each, so that neither meets ends that it was asked before."""
    dataset = bench.dataset
    share = 1 if dataset is LUBM else 0.25  # planning takes Cypher most of the time
    cases = workload(bench, max(1, round(share * bench.size)))
    peers = cypher.runners(bench, partial(phrasings, dataset))
    warm_up(peers, spare(bench, 2), bench.seconds(1))
    with connect(bench.running) as other:
        runners = [_warm(bench, bench.kg, FEWEST_HOPS), _warm(bench, other, ANY_WALK, shortest=False), *peers]
        return by_verdict(OWN_TYPES, cases, runners, allowance=bench.seconds(10 * share), cut_off=CUT_OFF_SECONDS)


def measure_papers(bench: Bench) -> Rows:
    """The index is built for this, and dropped again."""
    kg, cases = bench.kg, workload(bench, max(1, bench.size // 8))
    try:
        seconds, index = timed(kg.index.build)
        runners = [_warm(bench, kg, name, 0.2, algorithm=algorithm) for name, algorithm in PAPERS.items()]
        runners.append(_warm(bench, kg, FEWEST_HOPS, 0.2))
        if warnings := ask(kg, bench.dataset, cases[0], algorithm="ins").warnings:
            raise RuntimeError(f"INS does not use its index: {warnings}")
        rows = by_verdict(OWN_TYPES, cases, runners, allowance=0, cut_off=CUT_OFF_SECONDS)
    finally:
        kg.index.drop()
    return [*rows, {"index": asdict(index) | {"seconds": seconds, "built_at": None}}]


def phrasings(dataset: Dataset, case: Case) -> dict[str, str]:
    both_ways = dataset.options.get("direction") == "both"
    return cypher.phrasings(dataset.constraints[case.constraint].condition, case.types, both_ways=both_ways)


def _warm(bench: Bench, kg: lscr.KnowledgeGraph, name: str, seconds: float = 2, **more: object) -> Runner:
    for constraint in bench.dataset.constraints.values():
        kg.warm(via=constraint.via)
    runner, cases = ours(partial(ask, kg, bench.dataset, **more), name), spare(bench, 100)
    for case in cases[: len(bench.dataset.constraints)]:  # loads the kernel, and each set of waypoints
        runner.ask(case, CUT_OFF_SECONDS)
    warm_up([runner], cases, bench.seconds(seconds))
    settle(kg)
    return runner
