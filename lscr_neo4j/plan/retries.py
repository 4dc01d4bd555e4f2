"""The attempts at one question: when to stop trying, and what each leaves for the next.

Writers tear an attempt that reads for long. So the next reads only what they touched, or reads it all at once.
"""

import time
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, field

import numpy as np

from lscr_neo4j.caching import cached_property
from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.mirror.lookups import Entry, SetLookup
from lscr_neo4j.store.changes import Version
from lscr_neo4j.store.entities import EntityRows
from lscr_neo4j.store.nodes import NodeTable

# With the plugin's log and without it. Without, any write tears an attempt, so trying on is seldom of use.
_MOST_ATTEMPTS = {True: 100, False: 12}
_PATIENCE_SECONDS = {True: 2.0, False: 0.25}  # beyond the time of the slowest attempts, of which so many are allowed:
_SLOW_ATTEMPTS = {True: 2, False: 1}
_SHARE_OF_THE_TIMEOUT = 1 / 3  # the rest is for the last attempt


class Candidates:
    """The nodes and relationships that may bear on the answer, as far as they have been found."""

    def __init__(self) -> None:
        self.ids: dict[str, Ids] = {entity: np.empty(0, np.int64) for entity in ("node", "relationship")}
        self.are_of_use = True

    def of(self, lookup: SetLookup) -> Ids:
        return self.ids[lookup.entity]

    def add(self, entity: str, ids: Ids) -> bool:
        """Returns whether any of them is new."""
        before, self.ids[entity] = self.ids[entity], np.union1d(self.ids[entity], ids)
        return len(self.ids[entity]) > len(before)


@dataclass
class Explored:
    """The nodes that searches in the database between some ends have come to."""

    ends: tuple[list[int], list[int]]
    met: set[int] = field(default_factory=set)
    fetched: tuple[set[int], set[int]] = field(default_factory=lambda: (set(), set()))  # forward, and backward


class Retries:
    def __init__(self, timeout: float | None = None, *, only_one: bool = False) -> None:
        self.number = 1
        self.is_last = only_one
        self.seconds: dict[str, float] = defaultdict(float)  # in each phase
        self.entries: dict[Hashable, Entry] = {}  # of the lookups so far, also those that are never cached
        self.explored: Explored | None = None
        self.entity_rows: tuple[Version, EntityRows] | None = None  # read after that version, as are the next
        self.node_pages: tuple[Version, list[NodeTable]] | None = None
        self.seconds_on_sets = 0.0  # in the usual ways, and on testing only candidates:
        self.seconds_on_candidates: list[float] = []
        self._began = self._last_began = time.monotonic()
        self._slowest = 0.0
        self._most_seconds = float("inf") if timeout is None else timeout * _SHARE_OF_THE_TIMEOUT

    @cached_property
    def candidates(self) -> Candidates:
        return Candidates()

    def begin_another(self, has_log: bool) -> None:
        now = time.monotonic()
        self._slowest, self._last_began = max(self._slowest, now - self._last_began), now
        self.number += 1
        patience = min(_PATIENCE_SECONDS[has_log] + _SLOW_ATTEMPTS[has_log] * self._slowest, self._most_seconds)
        self.is_last = self.number >= _MOST_ATTEMPTS[has_log] or now - self._began >= patience

    def end(self) -> None:
        """An answer may live long, and needs none of what was kept for another attempt."""
        self.is_last, self.explored, self.entity_rows, self.node_pages = True, None, None, None
        self.entries.clear()

    @property
    def patience_with_a_commit(self) -> float | None:
        """How long a commit that is under way may take, for the plugin to wait for it. None is only briefly."""
        return None if self.number == 1 else min(_PATIENCE_SECONDS[True], self._most_seconds)
