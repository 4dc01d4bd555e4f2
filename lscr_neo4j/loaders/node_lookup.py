"""Finding stored nodes by their ids. The name of the index on an id key tells whose id space it is."""

import hashlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from lscr_neo4j.cypher.names import OWN_PREFIX, quote
from lscr_neo4j.loaders.table_layout import End
from lscr_neo4j.store.catalog import Catalog, read_node_indexes
from lscr_neo4j.store.database import Database

LOOKUP_BATCH = 20_000
SPACE_KEY = f"{OWN_PREFIX}space"
_ID_INDEX = f"{OWN_PREFIX}id_"


class IdKey(NamedTuple):
    """A label, and the property that holds the ids of its nodes."""

    label: str
    key: str


class StoredNode(NamedTuple):
    id_key: IdKey
    id: int
    value: str | int
    stored_space: str
    labels: list[str]
    properties: dict[str, Any]


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def index_name(space: str, id_key: IdKey) -> str:
    return f"{_ID_INDEX}{digest(space)}_" + digest(f"{id_key.label}\0{id_key.key}")


class NodeLookup:
    def __init__(self, database: Database, catalog: Catalog, *, fold_case: bool) -> None:
        self._database, self._catalog, self._fold_case = database, catalog, fold_case
        self._has_nodes: dict[str, bool] = {}
        self._samples: dict[IdKey, list[object]] = {}
        indexes = read_node_indexes(database)
        self.indexes = {IdKey(label, keys[0]): name for name, label, keys in indexes if len(keys) == 1}

    def is_used(self, id_key: IdKey) -> bool:
        return id_key.label in self._catalog.labels and id_key.key in self._catalog.keys

    def belongs(self, id_key: IdKey, space: str) -> bool:
        return self.indexes.get(id_key) == index_name(space, id_key)

    def is_anothers(self, id_key: IdKey, space: str) -> bool:
        return self.indexes.get(id_key, "").startswith(_ID_INDEX) and not self.belongs(id_key, space)

    def of_space(self, end: End, key: str) -> dict[IdKey, bool]:
        """Where earlier loads may have put the nodes of a space, and whether a node there must store its space."""
        if end.label:
            return {IdKey(end.label, key): False}
        own = [id_key for id_key in self.indexes if self.belongs(id_key, end.space) and self.is_used(id_key)]
        own = own or [id_key for id_key in self.indexes if id_key.key == key and end.space in ("", id_key.label)]
        id_keys = dict.fromkeys(self.indexes if end.space else (), True)
        named_alike = [id_key for id_key in self.indexes if id_key == (end.space, key)]
        return id_keys | dict.fromkeys(own + named_alike, False)

    def find(
        self, id_key: IdKey, wanted: Mapping[str, Sequence[str | int]], *, whole: bool = False, any_case: bool = False
    ) -> dict[str, list[StoredNode]]:
        """For each id, the nodes that have one of its spellings, the likeliest first. `whole` reads all of each."""
        if not (wanted and self.is_used(id_key)):
            return {}
        folds = any_case or self._fold_case
        value = f"x.{quote(id_key.key)}"
        sought = f"toLower(toStringOrNull({value}))" if folds else value
        details = "labels(x), properties(x)" if whole else "[], {}"
        text = (
            f"MATCH (x:{quote(id_key.label)}) WHERE {sought} IN $values "
            f"RETURN collect([{sought}, id(x), {value}, coalesce(x.{SPACE_KEY}, ''), {details}])"
        )
        if folds:
            wanted = {name: list(dict.fromkeys(str(each).lower() for each in forms)) for name, forms in wanted.items()}
        values = [each for forms in wanted.values() for each in forms]
        by_value = defaultdict(list)
        for match, *node in self._database.row(text, {"values": values})[0]:
            by_value[match].append(StoredNode(id_key, *node))
        return {
            name: found
            for name, forms in wanted.items()
            if (found := [node for each in forms for node in by_value.get(each, ())])
        }

    def own_keys(self, label: str) -> set[str]:
        """The properties that loads have given the ids of this label's nodes."""
        ours = (id_key for id_key, name in self.indexes.items() if name.startswith(_ID_INDEX))
        return {id_key.key for id_key in ours if id_key.label == label and self._sample(id_key)}

    def lacks(self, id_key: IdKey) -> bool:
        """Whether the label has nodes, and none of them has the key."""
        if id_key.label not in self._catalog.labels or self._sample(id_key):
            return False
        if id_key.label not in self._has_nodes:
            text = f"RETURN EXISTS {{ (:{quote(id_key.label)}) }}"
            self._has_nodes[id_key.label] = self._database.row(text, {})[0]
        return self._has_nodes[id_key.label]

    def elsewhere(self, id_key: IdKey, values: list[str | int]) -> IdKey | None:
        """Where else a node has this id: under another key of the label, or under another label."""
        text = (
            f"MATCH (x:{quote(id_key.label)}) UNWIND keys(x) AS key WITH key, x[key] AS value "
            "WHERE value IN $values WITH key LIMIT 1 RETURN collect(key)"
        )
        if self.lacks(id_key) and (keys := self._database.row(text, {"values": values})[0]):
            return IdKey(id_key.label, keys[0])
        if self._sample(id_key):
            return None
        ours = (other for other, name in self.indexes.items() if name.startswith(_ID_INDEX) and other != id_key)
        return next((other for other in ours if self.find(other, {"": values})), None)

    def holds_integers(self, id_key: IdKey) -> bool | None:
        """Whether the ids that are stored there are integers, if there are any."""
        sample = self._sample(id_key)
        return all(type(each) is int for each in sample) if sample else None

    def padded_lengths(self, id_key: IdKey) -> set[int]:
        """The usual lengths of its ids that have leading zeros."""
        numbers = (each for each in self._sample(id_key) if isinstance(each, str) and each.isdigit())
        return {len(each) for each in numbers if each[0] == "0"}

    def _sample(self, id_key: IdKey) -> list[object]:
        value = f"x.{quote(id_key.key)}"
        text = f"MATCH (x:{quote(id_key.label)}) WHERE {value} IS NOT NULL WITH x LIMIT 1000 RETURN collect({value})"
        if id_key not in self._samples:
            self._samples[id_key] = self._database.row(text, {})[0] if self.is_used(id_key) else []
        return self._samples[id_key]
