"""Holding off Python's collector of cycles while a large result is made.

It would go through all that has been made so far, again and again, and find nothing. That doubles the time.
"""

import gc
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_MANY = 10_000  # nodes, relationships or walks
_holding = threading.Lock()


@contextmanager
def making(count: int) -> Iterator[None]:
    """Only one thread at a time holds it off, so that the collector gets its turn on a busy worker too."""
    holds = count >= _MANY and gc.isenabled() and _holding.acquire(blocking=False)
    try:
        if holds:
            gc.disable()
        yield
    finally:
        if holds:
            gc.enable()
            _holding.release()
