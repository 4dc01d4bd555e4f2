"""How often an answer must warn that it is not of one moment, while transfers arrive, for each sort of pattern.

Every pattern reads what is being written. None counts a transfer as small as the new ones, so each answer is held
to the one that the same question got in quiet, on another connection.
"""

from collections.abc import Callable
from typing import Any

import lscr_neo4j as lscr
from benchmarks.bench import Bench
from benchmarks.measuring import Rows, connect, settle, timed, was_torn
from benchmarks.payments.drawing import in_turns, questions, spare
from benchmarks.payments.variants import PLAIN, Payment
from benchmarks.payments.writer import steady_writes

TIMEOUT_SECONDS = 20

_ONE_HOP = "(x:N)-[q:TRANSFER]->(:Flagged) WHERE q.amount >= $least"
_TOP_HUNDRED = "WITH x, sum(q.amount) AS total ORDER BY total DESC, x.id LIMIT 100"
_PATTERNS: dict[str, dict[str, Any]] = {
    "A node's own properties": {},
    "One hop": {"via": _ONE_HOP},
    "Two hops to one account": {
        "via": "(x:N)-[p:TRANSFER]->()-[q:TRANSFER]->(:N {id: $who}) WHERE p.amount >= $least AND q.amount >= $least"
    },
    "A hop in and a later one out": {
        "via": "()-[p:TRANSFER]->(x:N)-[q:TRANSFER]->(:Flagged) "
        "WHERE p.at < q.at AND p.amount >= $least AND q.amount >= $least"
    },
    "A count": {
        "via": "(x:N) WHERE COUNT { (x)-[q:TRANSFER]->() WHERE $since <= q.at < $until AND q.amount >= $least } > 20"
    },
    "`avoid` with a hop": {"avoid": "(x:N)-[q:TRANSFER]->(y:Flagged) WHERE q.amount >= 50 * $least AND y.risk > $risk"},
    "Arithmetic on each hop": {"where": "abs(r.amount) * 1.1 >= $least + 5"},
    "Any number of hops": {
        "via": "(x:Flagged) WHERE NOT EXISTS { (x)-[q:TRANSFER WHERE q.amount > 500 * $least]->+() }"
    },
    "A sum, by `WITH`": {
        "via": "(x:Flagged)<-[q:TRANSFER]-() WHERE q.amount >= $least WITH x, sum(q.amount) AS total WHERE total > 500"
    },
    "A sum, by `CALL`": {
        "via": "(x:Flagged) CALL (x) { MATCH (x)<-[q:TRANSFER]-() WHERE q.amount >= $least "
        "RETURN sum(q.amount) AS total } WITH x, total WHERE total > 500 AND x.risk > $risk"
    },
    "The top hundred, by `LIMIT`": {"via": f"(x:Flagged)<-[q:TRANSFER]-() WHERE q.amount >= $least {_TOP_HUNDRED}"},
    "The same, of the risky": {
        "via": f"(x:Flagged)<-[q:TRANSFER]-() WHERE q.amount >= $least AND x.risk > $risk {_TOP_HUNDRED}"
    },
}

Ask = Callable[[lscr.KnowledgeGraph, Payment, dict[str, Any]], tuple[object, list[str]]]


def _ends(case: Payment) -> tuple[Any, Any]:
    return lscr.node("N", id=case.source), lscr.node("N", id=case.target)


def _reach(kg: lscr.KnowledgeGraph, case: Payment, options: dict[str, Any]) -> tuple[object, list[str]]:
    answer = kg.reach(*_ends(case), **options)
    return answer.hops, answer.warnings


def _subgraph(kg: lscr.KnowledgeGraph, case: Payment, options: dict[str, Any]) -> tuple[object, list[str]]:
    found = kg.subgraph(*_ends(case), **options)
    return sorted(found.relationships["element_id"]), found.warnings


def _reachable(kg: lscr.KnowledgeGraph, case: Payment, options: dict[str, Any]) -> tuple[object, list[str]]:
    found = kg.reachable(_ends(case)[0], max_hops=4, **options)
    return sorted(found["element_id"]), found.attrs["warnings"]


_ROWS: list[tuple[str, str, Ask]] = [
    *((pattern, "reach", _reach) for pattern in _PATTERNS),
    ("One hop", "subgraph", _subgraph),
    ("One hop", "reachable", _reachable),
]


def measure(bench: Bench) -> Rows:
    cases = in_turns(questions(bench, "busy", 0.25))
    quiet = _ask_all(bench, bench.kg, cases)
    with connect(bench.running) as kg, steady_writes(bench) as rate:
        busy = _ask_all(bench, kg, cases)
    rows = []
    for then, now in zip(quiet, busy, strict=True):
        right, result = then.pop("result"), now.pop("result")
        is_wrong = result != right and not (now["warned"] or now["cut_off"] or then["cut_off"])
        rows.append(now | {"quiet_seconds": then["seconds"], "wrong": is_wrong, "writes_a_second": rate.value})
    return rows


def _ask_all(bench: Bench, kg: lscr.KnowledgeGraph, cases: list[Payment]) -> Rows:
    kg.warm(**PLAIN.options())
    rows = []
    for pattern, call, ask in _ROWS:
        for case in spare(bench, "trails")[:2]:
            _one(kg, ask, pattern, case)
        settle(kg)
        rows += [{"row": pattern, "call": call, **_one(kg, ask, pattern, case)} for case in cases]
    return rows


def _one(kg: lscr.KnowledgeGraph, ask: Ask, pattern: str, case: Payment) -> dict[str, Any]:
    options = PLAIN.options() | _PATTERNS[pattern] | {"params": case.params | {"who": case.target}}
    try:
        seconds, (result, warnings) = timed(lambda: ask(kg, case, options | {"timeout": TIMEOUT_SECONDS}))
    except (lscr.TimedOutError, lscr.LimitError):
        return {"seconds": TIMEOUT_SECONDS, "cut_off": True, "warned": False, "result": None}
    return {
        "seconds": seconds,
        "cut_off": False,
        "warned": was_torn(warnings),
        "result": result,
    }
