"""Puts the tables, the chart and the opening table in their files."""

import re
from pathlib import Path

from benchmarks.report import summary, tables
from benchmarks.report.results import Results

DOCS = Path(__file__).parents[2] / "docs"

_BETWEEN_MARKERS = re.compile(r"(?<=<!-- `make bench` writes from here -->\n).*(?=<!-- to here -->)", re.DOTALL)


def write(results: Results, folder: Path) -> None:
    """In the manual's folder, or in another, where the page is a copy of the manual's."""
    (folder / "benchmark-tables.md").write_text(tables.page(results))
    if found := summary.matches(results):
        (folder / "images").mkdir(exist_ok=True)
        summary.draw(found, folder / "images" / "benchmarks.png")
        opening = f"\n![The times of the table below](images/benchmarks.png)\n\n{summary.table(found)}\n"
        page, replaced = _BETWEEN_MARKERS.subn(lambda _: opening, (DOCS / "benchmarks.md").read_text())
        if not replaced:
            raise RuntimeError("docs/benchmarks.md has lost the markers around its opening table.")
        (folder / "benchmarks.md").write_text(page)
