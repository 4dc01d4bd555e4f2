"""Predicates as a program of steps, each of which tests one leaf and names the step to take on a yes and on a no.

Three-valued logic needs no third branch: under a NOT, a step asks whether its leaf is false, and null is neither.
The program is the start of a table. All places in it are counted in bytes from there.
"""

from functools import lru_cache

from lscr_neo4j.graph.column import ColumnKey
from lscr_neo4j.graph.column.comparing import DIFFERENT, EQUAL, GREATER, LESS, UNKNOWN, UNORDERED
from lscr_neo4j.graph.column.layer import COLUMN_BYTES
from lscr_neo4j.graph.kernel import inlined
from lscr_neo4j.graph.predicate import (
    And,
    BooleanConstant,
    Compare,
    CompareColumns,
    CompareResult,
    Degree,
    Has,
    IsTrue,
    Leaf,
    Listed,
    Not,
    Or,
    Predicate,
    columns_of,
    degrees_of,
)

# The table: the interpreter's address, the headers of the time, the amount and the other columns, each test's first
# step, the steps, and last the constants.
INTERPRETER, ENTRIES = range(2)
TIME_COLUMN = 16
AMOUNT_COLUMN = TIME_COLUMN + COLUMN_BYTES
PASSED, FAILED = -1, -2  # in place of a next step. The interpreter takes two off for each relationship that it read

# A step. ACCEPTED has a bit for each outcome that is a yes. A record of the column's base that has the code QUICK is
# LESS if its payload is below LOW, GREATER if it is above HIGH, and otherwise EQUAL. The last four are bound.
OPERATION, COLUMN, OTHER_COLUMN, ON_YES, ON_NO, ACCEPTED, OPERAND, QUICK, LOW, HIGH = range(10)
HAS, COMPARE, RESULT, STARTS_WITH, ENDS_WITH, CONTAINS, IN, LISTED, FIXED, DEGREE = range(10)

_OPERATIONS = {"STARTS WITH": STARTS_WITH, "ENDS WITH": ENDS_WITH, "CONTAINS": CONTAINS, "IN": IN}
_UNEQUAL = (LESS, GREATER, UNORDERED, DIFFERENT)
_TRUE_AND_FALSE = {
    "=": ((EQUAL,), _UNEQUAL),
    "<>": (_UNEQUAL, (EQUAL,)),
    "<": ((LESS,), (EQUAL, GREATER, UNORDERED)),
    "<=": ((LESS, EQUAL), (GREATER, UNORDERED)),
    ">": ((GREATER,), (LESS, EQUAL, UNORDERED)),
    ">=": ((GREATER, EQUAL), (LESS, UNORDERED)),
}


class Program:
    def __init__(self, predicates: tuple[Predicate, ...]) -> None:
        self.columns: list[ColumnKey] = sorted({key for predicate in predicates for key in columns_of(predicate)})
        self.start = self._place_of_column(len(self.columns))  # of `words`
        self.degrees = tuple(dict.fromkeys(each for predicate in predicates for each in degrees_of(predicate)))
        # What a degree asks of a relationship, and then of a neighbour, are tests too.
        self.tests = (*predicates, *(part for each in self.degrees for part in (each.relationship, each.neighbour)))
        self.words = [0] * len(self.tests)
        self.leaves: list[tuple[int, Leaf]] = []  # with where its step is in `words`
        for number, predicate in enumerate(self.tests):
            self.words[number] = self._add(predicate, True, PASSED, FAILED)

    def _add(self, predicate: Predicate, wanted: bool, on_yes: int, on_no: int) -> int:
        """Add the steps that ask whether the predicate is `wanted`, and return the first."""
        if isinstance(predicate, Not):
            return self._add(predicate.part, not wanted, on_yes, on_no)
        if isinstance(predicate, IsTrue):
            return self._add(predicate.part, True, *((on_yes, on_no) if wanted else (on_no, on_yes)))
        if not isinstance(predicate, And | Or):
            return self._add_leaf(predicate, wanted, on_yes, on_no)
        needs_all = isinstance(predicate, And) == wanted
        following = on_yes if needs_all else on_no
        for part in reversed(predicate.parts):
            following = self._add(part, wanted, *((following, on_no) if needs_all else (on_yes, following)))
        return following

    def _add_leaf(self, leaf: Leaf, wanted: bool, on_yes: int, on_no: int) -> int:
        operator = leaf.operator if isinstance(leaf, Compare | CompareColumns | CompareResult | Degree) else "="
        operation = RESULT if isinstance(leaf, CompareResult) else _OPERATIONS.get(operator, COMPARE)
        true, false = _TRUE_AND_FALSE.get(operator, _TRUE_AND_FALSE["="])
        column, other_column = TIME_COLUMN, 0
        if isinstance(leaf, Listed | BooleanConstant | Degree):
            operation = LISTED if isinstance(leaf, Listed) else DEGREE if isinstance(leaf, Degree) else FIXED
        else:
            column = self._place_of_column(self.columns.index(leaf.column))
        if isinstance(leaf, Has):
            operation, false = HAS, (UNKNOWN,)
        elif isinstance(leaf, CompareColumns):
            other_column = self._place_of_column(self.columns.index(leaf.other))
        accepted = sum(1 << outcome for outcome in (true if wanted else false))
        step = len(self.words)
        self.words += operation, column, other_column, on_yes, on_no, accepted, 0, -1, 0, 0
        self.leaves.append((step, leaf))
        return self.start + 8 * step

    @staticmethod
    def _place_of_column(position: int) -> int:
        return AMOUNT_COLUMN + COLUMN_BYTES * (1 + position)


@inlined
def verdict_of(result: int) -> tuple[bool, int]:
    """Of what the interpreter returns: whether the test was passed, and how many relationships it read."""
    return result & 1 == PASSED & 1, (PASSED - result) >> 1


def is_true_of(operator: str, outcome: int) -> bool:
    return outcome in _TRUE_AND_FALSE[operator][0]


program_of = lru_cache(maxsize=512)(Program)
