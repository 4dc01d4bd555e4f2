"""Making the state graph of a question. With targets, a guide keeps out the states that lead to none."""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from lscr_neo4j import limits
from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.graph.snapshot import Snapshot
from lscr_neo4j.search.kernel.racing import grow_alone
from lscr_neo4j.search.kernel.state import NO_ENTITY
from lscr_neo4j.search.kernel.unfolding import Move, Unfolding, unfold
from lscr_neo4j.search.kernel.workspace import NO_IDS, Workspace
from lscr_neo4j.search.outcome import NO_WALK
from lscr_neo4j.search.rules import Rules
from lscr_neo4j.search.states.graph import StateGraph
from lscr_neo4j.search.states.scoring import within_ceiling
from lscr_neo4j.search.structs import dtype_of
from lscr_neo4j.search.walks.sweep import WALKER, Guide, are_complete, between, find_guide, hops_to_go, start
from lscr_neo4j.search.weights import Number

FIRST_MOVES = 1 << 14


def valid_states(
    graph: Snapshot, rules: Rules, sources: Ids, targets: Ids | None, *, has_junctions: bool = True
) -> StateGraph:
    """Under every rule but `simple`. With no `targets`, a walk may end anywhere."""
    if rules.ceiling is None:
        return state_graph(graph, rules, sources, targets, has_junctions=has_junctions)
    near = within_reach(graph, rules, sources, targets, rules.ceiling)
    return within_ceiling(state_graph(near, rules, sources, targets, has_junctions=has_junctions), rules)


def state_graph(
    graph: Snapshot,
    rules: Rules,
    sources: Ids,
    targets: Ids | None,
    *,
    has_junctions: bool = True,
    counts_hops: bool = True,
) -> StateGraph:
    """It takes no account of a ceiling. Unless it `counts_hops`, it may also have walks past `max_hops`."""

    def build(space: Workspace) -> StateGraph:
        most = rules.header.max_hops
        guide = None if targets is None else find_guide(space, most, most)
        start(space, WALKER, guide is not None and guide.walks_backward)
        seeds = np.arange(len(space.arrivals_of(WALKER)))
        counted = most if counts_hops and rules.max_hops is not None else rules.min_hops
        moves = _moves(space, guide, counted, has_junctions)
        states = space.arrivals_of(WALKER)
        if guide:
            to_go = hops_to_go(space, guide)
            seeds, may_end = seeds[to_go[seeds] != NO_WALK], to_go == 0
        else:
            may_end = are_complete(rules, states)
        built = _with_ports(states, moves, seeds, np.flatnonzero(may_end & (states["event"] >= NO_ENTITY)))
        return built.reversed() if guide and guide.walks_backward else built

    return between(graph, rules, sources, NO_IDS if targets is None else targets, build)


def within_reach(graph: Snapshot, rules: Rules, sources: Ids, targets: Ids | None, worst: Number) -> Snapshot:
    """A part of the graph that has every walk of such a weight. Each node of one is within half of that from an end."""
    assert rules.ranking
    radius = worst if targets is None else rules.ranking.half_of(worst)
    bounded = rules.but(ranking=replace(rules.ranking, ceiling=radius))

    def reached(backward: bool, space: Workspace) -> Ids:
        return grow_alone(space, bounded, backward, None).arrivals["node"].astype(np.int64)

    ends, sides = (sources, NO_IDS if targets is None else targets), [False] if targets is None else [False, True]
    nodes = [between(graph, bounded, *ends, partial(reached, backward)) for backward in sides]
    return graph.among(np.unique(np.concatenate(nodes)))


def _moves(space: Workspace, guide: Guide | None, counted_hops: int, has_junctions: bool) -> NDArray[np.void]:
    memory = np.zeros(1, dtype_of(Unfolding))
    unfolding, pages, count = memory[0], [], 0
    unfolding["counted_hops"], unfolding["has_junctions"] = counted_hops, has_junctions
    if guide:
        unfolding["guide"], space.search["bound"] = space.addresses[guide.ball], guide.bound
    room, is_done = FIRST_MOVES, False
    while not is_done:
        page = np.empty(room, dtype_of(Move))
        buckets = np.zeros(1 << (int(space.search[WALKER]["count"]) + room // 2).bit_length(), np.int32)
        unfolding["moves"], unfolding["move_count"], unfolding["move_room"] = page.ctypes.data, 0, room
        unfolding["buckets"], unfolding["mask"] = buckets.ctypes.data, len(buckets) - 1
        is_done = unfold(space.address, memory.ctypes.data)
        space.check()
        pages.append(page[: unfolding["move_count"]])
        count += len(pages[-1])
        limits.check_limit(count, limits.MOVES, "moves between the states of these walks")
        room *= 2 if room < limits.MOVES // 8 or not len(pages[-1]) else 1
    return np.concatenate([page.view(np.uint8) for page in pages]).view(dtype_of(Move))


def _with_ports(states: NDArray[np.void], moves: NDArray[np.void], seeds: Ids, lasts: Ids) -> StateGraph:
    """The states come after `start` and `end`, and then the ports of the two sides."""
    nodes = states["node"].astype(np.int64)
    targets, target_of = np.unique(nodes[lasts], return_inverse=True)
    ports = 2 + len(states) + np.arange(len(seeds) + len(targets))
    first_ports, last_ports = ports[: len(seeds)], ports[len(seeds) :]
    tails = [np.zeros_like(seeds), first_ports, lasts + 2, last_ports]
    heads = [first_ports, seeds + 2, last_ports[target_of], np.ones_like(last_ports)]
    padding, port_count = (0, sum(map(len, tails))), len(ports)
    events = np.pad(states["event"], (2, port_count), constant_values=NO_ENTITY)
    return StateGraph(
        nodes=np.concatenate(([NO_ENTITY] * 2, nodes, nodes[seeds], targets)),
        events=events,
        is_visit=np.pad(states["event"] >= NO_ENTITY, (2, port_count)),
        tails=np.concatenate([moves["tail"] + 1, *tails], dtype=np.int32),  # arrivals are numbered from 1
        heads=np.concatenate([moves["head"] + 1, *heads], dtype=np.int32),
        relationships=np.pad(moves["relationship"], padding, constant_values=NO_ENTITY),
        types=np.pad(moves["type"], padding),
        ways=np.pad(moves["way"], padding),
    )
