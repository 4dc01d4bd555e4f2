"""All that an operator is told of one connection: releases, the server, and the copy."""

import time
from typing import Any

import lscr_neo4j
from lscr_neo4j.graph.column import ColumnKey
from lscr_neo4j.mirror.state import KeyIndex, Part, TimeOrder
from lscr_neo4j.plan.context import Context
from lscr_neo4j.store.catalog import is_indexed, read_node_indexes
from lscr_neo4j.store.changes import read_update
from lscr_neo4j.store.database import MISSES_TRIGGERS, read_plugin
from lscr_neo4j.store.entities import Wanted


def status(context: Context) -> dict[str, Any]:
    database = context.database
    held, plugin = _of_the_copy(context), read_plugin(database.read)
    warnings = [plugin.warning, database.why_no_copy, MISSES_TRIGGERS if database.log_misses_triggers else None]
    if plugin.is_usable and not database.has_plugin:
        warnings.append("The plugin came after this connection was made. Connect again, or restart the worker.")
    return {
        "version": lscr_neo4j.__version__,
        "plugin": plugin.version,
        "server": database.server,
        "database": database.name,
        "uses_change_log": database.uses_log,
        "warm": held["relationships"] is not None,
        **held,
        "warnings": [warning for warning in warnings if warning],
    }


def _of_the_copy(context: Context) -> dict[str, Any]:
    """This changes nothing, so `changes_behind` is what the next question would have to apply."""
    tracker = context.tracker
    state, reading = tracker.kept, tracker.reading
    graph, version = state.graph, state.version
    has_a_guess = graph is None and tracker.last_read.graph is not None
    log_position = {**state.log_position(), "graph": False, "columns": []}
    now = read_update(context.database, version, log_position, Wanted(), (), {}).version
    return {
        "relationships": len(graph.base.outgoing.ids) if graph else None,
        "changes_to_fold": graph.changes if graph else 0,
        "sorted_by": state.sorted_by,
        "columns": {described(key): column.nbytes for key, column in state.columns.items()},
        "bytes": tracker.nbytes,
        "memory_limit": context.memory_limit,
        "cached_sets": len(context.lookups.items()),
        "cached_bytes": context.cached_bytes,
        "pulls": tracker.pulls,
        "is_outdated": has_a_guess or (graph is not None and now.epoch != version.epoch),
        "changes_behind": now.cursor - version.cursor if now.epoch == version.epoch else None,
        "seconds_since_check": time.monotonic() - state.checked if graph else None,
        "reading": None if reading is None else described(reading),
        "reads_in_background": len(tracker.background),
        "ends_with_no_index": _with_no_index(context),
    }


def described(part: Part | str) -> str:
    if isinstance(part, ColumnKey):
        return f"{part.entity} {part.kind} {part.name}"
    if isinstance(part, KeyIndex):
        return f"the index of {described(part.column)}"
    if isinstance(part, TimeOrder):
        return f"the order of {described(part.column)}"
    return part if isinstance(part, str) else "relationships"


def _with_no_index(context: Context) -> list[str]:
    """Neo4j reads every node with the label to find such an end, until the copy has its key."""
    looked_up: list[Any] = [key for key, _ in context.keys_looked_up.items()]
    if not looked_up:
        return []
    indexes = read_node_indexes(context.database)
    return sorted(
        f"{':'.join(labels)}:{','.join(keys)}" for labels, keys in looked_up if not is_indexed(indexes, labels, keys)
    )
