"""Whole sets on arrays, held to an oracle that lists walks."""

from itertools import combinations, pairwise
from random import Random

import numpy as np
import pytest

from lscr_neo4j import limits
from lscr_neo4j.cancelling import run_with_timeout
from lscr_neo4j.errors import LimitError, QueryError, TimedOutError
from lscr_neo4j.results.scores import plain_score
from lscr_neo4j.search.states import building, least_cut, shares, solvers
from lscr_neo4j.search.walks import chokes, cuts, each, totals
from lscr_neo4j.search.walks.subgraphs import find_subgraph
from lscr_neo4j.search.weights import Number, Weights
from tests.support import arrays, oracle, scoring, whole_sets
from tests.support.oracle import TYPES, Stage
from tests.support.walks import check_walk, question

CASES = 300


def asked(case):
    return arrays.snapshot(case), arrays.rules(case), *arrays.ends(case)


def cases(count):
    """Nearly all have a walk of some hops. Every fifth has a hub."""
    seeds = iter(range(10**6))
    for number in range(count):
        for seed in seeds:
            case = with_a_hub(Random(seed)) if number % 5 == 4 else whole_sets.random_case(Random(seed))
            if seed % 40 == 0 or any(walk.edges for walk in whole_sets.listed(case)):
                yield seed, case
                break


def with_a_hub(random, size=25):
    """In time order, with enough events in and out for its hops to go in a tree."""
    nodes = list(range(7))
    pairs = [pair for _ in range(size) for pair in ((random.randint(1, 3), 0), (0, random.randint(4, 6)))]
    edges = oracle.random_edges(random, nodes, 2 * size)
    edges = scoring.with_more_values(
        random, [e._replace(start=a, end=b) for e, (a, b) in zip(edges, pairs, strict=True)]
    )
    case = oracle.with_trail_options(random, oracle.random_question(random, nodes, edges))
    case = case.but(node_events=scoring.with_more_values(random, case.node_events), timed=True)
    case = scoring.with_best_options(random, case.but(allowed=((None, "out", None),), sequence=(), min_hops=0))
    return case.but(sources=frozenset([1, 2, 3]), targets=frozenset([4, 5, 6]), max_hops=2, simple=False)


def weights_of(case):
    return Weights("share", {"weight": arrays.column(case.edges, "weight")}, TYPES, [("weight", Number())] * 3)


@pytest.fixture(autouse=True)
def _little_room(monkeypatch):
    monkeypatch.setattr(building, "FIRST_MOVES", 8)


@pytest.mark.parametrize("few", [0, 8])
def test_a_best_walk_for_each(monkeypatch, few):
    monkeypatch.setattr(each, "FEW_MEMBERS", few)
    for seed, case in cases(CASES):
        which = ("target", "source", "pair")[seed % 3]
        walks = each.best_for_each(*asked(case), which)
        whole_sets.check_each(case, which, [(w.nodes, w.relationships, plain_score(w.score)) for w in walks])
        for walk in walks:
            own = {"sources": frozenset(walk.nodes[:1]), "targets": frozenset(walk.nodes[-1:])}
            check_walk(case.but(**{end: own[end] for end in own if which in (end[:-1], "pair")}), walk)


def test_counts_and_shares():
    for seed, case in cases(2 * CASES):
        case = case.but(simple=False, max_hops=4) if case.simple else case
        graph, rules, sources, targets = asked(case)
        if seed % 2:
            case, targets = case.but(targets=frozenset(case.nodes)), None
        nodes, counts, sums = totals.totals_of_each(
            graph, rules, sources, targets, counts=True, weights=weights_of(case)
        )
        assert dict(zip(nodes.tolist(), counts.tolist(), strict=True)) == whole_sets.counts(case), case
        assert dict(zip(nodes.tolist(), sums.tolist(), strict=True)) == pytest.approx(
            whole_sets.shares(case), rel=1e-13
        )


