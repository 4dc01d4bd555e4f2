"""The paper's query generator."""

import json
import math
import time
from collections import Counter
from collections.abc import Iterator
from itertools import count
from random import Random
from typing import Any, NamedTuple

import lscr_neo4j as lscr
from benchmarks.datasets import Dataset

# The paper's three kinds of no, by whether a walk exists with the types alone, and with the pattern alone.
_KINDS_OF_NO = {(False, True): "types", (True, False): "pattern", (False, False): "both"}
_SHARES_OF_TYPES = ((0.2, 0.4), (0.4, 0.6), (0.6, 0.8))
_NEAR_HOPS = 2
_HARD_VERTICES = 1_000
_ENOUGH_SECONDS = 0.1  # in which UIS passes many more vertices than any bound here
_ATTEMPTS_FOR_EACH_QUERY = 40


class Case(NamedTuple):
    constraint: str
    source: int
    target: int
    types: list[str]
    verdict: str = ""  # "yes", "no" or "hard no"
    kind: str = ""


def options(dataset: Dataset, case: Case) -> dict[str, Any]:
    return {"types": case.types, "via": dataset.constraints[case.constraint].via, **dataset.options}


def ask(kg: lscr.KnowledgeGraph, dataset: Dataset, case: Case, **more: Any) -> lscr.Answer:
    return kg.reach(lscr.node("N", id=case.source), lscr.node("N", id=case.target), **options(dataset, case) | more)


def graph_size(kg: lscr.KnowledgeGraph) -> tuple[int, list[str]]:
    """How many nodes there are to draw from, and the relationship types."""
    nodes, types = kg._context.database.row(
        "MATCH (n:N) WITH count(n) AS nodes CALL db.relationshipTypes() YIELD relationshipType "
        "RETURN nodes, collect(relationshipType)",
        {},
    )
    return nodes, sorted(types)


def random_cases(kg: lscr.KnowledgeGraph, constraint: str, seed: int) -> Iterator[Case]:
    (nodes, types), random = graph_size(kg), Random(f"{constraint} {seed}")
    for number in count():
        size = max(1, round(len(types) * random.uniform(*_SHARES_OF_TYPES[number % 3])))
        yield Case(constraint, random.randrange(nodes), random.randrange(nodes), sorted(random.sample(types, size)))


def workload(kg: lscr.KnowledgeGraph, dataset: Dataset, size: int) -> list[Case]:
    """Up to `size` questions of each verdict, shared among the constraints. Drawn once, and kept beside the graph."""
    file = dataset.folder / f"workload-{size}.json"
    if not file.exists():
        began = time.monotonic()
        kg.warm()
        share = math.ceil(size / len(dataset.constraints))
        cases = [case for name in dataset.constraints for case in _draw(kg, dataset, name, share)]
        Random(0).shuffle(cases)
        file.write_text(json.dumps(cases))
        print(f"  drew {dict(Counter(case.verdict for case in cases))} in {time.monotonic() - began:.0f} s", flush=True)
    return [Case(*fields) for fields in json.loads(file.read_text())]


def _draw(kg: lscr.KnowledgeGraph, dataset: Dataset, constraint: str, size: int) -> list[Case]:
    random, nodes = Random(0), graph_size(kg)[0]
    bounds = 10 * math.log2(nodes), nodes / (10 * math.log2(nodes))
    found: dict[str, list[Case]] = {name: [] for name in ("yes", "hard no", *_KINDS_OF_NO.values())}

    def passes(case: Case, least: float, **more: Any) -> bool:
        if "ordered_by" in dataset.options:  # UIS has no time order
            return True
        try:
            return ask(kg, dataset, case, algorithm="uis", timeout=_ENOUGH_SECONDS, **more).stats.visited >= least
        except lscr.TimedOutError:
            return True

    def is_hard(case: Case) -> bool:
        turned = case._replace(source=case.target, target=case.source)
        backward = "both" if dataset.options.get("direction") == "both" else "in"
        return passes(turned, _HARD_VERTICES, direction=backward) and passes(case, _HARD_VERTICES)

    if "ordered_by" not in dataset.options:  # loads the kernel and the waypoints, which no time-out may count
        ask(kg, dataset, next(random_cases(kg, constraint, 0)), algorithm="uis")
    for _, case in zip(range(_ATTEMPTS_FOR_EACH_QUERY * size), random_cases(kg, constraint, 0), strict=False):
        if len(found["yes"]) == size and sum(len(found[kind]) for kind in _KINDS_OF_NO.values()) >= size:
            break
        answer = ask(kg, dataset, case, shortest=False)
        if (answer and len(found["yes"]) == size) or ask(kg, dataset, case, via=None, max_hops=_NEAR_HOPS):
            continue
        slot, kind = "yes", ""
        if not answer:
            by_types = bool(ask(kg, dataset, case, via=None))
            by_pattern = bool(ask(kg, dataset, case, types=None, shortest=False))
            slot = kind = _KINDS_OF_NO.get((by_types, by_pattern), "together")
            may_be_hard = by_types or answer.stats.visited >= _HARD_VERTICES
            if may_be_hard and len(found["hard no"]) < size and is_hard(case):
                found["hard no"].append(case._replace(verdict="hard no", kind=kind))
                continue
        if slot in found and len(found[slot]) < size and passes(case, random.uniform(*bounds)):
            found[slot].append(case._replace(verdict="yes" if answer else "no", kind=kind))
    # Equal shares of the three kinds, as far as the graph has them.
    noes = [found[kind][at] for at in range(size) for kind in _KINDS_OF_NO.values() if at < len(found[kind])]
    return found["yes"] + noes[:size] + found["hard no"]
