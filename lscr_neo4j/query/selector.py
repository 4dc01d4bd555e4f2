"""What every kind of node set becomes."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Selector:
    """Read-only Cypher clauses, with no RETURN, after which `x` is bound to each node of a set."""

    clauses: str
    params: dict[str, Any] = field(default_factory=dict)
    testable: bool = True  # the clauses mean the same inside EXISTS { } with `x` already bound
    user_text: str | None = None  # the part of `clauses` that the user typed, which errors point into
    expected: int | None = None  # how many nodes the caller holds; finding fewer is an error
