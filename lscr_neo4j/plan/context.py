"""What one connection keeps between questions."""

import os
import re
from collections.abc import Mapping
from functools import partial
from typing import Any

from lscr_neo4j import machine
from lscr_neo4j.caching import LruCache
from lscr_neo4j.cypher.selector import Name
from lscr_neo4j.errors import QueryError
from lscr_neo4j.index.tables import LocalIndex
from lscr_neo4j.mirror.lookups import lookup_cache
from lscr_neo4j.mirror.tracker import Tracker
from lscr_neo4j.store.database import Database, Read
from lscr_neo4j.store.server_plans import Check, ServerPlan, read_plan

LEAST_WORKING_BYTES = 64 * 2**20  # caches and searches in the database get this much under any limit


class Context:
    def __init__(self, database: Database, memory_limit: int | str | None = None) -> None:
        if memory_limit is None:
            memory_limit = os.environ.get("LSCR_MEMORY_LIMIT") or None
        self.database = database
        self.memory_limit = _bytes(memory_limit)
        self.tracker = Tracker(database, self.memory_limit)
        self.lookups = lookup_cache(max(self.memory_limit // 4, LEAST_WORKING_BYTES))
        self.known_names: set[Name] = set()
        self.index: tuple[str, LocalIndex] | None = None  # with the id of its build
        self.seconds_without = LruCache()  # what it has cost questions to go without a set, by the hash of its key
        self.reading_times = LruCache()  # the seconds of the latest whole readings of a set, by its shape
        self.advice_pauses = LruCache()  # for how many more questions not to ask whether a slow pattern matches at all
        self.common_values = LruCache()  # hashes of a column and a value that too many nodes have to be worth finding
        self.keys_looked_up = LruCache()  # the labels and the key of each kind of end that Neo4j had to find
        self.samples = LruCache()  # with no log: the kinds that a property had under some names, and when
        self._server_plans = LruCache()

    def close(self) -> None:
        self.tracker.close()
        self.database.close()
        self.lookups, self.index = lookup_cache(0), None

    @property
    def cached_bytes(self) -> int:
        return sum(entry.nbytes for _, entry in self.lookups.items())

    def has_checked(self, check: Check) -> bool:
        return self._server_plans.get(check) is not None

    def checked(self, check: Check, params: Mapping[str, Any], read: Read | None = None) -> ServerPlan:
        """Neo4j plans each text once, and it is refused unless it only reads."""
        plan: ServerPlan | None = self._server_plans.get(check)
        if plan is None:
            plan = read_plan(read or partial(self.database.read, notify=True), check, params)
            self._server_plans.put(check, plan)
        return plan


def _bytes(limit: int | str | None) -> int:
    if limit is None:
        return machine.memory_bytes() // 2
    size = re.fullmatch(r"(?i)(\d{1,18}(?:\.\d+)?) ?([kmgt]?)(?:i?b)?", str(limit).strip())
    if size is None:
        raise QueryError(f"The memory limit is a number of bytes, or a size such as 512M or 8G, not {limit!r}.")
    return int(float(size[1]) * 1024 ** " kmgt".index(size[2].lower() or " "))
