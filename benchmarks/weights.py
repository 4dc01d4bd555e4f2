"""The cheapest route beside Dijkstra's search on a graph in memory, and distinct routes over parallel transfers."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import lscr_neo4j as lscr
from benchmarks.bench import Bench
from benchmarks.contest import OURS, Found, Runner, by_verdict, ours, warm_up
from benchmarks.datasets import AIR_ROUTES, LADDER_NODES, LADDERS, PARALLEL_TRANSFERS
from benchmarks.measuring import Rows, settle

CHEAPEST = "cheapest"
_SPARE = 5  # pairs, for warming up


class Pair(NamedTuple):
    source: int
    target: int
    verdict: str = "yes"
    hops: None = None

    @property
    def ends(self) -> tuple[Any, Any]:
        return lscr.node("N", id=self.source), lscr.node("N", id=self.target)


def measure_dijkstra(bench: Bench) -> Rows:
    """Between random nodes of the largest strong component. Of parallel relationships, the peers get the cheapest."""
    from scipy.sparse import csgraph, csr_array

    key, header = ("dist", "dist:long") if bench.dataset is AIR_ROUTES else ("amount", "amount:double")
    nodes, edges = bench.dataset.tables()
    edges = edges.groupby([":START_ID", ":END_ID"], as_index=False)[header].min().astype({header: float})
    ends = (edges[":START_ID"].to_numpy(np.int32), edges[":END_ID"].to_numpy(np.int32))
    matrix = csr_array((edges[header].to_numpy(), ends), (len(nodes), len(nodes)))
    components = csgraph.connected_components(matrix, connection="strong")[1]
    connected = np.flatnonzero(components == np.bincount(components).argmax())
    drawn = np.random.default_rng(0).choice(connected, (bench.size + _SPARE, 2), replace=False)
    cases = [Pair(*each) for each in drawn.tolist()]

    best = lscr.cheapest(key)
    bench.kg.warm(best=best)
    own = ours(lambda case: bench.kg.reach(*case.ends, best=best), CHEAPEST)

    def checked(case: Pair, cut_off: float) -> Found:
        found = own.ask(case, cut_off)
        assert found and found.details
        return found._replace(lengths=_cents(found.details["score"]))

    runners = [
        Runner(OURS, CHEAPEST, checked),
        _peer("SciPy", lambda case: csgraph.dijkstra(matrix, indices=case.source)[case.target]),
        _peer("rustworkx", _rustworkx(len(nodes), edges)),
    ]
    warm_up(runners, cases[:_SPARE], bench.seconds(0.5))
    settle(bench.kg)
    return by_verdict("between random nodes", cases[_SPARE:], runners, allowance=bench.seconds(40), cut_off=math.inf)


def _cents(cost: float) -> tuple[int]:
    return (round(100 * cost),)


def _peer(name: str, cost_of: Callable[[Pair], float]) -> Runner:
    return Runner(name, name, lambda case, cut_off: Found(True, lengths=_cents(cost_of(case))))


def _rustworkx(node_count: int, edges: pd.DataFrame) -> Callable[[Pair], float]:
    """It stops at the target, and is spared the walk itself."""
    import rustworkx

    graph = rustworkx.PyDiGraph()
    graph.add_nodes_from(range(node_count))
    graph.extend_from_weighted_edge_list(list(edges.itertuples(index=False, name=None)))
    return lambda case: rustworkx.digraph_dijkstra_shortest_path_lengths(graph, case.source, float, case.target)[
        case.target
    ]


def measure_distinct(bench: Bench) -> Rows:
    """Ten of the 81 routes of a ladder. The first ladder of each size is for warming up."""

    def ask(best: Any, case: Pair, cut_off: float) -> Found:
        walks = bench.kg.walks(*case.ends, distinct="nodes", best=best)
        routes = {tuple(node["id"] for node in walk.nodes) for walk in walks}
        return Found(len(routes) == 10, walks[0].hops, details={"phases": walks[0].stats.seconds})

    rows, best = [], lscr.cheapest("amount")
    bench.kg.warm(best=best)
    runners = [Runner(OURS, "ten routes", partial(ask, None)), Runner(OURS, "ten cheapest routes", partial(ask, best))]
    for size, count in enumerate(PARALLEL_TRANSFERS):
        firsts = [LADDER_NODES * (LADDERS * size + at) for at in range(LADDERS)]
        spare, *cases = (Pair(first, first + LADDER_NODES - 1) for first in firsts)
        warm_up(runners, [spare], bench.seconds(0.5))
        rows += by_verdict(f"{count:,} in parallel", cases, runners, allowance=0, cut_off=math.inf)
    return rows
