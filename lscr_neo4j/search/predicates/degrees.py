"""Counting those of a node's relationships that pass some tests, only as far as a comparison needs.

For `COUNT { (x)-[r:PAID]->(:Flagged) WHERE r.amount > 5 } > 1`:

    type      KNOWS   PAID   PAID   PAID   PAID
    flagged           yes    no     yes
    amount            9             7
    count             1      1      2            which is more, so the last is not read

A search meets a hub again and again, so the outcomes for long rows are remembered.
"""

from array import array

from lscr_neo4j.graph.addresses import call, load16, load32, store64, word
from lscr_neo4j.graph.column.comparing import LESS
from lscr_neo4j.graph.id_set import search_set
from lscr_neo4j.graph.kernel import inlined, subkernel
from lscr_neo4j.graph.predicate import Degree
from lscr_neo4j.graph.snapshot import ID, NEIGHBOUR, TYPE, Snapshot
from lscr_neo4j.search.predicates import program as p

# A degree's operand. A count is less than the constant if it is below LOW, and greater if it is above HIGH. LISTED is
# the address of a set with every node whose count is not zero, once there is one. The rows of each direction follow,
# then what is remembered, and last the codes of the types.
LOW, HIGH, LISTED, RELATIONSHIP_TEST, NEIGHBOUR_TEST, ROW_COUNT, HIDDEN, WAY_COUNT, TYPE_COUNT, _ROWS = range(10)
_OFFSETS, _NEIGHBOURS, _TYPES, _IDS, _ADDED, _ADDED_COUNT, _ROWS_WORDS = range(7)
_MEMO, _MEMO_SLOTS = _ROWS + 2 * _ROWS_WORDS, 4096
_CODES = _MEMO + _MEMO_SLOTS
_ANY_TYPE = -1
_WORTH_REMEMBERING = 16  # relationships read


def directions_of(degree: Degree) -> list[bool]:
    """For each direction that counts, whether it is the incoming one."""
    return {"out": [False], "in": [True], "both": [False, True]}[degree.direction]


def codes_of(degree: Degree, graph: Snapshot) -> list[int]:
    return [code for code, name in enumerate(graph.type_names) if name in degree.types]


def operand_of(degree: Degree, graph: Snapshot, bounds: tuple[int, int], first_test: int) -> bytes:
    """It holds the addresses of the graph's arrays."""
    codes, directions = codes_of(degree, graph) if degree.types else [_ANY_TYPE], directions_of(degree)
    hidden = graph.hidden.packed.ctypes.data if graph.hidden else 0
    words = [*bounds, 0, first_test, first_test + 1, graph.base.node_count, hidden, len(directions), len(codes)]
    for incoming in directions:
        rows = graph.base.incoming if incoming else graph.base.outgoing
        added = graph.added_incoming if incoming else graph.added_outgoing
        words += [*(each.ctypes.data for each in (*rows, added)), added.shape[1]]
    return b"".join([array("q", words), bytes(8 * (_CODES - len(words))), array("q", codes)])


@subkernel
def compare_degree(table: int, operand: int, node: int) -> tuple[int, int]:
    """LESS, EQUAL or GREATER, and how many relationships were read."""
    low, high, listed = word(operand, LOW), word(operand, HIGH), word(operand, LISTED)
    count = work = 0
    if not listed or search_set(listed, node, False) >= 0:
        slot = operand + 8 * (_MEMO + node % _MEMO_SLOTS)
        remembered = word(slot, 0)  # one word, so that threads can share it
        if remembered >> 2 == node + 1:
            return remembered & 3, 0
        if _at_most(operand, node) < low:
            return LESS, 1
        for way in range(word(operand, WAY_COUNT)):
            for at in range(word(operand, TYPE_COUNT)):
                more, read = _count(table, operand, node, way, word(operand, _CODES + at), high + 1 - count)
                count, work = count + more, work + read
        if work > _WORTH_REMEMBERING:
            store64(slot, (node + 1) << 2 | (count >= low) + (count > high))
    return (count >= low) + (count > high), work


@inlined
def _rows_of(operand: int, way: int) -> int:
    return operand + 8 * (_ROWS + way * _ROWS_WORDS)


@inlined
def _base_row(operand: int, rows: int, node: int) -> tuple[int, int]:
    if node >= word(operand, ROW_COUNT):
        return 0, 0
    return load32(word(rows, _OFFSETS) + 4 * node), load32(word(rows, _OFFSETS) + 4 * node + 4)


@subkernel
def _at_most(operand: int, node: int) -> int:
    count = 0
    for way in range(word(operand, WAY_COUNT)):
        rows = _rows_of(operand, way)
        first, after = _base_row(operand, rows, node)
        count += after - first + _first_added(rows, node + 1) - _first_added(rows, node)
    return count


@subkernel
def _count(table: int, operand: int, node: int, way: int, code: int, enough: int) -> tuple[int, int]:
    """Of one direction and type: how many pass, up to `enough`, and how many were read."""
    rows, hidden = _rows_of(operand, way), word(operand, HIDDEN)
    first, after = _base_row(operand, rows, node)
    if code != _ANY_TYPE:
        first, after = _first_of_type(rows, first, after, code), _first_of_type(rows, first, after, code + 1)
    added, width = word(rows, _ADDED), word(rows, _ADDED_COUNT)
    first_added = _first_added(rows, node)
    count = work = 0
    for slot in range(first, after + _first_added(rows, node + 1) - first_added):
        if count >= enough:
            break
        work += 1
        if slot < after:
            neighbour, relationship = load32(word(rows, _NEIGHBOURS) + 4 * slot), word(word(rows, _IDS), slot)
            if hidden and search_set(hidden, relationship, False) >= 0:
                continue
        else:
            at = first_added + slot - after
            neighbour, relationship = word(added, NEIGHBOUR * width + at), word(added, ID * width + at)
            if code != _ANY_TYPE and word(added, TYPE * width + at) != code:
                continue
        if way and neighbour == node:  # the other direction has had this loop
            continue
        passed, read = p.verdict_of(call(word(table, p.INTERPRETER), table, word(operand, NEIGHBOUR_TEST), neighbour))
        work += read
        if passed:
            count += call(word(table, p.INTERPRETER), table, word(operand, RELATIONSHIP_TEST), relationship) == p.PASSED
    return count, work


@subkernel
def _first_of_type(rows: int, low: int, high: int, code: int) -> int:
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if load16(word(rows, _TYPES) + 2 * middle) < code else (low, middle)
    return low


@subkernel
def _first_added(rows: int, node: int) -> int:
    low, high = 0, word(rows, _ADDED_COUNT)
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if word(word(rows, _ADDED), middle) < node else (low, middle)
    return low
