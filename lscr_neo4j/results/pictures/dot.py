"""A diagram in Graphviz's language, and from there as SVG, PNG or PDF. Users' text enters only through `_text`."""

import math
import os
import re
import threading
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cache
from html import escape
from pathlib import Path
from typing import NamedTuple

from rich.cells import cell_len

from lscr_neo4j.results import display
from lscr_neo4j.results.pictures.diagram import Box, Diagram, Line
from lscr_neo4j.results.pictures.styles import GREY, INK, Entry, Styles, border_of
from lscr_neo4j.results.pictures.wording import Wording, wrapped
from lscr_neo4j.text import fit_for_xml

_A4 = 842, 595  # points
_MARGIN = 28
_FONT = "Arial,Helvetica,sans-serif"
_GAP = '<TD WIDTH="7"></TD>'
_MOST_PIXELS = 6_000
_MOST_DETAILS = 50  # relationships or nodes whose properties one line or box gives
_SHAPE = re.compile(r'<g id="([ne])(\d+)" class="\w+">\s*<title>[^<]*</title>')
_drawing = threading.Lock()  # Graphviz keeps its state in globals


class Heading(NamedTuple):
    title: str
    notes: Sequence[str]
    legend: Sequence[Entry]


class Drawing:
    """It runs from left to right, unless it is much larger on a page from top to bottom."""

    def __init__(self, diagram: Diagram, wording: Wording, styles: Styles) -> None:
        self._diagram, self._wording, self._styles = diagram, wording, styles
        self._direction = "LR"
        self.svg = self._svg()
        if _scale(self.svg) < 0.7:
            across, self._direction = self.svg, "TB"
            self.svg = self._svg()
            if _scale(self.svg) < 1.15 * _scale(across):
                self.svg, self._direction = across, "LR"
        self.is_upright = _is_upright(self.svg)

    def file(self, form: str, heading: Heading) -> bytes:
        """With its heading, in letters that keep their size when the whole is fitted to a page."""
        page_width, page_height = sorted(_A4, reverse=not self.is_upright)
        label = _heading(heading, max(1, 1.1 / _scale(self.svg)), page_width - 2 * _MARGIN)
        svg = self._svg(label)
        width, height = _size(svg)
        if form == "svg":
            return svg.encode()
        if form == "png":
            return self._rendered("png", f"{label} dpi={min(192, 72 * _MOST_PIXELS / max(width, height)):.2f}")
        scale = min(1, (page_width - 2 * _MARGIN) / width, (page_height - 2 * _MARGIN) / height)
        size = f"{width * scale / 72:.4f},{height * scale / 72:.4f}"
        margin = f"{(page_width - width * scale) / 144:.4f},{(page_height - height * scale) / 144:.4f}"
        return self._rendered("pdf", f'{label} size="{size}" margin="{margin}"')

    def _svg(self, attributes: str = "") -> str:
        svg = self._rendered("svg", attributes).decode()
        svg = re.sub(r"(?s)<!--.*?-->\s*", "", svg[svg.index("<svg") :])
        return _SHAPE.sub(self._with_details, svg).replace("<title>picture</title>", "", 1)

    def _with_details(self, found: re.Match[str]) -> str:
        shape = (self._diagram.boxes if found[1] == "n" else self._diagram.lines)[int(found[2])]
        kind, parts = ("node", shape.nodes) if isinstance(shape, Box) else ("relationship", shape.relationships)
        details = [display.clipped(display.part_text(part), 2_000) for part in parts[:_MOST_DETAILS]]
        details += [f"and {len(parts) - _MOST_DETAILS:,} more"] if len(parts) > _MOST_DETAILS else []
        classes = " ".join(f"lscr-{name.replace(' ', '-')}" for name in (kind, *shape.roles))
        return f'<g class="{classes}"><title>{chr(10).join(map(xml_text, details))}</title>'

    def _rendered(self, form: str, attributes: str) -> bytes:
        import pygraphviz

        gaps = "nodesep=0.16 ranksep=0.22" if self._direction == "LR" else "nodesep=0.22 ranksep=0.2"
        statements = [
            f'graph [rankdir={self._direction} {gaps} pad=0.1 fontname="{_FONT}" nslimit=20 {attributes}]',
            f'node [shape=box fontname="{_FONT}" fontsize=12 fontcolor="{INK}" margin="0.09,0.05" height=0.3]',
            f'edge [fontname="{_FONT}" fontsize=10 fontcolor="{GREY}"]',
            *(self._box(at, box) for at, box in enumerate(self._diagram.boxes)),
            *(self._line(at, line) for at, line in enumerate(self._diagram.lines)),
        ]
        with _drawing:
            _load_fonts()
            graph = pygraphviz.AGraph(string="digraph picture {\n" + "\n".join(statements) + "\n}")
            return bytes(graph.draw(format=form, prog="dot"))

    def _box(self, at: int, box: Box) -> str:
        wording, styles, node, border = self._wording, self._styles, box.nodes[0], border_of(box.roles)
        count = [f"{len(box.nodes):,} \N{MULTIPLICATION SIGN}"] if len(box.nodes) > 1 else []
        kind = " ".join(count + [styles.label(node)] * bool(count or styles.has_several_labels)).strip()
        details = [*wording.of_node(node), " \N{MIDDLE DOT} ".join(filter(None, [kind, *box.roles]))]
        names = sorted(map(wording.name, box.nodes), key=_in_natural_order)
        longest = min(max(map(len, names)), 30) + 2
        columns = max(1, round(math.sqrt(len(names) * 3 / longest)))
        rows = math.ceil(len(names) / columns)
        side = "LEFT" if count else "CENTER"
        cells = [f'<TD ALIGN="{side}">{_lines([name])}</TD>' for name in names]
        table = [f"<TR>{_GAP.join(cells[row::rows])}</TR>" for row in range(rows)]
        if any(details):
            below = f'<FONT POINT-SIZE="9">{_lines(filter(None, details), 40)}</FONT>'
            table.append(f'<TR><TD COLSPAN="{2 * math.ceil(len(names) / rows) - 1}">{below}</TD></TR>')
        style = "rounded,filled" + ",dashed" * (border.style == "dashed")
        return (
            f'n{at} [id=n{at} style="{style}" fillcolor="{styles.fill(node)}" color="{border.colour}" '
            f"penwidth={border.width} peripheries={1 + (border.style == 'double')} "
            f'label=<<TABLE BORDER="0" CELLSPACING="0" CELLPADDING="0">{"".join(table)}</TABLE>>]'
        )

    def _line(self, at: int, line: Line) -> str:
        border, words = border_of(line.roles), self._wording.of_line(line.relationships)
        words += [role for role in line.roles if role != "choke point"]
        first, second, way = (line.end, line.start, "back") if line.points_back else (line.start, line.end, "forward")
        width = max(border.width, 1.8 if len(line.relationships) > 1 else 1)
        look = (
            f'arrowsize={0.7 / width**0.3:.2f} dir={way} color="{border.colour}" penwidth={width} style={border.style}'
        )
        row = f"<TR>{_GAP}<TD>{_lines(words, 40)}</TD>{_GAP}</TR>"
        table = f'<TABLE BORDER="0" CELLSPACING="0" CELLPADDING="1">{row}</TABLE>'
        return f"n{first} -> n{second} [id=e{at} {look} {f'label=<{table}>' if words else ''}]"


