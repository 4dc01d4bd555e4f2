"""A fragment: the part of the graph that has been fetched for one question, gathered into what a search runs on."""

import time
from collections.abc import Hashable, Sequence

import numpy as np

from lscr_neo4j import limits
from lscr_neo4j.cypher.selector import Selection
from lscr_neo4j.graph.adjacency import MOST_ROWS
from lscr_neo4j.graph.column import Cells, Column, ColumnKey
from lscr_neo4j.graph.id_set import NOBODY, Ids, IdSet
from lscr_neo4j.graph.predicate import Listed, Predicate
from lscr_neo4j.graph.snapshot import ID, Snapshot
from lscr_neo4j.plan.bound import BoundQuery, Role
from lscr_neo4j.plan.view import SearchInputs
from lscr_neo4j.search.outcome import Walk
from lscr_neo4j.search.rules import NEVER
from lscr_neo4j.store.around import Around, Request
from lscr_neo4j.store.changes import Evidence
from lscr_neo4j.store.columns import cells_of

HOPS_A_SECOND = 400_000  # that are fetched. Generous: it only rules out hops that are sure to take too long


class Fragment:
    def __init__(self, bound: BoundQuery) -> None:
        self._wants = bound.wants
        self.began = time.monotonic()
        self.known_sets: dict[Role, IdSet] = {}  # the roles whose members are all known
        self.tested: dict[Role, Selection] = {}  # the others, which are tested on the nodes that are met
        self.fetched = [NOBODY, NOBODY]  # the nodes whose hops are all here: those from them, and those to them
        self.met = NOBODY  # the nodes of which all has been asked
        self.unmet = NOBODY  # others that hops have led to
        self.degrees: dict[int, Sequence[int]] = {}  # forward and backward, where they were counted
        self.hop_count = self.statements = self.scouts = 0
        self.is_foreseen = False  # its first statement was all that it needed
        self.guessed: list[Walk] = []  # the walks that were expected
        self.evidence: Evidence | None = None  # their entities
        self._hops: list[Ids] = [np.empty((4, 0), np.int64)]
        self._types: dict[str, int] = {}
        self._members: dict[Role, list[int]] = {role: [] for role in bound.node_sets}
        self._passing: list[list[int]] = [[] for _ in range(2 * len(bound.hop_filters))]  # for each hop filter and way
        self._cells: dict[ColumnKey, list[Cells]] = {key: [] for key in bound.value_keys}

    def add(self, request: Request, around: Around) -> None:
        found = (node for at in request.found for node in around.first[at])
        met = [np.array([*request.nodes, *found, *around.sides[0], *around.sides[1]], np.int64)]
        for hops in around.hops:
            table = np.array([hops.starts, hops.ends, hops.ids, hops.ids], np.int64)
            table[2] = self._types.setdefault(hops.type, len(self._types))
            self._hops.append(table)
            self.hop_count += len(hops.ids)
            met += [table[0], table[1]]
            for way, passes in enumerate(hops.passes):
                for hop_filter in (at for at, passed in enumerate(passes) if passed):
                    self._passing[2 * hop_filter + way] += hops.ids
            for key, values in zip(self._wants.keys_of("relationship"), hops.values, strict=True):
                self._cells[key].append(cells_of(table[ID], values))
        nodes = np.concatenate(met)
        limits.check_limit(int(nodes.max(initial=0)), MOST_ROWS, "node ids")
        if request.meets:
            self.met = self.met.plus(nodes)
        else:
            self.unmet = self.unmet.plus(nodes)
        self._add_nodes(around)

    def _add_nodes(self, around: Around) -> None:
        for role, members in around.members.items():
            self._members[role] += members
        ids = [node for node, _, _ in around.nodes]
        for at, key in enumerate(self._wants.keys_of("node")):
            self._cells[key].append(cells_of(ids, [values[at] for _, _, values in around.nodes]))
        counted = {node: degrees for node, degrees, _ in around.nodes if degrees}
        self.degrees |= counted
        for side, nodes in enumerate(around.sides):
            leading_nowhere = [node for node, degrees in counted.items() if not degrees[side]]
            self.fetched[side] = self.fetched[side].plus([*nodes, *leading_nowhere])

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
            graph, hop_filters, hop_tests, node_tests, sets, columns, listed_whole=tuple(self.known_sets)
        )
