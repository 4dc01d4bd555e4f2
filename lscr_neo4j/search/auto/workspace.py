"""Working memory, reused between searches so that none pays for the size of the graph."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from lscr_neo4j import limits
from lscr_neo4j.budget import current_budget
from lscr_neo4j.errors import LimitError, LscrError
from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.graph.kernel import kernel, subkernel
from lscr_neo4j.graph.snapshot import NODE, Snapshot
from lscr_neo4j.search.auto.ball import clear
from lscr_neo4j.search.auto.event_tree import Entry
from lscr_neo4j.search.auto.state import OUT_OF_ROOM, TOO_MUCH_WORK, Label, Rows, Search, Step, search_at
from lscr_neo4j.search.outcome import Walk
from lscr_neo4j.search.rules import ALWAYS, NEVER, Rules
from lscr_neo4j.search.spares import Spares, with_headroom
from lscr_neo4j.search.structs import dtype_of, pointer_to

T = TypeVar("T")

FIRST_ROOM = 1 << 18
BALLS = ("forward", "backward", "third", "fourth")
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


class Workspace:
    """A `Search` struct and the arrays that it points to. The system maps their pages only when first touched."""

    def __init__(self, nodes: int, room: int) -> None:
        self.nodes, self.room = nodes, room
        memory = np.zeros(1, dtype_of(Search))
        self.search, self.bytes, self.address = memory[0], memory.view(np.uint8).data, memory.ctypes.data
        self.labels = {ball: np.empty(room, dtype_of(Label)) for ball in BALLS}
        self.steps = np.empty((room, len(Step.__annotations__)), np.int64)
        self.chosen = np.empty(nodes, np.int32)
        self._arrays = []
        fields = dtype_of(Search).fields
        assert fields
        self.addresses = {ball: self.address + fields[ball][1] for ball in BALLS}
        for ball in BALLS:
            arrays: dict[str, NDArray[Any]] = {
                "labels": self.labels[ball],
                "newest": np.empty(nodes, np.int32),
                "reached": np.zeros(nodes, np.uint8),
                "entries": np.empty(room, dtype_of(Entry)),
            }
            self._arrays.append(arrays)
            for name, array in arrays.items():
                self.search[ball][name] = array.ctypes.data
        self._ways = np.zeros(256, np.uint8)
        pointed_to: dict[str, NDArray[Any]] = {
            "log": self.labels["fourth"],
            "steps": self.steps,
            "chosen": self.chosen,
            "ways": self._ways,
        }
        for name, array in pointed_to.items():
            self.search[name] = array.ctypes.data
        self.search["room"] = room
        _clear_all(self.address)

    def check(self) -> None:
        """Call after every kernel: what one leaves after a fault means nothing."""
        fault = self.search["fault"]
        if fault == OUT_OF_ROOM:
            raise _OutOfRoomError
        if fault == TOO_MUCH_WORK:
            Effort().spend(limits.SIMPLE_STEPS + 1)
        current_budget().check()

    def labels_of(self, ball: str) -> NDArray[np.void]:
        return self.labels[ball][1 : self.search[ball]["count"]]

    def walk_at(self, first: int, hops: int) -> Walk:
        nodes, relationships, ways, _, node_serves, hop_serves = self.steps[first : first + hops + 1].T.tolist()
        forward = [not way for way in ways[1:]]
        return Walk(nodes, relationships[1:], forward, _positions(node_serves), _positions(hop_serves[1:]))


def _positions(counts: list[int]) -> tuple[int, ...]:
    return tuple(at for at, count in enumerate(counts) if count for _ in range(count)) if any(counts) else ()


def with_workspace(
    graph: Snapshot, rules: Rules, ends: Ids, work: Callable[[Workspace], T], effort: Effort | None = None
) -> T:
    """Run `work` on a clean workspace, and again on a larger one if it runs out of room."""
    if rules.gates.shape[2] < len(graph.type_names):
        raise ValueError("The gates must have a test for each type of the graph.")
    base, places = graph.base, NO_IDS
    nodes = max(graph.node_count, _highest(ends) + 1)  # an end with no relationship may lie past the last row
    if nodes > _DENSE_FRAGMENT and not base.node_count:
        places = np.unique(np.concatenate((graph.added_outgoing[NODE], graph.added_incoming[NODE], ends)))
        nodes = len(places)
    space = _spares.take()
    if space is None or space.nodes < nodes:
        space = Workspace(with_headroom(nodes), max(FIRST_ROOM, nodes))
    windows = _NO_WINDOWS if rules.windows is None else np.ascontiguousarray(rules.windows, np.float64)
    while True:
        space.bytes[: len(rules.packed_header)] = rules.packed_header
        _bind(
            *(space.address, *base.outgoing, graph.added_outgoing, *base.incoming, graph.added_incoming),
            *(graph.hidden.packed, places, nodes, ends, rules.lists, rules.gates, windows, rules.tests.table),
            *(stop := current_budget().stop, effort.left if effort else 2**62),
        )
        try:
            result = work(space)
            steps = int(space.search["work"]) if effort else 0
        except _OutOfRoomError:
            most = max(limits.SEARCH_STATES, 4 * nodes)
            limits.check_limit(space.room + 1, most, "states in one search")
            space = Workspace(space.nodes, min(4 * space.room, most))
            continue
        except LscrError:
            _release(space)
            raise
        _release(space)
        del stop  # kernels read it until here
        if effort:
            effort.spend(steps)
        return result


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
    for ball in (search.forward, search.backward, search.third, search.fourth):
        clear(search, ball)


@subkernel
def _bind_rows(
    rows: Rows,
    offsets: NDArray[np.int32],
    neighbours: NDArray[np.int32],
    types: NDArray[np.uint16],
    ids: Ids,
    added: Ids,
) -> None:
    rows.offsets, rows.neighbours = pointer_to(offsets), pointer_to(neighbours)
    rows.types, rows.ids = pointer_to(types), pointer_to(ids)
    rows.added, rows.added_count = pointer_to(added), added.shape[1]


@kernel
def _bind(
    address: int,
    out_offsets: NDArray[np.int32],
    out_neighbours: NDArray[np.int32],
    out_types: NDArray[np.uint16],
    out_ids: Ids,
    out_added: Ids,
    in_offsets: NDArray[np.int32],
    in_neighbours: NDArray[np.int32],
    in_types: NDArray[np.uint16],
    in_ids: Ids,
    in_added: Ids,
    hidden: Ids,
    places: Ids,
    node_count: int,
    ends: Ids,
    lists: Ids,
    gates: NDArray[np.int32],
    windows: NDArray[np.float64],
    tests: Ids,
    stop: NDArray[np.uint8],
    most_work: int,
) -> None:
    """Point the search at one question's arrays."""
    search = search_at(address, 0)
    rules = search.rules
    _bind_rows(search.outgoing, out_offsets, out_neighbours, out_types, out_ids, out_added)
    _bind_rows(search.incoming, in_offsets, in_neighbours, in_types, in_ids, in_added)
    search.row_count, search.node_count = len(out_offsets) - 1, node_count
    search.hidden, search.hidden_words, search.has_hidden = pointer_to(hidden), len(hidden), hidden[1] > 0
    search.places, search.place_count, search.ends = pointer_to(places), len(places), pointer_to(ends)
    search.gates, search.windows = pointer_to(gates), pointer_to(windows)
    search.tests, search.test_words = pointer_to(tests), len(tests)
    search.stop, search.most_work = pointer_to(stop), most_work
    search.visited = search.work = search.fault = search.step_count = search.log_count = 0
    search.chosen_count = -1

    at = 3 * rules.stage_count
    search.stages, search.waypoints = pointer_to(lists), pointer_to(lists[at:])
    at += 3 * rules.waypoint_count
    search.distinct = pointer_to(lists[at:])
    at += rules.distinct_count
    search.banned_nodes = pointer_to(lists[at:])
    search.banned_relationships = pointer_to(lists[at + rules.banned_node_count :])

    search.any_way, search.is_costly = 0, not rules.by_layer
    for stage in range(rules.stage_count):
        search.ways[stage] = 0
        for way in range(2):
            for code in range(rules.type_count):
                test = gates[lists[3 * stage], way, code]
                search.ways[stage] |= (test != NEVER) << way
                search.is_costly |= test > ALWAYS
        search.any_way |= search.ways[stage]
