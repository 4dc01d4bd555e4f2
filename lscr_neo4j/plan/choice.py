"""The choice between the copy and the database, made from prices alone.

What a plan lacks (the copy, a column, a set) has a price in seconds. If that is small it is paid at once. If not, the
reading starts in the background and the search goes to the database, until all is at hand or the search has cost as
much. So neither choice costs over twice the better one.
"""

import math
from typing import NamedTuple

from lscr_neo4j.mirror.costs import CHEAP_SECONDS
from lscr_neo4j.query.query import Query

_PINNED_SECONDS = 1.0  # explaining a no may not cost much more than this for each search


class Price(NamedTuple):
    """The seconds that it takes to read what a plan lacks. Parts that cannot be held take for ever."""

    parts: float
    sets: float


class Choice(NamedTuple):
    cheap: float  # what takes no more seconds than this is worth waiting for
    in_the_database: float | None  # the seconds for which to search there, or None to read what is lacking at once
    does_without_columns: bool  # a node set that Neo4j finds at once should be taken from it


def choose(query: Query, price: Price, *, searches: float = 1, is_pinned: bool = False) -> Choice:
    """The more `searches` are to come, the sooner the copy is worth waiting for."""
    cheap, total = _PINNED_SECONDS if is_pinned else CHEAP_SECONDS * searches, sum(price)
    if total <= cheap or query.algorithm != "auto":  # the paper's algorithms need the whole graph
        return Choice(cheap, None, False)
    if is_pinned:
        seconds = _PINNED_SECONDS
    elif query.timeout is not None and query.timeout < total:
        seconds = math.inf  # paying could only end in a time-out
    else:
        seconds = total
    return Choice(cheap, seconds, price.parts > cheap)
