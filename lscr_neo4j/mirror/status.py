"""What a connection holds and is doing, for an operator."""

import time
from typing import Any

from lscr_neo4j.graph.column import ColumnKey
from lscr_neo4j.mirror.context import Context
from lscr_neo4j.mirror.state import KeyIndex, Part, TimeOrder
from lscr_neo4j.store.changes import read_update
from lscr_neo4j.store.entities import Wanted


def status(context: Context) -> dict[str, Any]:
    """This changes nothing, so `changes_behind` is what the next question would have to apply."""
    tracker = context.tracker
    state, reading = tracker.kept, tracker.reading
    graph, version = state.graph, state.version
    bookmark = {**state.bookmark(), "graph": False, "columns": []}
    now = read_update(context.database, version, bookmark, Wanted(), (), {}).version
    return {
        "relationships": len(graph.base.outgoing.ids) if graph else None,
        "changes_to_fold": graph.changes if graph else 0,
        "sorted_by": state.sorted_by,
        "columns": {described(key): column.nbytes for key, column in state.columns.items()},
        "bytes": state.nbytes,
        "memory_limit": context.memory_limit,
        "cached_sets": len(context.lookups),
        "cached_bytes": context.lookups.nbytes,
        "pulls": tracker.pulls,
        "is_outdated": graph is not None and now.epoch != version.epoch,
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
    looked_up: list[Any] = list(context.keys_looked_up)
    if not looked_up:
        return []
    text = "SHOW RANGE INDEXES YIELD entityType, labelsOrTypes, properties WHERE entityType = 'NODE' RETURN *"
    indexes = [(each["labelsOrTypes"][0], set(each["properties"])) for each in context.database.read(text).records]
    return sorted(
        f"{':'.join(labels)}:{','.join(keys)}"
        for labels, keys in looked_up
        if not any(label in labels and indexed <= set(keys) for label, indexed in indexes)
    )
