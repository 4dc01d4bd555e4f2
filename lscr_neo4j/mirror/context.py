"""What one connection keeps between questions."""

import os
import re
from collections.abc import Callable, Hashable
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from lscr_neo4j.errors import QueryError
from lscr_neo4j.index.tables import LocalIndex
from lscr_neo4j.mirror.lookups import LookupCache
from lscr_neo4j.mirror.tracker import Tracker
from lscr_neo4j.query.selector import Name
from lscr_neo4j.store.database import Database
from lscr_neo4j.store.plans import Plan

LEAST_WORKING_BYTES = 64 * 2**20  # caches and searches in the database get this much under any limit
_MOST_REMEMBERED = 4096


class Memo(dict[Hashable, Any]):
    """Forgets all when it is full, so it may hold only what can be found out again."""

    def __setitem__(self, key: Hashable, value: Any) -> None:
        if len(self) >= _MOST_REMEMBERED:
            self.clear()
        super().__setitem__(key, value)


class Context:
    def __init__(self, database: Database, memory_limit: int | str | None = None) -> None:
        if memory_limit is None:
            memory_limit = os.environ.get("LSCR_MEMORY_LIMIT") or None
        self.database = database
        self.memory_limit = _bytes(memory_limit)
        self.tracker = Tracker(database, self.memory_limit)
        self.lookups = LookupCache(max(self.memory_limit // 4, LEAST_WORKING_BYTES))
        self.known_names: set[Name] = set()
        self.index: tuple[str, LocalIndex] | None = None  # with the id of its build
        self.wanted_before = Memo()  # hashes of the keys of sets that a question went without
        self.common_values = Memo()  # hashes of a column and a value that too many nodes have to be worth finding
        self.keys_looked_up = Memo()  # the labels and the key of each kind of end that Neo4j had to find
        self._plans = Memo()

    def close(self) -> None:
        self.tracker.close()
        self.database.close()
        self.lookups, self.index = LookupCache(0), None

    def plan(self, key: Hashable, check: Callable[[], Plan]) -> Plan:
        plan: Plan | None = self._plans.get(key)
        if plan is None:
            plan = self._plans[key] = check()
        return plan


def _bytes(limit: int | str | None) -> int:
    if limit is None:
        available: int = psutil.virtual_memory().total
        with suppress(OSError, ValueError):
            available = min(available, int(Path("/sys/fs/cgroup/memory.max").read_text()))
        return available // 2
    size = re.fullmatch(r"(?i)(\d{1,18}(?:\.\d+)?) ?([kmgt]?)(?:i?b)?", str(limit).strip())
    if size is None:
        raise QueryError(f"The memory limit is a number of bytes, or a size such as 512M or 8G, not {limit!r}.")
    return int(float(size[1]) * 1024 ** " kmgt".index(size[2].lower() or " "))
