"""The answer to one question."""

from os import PathLike
from typing import TYPE_CHECKING, Any

from lscr_neo4j.results import display
from lscr_neo4j.results.finding import Finding

if TYPE_CHECKING:
    import pandas as pd


class Answer(Finding):
    """What `reach` gives. It is true on a yes.

    Attributes:
        reachable: Whether there is a valid walk.
        hops: The length of the witness, or None on a no.
        score: With `best`, the witness's sum, product, time or span. Otherwise None, as on a no.
        nodes: The witness's nodes, in the order of the walk.
        relationships: Its relationships, in that order.
        waypoints: The nodes that served as waypoints, and the two ends of each relationship that did.
        warnings: What may mean that the question is not the one that you meant to ask.
        stats: How it was answered.
    """

    def to_df(self) -> "pd.DataFrame":
        """Give a table with a row for each hop, which is empty on a no.

        >>> kg.reach("Person:name=C", "Person:name=Ben").to_df()["to"].tolist()
        ['Dana', 'Ben']
        """
        from lscr_neo4j.results.frames import hops_frame

        return hops_frame(self)

    def draw(self, file: str | PathLike[str] | None = None) -> Any:
        """Give a picture that needs no network. A notebook shows it, and its `.data` is its HTML.

        Parameters:
            file: Also save it here.

        Raises:
            InputError: The file cannot be written.

        >>> picture = kg.reach("Person:name=C", "Person:name=P").draw("case-17.html")
        """
        from lscr_neo4j.results.drawing import draw

        return draw(self, file)

    def to_py2neo(self) -> Any:
        """Give the witness as a `py2neo.Path`, or None on a no.

        Raises:
            LscrError: py2neo is not installed.

        >>> len(kg.reach("Person:name=C", "Person:name=Ben").to_py2neo().nodes)
        3
        """
        from lscr_neo4j.results.py2neo_path import to_path

        return to_path(self)

    def __str__(self) -> str:
        return display.as_text(self)

    def __repr__(self) -> str:
        return f"<Answer yes: {display.one_line(self)}>" if self else f"<Answer no: {display.safe(self._why_not)}>"

    def _repr_html_(self) -> str:
        return display.as_html(self)
