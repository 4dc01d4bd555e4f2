"""A batch spread over a Dask cluster. Its workers get the arrays once and never talk to Neo4j."""

import pickle
import secrets
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

import numpy as np

import lscr_neo4j
from lscr_neo4j.caching import LruCache
from lscr_neo4j.cancelling import CancelScope, current_scope
from lscr_neo4j.errors import LscrError, QueryError, UnavailableError
from lscr_neo4j.graph.id_set import Ids

T = TypeVar("T")

_CHUNKS_A_THREAD = 8
_CONNECT_SECONDS = 10
_scopes, _finding_scope = LruCache(256), threading.Lock()  # on a worker: the cancel scope of each recent batch


def check_client(client: Any) -> None:
    """Call it on the caller's thread, which is where Dask can tell whether its event loop would be held up."""
    if not _is_client(client):
        if not (client.strip() if isinstance(client, str) else hasattr(client, "scheduler_address")):
            raise QueryError(f"`client` is a Dask client, a cluster or a scheduler's address, not {client!r}.")
    elif getattr(client, "asynchronous", False):
        raise QueryError("An asynchronous Dask client needs its event loop to run: use it with `connect_async`.")


def on_cluster(
    given: Any, search: Callable[..., T], shared: tuple[Any, ...], sources: Ids, targets: Ids
) -> Iterator[T]:
    """Yield what `search` gives for consecutive chunks. Dask moves a dead worker's chunks to the others."""
    try:
        with _connected(given) as client:
            _check_releases(client)
            yield from _spread(client, search, shared, sources, targets)
    except LscrError:
        raise
    except Exception as error:  # Dask's errors have no common base
        current_scope().check()
        raise UnavailableError(f"The Dask cluster did not finish the batch: {error!r}") from error


def _is_client(given: Any) -> bool:
    return hasattr(given, "submit") and hasattr(given, "scatter")


@contextmanager
def _connected(given: Any) -> Iterator[Any]:
    if _is_client(given):
        yield given
        return
    try:
        from distributed import Client

        client = Client(given, timeout=_CONNECT_SECONDS, set_as_default=False)
    except ImportError as error:
        raise QueryError("A Dask cluster needs Dask: install lscr-neo4j with its dask extra.") from error
    except (OSError, ValueError) as error:
        raise UnavailableError(f"No Dask scheduler answers at {given}: {error}") from error
    try:
        yield client
    finally:
        client.close()


def _check_releases(client: Any) -> None:
    def release() -> str | None:  # nested, so that Dask sends its code to a worker that does not have it
        try:
            import lscr_neo4j as installed
        except ImportError:
            return None
        return installed.__version__

    for address, found in client.run(release, on_error="ignore").items():
        _check_release(f"The Dask worker at {address}", found, lscr_neo4j.__version__)


def _check_release(worker: str, found: str | None, wanted: str) -> None:
    """Another release might read the arrays or the rules in another way, and say no where there is a walk."""
    if found != wanted:
        has = f"has release {found} of" if found else "does not have"
        raise UnavailableError(f"{worker} {has} lscr-neo4j. Install {wanted} on the scheduler and on every worker.")


def _spread(client: Any, search: Callable[..., T], shared: tuple[Any, ...], sources: Ids, targets: Ids) -> Iterator[T]:
    scope, batch = current_scope(), secrets.token_hex(16)
    chunks = max(1, min(len(sources), _CHUNKS_A_THREAD * sum(client.nthreads().values())))
    scope.check()
    (shipment,) = client.scatter([_Shipment(shared)], broadcast=True, hash=False)
    futures: list[Any] = []
    try:
        for starts, goals in zip(np.array_split(sources, chunks), np.array_split(targets, chunks), strict=True):
            scope.check()
            chunk = search, shipment, starts.tolist(), goals.tolist()
            futures.append(client.submit(_search, lscr_neo4j.__version__, batch, *chunk, pure=False))
        with scope.on_cancel(lambda: _give_up(client, futures)):
            for future in futures:
                found, warnings = future.result()
                if warnings:
                    shared[1].weights.warnings.update(warnings)
                yield found
    except BaseException:
        _give_up(client, futures)
        with suppress(Exception):  # Dask itself cannot stop a task that has begun
            client.run(_stop, batch, on_error="ignore")
        raise
    finally:
        for future in (*futures, shipment):  # a traceback that someone keeps would keep them on the cluster
            future.release()


def _give_up(client: Any, futures: list[Any]) -> None:
    with suppress(Exception):  # the scheduler may be gone, or the client closed
        client.cancel(futures)


class _Shipment:
    """Opaque to Dask, which would otherwise take the tuples in it apart."""

    def __init__(self, shared: tuple[Any, ...]) -> None:
        self.shared = shared

    def __reduce__(self) -> Any:
        # In one piece, so that the arrays arrive writable and aligned, as the compiled kernels expect.
        return _unpack, (pickle.dumps(self.shared, protocol=4),)


def _unpack(packed: bytes) -> _Shipment:
    return _Shipment(pickle.loads(packed))


def _search(
    release: str, batch: str, search: Callable[..., T], shipment: _Shipment, sources: list[int], targets: list[int]
) -> tuple[T, set[str]]:
    """Also the warnings, which would otherwise stay in the worker's own copy of the rules."""
    _check_release("A Dask worker that joined during the batch", lscr_neo4j.__version__, release)
    graph, rules, groups = shipment.shared
    starts, goals = np.array(sources, np.int64), np.array(targets, np.int64)
    found = _scope_of(batch).run(lambda: search(graph, rules, groups, starts, goals))
    return found, set(rules.weights.warnings) if rules.weights else set()


def _stop(batch: str) -> None:
    _scope_of(batch).cancel()


def _scope_of(batch: str) -> CancelScope:
    """Made by whichever comes first: a chunk, or the word to stop."""
    with _finding_scope:
        scope: CancelScope = _scopes.get(batch) or CancelScope()
        _scopes.put(batch, scope)
    return scope
