"""Measures sections, and keeps the rows of each as soon as it ends. A failure loses only its own section."""

import json
import sys
import time
import traceback
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from functools import partial
from multiprocessing import get_context
from multiprocessing.sharedctypes import Synchronized
from pathlib import Path

from benchmarks import constraints
from benchmarks.bench import Bench
from benchmarks.datasets import GRAPHS, LARGE_LUBM, PAYMENTS, TYPED, WEIGHTED, Dataset
from benchmarks.measuring import Rows
from benchmarks.payments.drawing import drawn
from benchmarks.sections import SECTIONS
from benchmarks.workload import workload
from lscr_neo4j.errors import LscrError
from lscr_neo4j.server import Running


def plan(chosen: Sequence[str], graphs: Sequence[str]) -> dict[Dataset, list[str]]:
    """The sections for each graph. With no graph named, each section has its usual ones."""
    planned = {}
    for dataset in [GRAPHS[name] for name in graphs] or GRAPHS.values():
        fitting = [name for name, each in SECTIONS.items() if dataset in (each.possible if graphs else each.graphs)]
        sections = [name for name in fitting if name in chosen]
        if sections and dataset.lacks:
            say(f"{dataset.name} is skipped: {dataset.lacks}.")
        elif sections:
            planned[dataset] = sections
    return planned


def prepare(dataset: Dataset, *, keep: bool) -> None:
    """Import the graph and draw its questions, unless that has been done."""
    with dataset.served(keep=keep) as running, Bench(dataset, running, 1) as bench:
        if dataset in (*PAYMENTS, WEIGHTED):
            drawn(dataset.name)
        elif dataset is LARGE_LUBM:
            constraints.questions(bench)
        elif dataset in TYPED:
            workload(bench, 1)
        say(f"{dataset.name} is ready" + (f" at {running.uri}, with LSCR_HOME={running.home}" if keep else ""))


def run(dataset: Dataset, sections: Sequence[str], size: int, results: Path) -> list[str]:
    """Return what failed. A process of its own measures, and another goes on if that one dies."""
    began, left = time.time(), list(sections)
    try:
        with dataset.served() as running:
            while left:
                context = get_context("spawn")
                started = context.Value("i", 0)
                process = context.Process(target=_measure, args=(dataset.name, running, left, size, results, started))
                process.start()
                process.join()
                left = left[max(1, started.value) :]
    except LscrError:
        traceback.print_exc()
    files = {f"{section} {dataset.name}": results / f"{section} {dataset.name}.json" for section in sections}
    return [name for name, file in files.items() if not file.exists() or file.stat().st_mtime < began]


def keep(name: str, work: Callable[[], Rows], results: Path) -> bool:
    began = time.monotonic()
    try:
        rows = work()
    except Exception:
        traceback.print_exc()
        say(f"{name}: FAILED")
        return False
    seconds, staged = time.monotonic() - began, results / f"{name}.part"
    staged.write_text(json.dumps({"at": datetime.now(UTC).isoformat(), "seconds": seconds, "rows": rows}))
    staged.replace(results / f"{name}.json")
    say(f"{name}: {seconds:.0f} s")
    return True


def say(line: str) -> None:
    print(line, file=sys.stderr, flush=True)


def _measure(name: str, running: Running, sections: list[str], size: int, results: Path, started: Synchronized) -> None:
    with Bench(GRAPHS[name], running, size) as bench:
        for section in sections:
            started.value += 1
            keep(f"{section} {name}", partial(SECTIONS[section].measure, bench), results)
