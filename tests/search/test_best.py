"""The best walk on arrays, held to the oracle under every objective and every mix of options."""

import heapq
from collections import Counter
from functools import partial
from itertools import count
from random import Random

import pytest

from lscr_neo4j.cancelling import CancelScope
from lscr_neo4j.errors import CancelledError, QueryError
from lscr_neo4j.results.scores import plain_score
from lscr_neo4j.search.kernel import racing, workspace
from lscr_neo4j.search.spares import Spares
from lscr_neo4j.search.walks.all_walks import best_walks
from lscr_neo4j.search.walks.best import best_walk
from lscr_neo4j.search.walks.one_end import best_to_each, reachable
from lscr_neo4j.search.walks.subgraphs import find_subgraph
from tests.support import arrays, oracle, scoring
from tests.support.oracle import Best
from tests.support.walks import check_walk, question

CHEAPEST = Best("cheapest")


def asked(case):
    return arrays.snapshot(case), arrays.rules(case), *arrays.ends(case)


def small_cases(seeds):
    return (scoring.random_case(Random(seed), most_nodes=5, edges_for_each=3) for seed in seeds)


def plain(walks):
    return [(walk.nodes, walk.relationships, plain_score(walk.score)) for walk in walks]


def weighted(edges, source, target, best=CHEAPEST, **options):
    """Edges are (start, end, weight) or (start, end, weight, at)."""
    full = [(start, end, "A", *(at or [None]), 0, None, 0, weight) for start, end, weight, *at in edges]
    return question(full, source, target, best=best, **options)


def test_the_best_walk_is_the_oracles():
    yeses = Counter()
    for case in small_cases(range(3000)):
        walk = best_walk(*asked(case)).walk
        scoring.check_walks(case, plain([walk] if walk else []), 1)
        if walk:
            check_walk(case, walk)
            yeses[case.best and case.best.objective] += 1
    assert len(yeses) == 6 and min(yeses.values()) > 60, yeses


@pytest.mark.parametrize("by_nodes", [False, True])
def test_a_list_has_the_oracles_best(by_nodes):
    several = 0
    for at, case in enumerate(small_cases(range(3000, 4500))):
        limit = 2 + at % 9
        found = best_walks(*asked(case), limit, by_nodes)
        scoring.check_walks(case, plain(found), limit, by_nodes=by_nodes)
        for walk in found:
            check_walk(case, walk)
        several += len(found) > 2
    assert several > 90


def test_every_target_gets_what_it_would_alone():
    reached = 0
    for case in (scoring.random_case(Random(seed)) for seed in range(1200)):
        graph, rules, sources, _ = asked(case)
        alone = {node: best_walk(graph, rules, sources, arrays.ids([node])).walk for node in sorted(case.nodes)}
        right = [(node, len(walk.relationships), plain_score(walk.score)) for node, walk in alone.items() if walk]
        nodes, hops, *scores = (best_to_each if case.best else reachable)(graph, rules, sources)
        scores = map(plain_score, scores[0] if scores else [None] * len(nodes))
        assert list(zip(nodes.tolist(), hops.tolist(), scores, strict=True)) == right, case
        reached += len(right)
    assert reached > 800


def test_a_region_leaves_out_the_walks_that_have_no_score():
    for case in small_cases(range(5000, 5600)):
        case = case.but(max_hops=4, best=case.best and case.best._replace(ceiling=None))
        listed = scoring.ranked_walks(case)
        right = [sorted({each for walk in listed for each in walk[part]}) for part in (1, 2)]
        assert [each.tolist() for each in find_subgraph(*asked(case))[:2]] == right, case


