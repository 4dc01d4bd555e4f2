"""What a warm `CALL lscr.reach` costs beyond `RETURN 1`, on the demo graph."""

import tempfile
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.measuring import connect, timed
from lscr_neo4j.cli.demo import FILES
from lscr_neo4j.loaders.loading import load
from lscr_neo4j.loaders.options import LoadOptions
from lscr_neo4j.server import LocalServer

_CALL = (
    "MATCH (c:Person {{name: '{}'}}), (p:Person {{name: '{}'}}) "
    "CALL lscr.reach(c, p, {{types: ['TRANSFER'], via: \"(x)-[:MARRIED_TO]-({{name: 'Amy'}})\"}}) "
    "YIELD reachable, path, waypoints, reason RETURN reachable, path, waypoints, reason"
)
_STATEMENTS = {"RETURN 1": "RETURN 1", "yes": _CALL.format("C", "P"), "no": _CALL.format("P", "C")}


def measure(size: int) -> list[dict[str, Any]]:
    with tempfile.TemporaryDirectory() as home:
        server = LocalServer(Path(home), ports={})
        try:
            with connect(server.start()) as kg:
                database = kg._context.database
                load(database, FILES, LoadOptions())
                seconds: dict[str, list[float]] = {name: [] for name in _STATEMENTS}
                with database.driver.session(database=database.name, default_access_mode="READ") as session:
                    for _ in range(300 * size):
                        for name, text in _STATEMENTS.items():
                            seconds[name].append(timed(partial(lambda text: session.run(text).single(), text))[0])
        finally:
            server.stop()
    return [{name: median(each[len(each) // 2 :]) for name, each in seconds.items()}]
