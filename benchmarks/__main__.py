"""`python -m benchmarks`: measure, keep the results beside the graphs, and write the tables from all that is kept."""

import time
from collections.abc import Collection
from functools import partial
from typing import Annotated

import typer

from benchmarks import loading, running
from benchmarks.bench import ROW_SIZE
from benchmarks.datasets import FOLDER, GRAPHS
from benchmarks.report import targets, writing
from benchmarks.report.results import Results
from benchmarks.sections import SECTIONS

_LOADING = "loading"  # it has a server of its own, and no graph
_NAMES = [*SECTIONS, _LOADING]


def main(
    section: Annotated[list[str] | None, typer.Option(help=f"Only these: {', '.join(_NAMES)}.")] = None,
    graph: Annotated[list[str] | None, typer.Option(help=f"On these graphs: {', '.join(GRAPHS)}.")] = None,
    questions: Annotated[
        int, typer.Option(min=2, max=ROW_SIZE, help="In a row. With fewer, the tables are written beside the results.")
    ] = ROW_SIZE,
    measure: Annotated[bool, typer.Option(help="--no-measure only writes the tables.")] = True,
    prepare: Annotated[bool, typer.Option("--prepare", help="Only import the graphs and draw the questions.")] = False,
    serve: Annotated[bool, typer.Option("--serve", help="The same, and leave their servers running.")] = False,
) -> None:
    chosen, graphs = _checked(section, _NAMES) or _NAMES, _checked(graph, GRAPHS)
    plan = {dataset: sections for dataset, sections in running.plan(chosen, graphs).items() if measure}
    if prepare or serve:
        for dataset in plan:
            running.prepare(dataset, keep=serve)
        return
    folder, began, failed = FOLDER / f"results-{questions}", time.monotonic(), []
    folder.mkdir(parents=True, exist_ok=True)
    for dataset, sections in plan.items():
        failed += running.run(dataset, sections, questions, folder)
    if measure and _LOADING in chosen and (section or not graphs):
        work = partial(loading.measure, loading.TRANSFERS * questions // ROW_SIZE)
        failed += [] if running.keep(_LOADING, work, folder) else [_LOADING]

    is_trial = questions < ROW_SIZE
    results, pages = Results(folder, is_trial=is_trial), folder if is_trial else writing.DOCS
    writing.write(results, pages)
    print(*targets.lines(results), sep="\n")
    print(f"The tables are in {pages / 'benchmark-tables.md'}, after {(time.monotonic() - began) / 60:.1f} minutes.")
    faults = [f"{name} failed, and any earlier result of it stands." for name in failed]
    faults += [f"Disagreement in {each}" for each in results.disagreements()[:20]]
    if faults:
        raise SystemExit("\n".join(faults))


def _checked(names: list[str] | None, known: Collection[str]) -> list[str]:
    for name in names or ():
        if name not in known:
            raise typer.BadParameter(f"{name} is none of {', '.join(known)}.")
    return names or []


if __name__ == "__main__":
    typer.run(main)
