"""The calls in progress, however they arrived: who may call, how many run at once, and what a failure becomes."""

import hmac
import threading
import time
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import lscr_neo4j
from lscr_neo4j.cancelling import CancelScope
from lscr_neo4j.errors import LscrError, QueryError, ServerError
from lscr_neo4j.plan.attempt import PluginHint
from lscr_neo4j.watchdog import TICK_SECONDS
from lscr_neo4j.worker.monitoring import Monitor, log
from lscr_neo4j.worker.procedures import PROCEDURES, Call
from lscr_neo4j.worker.tagged_json import decode, encode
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
        self.scopes: dict[str, CancelScope] = {}
        self.monitor = Monitor(slow_seconds, connections.contexts, self.scopes)
        self._authorisation = f"Bearer {token}".encode()
        self._room = concurrency * (1 + WAITING_FOR_EACH_RUNNING)
        self._running = threading.Semaphore(concurrency)

    def is_authorised(self, header: bytes) -> bool:
        return hmac.compare_digest(header, self._authorisation)

    def admit(self, call_id: str) -> CancelScope:
        """The caller must `run` the call, or else `forget` it."""
        if len(self.scopes) >= self._room:
            raise RefusedError(503, "The worker is busy. Call again later, or raise its --concurrency.")
        scope = self.scopes[call_id] = CancelScope()
        return scope

    def forget(self, call_id: str) -> None:
        self.scopes.pop(call_id, None)

    def run(self, call_id: str, scope: CancelScope, name: str, work: Callable[[], T]) -> T:
        """Run an admitted call on this thread, once it is its turn. `name` is logged, so it must be one of ours."""
        began, outcome = time.perf_counter(), "answered"
        try:
            if name == "status":  # an operator asks it just when all others wait
                return scope.run(work)
            while not self._running.acquire(timeout=TICK_SECONDS):
                scope.check()
            try:
                return scope.run(work)
            finally:
                self._running.release()
        except Exception as error:
            outcome = type(error).__name__
            scope.cancel()
            if isinstance(error, LscrError):
                raise RefusedError(422, str(error)) from None
            log.exception("A fault in the worker")
            raise RefusedError(500, f"The worker failed with {outcome}. Its log has the details.") from None
        finally:
            self.forget(call_id)
            self.monitor.record(name, outcome, time.perf_counter() - began, scope)

    def answer(self, call_id: str, scope: CancelScope, procedure: str, request: Callable[[], Any]) -> dict[str, Any]:
        name = procedure if procedure in PROCEDURES else "unknown"
        return self.run(call_id, scope, name, lambda: self._reply(procedure, request))

    def _reply(self, procedure: str, read: Callable[[], Mapping[str, Any]]) -> dict[str, Any]:
        try:
            request = read()
            database, uncommitted = str(request["database"]), bool(request["uncommitted"])
            arguments = list(decode(request["arguments"]))
            told = request.get("told")
            hint = PluginHint(told["bookmark"], told["changes"], told["node_ids"]) if told else None
            spent, columns = float(request.get("spent", 0)), tuple(request.get("columns", ()))
        except (ValueError, KeyError, TypeError, RecursionError) as error:
            raise QueryError(MALFORMED) from error
        call = Call(self.connections.get(database), uncommitted, hint, spent, columns)
        rows = call.run(procedure, arguments)
        log_position = call.context.tracker.kept.log_position()
        return {
            "rows": encode(rows),
            "writes": encode(call.writes),
            "unconfirmed": call.unconfirmed,
            "bookmark": log_position if log_position["graph"] and log_position["log"] else None,
        }
