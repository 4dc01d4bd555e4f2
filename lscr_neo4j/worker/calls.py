"""The calls in progress, however they arrived: who may call, how many run at once, and what a failure becomes."""

import hmac
import threading
import time
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import lscr_neo4j
from lscr_neo4j.budget import Budget
from lscr_neo4j.errors import LscrError, QueryError, ServerError
from lscr_neo4j.mirror.inquiry import Told
from lscr_neo4j.watchdog import TICK_SECONDS
from lscr_neo4j.worker.monitoring import Monitor, log
from lscr_neo4j.worker.procedures import PROCEDURES, Call
from lscr_neo4j.worker.values import decode, encode
from lscr_neo4j.worker.warmth import Connections

T = TypeVar("T")

SHORTEST_TOKEN = 16
WAITING_FOR_EACH_RUNNING = 8
MALFORMED = (
    f"The request is malformed. This worker is release {lscr_neo4j.__version__}: "
    "if `RETURN lscr.version()` gives a newer one, upgrade the worker."
)


class RefusedError(Exception):
    def __init__(self, status: int, message: str) -> None:
        self.status = status
        self.reply = {"error": message, "version": lscr_neo4j.__version__}


class Calls:
    def __init__(self, token: str, connections: Connections, concurrency: int, slow_seconds: float = 1.0) -> None:
        if len(token) < SHORTEST_TOKEN or not (token.isascii() and token.isprintable()):
            raise ServerError(
                f"Set LSCR_WORKER_TOKEN to a secret of at least {SHORTEST_TOKEN} ASCII characters, "
                "the same as dbms.lscr.worker_token in neo4j.conf. The worker does not run without one."
            )
        self.connections = connections
        self.budgets: dict[str, Budget] = {}
        self.monitor = Monitor(slow_seconds, connections.contexts, self.budgets)
        self._authorisation = f"Bearer {token}".encode()
        self._room = concurrency * (1 + WAITING_FOR_EACH_RUNNING)
        self._running = threading.Semaphore(concurrency)

    def is_authorised(self, header: bytes) -> bool:
        return hmac.compare_digest(header, self._authorisation)

    def admit(self, call_id: str) -> Budget:
        """The caller must `run` the call, or else `forget` it."""
        if len(self.budgets) >= self._room:
            raise RefusedError(503, "The worker is busy. Call again later, or raise its --concurrency.")
        budget = self.budgets[call_id] = Budget()
        return budget

    def forget(self, call_id: str) -> None:
        self.budgets.pop(call_id, None)

    def run(self, call_id: str, budget: Budget, name: str, work: Callable[[], T]) -> T:
        """Run an admitted call on this thread, once it is its turn. `name` is logged, so it must be one of ours."""
        began, outcome = time.perf_counter(), "answered"
        try:
            if name == "status":  # an operator asks it just when all others wait
                return budget.run(work)
            while not self._running.acquire(timeout=TICK_SECONDS):
                budget.check()
            try:
                return budget.run(work)
            finally:
                self._running.release()
        except Exception as error:
            outcome = type(error).__name__
            budget.cancel()
            if isinstance(error, LscrError):
                raise RefusedError(422, str(error)) from None
            log.exception("A fault in the worker")
            raise RefusedError(500, f"The worker failed with {outcome}. Its log has the details.") from None
        finally:
            self.forget(call_id)
            self.monitor.record(name, outcome, time.perf_counter() - began, budget)

    def answer(self, call_id: str, budget: Budget, procedure: str, request: Callable[[], Any]) -> dict[str, Any]:
        name = procedure if procedure in PROCEDURES else "unknown"
        return self.run(call_id, budget, name, lambda: self._reply(procedure, request))

    def _reply(self, procedure: str, read: Callable[[], Mapping[str, Any]]) -> dict[str, Any]:
        try:
            request = read()
            database, uncommitted = str(request["database"]), bool(request["uncommitted"])
            arguments = list(decode(request["arguments"]))
            told = Told(**request["told"]) if "told" in request else None
            spent = float(request.get("spent", 0))
        except (ValueError, KeyError, TypeError, RecursionError) as error:
            raise QueryError(MALFORMED) from error
        call = Call(self.connections.get(database), uncommitted, told, spent)
        rows = call.run(procedure, arguments)
        bookmark = call.context.tracker.kept.bookmark()
        return {
            "rows": encode(rows),
            "writes": encode(call.writes),
            "unconfirmed": call.unconfirmed,
            "bookmark": bookmark if bookmark["graph"] and bookmark["log"] else None,
        }
