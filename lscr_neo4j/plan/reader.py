"""All that one attempt reads from Neo4j, and from the cache of lookups. What may show later writes leaves a doubt."""

import copy
import math
import time
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeVar

import neo4j

from lscr_neo4j.caching import cached_property
from lscr_neo4j.cancelling import within_seconds
from lscr_neo4j.cypher.dependencies import NODES
from lscr_neo4j.errors import DatabaseError, UnavailableError
from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.mirror.costs import Size
from lscr_neo4j.mirror.lookups import Entry, Lookup, SetLookup
from lscr_neo4j.mirror.patching import hops_written, may_alter, patched, suspects
from lscr_neo4j.mirror.state import Part, State
from lscr_neo4j.plan.consistency import FRESH, PINNED, RECENT, TORN, UNCHECKED, Consistency, Doubt, MovedOnError
from lscr_neo4j.plan.context import Context
from lscr_neo4j.plan.retries import Retries
from lscr_neo4j.store.borrowed import Reply
from lscr_neo4j.store.changes import UNKNOWN_TOUCH, Evidence, Touch, Update, Version, advanced, read_later
from lscr_neo4j.store.database import Row
from lscr_neo4j.store.entities import NOTHING, Wanted
from lscr_neo4j.store.filters import read_values
from lscr_neo4j.store.nodes import read_labels
from lscr_neo4j.store.server_plans import is_a_check

T = TypeVar("T")


class Refreshed(NamedTuple):
    is_same: bool  # all that the attempt had used still holds
    evidence: Evidence | None
    values: Sequence[Any]


class Evaluation(NamedTuple):
    """Cypher expressions that can ride along with another statement."""

    expressions: Sequence[str]
    params: Mapping[str, Any]
    doubt: Doubt


