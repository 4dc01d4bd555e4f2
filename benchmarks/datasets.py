"""The graphs, each imported once into a home of its own. Every node is `(:N {id})`, numbered from 0."""

import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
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

Tables = tuple[pd.DataFrame, pd.DataFrame]  # nodes and relationships, with neo4j-admin's headers


@dataclass(frozen=True)
class Constraint:
    condition: str  # Cypher about x
    sparql: str | None = None

    @property
    def via(self) -> str:
        return f"SELECT ?x WHERE {{ {self.sparql} }}" if self.sparql else f"(x) WHERE {self.condition}"


@dataclass(frozen=True)
class Dataset:
    name: str
    tables: Callable[[], Tables]
    constraints: dict[str, Constraint]
    options: dict[str, Any] = field(default_factory=dict)
    setup: tuple[str, ...] = ()
    needs: str | None = None  # a folder of public data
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

    @contextmanager
    def served(self, *, plugin: bool = True) -> Iterator[Running]:
        environment = {"LSCR_NEO4J_HEAP": os.environ.get("LSCR_NEO4J_HEAP", "6g")}
        if self.newest:
            environment |= {"JAVA_HOME": os.environ[NEWEST_JAVA], "LSCR_NEO4J_VERSION": NEWEST_NEO4J}
            environment["LSCR_NEO4J_LANGUAGE"] = "CYPHER_25"
        with patch.dict(os.environ, environment), self._served(plugin and not self.newest) as running:
            yield running

    @contextmanager
    def _served(self, plugin: bool) -> Iterator[Running]:
        server = LocalServer(self.folder / "home", ports={})
        settings = {"server.memory.pagecache.size": "4g", "db.transaction.monitor.check.interval": "100ms"}
        ready = self.folder / "ready"
        try:
            if not ready.exists():
                self._import(server)
            running = server.start(plugin=plugin, settings=settings)
            server.worker.stop()  # its copy of the graph would compete for the two cores
            with closing(open_database(running.uri, (running.username, running.password))) as database:
                if not ready.exists():
                    for statement in ("CREATE CONSTRAINT FOR (n:N) REQUIRE n.id IS UNIQUE", *self.setup):
                        database.run(statement)
                    database.run("CALL db.awaitIndexes(3600)")
                    ready.touch()
            yield running
        finally:
            server.stop()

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


def _lubm(universities: int) -> Tables:
    graph = lubm.Lubm(universities)
    return pd.DataFrame(graph.nodes), _edges(*zip(*graph.edges, strict=True))


def _triples(folder: str) -> Tables:
    triples = pd.concat(pd.read_csv(file, sep="\t", header=None) for file in sorted((DATA / folder).glob("*.gz")))
    codes, names = pd.factorize(pd.concat([triples[0], triples[2]]))
    return pd.DataFrame({"name": names}), _edges(codes[: len(triples)], triples[1].array, codes[len(triples) :])


def _amlsim() -> Tables:
    accounts, transfers = (pd.read_csv(DATA / "amlsim" / name) for name in ("nodes.csv", "transactions.csv"))
    edges = _edges(transfers.sourceNodeId, "TRANSFER", transfers.targetNodeId).assign(**{"time:int": transfers.time})
    return pd.DataFrame({":LABEL": np.where(accounts.sort_values("nodeid").isFraud, "Flagged", "")}), edges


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


def _linked_to(relation: str, name: str) -> str:
    return f"EXISTS {{ (x)-[:`{relation}`]->(:N {{name: '{name}'}}) }}"


_BY_NAME = ("CREATE INDEX FOR (n:N) ON (n.name)",)
_BY_LABEL = {label.lower(): Constraint(f"x:{label}") for label in ("One", "Some", "Many")}
DATASETS = {
    dataset.name: dataset
    for dataset in (
        *map(_lubm_dataset, (1, 5, 10, 100)),
        Dataset(
            "fb15k-237",
            partial(_triples, "fb15k-237"),
            {"Japanese": Constraint(_linked_to("/people/person/nationality", "/m/03_3d"))},
            setup=_BY_NAME,
            needs="fb15k-237",
        ),
        Dataset(
            "codex-m",
            partial(_triples, "codex-m"),
            {"French writers": Constraint(f"{_linked_to('P106', 'Q36180')} AND {_linked_to('P27', 'Q142')}")},
            {"direction": "both"},
            _BY_NAME,
            "codex-m",
        ),
        Dataset("amlsim", _amlsim, {"flagged": Constraint("x:Flagged")}, {"ordered_by": "time"}, needs="amlsim"),
        Dataset("power-law-1.3M", partial(_power_law, 370_000, 1_300_000), _BY_LABEL),
        Dataset("power-law-13M", partial(_power_law, 3_700_000, 13_000_000), _BY_LABEL),
    )
}
PAYMENTS = {
    name: Dataset(name, partial(_payments, transfers // 5, transfers), {"flagged": Constraint("x:Flagged")})
    for name, transfers in (("payments-1M", 1_000_000), ("payments-10M", 10_000_000))
}
NEWEST = {f"{name}-cypher25": replace(each, name=f"{name}-cypher25", newest=True) for name, each in PAYMENTS.items()}
GRAPHS = PAYMENTS | NEWEST | DATASETS
