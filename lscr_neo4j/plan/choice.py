"""The choice between the copy and the database, made from prices alone.

The parts of the copy that a plan lacks have a price in seconds. If that is small it is paid at once. If not, the
reading starts in the background and the search goes to the database, until all is at hand or the search has cost as
much. So neither choice costs over twice the better one.
"""

import math
from typing import NamedTuple

from lscr_neo4j.mirror.costs import CHEAP_SECONDS
from lscr_neo4j.query.query import Query

_PINNED_SECONDS = 1.0  # explaining a no may wait so long for a part of the copy
_PINNED_SEARCH_SECONDS = 1.0  # and spend so long on each search in the database


class Choice(NamedTuple):
    cheap: float  # what takes no more seconds than this is worth waiting for
    in_the_database: float | None  # the seconds for which to search there, or None to read what is lacking at once


def choose(query: Query, price: float, *, searches: float = 1, is_pinned: bool = False) -> Choice:
    """The more `searches` are to come, the sooner the copy is worth waiting for."""
    cheap = _PINNED_SECONDS if is_pinned else CHEAP_SECONDS * searches
    if price <= cheap or query.algorithm != "auto":  # the paper's algorithms need the whole graph
        return Choice(cheap, None)
    if is_pinned:
        return Choice(cheap, _PINNED_SEARCH_SECONDS)
    if query.timeout is not None and query.timeout < price:
        return Choice(cheap, math.inf)  # paying could only end in a time-out
    return Choice(cheap, price)
