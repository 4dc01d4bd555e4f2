"""Walks, subgraphs and choke points on arrays, held to the oracle."""

from itertools import islice
from random import Random

import pytest

from lscr_neo4j import limits
from lscr_neo4j.errors import LimitError
from lscr_neo4j.search.walks import chokes, listing
from lscr_neo4j.search.walks.all_walks import best_walks
from lscr_neo4j.search.walks.chokes import choke_points
from lscr_neo4j.search.walks.subgraphs import find_subgraph
from tests.support import arrays, oracle
from tests.support.walks import check_walk, question


def asked(case):
    return arrays.snapshot(case), arrays.rules(case), *arrays.ends(case)


def diamonds(count):
    """From 0 to 3 * count, with 2 ** count walks."""
    return [(3 * at + a, 3 * at + b, "A") for at in range(count) for a, b in ((0, 1), (0, 2), (1, 3), (2, 3))]


def test_the_best_walks_are_the_first_that_the_oracle_lists(monkeypatch):
    monkeypatch.setattr(listing, "FIRST_REPEATS", 1)
    several = 0
    for seed in range(1200):
        case, limit = oracle.random_trail_case(Random(seed), most_nodes=6, edges_for_each=3), 1 + seed % 7
        found = best_walks(*asked(case), limit)
        for walk in found:
            check_walk(case, walk)
        assert len({(*walk.nodes, *walk.relationships) for walk in found}) == len(found) <= limit
        lengths = [len(walk.relationships) for walk in found]
        assert lengths == sorted(lengths)
        most = None if case.simple else 4
        expected = [len(edges) for _, edges in islice(oracle.walks(case, most), limit)]
        assert [hops for hops in lengths if case.simple or hops <= most] == expected, case
        if len(found) < limit:  # so there are no more, however long
            longer = case.but(min_hops=lengths[-1] + 1) if found else case
            assert oracle.fewest_hops(longer) is None, case
        several += len(found) > 1
    assert several > 150


def test_what_lies_on_walks_agrees_with_the_oracle():
    for seed in range(1200):
        case = oracle.random_trail_case(Random(seed))
        found = find_subgraph(*asked(case))[:3]
        assert [each.tolist() for each in found] == [sorted(each) for each in oracle.on_walks(case)], case


@pytest.mark.parametrize("steps", [0, 10**9])
def test_choke_points_agree_with_the_oracle(monkeypatch, steps):
    monkeypatch.setattr(chokes, "FIRST_STEPS", steps)
    with_any = 0
    for seed in range(800):
        case = oracle.random_trail_case(Random(seed), most_nodes=9, edges_for_each=3)
        nodes, relationships = choke_points(*asked(case))
        assert (set(nodes), set(relationships)) == oracle.choke_points(case), case
        with_any += len(nodes) > 0
    assert with_any > 30


def test_no_route_question_lists_all_the_walks(monkeypatch):
    case = question(diamonds(2000), 0, 6000)
    assert [len(walk.relationships) for walk in best_walks(*asked(case), 10)] == [4000] * 10
    assert [len(each) for each in find_subgraph(*asked(case))[:5]] == [6001, 8000, 0, 1999, 0]
    nodes, relationships = choke_points(*asked(case))
    assert (nodes.tolist(), relationships.tolist()) == (list(range(3, 6000, 3)), [])
    monkeypatch.setattr(limits, "SUBGRAPH_RELATIONSHIPS", 7999)
    with pytest.raises(LimitError, match="7,999"):
        find_subgraph(*asked(case))


def test_the_only_waypoint_is_a_choke_point():
    case = question(diamonds(1), 0, 3, via=({2},))
    assert [each.tolist() for each in choke_points(*asked(case))] == [[2], [1, 3]]
