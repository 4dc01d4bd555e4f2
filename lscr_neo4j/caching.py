"""Caches that threads can share, and that survive a fork."""

import functools
import sys
import threading
from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Any

import cachetools

from lscr_neo4j.forks import on_fork

__all__ = ["LruCache", "cached_property"]

if TYPE_CHECKING or sys.version_info >= (3, 12):
    from functools import cached_property
else:

    class cached_property(functools.cached_property):
        """Python 3.11's holds one lock for all instances. That slows every question, makes one thread wait for
        another's fold, and stays locked in a forked child."""

        def __get__(self, instance: object, owner: type | None = None) -> object:
            return self if instance is None else instance.__dict__.setdefault(self.attrname, self.func(instance))


class LruCache:
    """It forgets what was used longest ago, so it may hold only what can be found out again."""

    def __init__(self, size: int = 4096, size_of: Callable[[Any], int] | None = None) -> None:
        self._entries: cachetools.LRUCache[Hashable, Any] = cachetools.LRUCache(size, size_of)
        self._lock = threading.Lock()
        on_fork(self)

    def _after_fork(self) -> None:
        if self._lock.locked():  # another thread was half way through a change
            self._entries = cachetools.LRUCache(self._entries.maxsize, self._entries.getsizeof)
        self._lock = threading.Lock()

    def get(self, key: Hashable) -> Any:
        with self._lock:
            return self._entries.get(key)

    def put(self, key: Hashable, value: Any) -> None:
        with self._lock:
            self._entries.pop(key, None)
            if self._entries.getsizeof(value) <= self._entries.maxsize:
                self._entries[key] = value

    def items(self) -> list[tuple[Any, Any]]:
        with self._lock:  # the base class's way to read them leaves their order as it is
            return [(key, cachetools.Cache.__getitem__(self._entries, key)) for key in self._entries]
