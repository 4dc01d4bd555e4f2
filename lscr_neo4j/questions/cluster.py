"""A batch spread over a Dask cluster. Its workers get the arrays once and never talk to Neo4j."""

import pickle
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numpy as np

from lscr_neo4j.cancelling import current_scope
from lscr_neo4j.errors import LscrError, UnavailableError
from lscr_neo4j.graph.id_set import Ids

T = TypeVar("T")

_CHUNKS_A_THREAD = 8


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
    search: Callable[..., T], shipment: _Shipment, sources: list[int], targets: list[int]
) -> tuple[T, set[str]]:
    """Also the warnings, which would otherwise stay in the worker's own copy of the rules."""
    graph, rules, groups = shipment.shared
    found = search(graph, rules, groups, np.array(sources, np.int64), np.array(targets, np.int64))
    return found, set(rules.weights.warnings) if rules.weights else set()


def on_cluster(
    client: Any, search: Callable[..., T], shared: tuple[Any, ...], sources: Ids, targets: Ids
) -> Iterator[T]:
    """Yield what `search` gives for consecutive chunks. Dask moves a dead worker's chunks to the others."""
    futures: list[Any] = []
    try:
        chunks = max(1, min(len(sources), _CHUNKS_A_THREAD * sum(client.nthreads().values())))
        (shipment,) = client.scatter([_Shipment(shared)], broadcast=True, hash=False)
        for starts, goals in zip(np.array_split(sources, chunks), np.array_split(targets, chunks), strict=True):
            futures.append(client.submit(_search, search, shipment, starts.tolist(), goals.tolist(), pure=False))
        with current_scope().on_cancel(lambda: client.cancel(futures)):
            for future in futures:
                found, warnings = future.result()
                if warnings:
                    shared[1].weights.warnings.update(warnings)
                yield found
    except LscrError:
        raise
    except Exception as error:  # Dask's errors have no common base
        raise UnavailableError(f"The Dask cluster did not finish the batch: {error!r}") from error
