"""What Neo4j has evaluated for us, cached for as long as no change could have altered it."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

from lscr_neo4j.query.dependencies import ANYTHING, MARKS, reads
from lscr_neo4j.store.catalog import read_catalog, read_rdf_layout
from lscr_neo4j.store.changes import Version
from lscr_neo4j.store.database import Row

T = TypeVar("T")

_MOST_ENTRIES = 256


@dataclass(frozen=True)
class Fact(Generic[T]):
    key: Hashable
    depends: frozenset[str] | None  # None: never cached
    read: Callable[[Row], T]
    estimate: Callable[[Row], float] = lambda row: 0.0  # seconds to read it, until that has been measured


CATALOG = Fact("catalog", frozenset([ANYTHING]), read_catalog)
RDF_LAYOUT = Fact("RDF layout", frozenset([ANYTHING]), read_rdf_layout)


def depends_on(texts: Iterable[tuple[str, bool]], params: Mapping[str, Any] | str) -> frozenset[str] | None:
    """What some pieces of Cypher depend on together. Each comes with whether it is anchored."""
    each = [reads(text, "x", anchored).names or reads(text, "r", anchored).names for text, anchored in texts]
    if any(names is None or MARKS in names for names in each) or "'timezone':" in str(params).lower():
        return None
    return frozenset().union(*filter(None, each))


class _Entry(NamedTuple):
    value: Any
    epoch: Hashable
    cursor: int
    seconds: float


class Facts:
    def __init__(self, most_bytes: int) -> None:
        self._entries: OrderedDict[Hashable, _Entry] = OrderedDict()
        self._most_bytes = most_bytes
        self._bytes = 0
        self._lock = threading.Lock()

    def get(self, fact: Fact[T], version: Version) -> T | None:
        with self._lock:
            entry = self._entries.get(fact.key)
            if entry is None or fact.depends is None or entry.epoch != version.epoch:
                return None
            self._entries.move_to_end(fact.key)
        return entry.value if version.last_change(fact.depends) <= entry.cursor else None

    def seconds(self, fact: Fact[Any]) -> float | None:
        """How long it took to read last time."""
        entry = self._entries.get(fact.key)
        return entry.seconds if entry else None

    def put(self, fact: Fact[T], value: T, version: Version, seconds: float) -> None:
        """`value` was read after `version` was."""
        entry = _Entry(None if fact.depends is None else value, version.epoch, version.cursor, seconds)
        with self._lock:
            self._bytes += _size(entry) - _size(self._entries.pop(fact.key, None))
            self._entries[fact.key] = entry
            while self._entries and (len(self._entries) > _MOST_ENTRIES or self._bytes > self._most_bytes):
                self._bytes -= _size(self._entries.popitem(last=False)[1])


def _size(entry: _Entry | None) -> int:
    return getattr(entry and entry.value, "nbytes", 0)
