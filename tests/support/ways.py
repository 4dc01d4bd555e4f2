"""Making a connection evaluate sets, or fetch, in one way, whatever the prices say."""

from lscr_neo4j.mirror.state import State
from lscr_neo4j.plan import hoping
from lscr_neo4j.search.predicates import listing
from lscr_neo4j.store.link import Link

FOREVER = 1e6  # seconds
DISTANT = ["scouting", "guessing"]


class DistantLink(Link):
    round_trip = 0.04


class NearLink(Link):
    """A busy machine, above all with a proxy in this process, can make loopback seem distant."""

    is_distant = False

    def seconds_for(self, round_trips, received_bytes):
        return 0.0


def as_if(kg, link):
    kg._context.database.link.__class__ = link


def never_fresh(kg):
    """Each part of the copy is read when it is first lacking, and from then on is only a guess."""
    tracker = kg._context.tracker

    def read_once(parts):
        if not all(map(tracker.last_read.holds, parts)):
            tracker.complete(parts)
            tracker.kept = State()

    tracker.complete_later = read_once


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