def best_over_all_states(case):
    """Dijkstra's search over the oracle's states, each with the first event of its walk."""
    states, moves, serials, seen = oracle.States(case), {}, count(), set()
    for state, following, edge, _ in states.moves:
        moves.setdefault(state, []).append((following, edge))
    starts = [(node, 0, 0, 0, case.after((), None, node), 0) for node in case.sources - case.avoid]
    waiting, ranks = [((0, 0), next(serials), start, start[4], (start[0],), ()) for start in starts], []
    while waiting:
        (cost, hops), _, state, first, nodes, edges = heapq.heappop(waiting)
        if (state, first) in seen:
            continue
        seen.add((state, first))
        if state in states.complete and state[0] in case.targets and (verdict := scoring.judged(case, nodes, edges)):
            ranks.append(verdict[0])
        for following, edge in moves.get(state, ()):
            weight = scoring.weight_of(case.best, edge) if edge and case.best.objective == "cheapest" else 0
            if weight is not None:
                walk = ((*nodes, following[0]), (*edges, edge)) if edge else (nodes, edges)
                rank = cost + scoring.exact(weight), hops + bool(edge)
                heapq.heappush(waiting, (rank, next(serials), following, first or following[4], *walk))
    return min(ranks, default=None)


def agrees_with_all_states(case):
    """Returns whether it is a yes."""
    walk, by_id = best_walk(*asked(case)).walk, {edge.id: edge for edge in case.edges}
    rank = walk and scoring.judged(case, walk.nodes, [by_id[each] for each in walk.relationships])[0]
    assert rank == best_over_all_states(case), case
    if walk:
        check_walk(case, walk)
    return walk is not None


@pytest.mark.parametrize(("most_nodes", "edges_for_each"), [(5, 60), (40, 5)], ids=["long rows", "long walks"])
def test_larger_graphs_agree_with_a_search_of_all_states(most_nodes, edges_for_each):
    yeses = 0
    for seed in range(400):
        case = scoring.random_case(Random(seed), most_nodes=most_nodes, edges_for_each=edges_for_each)
        if case.best and case.best.objective != "strongest":
            yeses += agrees_with_all_states(case.but(sequence=(), simple=False, max_hops=None))
    assert yeses > 40


def test_a_dearer_arrival_wins_if_it_is_sooner_or_shorter():
    edges = [(0, 1, 1, 5), (0, 1, 9, 1), (1, 2, 1, 3)]
    assert plain([best_walk(*asked(weighted(edges, 0, 2, timed=True))).walk]) == [([0, 1, 2], [1, 2], 10)]
    edges = [(0, 3, 0), (3, 1, 0), (0, 1, 9), (1, 4, 1), (4, 2, 1)]
    assert plain([best_walk(*asked(weighted(edges, 0, 2, max_hops=3))).walk]) == [([0, 1, 4, 2], [2, 3, 4], 11)]


def test_cycles_that_cost_nothing_give_ever_longer_walks():
    case = weighted([(0, 1, 1), (1, 3, 0), (3, 1, 0), (1, 2, 1), (0, 2, 3)], 0, 2)
    assert [walk.rank for walk in best_walks(*asked(case), 200)] == [(2, hops) for hops in range(2, 402, 2)]


@pytest.mark.parametrize(
    ("weights", "ceiling", "score"),
    [
        ([0.1, 0.2], 0.3, 0.3),
        ([0.1, 0.2, 1e-20], 0.3, None),
        ([0.1] * 300, 30, 30.0),
        ([2**53, 1], 2**53, None),
        ([2**63 - 1, 2**63 - 1, 3], 2**64 + 1, 2**64 + 1),
        ([2**63 - 1, 2**63 - 1, 3], 2**64, None),
    ],
)
def test_sums_are_as_a_person_would_reckon_them(weights, ceiling, score):
    edges = [(at, at + 1, weight) for at, weight in enumerate(weights)]
    walk = best_walk(*asked(weighted(edges, 0, len(edges), Best("cheapest", ceiling=ceiling)))).walk
    assert repr(walk and plain_score(walk.score)) == repr(score)


