"""Money trails with a substructure, each stated three times: for lscr, for Cypher, and for drawing the workload."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

import lscr_neo4j as lscr
from benchmarks.payments.ledger import Ledger
from benchmarks.payments.variants import PLAIN, WINDOW_SECONDS, Payment, Variant
from benchmarks.peers.trails import Trail

_MANY, _TIMES_LEAST = 20, 5
_TWO_HOPS = "({x}:N)-[:TRANSFER]->()-[:TRANSFER]->(:N {{id: $who}})"
_ONE_HOP = "({x}:N)-[q:TRANSFER]->(:Flagged) WHERE q.amount >= $least"
_COUNT = f"COUNT {{{{ ({{x}})-[q:TRANSFER]->() WHERE $since <= q.at < $until }}}} > {_MANY}"
_IN_AND_OUT = (
    "()-[o:TRANSFER]->({x}:N)-[q:TRANSFER]->(:Flagged) WHERE o.at < q.at AND o.amount >= $least AND q.amount >= $least"
)
_AVOIDED = f"({{x}}:N)-[q:TRANSFER]->(:Flagged) WHERE q.amount >= {_TIMES_LEAST} * $least"
_SCALED = "{r}.at >= $since AND {r}.at < $until AND abs({r}.amount) * 1.1 >= $least"


class Matcher:
    """Each pattern on the generator's arrays: a ledger on which the plain sweep gives that question's verdict."""

    def __init__(self, forward: Ledger, backward: Ledger) -> None:
        self.forward, self.backward = forward, backward
        self.payer = np.arange(len(forward.risk)).repeat(np.diff(forward.offsets))
        self.to_flagged = np.flatnonzero(forward.flagged[forward.payee])
        self.sure_risk = np.ones(len(forward.risk))

    def _marked(self, accounts: np.ndarray) -> np.ndarray:
        marks = np.zeros(len(self.forward.risk), np.bool_)
        marks[accounts] = True
        return marks

    def _through(self, accounts: np.ndarray) -> Ledger:
        return self.forward._replace(flagged=self._marked(accounts), risk=self.sure_risk)

    def _paid_to_flagged(self, least: float) -> np.ndarray:
        return self.to_flagged[self.forward.amount[self.to_flagged] >= least]

    def two_hops(self, case: Payment) -> Ledger:
        payers = self.backward.payees(case.who)
        found = [self.backward.payees(payer) for payer in payers if payer != case.who]
        loops = int((payers == case.who).sum())  # one cannot be both hops
        found += [payers if loops > 1 else payers[payers != case.who]] if loops else []
        return self._through(np.concatenate([payers[:0], *found]))

    def one_hop(self, case: Payment) -> Ledger:
        return self._through(self.payer[self._paid_to_flagged(case.least)])

    def count(self, case: Payment) -> Ledger:
        at = self.forward.at
        counts = np.bincount(self.payer[(at >= case.since) & (at < case.since + WINDOW_SECONDS)])
        return self._through(np.flatnonzero(counts > _MANY))

    def in_and_out(self, case: Payment) -> Ledger:
        def follows_another(transfer: int) -> bool:
            row = slice(*self.backward.offsets[self.payer[transfer] :][:2])
            is_earlier = -self.backward.at[row] < self.forward.at[transfer]
            return bool((is_earlier & (self.backward.amount[row] >= case.least)).any())

        return self._through(self.payer[list(filter(follows_another, self._paid_to_flagged(case.least)))])

    def avoiding(self, case: Payment) -> Ledger:
        return self.forward._replace(avoided=self._marked(self.payer[self._paid_to_flagged(_TIMES_LEAST * case.least)]))

    def scaled(self, case: Payment) -> Ledger:
        return self._scaled

    @cached_property
    def _scaled(self) -> Ledger:
        return self.forward._replace(amount=self.forward.amount * 1.1)


class Substructure(NamedTuple):
    variant: Variant
    ledger: Callable[[Matcher, Payment], Ledger]
    set_first: Trail | None = None  # for a Cypher that lists the matching accounts before it searches


def _exists(pattern: str) -> str:
    return "EXISTS {{ MATCH " + pattern + " }}"


def _listed(pattern: str) -> str:
    return f"COLLECT {{ MATCH {pattern.format(x='y')} RETURN DISTINCT y }}"


def _through(pattern: str, ledger: Callable[[Matcher, Payment], Ledger]) -> Substructure:
    variant = Variant(lambda: {"via": pattern.format(x="x")}, PLAIN.trail._replace(waypoint=_exists(pattern)))
    return Substructure(variant, ledger, PLAIN.trail._replace(waypoint="{x} IN chosen", chosen=_listed(pattern)))


TWO_HOPS, ONE_HOP = "two hops to one account", "one hop with a threshold"
SUBSTRUCTURES = {
    TWO_HOPS: _through(_TWO_HOPS, Matcher.two_hops),
    ONE_HOP: _through(_ONE_HOP, Matcher.one_hop),
    "a count in the window": Substructure(
        Variant(lambda: {"via": f"(x:N) WHERE {_COUNT.format(x='x')}"}, PLAIN.trail._replace(waypoint=_COUNT)),
        Matcher.count,
    ),
    "a hop in and a later one out": _through(_IN_AND_OUT, Matcher.in_and_out),
    "`avoid` with a hop": Substructure(
        Variant(lambda: {"avoid": _AVOIDED.format(x="x")}, PLAIN.trail._replace(enters=f"NOT {_exists(_AVOIDED)}")),
        Matcher.avoiding,
        PLAIN.trail._replace(enters="NOT {x} IN chosen", chosen=_listed(_AVOIDED)),
    ),
    "arithmetic on each hop": Substructure(
        Variant(
            lambda: {"types": lscr.rel("TRANSFER", where=_SCALED.format(r="r"))}, PLAIN.trail._replace(hop=_SCALED)
        ),
        Matcher.scaled,
    ),
}
