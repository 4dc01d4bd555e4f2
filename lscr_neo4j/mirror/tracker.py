"""The connection's copy of the graph, kept in step with the database.

States are immutable. A thread derives its own from the kept one, so none waits for another's request. A part is
read into such a private state, which is then brought up to date and takes the kept one's place.

With no log, a write leaves the kept state empty. What was last read then stays as a guess, and as the base that the
next reading mends.
"""

import logging
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

from lscr_neo4j import forks
from lscr_neo4j.cancelling import current_scope, run_detached
from lscr_neo4j.errors import LimitError
from lscr_neo4j.graph.column import ColumnKey
from lscr_neo4j.graph.snapshot import Snapshot
from lscr_neo4j.graph.time_order import sorted_by_time
from lscr_neo4j.mirror.background import Background
from lscr_neo4j.mirror.costs import Memory, Size, seconds_to_fold, seconds_to_read
from lscr_neo4j.mirror.state import GRAPH, KeyIndex, Part, State, TimeOrder, unsorted
from lscr_neo4j.mirror.writes import SHARE_OF_A_PAUSE, Writes
from lscr_neo4j.store.changes import Update, read_update
from lscr_neo4j.store.columns import read_column
from lscr_neo4j.store.database import Database, Read, Row
from lscr_neo4j.store.entities import NOTHING, Wanted
from lscr_neo4j.store.mending import mended_adjacency, mended_column
from lscr_neo4j.store.paging import count_nodes
from lscr_neo4j.store.pull import pull

_log = logging.getLogger("lscr_neo4j")


class Completed(NamedTuple):
    state: State
    torn: bool  # writes overlapped the reading, with no log to mend it from: it has what existed throughout


