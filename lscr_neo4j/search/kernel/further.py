"""The rules that few questions have: the ends of events, later keys, a least gap and weights.

Kernels call these functions by their addresses, so a question compiles only those that it uses. Each takes the address
of the search and two numbers, and moments go through the search's `earlier` and `later`.
"""

import math
import struct
from array import array
from itertools import compress

import numpy as np

from lscr_neo4j.graph.column.comparing import moment
from lscr_neo4j.graph.column.layer import COLUMN_BYTES, value_in
from lscr_neo4j.graph.column.values import NULL
from lscr_neo4j.graph.kernel import callback, subkernel
from lscr_neo4j.search.kernel.decimals import exceeds
from lscr_neo4j.search.kernel.state import BAD_WEIGHT, NO_ENTITY, NO_EVENT, SearchState, search_at, weight_at
from lscr_neo4j.search.kernel.weights import is_a_weight, stored_weight
from lscr_neo4j.search.rules import Rules
from lscr_neo4j.search.structs import copy_struct, wide

_WEIGHT = struct.Struct("qddq")  # a `Weight`


def bind_further(search: np.void, rules: Rules) -> object:
    """Point a search at what its rules need. It reads the arrays that are returned, so keep them."""
    header, given = rules.header, rules.weights
    weighted, by_type = (given.columns, given.by_type) if given else ({}, ())
    uses = len(rules.event_columns), header.later_key_count, header.has_min_gap, header.weighs
    for function in compress((read_event, order_events, keeps_min_gap, has_weight), uses):
        search[function.__name__] = callback(function).address
    headers = array("q", b"".join([column.header for column in (*rules.event_columns, *weighted.values())]))
    start = search["event_columns"] = headers.buffer_info()[0]
    places = {name: start + COLUMN_BYTES * at for at, name in enumerate(weighted, len(rules.event_columns))}
    weights = array("q", b"".join([_WEIGHT.pack(places.get(name, 0), *otherwise) for name, otherwise in by_type]))
    search["weights"] = weights.buffer_info()[0]
    return headers, weights


@subkernel
def _moment_in(search: SearchState, event_column: int, entity: int) -> tuple[bool, float, int]:
    tag, payload = value_in(search.event_columns + COLUMN_BYTES * event_column, entity)
    present, high, low = moment(tag, payload)
    return present, high, wide(low)


def read_event(address: int, entity: int, _: int) -> int:
    """Whether it has every later key. Given its start, this gives its end, or NaN for both if that comes first."""
    search = search_at(address, 0)
    start, end = search.earlier, search.later
    copy_struct(end, start)
    for column in range(search.rules.later_key_count + search.rules.has_end):
        present, high, low = _moment_in(search, column, entity)
        if present and search.rules.has_end:
            end.high, end.low = high, low
        elif not (present or search.rules.has_end):
            return 0
    if end.high < start.high or (end.high == start.high and end.low < start.low):
        start.high = end.high = math.nan
    return 1


def order_events(address: int, one: int, other: int) -> int:
    search = search_at(address, 0)
    for column in range(search.rules.later_key_count if min(one, other) != NO_ENTITY else 0):
        _, high, low = _moment_in(search, column, one)
        _, other_high, other_low = _moment_in(search, column, other)
        if high != other_high:
            return -1 if high < other_high else 1
        if low != other_low:
            return -1 if low < other_low else 1
    return 0


def keeps_min_gap(address: int, _: int, __: int) -> int:
    search = search_at(address, 0)
    rules, earlier, later = search.rules, search.earlier, search.later
    if earlier.low == NO_EVENT:
        return 1
    if rules.temporal:  # whole seconds, and nanoseconds
        return int(
            (later.high - earlier.high - rules.min_gap) * 1e9 + (later.low - earlier.low - rules.min_gap_low) >= 0
        )
    return int(not exceeds(earlier.high, earlier.low, later.high, later.low, -rules.min_gap, -rules.min_gap_low))


def has_weight(address: int, code: int, relationship: int) -> int:
    """A hop that has none is noted, and one whose value cannot be a weight ends the search."""
    search = search_at(address, 0)
    kind, number, _ = stored_weight(search, code, relationship)
    if is_a_weight(search, kind, number) or (kind == NULL and weight_at(search.weights, code).kind != NULL):
        return 1
    if kind == NULL:
        search.unweighted = code
    else:
        search.fault, search.halted, search.bad_type, search.bad_relationship = BAD_WEIGHT, True, code, relationship
    return 0
