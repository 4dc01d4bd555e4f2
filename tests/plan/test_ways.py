"""Every way to evaluate a pattern or a condition gives what Neo4j itself reads it as, with writes in between."""

from collections import Counter
from contextlib import ExitStack
from functools import partial
from random import Random

import pytest

from lscr_neo4j.cypher.conditions import split_pattern
from lscr_neo4j.graph.predicate import degrees_of
from tests.support import ways
from tests.support.asking import ids
from tests.support.patterns import LABELS, NUMBERS, PARAMS, TYPES, Generator, speaks_cypher_25

pytestmark = pytest.mark.filterwarnings("ignore::lscr_neo4j.LscrWarning")

NODES = list(range(12))
START, END = "(x:Start)", "(x:End)"
WAYS = {
    "whole sets": ways.by_whole_sets,
    "candidates": ways.by_candidates,
    "candidates, then whole sets": partial(ways.by_candidates, price=0.002),
    "listing": ways.listing_at_once,
}


@pytest.fixture
def graph(db):
    """Each node is the middle of one walk, from Start to End. The other relationships have loops and parallels."""
    random = Random(0)

    def values():
        numbers = {key: random.randrange(3) for key in NUMBERS if key == "latitude" or random.random() < 0.8}
        return numbers | {"name": random.choice("Aab"), "list": [random.randrange(3)], "longitude": 0}

    db("CREATE (:Start {latitude: 0, longitude: 0}), (:End {latitude: 0, longitude: 0})")
    for node in NODES:
        labels = "".join(f":{label}" for label in LABELS if random.random() < 0.4)
        db(
            f"MATCH (s:Start), (e:End) CREATE (s)-[a:GO]->(x:N{labels})-[b:GO]->(e) SET x = $x, a = $a, b = $b",
            x=values() | {"id": node, "code": node},
            a=values(),
            b=values(),
        )
    pairs = [(random.choice(NODES), random.choice(NODES)) for _ in range(22)]
    for start, end in [*pairs, *pairs[:3], (0, 0), (1, 1), (1, 1)]:
        link = f"MATCH (a:N {{id: $a}}), (b:N {{id: $b}}) CREATE (a)-[r:{random.choice(TYPES)}]->(b) SET r = $r"
        db(link, a=start, b=end, r=values())
    return db


@pytest.fixture
def connections(graph):
    with ExitStack() as stack:
        opened = {name: stack.enter_context(graph.connect()) for name in WAYS}
        for each in opened.values():
            each.warm()
        yield opened


def each_way(connections):
    for name, kg in connections.items():
        with pytest.MonkeyPatch.context() as monkeypatch:
            WAYS[name](monkeypatch)
            yield name, kg


def check_pattern(db, connections, turn, pattern, params):
    rows = db(f"MATCH {pattern} WITH DISTINCT x RETURN x.id, x:N, x:Start OR x:End", **params)
    members, has_an_end = {number for number, is_middle, _ in rows if is_middle}, any(row[2] for row in rows)
    options = {"types": "GO", "params": params}
    via, pairs = options | {"via": pattern, "via_endpoints": False}, [(START, f"N:id={node}") for node in NODES]
    for way, kg in each_way(connections):
        said = way, pattern, params
        if turn % 4 == 0:
            assert ids(kg.waypoints(START, END, **via)) == members, said
        elif turn % 4 == 1:
            found = kg.walks(START, END, limit=20, **via)
            assert {each.waypoints[0]["id"] for each in found} == members, said
        elif turn % 4 == 2 and not has_an_end:
            assert ids(kg.reachable(START, min_hops=1, max_hops=1, avoid=pattern, **options)) == {*NODES} - members, (
                said
            )
        elif not has_an_end:
            assert {*kg.reach_many(pairs, via=pattern, **options).query("reachable").index} == members, said
        answer = kg.reach(START, END, **via)
        assert {node["id"] for node in answer.waypoints} <= members and bool(answer) == bool(members), said
    return members


@pytest.mark.parametrize(("kind", "count"), [("substructure", 110), ("pattern", 30)])
def test_a_pattern_means_what_it_does_to_neo4j(graph, connections, kind, count):
    random, seen = Random(kind), Counter()
    generator = Generator(random, NODES, speaks_cypher_25(graph))
    for turn in range(count):
        pattern = getattr(generator, kind)()
        params = PARAMS | {"who": random.choice(NODES)}
        for again in range(2):  # the second time, a cached set is out of date
            members = check_pattern(graph, connections, turn + again, pattern, params)
            text, values = generator.write()
            graph(text, **values)
        predicate, rest = split_pattern(pattern)
        seen[bool(degrees_of(predicate)), rest is None] += 0 < len(members) < len(NODES)
    assert kind == "pattern" or min(seen[True, True], seen[True, False]) >= 10, seen


def test_a_condition_means_what_it_does_to_neo4j(graph, connections):
    generator, telling = Generator(Random(1), NODES, speaks_cypher_25(graph)), 0
    for turn in range(30):
        condition = generator.condition("r")
        for _ in range(2):
            passing = f"MATCH (:Start)-[r:GO]->(n) WHERE {condition} RETURN collect(n.id)"
            expected = set(graph.value(passing, **PARAMS))
            telling += 0 < len(expected) < len(NODES)
            options = {"types": "GO", "where": condition, "params": PARAMS}
            for way, kg in each_way(connections):
                if turn % 2:
                    assert ids(kg.reachable(START, min_hops=1, max_hops=1, **options)) == expected, (way, condition)
                answer = kg.reach(START, "(x:N)", **options)
                assert (answer.nodes[-1]["id"] in expected) if expected else not answer, (way, condition)
            text, values = generator.write()
            graph(text, **values)
    assert telling > 15
