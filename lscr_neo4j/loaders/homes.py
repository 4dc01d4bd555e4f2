"""Finding stored nodes by their ids. A *home* is a label and a key; the name of its index tells whose space it is."""

import hashlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from lscr_neo4j.loaders.layout import End
from lscr_neo4j.query.names import OWN_PREFIX, quote
from lscr_neo4j.store.catalog import Catalog
from lscr_neo4j.store.database import Database

MARK = f"{OWN_PREFIX}space"
_ID_INDEX = f"{OWN_PREFIX}id_"


class Home(NamedTuple):
    label: str
    key: str


class Found(NamedTuple):
    home: Home
    id: int
    value: str | int
    mark: str
    labels: list[str]
    properties: dict[str, Any]


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def index_name(space: str, home: Home) -> str:
    return f"{_ID_INDEX}{digest(space)}_" + digest(f"{home.label}\0{home.key}")


class Homes:
    def __init__(self, database: Database, catalog: Catalog, *, fold_case: bool) -> None:
        self._database, self._catalog, self._fold_case = database, catalog, fold_case
        rows = database.read(
            "SHOW RANGE INDEXES YIELD name, entityType, labelsOrTypes, properties "
            "WHERE entityType = 'NODE' AND size(properties) = 1 RETURN name, labelsOrTypes[0], properties[0]"
        ).records
        self.indexes: dict[Home, str] = {Home(label, key): name for name, label, key in rows}

    def is_used(self, home: Home) -> bool:
        return home.label in self._catalog.labels and home.key in self._catalog.keys

    def belongs(self, home: Home, space: str) -> bool:
        return self.indexes.get(home) == index_name(space, home)

    def is_anothers(self, home: Home, space: str) -> bool:
        return self.indexes.get(home, "").startswith(_ID_INDEX) and not self.belongs(home, space)

    def of_space(self, end: End, key: str) -> dict[Home, bool]:
        """Where earlier loads may have put the nodes of a space, and whether a node there must bear its mark."""
        if end.label:
            return {Home(end.label, key): False}
        own = [home for home in self.indexes if self.belongs(home, end.space) and self.is_used(home)]
        own = own or [home for home in self.indexes if home.key == key and end.space in ("", home.label)]
        homes = dict.fromkeys(self.indexes if end.space else (), True)
        named_alike = [home for home in self.indexes if home == (end.space, key)]
        return homes | dict.fromkeys(own + named_alike, False)

    def find(
        self, home: Home, wanted: Mapping[str, Sequence[str | int]], *, whole: bool = False, any_case: bool = False
    ) -> dict[str, list[Found]]:
        """For each id, the nodes that have one of its spellings, the likeliest first. `whole` reads all of each."""
        if not (wanted and self.is_used(home)):
            return {}
        folds = any_case or self._fold_case
        value = f"x.{quote(home.key)}"
        sought = f"toLower(toStringOrNull({value}))" if folds else value
        details = "labels(x), properties(x)" if whole else "[], {}"
        text = (
            f"MATCH (x:{quote(home.label)}) WHERE {sought} IN $values "
            f"RETURN collect([{sought}, id(x), {value}, coalesce(x.{MARK}, ''), {details}])"
        )
        if folds:
            wanted = {
                name: list(dict.fromkeys(str(each).lower() for each in values)) for name, values in wanted.items()
            }
        by_value = defaultdict(list)
        for match, *node in self._database.row(
            text, {"values": [each for values in wanted.values() for each in values]}
        )[0]:
            by_value[match].append(Found(home, *node))
        return {
            name: found
            for name, values in wanted.items()
            if (found := [node for each in values for node in by_value.get(each, ())])
        }

    def holds_integers(self, home: Home) -> bool | None:
        """Whether the ids that are stored there are integers, if there are any."""
        sample = self._sample(home)
        return all(type(each) is int for each in sample) if sample else None

    def padded_lengths(self, home: Home) -> set[int]:
        """The usual lengths of its ids that have leading zeros."""
        return {len(each) for each in self._sample(home) if isinstance(each, str) and each.isdigit() and each[0] == "0"}

    def _sample(self, home: Home) -> list[object]:
        value = f"x.{quote(home.key)}"
        text = f"MATCH (x:{quote(home.label)}) WHERE {value} IS NOT NULL WITH x LIMIT 1000 RETURN collect({value})"
        return list(self._database.row(text, {})[0]) if self.is_used(home) else []
