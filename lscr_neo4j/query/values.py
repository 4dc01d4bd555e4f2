"""Values that travel as parameters."""

import datetime
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from lscr_neo4j import limits
from lscr_neo4j.errors import PatternError, QueryError
from lscr_neo4j.query.names import suggestion
from lscr_neo4j.query.tokens import parameter_names

INTEGERS = range(-(2**63), 2**63)


@dataclass(frozen=True, repr=False)
class Typed:
    """A key as a person typed it. `7` names the text '7' or the number 7; `007` and `1e5` only text."""

    text: str

    def readings(self) -> list[Any]:
        value = read_value(self.text)
        return [self.text] if isinstance(value, str) else [self.text, value]

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return repr(self.text)


def read_value(text: str) -> Any:
    """The number, boolean, date or date-time that is written exactly so, or else the text."""
    with suppress(ValueError):
        if re.fullmatch(r"0|-?[1-9][0-9]{0,18}", text) and int(text) in INTEGERS:
            return int(text)
        if re.fullmatch(r"-?(0|[1-9][0-9]*)\.[0-9]+", text):
            return float(text)
        if re.fullmatch(r"\d{4}-\d\d-\d\d", text):
            return datetime.date.fromisoformat(text)
        if re.match(r"\d{4}-\d\d-\d\dT", text):
            return datetime.datetime.fromisoformat(text)
    return {"true": True, "false": False}.get(text, text)


def plain(value: Any, depth: int = 0) -> Any:
    """A private copy of `value`, in the types that the driver sends."""
    if value is None or type(value) in (str, int, float, bool):
        return value
    limits.check_limit(depth, limits.NESTING, "levels of nesting in a value")
    if isinstance(value, Mapping):
        return {key: plain(item, depth + 1) for key, item in value.items()}
    if type(value).__module__.startswith(("numpy", "pandas")) and hasattr(value, "tolist"):
        # A datetime64 in nanoseconds would turn into a bare integer.
        return plain((value.astype("M8[us]") if value.dtype == "M8[ns]" else value).tolist(), depth + 1)
    if type(value) in (list, tuple, set, frozenset, range):
        limits.check_limit(len(value), limits.LIST_ITEMS, "items in a list")
        return [plain(item, depth + 1) for item in value]
    return value


def used_params(text: str, params: Mapping[str, Any]) -> dict[str, Any]:
    for name in parameter_names(text):
        if name not in params:
            raise PatternError(f"${name} has no value in `params`.{suggestion(name, params)} In: {text}")
    return {name: params[name] for name in parameter_names(text)}


def key_value(name: str, value: Any) -> Any:
    value = plain(value)
    if value is None or isinstance(value, dict) or value != value:
        raise QueryError(f"No node can have {value!r} as its {name!r}.")
    if isinstance(value, int) and value not in INTEGERS:
        raise QueryError(f"{name!r} is too large for a Neo4j integer. Is it stored as text?")
    return value
