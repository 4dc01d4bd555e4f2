"""A few idle pieces of scratch space, shared by all threads."""

from collections import deque
from typing import Generic, TypeVar

T = TypeVar("T")

_MOST_IDLE = 8


class Spares(Generic[T]):
    def __init__(self) -> None:
        self._idle: deque[T] = deque(maxlen=_MOST_IDLE)

    def take(self) -> T | None:
        try:
            return self._idle.pop()
        except IndexError:
            return None

    def give(self, spare: T) -> None:
        self._idle.append(spare)


def with_headroom(node_count: int) -> int:
    """So that a growing graph does not need new space after every write."""
    return node_count + node_count // 16 + 1024
