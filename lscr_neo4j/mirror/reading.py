"""One attempt at a question: the state that it works on, and all that it reads. It alone judges consistency.

A reading starts on the state that the connection last saw, and is *fresh* once a round trip has shown what
changed since. Nothing that was found before then may be given out.
"""

import time
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

import neo4j

from lscr_neo4j.caching import cached_property
from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.mirror.context import Context
from lscr_neo4j.mirror.costs import Size
from lscr_neo4j.mirror.lookups import Lookup, SetLookup
from lscr_neo4j.mirror.patching import patched, suspects
from lscr_neo4j.mirror.state import Part
from lscr_neo4j.query.dependencies import ANYTHING, NODES
from lscr_neo4j.store.changes import Evidence, Update, advanced, read_evidence
from lscr_neo4j.store.entities import Wanted

T = TypeVar("T")

_WORTH_REPEATING_SECONDS = 0.5
_NOTHING = Wanted()


class MovedOnError(Exception):
    """A pinned reading needed the database, which is no longer in the state that the answer came from."""


class Refreshed(NamedTuple):
    is_same: bool  # all that the reading had used still holds
    evidence: Evidence | None
    values: Sequence[Any]


class Reading:
    def __init__(self, context: Context, max_staleness: float | None = None) -> None:
        self.context = context
        self.began = time.monotonic()
        self.seconds: dict[str, float] = defaultdict(float)
        self.state = context.tracker.kept
        age = self.began - self.state.checked
        self._is_stale = self.state.graph is not None and max_staleness is not None and age <= max_staleness
        self.age = age if self._is_stale else 0.0
        self.is_fresh = self._is_stale
        self.is_pinned = False
        self._since = self.state.version  # nothing that it uses is older
        self._moved = False  # something was committed since then
        self._torn = False  # and the relationships themselves were read while that happened
        self._values: dict[Hashable, tuple[Lookup[Any], Any]] = {}

    def refresh(
        self, wanted: Wanted = _NOTHING, expressions: Sequence[str] = (), params: Mapping[str, Any] | None = None
    ) -> Refreshed:
        """Become fresh. The same round trip reads the `wanted` entities and evaluates `expressions`."""
        if self.is_fresh:
            values = self.row(f"RETURN [{', '.join(expressions)}]", params or {})[0] if expressions else ()
            return Refreshed(True, None, values)
        known = self.state
        self.state, update = self.context.tracker.sync(known, wanted, expressions, params)
        version = self._since = self.state.version
        self.is_fresh, self._moved = True, False
        if version.epoch == known.version.epoch and not update.changes:
            return Refreshed(True, update.evidence, update.values)
        is_same = version.epoch == known.version.epoch and self.state.has_the_arrays_of(known)
        for key, (lookup, _) in list(self._values.items()):
            names = [ANYTHING] if lookup.names is None else lookup.names
            if version.epoch != known.version.epoch or version.last_change(names) > known.version.cursor:
                del self._values[key]
                is_same = False
        return Refreshed(is_same, update.evidence if version.log else None, update.values)

    def refresh_from(self, bookmark: Mapping[str, Any], changes: Mapping[str, Any] | None) -> None:
        """Become fresh with no round trip, if the `changes` that the plugin sent for `bookmark` fit this state."""
        known, version = self.state, self.state.version
        if version.log is None or bookmark["log"] != version.log or bookmark["cursor"] > version.cursor:
            return
        # A commit under way may be visible already, so it counts as a place further on in the log.
        if changes and not (changes["complete"] and changes["cursor"] + bool(changes["pending"]) <= version.cursor):
            if not (changes["complete"] and known.is_described_by(bookmark)):
                return
            update = Update(advanced(version, changes, frozenset()), changes)
            self.state = self.context.tracker.follow(known, update, self.began)
        self.is_fresh, self._since = True, self.state.version

    def pin(self) -> None:
        """From now on, read only what is as it was for the answer, or raise MovedOnError."""
        self.is_pinned = True

    def row(self, text: str, params: Mapping[str, Any]) -> neo4j.Record:
        version = self.state.version
        # With no log, a commit has its bookmark a moment before it is visible, so wait for it.
        wait = version.log is None and self.is_fresh and not (self._is_stale or self.is_pinned)
        reply = self.context.database.read(text, params, after=version.bookmarks if wait else frozenset())
        if reply.bookmarks != version.bookmarks:
            self._moved = True
            if self.is_pinned:
                raise MovedOnError
        return reply.row

    @cached_property
    def size(self) -> Size:
        """Of the graph, near enough to estimate costs."""
        return Size.of(self.state, self.row)

    def cached(self, lookup: Lookup[T]) -> T | None:
        if lookup.key in self._values:
            value: T = self._values[lookup.key][1]
            return value
        found = self.context.lookups.get(lookup, self.state.version, no_later=self.is_pinned)
        if found is not None:
            self._values[lookup.key] = lookup, found
        return found

    def suspects(self, lookup: SetLookup) -> Ids | None:
        """If a few tests would bring the cached set up to date, the ids to test."""
        entry = None if self.is_pinned else self.context.lookups.entry(lookup, self.state.version)
        return entry and suspects(lookup, entry, self.state)

    def value(self, lookup: Lookup[T]) -> T:
        value = self.cached(lookup)
        if value is None:
            if self.is_pinned and lookup.names is None:  # it may read the clock
                raise MovedOnError
            value = self._patched(lookup) if isinstance(lookup, SetLookup) else None
            value = lookup.read(self.row) if value is None else value
            self._values[lookup.key] = lookup, value
            self.context.lookups.put(lookup, value, self.state.version, is_exact=not self._moved)
        return value

    def _patched(self, lookup: SetLookup) -> Any:
        entry = None if self.is_pinned else self.context.lookups.entry(lookup, self.state.version)
        suspected = entry and suspects(lookup, entry, self.state)
        return None if entry is None or suspected is None else patched(lookup, entry.value, suspected, self.row)

    def complete(self, parts: Sequence[Part]) -> None:
        """Go on to a state that has these parts, waiting for them to be read."""
        began = time.perf_counter()
        state, torn = self.context.tracker.complete(parts)
        self.seconds["pull"] += time.perf_counter() - began
        moved = torn or state.version.bookmarks != self.state.version.bookmarks
        if moved and self.is_pinned:
            raise MovedOnError
        self.state, self._torn, self._moved = state, self._torn or torn, self._moved or moved

    def evidence(self, wanted: Wanted, earlier: Evidence | None = None) -> Evidence:
        """The entities as they are now. An `earlier` reading of them serves if nothing later was used."""
        if earlier and not self._moved and earlier.entities.are_all(wanted):
            return earlier
        return read_evidence(self.context.database, self._since, wanted)

    def note_relationships_read(self) -> None:
        """Relationships were just read from the database itself, in several statements."""
        self._torn |= self._moved and not self._is_stale

    def note_nodes_read(self) -> None:
        """Nodes were just read by id. A deleted node's id may have gone to another meanwhile."""
        if self._moved or self._is_stale:
            now = self.context.tracker.sync()[0].version
            self._torn |= now.epoch != self._since.epoch or now.last_change([NODES]) > self._since.cursor

    def note_something_gone(self) -> None:
        self._torn = True

    def note_witness(self, *, holds: bool) -> None:
        """A witness that holds is right however the search came by it."""
        self._torn = not holds

    @property
    def is_worth_searching_again(self) -> bool:
        """After a witness failed. On a stale state it is better to start anew."""
        return not self._is_stale

    @property
    def is_of_one_moment(self) -> bool:
        """Whether all that it has used is as of its place in the plugin's log."""
        return self.state.version.log is not None and not (self._moved or self._is_stale)

    @property
    def is_torn(self) -> bool:
        return self._torn

    @property
    def is_worth_repeating(self) -> bool:
        return self._torn and (self._is_stale or time.monotonic() - self.began < _WORTH_REPEATING_SECONDS)
