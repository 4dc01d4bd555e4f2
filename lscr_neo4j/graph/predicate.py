"""Conditions on one node or relationship, as trees that hold no values: a constant is named by its Cypher text.

As in Cypher, a predicate is true, false or null.
"""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from lscr_neo4j.caching import cached_property
from lscr_neo4j.graph.column import ColumnKey

COMPARISONS = ("=", "<>", "<", "<=", ">", ">=")
OPERATIONS = ("abs", "negate", "+", "-", "*", "/")
TEXT_OPERATORS = ("STARTS WITH", "ENDS WITH", "CONTAINS")


@dataclass(frozen=True)
class And:
    parts: tuple["Predicate", ...]

    @cached_property
    def _hash(self) -> int:
        return hash(self.parts)

    def __hash__(self) -> int:
        return self._hash  # each question looks its conditions up in several caches

    def __reduce__(self) -> tuple[type["And"], tuple[object, ...]]:
        return And, (self.parts,)  # the hash of text differs from one process to the next


@dataclass(frozen=True)
class Or:
    parts: tuple["Predicate", ...]


@dataclass(frozen=True)
class Not:
    part: "Predicate"


@dataclass(frozen=True)
class IsTrue:
    """False where its part is null."""

    part: "Predicate"


@dataclass(frozen=True)
class Listed:
    """The id is in the set that has this key."""

    key: Hashable


@dataclass(frozen=True)
class Has:
    """It has the label, or the property is not null."""

    column: ColumnKey
    is_single: bool = False  # this holds as a reading of the Cypher only while the column has no lists


@dataclass(frozen=True)
class Compare:
    """`property operator constant`, with one of COMPARISONS or TEXT_OPERATORS, or with IN."""

    column: ColumnKey
    operator: str
    constant: str


@dataclass(frozen=True)
class CompareColumns:
    """`property operator property`, with one of COMPARISONS or TEXT_OPERATORS."""

    column: ColumnKey
    operator: str
    other: ColumnKey


class Operation(NamedTuple):
    sign: str  # one of OPERATIONS
    constant: str = ""  # on its right; "abs" and "negate" have none


@dataclass(frozen=True)
class CompareResult:
    """`result operator constant`, with one of COMPARISONS, where the result is of some arithmetic on a property."""

    column: ColumnKey
    operations: tuple[Operation, ...]
    operator: str
    constant: str

    @property
    def constants(self) -> list[str]:
        return [*(each.constant for each in self.operations if each.constant), self.constant]


@dataclass(frozen=True)
class BooleanProperty:
    """A property that stands alone as a condition."""

    column: ColumnKey


@dataclass(frozen=True)
class BooleanConstant:
    """A condition that is the same for all, such as `$least IS NULL`."""

    constant: str


@dataclass(frozen=True)
class Degree:
    """`count operator constant`, where the count is of some of a node's relationships. A loop counts once."""

    direction: str  # "out", "in" or "both"
    types: tuple[str, ...]  # with none, any
    relationship: "Predicate"
    neighbour: "Predicate"
    operator: str = ">"
    constant: str = "0"


Leaf = Listed | Has | Compare | CompareColumns | CompareResult | BooleanProperty | BooleanConstant | Degree
Predicate = And | Or | Not | IsTrue | Leaf
TRUE = And(())
FALSE = Or(())


def all_of(parts: Iterable[Predicate]) -> Predicate:
    flat = tuple(dict.fromkeys(each for part in parts for each in (part.parts if isinstance(part, And) else (part,))))
    if FALSE in flat:
        return FALSE
    return And(flat) if len(flat) > 1 else flat[0] if flat else TRUE


def any_of(parts: Iterable[Predicate]) -> Predicate:
    flat = tuple(dict.fromkeys(each for part in parts for each in (part.parts if isinstance(part, Or) else (part,))))
    if TRUE in flat:
        return TRUE
    return Or(flat) if len(flat) > 1 else flat[0] if flat else FALSE


@lru_cache(maxsize=1024)
def leaves_of(predicate: Predicate) -> tuple[Leaf, ...]:
    """In order, with repeats. A degree comes after the leaves inside it."""
    if isinstance(predicate, Degree):
        return *leaves_of(predicate.relationship), *leaves_of(predicate.neighbour), predicate
    if isinstance(predicate, And | Or):
        return tuple(leaf for part in predicate.parts for leaf in leaves_of(part))
    return leaves_of(predicate.part) if isinstance(predicate, Not | IsTrue) else (predicate,)


@lru_cache(maxsize=1024)
def degrees_of(predicate: Predicate) -> tuple[Degree, ...]:
    return tuple(leaf for leaf in leaves_of(predicate) if isinstance(leaf, Degree))


@lru_cache(maxsize=1024)
def columns_of(predicate: Predicate) -> frozenset[ColumnKey]:
    leaves = leaves_of(predicate)
    own = [leaf.column for leaf in leaves if not isinstance(leaf, Listed | BooleanConstant | Degree)]
    return frozenset(own + [leaf.other for leaf in leaves if isinstance(leaf, CompareColumns)])


@lru_cache(maxsize=1024)
def constants_of(predicate: Predicate) -> frozenset[str]:
    leaves = leaves_of(predicate)
    alone = [leaf.constant for leaf in leaves if isinstance(leaf, Compare | BooleanConstant | Degree)]
    return frozenset(alone).union(*(leaf.constants for leaf in leaves if isinstance(leaf, CompareResult)))
