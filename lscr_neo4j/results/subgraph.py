"""All that lies on some valid walk."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from neo4j.graph import Node, Relationship

from lscr_neo4j.caching import cached_property
from lscr_neo4j.query.hop_filters import HopFilter
from lscr_neo4j.results import display
from lscr_neo4j.results.drawable import Drawable
from lscr_neo4j.results.finding import Question
from lscr_neo4j.results.pictures.scene import Hops, Marks, Scene

if TYPE_CHECKING:
    import pandas as pd


class Subgraph(Drawable):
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
        walks: Sequence[Hops],
        allowed: HopFilter,
        still_holds: Callable[[Any], bool],
    ) -> None:
        self.warnings = warnings
        self._asked = question
        self._nodes = list(nodes)
        self._relationships = list(relationships)
        self._marks = marks
        self._walks, self._allowed = walks, allowed
        self._still_holds = still_holds

    @cached_property
    def nodes(self) -> "pd.DataFrame":
        """A row for each node: `element_id`, `labels` and `properties`, unless it is flat."""
        from lscr_neo4j.results import flat_frames, frames

        table = flat_frames.of_nodes if self._asked.arguments["flat"] else frames.entities_frame
        return table(self._nodes, self._asked.arguments["properties"])

    @cached_property
    def relationships(self) -> "pd.DataFrame":
        """A row for each relationship: `element_id`, `type`, `start`, `end` and `properties`, unless it is flat."""
        from lscr_neo4j.results import flat_frames, frames

        table = flat_frames.of_relationships if self._asked.arguments["flat"] else frames.relationships_frame
        return table(self._relationships)

    def _scene(self) -> Scene:
        which = "best" if self._asked.arguments.get("only_best") else "valid"
        title = f"{self._size()} on the {which} walks" if self else display.NO_WALK
        notes = [f"Warning: {each}" for each in self.warnings]
        return Scene(
            self._asked, self._nodes, self._relationships, self._marks, title, notes, self._walks, self._allowed
        )

    def _size(self) -> str:
        return display.size(len(self._nodes), len(self._relationships))

    def __bool__(self) -> bool:
        return bool(self._nodes)

    def __repr__(self) -> str:
        return f"<Subgraph of {self._size()}>"

    def _repr_html_(self) -> str:
        return self.draw()._repr_html_()
