"""A subgraph: what lies on some valid walk or on a best one, with its waypoints and its choke points."""

from contextlib import suppress
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from lscr_neo4j import limits
from lscr_neo4j.errors import LimitError
from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.graph.snapshot import Snapshot
from lscr_neo4j.search.outcome import Walk
from lscr_neo4j.search.rules import Rules
from lscr_neo4j.search.walks.by_score import on_best_walks, on_walks_within_ceiling
from lscr_neo4j.search.walks.chokes import choke_points
from lscr_neo4j.search.walks.each import best_for_each, with_members
from lscr_neo4j.search.walks.region import find_region
from lscr_neo4j.search.walks.simple import simple_part


class Found(NamedTuple):
    nodes: Ids
    relationships: Ids
    waypoints: Ids
    choke_nodes: Ids
    choke_relationships: Ids
    graph: Snapshot  # of just these


def find_subgraph(
    graph: Snapshot, rules: Rules, sources: Ids, targets: Ids, *, only_best: bool = False, each: str | None = None
) -> Found:
    """The choke points are those of all valid walks. A part that has all of those is far quicker to search for them."""
    most = limits.SUBGRAPH_RELATIONSHIPS
    if not (only_best or rules.ceiling):
        region = find_region(graph, rules, sources, targets, hops=True, most=most)
        if rules.simple:
            region = simple_part(graph, rules, sources, targets, region, whole=True)
        part = region.as_graph(graph.type_names)
        return Found(
            region.nodes, region.relationships, region.waypoints, *choke_points(part, rules, sources, targets), part
        )
    if only_best:
        nodes, relationships = on_best_walks(graph, rules, sources, targets, each)
    else:
        nodes, relationships = on_walks_within_ceiling(graph, rules, sources, targets)
    limits.check_limit(len(relationships), most, "relationships in a subgraph")
    part = graph.among(nodes, relationships)
    waypoints = (
        find_region(part, rules, sources, targets, hops=True, most=None).waypoints if rules.waypoints else nodes[:0]
    )
    return Found(
        nodes, relationships, waypoints, *choke_points(graph if only_best else part, rules, sources, targets), part
    )


def walks_to_draw(found: Found, rules: Rules, sources: Ids, targets: Ids) -> list[Walk]:
    """A best walk for each source and for each target, as far as a picture could hold them. The best come first."""
    rules = rules.but(simple=False, shortest=True)
    ends = {"source": np.intersect1d(sources, found.nodes), "target": np.intersect1d(targets, found.nodes)}
    walks: list[Walk] = []
    for each in [each for each, members in ends.items() if len(members) > 1] or ["source"]:
        some = with_members(ends["source"], ends["target"], each, ends[each][: limits.PICTURE_LINKS])
        with suppress(LimitError):  # they are too long to draw
            walks += best_for_each(found.graph, rules, *some, each)
    return sorted(walks, key=attrgetter("rank"))
