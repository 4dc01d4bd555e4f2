"""The colours of labels, the marks of roles, and the legend that names those in use.

No colour is the only sign of anything: a node also has its labels and its roles in words.
"""

from collections import Counter
from typing import NamedTuple

from neo4j.graph import Node

from lscr_neo4j.results.pictures.diagram import Diagram
from lscr_neo4j.results.pictures.scene import ROLES

INK, GREY, LINE, PLAIN = "#1a1b1d", "#4b515a", "#79818c", "#f4f5f7"
# Tints of Okabe and Ito's colours for the colour-blind, each of another lightness, so that grey print parts them too.
FILLS = ("#a9d6f2", "#fdf5b8", "#eeb152", "#c9f0e1", "#c67ba6", "#7dbf9b")


class Border(NamedTuple):
    colour: str = LINE
    width: float = 1
    style: str = "solid"  # or "dashed", or "double"


# Of several roles, the first here shows.
BORDERS = {
    "cut": Border("#c43c00", 4, "dashed"),
    "choke point": Border("#4b1f8f", 3.5),
    "target": Border(INK, 1.4, "double"),
    "source": Border(INK, 2.2),
    "waypoint": Border(INK, 1.8, "dashed"),
}


class Entry(NamedTuple):
    text: str
    fill: str = "#ffffff"
    border: Border = Border()


class Styles:
    def __init__(self, diagram: Diagram) -> None:
        counts = Counter(label for box in diagram.boxes for node in box.nodes for label in node.labels)
        # The rarest of a node's labels says the most about it.
        self._label_of = {
            box.nodes[0].labels: min(box.nodes[0].labels, key=lambda label: (counts[label], label), default="")
            for box in diagram.boxes
        }
        commonest = sorted(set(self._label_of.values()) - {""}, key=lambda label: (-counts[label], label))
        self._fills = dict(zip(commonest, FILLS, strict=False))
        self.has_several_labels = len(set(self._label_of.values())) > 1
        shown = {
            _shown(roles) for roles in (*(box.roles for box in diagram.boxes), *(line.roles for line in diagram.lines))
        }
        self.legend = [Entry(label, fill) for label, fill in self._fills.items()]
        self.legend += [Entry(role, border=BORDERS[role]) for role in ROLES if role in shown]

    def label(self, node: Node) -> str:
        return self._label_of[node.labels]

    def fill(self, node: Node) -> str:
        return self._fills.get(self.label(node), PLAIN)


def border_of(roles: list[str]) -> Border:
    return BORDERS.get(_shown(roles), Border())


def _shown(roles: list[str]) -> str:
    return next((role for role in BORDERS if role in roles), "")
