"""A few relationships and nodes of the graph, as Neo4j has judged them for one question."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from lscr_neo4j.graph.column import Cells, Column
from lscr_neo4j.graph.id_set import Ids, IdSet
from lscr_neo4j.graph.predicate import Listed, Predicate
from lscr_neo4j.graph.snapshot import ID, Snapshot
from lscr_neo4j.mirror.question import Question
from lscr_neo4j.mirror.view import Material
from lscr_neo4j.search.rules import NEVER
from lscr_neo4j.store.columns import cells_of
from lscr_neo4j.store.frontier import Hops, Nodes


class Fragment:
    def __init__(self, question: Question) -> None:
        self._question = question
        self.known_sets: dict[str, IdSet] = {}  # the roles whose members are all known
        self.hop_count = 0
        self._hops: list[Ids] = [np.empty((4, 0), np.int64)]
        self._types: dict[str, int] = {}
        self._members: dict[str, list[int]] = {role: [] for role in question.node_sets}
        self._passing: list[list[int]] = [[] for _ in range(2 * len(question.gates))]  # for each gate and way
        self._cells: list[list[Cells]] = [[] for _ in question.event_keys]

    def add_hops(self, hops: Hops) -> None:
        codes = [self._types.setdefault(name, len(self._types)) for name in hops.types]
        self._hops.append(np.array([hops.starts, hops.ends, codes, hops.ids], np.int64).reshape(4, -1))
        self.hop_count += len(hops.ids)
        for number, ways in zip(hops.ids, hops.passes, strict=True):
            for way, passes in enumerate(ways):
                for gate, passed in enumerate(passes):
                    if passed:
                        self._passing[2 * gate + way].append(number)
        self._add_values(hops.ids, hops.values)

    def add_nodes(self, nodes: Nodes) -> None:
        for role, members in nodes.members.items():
            self._members[role] += members
        self._add_values(list(nodes.degrees), nodes.values)

    def _add_values(self, ids: Sequence[int], values: Sequence[Sequence[Any]]) -> None:
        for at in range(len(values[0]) if values else 0):
            self._cells[at].append(cells_of(ids, [row[at] for row in values]))

    def material(self) -> Material:
        hops = np.concatenate(self._hops, axis=1)
        self._hops = [hops := hops[:, np.unique(hops[ID], return_index=True)[1]]]
        sets: dict[Hashable, IdSet] = dict(enumerate(map(IdSet, self._passing)))
        node_tests: dict[str, Predicate] = {}
        for role, members in self._members.items():
            sets[role] = self.known_sets[role] if role in self.known_sets else IdSet(members)
            node_tests[role] = Listed(role)
        numbers = [at if passing else NEVER for at, passing in enumerate(self._passing)]
        gates = np.array(numbers, np.int32).reshape(-1, 2, 1).repeat(len(self._types), axis=2)
        columns = dict(zip(self._question.event_keys, map(Column.of, self._cells), strict=True))
        graph = Snapshot.of_fragment(hops, tuple(self._types))
        hop_tests = tuple(map(Listed, range(len(numbers))))
        return Material(graph, gates, hop_tests, node_tests, sets, columns, listed_whole=self.known_sets.keys())
