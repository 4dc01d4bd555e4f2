"""The connection's copy of the graph, kept in step with the database."""

import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from lscr_neo4j.budget import current_budget
from lscr_neo4j.graph.snapshot import Snapshot
from lscr_neo4j.store.changes import Version, read_update
from lscr_neo4j.store.database import Database, Row
from lscr_neo4j.store.paging import count_nodes, count_relationships
from lscr_neo4j.store.pull import bytes_to_pull, is_unchanged, pull

_RELATIONSHIPS_A_SECOND = {True: 3_000_000, False: 700_000}  # for a pull with the plugin, and without


@dataclass(frozen=True)
class State:
    version: Version
    graph: Snapshot | None  # holds all that was committed before `checked`
    checked: float


class Tracker:
    """States are immutable. A thread derives its own from the kept one, so none waits for another's request."""

    def __init__(self, database: Database, memory_limit: int) -> None:
        self.database = database
        self.memory_limit = memory_limit
        self.kept = State(Version(), None, 0)
        self.pulls = 0
        self._publishing = threading.Lock()
        self._pulling = threading.Lock()

    def sync(
        self,
        known: State | None = None,
        expressions: Sequence[str] = (),
        params: Mapping[str, Any] | None = None,
    ) -> tuple[State, Sequence[Any]]:
        """Bring `known` up to date, evaluating `expressions` in the same round trip."""
        known, began = known or self.kept, time.monotonic()
        update = read_update(self.database, known.version, known.graph is not None, expressions, params or {})
        graph = known.graph if update.version.epoch == known.version.epoch else None
        state = State(update.version, graph and graph.changed(update.touched, update.present), began)
        # With no log, an outdated copy is still worth keeping: a checksum may show that it holds.
        if state.graph or state.version.log:
            with self._publishing:
                if self.kept is known:
                    if state.graph and state.graph.is_due_for_folding:
                        state = replace(state, graph=Snapshot.of(state.graph.folded))
                    self.kept = state
        return state, update.values

    def seconds_to_pull(self, row: Row) -> float:
        """An estimate; infinite if a copy would not fit."""
        relationships = count_relationships(row)
        if bytes_to_pull(count_nodes(row), relationships) > self.memory_limit:
            return float("inf")
        return relationships / _RELATIONSHIPS_A_SECOND[self.database.has_plugin]

    def with_graph(self) -> tuple[State, bool]:
        """A state with a graph, and whether writes overlapped its pull with no log to complete it from.

        Such a graph has every relationship that existed throughout, which serves the caller, but is not kept.
        """
        with self._one_pull_at_a_time():
            before, _ = self.sync()
            if before.graph:
                return before, False

            def row(text: str, params: Mapping[str, Any]) -> Any:
                return self.database.read(text, params, after=before.version.bookmarks).row

            graph = self.kept.graph if before.version.log is None else None
            if graph is None or not is_unchanged(row, graph.folded):
                graph = None
                if before.version.log is None:
                    self.kept = State(Version(), None, 0)  # frees the old copy before the new one is built
                row("RETURN 1", {})  # a commit has its bookmark a moment before it is visible
                graph = Snapshot.of(pull(self.database, row, self.memory_limit))
                self.pulls += 1
            pulled = replace(before, graph=graph)
            after, _ = self.sync(pulled)
            if after.graph is None:
                return pulled, True
            with self._publishing:
                self.kept = after
            return after, False

    @contextmanager
    def _one_pull_at_a_time(self) -> Iterator[None]:
        while not self._pulling.acquire(timeout=0.05):
            current_budget().check()
        try:
            yield
        finally:
            self._pulling.release()
