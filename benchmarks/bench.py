"""What the sections share while one graph is served."""

from contextlib import ExitStack, closing
from functools import cached_property

import lscr_neo4j as lscr
from benchmarks.datasets import Dataset
from benchmarks.measuring import connect
from benchmarks.peers.session import CypherSession
from lscr_neo4j.server import Running

ROW_SIZE = 200


class Bench(ExitStack):
    def __init__(self, dataset: Dataset, running: Running, size: int) -> None:
        """`size` is the number of questions in a row."""
        super().__init__()
        self.dataset, self.running, self.size = dataset, running, size

    @cached_property
    def kg(self) -> lscr.KnowledgeGraph:
        """The measuring connection. No workload is drawn on it."""
        kg = self.enter_context(connect(self.running))
        kg.warm()
        return kg

    @cached_property
    def session(self) -> CypherSession:
        session = self.enter_context(closing(CypherSession(self.running)))
        session.run("MATCH ()-[r]->() RETURN max(r.at)")  # fills the page cache, which count() would not
        session.run("MATCH (n:N) WHERE n.id >= 0 RETURN max(n.risk)")
        return session

    @property
    def cypher(self) -> str:
        """The name of Cypher's side."""
        return "Cypher 25" if self.dataset.newest else "Cypher 5"

    def seconds(self, in_a_full_run: float) -> float:
        """An allowance, which shrinks with the rows."""
        return in_a_full_run * max(self.size / ROW_SIZE, 0.1)
