"""Predicates bound to the columns, constants and sets of one question."""

import math
from array import array
from collections.abc import Hashable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lscr_neo4j.cancelling import current_scope
from lscr_neo4j.graph.column import Column, ColumnKey, Constant
from lscr_neo4j.graph.column.comparing import DIFFERENT, EQUAL, UNKNOWN
from lscr_neo4j.graph.column.values import BOOLEAN, MAGNITUDE, NULL
from lscr_neo4j.graph.id_set import Ids, IdSet
from lscr_neo4j.graph.kernel import callback, kernel
from lscr_neo4j.graph.predicate import (
    BooleanConstant,
    BooleanProperty,
    Compare,
    CompareResult,
    Degree,
    Has,
    Listed,
    Predicate,
)
from lscr_neo4j.graph.snapshot import Snapshot
from lscr_neo4j.search.predicates import arithmetic, bounds, degrees, listing
from lscr_neo4j.search.predicates.interpreter import interpret, passes
from lscr_neo4j.search.predicates.program import COMPARE, FIXED, HIGH, OPERAND, OPERATION, QUICK, program_of

_NO_COLUMN = Column()
_TRUE = Constant.of(True)
_STEPS_BETWEEN_CHECKS = 1 << 18


class CompiledPredicates:
    """Test n is `predicates[n]`. `table` holds the addresses of arrays, and is good only while this object lives.

    The results are Cypher's for as long as `values.constants.is_supported` holds of each predicate. Degrees are those
    of the `graph`.
    """

    def __init__(
        self,
        predicates: tuple[Predicate, ...],
        columns: Mapping[ColumnKey, Column],
        constants: Mapping[str, Constant],
        sets: Mapping[Hashable, IdSet],
        time: Column | None = None,
        amount: Column | None = None,
        graph: Snapshot | None = None,
    ) -> None:
        self._program = program = program_of(predicates)
        self.predicates, self.time, self.amount = predicates, time, amount
        self.columns = {key: columns[key] for key in program.columns}
        self.constants = dict(constants)
        # Under a comparison may be the nodes that pass it, and under a degree are those that were listed for it.
        self.sets: dict[Hashable, IdSet] = {}
        self.graph = graph if program.degrees else None
        self._candidates: dict[int, Ids | None] = {}

        words = program.words.copy()
        operands: list[bytes] = []
        end = program.start + 8 * len(words)
        self._places: dict[Degree, int] = {}  # of their operands
        for degree in program.degrees:
            assert graph is not None
            span = bounds.equal_counts(constants[degree.constant])
            operands.append(degrees.operand_of(degree, graph, span, self._first_test_of(degree)))
            self._places[degree], end = end, end + len(operands[-1])
        for step, leaf in program.leaves:
            if isinstance(leaf, Compare | BooleanProperty):
                constant = constants[leaf.constant] if isinstance(leaf, Compare) else _TRUE
                if program.degrees and leaf in sets:
                    self.sets[leaf] = sets[leaf]
                words[step + OPERAND] = end
                operands.append(constant.packed)
                end += len(constant.packed)
                if words[step + OPERATION] == COMPARE:
                    base = self.columns[leaf.column].base
                    if equal := bounds.equal_payloads(base.tags[base.commonest], constant.value):
                        words[step + QUICK : step + HIGH + 1] = base.commonest, *equal
                elif constant.value.tag.kind == NULL:  # a null list is not a list that holds a null
                    words[step + OPERATION], words[step + OPERAND] = FIXED, UNKNOWN
            elif isinstance(leaf, CompareResult):
                operands.append(arithmetic.operand_of(leaf, constants))
                words[step + OPERAND], end = end, end + len(operands[-1])
            elif isinstance(leaf, Has):
                commonest = self.columns[leaf.column].base.commonest
                words[step + QUICK : step + HIGH + 1] = commonest, -MAGNITUDE - 1, MAGNITUDE
            elif isinstance(leaf, Listed):
                self.sets[leaf.key] = sets[leaf.key]
                words[step + OPERAND] = sets[leaf.key].packed.ctypes.data
            elif isinstance(leaf, BooleanConstant):
                tag, payload, _ = constants[leaf.constant].value
                words[step + OPERAND] = UNKNOWN if tag.kind != BOOLEAN else EQUAL if payload else DIFFERENT
            elif isinstance(leaf, Degree):
                words[step + OPERAND] = self._places[leaf]

        headers = [column.header for column in (time or _NO_COLUMN, amount or _NO_COLUMN, *self.columns.values())]
        opening = array("q", [callback(interpret).address if predicates else 0, program.start])
        self.table: Ids = np.frombuffer(bytearray().join([opening, *headers, array("q", words), *operands]), np.int64)
        self._next_listing = self._cheapest_listing() if program.degrees else None

    def __reduce__(self) -> tuple[type["CompiledPredicates"], tuple[Any, ...]]:
        given = self.predicates, self.columns, self.constants, self.sets, self.time, self.amount, self.graph
        return CompiledPredicates, given

    def holds(self, test: int, ids: ArrayLike) -> NDArray[np.bool_]:
        wanted = np.ascontiguousarray(ids, np.int64)
        passed = np.empty(len(wanted), np.bool_)
        for _ in self._in_turns(test, wanted, passed, until_one_passes=False):
            pass
        return passed

    def first(self, test: int, ids: Ids) -> int:
        """The first of these ids that passes, or -1."""
        wanted, passed = np.ascontiguousarray(ids, np.int64), np.empty(len(ids), np.bool_)
        last_tested = self._in_turns(test, wanted, passed, until_one_passes=True)
        return next((int(wanted[at]) for at in last_tested if passed[at]), -1)

    def _in_turns(self, test: int, ids: Ids, passed: NDArray[np.bool_], *, until_one_passes: bool) -> Iterator[int]:
        """Gives the position of the last id of each turn. A long scan can be given up between two."""
        if not 0 <= test < len(self._program.tests):
            raise IndexError(f"There is no test {test}.")
        done = 0
        while done < len(ids):
            if done:
                current_scope().spend(_STEPS_BETWEEN_CHECKS)
            done = _test_each(self.table, test, ids, passed, done, until_one_passes)
            yield done - 1

    def candidates(self, test: int) -> Ids | None:
        """Sorted ids, with all that pass among them, if the test asks for a label, a set or a degree that is listed."""
        known = self._candidates
        if test not in known:
            sources = self._sources(self.predicates[test])
            known[test] = None if sources is None else bounds.union(sources)
        return known[test]

    def window(self, test: int, key: ColumnKey) -> tuple[float, float]:
        """Inclusive bounds on the moments' `high` of those that pass. If one is finite, they all have a moment."""
        return bounds.window(self.predicates[test], key, self.constants)

    @property
    def price_of_listing(self) -> float:
        """The steps that `list_more` would take, or infinity if there is nothing to list."""
        following = self._next_listing
        return following.steps if following else math.inf

    def list_more(self) -> None:
        """List the nodes that one degree can be true of. That changes no result, so it is safe under a search."""
        if following := self._next_listing:
            assert self.graph is not None
            degree, test = following.degree, self._first_test_of(following.degree)
            nodes = listing.nodes_with_hops(self.graph, following, lambda at, ids: self.holds(test + at, ids))
            listed = self.sets.setdefault(degree, nodes)
            self.table[self._places[degree] // 8 + degrees.LISTED] = listed.packed.ctypes.data
            self._candidates, self._next_listing = {}, self._cheapest_listing()

    def _cheapest_listing(self) -> listing.Listing | None:
        assert self.graph is not None
        unlisted = ((each, self._sources(each.neighbour)) for each in self._places if each not in self.sets)
        priced = [listing.priced(self.graph, each, far) for each, far in unlisted if far is not None]
        return min(priced, key=lambda each: each.steps, default=None)

    def _sources(self, predicate: Predicate) -> list[Column | IdSet] | None:
        return bounds.sources_of_candidates(predicate, self.columns, self.constants, self.sets)

    def _first_test_of(self, degree: Degree) -> int:
        return len(self.predicates) + 2 * self._program.degrees.index(degree)


@kernel
def _test_each(table: Ids, test: int, ids: Ids, passed: NDArray[np.bool_], first: int, until_one_passes: bool) -> int:
    """One turn. Returns where the next begins."""
    steps = 0
    for at in range(first, len(ids)):
        passed[at], read = passes(table, test, ids[at])
        steps += 1 + read
        if steps >= _STEPS_BETWEEN_CHECKS or (until_one_passes and passed[at]):
            return at + 1
    return len(ids)
