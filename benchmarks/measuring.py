"""Clocks, memory and fresh processes."""

import re
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from multiprocessing import get_context
from pathlib import Path
from typing import Any, TypeVar

import lscr_neo4j as lscr
from lscr_neo4j.server import Running

T = TypeVar("T")

Rows = list[dict[str, Any]]


def connect(running: Running, *, plugin: bool = True) -> lscr.KnowledgeGraph:
    """With `plugin=False` it takes the ways that a stock server leaves it."""
    kg = lscr.connect(running.uri, (running.username, running.password))
    if not plugin:
        kg._context.database.has_plugin = False
    return kg


def timed(work: Callable[[], T]) -> tuple[float, T]:
    began = time.perf_counter()
    result = work()
    return time.perf_counter() - began, result


def in_a_process(function: Callable[..., T], *arguments: Any) -> T:
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(function, *arguments).result()


def take_peak_bytes() -> int:
    """This process's highest resident memory: on Linux since the last call, and elsewhere since it began."""
    with suppress(OSError):
        kilobytes = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]
        Path("/proc/self/clear_refs").write_text("5")
        return 1024 * int(kilobytes)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
