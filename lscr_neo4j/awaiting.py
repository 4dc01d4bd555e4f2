"""Blocking work as something to await: it runs on a thread, in a cancel scope that the task's cancellation cancels."""

import asyncio
import sys
import threading
import warnings
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from contextvars import ContextVar, copy_context
from functools import partial
from typing import Any, Generic, TypeVar

from lscr_neo4j.cancelling import CancelScope, timed_out
from lscr_neo4j.errors import LscrWarning
from lscr_neo4j.forks import on_fork

T = TypeVar("T")

_held_warnings: ContextVar[list[str]] = ContextVar("held_warnings")


def is_awaited() -> bool:
    """Whether an event loop waits for the current work."""
    return _held_warnings.get(None) is not None


def warn(message: str, stacklevel: int) -> None:
    """As `warnings.warn`. Awaited work leaves it to the task, whose line of code and whose filters it concerns."""
    if (held := _held_warnings.get(None)) is None:
        warnings.warn(message, LscrWarning, stacklevel=stacklevel + 1)
    else:
        held.append(message)


class Threads:
    """Runs so many calls at once, and the others in their turn. It belongs to no event loop.

    An executor would not do, since Python waits for its threads at its exit.
    """

    def __init__(self, most: int) -> None:
        self._most = most
        self._after_fork()
        on_fork(self)

    def _after_fork(self) -> None:
        self._lock = threading.Lock()
        self._waiting: deque[Callable[[], None]] = deque()
        self._running = 0

    def start(self, job: Callable[[], None]) -> None:
        with self._lock:
            if self._running < self._most:
                threading.Thread(target=self._work, name="lscr-awaited", daemon=True).start()
                self._running += 1
            self._waiting.append(job)

    def _work(self) -> None:
        while job := self._next():
            job()

    def _next(self) -> Callable[[], None] | None:
        with self._lock:
            if self._waiting:
                return self._waiting.popleft()
            self._running -= 1
            return None


class Call(Generic[T]):
    """Work that has been handed to a thread: one of `threads`, or else one of its own."""

    def __init__(self, work: Callable[[], T], threads: Threads | None = None) -> None:
        self.future: Future[T] = Future()
        self._scope = CancelScope()
        self._warnings: list[str] = []
        (threads or Threads(1)).start(partial(copy_context().run, self._run, work))

    def _run(self, work: Callable[[], T]) -> None:
        _held_warnings.set(self._warnings)
        try:
            self._scope.check()
            self.future.set_result(self._scope.run(work))
        except BaseException as error:
            self.future.set_exception(error)

    async def result(self, timeout: float | None = None, *, stops: bool = True) -> T:
        """The `timeout` includes the wait for a thread. If the waiting is given up, so is the work, if it `stops`."""
        loop, ended = asyncio.get_running_loop(), asyncio.Event()

        def wake(_: Future[Any]) -> None:
            with suppress(RuntimeError):  # the loop has closed
                loop.call_soon_threadsafe(ended.set)

        self.future.add_done_callback(wake)
        alarm = None if timeout is None else loop.call_later(timeout, ended.set)
        try:
            await ended.wait()
            if timeout is not None and not self.future.done():
                raise timed_out(timeout)
        except BaseException:
            if stops:
                self._scope.cancel()
            raise
        finally:
            if alarm:
                alarm.cancel()
        for message in self._warnings:
            warnings.warn(message, LscrWarning, stacklevel=_level_of_caller())
        return self.future.result()


def _level_of_caller() -> int:
    """Of the first frame outside this package, as the function that asks would count."""
    level, frame = 1, sys._getframe(1)
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("lscr_neo4j."):
        level, frame = level + 1, frame.f_back
    return level
