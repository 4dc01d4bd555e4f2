"""The money trail under each objective, in turns with the fewest hops. A pass over all transfers checks each score."""

import math

import numpy as np
from numba import njit

import lscr_neo4j as lscr
from benchmarks.bench import Bench
from benchmarks.contest import by_verdict, ours, warm_up
from benchmarks.measuring import Rows, settle
from benchmarks.payments.drawing import questions, spare
from benchmarks.payments.trails import TRAIL, warm_asker
from benchmarks.payments.variants import PLAIN, WINDOW_SECONDS

OBJECTIVES = {
    "cheapest": lscr.cheapest("amount"),
    "strongest": lscr.strongest("confidence"),
    **{name: name for name in ("earliest", "latest", "quickest")},
}
_COST, _WEAKNESS, _START = range(3)  # what an account's best arrivals have: a sum, minus a product and minus a time


def measure(bench: Bench) -> Rows:
    runners, cases = [warm_asker(bench, PLAIN, "trails")], questions(bench, "trails")
    for name, best in OBJECTIVES.items():
        bench.kg.warm(**PLAIN.options(), best=best)
        runners.append(ours(PLAIN.asker(bench.kg.reach, best=best), name))
    warm_up(runners, spare(bench, "trails"), bench.seconds(1))
    settle(bench.kg)
    rows = by_verdict(TRAIL, cases, runners, allowance=0, cut_off=0)

    accounts, transfers = bench.dataset.tables()
    transfers = transfers.sort_values("at:long")
    keys = ":START_ID", ":END_ID", "at:long", "amount:double", "confidence:double"
    columns = tuple(transfers[key].to_numpy() for key in keys)
    risks = accounts["risk:double"].where(accounts[":LABEL"] == "Flagged", -1).to_numpy()
    scores = [
        _best_scores(*columns, risks > case.risk, case.source, case.target, case.since, case.least)
        for case in cases
        if case.verdict == "yes"
    ]
    for row in rows:
        if row["verdict"] == "yes" and row["by"] in OBJECTIVES and not row["wrong"]:
            right = scores[row["case"]][list(OBJECTIVES).index(row["by"])]
            row["wrong"] = not math.isclose(row["score"], right, rel_tol=1e-12)
    return rows


@njit
def _best_scores(
    payer: np.ndarray,
    payee: np.ndarray,
    at: np.ndarray,
    amount: np.ndarray,
    confidence: np.ndarray,
    is_waypoint: np.ndarray,
    source: int,
    target: int,
    since: int,
    least: float,
) -> tuple[float, float, float, float, float]:
    """In the order of `OBJECTIVES`. The transfers are sorted by time, and those of one second count together."""
    best = np.full((len(is_waypoint), 2, 3), np.inf)  # for each account, with and without a waypoint
    is_reached = np.zeros(len(is_waypoint), np.bool_)
    earliest = quickest = np.inf
    due = [(0, 0, 0.0, 0.0, 0.0)][:0]
    for hop in range(np.searchsorted(at, since), np.searchsorted(at, since + WINDOW_SECONDS)):
        here, there, time = payer[hop], payee[hop], float(at[hop])
        if amount[hop] >= least and here == source:
            due.append((there, int(is_waypoint[here] or is_waypoint[there]), amount[hop], -confidence[hop], -time))
        for via in range(2 if amount[hop] >= least and is_reached[here] else 0):
            cost, weakness, start = best[here, via]
            if cost < np.inf:
                due.append(
                    (there, int(via or is_waypoint[there]), cost + amount[hop], weakness * confidence[hop], start)
                )
        if hop + 1 == len(at) or at[hop + 1] > time:
            for account, via, cost, weakness, start in due:
                best[account, via] = np.minimum(best[account, via], np.array([cost, weakness, start]))
                is_reached[account] = True
                if account == target and via:
                    earliest, quickest = min(earliest, time), min(quickest, time + start)
            due.clear()
    return best[target, 1, _COST], -best[target, 1, _WEAKNESS], earliest, -best[target, 1, _START], quickest
