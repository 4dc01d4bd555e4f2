"""The worker's HTTP routes. Only the plugin is meant to make calls."""

import asyncio
import json
import threading
from collections.abc import AsyncIterator
from concurrent.futures import Future
from contextlib import asynccontextmanager
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.responses import FileResponse, JSONResponse
from prometheus_client import CONTENT_TYPE_LATEST

import lscr_neo4j
from lscr_neo4j import limits
from lscr_neo4j.bundled import bundled
from lscr_neo4j.worker.calls import Calls, RefusedError

_FOR_BROWSER = {"guide.html": "text/html", "style.grass": "text/plain"}


def create_app(calls: Calls) -> FastAPI:
    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        calls.connections.start()
        yield
        calls.connections.stop()

    app = FastAPI(lifespan=lifespan, openapi_url=None)

    def authorise(request: Request) -> None:
        if not calls.is_authorised(request.headers.get("authorization", "").encode()):
            raise RefusedError(
                401, "The worker refused the token: dbms.lscr.worker_token must equal LSCR_WORKER_TOKEN."
            )

    @app.exception_handler(RefusedError)
    async def refuse(request: Request, error: RefusedError) -> Response:
        return JSONResponse(error.reply, error.status)

    @app.post("/calls/{call_id}/{procedure}")
    async def call(call_id: str, procedure: str, request: Request) -> Response:
        authorise(request)
        scope = calls.admit(call_id)
        reply: Future[bytes] = Future()
        reply.set_running_or_notify_cancel()

        def answer(body: bytes) -> None:
            try:
                reply.set_result(json.dumps(calls.answer(call_id, scope, procedure, lambda: json.loads(body))).encode())
            except Exception as error:
                reply.set_exception(error)

        try:
            body = await _body(request)
            threading.Thread(target=answer, args=(body,), name="lscr-call", daemon=True).start()
            return Response(await asyncio.wrap_future(reply), media_type="application/json")
        except BaseException:
            scope.cancel()
            calls.forget(call_id)
            raise

    @app.delete("/calls/{call_id}")
    async def cancel(call_id: str, request: Request) -> dict[str, Any]:
        authorise(request)
        if scope := calls.scopes.get(call_id):
            scope.cancel()
        return {"cancelled": scope is not None}

    @app.get("/health")
    async def health() -> dict[str, Any]:
        return {"status": "ok", "calls": len(calls.scopes), "version": lscr_neo4j.__version__}

    @app.get("/metrics")
    def metrics(request: Request) -> Response:
        authorise(request)
        return Response(calls.monitor.metrics(), media_type=CONTENT_TYPE_LATEST)

    @app.get("/{name}")
    async def for_browser(name: str) -> Response:
        if name not in _FOR_BROWSER:
            raise RefusedError(404, "There is no such page.")
        headers = {"Access-Control-Allow-Origin": "*"}  # Browser is served from another port
        return FileResponse(bundled("cypher") / name, headers=headers, media_type=_FOR_BROWSER[name])

    @app.options("/{name}")
    async def preflight(name: str) -> Response:
        allowed = {"Access-Control-Allow-Origin": "*", "Access-Control-Allow-Headers": "pragma, cache-control"}
        return Response(headers=allowed if name in _FOR_BROWSER else {})

    return app


async def _body(request: Request) -> bytes:
    too_large = RefusedError(413, f"The arguments are larger than the limit of {limits.REQUEST_BYTES:,} bytes.")
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > limits.REQUEST_BYTES:
            raise too_large
    return bytes(body)
