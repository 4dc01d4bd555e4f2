"""Nodes found by their key in the copy, so that a question's ends cost no round trip."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from lscr_neo4j.caching import cached_property
from lscr_neo4j.cypher.names import OWN_LABEL, OWN_PREFIX
from lscr_neo4j.cypher.selector import Selection
from lscr_neo4j.graph.column import ColumnKey, Constant
from lscr_neo4j.graph.column.values import EXACT, value_of
from lscr_neo4j.graph.id_set import Ids, IdSet
from lscr_neo4j.graph.predicate import And, Compare, Has, Predicate
from lscr_neo4j.mirror.state import KeyIndex, Part, State
from lscr_neo4j.plan.terms import Term, split_of, terms_of
from lscr_neo4j.query.node_sets import NodeSet, lone_key
from lscr_neo4j.search.walks.pairs import Groups
from lscr_neo4j.values.constants import constant_of, local_constant


@dataclass(frozen=True)
class Key:
    """A test that only nodes with one of some values can pass."""

    column: ColumnKey
    constant: str
    operator: str
    labels: tuple[ColumnKey, ...] | None  # all else that the test asks; None if it asks for more than labels

    @cached_property
    def parts(self) -> tuple[Part, ...]:
        return *(self.labels or ()), self.column, KeyIndex(self.column)

    @property
    def test(self) -> Compare:
        return Compare(self.column, self.operator, self.constant)

    def find(self, state: State, constant: Constant | None) -> Ids | None:
        """The sorted nodes with that value, whatever their labels, or None if the copy cannot tell."""
        column = state.columns.get(self.column)
        if column is None or constant is None or not (column.is_indexed and column.can_find(constant)):
            return None
        return column.find(constant) if constant.is_list == (self.operator == "IN") else None

    def find_labelled(self, state: State, constant: Constant | None) -> Ids | None:
        """Only those that have the labels too."""
        ids = self.find(state, constant)
        for label in self.labels or ():
            if ids is None or label not in state.columns:
                return None
            ids = ids[state.columns[label].holds(ids)]
        return ids

    def find_plain(self, state: State, value: int | str) -> IdSet | None:
        """Text, and a small integer other than zero, are equal to the same values however Neo4j compares them."""
        column = state.columns.get(self.column)
        label = state.columns.get(self.labels[0]) if self.labels and len(self.labels) == 1 else None
        if column and label and column.is_indexed and (isinstance(value, str) or 0 < value < EXACT):
            node = column.find_only(value_of(value), label)
            if node >= 0:
                return IdSet((node,))
        ids = self.find_labelled(state, Constant.of(value))
        return None if ids is None else IdSet(ids)

    def find_each(self, state: State, values: Sequence[Any]) -> Groups | None:
        """For each value, the nodes that have it and the labels."""
        constant = constant_of(list(values)) if all(map(state.holds, self.parts)) else None
        if constant is None or not state.columns[self.column].can_find(constant):
            return None
        starts, ids = state.columns[self.column].find_each(constant)
        is_labelled = np.ones(len(ids), np.bool_)
        for label in self.labels or ():
            is_labelled &= state.columns[label].holds(ids)
        return Groups(ids[is_labelled], np.append(0, np.cumsum(is_labelled))[starts])


@lru_cache(maxsize=256)
def named_key(labels: tuple[str, ...], key: str) -> Key | None:
    """None for our own marks, which no column follows."""
    if key.startswith(OWN_PREFIX) or any(label.startswith(OWN_LABEL) for label in labels):
        return None
    return Key(ColumnKey("node", "property", key), "", "=", tuple(ColumnKey("node", "label", name) for name in labels))


@lru_cache(maxsize=1024)
def key_of(predicate: Predicate | None) -> Key | None:
    parts = predicate.parts if isinstance(predicate, And) else (predicate,)
    for part in parts:
        if isinstance(part, Compare) and part.operator in ("=", "IN"):
            others = [other for other in parts if other is not part]
            labels = tuple(other.column for other in others if isinstance(other, Has) and not other.is_single)
            return Key(part.column, part.constant, part.operator, labels if len(labels) == len(others) else None)
    return None


def plain_key(nodes: NodeSet) -> tuple[Key, int | str] | None:
    """The key and the value of the commonest kind of end, `node("Account", id=7)`, whose Cypher need not be read."""
    if (lone := lone_key(nodes)) is None:
        return None
    labels, name, value = lone
    key = named_key(labels, name)
    return (key, value) if key and type(value) in (int, str) else None


def end_key(term: Term) -> Key | None:
    """The key of a term that is nothing but a key and labels."""
    split = split_of(term)
    key = key_of(split.predicate) if split and split.rest is None else None
    return key if key and key.labels is not None else None


def find_ends(state: State, selection: Selection) -> IdSet | None:
    """None if the copy cannot tell, or has no such node."""
    found = []
    for term, selector in zip(terms_of(selection), selection.selectors, strict=True):
        key = end_key(term)
        ids = key.find_labelled(state, local_constant(key.constant, selector.params)) if key else None
        if ids is None:
            return None
        found.append(ids)
    nodes = IdSet(found[0] if len(found) == 1 else np.concatenate(found)) if found else None
    return nodes or None
