"""`python -m benchmarks`: measure, keep the results beside the graphs, and print them as Markdown."""

import json
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from benchmarks import batches, changing, procedures, questions, readiness, report
from benchmarks.datasets import DATA, DATASETS, FOLDER

_QUICK = ("lubm-1", "codex-m", "amlsim", "power-law-1.3M")
_ON_EVERY_GRAPH = {"questions": questions.measure, "batches": batches.measure}
_ON_POWER_LAWS = {"readiness": readiness.measure}
_ON_THE_LARGEST = {"cluster": batches.measure_cluster, "changing": changing.measure, "index": readiness.measure_index}


def main(
    full: Annotated[bool, typer.Option("--full", help="Every graph, and more questions.")] = False,
    graph: Annotated[list[str] | None, typer.Option(help=f"Only these: {', '.join(DATASETS)}, demo.")] = None,
    part: Annotated[list[str] | None, typer.Option(help="Only these parts, such as questions or batches.")] = None,
    measure: Annotated[bool, typer.Option(help="--no-measure prints the results that were kept.")] = True,
    chart: Annotated[Path | None, typer.Option(help="Also draw the chart in this file.")] = None,
) -> None:
    size, names = (20, tuple(DATASETS)) if full else (6, _QUICK)
    results = FOLDER / ("results-full" if full else "results-quick")
    results.mkdir(parents=True, exist_ok=True)

    def run(name: str, title: str, work: Callable[[int], Any]) -> None:
        if not part or title in part:
            began = time.monotonic()
            (results / f"{title} {name}.json").write_text(json.dumps(work(size)))
            typer.echo(f"{name}, {title}: {time.monotonic() - began:.0f} s", err=True)

    for name in (graph or (*names, "demo")) if measure else ():
        if name == "demo":
            run(name, "procedures", procedures.measure)
            continue
        if name not in DATASETS:
            raise typer.BadParameter(f"{name} is none of {', '.join(DATASETS)}.")
        dataset = DATASETS[name]
        if dataset.needs and not (DATA / dataset.needs).is_dir():
            typer.echo(f"{name} is skipped: set LSCR_DATA to the folder that holds {dataset.needs}.", err=True)
            continue
        parts = _ON_EVERY_GRAPH | (_ON_POWER_LAWS if name.startswith("power-law") else {})
        parts |= _ON_THE_LARGEST if name == names[-1] else {}
        if not part or parts.keys() & part:
            with dataset.served() as running:
                for title, work in parts.items():
                    run(name, title, partial(work, dataset, running))
        if name == names[-1]:
            run(name, "listener", partial(changing.measure_listener, dataset))
    print(report.as_markdown(results))
    if chart:
        report.draw(results, chart)


if __name__ == "__main__":
    typer.run(main)
