"""Several answers to one question."""

from collections.abc import Iterable
from os import PathLike
from typing import TYPE_CHECKING, Any

from lscr_neo4j.results.answer import Answer
from lscr_neo4j.results.finding import Question
from lscr_neo4j.results.picture import Picture, draw
from lscr_neo4j.results.scene import of_walks

if TYPE_CHECKING:
    import pandas as pd


class Walks(list[Answer]):
    """What `reach_each` and `walks` give: a list of answers, the best first. A slice of it is one too.

    Attributes:
        warnings: What may mean that the question is not the one that you meant to ask.
    """

    def __init__(self, answers: Iterable[Answer], question: Question, warnings: list[str]) -> None:
        super().__init__(answers)
        self.warnings = warnings
        self._asked = question

    def to_df(self) -> "pd.DataFrame":
        """Give a table with a row for each hop, and a column for each property of the relationships.

        >>> kg.reach_each("Person:name=C", ["Person:name=Ben", "Person:name=Dana"]).to_df()["target"].tolist()
        ['Dana', 'Ben', 'Ben']
        """
        from lscr_neo4j.results.flat import walks_frame

        return walks_frame(self._asked, self)

    def draw(self, file: str | PathLike[str] | None = None) -> Picture:
        """Give one picture of all the walks, as `Subgraph.draw` does.

        Parameters:
            file: Also save it here.

        Raises:
            InputError: The file cannot be written.

        >>> picture = kg.walks("Person:name=C", "Person:name=P", ordered_by="at").draw("walks.html")
        """
        return draw(of_walks(self._asked, self, self.warnings), file)

    def __getitem__(self, at: Any) -> Any:
        found = super().__getitem__(at)
        return Walks(found, self._asked, self.warnings) if isinstance(at, slice) else found
