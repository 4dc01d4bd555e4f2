"""A question's gates as the search takes them: for each type and way, the number of the test that a hop must pass."""

from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lscr_neo4j.graph.predicate import IsTrue, Not, Predicate, all_of, any_of
from lscr_neo4j.query.names import quote
from lscr_neo4j.query.passages import Filter, Gate
from lscr_neo4j.search.rules import ALWAYS, NEVER


class GateTable(NamedTuple):
    numbers: NDArray[np.int32]  # by gate, way and type: NEVER, ALWAYS, or a position in `filters`
    filters: tuple[Filter, ...]


@lru_cache(maxsize=256)
def gate_table(gates: tuple[Gate, ...], type_names: tuple[str, ...]) -> GateTable:
    filters: dict[Filter, int] = {}

    def number(each: Filter | None) -> int:
        if each is None:
            return NEVER
        return ALWAYS if each.is_free else filters.setdefault(each, len(filters))

    codes = _codes(type_names)
    numbers = np.empty((len(gates), 2, len(type_names)), np.int32)
    for at, gate in enumerate(gates):
        for way, passage in enumerate(gate):
            row = [number(passage.others)] * len(type_names)
            for name, each in passage.filters:
                if name in codes:
                    row[codes[name]] = number(each)
            numbers[at, way] = row
    return GateTable(numbers, tuple(filters))


@lru_cache(maxsize=256)
def conditions_of(gates: tuple[Gate, ...]) -> dict[str, str]:
    """Each condition, and the expression of the types that it is about."""
    scopes: dict[str, set[str]] = {}
    for passage in (passage for gate in gates for passage in gate):
        for name, text in passage.conditions:
            scopes.setdefault(text, set()).add(passage.type_expression()[1:] if name is None else quote(name))
    return {text: "" if "" in each else ":" + "|".join(sorted(each)) for text, each in scopes.items()}


def predicate_of(each: Filter, allowing: Mapping[str, Predicate], barring: Mapping[str, Predicate]) -> Predicate:
    """The two maps have each condition's predicate, for where it lets a hop through and for where it bars one."""
    parts = [allowing[text] for text in each.all_of] + [Not(IsTrue(barring[text])) for text in each.none_of]
    if each.any_of:
        parts.append(any_of(allowing[text] for text in each.any_of))
    return all_of(parts)


@lru_cache(maxsize=16)
def _codes(type_names: tuple[str, ...]) -> dict[str, int]:
    return {name: code for code, name in enumerate(type_names)}
