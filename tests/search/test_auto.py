"""The search on arrays, held to the oracle under every mix of options."""

from random import Random

import numpy as np
import pytest

from lscr_neo4j.cancelling import CancelScope
from lscr_neo4j.errors import CancelledError
from lscr_neo4j.graph.snapshot import Snapshot
from lscr_neo4j.search.kernel import meeting, workspace
from lscr_neo4j.search.spares import Spares
from lscr_neo4j.search.walks.all_walks import waypoints_on_walks
from lscr_neo4j.search.walks.one_end import explored, reachable
from lscr_neo4j.search.walks.pairs import Groups, fewest_hops, shortest_walk, walks_of_pairs
from tests.support import arrays, oracle
from tests.support.arrays import ends, ids, snapshot
from tests.support.oracle import TYPES
from tests.support.walks import agrees, check_walk, question


@pytest.fixture(params=[None, 0.0, 6.0], ids=["ends", "waypoints", "both"])
def strategy(request, monkeypatch):
    if request.param is not None:
        monkeypatch.setattr(meeting, "HEAD_START", request.param)
        monkeypatch.setattr(meeting, "FOR_EACH_WAYPOINT", 0.0)
        monkeypatch.setattr(meeting, "FOR_EACH_IF_ANY_WALK", 0.0)


def any_case(seed):
    return oracle.random_trail_case(Random(seed)) if seed % 3 else oracle.random_case(Random(seed))


def test_the_two_oracles_agree():
    for seed in range(600):
        case = oracle.random_trail_case(Random(seed), most_nodes=5, edges_for_each=3).but(simple=False, max_hops=4)
        assert oracle.fewest_hops(case) == next((len(edges) for _, edges in oracle.walks(case)), None), case
        assert oracle.on_walks(case) == oracle.on_listed_walks(case), case


def test_every_mix_of_options_agrees_with_the_oracle():
    yeses = sum(agrees(oracle.random_trail_case(Random(seed)), shortest=seed % 5 > 0) for seed in range(5000))
    assert 1000 < yeses < 4000


def test_growing_from_the_waypoints_agrees_with_the_oracle(strategy):
    yeses = 0
    for seed in range(1500):
        random = Random(seed)
        case = oracle.random_trail_case(random, most_nodes=10 if seed % 4 else 30, edges_for_each=7)
        via = (frozenset(random.sample(case.nodes, min(len(case.nodes), 3))),)
        case = case.but(via=via, sequence=(), min_hops=0, simple=False, max_gap=None, ratio=None)
        yeses += agrees(case, shortest=seed % 5 > 0)
    assert 300 < yeses < 1200


def test_long_rows_agree_with_the_oracle():
    yeses = 0
    for seed in range(300):
        random = Random(seed)
        case = oracle.random_trail_case(random, most_nodes=12)
        hubs = case.nodes[:2]
        edges = [
            oracle.Edge(
                number, *random.sample([random.choice(hubs), random.choice(case.nodes)], 2), "AAAB"[number % 4]
            )._replace(at=None if number % 50 == 0 else random.randrange(40), amount=random.randrange(12))
            for number in range(160)
        ]
        case = case.but(edges=tuple(edges), simple=False, window=case.window and (10, 25), min_hops=2 * case.min_hops)
        case = case.but(via=(), via_endpoints=True) if seed % 2 else case
        yeses += agrees(case)
        if case.via_endpoints:
            expected = {}
            for state, hops in sorted(oracle.States(case).complete.items(), key=lambda item: -item[1]):
                expected[state[0]] = hops
            found = reachable(snapshot(case), arrays.rules(case), ids(case.sources))
            assert dict(zip(*found, strict=True)) == expected, case
    assert 60 < yeses < 270


def test_changes_beside_the_adjacency_are_searched_like_the_rest():
    for seed in range(600):
        random = Random(seed)
        case = oracle.random_trail_case(random, most_nodes=4, edges_for_each=30).but(simple=False)
        current = {edge.id: edge for edge in case.edges}
        before = oracle.random_edges(random, case.nodes, len(current) + 8, first_id=min(current))
        touched = [edge.id for edge in before if edge.id not in current or random.random() < 0.3]
        graph = snapshot(case.but(edges=[edge if edge.id in touched else current[edge.id] for edge in before]))
        random.shuffle(touched)
        for batch in (touched[:5], touched[3:]):
            graph = graph.changed(batch, [current[each][:4] for each in batch if each in current])
        agrees(case, graph)


def test_a_fragment_with_high_ids_needs_no_more_space_than_its_size(monkeypatch):
    monkeypatch.setattr(workspace, "_spares", Spares())
    for seed in range(500):
        random = Random(seed)
        nodes = [2**31 - 3 - 1000 * number for number in range(6)]
        edges = oracle.random_edges(random, nodes[:5], 14, first_id=2**60)
        case = oracle.with_trail_options(random, oracle.random_question(random, nodes, edges))
        table = np.array([(edge.start, edge.end, TYPES.index(edge.type), edge.id) for edge in edges]).T
        agrees(case, Snapshot.of_fragment(table, TYPES))
    assert workspace._spares.take().nodes < 2000