@cache
def _load_fonts() -> None:
    """Graphviz's own fontconfig is older than most systems' settings, and says so on standard error."""
    import pygraphviz

    with suppress(OSError), os.fdopen(os.dup(2), "wb") as kept, Path(os.devnull).open("wb") as nowhere:
        os.dup2(nowhere.fileno(), 2)
        try:
            pygraphviz.AGraph(string="digraph { a }").draw(format="svg", prog="dot")
        finally:
            os.dup2(kept.fileno(), 2)


def xml_text(text: str) -> str:
    return escape(fit_for_xml(text))


def _text(text: str) -> str:
    """Graphviz reads backslashes, and refuses a cell with nothing in it."""
    return xml_text(text).replace("\\", "\\\\") if text.strip() else " "


def _lines(texts: Iterable[str], width: int = 30, side: str = "CENTER") -> str:
    return "".join(f'{_text(line)}<BR ALIGN="{side}"/>' for text in texts for line in wrapped(text, width))


def _heading(heading: Heading, zoom: float, page_width: float) -> str:
    def row(text: str, size: float, colour: str) -> str:
        lines = _lines([text], int(page_width / (0.6 * size)), "LEFT")
        return f'<TR><TD ALIGN="LEFT"><FONT POINT-SIZE="{size * zoom:.1f}" COLOR="{colour}">{lines}</FONT></TD></TR>'

    def cell(entry: Entry) -> str:
        colour, width, style = entry.border
        inner = f'<FONT POINT-SIZE="{9 * zoom:.1f}">{_text(display.clipped(entry.text))}</FONT>'
        frame = f'BORDER="{min(round(width * zoom * 0.8), 99)}" CELLBORDER="{int(style == "double")}"'
        frame += f' CELLSPACING="{min(round(1.5 * zoom), 99)}"' + ' STYLE="dashed"' * (style == "dashed")
        return f'<TD><TABLE {frame} COLOR="{colour}" BGCOLOR="{entry.fill}"><TR><TD>{inner}</TD></TR></TABLE></TD>'

    rows = [row(heading.title, 15, INK), *(row(note, 9, GREY) for note in heading.notes)]
    for first in range(0, len(heading.legend), 8):
        entries = heading.legend[first : first + 8]
        # Without a size of its own, the legend would be stretched to the width of the heading.
        width = sum(9 * 0.75 * cell_len(display.safe(display.clipped(entry.text))) + 28 for entry in entries)
        size = f'FIXEDSIZE="TRUE" WIDTH="{min(round(width * zoom), 65_000)}" HEIGHT="{round(34 * zoom)}"'
        cells = "".join(map(cell, entries))
        rows.append(f'<TR><TD><TABLE BORDER="0" ALIGN="LEFT" {size}><TR>{cells}</TR></TABLE></TD></TR>')
    return f'labelloc=t labeljust=l label=<<TABLE BORDER="0">{"".join(rows)}<TR><TD> </TD></TR></TABLE>>'


def _in_natural_order(name: str) -> list[str]:
    return [part.zfill(20) if part.isdecimal() else part.casefold() for part in re.split(r"(\d+)", name)]


def _size(svg: str) -> tuple[float, float]:
    found = re.search(r'width="(\d+)pt" height="(\d+)pt"', svg)
    assert found
    return max(float(found[1]), 1), max(float(found[2]), 1)


def _is_upright(svg: str) -> bool:
    width, height = _size(svg)
    return height > width


def _scale(svg: str) -> float:
    """At which it fills a page that is turned its way."""
    sides = zip(_A4, sorted(_size(svg), reverse=True), strict=True)
    return min((page - 2 * _MARGIN) / side for page, side in sides)
