"""A connection for each database, kept warm in the background, and what that shows of whether Neo4j answers."""

import gc
import threading
import time
from collections.abc import Callable

from lscr_neo4j.cancelling import CancelScope, current_scope, in_background, run_detached, run_with_timeout
from lscr_neo4j.errors import DatabaseError, LscrError
from lscr_neo4j.plan.context import Context
from lscr_neo4j.search.walks.pairs import load_kernels
from lscr_neo4j.watchdog import TICK_SECONDS
from lscr_neo4j.worker.faults import FAULTS, LoginRefusedError, fault_of, is_gone
from lscr_neo4j.worker.monitoring import log

_CHECK_SECONDS = 2.0
_SILENT_SECONDS = 10.0  # a database that has not answered for so long counts as down


class Kept:
    """One database's connection, and what came of the last check on it."""

    def __init__(self, context: Context) -> None:
        self.context, self.name = context, context.database.name or ""
        self.failure: str | None = None
        self.pull_failure: str | None = None  # it can answer without a copy, so this is no fault
        self.is_pulling = False
        self._bookmarks: object = None

    def seconds_since_seen(self) -> float:
        return time.monotonic() - self.context.database.last_seen

    def fault(self) -> str | None:
        return self.failure or ("silent" if self.seconds_since_seen() > _SILENT_SECONDS else None)

    def check(self) -> bool:
        """Catch up with the database, and say whether its graph should be read."""
        tracker = self.context.tracker
        state, _ = tracker.sync()  # also keeps an idle worker from falling off the log
        # Not during a bulk load, which would outdate each pull as it ended.
        is_quiet, self._bookmarks = self._bookmarks in (None, state.version.bookmarks), state.version.bookmarks
        is_due = state.graph is None and is_quiet and not self.is_pulling
        return is_due and tracker.is_worth_a_pull(self.context.database.row)


class Connections:
    def __init__(self, connect: Callable[[str | None], Context]) -> None:
        self._connect = connect
        self._kept: dict[str | None, Kept] = {}  # under each name that it was asked for by. Replaced, never changed.
        self._opening = threading.Lock()
        self._changing = threading.Lock()
        self._failure = "starting"  # why there is no connection
        self._is_refused = False
        self._stopping = threading.Event()

    def get(self, database: str | None, timeout: float | None = None) -> Context:
        kept = self._kept.get(database)
        if kept is None:
            kept = run_with_timeout(timeout, lambda: run_detached(lambda: self._open(database)))
        return kept.context

    def kept(self) -> set[Kept]:
        return set(self._kept.values())

    def fault(self) -> str | None:
        """None if some database answers, and else one of `FAULTS`. It asks Neo4j nothing, so it never waits."""
        if self._is_refused:
            return "login"
        faults = [each.fault() for each in self.kept()] or [self._failure]
        return None if None in faults else min(filter(None, faults))

    def note(self, error: Exception) -> str:
        """Give the fault behind an error. After a refused login, every connection is closed for good.

        Neo4j counts failed logins however far apart they are, so no pause would make another try safe.
        """
        fault = fault_of(error)
        with self._changing:
            is_news = fault == "login" and not self._is_refused
            self._is_refused |= is_news
        if is_news:
            log.error("%s", FAULTS["login"])
            for each in self.kept():
                self._drop(each)
        return "login" if self._is_refused else fault

    def start(self) -> None:
        in_background("kernels", load_kernels)
        in_background("warmth", self._keep_all)

    def stop(self) -> None:
        self._stopping.set()

    def _open(self, database: str | None) -> Kept:
        """One login at a time, and each is seen to its end even if its caller gives up."""
        while not self._opening.acquire(timeout=TICK_SECONDS):
            current_scope().check()
        try:
            if self._is_refused:
                raise LoginRefusedError
            return self._kept.get(database) or self._add(database, CancelScope().run(lambda: self._connected(database)))
        except DatabaseError as error:
            self.note(error)
            raise
        finally:
            self._opening.release()

    def _connected(self, database: str | None) -> Context:
        context = self._connect(database)
        try:
            for warning in context.database.warnings:
                log.warning("%s", warning)
        except BaseException:
            context.close()
            raise
        return context

    def _add(self, database: str | None, context: Context) -> Kept:
        with self._changing:
            kept = self._kept.get(context.database.name) or Kept(context)
            self._kept = {**self._kept, database: kept, context.database.name: kept}
        if self._is_refused:
            self._drop(kept)
        if kept.context is not context:
            context.close()
        return kept

    def _drop(self, kept: Kept) -> None:
        with self._changing:
            self._kept = {name: each for name, each in self._kept.items() if each is not kept}
        kept.context.close()

    def _keep_all(self) -> None:
        """Each database has a thread of its own, so that one that fails or hangs does not hold up the others."""
        watched: set[Kept] = set()
        while not (self._stopping.is_set() or self._is_refused):
            if not self._kept:
                try:
                    self.get(None)
                except Exception as error:
                    self._failure = self._logged(error, self._failure, "the default database")
            watched = {each if each in watched else self._watch(each) for each in self.kept()}
            self._stopping.wait(_CHECK_SECONDS)

    def _watch(self, kept: Kept) -> Kept:
        in_background("warmth", lambda: self._keep(kept))
        return kept

    def _keep(self, kept: Kept) -> None:
        while not self._stopping.is_set() and kept in self.kept():
            try:
                if kept.check():
                    kept.is_pulling = True
                    in_background("pull", lambda: self._pull(kept))  # the checks go on meanwhile
            except Exception as error:
                kept.failure = self._logged(error, kept.failure, repr(kept.name))
                if is_gone(error):
                    log.warning("The database %r no longer exists, so its copy is freed.", kept.name)
                    self._failure = kept.failure
                    self._drop(kept)
            else:
                if kept.failure:
                    log.info("The database %r answers again.", kept.name)
                kept.failure = None
            self._stopping.wait(_CHECK_SECONDS)
        gc.collect()  # the frames of past errors refer to the copy, and an idle process seldom collects them

    def _pull(self, kept: Kept) -> None:
        try:
            kept.context.tracker.with_graph()
            kept.pull_failure = None
        except Exception as error:
            kept.pull_failure = self._logged(error, kept.pull_failure, repr(kept.name))
        finally:
            kept.is_pulling = False

    def _logged(self, error: Exception, before: str | None, database: str) -> str:
        """The fault behind an error, which is logged if it is not the same as `before`."""
        fault = self.note(error)
        if fault not in (before, "login"):
            log.warning("Not warm, for %s: %s", database, str(error), exc_info=not isinstance(error, LscrError))
        return fault
