"""Predicates bound to the columns, constants and sets of one question."""

from array import array
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lscr_neo4j.graph.column import Column, ColumnKey, Constant
from lscr_neo4j.graph.column.comparing import DIFFERENT, EQUAL, UNKNOWN
from lscr_neo4j.graph.column.values import BOOLEAN, MAGNITUDE, NULL
from lscr_neo4j.graph.id_set import Ids, IdSet
from lscr_neo4j.graph.kernel import kernel
from lscr_neo4j.graph.predicate import BooleanConstant, BooleanProperty, Compare, Has, Listed, Predicate
from lscr_neo4j.search.predicates import bounds
from lscr_neo4j.search.predicates.interpreter import interpreter, passes
from lscr_neo4j.search.predicates.program import COMPARE, FIXED, HIGH, OPERAND, OPERATION, QUICK, program_of

_NO_COLUMN = Column()
_TRUE = Constant.of(True)


class CompiledPredicates:
    """Test n is `predicates[n]`. `table` holds the addresses of arrays, and is good only while this object lives.

    The results are Cypher's for as long as `values.constants.is_supported` holds of each predicate.
    """

    def __init__(
        self,
        predicates: tuple[Predicate, ...],
        columns: Mapping[ColumnKey, Column],
        constants: Mapping[str, Constant],
        sets: Mapping[Hashable, IdSet],
        time: Column | None = None,
        amount: Column | None = None,
    ) -> None:
        program = program_of(predicates)
        self.predicates, self.time, self.amount = predicates, time, amount
        self.columns = {key: columns[key] for key in program.columns}
        self.constants = dict(constants)
        self.sets: dict[Hashable, IdSet] = {}

        words = program.words.copy()
        operands: list[bytes] = []
        end = program.start + 8 * len(words)
        for step, leaf in program.leaves:
            if isinstance(leaf, Compare | BooleanProperty):
                constant = constants[leaf.constant] if isinstance(leaf, Compare) else _TRUE
                words[step + OPERAND] = end
                operands.append(constant.packed)
                end += len(constant.packed)
                if words[step + OPERATION] == COMPARE:
                    base = self.columns[leaf.column].base
                    if equal := bounds.equal_payloads(base.tags[base.commonest], constant.value):
                        words[step + QUICK : step + HIGH + 1] = base.commonest, *equal
                elif constant.value.tag.kind == NULL:  # a null list is not a list that holds a null
                    words[step + OPERATION], words[step + OPERAND] = FIXED, UNKNOWN
            elif isinstance(leaf, Has):
                commonest = self.columns[leaf.column].base.commonest
                words[step + QUICK : step + HIGH + 1] = commonest, -MAGNITUDE - 1, MAGNITUDE
            elif isinstance(leaf, Listed):
                self.sets[leaf.key] = sets[leaf.key]
                words[step + OPERAND] = sets[leaf.key].packed.ctypes.data
            elif isinstance(leaf, BooleanConstant):
                tag, payload, _ = constants[leaf.constant].value
                words[step + OPERAND] = UNKNOWN if tag.kind != BOOLEAN else EQUAL if payload else DIFFERENT

        headers = [column.header for column in (time or _NO_COLUMN, amount or _NO_COLUMN, *self.columns.values())]
        opening = array("q", [interpreter().address if predicates else 0, program.start])
        self.table: Ids = np.frombuffer(bytearray().join([opening, *headers, array("q", words), *operands]), np.int64)

    def __reduce__(self) -> tuple[type["CompiledPredicates"], tuple[Any, ...]]:
        return CompiledPredicates, (self.predicates, self.columns, self.constants, self.sets, self.time, self.amount)

    def holds(self, test: int, ids: ArrayLike) -> NDArray[np.bool_]:
        wanted = np.ascontiguousarray(ids, np.int64)
        passed = np.empty(len(wanted), np.bool_)
        _test_each(self.table, self._checked(test), wanted, passed)
        return passed

    def first(self, test: int, ids: Ids) -> int:
        """The first of these ids that passes, or -1."""
        return _first_among(self.table, self._checked(test), np.ascontiguousarray(ids, np.int64))

    def candidates(self, test: int) -> Ids | None:
        """Sorted ids, with all that pass among them, if the test asks for a label or a set."""
        sources = bounds.sources_of_candidates(self.predicates[test], self.columns, self.sets)
        return None if sources is None else bounds.union(sources)

    def window(self, test: int, key: ColumnKey) -> tuple[float, float]:
        """Inclusive bounds on the moments' `high` of those that pass. If one is finite, they all have a moment."""
        return bounds.window(self.predicates[test], key, self.constants)

    def _checked(self, test: int) -> int:
        if not 0 <= test < len(self.predicates):
            raise IndexError(f"There is no test {test}.")
        return test


@kernel
def _test_each(table: Ids, test: int, ids: Ids, passed: NDArray[np.bool_]) -> None:
    for at in range(len(ids)):
        passed[at] = passes(table, test, ids[at])


@kernel
def _first_among(table: Ids, test: int, ids: Ids) -> int:
    for at in range(len(ids)):
        if passes(table, test, ids[at]):
            return int(ids[at])
    return -1
