"""`python -m benchmarks`: measure, keep the results beside the graphs, and write the tables from all that is kept."""

from collections.abc import Collection
from typing import Annotated

import typer

from benchmarks import running
from benchmarks.bench import ROW_SIZE
from benchmarks.datasets import FOLDER, GRAPHS
from benchmarks.sections import SECTIONS


def main(
    section: Annotated[list[str] | None, typer.Option(help=f"Only these: {', '.join(SECTIONS)}.")] = None,
    graph: Annotated[list[str] | None, typer.Option(help=f"On these graphs: {', '.join(GRAPHS)}.")] = None,
    questions: Annotated[
        int, typer.Option(min=2, max=ROW_SIZE, help="In a row. With fewer, the tables are written beside the results.")
    ] = ROW_SIZE,
    measure: Annotated[bool, typer.Option(help="--no-measure only writes the tables.")] = True,
    prepare: Annotated[bool, typer.Option("--prepare", help="Only import the graphs and draw the questions.")] = False,
    serve: Annotated[bool, typer.Option("--serve", help="The same, and leave their servers running.")] = False,
) -> None:
    chosen = _checked(section, SECTIONS) or list(SECTIONS)
    graphs = _checked(graph, GRAPHS)
    results = FOLDER / f"results-{questions}"
    results.mkdir(parents=True, exist_ok=True)
    failed = []
    for dataset in GRAPHS.values() if measure else ():
        sections = [
            name
            for name, each in SECTIONS.items()
            if name in chosen
            and (dataset.name in graphs and dataset in each.possible if graphs else dataset in each.graphs)
        ]
        if sections and dataset.lacks:
            running.say(f"{dataset.name} is skipped: {dataset.lacks}.")
        elif sections and (prepare or serve):
            running.prepare(dataset, keep=serve)
        elif sections:
            failed += running.run(dataset, sections, questions, results)
    if failed:
        raise SystemExit(f"Failed: {', '.join(failed)}.")


def _checked(names: list[str] | None, known: Collection[str]) -> list[str]:
    for name in names or ():
        if name not in known:
            raise typer.BadParameter(f"{name} is none of {', '.join(known)}.")
    return names or []


if __name__ == "__main__":
    typer.run(main)
