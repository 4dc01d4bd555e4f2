"""Holding what a search returns to the oracle."""

from lscr_neo4j.search.walks.pairs import shortest_walk
from tests.support import arrays, oracle
from tests.support.oracle import Case, Edge


def check_walk(case, walk, marks=True):
    oracle.check_witness(case, walk.nodes, walk.relationships)
    by_id = {edge.id: edge for edge in case.edges}
    edges = [by_id[each] for each in walk.relationships]
    for edge, node, forward in zip(edges, walk.nodes, walk.forward, strict=False):
        assert node == (edge.start if forward else edge.end)
    assert len(walk.forward) == len(edges)
    if marks or case.via:
        places = oracle.serving(case, walk.nodes, edges)
        places = places[0] if len(places) == 1 else [each[0] for each in places]
        assert walk.waypoint_steps == tuple(place // 2 for place in places if place % 2 == 0), (walk, case)
        assert walk.waypoint_hops == tuple(place // 2 for place in places if place % 2), (walk, case)


def agrees(case, graph=None, **options):
    """Returns whether it is a yes."""
    rules = arrays.rules(case, **options)
    walk, _, dead_end = shortest_walk(graph or arrays.snapshot(case), rules, *arrays.ends(case))
    expected = oracle.fewest_hops(case)
    assert (walk is None) == (expected is None), case
    if walk:
        check_walk(case, walk)
        assert not rules.shortest or len(walk.relationships) == expected, case
    if dead_end:
        anywhere = {"targets" if dead_end == "source" else "sources": frozenset(case.nodes)}
        assert oracle.fewest_hops(case.but(via=tuple(case.waypoint_sets()), via_endpoints=True, **anywhere)) is None
    return walk is not None


def question(edges, source, target, direction="out", **options):
    """Edges are (start, end, type, at, amount), and only those of type A may be walked."""
    edges = tuple(Edge(number, *edge) for number, edge in enumerate(edges))
    nodes = tuple({node for edge in edges for node in edge[1:3]})
    return Case(nodes, edges, frozenset([source]), frozenset([target]), (("A", direction, None),), **options)
