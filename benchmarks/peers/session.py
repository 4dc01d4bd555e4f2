"""How every Cypher peer is run: one open session, and one round trip for each statement."""

from collections.abc import Mapping
from typing import Any

import neo4j

from lscr_neo4j.server import Running


def with_ends(phrasing: str, source: str = "$s", target: str = "$t") -> str:
    """Bind `s` and `t` by their keys. SKIP 0 keeps the planner from starting anywhere else."""
    return f"MATCH (s:N {{id: {source}}}) MATCH (t:N {{id: {target}}}) WITH s, t SKIP 0 {phrasing}"


class CypherSession:
    def __init__(self, running: Running) -> None:
        self._driver = neo4j.GraphDatabase.driver(
            running.uri,
            auth=(running.username, running.password),
            notifications_min_severity="OFF",
            telemetry_disabled=True,
        )
        self._session = self._driver.session(database="neo4j", default_access_mode=neo4j.READ_ACCESS)
        self._planned: set[str] = set()

    def close(self) -> None:
        self._session.close()
        self._driver.close()

    def run(
        self, text: str, params: Mapping[str, Any] | None = None, cut_off: float | None = None
    ) -> list[neo4j.Record] | None:
        """None if it was cut off, or ran out of memory."""
        try:
            return list(self._session.run(neo4j.Query(text, timeout=cut_off), dict(params or {})))
        except neo4j.exceptions.Neo4jError as error:
            if not any(cause in (error.code or "") for cause in ("TimedOut", "Terminated", "Memory")):
                raise
            return None

    def plan(self, text: str, params: Mapping[str, Any]) -> None:
        """Run it once between ends that do not exist. A plan is cached for the names and types of its parameters."""
        if text not in self._planned:
            self.run(text, {**params, "s": -1, "t": -1})
            self._planned.add(text)
