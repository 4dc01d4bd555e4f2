"""After the yes: the other walks, all that lies on some walk, and what every walk uses."""

from collections.abc import Iterable
from datetime import UTC, datetime
from functools import partial
from typing import NamedTuple

from neo4j.graph import Node, Relationship

from lscr_neo4j import limits
from lscr_neo4j.budget import within
from lscr_neo4j.engine.advice import advise
from lscr_neo4j.engine.reach import stats_of, yes
from lscr_neo4j.mirror.confirming import Confirmed, are_unchanged, confirmed_walks, read_entities
from lscr_neo4j.mirror.context import Context
from lscr_neo4j.mirror.gathering import fresh_view
from lscr_neo4j.mirror.inquiry import Inquiry, inquire
from lscr_neo4j.mirror.question import EVERY_WALK, Goal
from lscr_neo4j.mirror.view import View
from lscr_neo4j.query.node_sets import NodeSet
from lscr_neo4j.query.query import Query
from lscr_neo4j.results.answer import Answer, Asked
from lscr_neo4j.results.subgraph import Subgraph
from lscr_neo4j.search.auto import routes
from lscr_neo4j.search.auto.pairs import shortest_walk
from lscr_neo4j.search.outcome import Walk
from lscr_neo4j.store.entities import Entities, Wanted


def walks(
    context: Context, source: NodeSet, target: NodeSet, query: Query, limit: int
) -> tuple[list[Answer], list[str]]:
    def work(inquiry: Inquiry) -> Confirmed:
        found = confirmed_walks(inquiry, Goal(limit), partial(_best_walks, limit=limit))
        advise(inquiry, found.view, found.walks)
        return found

    query.require_auto("walks")
    asked = Asked(source, target, query, datetime.now(UTC))
    found, inquiry = inquire(context, query, {"source": source, "target": target}, work)
    stats = stats_of(inquiry, found.view, 0)
    return [yes(asked, stats, inquiry, found, walk) for walk in found.walks], inquiry.warnings


class ChokePoints(NamedTuple):
    is_reachable: bool
    nodes: list[Node]
    relationships: list[Relationship]
    warnings: list[str]
    subgraph: Subgraph | None  # of the same moment, if it was asked for


def choke_points(
    context: Context, source: NodeSet, target: NodeSet, query: Query, *, with_subgraph: bool = False
) -> ChokePoints:
    def work(inquiry: Inquiry) -> ChokePoints:
        view, walks, entities = confirmed_walks(inquiry, EVERY_WALK, _one_walk)
        advise(inquiry, view, walks)
        whole = _subgraph_of(inquiry, view, asked) if with_subgraph else None
        if not walks:
            return ChokePoints(False, [], [], inquiry.warnings, whole)
        with inquiry.phase("search"):
            node_ids, relationship_ids = routes.choke_points(view.graph, view.rules, view.sources, view.targets)
        walk = walks[0]  # every walk has them all, and so does this one
        nodes = [entities.nodes[number] for number in _in_order(walk.nodes, node_ids)]
        relationships = [entities.relationships[number] for number in _in_order(walk.relationships, relationship_ids)]
        return ChokePoints(True, nodes, relationships, inquiry.warnings, whole)

    query.require_auto("choke_points")
    asked = Asked(source, target, query, datetime.now(UTC))
    return inquire(context, query, {"source": source, "target": target}, work)[0]


def subgraph(context: Context, source: NodeSet, target: NodeSet, query: Query) -> Subgraph:
    def work(inquiry: Inquiry) -> Subgraph:
        view = fresh_view(inquiry, EVERY_WALK)
        advise(inquiry, view)
        return _subgraph_of(inquiry, view, asked)

    query.require_auto("subgraph")
    asked = Asked(source, target, query, datetime.now(UTC))
    return inquire(context, query, {"source": source, "target": target}, work)[0]


def _subgraph_of(inquiry: Inquiry, view: View, asked: Asked) -> Subgraph:
    searched = view.graph, view.rules, view.sources, view.targets
    with inquiry.phase("search"):
        nodes, relationships, waypoints = routes.on_walks(*searched, limits.SUBGRAPH_RELATIONSHIPS)
    entities = read_entities(inquiry, Wanted(nodes.tolist(), relationships.tolist()))
    with inquiry.phase("search"):
        choke_nodes, choke_relationships = routes.choke_points(*searched) if len(nodes) else (nodes, nodes)
    return Subgraph(
        asked,
        list(entities.nodes.values()),
        list(entities.relationships.values()),
        inquiry.warnings,
        sources=_element_ids(entities.nodes, view.sources),
        targets=_element_ids(entities.nodes, view.targets),
        waypoints=_element_ids(entities.nodes, waypoints if view.question.via else ()),
        choke_nodes=_element_ids(entities.nodes, choke_nodes),
        choke_relationships=_element_ids(entities.relationships, choke_relationships),
        shortest=partial(_shortest_routes, view, entities),
        still_holds=partial(are_unchanged, entities),
    )


def _best_walks(view: View, limit: int) -> list[Walk]:
    return routes.best_walks(view.graph, view.rules.but(shortest=True), view.sources, view.targets, limit)


def _one_walk(view: View) -> list[Walk]:
    walk = shortest_walk(view.graph, view.rules, view.sources, view.targets).walk
    return [walk] if walk else []


def _shortest_routes(view: View, entities: Entities, limit: int) -> list[list[str]]:
    found = within(view.question.query.timeout, lambda: _best_walks(view, limit))
    known = entities.relationships
    whole = [walk.relationships for walk in found if all(number in known for number in walk.relationships)]
    return [[known[number].element_id for number in route] for route in whole]


def _in_order(along_a_walk: list[int], chosen: Iterable[int]) -> list[int]:
    wanted = set(map(int, chosen))
    return [number for number in dict.fromkeys(along_a_walk) if number in wanted]


def _element_ids(entities: dict[int, Node] | dict[int, Relationship], ids: Iterable[int]) -> frozenset[str]:
    return frozenset(entities[number].element_id for number in map(int, ids) if number in entities)