class Tracker:
    def __init__(self, database: Database, memory_limit: int) -> None:
        self.database = database
        self.memory = Memory(memory_limit)
        self.background = Background()
        self.kept = State()
        self.pulls = 0
        self.meets_writes = False  # the last time that it looked, something had changed
        self.last_read = State()  # with no log: the newest of each part, however outdated. It shares the kept arrays
        self.writes = Writes()
        self._wasted = 0.0  # with a log: seconds of reading in the background that writes made useless
        self._wasted_at = 0.0
        self._after_fork()
        forks.on_fork(self)

    def _after_fork(self) -> None:
        self._publishing = threading.Lock()
        self._reading = threading.Lock()
        self._busy_until = 0.0
        self.reading: Part | str | None = None  # what is being read now

    def close(self) -> None:
        self.background.close()
        self.kept = self.last_read = State()

    @property
    def nbytes(self) -> int:
        return max(self.kept.nbytes, self.last_read.nbytes)

    def sync(
        self,
        known: State | None = None,
        wanted: Wanted = NOTHING,
        expressions: Sequence[str] = (),
        params: Mapping[str, Any] | None = None,
        *,
        patience: float | None = None,
        read: Read | None = None,
    ) -> tuple[State, Update]:
        """Bring `known` up to date. The same round trip reads the `wanted` entities and evaluates `expressions`.

        `patience` is the seconds that a commit under way may take, if the plugin should wait longer than it would.
        """
        known, began = known or self.kept, time.monotonic()
        log_position = (
            known.log_position() if patience is None else {**known.log_position(), "patience": int(1000 * patience)}
        )
        update = read_update(self.database, known.version, log_position, wanted, expressions, params or {}, read)
        return self.follow(known, update, began), update

    def follow(self, known: State, update: Update, checked: float) -> State:
        state = known.following(update.version, update.changes, checked)
        self.meets_writes = bool(update.changes)
        with self._publishing:
            if self.kept is known:
                self.kept = state
                self.writes.note_epoch(state.version.epoch)
        if self.database.why_no_copy:
            self.last_read = State()
        if update.changes and state.is_due_for_folding:
            self.background.submit("fold", self._fold)
        return state

    def can_hold(self, parts: Sequence[Part], size: Size) -> bool:
        return self.database.may_copy and self.memory.fits(parts, size)

    def seconds_to_complete(self, state: State, parts: Sequence[Part], size: Size) -> float:
        """An estimate, with the wait for a read that is under way. It is infinite if the parts cannot be held."""
        if not self.can_hold(parts, size):
            return float("inf")
        lacking = [part for part in parts if not state.holds(part) and part != self.reading]
        seconds = sum(seconds_to_read(part, size, self.database) for part in lacking)
        return seconds + max(0.0, self._busy_until - time.monotonic())

    def is_worth_a_pull(self, row: Row) -> bool:
        """Whether to read the relationships though no question has asked for them."""
        price = self.seconds_to_complete(State(), [GRAPH], Size.of(self.kept, row))
        return price < float("inf") and (self.kept.version.log is not None or self.writes.is_worth_a_copy(price))

    def with_graph(self) -> Completed:
        return self.complete([GRAPH])

    def complete(self, parts: Sequence[Part], needed: Sequence[Part] = ()) -> Completed:
        """A fresh state with these parts, read now where they are lacking. The `needed` are not dropped for them."""
        try:
            return run_detached(lambda: self._complete(parts, needed))
        except LimitError:
            self.memory.refuse([*parts, *needed])
            raise

    def _complete(self, parts: Sequence[Part], needed: Sequence[Part]) -> Completed:
        with self._one_read_at_a_time():
            before, _ = self.sync()
            if all(map(before.holds, parts)):
                return Completed(before, False)

            def row(text: str, params: Mapping[str, Any]) -> Any:
                return self.database.read(text, params, after=before.version.bookmarks).row

            # This also waits for the last commit, which has its bookmark a moment before it is visible.
            state = replace(before, counted_nodes=count_nodes(row))
            size = Size.of(state, row)
            if not self.memory.fits(parts, size, beside=self.last_read.nbytes):
                self.last_read = State()
            for part in parts:
                if not state.holds(part):
                    with self._busy(part, seconds_to_read(part, size, self.database)):
                        state = self._with_part(state, part, row, size)
            state = self.memory.within_limit(state, [*parts, *needed])
            if before.version.log is None:
                self.last_read = self.memory.within_limit(state.laid_over(self.last_read), [*state.columns])
                self.writes.note_copy()
            after = self._adopt(state)
            if all(map(after.holds, parts)):
                return Completed(after, False)
            return Completed(state, after.version.log is not None or not after.version.is_same_moment(before.version))

    def complete_later(self, parts: Sequence[Part]) -> None:
        """Read the parts in the background, unless writes would undo that before it paid."""
        state = self.kept
        if state.version.log is not None:
            # Time counts too, since a question that lacks only a pattern's column does not search the database.
            if self._wasted <= SHARE_OF_A_PAUSE * (time.monotonic() - self._wasted_at):
                self.background.submit(tuple(parts), lambda: self._complete_each(parts))
            return
        price = self.seconds_to_complete(state, parts, Size.of(state, self.database.row))
        if not self.background and self.writes.is_worth_a_copy(price):
            self.background.submit(tuple(parts), lambda: self.complete(parts))

    def note_search_in_the_database(self, seconds: float, *, was_foreseen: bool) -> None:
        """A reading that writes would undo is made once such searches have cost as much."""
        self._wasted = max(0.0, self._wasted - seconds)
        self.writes.note_search(seconds, was_foreseen=was_foreseen)

    def _complete_each(self, parts: Sequence[Part]) -> None:
        began = time.monotonic()
        for count, part in enumerate(parts):
            if not all(map(self.kept.holds, parts[:count])):
                break
            if not self.kept.holds(part):
                self.complete(parts[: count + 1], parts)
        if not all(map(self.kept.holds, parts)):
            self._wasted_at = time.monotonic()
            self._wasted = self._wasted_at - began

    def _with_part(self, state: State, part: Part, row: Row, size: Size) -> State:
        if isinstance(part, ColumnKey):
            # A checksum costs the server as much as the values, so it saves only their way here.
            outdated = self.last_read.columns.get(part) if self.database.link.is_distant else None
            column = outdated and mended_column(row, part, outdated)
            column = column or read_column(self.database, row, part, size.of_column(part))
            return replace(state, columns={**state.columns, part: column})
        if isinstance(part, KeyIndex):
            state.columns[part.column].index()
            return state
        if isinstance(part, TimeOrder):
            assert state.graph is not None
            base = sorted_by_time(state.graph.base, part.column.name, state.columns[part.column])
            return replace(state, graph=replace(state.graph, base=base))
        old, adjacency = self.last_read.graph, None
        if old and (self.database.link.is_distant or len(old.base.outgoing.ids) == size.relationships):
            adjacency = mended_adjacency(row, old.base, self.memory.limit)
        if adjacency is None:
            adjacency = pull(self.database, row, self.memory.limit)
            self.pulls += 1
        return replace(state, graph=unsorted(Snapshot.of(adjacency)))

    def _fold(self) -> None:
        """Move the changes that lie beside the arrays into them."""
        with self._one_read_at_a_time():
            state = self.kept
            size = Size.of(state, self.database.row)
            with self._busy("changes to fold in", seconds_to_fold(size)):
                columns = dict(state.columns)
                for key, column in state.columns.items():
                    if column.is_due_for_folding:
                        columns[key] = column.folded
                        if column.is_indexed:
                            columns[key].index()
                graph = state.graph
                if graph and graph.is_due_for_folding:
                    base, time_key = graph.folded, state.time_key
                    if time_key in columns:
                        base = sorted_by_time(base, time_key.name, columns[time_key])
                    graph = Snapshot.of(base)
                    state = replace(state, counted_nodes=count_nodes(self.database.row))
                self._adopt(self.memory.within_limit(replace(state, graph=graph, columns=columns), ()))

    def _adopt(self, state: State) -> State:
        """Bring a private state up to date, and keep it unless that lost it all."""
        after, _ = self.sync(state)
        if after.version.epoch == state.version.epoch:
            with self._publishing:
                self.kept = after
        return after

    @contextmanager
    def _one_read_at_a_time(self) -> Iterator[None]:
        lock = self._reading
        while not lock.acquire(timeout=0.05):
            current_scope().check()
        try:
            yield
        finally:
            lock.release()

    @contextmanager
    def _busy(self, part: Part | str, seconds: float) -> Iterator[None]:
        began = time.monotonic()
        self.reading, self._busy_until = part, began + seconds
        try:
            yield
        finally:
            self.reading, self._busy_until = None, 0.0
        _log.debug("Read %s in %.3f s.", part, time.monotonic() - began)
