"""All that lies on some valid walk."""

from collections.abc import Callable, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any

from neo4j.graph import Node, Relationship

from lscr_neo4j import limits
from lscr_neo4j.caching import cached_property
from lscr_neo4j.results import display
from lscr_neo4j.results.finding import Question
from lscr_neo4j.results.picture import Picture, draw
from lscr_neo4j.results.scene import Marks, Scene, fitting

if TYPE_CHECKING:
    import pandas as pd

_ROUTES_TRIED = 200  # to fill a picture of a subgraph that is too large to draw whole


class Subgraph:
    """What `subgraph` gives: every node and relationship that lies on some valid walk. It is false if there is none.

    Attributes:
        warnings: What may mean that the question is not the one that you meant to ask.
    """

    def __init__(
        self,
        question: Question,
        nodes: Sequence[Node],
        relationships: Sequence[Relationship],
        warnings: list[str],
        marks: Marks,
        *,
        shortest: Callable[[int], list[list[str]]],
        still_holds: Callable[[Any], bool],
    ) -> None:
        self.warnings = warnings
        self._asked = question
        self._nodes = list(nodes)
        self._relationships = list(relationships)
        self._marks = marks
        self._still_holds = still_holds
        # `shortest` holds on to a state of the whole graph, so it is kept only if a picture would need it.
        self._shortest = shortest if len(relationships) > limits.PICTURE_RELATIONSHIPS else None

    @cached_property
    def nodes(self) -> "pd.DataFrame":
        """A row for each node: `element_id`, `labels` and `properties`."""
        from lscr_neo4j.results.frames import entities_frame

        return entities_frame(self._nodes, self._asked.arguments["properties"])

    @cached_property
    def relationships(self) -> "pd.DataFrame":
        """A row for each relationship: `element_id`, `type`, `start`, `end` and `properties`."""
        from lscr_neo4j.results.frames import relationships_frame

        return relationships_frame(self._relationships)

    def draw(self, file: str | PathLike[str] | None = None) -> Picture:
        """Give a picture, from the sources on the left to the targets on the right, that needs no network.

        It marks the waypoints and the choke points. Past 80 relationships it has only the routes with the fewest
        hops, and says how much it left out. A notebook shows it, and its `.data` is its HTML.

        Parameters:
            file: Also save it here.

        Raises:
            InputError: The file cannot be written.

        >>> picture = kg.subgraph("Person:name=C", "Person:name=P").draw("routes.html")
        """
        title = f"{self._size()} on the valid walks" if self else display.NO_WALK
        scene = Scene(self._asked, self._nodes, self._relationships, self._marks, title, self.warnings)
        return draw(fitting(scene, self._shortest(_ROUTES_TRIED) if self._shortest else ()), file)

    def _size(self) -> str:
        return display.size(len(self._nodes), len(self._relationships))

    def __bool__(self) -> bool:
        return bool(self._nodes)

    def __repr__(self) -> str:
        return f"<Subgraph of {self._size()}>"

    def _repr_html_(self) -> str:
        return self.draw()._repr_html_()
