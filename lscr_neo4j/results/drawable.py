"""What an answer, several walks and a subgraph have in common: each can be drawn."""

from abc import abstractmethod
from os import PathLike
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from lscr_neo4j.results.pictures.picture import Picture
    from lscr_neo4j.results.pictures.scene import Scene


class Drawable:
    def draw(
        self,
        file: str | PathLike[str] | None = None,
        *,
        title: str | None = None,
        caption: str | None = None,
        show: Any = None,
        limit: int | None = None,
        cut: Any = None,
    ) -> "Picture":
        """Give a picture that needs no network. A notebook shows it, and its `.data` is its HTML.

        Parameters:
            file: Also save it here: as SVG, PNG or PDF if the name has such an ending, and otherwise as HTML.
            title: Its heading.
            caption: The property that names a node.
            show: The properties to write on a relationship.
            limit: The most links to draw. All the relationships from one node to another are one link.
            cut: The table that `kg.cut` gave, whose rows are then marked.

        Raises:
            InputError: The file cannot be written.

        >>> picture = kg.subgraph("Person:name=C", "Person:name=P").draw("case-17.pdf", title="April", show="amount")
        """
        from lscr_neo4j.results.pictures.picture import draw

        return draw(self._scene(), file, title=title, caption=caption, show=show, limit=limit, cut=cut)

    @abstractmethod
    def _scene(self) -> "Scene": ...
