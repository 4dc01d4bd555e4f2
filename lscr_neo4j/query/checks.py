"""Checks of single values that several options share. Each error names the option."""

import operator
import re
from collections.abc import Collection, Iterable, Mapping
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

from lscr_neo4j import limits
from lscr_neo4j.cypher.names import quote, suggestion
from lscr_neo4j.errors import QueryError
from lscr_neo4j.values.parameters import plain

_MOST_SHOWN = 200
_MOST_EXACT = 2**100  # what two floats can hold between them


def shown(value: object) -> str:
    """A wrong value, short enough for a message."""
    if isinstance(value, int) and value.bit_length() > 128:
        return "a number this large"
    text = repr(value)
    return text if len(text) <= _MOST_SHOWN else text[:_MOST_SHOWN] + "…"


def camel_case(name: str) -> str:
    return re.sub(r"_(.)", lambda found: found[1].upper(), name)


def check_keys(given: Iterable[str], known: Collection[str]) -> None:
    for key in given:
        if key not in known:
            raise QueryError(f"Unknown option {key!r}.{suggestion(key, known) or ' Known: ' + ', '.join(known)}")


def check_map(what: str, given: Mapping[Any, Any], known: tuple[str, ...]) -> None:
    """Check the keys of a map that stands for `what`. The first of `known` is required."""
    for key in given:
        if key not in known:
            raise QueryError(f"{what} has no key {shown(key)}.{suggestion(key, known, cutoff=0)}")
    if known[0] not in given:
        raise QueryError(f"{what} needs a `{known[0]}`.")


def whole_number(name: str, value: Any, least: int = 0) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) < 2**63:
        raise QueryError(f"`{name}` is a whole number from {least} up, not {shown(value)}.")
    return operator.index(value)


def number(name: str, value: Any, what: str = "a number") -> float:
    """A real number from 0 up, which may be infinite."""
    try:
        if isinstance(value, Real) and not isinstance(value, bool) and float(value) >= 0:
            return float(str(value)) if type(value).__name__ == "float32" else float(value)  # as it prints
    except (OverflowError, TypeError):
        pass
    raise QueryError(f"`{name}` is {what} from 0 up, not {shown(value)}.")


def exact_number(name: str, value: Any, what: str = "a number") -> int | float:
    """The same, but a whole number stays one."""
    real = number(name, value, what)
    return int(value) if isinstance(value, Integral) and real < _MOST_EXACT else real


def as_written(value: int | float) -> tuple[float, float]:
    """The nearest float, and what the number as it is printed has beyond that."""
    return float(value), float(Fraction(repr(value)) - Fraction(float(value)))


def as_given(name: str, value: Any) -> Any:
    """For an argument that its kind of question checks."""
    return value


def seconds(name: str, value: Any) -> float:
    return number(name, value, "a number of seconds")


def switch(name: str, value: Any) -> bool:
    if value is not True and value is not False and not isinstance(plain(value), bool):
        raise QueryError(f"`{name}` is true or false, not {shown(value)}.")
    return bool(value)


def property_name(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise QueryError(f"`{name}` takes names as text, not {shown(value)}.")
    quote(value)
    return str(value)


def property_names(name: str, value: Any) -> list[str] | None:
    """None for all, one name, or a list of names."""
    if value is None:
        return None
    if isinstance(value, Mapping) or not isinstance(value, Iterable):
        raise QueryError(f"`{name}` is a list of names, not {shown(value)}.")
    names = [value] if isinstance(value, str) else list(value)
    limits.check_limit(len(names), limits.COLUMNS, f"names in `{name}`")
    return [property_name(name, each) for each in names]


def walk_count(name: str, value: Any) -> int:
    count = whole_number(name, value, least=1)
    limits.check_limit(count, limits.WALKS, f"walks asked for by `{name}`")
    return count


def distinct_by(name: str, value: Any) -> str | None:
    return None if value is None else one_of(name, value, ("nodes", "relationships"))


def each_end(name: str, value: Any) -> str:
    return one_of(name, value, ("source", "target"))


def each_end_or_pair(name: str, value: Any) -> str:
    return one_of(name, value, ("target", "source", "pair"))


def kind_of_part(name: str, value: Any) -> str:
    return one_of(name, value, ("relationships", "nodes"))


def one_of(name: str, value: Any, choices: tuple[str, ...]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise QueryError(f"`{name}` is one of {', '.join(choices)}, not {shown(value)}.")
    return value
