"""An oracle's case in a real database, and its question in the public API's words."""

import time
from datetime import UTC, datetime, timedelta
from itertools import product
from random import Random

import neo4j

import lscr_neo4j as lscr
from lscr_neo4j.cli import demo
from lscr_neo4j.cypher.names import quote
from lscr_neo4j.loaders.loading import load
from lscr_neo4j.loaders.options import LoadOptions
from lscr_neo4j.query.checks import camel_case
from tests.support import oracle, scoring
from tests.support.ways import DISTANT, DistantLink, NearLink, as_if, never_fresh

FIRST_HOUR = datetime(1969, 12, 31, 21, 0, 0, 500_000, UTC)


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

    def connect(self, way="plugin", uri=None, memory_limit=None):
        """`way` is how it stays fresh: by the "plugin"'s log, by "bookmarks", or "live" with no copy at all.

        Two more take the server to be distant, with no plugin: "scouting" has no copy, and "guessing" an outdated one.
        Only "measuring", which has no plugin either, goes by the delay that it finds.
        """
        has_no_copy = way in ("live", "scouting")
        kg = lscr.connect(uri or self.running.uri, self.auth, memory_limit=0 if has_no_copy else memory_limit)
        if way in ("bookmarks", "measuring", *DISTANT):
            kg._context.database.has_plugin = False
        if way != "measuring":
            as_if(kg, DistantLink if way in DISTANT else NearLink)
        if way == "guessing":
            never_fresh(kg)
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
                f"CREATE (a)-[:{quote(name)} {{id: e.id, at: e.at, amount: e.amount, until: e.until, weight: e.weight}}]->(b)",
                edges=[edge._asdict() for edge in edges if edge.type == name],
            )

    def dump(self):
        """Everything, ours too, in a form that can be compared."""
        nodes = self("MATCH (n) RETURN elementId(n), labels(n), properties(n)")
        links = self("MATCH (a)-[r]->(b) RETURN elementId(r), [type(r), elementId(a), elementId(b)], properties(r)")
        return {key: (sorted(names), values) for key, names, values in nodes + links}

    def users_dump(self):
        return {key: entry for key, entry in self.dump().items() if "Lscr" not in entry[0]}


def arguments(case, dated=False):
    """Source, target and options, in forms that both Python and a config map take.

    With `dated`, time is `when` and its end `ending`, which are so many hours as `at` and `until` are.
    """
    params = {f"least{least}": least for least in range(3)}

    def among(name, nodes):
        params[name] = sorted(nodes)
        return f"(x:N) WHERE x.id IN ${name}"

    via = [
        _rels(each.allowed) if isinstance(each, oracle.Hops) else among(f"via{at}", each)
        for at, each in enumerate(case.via)
    ]
    options = {
        "types": _sequence(case.sequence) if case.sequence else _rels(case.allowed),
        "exclude_types": _rels(case.excluded) or None,
        "where": "$first <= r.at <= $last" if case.window else None,
        "via": {"inOrder": via} if len(via) > 1 else via[0] if via else None,
        "via_endpoints": case.via_endpoints,
        "avoid": among("avoid", case.avoid) if case.avoid else None,
        "stop_at": among("stops", case.stop_at) if case.stop_at else None,
        "min_hops": case.min_hops,
        "max_hops": case.max_hops,
        "simple": case.simple,
        "ordered_by": _timeline(case, dated) if case.timed else None,
        "allow_ties": case.allow_ties,
        "best": case.best and _best(*case.best),
    }
    if case.window:
        params["first"], params["last"] = case.window
    ends = among("sources", case.sources), among("targets", case.targets)
    return *ends, options | {"params": params}


def _sequence(steps):
    bodies = (_sequence(step.steps) if isinstance(step, oracle.Group) else _rels(step.allowed) for step in steps)
    return {
        "sequence": [
            {"repeat": body, "least": step.least, "most": step.most} for step, body in zip(steps, bodies, strict=True)
        ]
    }


def _best(objective, by_type, default, ceiling):
    if objective not in ("cheapest", "strongest"):
        return objective
    bound = "most" if objective == "cheapest" else "least"
    return {objective: dict(by_type) if by_type else "weight", "default": default, bound: ceiling}


def _rels(rules):
    return [
        {"type": name, "direction": direction, "where": None if least is None else f"r.amount >= $least{least}"}
        for name, direction, least in rules
    ]


def _timeline(case, dated):
    def gap(size):
        return timedelta(hours=size) if dated and size is not None else size

    key = "when" if dated else "at"
    return {
        "key": [key, "position"] if case.has_two_keys else key,
        "end": ("ending" if dated else "until") if case.has_end else None,
        "minGap": gap(case.min_gap),
        "on": "nodes" if case.on_nodes else "relationships",
        "falling": case.falling,
        "skipUntimed": case.skip_untimed,
        "maxGap": gap(case.max_gap),
        "amount": "amount" if case.has_amount else None,
        "ratio": case.ratio and list(case.ratio),
    }


def config(options):
    return {camel_case(name): value for name, value in options.items() if value is not None}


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
    if answer and case.via:
        nodes, by_id = [node["id"] for node in answer.nodes], {edge.id: edge for edge in case.edges}
        places = oracle.serving(case, nodes, [by_id[each["id"]] for each in answer.relationships])
        servers = {nodes[at] for each in places for place in each for at in (place // 2, (place + 1) // 2)}
        assert {node["id"] for node in answer.waypoints} <= servers, case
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


def trail_questions(db, count, seed=0, *, with_best=False):
    """Cases with any mix of all the options, on graphs small enough for the oracle to list walks."""
    random = Random(seed)
    graphs = list(islands(random, 25, most_nodes=5 if with_best else 6))
    events = [oracle.random_node_events(random, nodes) for nodes, _ in graphs]
    if with_best:
        graphs = [(nodes, scoring.with_more_values(random, edges[: 3 * len(nodes)])) for nodes, edges in graphs]
        events = [scoring.with_more_values(random, each) for each in events]
    db.create([node for nodes, _ in graphs for node in nodes], [edge for _, edges in graphs for edge in edges])
    db(
        "UNWIND $events AS e MATCH (n:N {id: e.node}) SET n += e {.at, .amount, .until, .position}",
        events=[event._asdict() for each in events for event in each],
    )
    db(
        "MATCH ()-[r]->() SET r.position = $positions[toString(r.id)]",
        positions={str(edge.id): edge.position for _, edges in graphs for edge in edges},
    )
    for match, (name, hours) in product(("(n:N)", "()-[n]->()"), {"when": "at", "ending": "until"}.items()):
        db(
            f"MATCH {match} WHERE n.{hours} IS NOT NULL SET n.{name} = $first + duration({{hours: n.{hours}}})",
            first=FIRST_HOUR,
        )
    cases = [
        oracle.with_trail_options(random, oracle.random_question(random, *graphs[at]), events[at])
        for at in random.choices(range(len(graphs)), k=count)
    ]
    return [scoring.with_best_options(random, case) for case in cases] if with_best else cases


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


def finish_reading(kg):
    eventually(lambda: not len(kg._context.tracker.background))
