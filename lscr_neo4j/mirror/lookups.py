"""What Neo4j has evaluated for us, cached for as long as no change could have altered it."""

from collections.abc import Callable, Hashable
from dataclasses import KW_ONLY, dataclass
from typing import Any, Generic, Literal, NamedTuple, TypeVar

from lscr_neo4j.caching import LruCache
from lscr_neo4j.cypher.dependencies import ANYTHING, MARKS, NODES, RELATIONSHIPS, Reads
from lscr_neo4j.graph.id_set import IdSet
from lscr_neo4j.mirror.costs import Size
from lscr_neo4j.rdf.layout import RdfLayout
from lscr_neo4j.store.catalog import has_marks, read_catalog, read_rdf_layout
from lscr_neo4j.store.changes import Touch
from lscr_neo4j.store.database import Row
from lscr_neo4j.store.filters import Among

T = TypeVar("T")

_MOST_ENTRIES = 256


@dataclass(frozen=True)
class Lookup(Generic[T]):
    key: Hashable
    names: frozenset[str]  # whose change could alter it
    read: Callable[[Row], T]
    _: KW_ONLY
    is_kept: bool = True  # between questions; not if it reads the clock, or is not wholly understood
    is_advice: bool = False  # no verdict rests on what it reads of the graph
    survives: Callable[[T, Touch], bool] | None = None  # whether a value is still of use after writes to its names


@dataclass(frozen=True)
class SetLookup(Lookup[IdSet]):
    """The nodes that match a pattern, or the relationships that meet a condition."""

    entity: Literal["node", "relationship"]
    reads: Reads
    shape: Hashable  # its key, but for the parameters' values
    among: Among | None  # None if the set can only be read whole
    seconds: Callable[[Size], float]  # to read it all, as far as can be told beforehand
    plan_ahead: Callable[[], None] = lambda: None  # has Neo4j plan that reading


def _layout_survives(layout: RdfLayout, touch: Touch) -> bool:
    """It knows all the names that were written, and none is one of ours or of neosemantics's settings."""
    if touch.names is None:
        return False
    written = touch.names - {ANYTHING, NODES, RELATIONSHIPS}
    return written <= layout.labels | layout.types | layout.keys and not any(name.startswith("_") for name in written)


CATALOG = Lookup("catalog", frozenset([ANYTHING]), read_catalog, is_advice=True)
RDF_LAYOUT = Lookup("RDF layout", frozenset([ANYTHING]), read_rdf_layout, survives=_layout_survives)
HAS_MARKS = Lookup("marks", frozenset([MARKS]), has_marks, is_advice=True)


class Entry(NamedTuple):
    """A lookup's value. It has all changes up to the `cursor`, and may have some of those that came next."""

    value: Any
    epoch: Hashable
    cursor: int
    read_by: float  # it has nothing of a commit that began after this time
    is_exact: bool  # it is known to have none of them

    @property
    def nbytes(self) -> int:
        return getattr(self.value, "nbytes", 0)


def lookup_cache(most_bytes: int) -> LruCache:
    """Of entries, by their lookups' keys. The smallest counts as a share of the bytes, which bounds their number."""
    least = most_bytes // _MOST_ENTRIES + 1
    return LruCache(most_bytes, lambda entry: max(entry.nbytes, least))
