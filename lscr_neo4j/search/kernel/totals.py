"""The score of a walk or of a part of one, for any objective. The less, the better, and a part is never the worse.

Each half of a walk has a *share*, and the two shares make the walk's total. A half's *bound* is its total if the other
half adds nothing. For a half that starts at S and ends at E:

                 the share of the earlier half    of the later    their bounds
    cheapest     its sum                          its sum         the shares
    strongest    minus its product                the same        the shares
    earliest     0                                E               E and E
    latest       -S                               0               -S and -S
    quickest     -S                               E               E - S and E - S

A total is two floats, so it is exact for whole numbers and nanoseconds, and follows decimals as in `decimals`.
"""

from lscr_neo4j.graph.addresses import word
from lscr_neo4j.graph.column.comparing import moment
from lscr_neo4j.graph.column.layer import value_in
from lscr_neo4j.graph.column.values import DATE, LARGE_FLOAT, LARGE_INTEGER, NULL
from lscr_neo4j.graph.kernel import inlined, subkernel
from lscr_neo4j.search.kernel.checks import by_later_keys
from lscr_neo4j.search.kernel.decimals import decimal_rest, lost_in_product, lost_in_sum
from lscr_neo4j.search.kernel.state import NO_ENTITY, SearchState, weight_at
from lscr_neo4j.search.kernel.weights import stored_weight
from lscr_neo4j.search.predicates import time_column
from lscr_neo4j.search.ranking import LATEST, STRONGEST, TIME_DIGITS, WEIGHT_DIGITS
from lscr_neo4j.search.structs import as_array, wide

WORST = 1e306
_ENDLESS = 1e290  # stands for an infinite time
_WEIGHT_TIE, _TIME_TIE = 0.1 ** (WEIGHT_DIGITS + 1), 0.1 ** (TIME_DIGITS + 1)


class Total:
    high: float
    low: float
    event: int  # whose time it is, or NO_ENTITY
    kind: int  # the highest among its values, which tells whole numbers, fractions and nanoseconds apart


@inlined
def put(total: Total, high: float, low: float, event: int, kind: int) -> None:
    total.high, total.low, total.event, total.kind = high + low, lost_in_sum(high, low), event, kind


@subkernel
def put_plain(total: Total, number: float) -> None:
    put(total, number, 0.0, wide(NO_ENTITY), wide(NULL))


@subkernel
def put_weight(search: SearchState, total: Total, code: int, relationship: int) -> None:
    """Of a hop that has one."""
    kind, high, whole_rest = stored_weight(search, code, relationship)
    low = float(whole_rest) if kind <= LARGE_INTEGER else decimal_rest(high)
    if kind == NULL:
        otherwise = weight_at(search.weights, code)
        kind, high, low = otherwise.kind, otherwise.high, otherwise.low
    sign = -1.0 if search.rules.objective == STRONGEST else 1.0
    put(total, sign * high, sign * low, wide(NO_ENTITY), kind)


@subkernel
def put_time(search: SearchState, total: Total, event: int, is_end: bool) -> None:
    """Its end, or minus its start."""
    tag, payload = value_in(time_column(as_array(search.tests, search.test_words)), event)
    if is_end and search.rules.has_end:
        end_tag, end_payload = value_in(search.event_columns, event)
        if moment(end_tag, end_payload)[0]:
            tag, payload = end_tag, end_payload
    kind, (_, high, whole_rest) = word(tag, 0), moment(tag, payload)
    high, low = min(max(high, -_ENDLESS), _ENDLESS), float(whole_rest)
    if kind >= DATE:
        high, low = high * 1e9, low + lost_in_product(high, 1e9)
    elif LARGE_INTEGER < kind <= LARGE_FLOAT:
        low = decimal_rest(high)
    sign = 1.0 if is_end else -1.0
    put(total, sign * high, sign * low, event, kind)


@inlined
def combine(search: SearchState, total: Total, one: Total, other: Total) -> None:
    if search.rules.objective == STRONGEST:
        high = -one.high * other.high
        low = -(lost_in_product(one.high, other.high) + one.high * other.low + one.low * other.high)
    else:
        high, low = one.high + other.high, lost_in_sum(one.high, other.high) + one.low + other.low
    put(total, high, low, max(one.event, other.event), max(one.kind, other.kind))


@inlined
def compare(search: SearchState, one: Total, other: Total) -> int:
    """-1, 0 or 1, as the one is better, as good or worse."""
    rules, excess, tie = search.rules, (one.high - other.high) + (one.low - other.low), 0.0
    if LARGE_INTEGER < max(one.kind, other.kind) < DATE:
        tie = abs(one.high) * (_WEIGHT_TIE if rules.weighs else _TIME_TIE)
    if abs(excess) > tie:
        return -1 if excess < 0 else 1
    return by_later_keys(search, one.event, other.event) * (-1 if rules.objective == LATEST else 1)
