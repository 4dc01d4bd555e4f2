"""Nodes found by their key in the copy, so that a question's ends cost no round trip."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from lscr_neo4j.graph.column import ColumnKey, Constant
from lscr_neo4j.graph.id_set import Ids, IdSet
from lscr_neo4j.graph.predicate import And, Compare, Has, Predicate
from lscr_neo4j.mirror.state import KeyIndex, Part, State
from lscr_neo4j.mirror.terms import NodeTerm
from lscr_neo4j.query.constants import constant_of, local_constant


class Key(NamedTuple):
    """A test that only nodes with one of some values can pass."""

    column: ColumnKey
    constant: str
    operator: str
    labels: tuple[ColumnKey, ...] | None  # all else that the test asks; None if it asks for more than labels

    @classmethod
    def of_names(cls, label: str | None, key: str) -> "Key":
        labels = (ColumnKey("node", "label", label),) if label else ()
        return cls(ColumnKey("node", "property", key), "", "IN", labels)

    @property
    def parts(self) -> tuple[Part, ...]:
        return *(self.labels or ()), self.column, KeyIndex(self.column)

    def find(self, state: State, constant: Constant | None) -> Ids | None:
        """The sorted nodes with that value, whatever their labels, or None if the copy cannot tell."""
        column = state.columns.get(self.column)
        if column is None or constant is None or not (column.is_indexed and column.can_find(constant)):
            return None
        return column.find(constant) if constant.is_list == (self.operator == "IN") else None

    def find_each(self, state: State, values: Sequence[Any]) -> list[list[int]] | None:
        """For each value, the sorted nodes that have it and the labels."""
        if not all(map(state.holds, self.parts)):
            return None
        column, constants = state.columns[self.column], [constant_of(value) for value in values]
        known = [each for each in constants if each is not None and not each.is_list and column.can_find(each)]
        if len(known) < len(constants):
            return None
        starts, ids = column.find_many(known)
        is_labelled = np.ones(len(ids), np.bool_)
        for label in self.labels or ():
            is_labelled &= state.columns[label].holds(ids)
        nodes, bounds = ids[is_labelled].tolist(), np.append(0, np.cumsum(is_labelled))[starts].tolist()
        return [nodes[first:last] for first, last in pairwise(bounds)]


@lru_cache(maxsize=1024)
def key_of(predicate: Predicate | None) -> Key | None:
    parts = predicate.parts if isinstance(predicate, And) else (predicate,)
    for part in parts:
        if isinstance(part, Compare) and part.operator in ("=", "IN"):
            others = [other for other in parts if other is not part]
            labels = tuple(other.column for other in others if isinstance(other, Has))
            return Key(part.column, part.constant, part.operator, labels if len(labels) == len(others) else None)
    return None


def end_key(term: NodeTerm) -> Key | None:
    """The key of a term that is nothing but a key and labels."""
    key = key_of(term.predicate) if term.split.rest is None else None
    return key if key and key.labels is not None else None


def find_ends(state: State, terms: tuple[NodeTerm, ...]) -> IdSet | None:
    """None if the copy cannot tell, or has no such node."""
    found = []
    for term in terms:
        key = end_key(term)
        ids = key.find(state, local_constant(key.constant, term.params)) if key else None
        if key is None or ids is None:
            return None
        for label in key.labels or ():
            if label not in state.columns:
                return None
            ids = ids[state.columns[label].holds(ids)]
        found.append(ids)
    nodes = IdSet(found[0] if len(found) == 1 else np.concatenate(found)) if found else None
    return nodes or None
