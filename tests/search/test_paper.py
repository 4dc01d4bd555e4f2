"""The paper's three algorithms, held to the oracle."""

from random import Random

import numpy as np
import pytest

from lscr_neo4j.graph.id_set import IdSet
from lscr_neo4j.index.build import build_index
from lscr_neo4j.index.tables import LocalIndex
from lscr_neo4j.search.paper.close import Task
from lscr_neo4j.search.paper.ins import ins
from lscr_neo4j.search.paper.uis import uis
from lscr_neo4j.search.paper.uis_star import uis_star
from tests.support import arrays, oracle, walks
from tests.support.oracle import TYPES, Case, Edge

MANY_TYPES = tuple(f"T{number}" for number in range(150))


def task_of(case, types=TYPES):
    graph = arrays.adjacency(case.edges, types)
    (source,), (target,) = case.sources, case.targets
    waypoints = case.waypoint_sets()[0] if case.via else {source}
    return graph, Task.of(graph, arrays.ways(case, types), source, target, IdSet(list(waypoints)))


def run_ins(case, landmarks, types=TYPES, max_label_sets=64):
    graph, task = task_of(case, types)
    blocks = build_index(graph, np.array(sorted(landmarks), np.int32), max_label_sets)
    return ins(task, LocalIndex.join(blocks, graph.node_count, len(types)), np.arange(len(types)))


def agrees(case, outcome):
    assert (outcome.walk is None) == (oracle.fewest_hops(case) is None), case
    assert 1 <= outcome.visited <= len(case.nodes)
    if outcome.walk:
        walks.check_walk(case, outcome.walk, marks=False)
    return outcome.walk is not None


def test_uis_and_uis_star_agree_with_the_oracle():
    yeses = 0
    for seed in range(6000):
        random = Random(seed)
        case = oracle.random_case(random, paper=True)
        _, task = task_of(case)
        order = list(case.waypoint_sets()[0] if case.via else case.sources)
        random.shuffle(order)
        yeses += agrees(case, uis(task))
        agrees(case, uis_star(task))
        agrees(case, uis_star(task, np.array(order, np.int64)))
    assert 1500 < yeses < 4500


def test_ins_agrees_with_the_oracle_for_every_number_of_landmarks():
    for seed in range(600):
        random = Random(seed)
        types = MANY_TYPES if seed % 5 == 0 else TYPES
        case = oracle.random_case(random, paper=True, types=types)
        for count in range(len(case.nodes) + 1):
            landmarks = random.sample(case.nodes, count)
            bound = random.choice([1, 64, 64])
            agrees(case, run_ins(case, landmarks, types, bound))


@pytest.mark.parametrize(
    ("edges", "source", "target", "waypoints", "landmarks"),
    [
        ([(3, 2), (3, 4), (4, 0)], 3, 0, [2, 4], []),
        ([(0, 2)], 0, 2, [1, 2], []),
        ([(1, 2), (2, 0)], 1, 0, [1], [0, 2]),
        ([(1, 0)], 1, 0, [2, 0, 1], [0, 1]),
        ([], 0, 0, [0], []),
    ],
    ids=["dropped edges", "target already F", "marked unnoticed", "unmarked landmark", "one node"],
)
def test_each_case_that_the_printed_pseudo_code_gets_wrong_is_a_yes(edges, source, target, waypoints, landmarks):
    edges = tuple(Edge(number, *edge, "A") for number, edge in enumerate(edges))
    case = Case(tuple(range(5)), edges, {source}, {target}, (("A", "out", None),), (set(waypoints),))
    _, task = task_of(case)
    assert agrees(case, uis(task))
    assert agrees(case, uis_star(task, np.array(waypoints)))
    assert agrees(case, run_ins(case, landmarks))


def test_passed_vertices_are_those_whose_state_is_not_n():
    edges = tuple(Edge(number, number, number + 1, "A") for number in range(4))
    case = Case(tuple(range(7)), edges, {0}, {6}, (("A", "out", None),), ({2},))
    _, task = task_of(case)
    assert uis(task).visited == uis_star(task).visited == run_ins(case, [1]).visited == 5
