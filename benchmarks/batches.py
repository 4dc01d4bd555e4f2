"""Many random pairs at once, against Cypher's UNWIND."""

from collections.abc import Mapping
from functools import partial
from itertools import islice
from typing import Any

import pandas as pd

from benchmarks.bench import Bench
from benchmarks.contest import ANY_WALK, FEWEST_HOPS, OURS
from benchmarks.datasets import PAYMENTS
from benchmarks.measuring import Rows, settle, timed
from benchmarks.payments import easy
from benchmarks.payments.variants import PLAIN, Payment
from benchmarks.peers import cypher, trails
from benchmarks.peers.session import with_ends
from benchmarks.questions import phrasings
from benchmarks.workload import options, random_cases

WAYPOINT, TRAILS = "through a waypoint", "money trails"
PEERS_PAIRS = 100  # all of them could take Cypher an hour
CUT_OFF_SECONDS = 3

_PAIRS_FOR_EACH_QUESTION = 50
_TRAIL = Payment(0, 0, "", since=8_000_000, least=50.0, risk=0.25005)


def measure(bench: Bench) -> Rows:
    dataset = bench.dataset
    if dataset in PAYMENTS:
        texts = {name: phrasing.text for name, phrasing in trails.phrasings(PLAIN.trail).items()}
        plain = _batch(bench, WAYPOINT, 2, easy.OPTIONS, easy.PHRASINGS)
        return plain + _batch(bench, TRAILS, 3, PLAIN.options() | {"params": _TRAIL.params}, texts)
    # The middle constraint, with 60% to 80% of the types.
    names = list(dataset.constraints)
    case = list(islice(random_cases(bench, names[len(names) // 2], seed=2), 3))[2]
    return _batch(bench, WAYPOINT, 2, options(dataset, case), phrasings(dataset, case))


def _batch(bench: Bench, row: str, seed: int, asked: dict[str, Any], texts: Mapping[str, str]) -> Rows:
    """Each of our two ways has pairs of its own, and Cypher's are the first few of both."""
    count, half = bench.size * _PAIRS_FOR_EACH_QUESTION, min(PEERS_PAIRS, bench.size) // 2
    drawn = ((case.source, case.target) for case in random_cases(bench, row, seed))
    many = partial(bench.kg.reach_many, key=("N", "id"), **asked)
    bench.kg.warm(**asked)
    many(list(islice(drawn, 100)))
    settle(bench.kg)
    rows, sample, yeses = [], [], []
    for name in (FEWEST_HOPS, ANY_WALK):
        pairs = pd.DataFrame(list(islice(drawn, count)), columns=["source", "target"])
        seconds, found = timed(partial(many, pairs, shortest=name == FEWEST_HOPS))
        verdicts = found["reachable"].to_numpy(bool)
        rows.append({"side": OURS, "by": name, "pairs": count, "seconds": seconds, "yes": float(verdicts.mean())})
        sample += pairs[:half].to_numpy().tolist()
        yeses += verdicts[:half].tolist()
    ends, params = ("$pairs[row][0]", "$pairs[row][1]"), asked.get("params", {})
    nowhere = [[-1, -1]] * len(sample)
    for name, phrasing in texts.items():
        if name == cypher.INEXACT:
            continue
        text = f"UNWIND range(0, size($pairs) - 1) AS row CALL (row) {{ {with_ends(phrasing, *ends)} }} RETURN row"
        bench.session.plan(text, {"pairs": nowhere, **params})
        bench.session.run(text, {"pairs": [list(pair) for pair in islice(drawn, len(sample))], **params}, 0.3)
        seconds, found = timed(partial(bench.session.run, text, {"pairs": sample, **params}, CUT_OFF_SECONDS))
        is_wrong = found is not None and {each[0] for each in found} != {at for at, yes in enumerate(yeses) if yes}
        rows.append(
            {"side": bench.cypher, "by": name, "pairs": len(sample), "cut_off": found is None, "wrong": is_wrong}
            | {"seconds": CUT_OFF_SECONDS if found is None else seconds}
        )
    return [{"row": row, "cut_off": False} | each for each in rows]
