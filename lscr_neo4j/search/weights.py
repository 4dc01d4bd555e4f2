"""The weights of hops, for `best` and for `share`: where each type has its own, and what is said of a bad one."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lscr_neo4j import limits
from lscr_neo4j.errors import QueryError
from lscr_neo4j.graph.column import Column
from lscr_neo4j.graph.column.values import EXACT, KIND_NAMES, LARGE_INTEGER, NAN, NANOSECONDS, NULL, number_of
from lscr_neo4j.graph.id_set import Ids


class WeightError(QueryError):
    """A search met a value that cannot be a weight."""


class Number(NamedTuple):
    """A float, what the number has beyond that, and its kind."""

    high: float = 0.0
    low: float = 0.0
    kind: int = NULL

    @property
    def exact(self) -> Decimal:
        return Decimal(int(self.high) + int(self.low) if self.kind <= LARGE_INTEGER else repr(self.high))


@dataclass(eq=False)
class Weights:
    option: str
    columns: Mapping[str, Column]  # by property
    type_names: Sequence[str]
    by_type: Sequence[tuple[str, Number]]  # for each its property or "", and the weight of a hop without it
    most: float = limits.WEIGHT
    warnings: set[str] = field(default_factory=set)  # which searches add to

    def note_missing(self, code: int) -> None:
        name, type_name = self.by_type[code][0], self.type_names[code]
        cause = f"`{self.option}` has no weight for {type_name}"
        if name:
            cause = f"A relationship of the type {type_name} has no {name!r}"
        effect = "it could not be walked. Give `default`"
        if self.option == "share":
            effect = "the walks over it add nothing to `share`. Give it a weight"
        self.warnings.add(f"{cause}, so {effect}, or leave it out of `types` or `where`.")

    def refusal(self, code: int, relationship: int) -> WeightError:
        name = self.by_type[code][0]
        (value,) = self.columns[name].values([relationship])
        kind = value.tag.kind
        found = repr(number_of(value)) if kind < NAN else "NaN" if kind == NAN else f"a {KIND_NAMES[kind].lower()}"
        return WeightError(
            f"`{self.option}` needs {name!r} to be a number from 0 to {self.most:g}, but it is {found} on a "
            f"relationship of the type {self.type_names[code]}. Mend the value, or leave such relationships out with "
            "`where`."
        )

    def checked(self, types: NDArray[np.uint16], relationships: Ids) -> NDArray[np.float64]:
        """The weights of these hops, with 0 and a warning for one that has none."""
        otherwise = [np.nan if number.kind == NULL else number.high for _, number in self.by_type]
        weights = self._each(types, relationships, np.array(otherwise), _numbers_or_negative)
        for at in np.flatnonzero((weights < 0) | (weights > self.most))[:1]:
            raise self.refusal(types[at], relationships[at])
        for code in np.unique(types[np.isnan(weights)]):
            self.note_missing(code)
        return np.where(np.isnan(weights), 0.0, weights)

    def exact(self, types: NDArray[np.uint16], relationships: Ids) -> NDArray[Any]:
        """The weights of hops that are known to have one, as decimals."""
        otherwise = np.array([number.exact for _, number in self.by_type], object)
        return self._each(types, relationships, otherwise, exact_values)

    def _each(
        self,
        types: NDArray[np.uint16],
        relationships: Ids,
        otherwise: NDArray[Any],
        read: Callable[[Column, Ids], NDArray[Any]],
    ) -> NDArray[Any]:
        weights: NDArray[Any] = otherwise[types]
        for name, column in self.columns.items():
            is_stored = np.array([own == name for own, _ in self.by_type], np.bool_)[types] & column.holds(
                relationships
            )
            weights[is_stored] = read(column, relationships[is_stored])
        return weights


def _numbers_or_negative(column: Column, ids: Ids) -> NDArray[np.float64]:
    return np.nan_to_num(column.numbers(ids), nan=-1.0)


def exact_values(column: Column, ids: Ids) -> NDArray[Any]:
    """Numbers as they print, and times in nanoseconds. An infinite one is merely very large."""
    highs, lows, _ = column.moments(ids)
    is_time = np.isnan(column.numbers(ids))
    distinct, which = np.unique(np.clip(highs, -limits.WEIGHT, limits.WEIGHT), return_inverse=True)
    values: NDArray[Any] = np.array([Decimal(repr(each)) for each in distinct.tolist()], object)[which]
    values[is_time] = highs[is_time].astype(np.int64).astype(object) * NANOSECONDS + lows[is_time].astype(object)
    large = np.flatnonzero(np.abs(highs) >= EXACT)
    for at, value in zip(large, column.values(ids[large]), strict=True):
        if value.tag.kind <= LARGE_INTEGER:
            values[at] = number_of(value)
    return values