@pytest.mark.parametrize(
    ("objective", "weight", "found"),
    [
        ("cheapest", -1, "-1"),
        ("cheapest", float("nan"), "NaN"),
        ("cheapest", float("inf"), "inf"),
        ("cheapest", "7", "a string"),
        ("cheapest", True, "a boolean"),
        ("strongest", 1.5, "1.5"),
    ],
)
def test_a_value_that_is_no_weight_is_an_error(objective, weight, found):
    with pytest.raises(QueryError, match=f"'weight'.* it is {found} on a relationship of the type A"):
        best_walk(*asked(weighted([(0, 1, 1), (1, 2, weight)], 0, 2, Best(objective))))


def test_routes_cost_what_they_do_and_not_what_their_parallel_relationships_do():
    edges = [(node, node + 1, 1 + at) for node in range(6) for at in range(300)] + [(0, 7, 9), (7, 6, 9)]
    for best, hops in ((None, [2, 6]), (CHEAPEST, [6, 2])):
        scope = CancelScope()
        found = scope.run(partial(best_walks, *asked(weighted(edges, 0, 6, best)), 10, True))
        assert [len(walk.relationships) for walk in found] == hops and 0 < scope.steps < 40 * len(edges)


@pytest.mark.parametrize("objective", ["cheapest", "strongest", "earliest", "latest", "quickest"])
@pytest.mark.parametrize("rule", [{}, {"max_gap": 3000}, {"has_amount": True, "ratio": (0.9, 1)}], ids=str)
def test_a_hub_does_not_cost_its_hops_in_times_its_hops_out(objective, rule):
    random, count = Random(0), 20_000
    edges = [
        (node, node + 1, "A", first + at, random.randrange(1, 1000), None, 0, random.randrange(1, 1000) / 1000)
        for node, first in enumerate((0, count // 2))
        for at in range(count)
    ]
    case, scope = question(edges, 0, 2, timed=True, best=Best(objective), **rule), CancelScope()
    walk = scope.run(partial(best_walk, *asked(case))).walk
    check_walk(case, walk)
    assert 0 < scope.steps < 200 * count


def test_a_search_that_is_crowded_gives_the_same(monkeypatch):
    monkeypatch.setattr(racing, "COMPARISONS_AT_FIRST", -(10**9))
    for at, case in enumerate(small_cases(range(6000, 7000))):
        scoring.check_walks(case, plain(best_walks(*asked(case), 3, at % 2)), 3, by_nodes=at % 2)
    for seed in range(150):
        case = scoring.random_case(Random(seed), most_nodes=4, edges_for_each=70)
        if case.timed and case.best and case.best.objective != "strongest":
            agrees_with_all_states(case.but(sequence=(), simple=False, max_hops=None))


def test_hubs_under_a_gap_or_a_ratio_agree_with_a_search_of_all_states():
    yeses = 0
    for seed in range(150):
        random = Random(seed)
        case = scoring.random_case(random, most_nodes=4, edges_for_each=70)
        best = Best(random.choice(["cheapest", "earliest", "latest"]), default=1)
        case = case.but(sequence=(), simple=False, max_hops=None, min_hops=3, timed=True, has_two_keys=False, best=best)
        case = case.but(min_gap=None, max_gap=random.choice([None, 3]), has_amount=True, ratio=(0.5, 1.5))
        yeses += agrees_with_all_states(case)
    assert yeses > 40


def test_a_search_that_runs_out_of_room_starts_again(monkeypatch):
    monkeypatch.setattr(workspace, "FIRST_ROOM", 8)
    monkeypatch.setattr(workspace, "_spares", Spares())
    edges = [(node, node + 1, 20 - at, 20 * node + at) for node in range(4) for at in range(20)]
    assert best_walk(*asked(weighted(edges, 0, 4, timed=True))).walk.rank == (4, 4)


def test_a_cancelled_search_is_an_error():
    scope = CancelScope()
    scope.cancel()
    with pytest.raises(CancelledError):
        scope.run(lambda: best_walk(*asked(weighted([(0, 1, 1)], 0, 1))))
