from random import Random

import numpy as np
import pytest

from lscr_neo4j.budget import Budget
from lscr_neo4j.errors import CancelledError
from lscr_neo4j.graph.id_set import IdSet
from lscr_neo4j.graph.snapshot import Snapshot
from lscr_neo4j.search.auto import scratch
from lscr_neo4j.search.auto.ball import COUNT, Ball, Search, frontier_cost
from lscr_neo4j.search.auto.meeting import Patience
from lscr_neo4j.search.auto.pairs import Groups, fewest_hops, shortest_walk
from lscr_neo4j.search.auto.sweeps import reachable, waypoints_on_walks
from lscr_neo4j.search.spares import Spares
from tests.support import arrays, oracle
from tests.support.arrays import ids
from tests.support.oracle import Case, Edge

STRATEGIES = pytest.mark.parametrize(
    "patience", [Patience(), Patience(0, 0.0, 0.0), Patience(6, 0.0, 0.0)], ids=["ends", "waypoints", "both"]
)


def snapshot(case):
    return Snapshot.of(arrays.adjacency(case.edges))


def agrees(case, graph, patience=Patience(), shortest=True):  # noqa: B008
    rules = arrays.rules(case, shortest=shortest)
    walk, _, dead_end = shortest_walk(graph, rules, ids(case.sources), ids(case.targets), patience)
    expected = oracle.fewest_hops(case)
    assert (walk is None) == (expected is None), case
    if walk:
        oracle.check_witness(case, *walk)
        assert not shortest or len(walk.relationships) == expected, case
    if dead_end:
        anywhere = case.but(**{"targets" if dead_end == "source" else "sources": frozenset(case.nodes)})
        assert oracle.fewest_hops(anywhere, case.waypoint_sets()) is None
    return walk is not None


@STRATEGIES
@pytest.mark.parametrize("shortest", [True, False])
def test_verdict_hops_and_witness_agree_with_the_oracle(patience, shortest):
    cases = [oracle.random_case(Random(seed), most_nodes=10 if seed % 4 else 40) for seed in range(5000)]
    yeses = sum(agrees(case, snapshot(case), patience, shortest) for case in cases)
    assert 1000 < yeses < 4000


def test_changes_beside_the_adjacency_are_searched_like_the_rest():
    for seed in range(1500):
        random = Random(seed)
        case = oracle.random_case(random)
        current = {edge.id: edge for edge in case.edges}
        graph = Snapshot.of(
            arrays.adjacency(oracle.random_edges(random, range(5), 8, first_id=min(current, default=0)))
        )
        touched = list({*current, *graph.base.outgoing.ids.tolist()})
        random.shuffle(touched)
        for batch in (touched[:5], touched[3:]):
            graph = graph.changed(batch, [current[each][:4] for each in batch if each in current])
        agrees(case, graph)
        agrees(case, Snapshot.of(graph.folded))


@STRATEGIES
def test_pairs_that_share_an_end_get_the_same_answers_as_alone(patience):
    for seed in range(500):
        random = Random(seed)
        case = oracle.random_case(random, most_nodes=14)
        groups = [{node} for node in case.nodes] + [case.sources, case.targets]
        pairs = [(random.randrange(len(groups)), random.randrange(len(groups))) for _ in range(30)]
        pairs.sort(key=lambda pair: pair[seed % 2])
        hops = fewest_hops(snapshot(case), arrays.rules(case), Groups.of(groups), *np.array(pairs).T, patience)
        expected = [oracle.fewest_hops(case.but(sources=groups[a], targets=groups[b])) for a, b in pairs]
        assert hops.tolist() == [-1 if each is None else each for each in expected], case


def test_sweeps_find_every_target_and_every_waypoint():
    for seed in range(2500):
        case = oracle.random_case(Random(seed))
        graph, rules, sources = snapshot(case), arrays.rules(case), ids(case.sources)
        sets = [IdSet(ids(each)) for each in case.via]
        assert set(reachable(graph, rules, sources, sets)) == oracle.reachable(case), case
        assert set(waypoints_on_walks(graph, rules, sources, ids(case.targets))) == oracle.waypoints(case), case


def question(edges, source, target, **options):
    edges = tuple(Edge(number, *edge) for number, edge in enumerate(edges))
    nodes = tuple({node for edge in edges for node in edge[1:3]})
    return Case(nodes, edges, frozenset([source]), frozenset([target]), (("A", "out", None),), **options)


def test_an_earlier_arrival_by_a_longer_walk_is_not_lost():
    edges = [(0, 2, "A", 5), (0, 1, "A", 1), (1, 2, "A", 2), (2, 3, "A", 3), (2, 4, "A", 6)]
    case = question(edges, 0, 3, timed=True)
    assert agrees(case, snapshot(case))
    assert agrees(case.but(targets={4}, max_hops=2), snapshot(case))
    assert not agrees(case.but(max_hops=2), snapshot(case))


def test_a_hub_with_long_runs_of_barred_types_loses_no_neighbour():
    edges = [(0, 1 + number, "ABC"[number % 3]) for number in range(600)]
    for name in "ABC":
        case = question(edges, 0, 0).but(allowed=((name, "out", None),))
        found = reachable(snapshot(case), arrays.rules(case), ids([0]), [])
        assert set(found) == {0} | {end for _, end, kind in edges if kind == name}


def test_a_long_chain_needs_no_recursion_and_outgrows_its_first_scratch_space(monkeypatch):
    monkeypatch.setattr(scratch, "FIRST_LABELS", 4)
    monkeypatch.setattr(scratch, "_spares", Spares())
    case = question([(node, node + 1, "A") for node in range(50_000)], 0, 50_000, via=({25_000},))
    assert agrees(case, snapshot(case))


def test_a_search_near_its_source_visits_little_of_a_large_graph():
    case = question([(node, node + 1, "A") for node in range(50_000)], 10, 13, via=({11},))
    assert shortest_walk(snapshot(case), arrays.rules(case), ids([10]), ids([13])).visited <= 6


def test_a_frontier_is_read_once_however_often_its_cost_is_asked():
    case = question([(node, other, "A") for node in range(4) for other in range(3)], 0, 1)
    search = Search(snapshot(case).rows, arrays.rules(case), *[None] * 4)
    ball = Ball.empty(4, 5)
    ball.labels["node"][1:], ball.state[COUNT] = range(4), 5
    ball = ball._replace(labels=ball.labels.view(np.recarray))
    assert frontier_cost(search, ball, 8) == 4 + 2 * 3
    ball.labels["node"][1:3] = 1_000  # would count as nodes with no relationships, if they were read again
    assert frontier_cost(search, ball, np.inf) == 4 + 4 * 3


def test_a_cancelled_search_is_an_error_and_never_a_no():
    case = question([(0, 1, "A"), (1, 2, "A")], 0, 2)
    budget = Budget()
    budget.cancel()
    with pytest.raises(CancelledError):
        budget.run(lambda: agrees(case, snapshot(case)))
    assert agrees(case, snapshot(case))