@pytest.mark.parametrize("few", [1, 8])
def test_what_every_source_reaches(monkeypatch, few):
    monkeypatch.setattr(totals, "FEW_SOURCES", few)
    with_any = 0
    for seed, case in cases(CASES):
        graph, rules, sources, targets = asked(case)
        if seed % 2:
            case, targets = case.but(targets=frozenset(case.nodes)), None
        found = totals.common_targets(graph, rules, sources, targets).tolist()
        assert found == sorted(whole_sets.from_all(case)), case
        with_any += len(sources) > 2 and len(found) > 0
    assert with_any > 20


def test_subgraphs_of_the_best_walks_and_within_a_ceiling():
    for seed, case in cases(2 * CASES):
        only_best, which = [(True, None), (True, "source"), (True, "target"), (False, None)][seed % 4]
        found = find_subgraph(*asked(case), only_best=only_best, each=which)
        assert whole_sets.as_parts(*found[:2]) == whole_sets.on_walks(case, only_best, which), case
        assert whole_sets.as_parts(*found[3:5]) == set(whole_sets.choke_points(case)), case


def test_ranked_choke_points(monkeypatch):
    monkeypatch.setattr(chokes, "FIRST_STEPS", 0)
    shared = 0
    for seed, case in cases(2 * CASES):
        which = ("source", "target")[seed % 2]
        nodes, relationships, ends = chokes.choke_points_of_each(*asked(case), which)
        found = {("node", k): n for k, n in nodes.items()} | {("relationship", k): n for k, n in relationships.items()}
        assert found == whole_sets.choke_points(case, which), case
        assert {end for edge in case.edges if edge.id in relationships for end in (edge.start, edge.end)} <= ends
        shared += max(found.values(), default=0) > 1
    assert shared > 30


@pytest.mark.parametrize("few", [0, 2_000])
def test_the_least_cut(monkeypatch, few):
    monkeypatch.setattr(least_cut, "FEW_MOVES", few)
    monkeypatch.setattr(cuts, "FEW_HOPS", few)
    sizes = []
    for seed, case in cases(CASES):
        if len(case.edges) > 21:
            continue
        case = case.but(simple=False, max_hops=4) if case.simple else case
        if seed % 4:
            case = case.but(sources=frozenset([min(case.sources)]), targets=frozenset([max(case.targets)]))
        are_nodes = seed % 3 == 0
        allowed = set(case.nodes[1:]) if are_nodes and seed % 2 and len(case.nodes) > 1 else None
        sets = whole_sets.to_hit(case, "node" if are_nodes else "relationship", allowed)
        try:
            found = cuts.find_cut(*asked(case), cuts.Removable(are_nodes, allowed and arrays.ids(allowed)), 60)
        except cuts.UncuttableError as error:
            assert frozenset() in sets, case
            check_walk(case.but(via=()), error.walk, marks=False)
        else:
            whole_sets.check_cut(sets, (cut := found[not are_nodes].tolist()))
            sizes.append(len(cut))
    assert sum(size > 1 for size in sizes) > 20


def test_walks_with_no_end_to_them():
    """Cycles, and no bound on the hops. The oracle then follows states."""
    endless = cut_sizes = 0
    for seed in range(4 * CASES):
        random = Random(seed)
        case = whole_sets.with_sets(random, oracle.random_trail_case(random, edges_for_each=2)).but(
            simple=False, max_hops=None
        )
        if not oracle.fewest_hops(case):
            continue
        nodes, relationships, _ = chokes.choke_points_of_each(*asked(case), "source")
        alone = [oracle.choke_points(case.but(sources=frozenset([each]))) for each in case.sources]
        assert [sorted(each.elements()) for each in (nodes, relationships)] == [
            sorted(number for each in alone for number in each[at]) for at in (0, 1)
        ], case

        def is_cut(ids, case=case):
            return oracle.fewest_hops(case.but(edges=tuple(e for e in case.edges if e.id not in ids))) is None

        cut = cuts.find_cut(*asked(case), cuts.Removable(), 60).relationships.tolist()
        assert is_cut(cut) and not any(map(is_cut, combinations(oracle.on_walks(case)[1], len(cut) - 1))), case
        cut_sizes += len(cut)
        targets = [case.but(targets=frozenset([each]), min_hops=200) for each in case.targets]
        if any(oracle.fewest_hops(each) for each in targets):
            endless += 1
            with pytest.raises(QueryError, match="endless"):
                totals.totals_of_each(*asked(case), counts=True, weights=None)
        else:
            assert totals.totals_of_each(*asked(case), counts=True, weights=None).counts.min() > 0
    assert endless > 30 and cut_sizes > 200


