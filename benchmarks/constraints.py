"""The paper's S1 to S5 at the paper's size, as SPARQL with new constants for each question."""

import json
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import lscr_neo4j as lscr
from benchmarks import lubm
from benchmarks.bench import Bench
from benchmarks.datasets import UNIVERSITIES, Constraint
from benchmarks.measuring import Rows, connect, settle, timed
from benchmarks.questions import PAPERS
from benchmarks.workload import Case, random_cases

WITH_PATTERN, NO_PATTERN, MATCHING = "with the pattern", "with no pattern", "V(S,G) alone"
_SPARE = 4  # of the 30 sets of constants, for warming up


class Question(NamedTuple):
    case: Case
    constants: dict[str, str]

    @property
    def via(self) -> str:
        sparql, condition = lubm.constraints(self.constants)[self.case.constraint]
        return Constraint(condition, sparql).via

    def ask(self, kg: lscr.KnowledgeGraph, **more: Any) -> lscr.Answer:
        ends = lscr.node("N", id=self.case.source), lscr.node("N", id=self.case.target)
        return kg.reach(*ends, **{"types": self.case.types, "via": self.via, "direction": "both"} | more)


def measure(bench: Bench) -> Rows:
    """The paper's algorithms have a connection of their own, and come last, since INS needs its index."""
    kg, rows, drawn = bench.kg, [], questions(bench)
    spare = [each for group in drawn.values() for each in group[:_SPARE]]
    asked = [each for group in drawn.values() for each in group[_SPARE:][: max(2, bench.size // 7)]]
    ways = {
        WITH_PATTERN: partial(_ours, kg),
        NO_PATTERN: partial(_ours, kg, via=None),
        MATCHING: partial(_matching, bench),
    }
    for question in spare:
        kg.warm(via=question.via)
        for way in ways.values():
            way(question)
        settle(kg)
    for number, question in enumerate(asked):
        turn = list(ways)[number % 3 :] + list(ways)[: number % 3]
        rows += [_row(number, question, name, ways[name](question)) for name in turn]
    with connect(bench.running) as other:
        try:
            other.index.build()
            for number, question in [*((None, each) for each in spare[:1]), *enumerate(asked)]:
                found = {name: _ours(other, question, algorithm=algorithm) for name, algorithm in PAPERS.items()}
                rows += [_row(number, question, name, each) for name, each in found.items() if number is not None]
        finally:
            other.index.drop()
    return rows


def _row(number: int, question: Question, name: str, found: dict[str, Any]) -> dict[str, Any]:
    case = question.case
    is_wrong = name not in (NO_PATTERN, MATCHING) and found["is_yes"] != (case.verdict == "yes")
    return {"case": number, "row": case.constraint, "verdict": case.verdict, "by": name, "wrong": is_wrong} | found


def _ours(kg: lscr.KnowledgeGraph, question: Question, **more: Any) -> dict[str, Any]:
    seconds, answer = timed(partial(question.ask, kg, **more))
    return {"seconds": seconds, "is_yes": answer.reachable, "phases": answer.stats.seconds}


def _matching(bench: Bench, question: Question) -> dict[str, Any]:
    """Hand-written, with an index on each property that it names, and planned beforehand."""
    condition = lubm.constraints(question.constants, as_parameters=True)[question.case.constraint][1]
    text = f"MATCH (x) WHERE {condition} RETURN collect(id(x))"
    bench.session.run(f"EXPLAIN {text}", question.constants)
    seconds, rows = timed(partial(bench.session.run, text, question.constants))
    return {"seconds": seconds, "matches": len(rows[0][0])}


def questions(bench: Bench) -> dict[str, list[Question]]:
    """For each constraint, yeses and noes in turn. They are drawn once, and kept beside the graph."""
    file = bench.dataset.folder / "constraints.json"
    if not file.exists():
        with connect(bench.running) as kg:
            kg.warm()
            file.write_text(json.dumps({name: list(_drawn(bench, kg, name)) for name in lubm.CONSTRAINTS}))
    saved = json.loads(file.read_text())
    return {name: [Question(Case(*case), constants) for case, constants in group] for name, group in saved.items()}


def _drawn(bench: Bench, kg: lscr.KnowledgeGraph, name: str) -> Iterator[Question]:
    cases = random_cases(bench, name, seed=0)
    for at, constants in enumerate(lubm.drawn_constants(UNIVERSITIES)):
        verdict = ("yes", "no")[at // 2 % 2]  # S3 has two sets of constants, which take turns
        kg.warm(via=Question(Case(name, 0, 0, []), constants).via)
        tried = (Question(case._replace(verdict=verdict), constants) for case in islice(cases, 1_000))
        yield next(each for each in tried if bool(each.ask(kg, shortest=False)) == (verdict == "yes"))
