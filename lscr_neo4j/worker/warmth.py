"""A connection for each database, kept warm in the background."""

import threading
from collections.abc import Callable

from lscr_neo4j.errors import LscrError
from lscr_neo4j.plan.context import Context
from lscr_neo4j.search.walks.pairs import load_kernels
from lscr_neo4j.worker.monitoring import log

_TICK_SECONDS = 2.0


class Connections:
    def __init__(self, connect: Callable[[str | None], Context]) -> None:
        self._connect = connect
        self._contexts: dict[str | None, Context] = {}
        self._lock = threading.Lock()
        self._stopping = threading.Event()

    def get(self, database: str | None) -> Context:
        if database not in self._contexts:
            with self._lock:
                if database not in self._contexts:
                    context = self._connect(database)
                    self._contexts[database] = self._contexts.setdefault(context.database.name, context)
                    if self._contexts[database] is not context:
                        context.close()
                    elif context.database.plugin.warning:
                        log.warning("%s", context.database.plugin.warning)
        return self._contexts[database]

    def contexts(self) -> set[Context]:
        return set(self._contexts.copy().values())

    def start(self) -> None:
        threading.Thread(target=self._keep_warm, name="lscr-warmth", daemon=True).start()

    def stop(self) -> None:
        self._stopping.set()

    def _keep_warm(self) -> None:
        load_kernels()
        seen: dict[Context, object] = {}
        fault = None
        while not self._stopping.is_set():
            try:
                for context in self.contexts() or [self.get(None)]:
                    state, _ = context.tracker.sync()  # also keeps an idle worker from falling off the log
                    is_quiet = seen.get(context, state.version.bookmarks) == state.version.bookmarks
                    seen[context] = state.version.bookmarks
                    # Not during a bulk load, which would outdate each pull as it ended.
                    if (
                        state.graph is None
                        and is_quiet
                        and context.tracker.seconds_to_pull(context.database.row) < float("inf")
                    ):
                        context.tracker.with_graph()
                fault = None
            except LscrError as error:
                if fault is not type(error):
                    log.warning("Not warm: %s", error)
                fault = type(error)
            self._stopping.wait(_TICK_SECONDS)
