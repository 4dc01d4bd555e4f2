"""What a kind of question hands to the front ends. Each takes the forms that it needs."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from lscr_neo4j.errors import QueryError

if TYPE_CHECKING:
    import pandas as pd

    from lscr_neo4j.results.pictures.scene import Scene


@dataclass
class Result(ABC):
    warnings: list[str]

    @abstractmethod
    def value(self) -> Any:
        """What Python gets."""

    @property
    def holds_warnings(self) -> bool:
        """Whether the value has the warnings, so that Python need not raise them."""
        return False

    def rows(self) -> list[dict[str, Any]]:
        """A procedure's rows, by column. The worker adds `warnings`, and a column that is left out is null."""
        raise QueryError("This result has no rows.")

    def text(self) -> Iterable[str]:
        """Lines that are fit for a terminal."""
        raise QueryError("This result has no text.")

    def json(self) -> Any:
        """A value, or for a long list an iterator of its pages."""
        raise QueryError("This result cannot be written as JSON.")

    def tables(self) -> "Iterable[pd.DataFrame]":
        """The pages of a table: at least one, which may be empty."""
        raise QueryError("This result is not a table, so it cannot be written as one. Give the file another ending.")

    def scene(self) -> "Scene":
        raise QueryError("This result cannot be drawn.")

    def summary(self) -> str | None:
        """A command's last line, on standard error."""
        return None
