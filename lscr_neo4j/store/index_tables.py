"""The local index in Neo4j: one record, side nodes with the tables, and a property on each covered node."""

import uuid
from collections.abc import Mapping, Sequence
from typing import Any

import neo4j
import numpy as np

from lscr_neo4j.cypher.names import OWN_LABEL, OWN_PREFIX
from lscr_neo4j.errors import StoredDataError
from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.index.encoding import FORMAT_VERSION, checksum, decode, encode
from lscr_neo4j.index.tables import Block, LocalIndex
from lscr_neo4j.progress import progress
from lscr_neo4j.store.database import Database
from lscr_neo4j.store.migrations import migrate

_BATCH = 25_000
_RECORD = "(i:LscrIndex {lscr_name: 'local'})"
_SET_REGIONS = (
    "UNWIND range(0, size($nodes) - 1) AS at MATCH (n) "
    f"WHERE id(n) = $nodes[at] AND NOT n:{OWN_LABEL} SET n.lscr_region = $regions[at]"
)
_CLASSES = f"""
MATCH (n) WHERE NOT n:{OWN_LABEL}
WITH [label IN labels(n) WHERE NOT label STARTS WITH '{OWN_LABEL}'] AS labels, {{}} AS class, collect(id(n)) AS ids
RETURN ids ORDER BY labels, class"""


def read_classes(database: Database, types: Sequence[str]) -> list[Ids]:
    """The nodes of each class: each combination of labels, and of the target of rdf:type if that is a link."""
    linked = "head([(n)-[:rdf__type]->(c) | id(c)])" if "rdf__type" in types else "null"
    return [np.array(record[0], np.int64) for record in database.read(_CLASSES.format(linked)).records]


def read_record(database: Database) -> dict[str, Any] | None:
    records = database.read(f"MATCH {_RECORD} RETURN properties(i)").records
    record = _unprefixed(records[0][0]) if records else None
    if record and record.get("format", FORMAT_VERSION) != FORMAT_VERSION:
        raise StoredDataError(f"The index has format {record['format']}, from a newer release. Upgrade lscr-neo4j.")
    return record


def read_index(database: Database, record: Mapping[str, Any]) -> LocalIndex:
    text = "MATCH (t:LscrIndexTable {lscr_build: $build, lscr_block: $block}) RETURN properties(t)"
    try:
        sizes = record["node_rows"], record["landmarks"], len(record["types"])
        blocks = []
        for number, expected in enumerate(record["checksums"]):
            stored = _unprefixed(database.read(text, {"build": record["build"], "block": number}).row[0])
            if checksum(stored) != expected:
                raise ValueError(f"block {number} has the wrong checksum")
            blocks.append(decode(stored, *sizes))
        if sum(len(block.landmarks) for block in blocks) != record["landmarks"]:
            raise ValueError("some landmarks are missing")
    except (LookupError, TypeError, ValueError) as error:
        raise StoredDataError(f"The stored index is damaged or being replaced: {error!r}.") from error
    return LocalIndex.join(blocks, sizes[0], sizes[2])


class IndexWriter:
    """Takes the record over. Each later write checks, under the record's lock, that nobody else has since."""

    def __init__(self, database: Database) -> None:
        migrate(database)
        read_record(database)
        self._database = database
        self.build = uuid.uuid4().hex
        claim = {
            "lscr_name": "local",
            "lscr_format": FORMAT_VERSION,
            "lscr_state": "building",
            "lscr_build": self.build,
        }
        database.run(f"MERGE {_RECORD} SET i:{OWN_LABEL}, i = $claim", {"claim": claim})
        while self._write("MATCH (t:LscrIndexTable) WITH t LIMIT 16 DETACH DELETE t RETURN count(*)", {})[0][0]:
            pass

    def store(self, blocks: Sequence[Block], index: LocalIndex, details: Mapping[str, Any]) -> None:
        checksums, size = [], 0
        with progress("Storing tables", len(blocks)) as advance:
            for number, block in enumerate(blocks):
                columns = encode(block)
                table = _prefixed({"build": self.build, "block": number, **columns})
                self._write(f"CREATE (t:{OWN_LABEL}:LscrIndexTable) SET t = $table", {"table": table})
                checksums.append(checksum(columns))
                size += sum(map(len, columns.values()))
                advance(1)
        covered = np.flatnonzero(index.region >= 0)
        self._clear_regions(covered)
        self._set_regions(covered, index.region[covered])
        record = {**details, "checksums": checksums, "bytes": size, "node_rows": len(index.region), "state": "ready"}
        self._write(f"MATCH {_RECORD} SET i += $record, i.lscr_built_at = datetime()", {"record": _prefixed(record)})

    def drop(self) -> None:
        self._clear_regions(np.empty(0, np.int64))
        self._write(f"MATCH {_RECORD} DETACH DELETE i", {})

    def _clear_regions(self, but: Ids) -> None:
        marked = self._database.read("MATCH (n) WHERE n.lscr_region IS NOT NULL RETURN collect(id(n))").row[0]
        self._set_regions(np.setdiff1d(np.array(marked, np.int64), but, assume_unique=True), None)

    def _set_regions(self, nodes: Ids, regions: Any) -> None:
        with progress("Writing regions", len(nodes)) as advance:
            for first in range(0, len(nodes), _BATCH):
                batch = slice(first, first + _BATCH)
                values = None if regions is None else regions[batch].tolist()
                self._write(_SET_REGIONS, {"nodes": nodes[batch].tolist(), "regions": values})
                advance(len(nodes[batch]))

    def _write(self, text: str, params: dict[str, Any]) -> list[neo4j.Record]:
        def work(transaction: neo4j.ManagedTransaction) -> list[neo4j.Record]:
            owner = transaction.run(f"MATCH {_RECORD} SET i.lscr_build = i.lscr_build RETURN i.lscr_build").value()
            if owner != [self.build]:
                raise StoredDataError("Another build or drop of the index began meanwhile, so this one gave way.")
            return list(transaction.run(text, params))

        return self._database.write(work)


def _prefixed(fields: Mapping[str, Any]) -> dict[str, Any]:
    return {OWN_PREFIX + name: value for name, value in fields.items()}


def _unprefixed(properties: Mapping[str, Any]) -> dict[str, Any]:
    return {name.removeprefix(OWN_PREFIX): value for name, value in properties.items()}
