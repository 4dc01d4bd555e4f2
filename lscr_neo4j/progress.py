"""Progress bars on standard error, shown only where a person is watching."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from lscr_neo4j.awaiting import is_awaited
from lscr_neo4j.cancelling import is_background
from lscr_neo4j.text import printable

_console = Console(stderr=True)


@contextmanager
def progress(description: str, total: int | None) -> Iterator[Callable[[int], None]]:
    """Yield a function that advances the bar by so many steps."""
    # A bar would take over a terminal that an event loop's other tasks print to.
    if is_background() or is_awaited() or not (_console.is_terminal or _console.is_jupyter):
        yield lambda steps: None
        return
    columns = TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn()
    above = sys.stdout.isatty()  # Rich would also move results that are bound for a file to above the bar
    with Progress(*columns, TimeElapsedColumn(), console=_console, transient=True, redirect_stdout=above) as bar:
        task = bar.add_task(printable(description), total=total)
        yield lambda steps: bar.advance(task, steps)
