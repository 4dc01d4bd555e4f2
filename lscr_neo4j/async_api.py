"""The calls of `api.py`, to await. Each runs its namesake on a thread, and takes its signature and help from it."""

import functools
import inspect
import threading
from collections.abc import Callable, Coroutine
from contextlib import suppress
from typing import Any, Concatenate, ParamSpec, Protocol, Self, TypeVar

from lscr_neo4j import limits
from lscr_neo4j.api import Index, KnowledgeGraph
from lscr_neo4j.awaiting import Call, Threads
from lscr_neo4j.errors import QueryError
from lscr_neo4j.query.checks import seconds

P = ParamSpec("P")
T = TypeVar("T")
T_co = TypeVar("T_co", covariant=True)


class _Method(Protocol[P, T_co]):
    def __call__(_, /, self: Any, *arguments: P.args, **keywords: P.kwargs) -> T_co: ...


def _awaited(method: _Method[P, T]) -> Callable[Concatenate[Any, P], Coroutine[Any, Any, T]]:
    has_timeout = "timeout" in inspect.signature(method).parameters

    @functools.wraps(method)
    async def call(self: Any, /, *arguments: P.args, **keywords: P.kwargs) -> T:
        work = functools.partial(method, self._plain, *arguments, **keywords)
        return await Call(work, self._threads).result(_timeout(keywords.get("timeout")) if has_timeout else None)

    call.__qualname__ = f"Async{call.__qualname__}"
    return call


def _timeout(given: object) -> float | None:
    with suppress(QueryError):  # the call itself refuses a faulty one
        return None if given is None else min(seconds("timeout", given), threading.TIMEOUT_MAX)
    return None


class AsyncKnowledgeGraph:
    """A connection, made by `connect_async`, with the calls of `KnowledgeGraph` to await. Many tasks may share one.

    Cancelling a task ends its question. On a no, await `answer.why_not_async()` before you print the answer or read
    its reason, which would otherwise be worked out on the event loop's thread.
    """

    def __init__(self, plain: KnowledgeGraph) -> None:
        self._plain = plain
        self._threads = Threads(limits.AWAITED_CALLS)
        self.index = AsyncIndex(plain.index, self._threads)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.close()

    async def close(self) -> None:
        """Let go of the copy, and close the driver unless it is the caller's."""
        await Call(self._plain.close).result(stops=False)  # it waits for no turn, and is never left half done

    reach = _awaited(KnowledgeGraph.reach)
    explain = _awaited(KnowledgeGraph.explain)
    reach_many = _awaited(KnowledgeGraph.reach_many)
    reach_each = _awaited(KnowledgeGraph.reach_each)
    walks = _awaited(KnowledgeGraph.walks)
    subgraph = _awaited(KnowledgeGraph.subgraph)
    choke_points = _awaited(KnowledgeGraph.choke_points)
    cut = _awaited(KnowledgeGraph.cut)
    waypoints = _awaited(KnowledgeGraph.waypoints)
    reachable = _awaited(KnowledgeGraph.reachable)
    match = _awaited(KnowledgeGraph.match)
    schema = _awaited(KnowledgeGraph.schema)
    to_cypher = _awaited(KnowledgeGraph.to_cypher)
    warm = _awaited(KnowledgeGraph.warm)
    status = _awaited(KnowledgeGraph.status)
    load = _awaited(KnowledgeGraph.load)
    annotate = _awaited(KnowledgeGraph.annotate)
    annotations = _awaited(KnowledgeGraph.annotations)
    remove_annotation = _awaited(KnowledgeGraph.remove_annotation)


class AsyncIndex:
    """The paper's local index, which `algorithm="ins"` uses."""

    def __init__(self, plain: Index, threads: Threads) -> None:
        self._plain, self._threads = plain, threads

    build = _awaited(Index.build)
    status = _awaited(Index.status)
    drop = _awaited(Index.drop)
