"""What the results of `choke_points` and `cut` have in common: each is a list of nodes and relationships."""

from dataclasses import dataclass
from typing import Any

from lscr_neo4j.results.pictures.scene import Scene
from lscr_neo4j.results.procedure_rows import part_row
from lscr_neo4j.results.result import Result


@dataclass
class PartsResult(Result):
    parts: list[Any]
    drawn: Scene | None  # of the same moment, if there is to be a picture

    def rows(self) -> list[dict[str, Any]]:
        return list(map(part_row, self.parts))

    def tables(self) -> Any:
        return [self.value()]

    def scene(self) -> Scene:
        assert self.drawn is not None
        return self.drawn
