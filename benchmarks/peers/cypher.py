"""Hand-written Cypher for a walk through a waypoint. A phrasing takes `s` and `t`, and gives one walk in two parts."""

from collections.abc import Callable, Sequence
from typing import Any

from benchmarks.bench import Bench
from benchmarks.contest import Found, Runner
from benchmarks.peers.session import with_ends
from lscr_neo4j.cypher.names import quote

INEXACT = "SHORTEST 1"  # it cannot use a relationship twice, so it may say no wrongly
FEWEST_HOPS = "every waypoint"  # the others return any walk
NAMES = ("sweep", "each waypoint", "guarded sweep", "guarded each waypoint", INEXACT, FEWEST_HOPS)


def phrasings(condition: str, allowed: Sequence[str], *, both_ways: bool = False) -> dict[str, str]:
    """`condition` says whether `x` is a waypoint."""
    types, head = "|".join(map(quote, allowed)), "-" if both_ways else "->"

    def path(name: str, start: str, end: str) -> str:
        return f"MATCH {name} = shortestPath(({start})-[:{types}*0..]{head}({end})) "

    hops = f"-[:{types}]{head}*"
    sweep = (
        f"MATCH (s)-[:{types}*0..]{head}(x) WITH DISTINCT s, t, x SKIP 0 WHERE {condition} "
        f"{path('q', 'x', 't')} WITH s, x, q LIMIT 1 {path('p', 's', 'x')} RETURN p, q"
    )
    each = (
        f"MATCH (x:N) WHERE {condition} WITH s, t, x SKIP 0 "
        f"{path('p', 's', 'x')} WITH t, x, p SKIP 0 {path('q', 'x', 't')} RETURN p, q "
    )
    guard = f"{path('connected', 's', 't')} WITH s, t SKIP 0 "  # most noes end here
    return {
        "sweep": sweep,
        "each waypoint": each + "LIMIT 1",
        "guarded sweep": guard + sweep,
        "guarded each waypoint": guard + each + "LIMIT 1",
        INEXACT: f"MATCH p = SHORTEST 1 (s){hops}(x WHERE {condition}){hops}(t) RETURN p, null AS q",
        FEWEST_HOPS: guard + each + "ORDER BY length(p) + length(q) LIMIT 1",
    }


def runners(bench: Bench, phrasings_for: Callable[[Any], dict[str, str]]) -> list[Runner]:
    """Each statement is written and planned before its clock starts."""
    session = bench.session

    def runner(name: str) -> Runner:
        texts = {}

        def prepare(case: Any) -> None:
            texts[case.source, case.target] = text = with_ends(phrasings_for(case)[name])
            session.plan(text, {})

        def ask(case: Any, cut_off: float) -> Found | None:
            if (case.source, case.target) not in texts:  # while warming up
                prepare(case)
            rows = session.run(texts[case.source, case.target], {"s": case.source, "t": case.target}, cut_off)
            if not rows:
                return None if rows is None else Found(False)
            return Found(True, sum(len(part) for part in rows[0] if part is not None))

        return Runner(bench.cypher, name, ask, name in (FEWEST_HOPS, INEXACT), name != INEXACT, prepare)

    return [runner(name) for name in NAMES]
