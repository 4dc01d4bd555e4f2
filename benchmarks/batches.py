"""Many pairs at once, against Cypher's UNWIND."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import islice
from typing import Any

import pandas as pd

from benchmarks.bench import ROW_SIZE, Bench
from benchmarks.contest import ANY_WALK, FEWEST_HOPS, OURS
from benchmarks.datasets import PAYMENTS
from benchmarks.measuring import Rows, settle, timed
from benchmarks.payments import easy
from benchmarks.payments.drawing import BATCH, PAIRS, drawn
from benchmarks.payments.variants import PLAIN
from benchmarks.peers import cypher, trails
from benchmarks.peers.session import with_ends
from benchmarks.questions import phrasings
from benchmarks.workload import options, random_cases

WAYPOINT, TRAILS = "through a waypoint", "money trails"
PEERS_PAIRS = 100  # all of them could take Cypher an hour
CUT_OFF_SECONDS = {WAYPOINT: 3, TRAILS: 12}

Pairs = Sequence[list[int]]


def measure(bench: Bench) -> Rows:
    dataset = bench.dataset
    if dataset in PAYMENTS:
        return _random_pairs(bench, easy.OPTIONS, easy.PHRASINGS) + _trails(bench)
    # The middle constraint, with 60% to 80% of the types.
    names = list(dataset.constraints)
    case = list(islice(random_cases(bench, names[len(names) // 2], seed=2), 3))[2]
    return _random_pairs(bench, options(dataset, case), phrasings(dataset, case))


def _random_pairs(bench: Bench, asked: dict[str, Any], texts: Mapping[str, str]) -> Rows:
    """Each of our two ways has pairs of its own, and Cypher's are the first few of both."""
    rows, sample, yeses, half = [], [], [], min(PEERS_PAIRS, bench.size) // 2
    for by in (FEWEST_HOPS, ANY_WALK):
        pairs = _any_pairs(bench, by, PAIRS * bench.size // ROW_SIZE)
        row, found = _ours(bench, by, pairs, asked)
        rows.append({"row": WAYPOINT} | row)
        sample += pairs[:half]
        yeses += found["reachable"][:half].tolist()
    exact = {name: text for name, text in texts.items() if name != cypher.INEXACT}
    return rows + _unwound(bench, WAYPOINT, exact, sample, yeses, {})


def _trails(bench: Bench) -> Rows:
    """One window, amount and risk, and half yeses."""
    cases = drawn(bench.dataset.name, "batch")[: PAIRS * bench.size // ROW_SIZE]
    pairs, yeses = [[case.source, case.target] for case in cases], [case.verdict == "yes" for case in cases]
    row, found = _ours(bench, FEWEST_HOPS, pairs, PLAIN.options() | {"params": BATCH.params})
    row["wrong"] = found["hops"].fillna(0).tolist() != [case.hops or 0 for case in cases]
    texts = {name: phrasing.text for name, phrasing in trails.phrasings(PLAIN.trail).items()}
    few = min(PEERS_PAIRS, bench.size)
    return [{"row": TRAILS} | row, *_unwound(bench, TRAILS, texts, pairs[:few], yeses[:few], BATCH.params)]


def _any_pairs(bench: Bench, purpose: str, count: int) -> list[list[int]]:
    return [[case.source, case.target] for case in islice(random_cases(bench, purpose, seed=2), count)]


def _ours(bench: Bench, by: str, pairs: Pairs, asked: dict[str, Any]) -> tuple[dict[str, Any], pd.DataFrame]:
    many = partial(bench.kg.reach_many, key=("N", "id"), shortest=by == FEWEST_HOPS, **asked)
    bench.kg.warm(**asked)
    many(_any_pairs(bench, "spare", 100))
    settle(bench.kg)
    seconds, found = timed(partial(many, pd.DataFrame(pairs, columns=["source", "target"])))
    row = {"side": OURS, "by": by, "pairs": len(pairs), "seconds": seconds, "cut_off": False}
    return row | {"yes": float(found["reachable"].to_numpy(bool).mean())}, found


def _unwound(
    bench: Bench, row: str, texts: Mapping[str, str], pairs: Pairs, yeses: Sequence[bool], params: dict[str, Any]
) -> Rows:
    rows, session, cut_off = [], bench.session, CUT_OFF_SECONDS[row]
    for name, phrasing in texts.items():
        each = with_ends(phrasing, "$pairs[row][0]", "$pairs[row][1]")
        text = f"UNWIND range(0, size($pairs) - 1) AS row CALL (row) {{ {each} }} RETURN collect(row)"
        session.run(text, {"pairs": [[-1, -1]] * len(pairs), **params})  # plans it
        session.run(text, {"pairs": _any_pairs(bench, "spare", len(pairs)), **params}, 0.3)
        seconds, found = timed(partial(session.run, text, {"pairs": pairs, **params}, cut_off))
        is_wrong = found is not None and set(found[0][0]) != {at for at, is_yes in enumerate(yeses) if is_yes}
        rows.append(
            {"row": row, "side": bench.cypher, "by": name, "pairs": len(pairs), "wrong": is_wrong}
            | {"seconds": cut_off if found is None else seconds, "cut_off": found is None}
        )
    return rows
