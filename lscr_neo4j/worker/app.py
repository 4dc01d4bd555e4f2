"""The worker's HTTP routes. Only the plugin is meant to call them."""

import asyncio
import hmac
import json
import logging
import time
from collections.abc import AsyncIterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.responses import FileResponse, JSONResponse

from lscr_neo4j import limits
from lscr_neo4j.budget import Budget
from lscr_neo4j.bundled import bundled
from lscr_neo4j.errors import LscrError, QueryError, ServerError
from lscr_neo4j.worker.procedures import Call
from lscr_neo4j.worker.values import decode, encode
from lscr_neo4j.worker.warmth import Connections

SHORTEST_TOKEN = 16
WAITING_FOR_EACH_RUNNING = 8
_FOR_BROWSER = {"guide.html": "text/html", "style.grass": "text/plain"}
_log = logging.getLogger("lscr.worker")


class _RefusedError(Exception):
    def __init__(self, status: int, message: str) -> None:
        self.status, self.message = status, message


def create_app(token: str, connections: Connections, concurrency: int) -> FastAPI:
    if len(token) < SHORTEST_TOKEN or not (token.isascii() and token.isprintable()):
        raise ServerError(
            f"Set LSCR_WORKER_TOKEN to a secret of at least {SHORTEST_TOKEN} ASCII characters, "
            "the same as dbms.lscr.worker_token in neo4j.conf. The worker does not run without one."
        )
    threads = ThreadPoolExecutor(concurrency, thread_name_prefix="lscr-call")
    calls: dict[str, Budget] = {}

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        connections.start()
        yield
        connections.stop()

    app = FastAPI(lifespan=lifespan, openapi_url=None)

    def authorise(request: Request) -> None:
        if not hmac.compare_digest(request.headers.get("authorization", "").encode(), f"Bearer {token}".encode()):
            raise _RefusedError(
                401, "The worker refused the token: dbms.lscr.worker_token must equal LSCR_WORKER_TOKEN."
            )

    def answer(procedure: str, body: bytes) -> bytes:
        try:
            request = json.loads(body)
            database, uncommitted, arguments = (
                str(request["database"]),
                bool(request["uncommitted"]),
                list(decode(request["arguments"])),
            )
        except (ValueError, KeyError, TypeError, RecursionError) as error:
            raise QueryError("The request is malformed. Are the plugin and the worker from one release?") from error
        call = Call(connections.get(database), uncommitted)
        return json.dumps({"rows": encode(call.run(procedure, arguments)), "writes": encode(call.writes)}).encode()

    @app.exception_handler(_RefusedError)
    async def refuse(request: Request, error: _RefusedError) -> Response:
        return JSONResponse({"error": error.message}, error.status)

    async def call(request: Request) -> Response:
        authorise(request)
        call_id, procedure = request.path_params["id"], request.path_params["procedure"]
        if len(calls) >= concurrency * (1 + WAITING_FOR_EACH_RUNNING):
            raise _RefusedError(503, "The worker is busy. Call again later, or raise its --concurrency.")
        budget = calls[call_id] = Budget()
        began, ending = time.perf_counter(), "answered"
        try:
            body = await _body(request)
            work = asyncio.get_running_loop().run_in_executor(threads, budget.run, lambda: answer(procedure, body))
            return Response(await work, media_type="application/json")
        except BaseException as error:
            ending = type(error).__name__  # its message may quote the caller's data
            budget.cancel()
            if isinstance(error, LscrError):
                raise _RefusedError(422, str(error)) from None
            if isinstance(error, _RefusedError) or not isinstance(error, Exception):
                raise
            _log.exception("A fault in the worker")
            raise _RefusedError(500, f"The worker failed with {ending}. Its log has the details.") from None
        finally:
            calls.pop(call_id, None)
            _log.info("%.40r %s in %.1f ms", procedure, ending, 1000 * (time.perf_counter() - began))

    app.add_route("/calls/{id}/{procedure}", call, ["POST"])  # a plain route: this one is on every call's path

    @app.delete("/calls/{call_id}")
    async def cancel(call_id: str, request: Request) -> dict[str, Any]:
        authorise(request)
        if budget := calls.get(call_id):
            budget.cancel()
        return {"cancelled": budget is not None}

    @app.get("/health")
    async def health() -> dict[str, Any]:
        return {"status": "ok", "calls": len(calls)}

    @app.get("/{name}")
    async def for_browser(name: str) -> Response:
        if name not in _FOR_BROWSER:
            raise _RefusedError(404, "There is no such page.")
        headers = {"Access-Control-Allow-Origin": "*"}  # Browser is served from another port
        return FileResponse(bundled("cypher") / name, headers=headers, media_type=_FOR_BROWSER[name])

    @app.options("/{name}")
    async def preflight(name: str) -> Response:
        allowed = {"Access-Control-Allow-Origin": "*", "Access-Control-Allow-Headers": "pragma, cache-control"}
        return Response(headers=allowed if name in _FOR_BROWSER else {})

    return app


async def _body(request: Request) -> bytes:
    too_large = _RefusedError(413, f"The arguments are larger than the limit of {limits.REQUEST_BYTES:,} bytes.")
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > limits.REQUEST_BYTES:
            raise too_large
    return bytes(body)
