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
from lscr_neo4j.mirror.facts import Facts
from lscr_neo4j.mirror.tracker import Tracker
from lscr_neo4j.query.rdf_layout import RdfLayout
from lscr_neo4j.query.selector import Name
from lscr_neo4j.store.database import Database
from lscr_neo4j.store.plans import Plan

LEAST_WORKING_BYTES = 64 * 2**20  # caches and searches in the database get this much under any limit
_MOST_REMEMBERED = 4096


class Context:
    def __init__(self, database: Database, memory_limit: int | str | None = None) -> None:
        self.database = database
        self.memory_limit = _bytes(
            os.environ.get("LSCR_MEMORY_LIMIT") or None if memory_limit is None else memory_limit
        )
        self.tracker = Tracker(database, self.memory_limit)
        self.facts = Facts(max(self.memory_limit // 4, LEAST_WORKING_BYTES))
        self.known_names: set[Name] = set()
        self.rdf_layout: RdfLayout | None = None
        self.index: tuple[str, LocalIndex] | None = None  # with the id of its build
        self._plans: dict[Hashable, Plan] = {}
        self._spent: dict[Hashable, float] = {}

    def close(self) -> None:
        self.database.close()
        self.tracker, self.facts, self.index = Tracker(self.database, self.memory_limit), Facts(0), None

    def plan(self, key: Hashable, check: Callable[[], Plan]) -> Plan:
        plan = self._plans.get(key)
        if plan is None:
            plan = _remember(self._plans, key, check())
        return plan

    def spend(self, wanting: Hashable, seconds: float) -> float:
        """Add to, and return, the time spent in the database for want of something that could be fetched."""
        return float(_remember(self._spent, wanting, self._spent.get(wanting, 0) + seconds))


def _remember(memory: dict[Hashable, Any], key: Hashable, value: Any) -> Any:
    if len(memory) >= _MOST_REMEMBERED:
        memory.clear()
    memory[key] = value
    return value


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