def test_the_choke_points_of_each_source_on_a_long_chain():
    case = question([(at, at + 1, "A") for at in range(20_000)], 0, 20_000).but(sources=frozenset(range(20_000)))
    nodes, relationships, _ = chokes.choke_points_of_each(*asked(case), "source")
    assert nodes == {at: at for at in range(1, 20_000)} and relationships == {at: at + 1 for at in range(20_000)}


def totals_of(case, targets=None, **wanted):
    graph, rules, sources, _ = asked(case)
    found = totals.totals_of_each(graph, rules, sources, targets, **{"counts": False, "weights": None} | wanted)
    return dict(
        zip(found.nodes.tolist(), (found.shares if wanted.get("weights") else found.counts).tolist(), strict=True)
    )


def test_counts_are_exact_past_64_bits_or_an_error():
    links = [(at, at + 1, "A") for at in range(2600) for _ in range(3)]
    assert totals_of(question(links, 0, 0, max_hops=700), counts=True) == {at: 3**at for at in range(701)}
    with pytest.raises(LimitError, match="bits in a count"):
        totals_of(question(links, 0, 0), counts=True)


def test_a_walk_that_a_sequence_reads_in_several_ways_counts_once():
    any_number = Stage((("A", "both", None),), 0, None)
    case = question([(0, 1, "A"), (1, 1, "A")], 0, 1, sequence=(any_number, any_number), max_hops=3)
    assert totals_of(case, counts=True) == {0: 3, 1: 4}


@pytest.mark.parametrize("options", [{}, {"max_gap": 500}, {"has_amount": True, "ratio": (1, 2), "allow_ties": True}])
def test_a_hub_in_time_order_does_not_cost_its_hops_in_times_its_hops_out(monkeypatch, options):
    monkeypatch.setattr(limits, "MOVES", 400_000)
    random, size = np.random.default_rng(0), 4000
    times, amounts = (
        random.integers(2 if "ratio" in options else 2000, size=(2, size)),
        random.integers(1, 99, (2, size)),
    )
    times[1] += "ratio" in options
    edges = [
        (hop, hop + 1, "A", *event)
        for hop in (0, 1)
        for event in zip(times[hop].tolist(), amounts[hop].tolist(), strict=True)
    ]
    gaps, ratios = times[1] - times[0][:, None], amounts[1] / amounts[0][:, None]
    is_valid = (
        (ratios >= 1) & (ratios <= 2) if "ratio" in options else (gaps > 0) & (gaps <= options.get("max_gap", 2000))
    )
    assert totals_of(question(edges, 0, 2, timed=True, **options), counts=True)[2] == is_valid.sum() > 3_000_000


def holdings(*links):
    edges = [(start, end, "A", None, 0, None, 0, weight) for start, end, weight in links]
    case = question(edges, 0, 0)
    return lambda targets=None: totals_of(case, targets, weights=weights_of(case))


