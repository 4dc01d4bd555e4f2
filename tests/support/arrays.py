"""An oracle's case as the arrays that the searches take."""

import numpy as np

from lscr_neo4j.graph.adjacency import IN, OUT, Adjacency, Edges
from lscr_neo4j.graph.column import Cells, Column
from lscr_neo4j.graph.column.values import FLOAT, INTEGER
from lscr_neo4j.graph.id_set import IdSet
from lscr_neo4j.graph.predicate import Listed
from lscr_neo4j.graph.snapshot import Snapshot
from lscr_neo4j.plan.stages import stages_of
from lscr_neo4j.query.best import BY_TIME
from lscr_neo4j.query.checks import as_written
from lscr_neo4j.query.sequences import repeat, sequence
from lscr_neo4j.search.predicates import CompiledPredicates
from lscr_neo4j.search.ranking import OBJECTIVES, Ranking
from lscr_neo4j.search.rules import ALWAYS, NEVER, EventOrder, Rules, Waypoint
from lscr_neo4j.search.weights import Number, Weights
from tests.support.oracle import TYPES, Group, Hops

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


def column(entities, name):
    return Column.of([Cells.of([each[0] for each in entities], [getattr(each, name) for each in entities])])


def _sequence(steps):
    """Only its shape counts here."""
    return sequence(*(repeat(_sequence(each.steps) if isinstance(each, Group) else "A", *each[1:]) for each in steps))


def _ranking(case, times):
    def number(value):
        return Number() if value is None else Number(*as_written(value), INTEGER if type(value) is int else FLOAT)

    objective, by_type, default, ceiling = case.best
    if objective in BY_TIME:
        return Ranking(OBJECTIVES[objective], times, case.has_end)
    given = ["weight" if by_type is None else dict(by_type).get(name) for name in TYPES]
    weights = [(each or "", number(default)) if each in ("weight", None) else ("", number(each)) for each in given]
    stored = Weights("best", {"weight": column(case.edges, "weight")}, TYPES, weights)
    return Ranking(OBJECTIVES[objective], weights=stored, ceiling=None if ceiling is None else number(ceiling))


def rules(case, **more):
    sets = []

    def test(members):
        sets.append(IdSet(ids(members)))
        return len(sets) - 1

    def leasts(rules, name, way):
        return [least for each, direction, least in rules if each in (name, None) and BITS[direction] & way]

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

    for stage in case.stages:
        hop_filter(stage.allowed, case.excluded, case.window)
    stages, successions = stages_of(_sequence(case.sequence) if case.sequence else None)
    waypoints = [
        Waypoint(hop_filter=hop_filter(each.allowed)) if isinstance(each, Hops) else Waypoint(test(each))
        for each in case.via
    ]
    avoid, stop_at = (test(nodes) if nodes else NEVER for nodes in (case.avoid, case.stop_at))
    events = case.node_events if case.on_nodes else case.edges
    time = column(events, "at") if case.timed or case.window else None
    amount = column(events, "amount") if case.has_amount else None
    further = [column(events, "until" if case.has_end else "position")] if case.has_end or case.has_two_keys else []
    tests = CompiledPredicates(
        tuple(map(Listed, range(len(sets)))), {}, {}, dict(enumerate(sets)), time=time, amount=amount
    )
    gap, min_gap = (None if each is None else (float(each), 0) for each in (case.max_gap, case.min_gap))
    timeline = EventOrder(
        case.on_nodes, case.falling, case.skip_untimed, case.allow_ties, gap, False, case.ratio, case.has_amount
    )._replace(min_gap=min_gap, has_end=case.has_end)
    options = {
        "via_endpoints": case.via_endpoints,
        "timeline": timeline if case.timed else None,
        "successions": successions,
        "event_columns": further,
        "ranking": case.best and _ranking(case, [time, *further]),
        "min_hops": case.min_hops,
        "max_hops": case.max_hops,
        "simple": case.simple,
        "rows_by_time": time is not None,
        "windows": np.tile(np.array(case.window, float), (len(hop_filters), 2, len(TYPES), 1)) if case.window else None,
    }
    hop_filters = np.array(hop_filters, np.int32)
    return Rules(tests, hop_filters, stages=stages, waypoints=waypoints, avoid=avoid, stop_at=stop_at, **options | more)
