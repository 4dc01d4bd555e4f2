"""Sums and products as a person would reckon them, for gaps, ratios and scores.

A float stands for the shortest decimal that prints it: 1.1 is 11/10, though the float is a little more. So a number
here is a float and its *rest*, which is what the decimal or the whole number has beyond the float. Floats alone decide
all but a near tie. Only then are the rests worked out, and the two sides compared to about thirty digits.
"""

import math

import numpy as np

from lscr_neo4j.graph.kernel import subkernel

NEAR = 1e-15  # relative: more than all the rounding in one side of a comparison
_TIE = 1e-30
_WHOLE, _INTEGERS = 2.0**53, 2.0**63  # between these, a float is a whole number, and its rest is kept beside it
_SPLITTER = 2.0**27 + 1
_LARGEST_EXACT_POWER = 22  # of ten, in a float


@subkernel
def lost_in_sum(a: float, b: float) -> float:
    """What rounding takes from a + b (Knuth)."""
    total = a + b
    share = total - a
    return (a - (total - share)) + (b - share)


@subkernel
def lost_in_product(a: float, b: float) -> float:
    """What rounding takes from a * b (Dekker)."""
    a_top, b_top = _SPLITTER * a - (_SPLITTER * a - a), _SPLITTER * b - (_SPLITTER * b - b)
    a_rest, b_rest = a - a_top, b - b_top
    return a_top * b_top - a * b + a_top * b_rest + a_rest * b_top + a_rest * b_rest


@subkernel
def decimal_rest(number: float) -> float:
    """The nearest decimal of the fewest digits that reads back as this float, less the float."""
    if not 1e-280 < abs(number) < 1e280 or (abs(number) < _WHOLE and number == np.floor(number)):
        return 0.0
    high, low = number, 0.0  # together, the number scaled until fourteen digits stand before its point
    shift = 13 - math.floor(math.log10(abs(number)))
    while shift:
        steps = min(abs(shift), _LARGEST_EXACT_POWER)
        power = 1.0
        for _ in range(steps):
            power *= 10.0
        if shift > 0:
            high, low, shift = high * power, low * power + lost_in_product(high, power), shift - steps
        else:
            quotient = high / power
            left = high - quotient * power - lost_in_product(quotient, power)
            high, low, shift = quotient, (low + left) / power, shift + steps
    rest = 0.0
    for _ in range(5):  # seventeen digits always do, and the logarithm may be one out
        beyond = (high - np.rint(high)) + low
        rest = (np.rint(beyond) - beyond) * (number / high)
        if abs(number) >= _WHOLE:  # such a decimal can lie just halfway between two floats, so be exact
            rest = np.rint(rest)
        if number + rest == number:
            break
        high, low = high * 10.0, low * 10.0 + lost_in_product(high, 10.0)
    return rest


@subkernel
def rest_of(number: float, kept: int) -> float:
    return float(kept) if _WHOLE <= abs(number) <= _INTEGERS else decimal_rest(number)


@subkernel
def exceeds(later: float, later_rest: int, earlier: float, earlier_rest: int, gap: float, gap_rest: float) -> bool:
    """Whether later - earlier > gap, or that is no number."""
    excess, size = later - earlier - gap, abs(later) + abs(earlier) + abs(gap)
    if not abs(excess) <= NEAR * size < math.inf:
        return not excess <= 0
    rests = rest_of(later, later_rest) - rest_of(earlier, earlier_rest) - gap_rest
    return excess + lost_in_sum(later, -earlier) + lost_in_sum(later - earlier, -gap) + rests > _TIE * size


@subkernel
def beyond(later: float, later_rest: int, earlier: float, earlier_rest: int, ratio: float, ratio_rest: float) -> float:
    """A number with the sign of later - ratio * earlier. It is NaN if the product is."""
    product = ratio * earlier
    if not abs(later - product) <= NEAR * abs(product) < 1e260:
        return 0.0 if later == product else later - product
    rests = rest_of(later, later_rest) - ratio * rest_of(earlier, earlier_rest) - ratio_rest * earlier
    excess = later - product - lost_in_product(ratio, earlier) + rests
    return 0.0 if not abs(excess) > _TIE * abs(product) else excess
