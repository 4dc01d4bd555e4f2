"""Time-outs, Ctrl-C and cancellation.

Each call has a cancel scope. Kernels poll its `stop` flag and reads from Neo4j check it, so short work can run on the
caller's thread while the watchdog keeps the time. Work that checks nothing is detached: it runs on a daemon thread
that the caller can walk away from.
"""

import logging
import math
import secrets
import signal
import threading
import time
from collections.abc import Callable, Hashable, Iterator, Mapping
from concurrent.futures import Future, wait
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import TypeVar

import numpy as np

from lscr_neo4j.caching import cached_property
from lscr_neo4j.errors import CancelledError, TimedOutError
from lscr_neo4j.watchdog import TICK_SECONDS, Watchdog

T = TypeVar("T")

_SHORT_SECONDS = 0.05
_current: ContextVar["CancelScope"] = ContextVar("scope")
_is_detached: ContextVar[bool] = ContextVar("is_detached", default=False)
_is_background: ContextVar[bool] = ContextVar("is_background", default=False)
_was_short: set[object] = set()  # each kind of work whose last run was short
_watchdog = Watchdog()
_log = logging.getLogger("lscr_neo4j")


class OverBudgetError(Exception):
    """A part of a question has had the steps or the seconds that it was given. The question itself goes on."""


class CancelScope:
    """One call's permission to go on working. Any thread may `cancel` it."""

    def __init__(self) -> None:
        self.stop = np.zeros(1, np.uint8)  # kernels poll this and return early when it is set
        self.round_trips = 0
        self.steps, self.most_steps = 0, math.inf  # of searching: about one for each relationship that is read
        self.phases: Mapping[str, float] = {}  # seconds in each, for the log of slow questions
        self._on_cancel: list[Callable[[], object]] = []

    @cached_property
    def tag(self) -> str:
        """Marks this call's transactions on the server."""
        return secrets.token_hex(16)

    def cancel(self) -> None:
        """Never waits: each callback gets a thread of its own."""
        self.stop[0] = 1
        for callback in list(self._on_cancel):
            in_background("cancel", callback)

    def check(self) -> None:
        """Call after every kernel: what a stopped kernel returns means nothing."""
        if self.stop[0]:
            raise CancelledError("The question was cancelled before it was answered.")

    def spend(self, steps: int) -> None:
        self.check()
        self.steps += steps
        if self.steps > self.most_steps:
            raise OverBudgetError

    def sleep(self, seconds: float) -> None:
        until = time.monotonic() + seconds
        while (left := until - time.monotonic()) > 0:
            self.check()
            time.sleep(min(left, TICK_SECONDS))

    @contextmanager
    def on_cancel(self, callback: Callable[[], object]) -> Iterator[None]:
        self._on_cancel.append(callback)
        try:
            self.check()
            yield
        finally:
            self._on_cancel.remove(callback)

    @contextmanager
    def part(self) -> Iterator["CancelScope"]:
        """A scope that is cancelled with this one, and may also be cancelled alone."""
        inner = CancelScope()
        try:
            with self.on_cancel(inner.cancel):
                yield inner
        finally:
            self.round_trips += inner.round_trips
            self.phases = inner.phases or self.phases

    def run(self, work: Callable[[], T]) -> T:
        """Run `work` on this thread, with this as the current cancel scope."""
        token = _current.set(self)
        try:
            return work()
        finally:
            _current.reset(token)


def current_scope() -> CancelScope:
    return _current.get(None) or CancelScope()


def is_background() -> bool:
    return _is_background.get()


def run_with_timeout(timeout: float | None, work: Callable[[], T], kind: Hashable = None) -> T:
    """Run `work`, giving it up after `timeout` seconds, on Ctrl-C or when the current cancel scope is cancelled.

    It runs on this thread if that `kind` of work, or else the same code, was short the last time. A first run imports
    and compiles, so it is detached.
    """
    outer = _current.get(None)
    if outer is None or timeout is None:
        return _run_watched(outer or CancelScope(), timeout, work, kind)
    with outer.part() as scope:  # the call may go on after a time-out, as the reason for a no does
        return _run_watched(scope, timeout, work, kind)


def timed_out(timeout: float) -> TimedOutError:
    return TimedOutError(f"No answer within the timeout of {timeout:g} s.")


def _run_watched(scope: CancelScope, timeout: float | None, work: Callable[[], T], kind: Hashable) -> T:
    on_main = threading.current_thread() is threading.main_thread()
    if timeout is None and not on_main:
        return scope.run(work)
    began, kind = time.monotonic(), kind or getattr(getattr(work, "func", work), "__code__", None)
    deadline = math.inf if timeout is None else began + min(timeout, threading.TIMEOUT_MAX)
    handler = signal.getsignal(signal.SIGINT) if on_main else None
    ctrl_c = handler is signal.default_int_handler
    # A program's own handler decides what Ctrl-C means, and can only run while this thread is in Python.
    here = kind in _was_short and (ctrl_c or not callable(handler))
    stop, failed = scope.cancel, True
    try:
        _watchdog.watch(stop, deadline, ctrl_c and here)
        result = scope.run(work if here else lambda: run_detached(work))
        failed = False
    except Exception:
        if time.monotonic() < deadline:
            raise
    except BaseException:
        scope.cancel()
        raise
    finally:
        _watchdog.forget(stop, failed)
        ended = time.monotonic()
        if ended - began < _SHORT_SECONDS and not failed:
            _was_short.add(kind)
        elif ended - began >= _SHORT_SECONDS:
            _was_short.discard(kind)
    if timeout is not None and ended >= deadline:
        scope.cancel()
        raise timed_out(timeout)
    return result


@contextmanager
def within_steps(steps: float) -> Iterator[None]:
    """Searches in the block raise OverBudgetError once they have taken so many steps between them."""
    scope = current_scope()
    outer, scope.most_steps = scope.most_steps, min(scope.most_steps, scope.steps + steps)
    try:
        yield
    finally:
        scope.most_steps = outer


def within_seconds(seconds: float, work: Callable[[], T]) -> T:
    """Run statements, and end them with an OverBudgetError when the seconds are over."""
    if seconds <= 0:
        raise OverBudgetError
    outer = current_scope()
    with outer.part() as inner:
        try:
            _watchdog.watch(inner.cancel, time.monotonic() + seconds, ctrl_c=False)
            return inner.run(work)
        except CancelledError:
            outer.check()
            raise OverBudgetError from None
        finally:
            _watchdog.forget(inner.cancel, failed=False)


def run_detached(work: Callable[[], T]) -> T:
    """Run work that never checks the cancel scope, such as a compile or a large sort, without being stuck with it.

    If the cancel scope is cancelled this raises at once, and the work is left to end by itself.
    """
    scope = _current.get(None)
    if scope is None or _is_detached.get():
        return work()
    future: Future[T] = Future()

    def run() -> None:
        _is_detached.set(True)
        try:
            future.set_result(scope.run(work))
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=copy_context().run, args=(run,), name="lscr-detached", daemon=True).start()
    while not wait([future], TICK_SECONDS).done:
        scope.check()
    return future.result()


def in_background(name: str, work: Callable[[], object]) -> CancelScope:
    """Start `work` on a daemon thread, with a scope of its own that the caller may cancel. A failure is logged."""
    scope = CancelScope()

    def run() -> None:
        _is_detached.set(True)
        _is_background.set(True)
        try:
            scope.run(work)
        except Exception as error:
            if not scope.stop[0]:
                _log.warning("The background task %r failed: %s", name, error)

    threading.Thread(target=run, name=f"lscr-{name}", daemon=True).start()
    return scope
