"""All that a busy account reaches, as a table with one property."""

from functools import partial

import numpy as np

import lscr_neo4j as lscr
from benchmarks.bench import Bench
from benchmarks.measuring import Rows, timed
from benchmarks.payments.drawing import spare

_CYPHER = "MATCH (:N {id: $s})-[:TRANSFER*0..]->(x) WITH DISTINCT x RETURN collect(x.id)"
_CUT_OFF_SECONDS = 30


def measure(bench: Bench) -> Rows:
    """Cypher gives one list, which is its quickest way to send so many values."""
    kg, rows = bench.kg, []
    for case in spare(bench, "no condition")[:2]:
        seconds, table = timed(partial(kg.reachable, lscr.node("N", id=case.source), properties=["id"]))
        rows.append({"seconds": seconds, "nodes": len(table)})
    seconds, found = timed(partial(bench.session.run, _CYPHER, {"s": case.source}, _CUT_OFF_SECONDS))
    ours = np.sort([properties["id"] for properties in table["properties"]])
    is_wrong = found is not None and not np.array_equal(ours, np.sort(found[0][0]))
    return [row | {"cypher_seconds": seconds, "cut_off": found is None, "wrong": is_wrong} for row in rows]