@pytest.mark.parametrize("rounds", [1, 500])
def test_shares_with_cross_holdings_are_the_limit_of_the_sum(monkeypatch, rounds):
    monkeypatch.setattr(shares, "MOST_ROUNDS", rounds)
    for seed in range(60):
        random, size = np.random.default_rng(seed), 2 + seed % 7
        matrix = random.random((size, size)) * (random.random((size, size)) < 0.5)
        matrix[range(size - 1), range(1, size)] += 0.1
        growth = (0.3, 0.9, 0.99999, 1.001, 3)[seed % 5]
        matrix[-1, 0] += 0.1
        matrix *= growth / abs(np.linalg.eigvals(matrix)).max()
        found = holdings(*((a, b, float(matrix[a, b])) for a, b in np.argwhere(matrix).tolist()))
        if growth < 1:
            assert list(found().values()) == pytest.approx(np.linalg.inv(np.eye(size) - matrix)[0], rel=1e-8)
        else:
            with pytest.raises(QueryError, match="no limit"):
                found()


def test_a_cycle_that_loses_nothing_has_no_limit_unless_it_adds_nothing():
    whole = holdings((0, 1, 0.5), (0, 3, 0.25), (1, 2, 0.3), (1, 2, 0.7), (2, 1, 1))
    with pytest.raises(QueryError, match="no limit"):
        whole()
    assert whole(arrays.ids([3])) == {3: 0.25}
    assert holdings((0, 1, 0), (1, 1, 2))() == {0: 1, 1: 0}


def tangle(size, seed=0):
    """In time order, where the least cut of nodes is a least vertex cover: each link of the graph is one walk."""
    random = Random(seed)
    links = {tuple(sorted(random.sample(range(2, size + 2), 2))) for _ in range(5 * size)}
    edges = [
        (*ends, "A", 10 * number + at)
        for number, link in enumerate(links)
        for at, ends in enumerate(pairwise((0, *link, 1)))
    ]
    return links, question(edges, 0, 1, timed=True, max_gap=1)


@pytest.mark.parametrize("few", [0, 2_000])
def test_a_cut_that_is_no_flow(monkeypatch, few):
    monkeypatch.setattr(least_cut, "FEW_MOVES", few)
    for seed in range(8):
        links, case = tangle(12, seed)
        whole_sets.check_cut(
            list(map(set, links)), cuts.find_cut(*asked(case), cuts.Removable(True), 60).nodes.tolist()
        )
    twice = [(0, 1), (0, 1), (1, 2), (2, 3), (2, 3), (3, 1), (3, 1), (2, 4), (2, 4)]
    case = question([(*ends, "A") for ends in twice], 0, 4, via=({3},))
    assert cuts.find_cut(*asked(case), cuts.Removable(), 60).relationships.tolist() == [2]


def test_a_cut_past_its_limit_gives_bounds_and_a_timeout_stops_it():
    searched = asked(tangle(400)[1])
    with pytest.raises(LimitError, match=r"from [1-9]\d* to \d+ nodes"):
        cuts.find_cut(*searched, cuts.Removable(True), 0.2)
    with pytest.raises(TimedOutError):
        run_with_timeout(0.3, lambda: cuts.find_cut(*searched, cuts.Removable(True), 60))


def test_a_large_problem_is_solved_in_another_process(monkeypatch):
    monkeypatch.setattr(solvers, "MOST_ROWS_HERE", 0)
    links, case = tangle(8)
    whole_sets.check_cut(list(map(set, links)), cuts.find_cut(*asked(case), cuts.Removable(True), 60).nodes.tolist())
    monkeypatch.setattr(solvers, "MOST_ARCS_HERE", 0)
    searched = asked(question([(0, 1, "A"), (0, 1, "A"), (1, 2, "A")], 0, 2))
    assert cuts.find_cut(*searched, cuts.Removable(), 60).relationships.tolist() == [2]
    monkeypatch.setattr(solvers, "_PROGRAM", "import time; time.sleep(10_000)")
    with pytest.raises(TimedOutError):
        run_with_timeout(0.3, lambda: cuts.find_cut(*searched, cuts.Removable(), 60))
