"""Several answers to one question."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from lscr_neo4j.results import display
from lscr_neo4j.results.answer import Answer
from lscr_neo4j.results.drawable import Drawable
from lscr_neo4j.results.finding import Question
from lscr_neo4j.results.pictures import scene
from lscr_neo4j.values.literals import literal

if TYPE_CHECKING:
    import pandas as pd

_MOST_SHOWN = 20


class Walks(list[Answer], Drawable):
    """What `reach_each` and `walks` give: a list of answers, the best first. A slice of it is one too.

    Attributes:
        warnings: What may mean that the question is not the one that you meant to ask.
    """

    def __init__(self, answers: Iterable[Answer], question: Question, warnings: list[str]) -> None:
        super().__init__(answers)
        self.warnings = warnings
        self._asked = question

    def to_df(self, *, flat: bool = True) -> "pd.DataFrame":
        """Give a table with a row for each hop of each walk.

        Parameters:
            flat: Give each property of the relationships a column of its own.

        >>> kg.reach_each("Person:name=C", ["Person:name=Ben", "Person:name=Dana"]).to_df()["target"].tolist()
        ['Dana', 'Ben', 'Ben']
        """
        from lscr_neo4j.results import flat_frames, frames

        hops = frames.walks_frame(self._asked, self)
        return flat_frames.of_hops(flat_frames.with_ends(hops, self)) if flat else hops

    def _scene(self) -> scene.Scene:
        return scene.of_walks(self._asked, self, self.warnings)

    def _summary(self) -> tuple[str, list[tuple[Any, ...]], list[str]]:
        """A title, the first walks with their hops and scores, and remarks."""
        has_scores = self._asked.query.best is not None
        rows = [(walk.hops, *[literal(walk.score)] * has_scores, display.one_line(walk)) for walk in self[:_MOST_SHOWN]]
        remarks = [f"And {len(self) - _MOST_SHOWN:,} more."] if len(self) > _MOST_SHOWN else []
        title = f"{display.counted(len(self), 'walk')}." if self else display.NO_WALK
        return title, rows, remarks + [f"Warning: {display.safe(each)}" for each in self.warnings]

    def __repr__(self) -> str:
        title, rows, remarks = self._summary()
        lines = (f"  {row[-1]}" + "".join(f"  score {score}" for score in row[1:-1]) for row in rows)
        return "\n".join([title, *lines, *remarks])

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(repr(self))  # IPython would else show it as any list

    def _repr_html_(self) -> str:
        title, rows, remarks = self._summary()
        return display.html_table(
            title, ("hops", "score", "walk") if self._asked.query.best else ("hops", "walk"), rows, remarks
        )

    def __getitem__(self, at: Any) -> Any:
        found = super().__getitem__(at)
        return Walks(found, self._asked, self.warnings) if isinstance(at, slice) else found