class Reader:
    def __init__(self, context: Context, retries: Retries, max_staleness: float | None = None) -> None:
        self.context, self._retries = context, retries
        self.state = context.tracker.kept
        age = time.monotonic() - self.state.checked
        is_recent = self.state.graph is not None and max_staleness is not None and age < max_staleness
        self.age = age if is_recent else 0.0
        self.consistency = Consistency(RECENT if is_recent else UNCHECKED, is_last_attempt=retries.is_last)
        self._loose_reads = 0  # statements that are not known to have seen just this state
        self.seconds_left = math.inf  # for its statements, which then raise OverBudgetError
        self.was_exact, self.replied_at = False, 0.0  # of the last statement: whether it saw just this state, and when
        self._values: dict[Hashable, tuple[Lookup[Any], Any]] = {}
        self._expected: dict[str, Mapping[str, Any]] = {}
        self._early: dict[str, Reply] = {}  # the replies to those, by their text
        self._early_reads = 0  # how many of those replies were used
        self._suspected: dict[tuple[Hashable, int], Ids | None] = {}  # on this state, by a set's key and its cursor

    @property
    def has_used_nothing(self) -> bool:
        return not self._values

    def expect(self, text: str, params: Mapping[str, Any]) -> None:
        """Send a statement ahead of this reader's next one, in the same round trip.

        Its reply waits for `glance` or `read_plan`, and may be older than the state that the attempt comes to.
        """
        if text not in self._early:
            self._expected[text] = params

    def _send(
        self, text: str, params: Mapping[str, Any], after: frozenset[str] = frozenset(), *, notify: bool = False
    ) -> Reply:
        database, expected, self._expected = self.context.database, self._expected, {}
        if expected:
            statements, has_plans = [*expected.items(), (text, params)], notify or any(map(is_a_check, expected))
            try:
                *replies, reply = database.read_each(statements, after=after, notify=has_plans)
            except DatabaseError as error:  # whichever failed does so again in its own turn
                if isinstance(error, UnavailableError):
                    raise
            else:
                self._early |= zip(expected, replies, strict=True)
                return reply
        return database.read(text, params, after=after, notify=notify)

    def read_plan(self, text: str, params: Mapping[str, Any]) -> Reply:
        """Of an EXPLAIN, with Neo4j's notifications."""
        self._expected.pop(text, None)
        return self._early.pop(text, None) or self._send(text, params, notify=True)

    def refresh(self, wanted: Wanted = NOTHING, evaluation: Evaluation | None = None) -> Refreshed:
        """Become fresh. The same round trip reads the `wanted` entities and, where it can, makes the `evaluation`."""
        if self.consistency.standing is not UNCHECKED:
            return Refreshed(True, None, self.evaluate(evaluation))
        database = self.context.database
        # With no log, its values would be of use only if a commit that has its bookmark is known to be visible.
        riding = evaluation if database.expects_log or database.visible == self.state.version.bookmarks else None
        expressions, params = (riding.expressions, riding.params) if riding else ((), {})
        is_same, update = self._sync(wanted, expressions, params)
        values = update.values
        if riding is None or (update.later and update.version.log is None):
            values = self.evaluate(evaluation)
        elif update.later and riding.doubt(update.later):
            self.consistency.tear()
        return Refreshed(is_same, update.evidence, values)

    def glimpse(self, evaluation: Evaluation) -> tuple[Refreshed, bool]:
        """As `refresh`, in one round trip. Also whether the values are of this state, and not only a guess."""
        is_same, update = self._sync(NOTHING, evaluation.expressions, evaluation.params)
        return Refreshed(is_same, None, update.values), update.later is None

    def _sync(self, wanted: Wanted, expressions: Sequence[str], params: Mapping[str, Any]) -> tuple[bool, Update]:
        known, patience, sync = self.state, self._retries.patience_with_a_commit, self.context.tracker.sync
        state, update = sync(known, wanted, expressions, params, patience=patience, read=self._send)
        self._move_to(state)
        self.consistency.checked()
        return self._keep_what_holds(known, update), update

    def _move_to(self, state: State) -> None:
        self.state, self._suspected = state, {}

    def evaluate(self, evaluation: Evaluation | None) -> Sequence[Any]:
        if evaluation is None:
            return ()
        expressions, params, doubt = evaluation
        return read_values(self.watched(doubt), expressions, params)

    def _keep_what_holds(self, known: State, update: Update) -> bool:
        """Of what was used before the attempt was fresh. Returns whether that is all of it."""
        version = self.state.version
        is_known = version.epoch == known.version.epoch and (version.log is not None or not self._loose_reads)
        if is_known and not update.changes:
            return True
        before = len(self._values)
        for key, (lookup, _) in list(self._values.items()):
            if not is_known or version.last_change(lookup.names) > known.version.cursor:
                del self._values[key]
        return is_known and len(self._values) == before and self.state.has_the_arrays_of(known)

    def refresh_from(self, log_position: Mapping[str, Any], changes: Mapping[str, Any] | None) -> None:
        """Become fresh with no round trip, if the `changes` that the plugin sent for `log_position` fit this state."""
        known, version = self.state, self.state.version
        if version.log is None or log_position["log"] != version.log or log_position["cursor"] > version.cursor:
            return
        if version.unsure != frozenset() or (changes and (changes["pending"] or not changes["complete"])):
            return
        cursor = (changes or log_position)["cursor"]
        if changes and cursor > version.cursor:
            if not known.is_described_by(log_position):
                return
            update = Update(advanced(version, changes, frozenset()), changes)
            self._move_to(self.context.tracker.follow(known, update, known.checked))
        # The plugin found the call's nodes at its own cursor, and one of them may have gone since.
        if self.consistency.standing is UNCHECKED and self.state.version.last_change([NODES]) <= cursor:
            self.consistency.checked()

    def pinned(self) -> "Reader":
        """One that has read as much, and from now on reads only what is as it was, or raises MovedOnError."""
        pinned = copy.copy(self)
        pinned.consistency, pinned._values = Consistency(PINNED), dict(self._values)
        pinned._expected, pinned._early = {}, {}
        return pinned

    def glance(self, text: str, params: Mapping[str, Any]) -> neo4j.Record:
        """For what the answer does not rest on, such as a size or the grounds for a warning."""
        self._expected.pop(text, None)
        if text in self._early:
            self._loose_reads += 1
            self._early_reads += 1
            return self._early.pop(text).row
        return self._read(text, params)[0]

    def watched(self, doubt: Doubt, *, goes_on: bool = False) -> Row:
        """Runs statements that the answer rests on. If the reading `goes_on`, only `settle` tears the attempt."""

        def row(text: str, params: Mapping[str, Any]) -> neo4j.Record:
            record, is_exact = self._read(text, params)
            if not is_exact:
                self.consistency.doubt(doubt, self.state.version, goes_on=goes_on)
            return record

        return row

    def _read(self, text: str, params: Mapping[str, Any]) -> tuple[neo4j.Record, bool]:
        """Also whether the bookmarks show that it saw just this state."""
        version = self.state.version
        # With no log, a commit has its bookmark a moment before it is visible, so wait for it.
        waits = version.log is None and self.consistency.standing in (FRESH, TORN)
        read = partial(self._send, text, params, version.bookmarks if waits else frozenset())
        reply = read() if self.seconds_left == math.inf else self._in_time(read)
        is_visible = version.log is not None or waits or self.context.database.visible == version.bookmarks
        is_exact = reply.bookmarks == version.bookmarks and version.matches_bookmarks and is_visible
        self._loose_reads += not is_exact
        self.was_exact, self.replied_at = is_exact, time.monotonic()
        return reply.row, is_exact

    def _in_time(self, read: Callable[[], T]) -> T:
        began = time.monotonic()
        try:
            return within_seconds(self.seconds_left, read)
        finally:
            self.seconds_left -= time.monotonic() - began

    def settle(self) -> None:
        self.consistency.settle(lambda: read_later(self.context.database, self.state.version))

    def touches_since(self, earlier: Version) -> list[Touch]:
        """What has been written between an earlier version and this attempt's."""
        version = self.state.version
        return version.touches_since(earlier.cursor) if earlier.epoch == version.epoch else [UNKNOWN_TOUCH]

    @cached_property
    def size(self) -> Size:
        """Of the graph, near enough to estimate costs."""
        return Size.of(self.state, self.glance)

    def complete(self, parts: Sequence[Part]) -> None:
        """Go on with a state that has these parts, waiting for them to be read."""
        began = time.perf_counter()
        state, torn = self.context.tracker.complete(parts)
        self._retries.seconds["pull"] += time.perf_counter() - began
        if torn or not state.version.is_same_moment(self.state.version):
            self.consistency.tear()
        self._move_to(state)

    def cached(self, lookup: Lookup[T]) -> T | None:
        if lookup.key not in self._values:
            entry = self._entry(lookup)
            if entry is None or self.state.version.last_change(lookup.names) > entry.cursor:
                return None
            self._rely_on(lookup, entry)
            self._values[lookup.key] = lookup, entry.value
        value: T = self._values[lookup.key][1]
        return value

    def suspects(self, lookup: SetLookup) -> Ids | None:
        """If a few tests would bring the cached set up to date, the ids to test."""
        entry = self._entry(lookup)
        return entry and self._suspects_since(lookup, entry)

    def _suspects_since(self, lookup: SetLookup, entry: Entry) -> Ids | None:
        """One mending asks for them when it is priced, when it is timed and when it is made."""
        if lookup.among is None:
            return None
        key = lookup.key, entry.cursor
        if key not in self._suspected:
            self._suspected[key] = suspects(lookup, self.state.version.touches_since(entry.cursor), self.state.graph)
        return self._suspected[key]

    def value(self, lookup: Lookup[T]) -> T:
        value = self.cached(lookup)
        if value is not None:
            return value
        is_pinned = self.consistency.standing is PINNED
        if is_pinned and not lookup.is_kept:  # it may read the clock
            raise MovedOnError
        loose_reads, early_reads, version = self._loose_reads, self._early_reads, self.state.version
        value = self._patched(lookup) if isinstance(lookup, SetLookup) else None
        if value is None:
            is_advice = lookup.is_advice and not is_pinned
            value = lookup.read(self.glance if is_advice else self.watched(lambda touch: self.alters(lookup, touch)))
        self._values[lookup.key] = lookup, value
        entry = Entry(value, version.epoch, version.cursor, time.monotonic(), self._loose_reads == loose_reads)
        self._retries.entries[lookup.key] = entry
        if lookup.is_kept and self._early_reads == early_reads:  # an early reply may lack writes that this state has
            self.context.lookups.put(lookup.key, entry)
        return value

    def _patched(self, lookup: SetLookup) -> Any:
        entry = self._entry(lookup)
        suspected = entry and self._suspects_since(lookup, entry)
        if entry is None or suspected is None:
            return None
        self._rely_on(lookup, entry)
        return patched(
            lookup, entry.value, suspected, self.watched(lambda touch: self.alters(lookup, touch, suspected))
        )

    def _entry(self, lookup: Lookup[Any]) -> Entry | None:
        """What was read in this epoch, though it may be out of date. An earlier attempt's is the question's own."""
        version = self.state.version
        entry: Entry | None = self._retries.entries.get(lookup.key)
        if entry is None or entry.epoch != version.epoch:
            entry = self.context.lookups.get(lookup.key) if lookup.is_kept else None
        if entry is None or entry.epoch != version.epoch:
            return None
        return entry if version.log is not None or not self._may_be_later(entry) else None

    def _may_be_later(self, entry: Entry) -> bool:
        return entry.read_by >= self.state.checked and not (
            entry.is_exact and entry.cursor <= self.state.version.cursor
        )

    def _rely_on(self, lookup: Lookup[Any], entry: Entry) -> None:
        if self._may_be_later(entry) and (self.consistency.standing is PINNED or not lookup.is_advice):
            self._loose_reads += 1
            self.consistency.doubt(lambda touch: self.alters(lookup, touch), self.state.version)

    def alters(self, lookup: Lookup[Any], touch: Touch, among: Ids | None = None) -> bool:
        """Whether these writes may have changed its value, or for a set, which of some ids are in it."""
        if isinstance(lookup, SetLookup):
            # With no radius it cannot be mended near the writes, so a closer look pays.
            if lookup.reads.radius is None and (ends := hops_written(lookup, touch)) is not None:
                return len(ends) > 0 and self._may_match_between(lookup, ends)
            return may_alter(lookup, touch, self.state.graph, among)
        if lookup.survives and lookup.key in self._values:
            return not lookup.survives(self._values[lookup.key][1], touch)
        return touch.has_any(lookup.names)

    def _may_match_between(self, lookup: SetLookup, ends: Ids) -> bool:
        """Whether these nodes have the labels that some relationship of the pattern needs at its ends."""
        end_labels = lookup.reads.end_labels
        if not all(end_labels):
            return True
        asked = {label for hop in end_labels for choices in hop for label in choices}
        present = read_labels(self.watched(lambda later: later.has_any(asked)), ends)
        return any(all(choices & present for choices in hop) for hop in end_labels)
