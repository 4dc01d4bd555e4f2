"""Questions about whole sets: who reaches the administrators and what stops them, and counts of paths."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import lscr_neo4j as lscr
from benchmarks.bench import Bench
from benchmarks.contest import OURS, Found, Runner, by_verdict, warm_up
from benchmarks.datasets import ADMINISTERING
from benchmarks.measuring import Rows, settle

EACH, RANKED, CUT, COUNT = "a walk from each", "ranked choke points", "the least cut", "counts"
EVERY_PATH, HOP_BY_HOP = "count(*)", "summed hop by hop"
CUT_OFF_SECONDS = 30.0
_SPARE = 2  # questions, for warming up
_LEAST_PATHS = 1_000_000

_TARGET = "MATCH (t:N {id: $t}) WITH t SKIP 0 "
_MOST_HOPS = 36


def _round_by_round(node: str, relationship: str) -> str:
    """A breadth-first search, written out. Each round keeps one walk for each node, and extends the new ones."""
    rounds = (
        "CALL { WITH n, hops, ns, rs RETURN n AS m, hops AS h, ns AS a, rs AS b, null AS r "
        f"UNION ALL WITH n, hops, ns, rs WITH * WHERE hops = {hops} "
        "MATCH (n)<-[r]-(m) RETURN m, hops + 1 AS h, ns AS a, rs AS b, r } WITH m, min([h, id(r), r, a, b]) AS best "
        "WITH m AS n, best[0] AS hops, best[2] AS r, best[3] AS ns, best[4] AS rs "
        f"WITH n, hops, CASE WHEN r IS NULL THEN ns ELSE [{node}] + ns END AS ns, "
        f"CASE WHEN r IS NULL THEN rs ELSE [{relationship}] + rs END AS rs "
        for hops in range(_MOST_HOPS)
    )
    first = f"WITH t AS n, 0 AS hops WITH n, hops, [{node}] AS ns, [] AS rs "
    return f"{_TARGET}{first}{''.join(rounds)} WHERE n:User RETURN collect([ns, rs])"


_PHRASINGS = {
    ("Cypher, only ids and types", "round by round"): _round_by_round("n.id", "type(r)"),
    ("Cypher, whole walks", "round by round"): _round_by_round("n", "r"),
    ("Cypher, whole walks", "shortestPath"): f"{_TARGET} MATCH (t)<-[*]-(u:User) WITH DISTINCT t, u SKIP 0 "
    "MATCH p = shortestPath((u)-[*]->(t)) RETURN collect([nodes(p), relationships(p)])",
}


class Asked(NamedTuple):
    node: int
    verdict: str = "yes"
    hops: None = None


def measure_access(bench: Bench) -> Rows:
    """Each question has another group of the administering departments as its target, and all users as its sources."""
    import networkx as nx

    nodes, edges = bench.dataset.tables()
    groups = np.flatnonzero(nodes[":LABEL"] == "Group")[: 40 * ADMINISTERING]
    cases = list(map(Asked, np.random.default_rng(0).permutation(groups)[: _SPARE + max(bench.size // 10, 2)].tolist()))
    network = nx.DiGraph()
    network.add_weighted_edges_from(
        edges.groupby([":START_ID", ":END_ID"]).size().reset_index().to_numpy().tolist(), "capacity"
    )
    network.add_edges_from(("users", user) for user in np.flatnonzero(nodes[":LABEL"] == "User").tolist())

    def ask(call: Callable[..., Any], case: Asked, **more: Any) -> Any:
        return call("(x:User)", lscr.node("N", id=case.node), **more)

    def lengths(hops: Iterable[int]) -> Found:
        histogram = np.bincount(list(hops))
        return Found(True, lengths=tuple(histogram.tolist()), details={"size": int(histogram.sum())})

    def cypher(text: str, case: Asked, cut_off: float) -> Found | None:
        rows = bench.session.run(text, {"t": case.node}, cut_off)
        return None if rows is None else lengths(len(types) for _, types in rows[0][0])

    def sized(size: int) -> Found:
        return Found(True, lengths=(size,), details={"size": size})

    kg = bench.kg
    contests = {
        EACH: [
            Runner(OURS, EACH, lambda case, _: lengths(walk.hops for walk in ask(kg.reach_each, case, each="source"))),
            *(Runner(*names, partial(cypher, text)) for names, text in _PHRASINGS.items()),
        ],
        RANKED: [Runner(OURS, RANKED, lambda case, _: sized(len(ask(kg.choke_points, case, each="source"))))],
        CUT: [
            Runner(OURS, CUT, lambda case, _: sized(len(ask(kg.cut, case)))),
            *(
                Runner("NetworkX", flow.__name__, partial(_least_cut, network, flow, sized))
                for flow in (nx.flow.preflow_push, nx.flow.edmonds_karp, nx.flow.boykov_kolmogorov)
            ),
        ],
    }
    rows = []
    for row, runners in contests.items():
        for runner in runners[: 3 if row == EACH else 1]:  # the others take too long for warming up to matter
            for case in cases[:_SPARE]:
                runner.ask(case, CUT_OFF_SECONDS)
        settle(kg)
        rows += by_verdict(row, cases[_SPARE:], runners, allowance=bench.seconds(40), cut_off=CUT_OFF_SECONDS)
    return rows


def _least_cut(network: Any, flow: Any, sized: Callable[[int], Found], case: Asked, cut_off: float) -> Found:
    import networkx as nx

    return sized(nx.minimum_cut(network, "users", case.node, flow_func=flow)[0])


def measure_counts(bench: Bench) -> Rows:
    """For each node that four hops lead to, the number of such walks, from random nodes that have a million or more."""
    from scipy.sparse import csr_array

    nodes, edges = bench.dataset.tables()
    out = csr_array((np.ones(len(edges)), (edges[":START_ID"], edges[":END_ID"])), (len(nodes),) * 2)
    rows = []
    for direction, head, hop in (("out", ">", out), ("both", "", out + out.T)):
        has_many = np.flatnonzero(hop @ (hop @ (hop @ hop.sum(axis=1))) >= _LEAST_PATHS)
        drawn = np.random.default_rng(0).permutation(has_many)[: _SPARE + max(bench.size // 5, 2)]
        cases = list(map(Asked, drawn.tolist()))
        # In one pattern a relationship could not come twice, so each hop has a clause.
        hops = [f"MATCH (n{at})--{head}(n{at + 1}) " for at in range(4)]
        start = "MATCH (n0:N {id: $s}) WITH n0, 1 AS walks "
        summed = "".join(f"{each} WITH n{at}, sum(walks) AS walks " for at, each in enumerate(hops, 1))
        texts = {EVERY_PATH: f"{start}{''.join(hops)} WITH n4, count(*) AS walks ", HOP_BY_HOP: start + summed}
        runners = [Runner(OURS, COUNT, partial(_our_counts, bench, direction))]
        runners += [Runner(name, name, partial(_cyphers_counts, bench, text)) for name, text in texts.items()]
        warm_up(runners, cases[:_SPARE], bench.seconds(2))
        rows += by_verdict(direction, cases[_SPARE:], runners, allowance=bench.seconds(40), cut_off=CUT_OFF_SECONDS)
    return rows


def _our_counts(bench: Bench, direction: str, case: Asked, cut_off: float) -> Found:
    options = {"direction": direction, "min_hops": 4, "max_hops": 4, "properties": ["id"]}
    table = bench.kg.reachable(lscr.node("N", id=case.node), count=True, **options)
    return _counted(table["walks"].to_numpy())


def _cyphers_counts(bench: Bench, text: str, case: Asked, cut_off: float) -> Found | None:
    rows = bench.session.run(text + "RETURN collect(n4.id), collect(walks)", {"s": case.node}, cut_off)
    return None if rows is None else _counted(np.array(rows[0][1]))


def _counted(walks: Any) -> Found:
    return Found(True, lengths=(len(walks), int(walks.sum()), int(walks.max())), details={"size": int(walks.sum())})
