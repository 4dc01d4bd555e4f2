"""The plan of a question, as people read it."""

from dataclasses import asdict, dataclass, field
from typing import Literal

import pandas as pd

from lscr_neo4j.text import printable

Evaluator = Literal["lscr", "neo4j", "both"]

_EVALUATORS = {"lscr": "lscr, on its copy", "neo4j": "Neo4j", "both": "lscr in part, and Neo4j the rest"}


@dataclass(frozen=True)
class PlanStep:
    """How an end, a pattern, a condition or the search itself would be evaluated."""

    option: str  # "source", "target", the option that has it, or "search"
    text: str
    evaluated_by: Evaluator
    reason: str | None = None  # why Neo4j has a part in it
    reads_first: list[str] = field(default_factory=list)  # what is not at hand yet
    advice: list[str] = field(default_factory=list)  # what would make it quicker

    def __str__(self) -> str:
        lines = [f"{self.option}: {' '.join(self.text.split())}", f"Evaluated by {_EVALUATORS[self.evaluated_by]}."]
        lines += [self.reason] if self.reason else []
        lines += [f"Read first: {'; '.join(self.reads_first)}."] if self.reads_first else []
        lines += [f"Quicker: {each}" for each in self.advice]
        return "\n  ".join(map(printable, lines))


@dataclass(frozen=True, repr=False)
class Explanation:
    """How a question would be answered now. Print it, or read its `steps`."""

    steps: list[PlanStep]
    warnings: list[str]

    def __repr__(self) -> str:
        return "\n".join([*map(str, self.steps), *(printable(f"Warning: {each}") for each in self.warnings)])

    def to_df(self) -> pd.DataFrame:
        """A row for each step."""
        return pd.DataFrame(map(asdict, self.steps))
