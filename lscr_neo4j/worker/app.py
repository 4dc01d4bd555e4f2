"""The worker's HTTP routes. Only the plugin is meant to make calls."""

import asyncio
import json
import threading
from concurrent.futures import Future
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.responses import FileResponse, JSONResponse
from prometheus_client import CONTENT_TYPE_LATEST
from starlette.requests import ClientDisconnect

import lscr_neo4j
from lscr_neo4j import limits
from lscr_neo4j.bundled import bundled
from lscr_neo4j.worker.calls import Calls, RefusedError
from lscr_neo4j.worker.faults import FAULTS

_FOR_BROWSER = {"guide.html": "text/html", "style.grass": "text/plain"}
_WRONG_TOKEN = "The worker refused the token: dbms.lscr.worker_token must equal LSCR_WORKER_TOKEN."
_TOO_LARGE = f"The arguments are larger than the limit of {limits.REQUEST_BYTES:,} bytes."


def create_app(calls: Calls) -> FastAPI:
    app = FastAPI(openapi_url=None)

    def authorise(request: Request) -> None:
        if not calls.is_authorised(request.headers.get("authorization", "").encode()):
            raise calls.refusal("token", 401, _WRONG_TOKEN)

    @app.exception_handler(RefusedError)
    async def refuse(request: Request, error: RefusedError) -> Response:
        return JSONResponse(error.reply, error.status)

    @app.post("/calls/{call_id}/{procedure}")
    async def call(call_id: str, procedure: str, request: Request) -> Response:
        authorise(request)
        scope = calls.admit(call_id, procedure)
        reply: Future[bytes] = Future()
        reply.set_running_or_notify_cancel()

        def answer(body: bytes) -> None:
            try:
                reply.set_result(json.dumps(calls.answer(call_id, scope, procedure, lambda: json.loads(body))).encode())
            except Exception as error:
                reply.set_exception(error)

        try:
            body = await _body(calls, request)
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

    @app.get("/ready")
    async def ready() -> Response:
        fault = calls.connections.fault()
        reply = {"ready": fault is None, "version": lscr_neo4j.__version__}
        if fault is None:
            return JSONResponse(reply)
        return JSONResponse(reply | {"cause": fault, "message": FAULTS[fault]}, 503)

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


async def _body(calls: Calls, request: Request) -> bytes:
    body = bytearray()
    try:
        async for chunk in request.stream():
            body += chunk
            if len(body) > limits.REQUEST_BYTES:
                raise calls.refusal("too_large", 413, _TOO_LARGE)
    except ClientDisconnect:
        raise calls.refusal("malformed", 400, "The request ended before its arguments did.") from None
    return bytes(body)
