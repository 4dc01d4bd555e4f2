"""The graphs, each imported once into a home of its own. Every node is `(:N {id})`, numbered from 0."""

import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise, product
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
import platformdirs

from benchmarks import lubm
from lscr_neo4j.server import LocalServer, Running
from lscr_neo4j.store.connection import open_database

DATA = Path(os.environ.get("LSCR_DATA") or Path(__file__).parents[2] / "shared" / "data")
FOLDER = Path(os.environ.get("LSCR_BENCH_HOME") or platformdirs.user_cache_path("lscr-neo4j") / "benchmarks")

NEWEST_NEO4J = "2026.08.1"
NEWEST_JAVA = "LSCR_BENCH_JAVA_HOME"  # the variable that names a JDK for it

YEAR = 365 * 86_400
PARALLEL_TRANSFERS, LADDERS, LADDER_NODES = (1, 10, 100, 1000), 21, 14  # so many islands for each count
ADMINISTERING = 4  # departments

Tables = tuple[pd.DataFrame, pd.DataFrame]  # nodes and relationships, with neo4j-admin's headers


@dataclass(frozen=True)
class Constraint:
    condition: str  # Cypher about x
    sparql: str | None = None

    @property
    def via(self) -> str:
        return f"SELECT ?x WHERE {{ {self.sparql} }}" if self.sparql else f"(x) WHERE {self.condition}"


@dataclass(frozen=True, eq=False)
class Dataset:
    name: str
    tables: Callable[[], Tables]
    constraints: dict[str, Constraint]
    options: dict[str, Any] = field(default_factory=dict)
    setup: tuple[str, ...] = ()
    needs: str | None = None  # a folder of public data
    share: float = 1  # of a full row of questions, where the paper's generator is slow to draw them
    newest: bool = False  # served by the newest Neo4j, under Cypher 25

    @property
    def folder(self) -> Path:
        return FOLDER / self.name

    @property
    def lacks(self) -> str | None:
        """Why it cannot be served here."""
        if self.needs and not (DATA / self.needs).is_dir():
            return f"set LSCR_DATA to the folder that holds {self.needs}"
        if self.newest and not os.environ.get(NEWEST_JAVA):
            return f"set {NEWEST_JAVA} to a JDK 21 or later"
        return None

    @property
    def server(self) -> LocalServer:
        return LocalServer(self.folder / "home", ports={})

    @contextmanager
    def served(self, *, keep: bool = False) -> Iterator[Running]:
        """A server that was running already is left running."""
        environment = {"LSCR_NEO4J_HEAP": os.environ.get("LSCR_NEO4J_HEAP", "6g")}
        if self.newest:
            environment |= {"JAVA_HOME": os.environ[NEWEST_JAVA], "LSCR_NEO4J_VERSION": NEWEST_NEO4J}
            environment["LSCR_NEO4J_LANGUAGE"] = "CYPHER_25"
        with patch.dict(os.environ, environment):
            server = self.server
            keep = keep or server.status() is not None
            try:
                yield self._started(server)
            finally:
                if not keep:
                    server.stop()

    def _started(self, server: LocalServer) -> Running:
        settings = {"server.memory.pagecache.size": "4g", "db.transaction.monitor.check.interval": "100ms"}
        ready = self.folder / "ready"
        if not ready.exists():
            server.stop()
            self._import(server)
        running = server.start(settings=settings)
        server.worker.stop()  # its copy of the graph would compete for the two cores
        if not ready.exists():
            with closing(open_database(running.uri, (running.username, running.password))) as database:
                for statement in ("CREATE CONSTRAINT FOR (n:N) REQUIRE n.id IS UNIQUE", *self.setup):
                    database.run(statement)
                database.run("CALL db.awaitIndexes(3600)")
            ready.touch()
        return running

    def _import(self, server: LocalServer) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
        (server.home / "conf").mkdir(parents=True)
        (server.home / "conf" / "neo4j.conf").write_text("dbms.usage_report.enabled=false\n")
        nodes, edges = self.tables()
        nodes[":LABEL"] = ("N;" + nodes.get(":LABEL", pd.Series("", nodes.index))).str.rstrip(";")
        nodes.to_csv(self.folder / "nodes.csv", index_label="id:ID")
        edges.to_csv(self.folder / "edges.csv", index=False)
        files = f"--nodes={self.folder / 'nodes.csv'}", f"--relationships={self.folder / 'edges.csv'}"
        report = f"--report-file={self.folder / 'import.report'}"
        server.admin("database", "import", "full", "neo4j", "--id-type=integer", report, *files)
        for name in ("nodes.csv", "edges.csv"):
            (self.folder / name).unlink()


