"""One question at a time: we, the paper's algorithms and the peers, on the same workload."""

from collections import Counter
from contextlib import closing
from functools import partial
from itertools import islice
from typing import Any
from unittest.mock import patch

import lscr_neo4j as lscr
from benchmarks.datasets import Dataset
from benchmarks.measuring import CUT_OFF_SECONDS, connect, in_a_process, take_peak_bytes, timed, typical
from benchmarks.peers import cypher
from benchmarks.workload import Case, ask, random_cases, workload
from lscr_neo4j.engine import paper
from lscr_neo4j.search.paper.ins import ins
from lscr_neo4j.server import Running

Rows = list[dict[str, Any]]

_WARM_UP_QUESTIONS = 6_000
_PEERS_WARM_UP_SECONDS = 3  # for each phrasing
_PAPER_CASES = 5  # for each constraint and verdict: one may take seconds
_PAPER_CUT_OFF_SECONDS = 5


def measure(dataset: Dataset, running: Running, size: int) -> Rows:
    """A row for each question and each way to answer it."""
    with connect(running) as kg:
        cases = workload(kg, dataset, max(2, size // dataset.shares))
    rows = in_a_process(_ours, dataset, running, cases) + _cypher(dataset, running, cases)
    if "ordered_by" not in dataset.options:
        rows += in_a_process(_ladybug, dataset, running, cases) + in_a_process(_papers, dataset, running, cases)
    for row in rows:
        case = cases[row["case"]]
        row |= {"constraint": case.constraint, "verdict": case.verdict, "kind": case.kind}
        row["wrong"] = row["answer"] not in (None, case.verdict == "yes")
        if row["wrong"] and (row["answer"] or row["by"] != cypher.INEXACT):
            raise AssertionError(f"{row['by']} disagrees on {case}")
    return rows


def warm_up(kg: lscr.KnowledgeGraph, dataset: Dataset) -> None:
    """With other questions than the measured ones, and enough of them for the JVM to compile its paths."""
    kg.warm()
    for constraint in dataset.constraints:
        for case in islice(random_cases(kg, constraint, seed=1), _WARM_UP_QUESTIONS // len(dataset.constraints)):
            ask(kg, dataset, case, shortest=False)


def _ours(dataset: Dataset, running: Running, cases: list[Case]) -> Rows:
    rows = []
    with connect(running) as kg:
        warm_up(kg, dataset)
        for name, shortest in (("lscr", True), ("lscr, any walk", False)):
            for number, case in enumerate(cases):
                take_peak_bytes()
                seconds, answer = typical(partial(ask, kg, dataset, case, shortest=shortest))
                rows.append(_row(number, name, seconds, answer) | {"peak_bytes": take_peak_bytes()})
    return rows


def _papers(dataset: Dataset, running: Running, cases: list[Case]) -> Rows:
    def each_case(name: str, algorithm: str) -> Rows:
        rows, asked = [], Counter[tuple[str, str]]()
        for number, case in enumerate(cases):
            asked[case.constraint, case.verdict] += 1
            if asked[case.constraint, case.verdict] > _PAPER_CASES:
                continue
            question = partial(ask, kg, dataset, case, algorithm=algorithm)
            if number == 0 or case.constraint != cases[number - 1].constraint:
                question()  # loads the kernel, the waypoints and the index
            try:
                seconds, answer = timed(partial(question, timeout=_PAPER_CUT_OFF_SECONDS))
                if answer.warnings:
                    raise AssertionError(answer.warnings)
                rows.append(_row(number, name, seconds, answer))
            except lscr.TimedOutError:
                rows.append({"case": number, "by": name, "seconds": _PAPER_CUT_OFF_SECONDS, "answer": None})
        return rows

    with connect(running) as kg:
        if kg.index.status().state != "ready":
            kg.index.build()
        rows = each_case("UIS", "uis") + each_case("UIS*", "uis_star") + each_case("INS", "ins")
        with patch.object(paper, "ins", partial(ins, more_links_are_nearer=False)):
            return rows + each_case("INS, D as printed", "ins")


def _row(number: int, name: str, seconds: float, answer: lscr.Answer) -> dict[str, Any]:
    stats = answer.stats
    found = {"search_seconds": stats.seconds["search"], "visited": stats.visited, "round_trips": stats.round_trips}
    return {"case": number, "by": name, "seconds": seconds, "answer": answer.reachable, "hops": answer.hops} | found


def _cypher(dataset: Dataset, running: Running, cases: list[Case]) -> Rows:
    rows = []
    with closing(cypher.CypherPeer(running)) as peer:
        for phrasing in cypher.phrasings(dataset, cases[0]).values():
            _warm_up_peer(peer, phrasing, cases[0])
        for number, case in enumerate(cases):
            for name, phrasing in cypher.phrasings(dataset, case).items():
                peer.plan(phrasing)
                question = partial(peer.ask, phrasing, case.source, case.target, CUT_OFF_SECONDS)
                rows.append(_peers_row(number, name, *typical(question)) | {"cypher": True})
    return rows


def _warm_up_peer(peer: cypher.CypherPeer, phrasing: str, case: Case) -> None:
    spent = 0.0
    for _ in range(_WARM_UP_QUESTIONS):
        spent += timed(partial(peer.ask, phrasing, case.source, case.target, 1))[0]
        if spent > _PEERS_WARM_UP_SECONDS:
            return


def _ladybug(dataset: Dataset, running: Running, cases: list[Case]) -> Rows:
    from benchmarks.peers.embedded import LadybugPeer

    with connect(running) as kg, closing(LadybugPeer(dataset, kg)) as peer:
        peer.ask(cases[0], CUT_OFF_SECONDS)
        return [
            _peers_row(number, "LadybugDB", *typical(partial(peer.ask, case, CUT_OFF_SECONDS)))
            for number, case in enumerate(cases)
        ]


def _peers_row(number: int, name: str, seconds: float, answer: bool | None) -> dict[str, Any]:
    """A run that was cut off counts as if it had finished just then."""
    return {"case": number, "by": name, "seconds": CUT_OFF_SECONDS if answer is None else seconds, "answer": answer}
