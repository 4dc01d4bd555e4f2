"""An oracle's case as the arrays that the searches take."""

import numpy as np

from lscr_neo4j.graph.adjacency import IN, OUT, Adjacency, Edges
from lscr_neo4j.graph.id_set import IdSet
from lscr_neo4j.search.rules import IF_LISTED, Rules, Times
from tests.support.oracle import TYPES

BITS = {"out": OUT, "in": IN, "both": OUT | IN}


def ids(values):
    return np.array(sorted(values), np.int64)


def adjacency(edges, types=TYPES):
    columns = Edges(
        np.array([edge.id for edge in edges], np.int64),
        np.array([edge.start for edge in edges], np.int32),
        np.array([edge.end for edge in edges], np.int32),
        np.array([types.index(edge.type) for edge in edges], np.uint16),
    )
    return Adjacency.build(columns, tuple(types))


def ways(case, types=TYPES):
    table = np.zeros(len(types), np.uint8)
    for name, direction, least in case.allowed:
        table[types.index(name)] |= BITS[direction] << (0 if least is None else IF_LISTED)
    return table


def rules(case, **more):
    listed = [
        IdSet(
            [
                edge.id
                for edge in case.edges
                for name, direction, least in case.allowed
                if edge.type == name and BITS[direction] & way and least is not None and edge.amount >= least
            ]
        )
        for way in (OUT, IN)
    ]
    dated = [edge for edge in case.edges if edge.at is not None]
    times = Times.of(np.array([e.id for e in dated], np.int64), np.array([e.at for e in dated], np.int32))
    return Rules.of(
        ways(case),
        listed=listed,
        avoid=IdSet(ids(case.avoid)),
        waypoints=[IdSet(ids(each)) for each in case.via],
        via_endpoints=case.via_endpoints,
        times=times if case.timed else None,
        allow_ties=case.allow_ties,
        max_hops=case.max_hops,
        **more,
    )
