"""Raphtory in this process, on its own copy of the payments. It gives no walk, and never checks that it is fresh.

Its `temporally_reachable_nodes` cannot state a waypoint, and works over the whole graph at each call. So the
question is a search from both ends in Python, over Raphtory's windowed views of a node's edges.
"""

import time
from collections.abc import Iterator

import pandas as pd
import raphtory

from benchmarks.contest import Found
from benchmarks.measuring import timed
from benchmarks.payments.variants import WINDOW_SECONDS, Payment

# For an account, and whether a waypoint is behind it: the earliest arrival, or the latest departure negated.
Times = dict[tuple[int, bool], int]


class RaphtoryPeer:
    def __init__(self, accounts: pd.DataFrame, transfers: pd.DataFrame) -> None:
        self._risk_of_flagged = accounts["risk:double"][accounts[":LABEL"] == "Flagged"].to_dict()
        self._graph = raphtory.Graph()
        names = {":START_ID": "payer", ":END_ID": "payee", "at:long": "at", "amount:double": "amount"}
        table = transfers[list(names)].rename(columns=names)
        self.loading_seconds, _ = timed(lambda: self._graph.load_edges(table, "at", "payer", "payee", ["amount"]))

    def ask(self, case: Payment, cut_off: float) -> Found | None:
        deadline = time.monotonic() + cut_off
        best: list[Times] = [
            {(case.source, self._is_risky(case.source, case)): case.since - 1},
            {(case.target, self._is_risky(case.target, case)): -(case.since + WINDOW_SECONDS)},
        ]
        fronts, hops = [dict(each) for each in best], 0
        while all(fronts):
            side = int(len(fronts[1]) < len(fronts[0]))
            own, other, grown = best[side], best[1 - side], {}
            hops += 1
            for (account, via), last in fronts[side].items():
                if time.monotonic() > deadline:
                    return None
                for neighbour, at in self._steps(account, last, case, is_backward=bool(side)):
                    state = neighbour, via or self._is_risky(neighbour, case)
                    if state in own and own[state] <= at:
                        continue
                    own[state] = grown[state] = at
                    for meeting in ((neighbour, True), (neighbour, not state[1])):
                        if meeting in other and at < -other[meeting]:
                            return Found(True, hops)
            fronts[side] = grown
        return Found(False)

    def _is_risky(self, account: int, case: Payment) -> bool:
        return self._risk_of_flagged.get(account, 0) > case.risk

    def _steps(self, account: int, last: int, case: Payment, *, is_backward: bool) -> Iterator[tuple[int, int]]:
        node = self._graph.node(account)
        if node is None:
            return
        if is_backward:
            edges = node.window(case.since, -last).in_edges.explode()
        else:
            edges = node.window(last + 1, case.since + WINDOW_SECONDS).out_edges.explode()
        for edge in edges:
            if edge["amount"] >= case.least:
                yield (edge.src.id, -edge.time.t) if is_backward else (edge.dst.id, edge.time.t)
