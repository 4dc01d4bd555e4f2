"""Each kind of question about an oracle's case. A call gives its warnings, and a check of the rest against the oracle."""

from itertools import islice

from tests.support import oracle
from tests.support.graphs import arguments, check, check_walk, config

# Patterns that mean `x.id IN $name`. The search can test the first. The others are for Neo4j: near x, at any distance,
# and not known to us.
TAGGED = [
    "(x:N)-[:TAG]->(tag:Tag) WHERE tag.of IN $",
    "(x:N)-[:TAG]->(tag:Tag) WHERE toInteger(tag.of) IN $",
    "(x:N)-[:TAG*]->(tag:Tag) WHERE tag.of IN $",
    "(x:N)-[:TAG]->(tag:Tag) WHERE rand() < 2 AND tag.of IN $",
]


def tag_each_node(db):
    db("MATCH (x:N) CREATE (x)-[:TAG]->(:Tag {of: x.id})")


def arguments_for_neo4j(random, case):
    """A case's source, target and options, most of them in forms that no column can answer."""
    source, target, options = arguments(case)
    params = options.pop("params")
    source, target, options = _reworded(random, [source, target, options])
    return source, target, options | {"params": params}


def _reworded(random, value):
    if isinstance(value, dict):
        return {key: _reworded(random, each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_reworded(random, each) for each in value]
    if isinstance(value, str) and random.random() < 0.7:
        return value.replace("(x:N) WHERE x.id IN $", random.choice(TAGGED)).replace("r.amount", "toInteger(r.amount)")
    return value


def is_torn(warnings):
    return any("written to" in warning for warning in warnings)


def ids(frame):
    return {properties["id"] for properties in frame["properties"]}


def ask_reach(db, kg, case, source, target, options):
    answer = kg.reach(source, target, **options)
    return answer.warnings, lambda: check(case, answer)


def ask_the_procedure(db, kg, case, source, target, options):
    text = "CALL lscr.reach($source, $target, $config) YIELD hops, warnings RETURN hops, warnings"
    hops, warnings = db(text, source=source, target=target, config=config(options))[0]
    return warnings, lambda: same(hops, oracle.fewest_hops(case))


def ask_walks(db, kg, case, source, target, options):
    found = kg.walks(source, target, limit=3, **options)
    if not found:  # its warnings are then Python's
        return ask_reach(db, kg, case, source, target, options)

    def check_them():
        check_walk(case, found[0].nodes, found[0].relationships)
        shortest = [len(edges) for _, edges in islice(oracle.walks(case, found[-1].hops), 3)]
        same([each.hops for each in found], shortest)

    return found[0].warnings, check_them


def ask_reachable(db, kg, case, source, target, options):
    frame = kg.reachable(source, **options)
    return frame.attrs["warnings"], lambda: same(ids(frame), oracle.reachable(case))


def ask_subgraph(db, kg, case, source, target, options):
    found = kg.subgraph(source, target, **options)
    return found.warnings, lambda: same((ids(found.nodes), ids(found.relationships)), oracle.on_walks(case)[:2])


def ask_choke_points(db, kg, case, source, target, options):
    frame = kg.choke_points(source, target, **options)
    found = tuple(ids(frame[frame["kind"] == kind]) for kind in ("node", "relationship"))
    return frame.attrs["warnings"], lambda: same(found, oracle.choke_points(case))


def ask_a_batch(db, kg, case, source, target, options):
    frame = kg.reach_many([(source, target)] * 2, **options)
    hops = oracle.fewest_hops(case)
    return frame.attrs["warnings"], lambda: same(frame["hops"].fillna(-1).tolist(), [-1 if hops is None else hops] * 2)


def ask_waypoints(db, kg, case, source, target, options):
    frame = kg.waypoints(source, target, **options)
    return frame.attrs["warnings"], lambda: same(ids(frame), oracle.waypoints(case))


CALLS = [ask_reach, ask_walks, ask_reachable, ask_subgraph, ask_choke_points, ask_a_batch, ask_waypoints]


def same(found, right):
    assert found == right
