"""The calls in progress, however they arrived: who may call, how many run at once, and what a failure becomes."""

import hmac
import math
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from typing import Any, TypeVar

import lscr_neo4j
from lscr_neo4j.cancelling import CancelScope, current_scope
from lscr_neo4j.errors import DatabaseError, LscrError, ServerError, TimedOutError
from lscr_neo4j.plan.attempt import PluginHint
from lscr_neo4j.plan.context import Context
from lscr_neo4j.query.options import OPTIONS
from lscr_neo4j.watchdog import TICK_SECONDS
from lscr_neo4j.worker.faults import FAULTS, LoginRefusedError
from lscr_neo4j.worker.monitoring import Monitor, log
from lscr_neo4j.worker.procedures import PROCEDURES, Call, MalformedError, config_of, time_left
from lscr_neo4j.worker.tagged_json import decode, encode
from lscr_neo4j.worker.warmth import Connections

T = TypeVar("T")

SHORTEST_TOKEN = 16
WAITING_FOR_EACH_RUNNING = 8
_ROOM_FOR_STATUS = 16
_OUR_OWN = (MalformedError, LoginRefusedError)  # the metrics name them by the public errors that they are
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
        self.monitor = Monitor(slow_seconds, connections, self.scopes)
        self._authorisation = f"Bearer {token}".encode()
        self._room = concurrency * (1 + WAITING_FOR_EACH_RUNNING)
        self._running = threading.Semaphore(concurrency)

    def is_authorised(self, header: bytes) -> bool:
        return hmac.compare_digest(header, self._authorisation)

    def refusal(self, reason: str, status: int, message: str) -> RefusedError:
        self.monitor.record_refusal(reason)
        return RefusedError(status, message)

    def admit(self, call_id: str, name: str = "") -> CancelScope:
        """The caller must `run` the call, or else `forget` it."""
        if len(self.scopes) >= self._room + (_ROOM_FOR_STATUS if name == "status" else 0):
            raise self.refusal("busy", 503, "The worker is busy. Call again later, or raise its --concurrency.")
        scope = self.scopes[call_id] = CancelScope()
        return scope

    def forget(self, call_id: str) -> None:
        self.scopes.pop(call_id, None)

    def run(self, call_id: str, scope: CancelScope, name: str, work: Callable[[], T]) -> T:
        """Run an admitted call on this thread. `name` is logged, so it must be one of ours."""
        began, outcome = time.perf_counter(), "answered"
        try:
            return scope.run(work)
        except Exception as error:
            outcome = next(each.__name__ for each in type(error).__mro__ if each not in _OUR_OWN)
            scope.cancel()
            if isinstance(error, DatabaseError) and self.connections.note(error) == "login":
                raise self.refusal("login", 422, FAULTS["login"]) from None
            if isinstance(error, MalformedError):
                raise self.refusal("malformed", 422, str(error)) from None
            if isinstance(error, LscrError):
                raise RefusedError(422, str(error)) from None
            log.exception("A fault in the worker")
            raise RefusedError(500, f"The worker failed with {outcome}. Its log has the details.") from None
        finally:
            self.forget(call_id)
            self.monitor.record(name, outcome, time.perf_counter() - began, scope)

    @contextmanager
    def turn(
        self, name: str, database: str | None, timeout: float | None, spent: float = 0.0
    ) -> Iterator[tuple[Context, float]]:
        """Wait until a call may run. Give its connection, and how much of its `timeout` is `spent` by then."""
        began, waited = time.monotonic(), None
        deadline = math.inf if timeout is None else began + time_left(timeout, spent)
        try:
            with nullcontext() if name == "status" else self._place(deadline):  # it is asked just when all others wait
                context = self.connections.get(database, None if timeout is None else deadline - time.monotonic())
                waited = round(time.monotonic() - began, 2)
                yield context, spent + waited
        except TimedOutError:
            waited = time.monotonic() - began if waited is None else waited
            if timeout is None or not waited:
                raise
            raise TimedOutError(
                f"No answer within the timeout of {timeout:g} s. The call waited {waited:.2f} s "
                "in the worker's queue, or for its connection to Neo4j."
            ) from None

    @contextmanager
    def _place(self, deadline: float) -> Iterator[None]:
        while not self._running.acquire(timeout=TICK_SECONDS):
            current_scope().check()
            if time.monotonic() >= deadline:
                raise TimedOutError
        try:
            yield
        finally:
            self._running.release()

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
            raise MalformedError(MALFORMED) from error
        timeout = as_timeout(config_of(procedure, arguments).get("timeout"))
        with self.turn(procedure, database, timeout, spent) as (context, spent):
            call = Call(context, uncommitted, hint, spent, columns)
            rows = call.run(procedure, arguments)
            log_position = context.tracker.kept.log_position()
            return {
                "rows": encode(rows),
                "writes": encode(call.writes),
                "unconfirmed": call.unconfirmed,
                "bookmark": log_position if log_position["graph"] and log_position["log"] else None,
            }


def as_timeout(given: object) -> float | None:
    return None if given is None else float(OPTIONS["timeout"].check(given))
