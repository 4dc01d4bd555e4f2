"""An oracle's case in a real database, and its question in the public API's words."""

import time

import neo4j

import lscr_neo4j as lscr
from lscr_neo4j.cli import demo
from lscr_neo4j.loaders.loading import load
from lscr_neo4j.loaders.options import LoadOptions
from lscr_neo4j.query.checks import camel_case
from lscr_neo4j.query.names import quote
from tests.support import oracle


class Neo4j:
    """The test's own line to the database, which shares nothing with the connection under test."""

    def __init__(self, running):
        self.running = running
        self.auth = running.username, running.password
        self.driver = neo4j.GraphDatabase.driver(
            running.uri, auth=self.auth, notifications_min_severity="OFF", telemetry_disabled=True
        )

    def __call__(self, text, /, **params):
        with self.driver.session(database="neo4j") as session:
            return list(session.run(text, params))

    def value(self, text, /, **params):
        return self(text, **params)[0][0]

    def connect(self, way="plugin", uri=None):
        """`way` is how it stays fresh: by the "plugin"'s log, by "bookmarks", or "live" with no copy at all."""
        kg = lscr.connect(uri or self.running.uri, self.auth, memory_limit=0 if way == "live" else None)
        if way == "bookmarks":
            kg._context.database.has_plugin = False
        return kg

    def load(self, *files, **options):
        with self.connect() as kg:
            return load(kg._context.database, files, LoadOptions(**options))

    def load_demo(self):
        self.load(*demo.FILES)

    def wipe(self):
        self("MATCH ()-[r]->() CALL { WITH r DELETE r } IN TRANSACTIONS OF 50000 ROWS")
        self("MATCH (n) CALL { WITH n DELETE n } IN TRANSACTIONS OF 50000 ROWS")

    def create(self, nodes, edges):
        self("UNWIND $nodes AS id CREATE (:N {id: id})", nodes=list(nodes))
        self.link(edges)

    def link(self, edges):
        for name in {edge.type for edge in edges}:
            self(
                "UNWIND $edges AS e MATCH (a:N {id: e.start}) MATCH (b:N {id: e.end}) "
                f"CREATE (a)-[:{quote(name)} {{id: e.id, at: e.at, amount: e.amount}}]->(b)",
                edges=[edge._asdict() for edge in edges if edge.type == name],
            )

    def dump(self):
        """Everything, ours too, in a form that can be compared."""
        nodes = self("MATCH (n) RETURN elementId(n), labels(n), properties(n)")
        links = self("MATCH (a)-[r]->(b) RETURN elementId(r), [type(r), elementId(a), elementId(b)], properties(r)")
        return {key: (sorted(names), values) for key, names, values in nodes + links}

    def users_dump(self):
        return {key: entry for key, entry in self.dump().items() if "Lscr" not in entry[0]}


def arguments(case):
    """Source, target and options, in forms that both Python and a config map take."""
    params = {}

    def among(name, nodes):
        params[name] = sorted(nodes)
        return f"(x:N) WHERE x.id IN ${name}"

    via = [among(f"via{at}", nodes) for at, nodes in enumerate(case.via)]
    options = {
        "types": [
            {"type": name, "direction": direction, "where": None if least is None else f"r.amount >= $least{least}"}
            for name, direction, least in case.allowed
        ],
        "via": {"inOrder": via} if len(via) > 1 else via[0] if via else None,
        "via_endpoints": case.via_endpoints,
        "avoid": among("avoid", case.avoid) if case.avoid else None,
        "max_hops": case.max_hops,
        "ordered_by": "at" if case.timed else None,
        "allow_ties": case.allow_ties,
    }
    ends = among("sources", case.sources), among("targets", case.targets)
    return *ends, options | {"params": params | {f"least{least}": least for least in range(3)}}


def config(options):
    return {camel_case(name): value for name, value in options.items()}


def ask(kg, case, **more):
    source, target, options = arguments(case)
    return kg.reach(source, target, **options | more)


def check_walk(case, nodes, relationships, shortest=True):
    expected = oracle.fewest_hops(case)
    assert bool(nodes) == (expected is not None), case
    if nodes:
        oracle.check_witness(case, [node["id"] for node in nodes], [each["id"] for each in relationships])
        assert not shortest or len(relationships) == expected, case


def check(case, answer, shortest=True):
    check_walk(case, answer.nodes, answer.relationships, shortest)
    assert all(any(node["id"] in each for each in case.waypoint_sets()) for node in answer.waypoints)
    assert bool(answer.waypoints) == bool(answer and case.via)


def islands(random, count, most_nodes=9):
    """Small graphs with distinct ids, which one database can hold side by side."""
    for number in range(count):
        nodes = list(range(100 * number, 100 * number + random.randint(2, most_nodes)))
        yield nodes, oracle.random_edges(random, nodes, random.randint(1, 4 * len(nodes)), first_id=100 * number)


def create_islands(db, random, count):
    graphs = list(islands(random, count))
    db.create([node for nodes, _ in graphs for node in nodes], [edge for _, edges in graphs for edge in edges])
    return graphs


def eventually(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return result


ENDLESS = "(x:N) WHERE COUNT { UNWIND range(1, 2000000000) AS a UNWIND range(1, 1000) AS endless RETURN a } > x.id"


def endless_is_running(db):
    return db.value(
        "SHOW TRANSACTIONS YIELD currentQuery WHERE currentQuery =~ '(?s).*AS endless\\\\s.*' RETURN count(*)"
    )
