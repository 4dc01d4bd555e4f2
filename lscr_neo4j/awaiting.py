"""Blocking work as something to await: it runs on a thread, in a cancel scope that the task's cancellation cancels."""

import asyncio
import sys
import threading
import warnings
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from contextvars import ContextVar, copy_context
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any, Generic, TypeVar

from lscr_neo4j.cancelling import CancelScope, timed_out
from lscr_neo4j.errors import LscrWarning
from lscr_neo4j.forks import on_fork

T = TypeVar("T")

_IDLE_SECONDS = 1.0  # then a thread ends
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

    To start a thread is to wait for it, which takes long among busy ones. So the loop starts only the first, and the
    last idle one starts another as it takes a job. An executor does neither, and Python waits for it at its exit.
    """

    def __init__(self, most: int) -> None:
        self._most = most
        self._after_fork()
        on_fork(self)

    def _after_fork(self) -> None:
        self._lock = threading.Lock()
        self._jobs: SimpleQueue[Callable[[], None]] = SimpleQueue()
        self._count = self._busy = 0

    def start(self, job: Callable[[], None]) -> None:
        with self._lock:
            if not self._count:
                self._start_thread()
                self._count = 1
            self._jobs.put(job)

    def _start_thread(self) -> None:
        threading.Thread(target=self._work, name="lscr-awaited", daemon=True).start()

    def _work(self) -> None:
        while True:
            try:
                self._run(self._jobs.get(timeout=_IDLE_SECONDS))
            except Empty:
                with self._lock:
                    is_the_only_spare = self._busy > 0 and self._count == self._busy + 1
                    if self._jobs.empty() and not is_the_only_spare:
                        self._count -= 1
                        return

    def _run(self, job: Callable[[], None]) -> None:
        with self._lock:
            self._busy += 1
            needs_a_spare = self._busy == self._count < self._most
            self._count += needs_a_spare
        if needs_a_spare:
            try:
                self._start_thread()
            except RuntimeError:  # the system has no more, so those that run take the rest
                with self._lock:
                    self._count -= 1
        job()
        with self._lock:
            self._busy -= 1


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
