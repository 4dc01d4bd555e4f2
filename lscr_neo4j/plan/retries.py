"""The attempts at one question: when to stop trying, and what each leaves for the next.

Writers tear an attempt that reads for long. So the next reads only what they touched, or reads it all at once.
"""

import time
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from lscr_neo4j.caching import cached_property
from lscr_neo4j.mirror.lookups import Entry
from lscr_neo4j.plan.tested import Tested
from lscr_neo4j.search.outcome import Walk
from lscr_neo4j.store.changes import Version
from lscr_neo4j.store.entities import EntityRows
from lscr_neo4j.store.nodes import NodeTable

# With the plugin's log and without it. Without, any write tears an attempt, so trying on is seldom of use.
_MOST_ATTEMPTS = {True: 100, False: 12}
_PATIENCE_SECONDS = {True: 2.0, False: 0.25}  # beyond the time of the slowest attempts, of which so many are allowed:
_SLOW_ATTEMPTS = {True: 2, False: 1}
_SHARE_OF_THE_TIMEOUT = 1 / 3  # the rest is for the last attempt


@dataclass
class Candidates:
    """How the testing of candidates has gone so far, against the reading of whole sets."""

    tested: dict[Hashable, tuple[Version, Tested]] = field(default_factory=dict)  # each as of that version or later
    batch: int = 0  # how many to test next beside those on a walk
    seconds: float = 0.0  # less those of the whole readings in attempts that writers tore
    seconds_on_sets: float = 0.0  # in this attempt
    seconds_a_test: float = 0.0
    least_prices: dict[Hashable, float] = field(default_factory=dict)  # of sets whose reading was given up
    are_of_use: bool = True


class Needs(NamedTuple):
    """What a search in the database is likely to need."""

    sides: Sequence[Sequence[int]]  # the nodes whose hops must be fetched: those from them, and those to them
    degree: int  # about how many relationships that reads
    walks: list[Walk]


class Retries:
    def __init__(self, timeout: float | None = None, *, only_one: bool = False) -> None:
        self.number = 1
        self.is_last = only_one
        self.seconds: dict[str, float] = defaultdict(float)  # in each phase
        self.entries: dict[Hashable, Entry] = {}  # of the lookups so far, also those that are never cached
        self.needs: tuple[tuple[list[int], list[int]], Needs] | None = None  # of the last such search, by its ends
        self.entity_rows: tuple[Version, EntityRows] | None = None  # read after that version, as are the next
        self.node_pages: tuple[Version, list[NodeTable]] | None = None
        self.began = self._last_began = time.monotonic()
        self._slowest = 0.0
        self._most_seconds = float("inf") if timeout is None else timeout * _SHARE_OF_THE_TIMEOUT

    @cached_property
    def candidates(self) -> Candidates:
        return Candidates()

    def begin_another(self, has_log: bool) -> None:
        now = time.monotonic()
        self._slowest, self._last_began = max(self._slowest, now - self._last_began), now
        self.number += 1
        self.candidates.seconds -= self.candidates.seconds_on_sets
        self.candidates.seconds_on_sets = 0.0
        patience = min(_PATIENCE_SECONDS[has_log] + _SLOW_ATTEMPTS[has_log] * self._slowest, self._most_seconds)
        self.is_last = self.number >= _MOST_ATTEMPTS[has_log] or now - self.began >= patience

    def end(self) -> None:
        """An answer may live long, and needs none of what was kept for another attempt."""
        self.is_last, self.needs, self.entity_rows, self.node_pages = True, None, None, None
        self.entries.clear()
        self.__dict__.pop("candidates", None)

    @property
    def patience_with_a_commit(self) -> float | None:
        """How long a commit that is under way may take, for the plugin to wait for it. None is only briefly."""
        return None if self.number == 1 else min(_PATIENCE_SECONDS[True], self._most_seconds)
