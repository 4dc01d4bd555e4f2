"""Making a connection evaluate sets in one way, whatever the prices say."""

from lscr_neo4j.plan import hoping
from lscr_neo4j.search.predicates import listing

FOREVER = 1e6  # seconds


def by_candidates(monkeypatch, *, first_batch=1, price=FOREVER):
    """With a `price`, a set is read whole once the candidates have taken so many seconds."""
    monkeypatch.setattr(hoping, "price_of_set", lambda attempt, lookup: price)
    monkeypatch.setattr(hoping, "FIRST_BATCH", first_batch)
    monkeypatch.setattr(hoping, "AT_ONCE_SECONDS", 0)
    monkeypatch.setattr(hoping, "_SECONDS_A_PAIR", 0)


def by_whole_sets(monkeypatch):
    monkeypatch.setattr(hoping, "AT_ONCE_SECONDS", FOREVER)


def listing_at_once(monkeypatch):
    """The search lists the nodes that have a hop before it counts at any."""
    monkeypatch.setattr(listing, "LEAST_STEPS", 0)
    monkeypatch.setattr(listing, "_STEPS_A_RELATIONSHIP", 0)
