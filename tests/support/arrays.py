"""An oracle's case as the arrays that the searches take."""

import numpy as np

from lscr_neo4j.graph.adjacency import IN, OUT, Adjacency, Edges
from lscr_neo4j.graph.column import Cells, Column
from lscr_neo4j.graph.id_set import IdSet
from lscr_neo4j.graph.predicate import Listed
from lscr_neo4j.graph.snapshot import Snapshot
from lscr_neo4j.search.predicates import CompiledPredicates
from lscr_neo4j.search.rules import ALWAYS, NEVER, EventOrder, Rules, Stage, Waypoint
from tests.support.oracle import TYPES, Hops

BITS = {"out": OUT, "in": IN, "both": OUT | IN}


def ids(values):
    return np.array(sorted(values), np.int64)


def ends(case):
    return ids(case.sources), ids(case.targets)


def adjacency(edges, types=TYPES):
    columns = Edges(
        np.array([edge.id for edge in edges], np.int64),
        np.array([edge.start for edge in edges], np.int32),
        np.array([edge.end for edge in edges], np.int32),
        np.array([types.index(edge.type) for edge in edges], np.uint16),
    )
    return Adjacency.build(columns, tuple(types))


def snapshot(case):
    """With its rows in time order."""
    return Snapshot.of(adjacency(sorted(case.edges, key=lambda edge: (edge.at is not None, edge.at or 0))))


def ways(case, types=TYPES):
    table = np.zeros(len(types), np.uint8)
    for name, direction, _ in case.allowed:
        table[types.index(name)] |= BITS[direction]
    return table


def rules(case, **more):
    sets = []

    def test(members):
        sets.append(IdSet(ids(members)))
        return len(sets) - 1

    def leasts(rules, name, way):
        return [least for each, direction, least in rules if each == name and BITS[direction] & way]

    def passes(edge, leasts):
        return any(least is None or (edge.amount is not None and edge.amount >= least) for least in leasts)

    def entry(allowed, excluded, window, name, way):
        wanted, unwanted = leasts(allowed, name, way), leasts(excluded, name, way)
        if not wanted or (None in wanted and not unwanted and not window):
            return ALWAYS if wanted else NEVER
        edges = [edge for edge in case.edges if passes(edge, wanted) and not passes(edge, unwanted)]
        return test(e.id for e in edges if not window or (e.at is not None and window[0] <= e.at <= window[1]))

    hop_filters = []

    def hop_filter(allowed, excluded=(), window=None):
        hop_filters.append([[entry(allowed, excluded, window, name, way) for name in TYPES] for way in (OUT, IN)])
        return len(hop_filters) - 1

    stages = tuple(Stage(hop_filter(allowed, case.excluded, case.window), *bounds) for allowed, *bounds in case.stages)
    waypoints = [
        Waypoint(hop_filter=hop_filter(each.allowed)) if isinstance(each, Hops) else Waypoint(test(each))
        for each in case.via
    ]
    avoid, stop_at = (test(nodes) if nodes else NEVER for nodes in (case.avoid, case.stop_at))
    events = case.node_events if case.on_nodes else case.edges
    time, amount = (
        Column.of([Cells.of([each[0] for each in events], [getattr(each, name) for each in events])])
        if is_read
        else None
        for name, is_read in (("at", case.timed or case.window), ("amount", case.has_amount))
    )
    tests = CompiledPredicates(
        tuple(map(Listed, range(len(sets)))), {}, {}, dict(enumerate(sets)), time=time, amount=amount
    )
    gap = None if case.max_gap is None else (float(case.max_gap), 0)
    timeline = EventOrder(
        case.on_nodes, case.falling, case.skip_untimed, case.allow_ties, gap, False, case.ratio, case.has_amount
    )
    options = {
        "via_endpoints": case.via_endpoints,
        "timeline": timeline if case.timed else None,
        "min_hops": case.min_hops,
        "max_hops": case.max_hops,
        "simple": case.simple,
        "rows_by_time": time is not None,
        "windows": np.tile(np.array(case.window, float), (len(hop_filters), 2, len(TYPES), 1)) if case.window else None,
    }
    hop_filters = np.array(hop_filters, np.int32)
    return Rules(tests, hop_filters, stages=stages, waypoints=waypoints, avoid=avoid, stop_at=stop_at, **options | more)
