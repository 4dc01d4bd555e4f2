"""Puts the tables, the chart, the opening table and the README's sample of it in their files."""

import re
from pathlib import Path

from benchmarks.report import summary, tables
from benchmarks.report.results import Results

DOCS = Path(__file__).parents[2] / "docs"

_BETWEEN_MARKERS = re.compile(r"(?<=<!-- `make bench` writes from here -->\n).*(?=<!-- to here -->)", re.DOTALL)


def write(results: Results, folder: Path) -> None:
    """In the manual's folder, or in another, where the page is a copy of the manual's."""
    (folder / "benchmark-tables.md").write_text(tables.page(results))
    if not (found := summary.matches(results)):
        return
    (folder / "images").mkdir(exist_ok=True)
    summary.draw(found, folder / "images" / "benchmarks.png")
    opening = f"![The times of the table below](images/benchmarks.png)\n\n{summary.table(found)}"
    (folder / "benchmarks.md").write_text(_filled(DOCS / "benchmarks.md", opening))
    if folder == DOCS and found.keys() >= set(summary.SAMPLE):
        readme = DOCS.parent / "README.md"
        readme.write_text(_filled(readme, summary.table({question: found[question] for question in summary.SAMPLE})))


def _filled(page: Path, table: str) -> str:
    text, replaced = _BETWEEN_MARKERS.subn(lambda _: f"\n{table}\n", page.read_text())
    if not replaced:
        raise RuntimeError(f"{page.name} has lost the markers around its table.")
    return text
