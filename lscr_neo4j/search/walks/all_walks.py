"""Questions about all the walks between two ends: the best few, and the waypoints of any."""

import numpy as np

from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.graph.snapshot import Snapshot
from lscr_neo4j.search.kernel.workspace import Effort
from lscr_neo4j.search.outcome import Walk
from lscr_neo4j.search.rules import Rules
from lscr_neo4j.search.walks.best import BestFirst, best_walk
from lscr_neo4j.search.walks.listing import list_walks
from lscr_neo4j.search.walks.region import find_region
from lscr_neo4j.search.walks.simple import simple_part


def best_walks(
    graph: Snapshot, rules: Rules, sources: Ids, targets: Ids, limit: int, by_nodes: bool = False
) -> list[Walk]:
    """Different walks, the best first. There are fewer than `limit` only if there are no more.

    With `by_nodes`, walks over the same nodes count once.
    """
    first = best_walk(graph, rules.but(shortest=True), sources, targets).walk
    if first is None or limit == 0:
        return []
    if limit == 1:
        return [first]
    if rules.ranking or by_nodes:
        return list(BestFirst(graph, rules, sources, targets, by_nodes=by_nodes).walks(limit, first))
    effort = Effort() if rules.simple else None
    return list_walks(graph, rules, sources, targets, limit, len(first.relationships), effort)


def waypoints_on_walks(graph: Snapshot, rules: Rules, sources: Ids, targets: Ids) -> Ids:
    """Every node that can serve as a waypoint of some valid walk; with no waypoints asked for, every node on one."""
    hops = rules.simple or rules.header.has_hop_waypoints
    region = find_region(graph, rules, sources, targets, hops=hops, most=None)
    if rules.simple:
        region = simple_part(graph, rules, sources, targets, region, whole=not rules.waypoints)
    if rules.waypoints:
        return region.waypoints
    return region.nodes if rules.via_endpoints else np.setdiff1d(region.nodes, np.append(sources, targets))
