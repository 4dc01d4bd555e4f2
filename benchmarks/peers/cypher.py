"""Hand-written Cypher on the same server. A phrasing returns one walk, or no row for a no."""

from collections.abc import Sequence
from typing import Any

import neo4j

from benchmarks.datasets import Dataset
from benchmarks.workload import Case
from lscr_neo4j.query.names import quote
from lscr_neo4j.server import Running

INEXACT = "SHORTEST 1"  # it cannot use a relationship twice, so it may say no wrongly
FEWEST_HOPS = (INEXACT, "every waypoint")  # the others return any walk

_ENDS = "MATCH (s:N {{id: {}}}) MATCH (t:N {{id: {}}}) WITH s, t SKIP 0 "
_MOST_TIMED_HOPS = 200  # more than the distinct times in the data
_WRITTEN_OUT_HOPS = 20  # the peer is trusted that no walk needs more


def phrasings(dataset: Dataset, case: Case) -> dict[str, str]:
    """Each takes the bound nodes `s` and `t`."""
    condition, types = dataset.constraints[case.constraint].condition, "|".join(map(quote, case.types))
    head = "-" if dataset.options.get("direction") == "both" else "->"
    if key := dataset.options.get("ordered_by"):
        return _in_time_order(condition, types, key)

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
        INEXACT: f"MATCH p = SHORTEST 1 (s){hops}(x WHERE {condition}){hops}(t) RETURN p, null AS q",
        "sweep": sweep,
        "each waypoint": each + "LIMIT 1",
        "guarded sweep": guard + sweep,
        "guarded each waypoint": guard + each + "LIMIT 1",
        "every waypoint": guard + each + "ORDER BY length(p) + length(q) LIMIT 1",
    }


def _in_time_order(condition: str, types: str, key: str) -> dict[str, str]:
    """`front` lists the last hop's arrivals as [node, a waypoint is behind it, time]. It keeps no walk."""
    arrived = "any(f IN front WHERE f[0] = t AND f[1])"
    start = f"WITH t, s AS x WITH t, [[x, {condition}, -1]] AS front "
    onward = f"UNWIND front AS f WITH f, f[0] AS n MATCH (n)-[r:{types}]->(x) WHERE r.{key} > f[2] "
    end = f"WITH t, front WHERE {arrived} RETURN null AS p, null AS q"
    earliest = (
        f"CALL (t, front) {{ WITH front WHERE NOT {arrived} {onward} "
        f"WITH x, f[1] OR {condition} AS via, min(r.{key}) AS at RETURN collect([x, via, at]) AS next }} "
        f"WITH t, CASE WHEN {arrived} THEN front ELSE next END AS front "
    )
    return {
        "filtered paths": (
            f"MATCH p = (s)-[r:{types}*..{_MOST_TIMED_HOPS}]->(t) "
            f"WHERE all(i IN range(1, size(r) - 1) WHERE r[i - 1].{key} < r[i].{key}) "
            f"AND any(x IN nodes(p) WHERE {condition}) RETURN p, null AS q LIMIT 1"
        ),
        "all arrivals": (
            f"{start} WITH t, reduce(front = front, hop IN range(1, {_MOST_TIMED_HOPS}) | "
            f"CASE WHEN size(front) = 0 OR {arrived} THEN front ELSE COLLECT {{ {onward} "
            f"RETURN DISTINCT [x, f[1] OR {condition}, r.{key}] }} END) AS front {end}"
        ),
        # Cypher cannot aggregate inside reduce(), so the hops are written out.
        "earliest arrivals": start + earliest * _WRITTEN_OUT_HOPS + end,
    }


class CypherPeer:
    """One open session, and one round trip for each question."""

    def __init__(self, running: Running) -> None:
        self._driver = neo4j.GraphDatabase.driver(
            running.uri,
            auth=(running.username, running.password),
            notifications_min_severity="OFF",
            telemetry_disabled=True,
        )
        self._session = self._driver.session(database="neo4j", default_access_mode=neo4j.READ_ACCESS)

    def close(self) -> None:
        self._driver.close()

    def ask(self, phrasing: str, source: int, target: int, cut_off: float) -> bool | None:
        """None if it was cut off, or ran out of memory."""
        rows = self._run(_ENDS.format("$s", "$t") + phrasing, {"s": source, "t": target}, cut_off)
        return None if rows is None else bool(rows)

    def plan(self, phrasing: str) -> None:
        self._run("EXPLAIN " + _ENDS.format("$s", "$t") + phrasing, {"s": 0, "t": 0}, None)

    def ask_many(self, phrasing: str, pairs: Sequence[Sequence[int]], cut_off: float | None) -> set[int] | None:
        """The positions of the pairs with a yes."""
        ends = _ENDS.format("$pairs[row][0]", "$pairs[row][1]")
        text = f"UNWIND range(0, size($pairs) - 1) AS row CALL (row) {{ {ends} {phrasing} }} RETURN collect(row)"
        rows = self._run(text, {"pairs": pairs}, cut_off)
        return None if rows is None else set(rows[0][0])

    def _run(self, text: str, params: dict[str, Any], cut_off: float | None) -> list[neo4j.Record] | None:
        try:
            return list(self._session.run(neo4j.Query(text, timeout=cut_off), params))
        except neo4j.exceptions.Neo4jError as error:
            if not any(cause in error.code for cause in ("TimedOut", "Terminated", "Memory")):
                raise
            return None
