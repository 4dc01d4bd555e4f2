"""Building, loading and dropping the local index."""

import time
from dataclasses import fields

import numpy as np

from lscr_neo4j.errors import StoredDataError
from lscr_neo4j.graph.adjacency import Adjacency
from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.index.build import DEFAULT_MAX_LABEL_SETS, build_index
from lscr_neo4j.index.encoding import fingerprint
from lscr_neo4j.index.regions import default_landmark_count, select_landmarks
from lscr_neo4j.index.tables import LocalIndex
from lscr_neo4j.plan.attempt import Attempt
from lscr_neo4j.plan.context import Context
from lscr_neo4j.query.checks import whole_number
from lscr_neo4j.results.index_status import IndexStatus
from lscr_neo4j.store.index_tables import IndexWriter, read_classes, read_index, read_record
from lscr_neo4j.store.migrations import migrate


def build(
    context: Context, landmarks: int | None = None, seed: int = 0, max_label_sets: int | None = None
) -> IndexStatus:
    count = None if landmarks is None else whole_number("landmarks", landmarks)
    seed = whole_number("seed", seed)
    most_sets = DEFAULT_MAX_LABEL_SETS if max_label_sets is None else whole_number("max_label_sets", max_label_sets, 1)
    migrate(context.database)
    graph = _current_graph(context)
    began = time.monotonic()
    classes = read_classes(context.database, graph.type_names)
    count = default_landmark_count(sum(map(len, classes))) if count is None else count
    blocks = build_index(graph, select_landmarks(classes, count, seed), most_sets)
    index = LocalIndex.join(blocks, graph.node_count, len(graph.type_names))
    details = {
        "fingerprint": fingerprint(graph),
        "types": list(graph.type_names),
        "landmarks": len(index.landmarks),
        "seed": seed,
        "max_label_sets": most_sets,
        "covered_nodes": int((index.region >= 0).sum()),
        "bounded_regions": int(index.bounded.sum()),
        "entries": len(index.inner) + len(index.exits),
        "compute_seconds": time.monotonic() - began,
    }
    writer = IndexWriter(context.database)
    writer.store(blocks, index, details)
    context.index = writer.build, index
    return status(context)


def status(context: Context) -> IndexStatus:
    record = read_record(context.database) or {"state": "none"}
    if record["state"] == "ready" and record.get("fingerprint") != fingerprint(_current_graph(context)):
        record["state"] = "stale"
    if "built_at" in record:
        record["built_at"] = record["built_at"].to_native()
    return IndexStatus(**{each.name: record[each.name] for each in fields(IndexStatus) if each.name in record})


def drop(context: Context) -> IndexStatus:
    if read_record(context.database) is not None:
        IndexWriter(context.database).drop()
    context.index = None
    return IndexStatus("none")


def usable_index(attempt: Attempt, graph: Adjacency) -> tuple[LocalIndex, Ids]:
    """The stored index if it fits `graph`, or else an empty one and a warning; and its number for each type."""
    context = attempt.context
    try:
        record = read_record(context.database)
        if record is None or record.get("state") != "ready":
            raise StoredDataError("There is no finished index.")
        if record.get("fingerprint") != fingerprint(graph):
            raise StoredDataError("The index is stale: relationships have changed since it was built.")
        loaded = context.index
        if loaded is None or loaded[0] != record["build"]:
            loaded = context.index = record["build"], read_index(context.database, record)
    except StoredDataError as error:
        attempt.warn(f"{error} INS ran without it, and is still exact. Build it with `lscr index build`.")
        return LocalIndex.join([], 0, 0), np.full(len(graph.type_names), -1)
    codes = {name: code for code, name in enumerate(record["types"])}
    return loaded[1], np.array([codes.get(name, -1) for name in graph.type_names], np.int64)


def _current_graph(context: Context) -> Adjacency:
    graph = context.tracker.with_graph().state.graph
    assert graph is not None
    return graph.folded
