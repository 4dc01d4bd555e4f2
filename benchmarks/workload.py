"""The paper's query generator, for graphs with many types."""

import json
import math
from collections.abc import Iterator
from itertools import count, islice
from random import Random
from typing import Any, NamedTuple

import lscr_neo4j as lscr
from benchmarks.bench import ROW_SIZE, Bench
from benchmarks.datasets import Dataset
from benchmarks.measuring import connect

# The paper's three kinds of no, by whether a walk exists with the types alone, and with the pattern alone.
_KINDS_OF_NO = {(False, True): "types", (True, False): "pattern", (False, False): "both"}
_SHARES_OF_TYPES = ((0.2, 0.4), (0.4, 0.6), (0.6, 0.8))
_NEAR_HOPS = 2
_HARD_VERTICES = 1_000
_ATTEMPTS_FOR_EACH_QUERY = 15


class Case(NamedTuple):
    constraint: str
    source: int
    target: int
    types: list[str]
    verdict: str = ""  # "yes", "no" or "hard no"
    hops: None = None  # the drawing's own are not trusted


def options(dataset: Dataset, case: Case) -> dict[str, Any]:
    return {"types": case.types, "via": dataset.constraints[case.constraint].via, **dataset.options}


def ask(kg: lscr.KnowledgeGraph, dataset: Dataset, case: Case, **more: Any) -> lscr.Answer:
    return kg.reach(lscr.node("N", id=case.source), lscr.node("N", id=case.target), **options(dataset, case) | more)


def random_cases(bench: Bench, constraint: str, seed: int) -> Iterator[Case]:
    ((nodes, types),) = bench.session.run(
        "MATCH (n:N) WITH count(n) AS nodes CALL db.relationshipTypes() YIELD relationshipType "
        "WITH nodes, relationshipType ORDER BY relationshipType RETURN nodes, collect(relationshipType)"
    )
    random = Random(f"{constraint} {seed}")
    for number in count():
        size = max(1, round(len(types) * random.uniform(*_SHARES_OF_TYPES[number % 3])))
        yield Case(constraint, random.randrange(nodes), random.randrange(nodes), sorted(random.sample(types, size)))


def spare(bench: Bench, each: int) -> list[Case]:
    """For warming up: so many questions for each constraint."""
    drawn = [list(islice(random_cases(bench, name, seed=1), each)) for name in bench.dataset.constraints]
    return [case for turn in zip(*drawn, strict=True) for case in turn]


def workload(bench: Bench, size: int) -> list[Case]:
    """Up to `size` questions of each verdict, shared among the constraints. Drawn once, and kept beside the graph."""
    file = bench.dataset.folder / "questions.json"
    if not file.exists():
        with connect(bench.running) as kg:
            drawing = _Drawing(bench, kg)
            share = math.ceil(ROW_SIZE * bench.dataset.share / len(bench.dataset.constraints))
            cases = [case for name in bench.dataset.constraints for case in drawing.draw(name, share)]
        Random(0).shuffle(cases)
        file.write_text(json.dumps(cases))
    cases = [Case(*fields) for fields in json.loads(file.read_text())]
    by_verdict = [[case for case in cases if case.verdict == verdict] for verdict in ("yes", "no", "hard no")]
    return [case for each in by_verdict for case in each[:size]]


class _Drawing:
    """No node is an end of two questions."""

    def __init__(self, bench: Bench, kg: lscr.KnowledgeGraph) -> None:
        self.bench, self.kg, self.random = bench, kg, Random(0)
        self.ends: set[int] = set()
        nodes = bench.session.run("MATCH (n:N) RETURN count(n)")[0][0]
        self.bounds = 10 * math.log2(nodes), nodes / (10 * math.log2(nodes))
        kg.warm()

    def ask(self, case: Case, **more: Any) -> lscr.Answer:
        return ask(self.kg, self.bench.dataset, case, **more)

    def draw(self, constraint: str, size: int) -> list[Case]:
        found: dict[str, list[Case]] = {name: [] for name in ("yes", "hard no", *_KINDS_OF_NO.values())}
        for case in islice(random_cases(self.bench, constraint, 0), _ATTEMPTS_FOR_EACH_QUERY * size):
            if self.ends & {case.source, case.target}:
                continue
            slot = self.slot(case, {name for name, cases in found.items() if len(cases) < size})
            if slot:
                found[slot].append(case._replace(verdict=slot if slot in ("yes", "hard no") else "no"))
                self.ends |= {case.source, case.target}
        # Equal shares of the three kinds, as far as the graph has them.
        noes = [found[kind][at] for at in range(size) for kind in _KINDS_OF_NO.values() if at < len(found[kind])]
        return found["yes"] + noes[:size] + found["hard no"]

    def slot(self, case: Case, wanted: set[str]) -> str | None:
        """Which of the `wanted` kinds of question it is, if it is not too easy for UIS."""
        is_yes = bool(self.ask(case, shortest=False))
        if (is_yes and "yes" not in wanted) or self.ask(case, via=None, max_hops=_NEAR_HOPS):
            return None
        if not is_yes and "hard no" in wanted and self.is_hard(case):
            return "hard no"
        kind = "yes"
        if not is_yes:
            alone = bool(self.ask(case, via=None)), bool(self.ask(case, types=None, shortest=False))
            kind = _KINDS_OF_NO.get(alone)
        return kind if kind in wanted and self.passes(case, self.random.uniform(*self.bounds)) else None

    def passes(self, case: Case, least: float, **more: Any) -> bool:
        return self.ask(case, algorithm="uis", **more).stats.visited >= least

    def is_hard(self, case: Case) -> bool:
        turned = case._replace(source=case.target, target=case.source)
        backward = "both" if self.bench.dataset.options.get("direction") == "both" else "in"
        return self.passes(turned, _HARD_VERTICES, direction=backward) and self.passes(case, _HARD_VERTICES)
