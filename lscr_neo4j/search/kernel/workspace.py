"""Working memory, reused between searches so that none pays for the size of the graph."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from lscr_neo4j import limits
from lscr_neo4j.cancelling import OverBudgetError, current_scope
from lscr_neo4j.errors import LimitError, LscrError
from lscr_neo4j.graph.addresses import start_of
from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.graph.kernel import kernel, subkernel
from lscr_neo4j.graph.snapshot import NODE, Snapshot
from lscr_neo4j.search.kernel.ball import clear
from lscr_neo4j.search.kernel.event_tree import TreeEntry
from lscr_neo4j.search.kernel.further import bind_further
from lscr_neo4j.search.kernel.state import (
    BAD_WEIGHT,
    OUT_OF_ROOM,
    TOO_MUCH_WORK,
    Arrival,
    SearchState,
    SnapshotRows,
    WalkStep,
    search_at,
    stage_at,
)
from lscr_neo4j.search.outcome import Walk
from lscr_neo4j.search.rules import ALWAYS, NEVER, Rules
from lscr_neo4j.search.spares import Spares, with_headroom
from lscr_neo4j.search.structs import dtype_of, pointer_to

T = TypeVar("T")
_Direction = tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.uint16], Ids, Ids]  # a Csr, and what was added

FIRST_ROOM = 1 << 18
BALLS = ("forward", "backward", "to_waypoint", "from_waypoint")
NO_IDS: Ids = np.empty(0, np.int64)
_NO_WINDOWS = np.empty((0, 2, 0, 2))
_DENSE_FRAGMENT = 1 << 16  # a fragment with higher node ids than this is numbered afresh
_spares: Spares["Workspace"] = Spares()


class Effort:
    """The work that a question may still do for `simple`, over all its searches."""

    def __init__(self) -> None:
        self.left = limits.SIMPLE_STEPS

    def spend(self, steps: int) -> None:
        self.left -= steps
        if self.left < 0:
            raise LimitError(
                f"Too much work for simple=True: the limit is {limits.SIMPLE_STEPS:,} steps. "
                "Narrow the question, as with max_hops, or leave simple out."
            )


class _OutOfRoomError(Exception):
    pass


class _OutOfStepsError(Exception):
    pass


class _BadWeightError(Exception):
    pass


class Workspace:
    """A `SearchState` struct and the arrays that it points to. The system maps their pages only when first touched."""

    def __init__(self, nodes: int, room: int) -> None:
        self.nodes, self.room = nodes, room
        memory = np.zeros(1, dtype_of(SearchState))
        self.search, self.bytes, self.address = memory[0], memory.view(np.uint8).data, memory.ctypes.data
        self.arrivals = {ball: np.empty(room, dtype_of(Arrival)) for ball in BALLS}
        self.steps = np.empty((room, len(WalkStep.__annotations__)), np.int64)
        self.log = self.arrivals["from_waypoint"]  # no question uses both
        self.to_go = np.empty(room, np.int32)
        fields = dtype_of(SearchState).fields
        assert fields
        self.addresses = {ball: self.address + fields[ball][1] for ball in BALLS}
        self._kept: list[NDArray[Any]] = []
        self.further: object = None  # what the search points to for one question
        for ball, arrivals in self.arrivals.items():
            self._point(self.search[ball], arrivals=arrivals, entries=np.empty(room, dtype_of(TreeEntry)))
            self._point(self.search[ball], newest=np.empty(nodes, np.int32), reached=np.zeros(nodes, np.uint8))
        self._point(self.search, log=self.log, to_go=self.to_go, steps=self.steps)
        self._point(self.search, chosen=np.empty(nodes, np.int32), ways=np.zeros(256, np.uint8))
        self.search["room"], self.search["address"] = room, self.address
        _clear_all(self.address)

    def _point(self, struct: np.void, **arrays: NDArray[Any]) -> None:
        for name, array in arrays.items():
            struct[name] = array.ctypes.data
            self._kept.append(array)

    def check(self) -> None:
        """Call after every kernel: what one leaves after a fault means nothing."""
        fault = self.search["fault"]
        if fault == OUT_OF_ROOM:
            raise _OutOfRoomError
        if fault == TOO_MUCH_WORK:
            raise _OutOfStepsError
        if fault == BAD_WEIGHT:
            raise _BadWeightError
        current_scope().check()

    def arrivals_of(self, ball: str) -> NDArray[np.void]:
        return self.arrivals[ball][1 : self.search[ball]["count"]]

    def walk_at(self, first: int, hops: int) -> Walk:
        nodes, relationships, ways, _, node_serves, hop_serves = self.steps[first : first + hops + 1].T.tolist()
        forward = [not way for way in ways[1:]]
        return Walk(nodes, relationships[1:], forward, _positions(node_serves), _positions(hop_serves[1:]))


def _positions(counts: list[int]) -> tuple[int, ...]:
    return tuple(at for at, count in enumerate(counts) if count for _ in range(count)) if any(counts) else ()


def with_workspace(
    graph: Snapshot, rules: Rules, ends: Ids, work: Callable[[Workspace], T], effort: Effort | None = None
) -> T:
    """Run `work` on a clean workspace.

    It starts again if it runs out of room, or has cost as much as it would to list the nodes that some test needs.
    """
    if rules.hop_filters.shape[2] < len(graph.type_names):
        raise ValueError("The hop filters must have a test for each type of the graph.")
    base, places = graph.base, NO_IDS
    nodes = max(graph.node_count, _highest(ends) + 1)  # an end with no relationship may lie past the last row
    if nodes > _DENSE_FRAGMENT and not base.node_count:
        places = np.unique(np.concatenate((graph.added_outgoing[NODE], graph.added_incoming[NODE], ends)))
        nodes = len(places)
    space = _spares.take()
    if space is None or space.nodes < nodes:
        space = Workspace(with_headroom(nodes), max(FIRST_ROOM, nodes))
    windows = _NO_WINDOWS if rules.windows is None else np.ascontiguousarray(rules.windows, np.float64)
    outgoing, incoming = (*base.outgoing, graph.added_outgoing), (*base.incoming, graph.added_incoming)
    scope = current_scope()  # held here for as long as kernels read its flag
    weights = rules.weights
    try:
        while True:
            most = min(effort.left if effort else 2**62, scope.most_steps - scope.steps, rules.tests.price_of_listing)
            space.bytes[: len(rules.packed_header)] = rules.packed_header
            _bind(
                space.address, outgoing, incoming, graph.hidden.packed, places, nodes, ends,
                rules.lists, rules.hop_filters, windows, rules.tests.table, scope.stop, int(most),
            )  # fmt: skip
            if rules.ranking or rules.event_columns or rules.header.has_min_gap:
                space.further = bind_further(space.search, rules)
            try:
                result = work(space)
                _spend(space, effort)
                if weights and (code := int(space.search["unweighted"])) >= 0:
                    weights.note_missing(code)
                break
            except _BadWeightError:
                assert weights
                raise weights.refusal(int(space.search["bad_type"]), int(space.search["bad_relationship"])) from None
            except _OutOfRoomError:
                states = max(limits.SEARCH_STATES, 4 * nodes)
                limits.check_limit(space.room + 1, states, "states in one search")
                space = Workspace(space.nodes, min(4 * space.room, states))
            except _OutOfStepsError:
                _spend(space, effort)  # which raises, unless it was the price of listing that ran out
                _clear_all(space.address)
                rules.tests.list_more()
    except (LscrError, OverBudgetError):
        _release(space)
        raise
    _release(space)
    return result


def _spend(space: Workspace, effort: Effort | None) -> None:
    steps = int(space.search["work"])
    if effort:
        effort.spend(steps)
    current_scope().spend(steps)


def _release(space: Workspace) -> None:
    _clear_all(space.address)
    _spares.give(space)


@kernel
def _highest(ids: Ids) -> int:
    highest = 0
    for at in range(len(ids)):
        highest = max(highest, ids[at])
    return highest


@kernel
def _clear_all(address: int) -> None:
    search = search_at(address, 0)
    for ball in (search.forward, search.backward, search.to_waypoint, search.from_waypoint):
        clear(search, ball)


@subkernel
def _bind_rows(rows: SnapshotRows, arrays: _Direction) -> None:
    offsets, neighbours, types, ids, added = arrays
    rows.offsets, rows.neighbours = pointer_to(offsets), pointer_to(neighbours)
    rows.types, rows.ids = pointer_to(types), pointer_to(ids)
    rows.added, rows.added_count = pointer_to(added), added.shape[1]


@kernel
def _bind(
    address: int,
    outgoing: _Direction,
    incoming: _Direction,
    hidden: Ids,
    places: Ids,
    node_count: int,
    ends: Ids,
    lists: Ids,
    hop_filters: NDArray[np.int32],
    windows: NDArray[np.float64],
    tests: Ids,
    stop: NDArray[np.uint8],
    most_work: int,
) -> None:
    """Point the search at one question's arrays."""
    search = search_at(address, 0)
    rules = search.rules
    _bind_rows(search.outgoing, outgoing)
    _bind_rows(search.incoming, incoming)
    search.row_count, search.node_count = len(outgoing[0]) - 1, node_count
    search.hidden, search.has_hidden = start_of(hidden), hidden[1] > 0
    search.places, search.place_count, search.ends = pointer_to(places), len(places), pointer_to(ends)
    search.hop_filters, search.windows = pointer_to(hop_filters), pointer_to(windows)
    search.tests, search.test_words = pointer_to(tests), len(tests)
    search.stop, search.most_work = pointer_to(stop), most_work
    search.visited = search.work = search.fault = search.step_count = search.log_count = 0
    search.chosen_count = search.unweighted = -1

    at = 3 * rules.stage_count
    search.stages, search.waypoints = start_of(lists), start_of(lists[at:])
    at += 3 * rules.waypoint_count
    search.successions = pointer_to(lists[at:])
    at += rules.stage_count * rules.stage_count
    search.distinct = pointer_to(lists[at:])
    at += rules.distinct_count
    search.banned_nodes = pointer_to(lists[at:])
    search.banned_relationships = pointer_to(lists[at + rules.banned_node_count :])

    search.any_way, search.is_costly = 0, rules.weighs or not rules.by_layer
    for stage in range(rules.stage_count):
        search.ways[stage] = 0
        for way in range(2):
            for code in range(rules.type_count):
                test = hop_filters[stage_at(search.stages, stage).hop_filter, way, code]
                search.ways[stage] |= (test != NEVER) << way
                search.is_costly |= test > ALWAYS
        search.any_way |= search.ways[stage]
