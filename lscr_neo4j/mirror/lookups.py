"""What Neo4j has evaluated for us, cached for as long as no change could have altered it."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, Generic, Literal, NamedTuple, TypeVar

from lscr_neo4j import forks
from lscr_neo4j.graph.id_set import IdSet
from lscr_neo4j.mirror.costs import Size
from lscr_neo4j.query.dependencies import ANYTHING, MARKS, Reads
from lscr_neo4j.query.names import OWN_LABEL
from lscr_neo4j.store.catalog import read_catalog, read_rdf_layout
from lscr_neo4j.store.changes import Version
from lscr_neo4j.store.database import Row

T = TypeVar("T")

_MOST_ENTRIES = 256


@dataclass(frozen=True)
class Lookup(Generic[T]):
    key: Hashable
    names: frozenset[str] | None  # whose change could alter it; None if it is never cached
    read: Callable[[Row], T]


@dataclass(frozen=True)
class SetLookup(Lookup[IdSet]):
    """The nodes that match a pattern, or the relationships that meet a condition."""

    entity: Literal["node", "relationship"]
    reads: Reads
    among: Callable[[Row, list[int]], list[int]] | None  # tests only these ids
    seconds: Callable[[Size], float]  # to read it all, as far as can be told beforehand


CATALOG = Lookup("catalog", frozenset([ANYTHING]), read_catalog)
RDF_LAYOUT = Lookup("RDF layout", frozenset([ANYTHING]), read_rdf_layout)
HAS_MARKS = Lookup("marks", frozenset([MARKS]), lambda row: row(f"RETURN EXISTS {{ (:{OWN_LABEL}) }}", {})[0])


class Entry(NamedTuple):
    value: Any
    epoch: Hashable
    cursor: int  # it holds all changes up to here
    is_exact: bool  # and none that came later


class LookupCache:
    def __init__(self, most_bytes: int) -> None:
        self._entries: OrderedDict[Hashable, Entry] = OrderedDict()
        self._most_bytes = most_bytes
        self.nbytes = 0
        self._after_fork()
        forks.on_fork(self)

    def _after_fork(self) -> None:
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return len(self._entries)

    def entry(self, lookup: Lookup[Any], version: Version) -> Entry | None:
        """What was read in this epoch, though it may be out of date."""
        with self._lock:
            entry = self._entries.get(lookup.key)
            if entry is None or lookup.names is None or entry.epoch != version.epoch:
                return None
            self._entries.move_to_end(lookup.key)
            return entry

    def get(self, lookup: Lookup[T], version: Version, *, no_later: bool = False) -> T | None:
        """The value as of `version` or later; with `no_later`, as of just that version."""
        entry = self.entry(lookup, version)
        if entry is None or version.last_change(lookup.names or ()) > entry.cursor:
            return None
        if no_later and not (entry.is_exact and entry.cursor <= version.cursor):
            return None
        value: T = entry.value
        return value

    def put(self, lookup: Lookup[T], value: T, version: Version, *, is_exact: bool) -> None:
        """`value` was read after `version` was."""
        if lookup.names is None:
            return
        entry = Entry(value, version.epoch, version.cursor, is_exact)
        with self._lock:
            self.nbytes += _size(entry) - _size(self._entries.pop(lookup.key, None))
            self._entries[lookup.key] = entry
            while self._entries and (len(self._entries) > _MOST_ENTRIES or self.nbytes > self._most_bytes):
                self.nbytes -= _size(self._entries.popitem(last=False)[1])


def _size(entry: Entry | None) -> int:
    return 0 if entry is None else getattr(entry.value, "nbytes", 0)
