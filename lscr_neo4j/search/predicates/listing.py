"""Listing the nodes that have some kind of hop, by going back from the few neighbours that it can lead to.

A search counts hops at each node that it meets. For "pays one of 4,000 flagged accounts" that is the cheaper way at
first. Once it has read as much as lies around those accounts, their payers are listed, and it starts again.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lscr_neo4j.graph.column import Column
from lscr_neo4j.graph.id_set import Ids, IdSet
from lscr_neo4j.graph.predicate import Degree
from lscr_neo4j.graph.snapshot import Snapshot
from lscr_neo4j.search.predicates import bounds
from lscr_neo4j.search.predicates.degrees import codes_of, directions_of

LEAST_STEPS = 2_000  # what the calls of the smallest listing take
_STEPS_A_RELATIONSHIP = 4  # a search reads a row in order, and most of it no further than the neighbour
_FEW = 1_024  # nodes, whose rows are measured and not estimated

Tests = Callable[[int, Ids], NDArray[np.bool_]]  # a degree's test of relationships is 0, and that of neighbours 1


class Listing(NamedTuple):
    degree: Degree
    neighbours: list[Column | IdSet]  # every one that can pass is in one of these
    steps: int


def priced(graph: Snapshot, degree: Degree, neighbours: list[Column | IdSet]) -> Listing:
    base, count = graph.base, bounds.size_of(neighbours)
    ways = [base.outgoing if incoming else base.incoming for incoming in directions_of(degree)]
    if count > _FEW:
        relationships = count * len(ways) * len(base.outgoing.ids) // max(base.node_count, 1)
    else:
        nodes = bounds.union(neighbours)
        nodes = nodes[nodes < base.node_count]
        relationships = sum(int((rows.offsets[nodes + 1] - rows.offsets[nodes]).sum()) for rows in ways)
    return Listing(degree, neighbours, LEAST_STEPS + _STEPS_A_RELATIONSHIP * (count + relationships))


def nodes_with_hops(graph: Snapshot, listing: Listing, passes: Tests) -> IdSet:
    degree, neighbours = listing.degree, bounds.union(listing.neighbours)
    neighbours, found = neighbours[passes(1, neighbours)], []
    is_counted = np.full(len(graph.type_names), not degree.types)
    is_counted[codes_of(degree, graph)] = True
    for incoming in directions_of(degree):
        hops = graph.incident(neighbours, incoming=not incoming)
        of_the_types = is_counted[hops.types]
        found.append(hops.neighbours[of_the_types][passes(0, hops.ids[of_the_types])])
    return IdSet(np.concatenate(found))
