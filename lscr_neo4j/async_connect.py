"""`connect_async`. It imports the engine on a thread, since that takes a second which an event loop cannot spare."""

import asyncio
from collections.abc import Coroutine, Generator
from concurrent.futures import Future, ThreadPoolExecutor
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from lscr_neo4j.api import KnowledgeGraph
    from lscr_neo4j.async_api import AsyncKnowledgeGraph


def connect_async(
    uri: Any = None, auth: Any = None, database: str | None = None, *, memory_limit: int | str | None = None
) -> "Connecting":
    """Open a connection whose calls are awaited. Await it and close it, or use it in an `async with` block.

    Parameters:
        uri, auth, database, memory_limit: As for `connect`.

    Raises:
        UnavailableError: Neo4j cannot be reached.
        AuthenticationError: Neo4j refused the user name or the password.

    >>> async def main():
    ...     async with connect_async() as connection:
    ...         return bool(await connection.reach("Person:name=C", "Person:name=P"))
    >>> asyncio.run(main())
    True
    """
    return Connecting(_open(uri, auth, database, memory_limit=memory_limit))


class Connecting(Coroutine[Any, Any, "AsyncKnowledgeGraph"]):
    """A coroutine that gives a connection, and that `async with` takes too."""

    def __init__(self, opening: Coroutine[Any, Any, "AsyncKnowledgeGraph"]) -> None:
        self._opening = opening

    async def __aenter__(self) -> "AsyncKnowledgeGraph":
        self._connection = await self._opening
        return self._connection

    async def __aexit__(self, *exception: object) -> None:
        await self._connection.close()

    def __await__(self) -> Generator[Any, None, "AsyncKnowledgeGraph"]:
        return self._opening.__await__()

    def send(self, value: Any) -> Any:
        return self._opening.send(value)

    def throw(self, *error: Any) -> Any:
        return self._opening.throw(*error)

    def close(self) -> None:
        self._opening.close()


async def _open(*arguments: Any, **keywords: Any) -> "AsyncKnowledgeGraph":
    importer = ThreadPoolExecutor(1)  # the loop's own may be full
    imported = importer.submit(import_module, "lscr_neo4j.async_api")
    importer.shutdown(wait=False)
    await asyncio.wrap_future(imported)

    from lscr_neo4j.api import connect
    from lscr_neo4j.async_api import AsyncKnowledgeGraph
    from lscr_neo4j.awaiting import Call

    call = Call(lambda: connect(*arguments, **keywords))
    try:
        # A driver that is closed while it connects keeps that socket, so this goes on and is closed afterwards.
        return AsyncKnowledgeGraph(await call.result(stops=False))
    except BaseException:
        call.future.add_done_callback(_close_unwanted)
        raise


def _close_unwanted(opened: "Future[KnowledgeGraph]") -> None:
    from lscr_neo4j.cancelling import in_background

    if opened.exception() is None:
        in_background("close", opened.result().close)
