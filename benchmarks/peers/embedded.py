"""LadybugDB in this process, on its own copy of the graph.

It is spared three things that we are not: the pattern is a column that was computed beforehand, it gives no
walk, and it does not check that its copy is fresh. It cannot state time order.
"""

import shutil

import ladybug
import pandas as pd

import lscr_neo4j as lscr
from benchmarks.datasets import Dataset
from benchmarks.workload import Case, graph_size

_MOST_HOPS = 200


class LadybugPeer:
    def __init__(self, dataset: Dataset, kg: lscr.KnowledgeGraph) -> None:
        self._both_ways = dataset.options.get("direction") == "both"
        self._columns = {name: f"c{at}" for at, name in enumerate(dataset.constraints)}
        nodes, types = graph_size(kg)
        self._tables = {name: f"r{at}" for at, name in enumerate(types)}
        self._waypoints = {
            name: set(kg._context.database.row(f"MATCH (x:N) WHERE {each.condition} RETURN collect(x.id)", {})[0])
            for name, each in dataset.constraints.items()
        }
        folder = dataset.folder / "ladybug"
        is_loaded = (folder / "loaded").exists()
        if not is_loaded:
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir()
        self._database = ladybug.Database(folder / "graph", buffer_pool_size=4 * 2**30)
        self._connection = ladybug.Connection(self._database)
        if not is_loaded:
            self._load(dataset, nodes)
            (folder / "loaded").touch()
        self._connection.execute(f"CALL var_length_extend_max_depth={_MOST_HOPS}")

    def close(self) -> None:
        self._connection.close()
        self._database.close()

    def ask(self, case: Case, cut_off: float) -> bool | None:
        """One sweep from each end, and a waypoint that both meet. None if it was cut off."""
        self._connection.set_query_timeout(int(1000 * cut_off))
        try:
            ahead = self._waypoints_met(case, case.source, "-{}-" if self._both_ways else "-{}->")
            return bool(
                ahead and ahead & self._waypoints_met(case, case.target, "-{}-" if self._both_ways else "<-{}-")
            )
        except RuntimeError as error:
            if "Interrupted" not in str(error):
                raise
            return None

    def _waypoints_met(self, case: Case, end: int, arrow: str) -> set[int]:
        hops = arrow.format(f"[:{'|'.join(self._tables[name] for name in case.types)}* SHORTEST 1..{_MOST_HOPS}]")
        text = f"MATCH (e:N {{id: $id}}){hops}(x:N) WHERE x.{self._columns[case.constraint]} RETURN collect(x.id)"
        met = self._connection.execute(text, {"id": end}).get_next()[0]
        return {*(met or ()), *({end} & self._waypoints[case.constraint])}

    def _load(self, dataset: Dataset, node_count: int) -> None:
        def copy(table: str, frame: pd.DataFrame) -> None:
            file = dataset.folder / "ladybug" / "table.csv"
            frame.to_csv(file, index=False)
            self._connection.execute(f"COPY {table} FROM '{file}' (HEADER = true)")

        nodes = pd.DataFrame({"id": range(node_count)})
        for name, column in self._columns.items():
            nodes[column] = nodes["id"].isin(self._waypoints[name])
        columns = "".join(f", {column} BOOLEAN" for column in self._columns.values())
        self._connection.execute(f"CREATE NODE TABLE N (id INT64 PRIMARY KEY{columns})")
        copy("N", nodes)
        for name, edges in pd.read_csv(dataset.folder / "edges.csv").groupby(":TYPE"):
            self._connection.execute(f"CREATE REL TABLE {self._tables[name]} (FROM N TO N)")
            copy(self._tables[name], edges[[":START_ID", ":END_ID"]])
