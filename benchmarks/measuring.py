"""Clocks, fresh processes, and all that the benchmarks know of a connection's insides."""

import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any, TypeVar

import lscr_neo4j as lscr
from lscr_neo4j.server import Running

T = TypeVar("T")

Rows = list[dict[str, Any]]


def connect(running: Running, *, plugin: bool = True, memory_limit: int | None = None) -> "lscr.KnowledgeGraph":
    """With `plugin=False` it takes the ways that a stock server leaves it."""
    kg = lscr.connect(running.uri, (running.username, running.password), memory_limit=memory_limit)
    if not plugin:
        kg._context.database.has_plugin = False
    return kg


def held(kg: "lscr.KnowledgeGraph") -> dict[str, Any]:
    """What `lscr status` would say of this connection's copy."""
    from lscr_neo4j.plan.status import status

    return status(kg._context)


def settle(kg: "lscr.KnowledgeGraph") -> None:
    """Wait for the reads that questions have left to the background."""
    while held(kg)["reads_in_background"]:
        time.sleep(0.05)


def was_torn(warnings: list[str]) -> bool:
    """Whether an answer says that it may not be of one moment."""
    return any("written to" in each for each in warnings)


def timed(work: Callable[[], T]) -> tuple[float, T]:
    began = time.perf_counter()
    result = work()
    return time.perf_counter() - began, result


def in_a_process(function: Callable[..., T], *arguments: Any) -> T:
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(function, *arguments).result()
