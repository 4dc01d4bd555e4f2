"""The payments as arrays, and a plain one-sided search on them. It shares nothing with lscr, and so checks it."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numba import njit

from benchmarks.payments.variants import Rules


class Ledger(NamedTuple):
    """Transfers, sorted by payer and then by time."""

    offsets: np.ndarray
    payee: np.ndarray
    at: np.ndarray
    amount: np.ndarray
    risk: np.ndarray
    flagged: np.ndarray
    avoided: np.ndarray

    def payees(self, account: int) -> np.ndarray:
        return self.payee[self.offsets[account] : self.offsets[account + 1]]


def ledgers(accounts: pd.DataFrame, transfers: pd.DataFrame) -> tuple[Ledger, Ledger]:
    """The graph, and its mirror image: every transfer turned round, and time negated."""
    risk, flagged = accounts["risk:double"].to_numpy(), (accounts[":LABEL"] == "Flagged").to_numpy(bool)
    starts, ends, at, amount = (
        transfers[key].to_numpy() for key in (":START_ID", ":END_ID", "at:long", "amount:double")
    )

    def ledger(payer: np.ndarray, payee: np.ndarray, at: np.ndarray) -> Ledger:
        order = np.argsort((payer << 32) + at)
        offsets = np.concatenate([[0], np.bincount(payer, minlength=len(risk)).cumsum()])
        return Ledger(offsets, payee[order], at[order], amount[order], risk, flagged, np.zeros_like(flagged))

    return ledger(starts, ends, at), ledger(ends, starts, -at)


@njit
def sweep(
    ledger: Ledger, rules: Rules, source: int, since: int, until: int, least: float, risk: float, seen: np.ndarray
) -> np.ndarray:
    """Every way to arrive, breadth first, as rows of (account, transfer, waypoint passed, hops, previous row).

    `seen` has a zero for each transfer, before and after.
    """
    by_account = not rules.large_waypoint
    passed = rules.ring or (by_account and ledger.flagged[source] and ledger.risk[source] > risk)
    queue = [(source, -1, int(passed), 0, -1)]
    row = 0
    while row < len(queue):
        account, last, via, hops, _ = queue[row]
        row += 1
        if hops == rules.most or (hops and ledger.risk[account] >= rules.stop_risk):
            continue
        first, end = ledger.offsets[account], ledger.offsets[account + 1]
        timed = hops > 0 and not rules.by_risk
        first += np.searchsorted(ledger.at[first:end], ledger.at[last] + 1 if timed else since)
        for hop in range(first, end):
            payee, amount = ledger.payee[hop], ledger.amount[hop]
            if ledger.at[hop] >= until or (timed and ledger.at[hop] - ledger.at[last] > rules.gap):
                break
            if amount < least or ledger.avoided[payee] or (hops == 0 and amount < rules.large_first):
                continue
            if hops and not rules.low * ledger.amount[last] <= amount <= rules.high * ledger.amount[last]:
                continue
            if rules.by_risk and ledger.risk[payee] <= ledger.risk[account]:
                continue
            serves = (
                ledger.flagged[payee] and ledger.risk[payee] > risk if by_account else amount >= rules.large_waypoint
            )
            now = int(via or serves)
            state = 1 << (2 * min(hops + 1, rules.least) + now)
            if not seen[hop] & state:
                seen[hop] |= state
                queue.append((payee, hop, now, hops + 1, row - 1))
    arrivals = np.empty((len(queue), 5), np.int64)
    for row, arrival in enumerate(queue):
        arrivals[row] = arrival
        seen[arrival[1]] = 0
    return arrivals


@njit
def reached_from(ledger: Ledger, source: int) -> np.ndarray:
    """With no condition and no order."""
    reached = np.zeros(len(ledger.risk), np.bool_)
    reached[source] = True
    stack = [source]
    while stack:
        account = stack.pop()
        for payee in ledger.payee[ledger.offsets[account] : ledger.offsets[account + 1]]:
            if not reached[payee]:
                reached[payee] = True
                stack.append(payee)
    return reached