def test_pairs_that_share_an_end_get_the_same_answers_as_alone(strategy):
    for seed in range(150):
        random, case = Random(seed), any_case(seed)
        groups = [frozenset([node]) for node in case.nodes] + [case.sources, case.targets]
        pairs = [(random.randrange(len(groups)), random.randrange(len(groups))) for _ in range(20)]
        pairs.sort(key=lambda pair: pair[seed % 2])
        asked = snapshot(case), arrays.rules(case), Groups.of(groups), *np.array(pairs).T
        for (a, b), hops, walk in zip(pairs, fewest_hops(*asked), walks_of_pairs(*asked), strict=True):
            alone = case.but(sources=groups[a], targets=groups[b])
            expected = oracle.fewest_hops(alone)
            assert hops == (len(walk.relationships) if walk else -1) == (-1 if expected is None else expected), alone
            if walk:
                check_walk(alone, walk)


def test_pairs_that_go_by_way_of_a_pivot_get_the_length_of_a_valid_walk(monkeypatch):
    monkeypatch.setattr("lscr_neo4j.search.walks.pairs.LEAST_PAIRS", 4)
    monkeypatch.setattr("lscr_neo4j.search.walks.pairs._SAMPLE", 4)
    detours = 0
    for seed in range(400):
        case = any_case(seed).but(timed=False, sequence=(), min_hops=0, simple=False)
        groups = [frozenset([node]) for node in case.nodes] + [case.sources, case.targets]
        pairs = sorted(tuple(Random(seed * 20 + at).choices(range(len(groups)), k=2)) for at in range(20))
        found = fewest_hops(snapshot(case), arrays.rules(case, shortest=False), Groups.of(groups), *np.array(pairs).T)
        for (a, b), hops in zip(pairs, found.tolist(), strict=True):
            alone = case.but(sources=groups[a], targets=groups[b])
            fewest = oracle.fewest_hops(alone)
            assert (hops >= 0) == (fewest is not None), alone
            if fewest is not None and hops != fewest:
                assert oracle.fewest_hops(alone.but(min_hops=hops)) == hops, alone
                detours += 1
    assert detours > 50


def test_sweeps_find_every_target_and_every_waypoint():
    for seed in range(1200):
        case = any_case(seed)
        graph, rules = snapshot(case), arrays.rules(case)
        nodes, hops = reachable(graph, rules, ids(case.sources))
        assert list(zip(nodes, hops, strict=True)) == sorted(oracle.hops_to_each(case).items()), case
        assert set(waypoints_on_walks(graph, rules, *ends(case))) == oracle.waypoints(case), case


def test_what_is_explored_holds_every_node_that_a_walk_goes_on_from():
    for seed in range(600):
        case = any_case(seed)
        graph, rules = snapshot(case), arrays.rules(case)
        ahead, behind = (dict(zip(*explored(graph, rules, *ends(case), way), strict=True)) for way in (False, True))
        for nodes, _ in oracle.walks(case, 3):
            assert all(ahead[node] <= hops for hops, node in enumerate(nodes[:-1])), case
            assert all(behind[node] <= hops for hops, node in enumerate(nodes[:0:-1])), case
    case = question([(0, 1, "A", 2), (1, 2, "A", 3), (1, 3, "A", 1), (2, 4, "A", 4)], 0, 4, timed=True, stop_at={2})
    assert explored(snapshot(case), arrays.rules(case), *ends(case), False)[0].tolist() == [0, 1]


def test_an_earlier_arrival_by_a_longer_walk_is_not_lost():
    edges = [(0, 2, "A", 5), (0, 1, "A", 1), (1, 2, "A", 2), (2, 3, "A", 3), (2, 4, "A", 6)]
    case = question(edges, 0, 3, timed=True)
    assert agrees(case)
    assert agrees(case.but(targets={4}, max_hops=2))
    assert not agrees(case.but(max_hops=2))


def test_a_hub_with_long_runs_of_barred_types_loses_no_neighbour():
    edges = [(0, 1 + number, "ABC"[number % 3]) for number in range(600)]
    for name in "ABC":
        case = question(edges, 0, 0).but(allowed=((name, "out", None),))
        found, _ = reachable(snapshot(case), arrays.rules(case), ids([0]))
        assert set(found) == {0} | {end for _, end, kind in edges if kind == name}


def test_a_long_chain_needs_no_recursion_and_outgrows_its_first_workspace(monkeypatch):
    monkeypatch.setattr(workspace, "FIRST_ROOM", 4)
    monkeypatch.setattr(workspace, "_spares", Spares())
    case = question([(node, (node + 1) % 20_000, "A") for node in range(20_000)], 0, 1, via=({10_000}, {5_000}))
    walk = shortest_walk(snapshot(case), arrays.rules(case), *ends(case)).walk
    assert walk.nodes == [node % 20_000 for node in range(40_002)]


def test_a_search_near_its_source_visits_little_of_a_large_graph():
    case = question([(node, node + 1, "A") for node in range(50_000)], 10, 13, via=({11},))
    assert shortest_walk(snapshot(case), arrays.rules(case), *ends(case)).visited <= 6


def test_a_no_costs_about_what_its_smaller_side_does():
    star, chain = [(0, node, "A") for node in range(1, 100)], [(node + 1, node, "A") for node in range(100, 50_000)]
    case = question(star + chain, 0, 100)
    assert shortest_walk(snapshot(case), arrays.rules(case), *ends(case)).visited < 500


def test_a_cancelled_search_is_an_error_and_never_a_no():
    case = question([(0, 1, "A"), (1, 2, "A")], 0, 2)
    scope = CancelScope()
    scope.cancel()
    with pytest.raises(CancelledError):
        scope.run(lambda: agrees(case))
    assert agrees(case)