def _edges(starts: Any, types: Any, ends: Any) -> pd.DataFrame:
    return pd.DataFrame({":START_ID": starts, ":END_ID": ends, ":TYPE": types})


def _power_law(node_count: int, edge_count: int) -> Tables:
    """Chung and Lu's model, with a degree exponent of 2.5 in both directions, and 32 equally likely types."""
    random = np.random.default_rng(0)
    ids = random.permutation(node_count)
    starts, ends = (ids[(random.random(edge_count) ** 3 * node_count).astype(np.int64)] for _ in range(2))
    types = pd.Categorical.from_codes(random.integers(32, size=edge_count), pd.Index([f"T{n}" for n in range(32)]))
    labels = np.full(node_count, "", object)
    labels[random.choice(node_count, node_count * 44 // 370, replace=False)] += "Many;"
    labels[random.choice(node_count, node_count // 1000, replace=False)] += "Some;"
    labels[ids[node_count // 20]] += "One;"  # an ordinary node, with about nine relationships each way
    return pd.DataFrame({":LABEL": labels}), _edges(starts, types, ends)


def _payments(accounts: int, transfers: int) -> Tables:
    """A year of transfers. An end is account number N * random()**2, shuffled; one account in 500 is flagged."""
    random = np.random.default_rng(0)
    ids = random.permutation(accounts)
    starts, ends = (ids[(random.random(transfers) ** 2 * accounts).astype(np.int64)] for _ in range(2))
    edges = _edges(starts, pd.Categorical.from_codes(np.zeros(transfers, np.int8), pd.Index(["TRANSFER"])), ends)
    edges["at:long"] = random.integers(YEAR, size=transfers)
    edges["amount:double"] = random.lognormal(5, 1.5, transfers).round(2)
    labels = np.where(random.random(accounts) < 0.002, "Flagged", "")
    return pd.DataFrame({":LABEL": labels, "risk:double": random.random(accounts).round(4)}), edges


def _weighted_payments(accounts: int, transfers: int) -> Tables:
    """The same, and each transfer has a confidence from 0.5 to 1."""
    nodes, edges = _payments(accounts, transfers)
    edges["confidence:double"] = np.random.default_rng(1).uniform(0.5, 1, transfers).round(3)
    return nodes, edges


def _air_routes() -> Tables:
    edges = pd.read_csv(DATA / "air-routes" / "air-routes-latest-edges.csv").query("`~label` == 'route'")
    codes, airports = pd.factorize(pd.concat([edges["~from"], edges["~to"]]))
    routes = _edges(codes[: len(edges)], "ROUTE", codes[len(edges) :])
    return pd.DataFrame({"airport:long": airports}), routes.assign(**{"dist:long": edges["dist:int"].to_numpy(int)})


def _ladders() -> Tables:
    """Islands of a source, four layers of three accounts and a target. Each link is so many parallel transfers."""
    layers = [[0], *(range(first, first + 3) for first in (1, 4, 7, 10)), [LADDER_NODES - 1]]
    links = np.array([pair for one, other in pairwise(layers) for pair in product(one, other)])
    counts = np.repeat(PARALLEL_TRANSFERS, LADDERS)
    ends = np.concatenate([(links + LADDER_NODES * at).repeat(count, 0) for at, count in enumerate(counts)])
    edges = _edges(ends[:, 0], "TRANSFER", ends[:, 1])
    edges["amount:double"] = np.random.default_rng(0).lognormal(5, 1.5, len(edges)).round(2)
    return pd.DataFrame({"risk:double": np.zeros(LADDER_NODES * len(counts))}), edges


def _access_rights() -> Tables:
    """200 departments, each with 40 groups, 60 computers and 400 users. The first four hold the administrators.

    Rights stay within a department, but for two hubs and 300 stray rights. Half of those lead to the first four.
    """
    random, size = np.random.default_rng(0), 500
    groups, computers, users, anyone = (0, 40), (40, 100), (100, size), (0, size)
    everyone, help_desk = 200 * size, 200 * size + 1

    def some(kind: tuple[int, int], departments: Any, skew: int = 1) -> Any:
        return (
            size * departments + kind[0] + (random.random(len(departments)) ** skew * (kind[1] - kind[0])).astype(int)
        )

    def within(count: int, holder: tuple[int, int], name: str, held: tuple[int, int], skew: int = 1) -> pd.DataFrame:
        departments = random.integers(200, size=count)
        return _edges(some(holder, departments), name, some(held, departments, skew))

    places = np.arange(200 * size) % size
    nested = within(12_000, groups, "MEMBER_OF", groups)
    strays = np.where(
        random.random(300) < 0.5, random.integers(ADMINISTERING, size=300), random.integers(200, size=300)
    )
    rights = [
        within(560_000, users, "MEMBER_OF", groups, skew=3),
        _edges(nested.iloc[:, :2].max(axis=1), "MEMBER_OF", nested.iloc[:, :2].min(axis=1)),
        within(60_000, groups, "ADMIN_TO", computers),
        within(107_660, users, "CAN_RDP", computers, skew=2),
        within(60_000, computers, "HAS_SESSION", users),
        within(40_000, groups, "CONTROLS", anyone),
        _edges(np.flatnonzero(places >= users[0]), "MEMBER_OF", everyone),
        _edges(some(users, random.integers(ADMINISTERING, size=40)), "MEMBER_OF", help_desk),
        _edges(help_desk, "CONTROLS", some(anyone, random.integers(200, size=80_000))),
        _edges(some(computers, random.integers(200, size=300)), "HAS_SESSION", some(users, strays)),
    ]
    labels = np.select([places < groups[1], places < computers[1]], ["Group", "Computer"], "User").astype(object)
    labels[(labels == "User") & (np.arange(len(places)) < ADMINISTERING * size)] = "Administrator"
    nodes = pd.DataFrame({":LABEL": [*labels, "Group", "Group"]})
    return nodes.assign(name=nodes[":LABEL"].str.upper() + nodes.index.astype(str)), pd.concat(rights)


def _lubm(universities: int) -> Tables:
    graph = lubm.Lubm(universities)
    return pd.DataFrame(graph.nodes), _edges(*zip(*graph.edges, strict=True))


def _triples(folder: str) -> Tables:
    triples = pd.concat(pd.read_csv(file, sep="\t", header=None) for file in sorted((DATA / folder).glob("*.gz")))
    codes, names = pd.factorize(pd.concat([triples[0], triples[2]]))
    return pd.DataFrame({"name": names}), _edges(codes[: len(triples)], triples[1].array, codes[len(triples) :])


def _lubm_dataset(universities: int) -> Dataset:
    indexes = (
        f"CREATE INDEX FOR (n:Resource) ON (n.ub__{key})" for key in ("researchInterest", "name", "emailAddress")
    )
    return Dataset(
        f"lubm-{universities}",
        partial(_lubm, universities),
        {name: Constraint(condition, sparql) for name, (sparql, condition) in lubm.CONSTRAINTS.items()},
        {"direction": "both"},
        (f"CREATE (:_NsPrefDef {{ub: '{lubm.NAMESPACE}'}})", *indexes),
    )


_JAPANESE = "EXISTS { (x)-[:`/people/person/nationality`]->(:N {name: '/m/03_3d'}) }"
LUBM = _lubm_dataset(5)
UNIVERSITIES = 188  # a tenth more nodes than the paper's smallest graph has, and 6% fewer relationships
LARGE_LUBM = _lubm_dataset(UNIVERSITIES)
FREEBASE = Dataset(
    "fb15k-237",
    partial(_triples, "fb15k-237"),
    {"Japanese": Constraint(_JAPANESE)},
    setup=("CREATE INDEX FOR (n:N) ON (n.name)",),
    needs="fb15k-237",
)
POWER_LAW = Dataset(
    "power-law-1.3M",
    partial(_power_law, 370_000, 1_300_000),
    {label.lower(): Constraint(f"x:{label}") for label in ("One", "Some", "Many")},
    share=0.25,
)
SMALL, LARGE = (
    Dataset(name, partial(_payments, transfers // 5, transfers), {"flagged": Constraint("x:Flagged")})
    for name, transfers in (("payments-1M", 1_000_000), ("payments-10M", 10_000_000))
)
SMALL_25, LARGE_25 = (replace(each, name=f"{each.name}-cypher25", newest=True) for each in (SMALL, LARGE))
PAYMENTS = (LARGE, LARGE_25, SMALL, SMALL_25)
TYPED = (LUBM, FREEBASE, POWER_LAW)  # each question on these allows its own types
WEIGHTED = replace(LARGE, name=f"{LARGE.name}-weighted", tables=partial(_weighted_payments, 2_000_000, 10_000_000))
AIR_ROUTES = Dataset("air-routes", _air_routes, {}, needs="air-routes")
PARALLEL = Dataset("ladders", _ladders, {})
ACCESS = Dataset("access-rights", _access_rights, {})
GRAPHS = {each.name: each for each in (*PAYMENTS, *TYPED, LARGE_LUBM, WEIGHTED, AIR_ROUTES, PARALLEL, ACCESS)}
