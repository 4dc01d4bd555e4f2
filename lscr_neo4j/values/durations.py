"""Durations in ISO 8601, such as P1DT2.5H. Each caller says which numbers it takes, and what the parts come to."""

import re
from decimal import Decimal
from fractions import Fraction

UNITS = ("years", "months", "weeks", "days", "hours", "minutes", "seconds")

_PARTS = [f"(?:(?P<{unit}>[-+.,0-9]++){unit[0].upper()})?" for unit in UNITS]
_DURATION = re.compile(f"(?P<sign>[-+]?)P{''.join(_PARTS[:4])}(?:T{''.join(_PARTS[4:])})?", re.ASCII | re.IGNORECASE)


def read_duration(text: str, count: str, seconds: str = "", *, lax: bool = False) -> dict[str, Fraction] | None:
    """The parts that are written, by their UNITS, with the sign of the whole applied to each.

    Each number must match the regular expression `count`, or in the seconds `seconds` if that is given.
    With `lax`, there may be a plus sign, lower case, and a T that nothing follows.

    >>> read_duration("-P1DT-2H", r"-?\\d+")
    {'days': Fraction(-1, 1), 'hours': Fraction(2, 1)}
    """
    found = _DURATION.fullmatch(text)
    if found is None or (not lax and (found["sign"] == "+" or not text.isupper() or text.endswith("T"))):
        return None
    written = {unit: found[unit] for unit in UNITS if found[unit]}
    syntaxes = dict.fromkeys(UNITS, count) | {"seconds": seconds or count}
    if not written or not all(re.fullmatch(syntaxes[unit], number) for unit, number in written.items()):
        return None
    sign = -1 if found["sign"] == "-" else 1
    return {unit: sign * Fraction(Decimal(number.replace(",", "."))) for unit, number in written.items()}
