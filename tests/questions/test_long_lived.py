"""A connection that has cached things answers as a new one does, and as Neo4j's own MATCH does."""

from contextlib import ExitStack
from random import Random

import pytest

import lscr_neo4j as lscr
from tests.support.patterns import PARAMS, Generator, speaks_cypher_25

pytestmark = pytest.mark.filterwarnings("ignore::lscr_neo4j.LscrWarning")

NODES = list(range(6))
START, END = lscr.node("Start"), lscr.node("End")


def ids(frame):
    return {properties["id"] for properties in frame["properties"] if "id" in properties}


def check_pattern(db, connections, text, node):
    """Every node lies on a walk of its own from the start to the end, so the answers show the whole set."""
    expected = set(db.value(f"MATCH {text} WITH x WHERE x:N RETURN collect(x.id)", **PARAMS))
    options = {"types": "GO", "params": PARAMS}
    for way, kg in connections.items():
        assert bool(kg.reach(f"N:id={node}", f"N:id={node}", via=text, **options)) == (node in expected), (way, text)
        assert ids(kg.waypoints(START, END, via=text, **options)) == expected, (way, text)
        assert ids(kg.reachable("(x:N)", avoid=text, **options)) == set(NODES) - expected, (way, text)


def check_condition(db, connections, text, node):
    expected = set(db.value(f"MATCH (:Start)-[r:GO]->(x) WHERE {text} RETURN collect(x.id)", **PARAMS))
    options = {"types": [lscr.rel("GO", where=text)], "params": PARAMS}
    for way, kg in connections.items():
        assert bool(kg.reach(START, f"N:id={node}", **options)) == (node in expected), (way, text)
        assert ids(kg.reachable(START, **options)) == expected, (way, text)


def ask_between_writes(db, seed, patterns=8, conditions=4, rounds=12):
    random = Random(seed)
    generate = Generator(random, NODES, speaks_cypher_25(db))
    db(
        "CREATE (s:Start {latitude: 2, longitude: 0}), (e:End {latitude: 2, longitude: 0}) WITH s, e UNWIND $ids AS id "
        "CREATE (s)-[:GO]->(x:N {id: id, code: id, latitude: 0, longitude: 0})-[:GO]->(e) "
        "WITH x, id WHERE id < 2 SET x:Doc, x.code = ['M', 'n'][id]",
        ids=NODES,
    )

    def write():
        text, values = generate.write()
        db(text, **values)

    for _ in range(40):
        write()
    checks = [(check_pattern, generate.pattern()) for _ in range(patterns)]
    checks += [(check_condition, generate.condition("r")) for _ in range(conditions)]
    with db.connect("plugin") as logged, db.connect("bookmarks") as unlogged:
        logged.warm()
        for number in range(rounds):
            with ExitStack() as stack:
                connections = {"plugin": logged}
                if number % 4 == 0:
                    way = "live" if number % 8 else "plugin"
                    connections |= {"bookmarks": unlogged, f"new, {way}": stack.enter_context(db.connect(way))}
                for check, text in checks:
                    check(db, connections, text, random.choice(NODES))
            for _ in range(random.randint(1, 2)):
                write()


@pytest.mark.parametrize("seed", range(2))
def test_cached_patterns_and_conditions_follow_every_write(db, seed):
    ask_between_writes(db, seed)
