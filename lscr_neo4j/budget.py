"""Time-outs, Ctrl-C and cancellation.

A kernel or a socket read cannot be interrupted, so the work runs on another thread while the caller waits.
When the caller stops waiting, kernels see the `stop` flag and the store ends the budget's transactions.
"""

import threading
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property
from typing import TypeVar

import numpy as np

from lscr_neo4j.errors import CancelledError, TimedOutError

T = TypeVar("T")

_current: ContextVar["Budget"] = ContextVar("budget")
_threads = ThreadPoolExecutor(max_workers=1024, thread_name_prefix="lscr")


class Budget:
    """One call's permission to go on working. Any thread may `cancel` it."""

    def __init__(self) -> None:
        self.stop = np.zeros(1, np.uint8)  # kernels poll this and return early when it is set
        self.round_trips = 0
        self._on_cancel: list[Callable[[], object]] = []

    @cached_property
    def tag(self) -> str:
        """Marks this call's transactions on the server."""
        return uuid.uuid4().hex

    def cancel(self) -> None:
        self.stop[0] = 1
        for callback in list(self._on_cancel):
            callback()

    def check(self) -> None:
        """Call after every kernel: what a stopped kernel returns means nothing."""
        if self.stop[0]:
            raise CancelledError("The question was cancelled before it was answered.")

    @contextmanager
    def on_cancel(self, callback: Callable[[], object]) -> Iterator[None]:
        self._on_cancel.append(callback)
        try:
            self.check()
            yield
        finally:
            self._on_cancel.remove(callback)

    def run(self, work: Callable[[], T]) -> T:
        """Run `work` on this thread, with this as the current budget."""
        token = _current.set(self)
        try:
            return work()
        finally:
            _current.reset(token)


def current_budget() -> Budget:
    return _current.get(None) or Budget()


def within(timeout: float | None, work: Callable[[], T]) -> T:
    """Run `work`, giving it up after `timeout` seconds, on Ctrl-C or when the current budget is cancelled."""
    budget = current_budget()
    if timeout is None and threading.current_thread() is not threading.main_thread():
        return budget.run(work)
    future = _threads.submit(budget.run, work)
    try:
        future.exception(None if timeout is None else min(timeout, threading.TIMEOUT_MAX))
    except TimeoutError:
        budget.cancel()
        raise TimedOutError(f"No answer within the timeout of {timeout:g} s.") from None
    except BaseException:
        budget.cancel()
        raise
    return future.result()
