"""The answer to one question."""

from typing import TYPE_CHECKING, Any

from lscr_neo4j import limits
from lscr_neo4j.awaiting import Call, Threads
from lscr_neo4j.results import display
from lscr_neo4j.results.drawable import Drawable
from lscr_neo4j.results.finding import Finding
from lscr_neo4j.results.pictures import scene
from lscr_neo4j.results.why_not import WhyNot

if TYPE_CHECKING:
    import pandas as pd

_explaining = Threads(limits.AWAITED_CALLS)


class Answer(Finding, Drawable):
    """What `reach` gives. It is true on a yes.

    Attributes:
        reachable: Whether there is a valid walk.
        hops: The length of the walk, or None on a no.
        score: With `best`, the walk's sum, product, time or span. Otherwise None, as on a no.
        nodes: The walk's nodes, in the order of the walk.
        relationships: Its relationships, in that order.
        waypoints: The nodes that served as waypoints, and the two ends of each relationship that did.
        warnings: What may mean that the question is not the one that you meant to ask.
        stats: How it was answered.
    """

    async def why_not_async(self) -> WhyNot | None:
        """Give `why_not` without holding up the event loop. After that, `reason` and printing read nothing more.

        >>> import asyncio
        >>> asyncio.run(kg.reach("Person:name=P", "Person:name=C").why_not_async()).cause
        'not_connected'
        """
        if self._explain is None:
            return self._explained
        return await Call(lambda: self.why_not, _explaining).result()

    def to_df(self, *, flat: bool = False) -> "pd.DataFrame":
        """Give a table with a row for each hop, which is empty on a no.

        Parameters:
            flat: Give each property of the relationships a column of its own.

        >>> kg.reach("Person:name=C", "Person:name=Ben").to_df(flat=True)["amount"].tolist()
        [9500, 9400]
        """
        from lscr_neo4j.results import flat_frames, frames

        hops = frames.hops_frame(self)
        return flat_frames.of_hops(hops) if flat else hops

    def to_py2neo(self) -> Any:
        """Give the walk as a `py2neo.Path`, or None on a no.

        Raises:
            LscrError: py2neo is not installed.

        >>> len(kg.reach("Person:name=C", "Person:name=Ben").to_py2neo().nodes)
        3
        """
        from lscr_neo4j.results.py2neo_path import to_path

        return to_path(self)

    def _scene(self) -> scene.Scene:
        return scene.of_answer(self)

    def __str__(self) -> str:
        return display.as_text(self)

    def __repr__(self) -> str:
        return f"<Answer yes: {display.one_line(self)}>" if self else f"<Answer no: {display.safe(self._why_not)}>"

    def _repr_html_(self) -> str:
        return display.as_html(self)
