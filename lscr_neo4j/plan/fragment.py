"""A fragment: the part of the graph that has been fetched for one question, gathered into what a search runs on."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from lscr_neo4j.graph.column import Cells, Column, ColumnKey
from lscr_neo4j.graph.id_set import Ids, IdSet
from lscr_neo4j.graph.predicate import Listed, Predicate
from lscr_neo4j.graph.snapshot import ID, Snapshot
from lscr_neo4j.plan.bound import BoundQuery, Role
from lscr_neo4j.plan.view import SearchInputs
from lscr_neo4j.search.rules import NEVER
from lscr_neo4j.store.columns import cells_of
from lscr_neo4j.store.frontier import Hops, MetNodes


class Fragment:
    def __init__(self, bound: BoundQuery) -> None:
        self._wants = bound.wants
        self.known_sets: dict[Role, IdSet] = {}  # the roles whose members are all known
        self.hop_count = 0
        self._hops: list[Ids] = [np.empty((4, 0), np.int64)]
        self._types: dict[str, int] = {}
        self._members: dict[Role, list[int]] = {role: [] for role in bound.node_sets}
        self._passing: list[list[int]] = [[] for _ in range(2 * len(bound.hop_filters))]  # for each hop filter and way
        self._cells: dict[ColumnKey, list[Cells]] = {key: [] for key in bound.value_keys}

    def add_hops(self, hops: Hops) -> None:
        codes = [self._types.setdefault(name, len(self._types)) for name in hops.types]
        self._hops.append(np.array([hops.starts, hops.ends, codes, hops.ids], np.int64).reshape(4, -1))
        self.hop_count += len(hops.ids)
        for number, ways in zip(hops.ids, hops.passes, strict=True):
            for way, passes in enumerate(ways):
                for hop_filter, passed in enumerate(passes):
                    if passed:
                        self._passing[2 * hop_filter + way].append(number)
        self._add_values("relationship", hops.ids, hops.values)

    def add_nodes(self, nodes: MetNodes) -> None:
        for role, members in nodes.members.items():
            self._members[role] += members
        self._add_values("node", list(nodes.degrees), nodes.values)

    def _add_values(self, entity: str, ids: Sequence[int], values: Sequence[Sequence[Any]]) -> None:
        for at, key in enumerate(self._wants.keys_of(entity)):
            self._cells[key].append(cells_of(ids, [row[at] for row in values]))

    def inputs(self) -> SearchInputs:
        hops = np.concatenate(self._hops, axis=1)
        self._hops = [hops := hops[:, np.unique(hops[ID], return_index=True)[1]]]
        sets: dict[Hashable, IdSet] = dict(enumerate(map(IdSet, self._passing)))
        node_tests: dict[Role, Predicate] = {}
        for role, members in self._members.items():
            sets[role] = self.known_sets[role] if role in self.known_sets else IdSet(members)
            node_tests[role] = Listed(role)
        numbers = [at if passing else NEVER for at, passing in enumerate(self._passing)]
        hop_filters = np.array(numbers, np.int32).reshape(-1, 2, 1).repeat(len(self._types), axis=2)
        columns = {key: Column.of(cells) for key, cells in self._cells.items()}
        graph = Snapshot.of_fragment(hops, tuple(self._types))
        hop_tests = tuple(map(Listed, range(len(numbers))))
        return SearchInputs(
            graph, hop_filters, hop_tests, node_tests, sets, columns, listed_whole=self.known_sets.keys()
        )
