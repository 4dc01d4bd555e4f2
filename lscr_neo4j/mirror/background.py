"""Reads of the whole graph, and folds, that go on while questions are answered: one at a time, in order."""

import logging
import threading
from collections.abc import Callable, Hashable

from lscr_neo4j import forks
from lscr_neo4j.cancelling import CancelScope, current_scope, in_background
from lscr_neo4j.errors import CancelledError, LscrError

_MOST_WAITING = 16  # a job that is turned away is asked for again by the next question that wants it
_HEAD_START_SECONDS = 0.2  # for the question that asked, which is then often done before it must share the cores
_log = logging.getLogger("lscr_neo4j")


class Background:
    def __init__(self) -> None:
        self._closed = False
        self._after_fork()
        forks.on_fork(self)

    def _after_fork(self) -> None:
        self._lock = threading.Lock()
        self._jobs: dict[Hashable, Callable[[], object]] = {}  # the first is the one that runs
        self._scope: CancelScope | None = None

    def __len__(self) -> int:
        return len(self._jobs)

    def submit(self, key: Hashable, job: Callable[[], object]) -> None:
        """Do nothing if a job with this key runs or waits."""
        with self._lock:
            if self._closed or key in self._jobs or len(self._jobs) >= _MOST_WAITING:
                return
            self._jobs[key] = job
            if self._scope is None:
                self._scope = in_background("lscr-background", self._work)

    def close(self) -> None:
        with self._lock:
            self._closed, scope = True, self._scope
            self._jobs.clear()
        if scope:
            scope.cancel()

    def _work(self) -> None:
        current_scope().sleep(_HEAD_START_SECONDS)
        while True:
            with self._lock:
                if not self._jobs:
                    self._scope = None
                    return
                key, job = next(iter(self._jobs.items()))
            try:
                job()
            except CancelledError:
                pass
            except LscrError as error:  # a question that needs the same meets the error itself
                _log.info("A read in the background failed with %s.", type(error).__name__)
            except Exception:
                _log.exception("A fault in the background")
            with self._lock:
                self._jobs.pop(key, None)
