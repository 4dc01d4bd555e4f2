"""What a search asks of a table of tests."""

import math

from lscr_neo4j.graph.addresses import call, load16, load32, load64, start_of, word
from lscr_neo4j.graph.column.comparing import DIFFERENT, EQUAL, UNKNOWN, compare, compare_bytes, item, moment, order
from lscr_neo4j.graph.column.layer import LAYER_BYTES, inlined_record_of, value_in
from lscr_neo4j.graph.column.values import LARGE_FLOAT, NAN, NULL, STRING
from lscr_neo4j.graph.id_set import Ids, search_set
from lscr_neo4j.graph.kernel import subkernel
from lscr_neo4j.search.predicates import program as p
from lscr_neo4j.search.predicates.arithmetic import compare_result
from lscr_neo4j.search.predicates.degrees import compare_degree


@subkernel
def passes(table: Ids, test: int, entity: int) -> tuple[bool, int]:
    """Whether Cypher would give true, and how many relationships were read to tell.

    The interpreter is called by address, so no kernel compiles a copy of it.
    """
    return p.verdict_of(call(table[p.INTERPRETER], start_of(table), test, entity))


@subkernel
def time_column(table: Ids) -> int:
    return start_of(table) + p.TIME_COLUMN


@subkernel
def time_of(table: Ids, entity: int) -> tuple[bool, float, int]:
    """Whether it has a moment, and that moment."""
    tag, payload = value_in(time_column(table), entity)
    return moment(tag, payload)


@subkernel
def amount_of(table: Ids, entity: int) -> tuple[float, int, bool]:
    """NaN if it has no number; what a large integer has beyond that float; and whether it is a large float."""
    tag, payload = value_in(start_of(table) + p.AMOUNT_COLUMN, entity)
    _, high, low = moment(tag, payload)
    return high if NULL < word(tag, 0) < NAN else math.nan, low, word(tag, 0) == LARGE_FLOAT


def interpret(table: int, test: int, entity: int) -> int:
    place = word(table + word(table, p.ENTRIES), test)
    column, record = 0, 0  # steps in a row often read one column
    work = 0
    while place >= 0:
        step = table + place
        if column != table + word(step, p.COLUMN) and word(step, p.OPERATION) < p.LISTED:
            column = table + word(step, p.COLUMN)
            record = -1 if inlined_record_of(column + LAYER_BYTES, entity) else inlined_record_of(column, entity)
        if word(step, p.OPERATION) == p.DEGREE:
            outcome, read = compare_degree(table, table + word(step, p.OPERAND), entity)
            work += read
        elif record > 0 and load16(record + 8) == word(step, p.QUICK):
            payload = load64(record)
            outcome = (payload >= word(step, p.LOW)) + (payload > word(step, p.HIGH))
        elif record == 0 and word(step, p.OPERATION) < p.IN:
            outcome = UNKNOWN
        else:
            outcome = _outcome(table, step, entity)
        place = word(step, p.ON_YES) if word(step, p.ACCEPTED) >> outcome & 1 else word(step, p.ON_NO)
    return place - 2 * work


@subkernel
def _outcome(table: int, step: int, entity: int) -> int:
    """Of any step and any value. What is simply true is EQUAL, and what is false is DIFFERENT."""
    operation, operand = word(step, p.OPERATION), word(step, p.OPERAND)
    if operation == p.FIXED:
        return operand
    if operation == p.LISTED:
        return EQUAL if search_set(operand, entity, False) >= 0 else DIFFERENT
    tag, payload = value_in(table + word(step, p.COLUMN), entity)
    if operation == p.HAS:
        return UNKNOWN if word(tag, 0) == NULL else EQUAL
    if operation == p.RESULT:
        return UNKNOWN if word(tag, 0) == NULL else compare_result(tag, payload, table + operand)
    if operation == p.IN:
        return _membership(tag, payload, table + operand)
    if word(step, p.OTHER_COLUMN):
        other_tag, other_payload = value_in(table + word(step, p.OTHER_COLUMN), entity)
    else:
        other_tag, other_payload = item(table + operand, 0)
    if operation == p.COMPARE:
        return compare(tag, payload, other_tag, other_payload)
    if word(tag, 0) != STRING or word(other_tag, 0) != STRING:
        return UNKNOWN
    size = load32(other_payload)
    spare = load32(payload) - size
    start = spare if operation == p.ENDS_WITH else 0
    while 0 <= start <= spare:
        if compare_bytes(payload + 4 + start, other_payload + 4, size) == 0:
            return EQUAL
        start = start + 1 if operation == p.CONTAINS else -1
    return DIFFERENT


@subkernel
def _membership(tag: int, payload: int, values: int) -> int:
    low, high = 0, word(values, 0)
    if high == 0:
        return DIFFERENT
    if word(tag, 0) == NULL:
        return UNKNOWN
    while low < high:
        middle = (low + high) >> 1
        item_tag, item_payload = item(values, middle)
        difference = order(tag, payload, item_tag, item_payload)
        if difference == 0 and word(tag, 0) != NAN:
            return EQUAL
        low, high = (low, middle) if difference < 0 else (middle + 1, high)
    has_null = word(values + word(values, 1), 0) == NULL
    return UNKNOWN if has_null else DIFFERENT
