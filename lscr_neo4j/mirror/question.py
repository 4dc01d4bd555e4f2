"""A query with its node sets translated and checked, and the facts that answering it takes."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from lscr_neo4j.graph.id_set import IdSet
from lscr_neo4j.mirror.context import Context
from lscr_neo4j.mirror.facts import Fact, depends_on
from lscr_neo4j.query.node_sets import NodeSet
from lscr_neo4j.query.passages import Passage
from lscr_neo4j.query.query import Query
from lscr_neo4j.query.selector import Name, Selection, Selector
from lscr_neo4j.query.translation import translate
from lscr_neo4j.query.values import used_params
from lscr_neo4j.store import filters, plans
from lscr_neo4j.store.database import Row

_FILTERED_A_SECOND = 1_000_000


@dataclass(frozen=True)
class Question:
    """`via` and `avoid` are still to be evaluated, or are already ids."""

    query: Query
    sources: IdSet
    targets: IdSet
    via: tuple[Selection | IdSet, ...]
    avoid: Selection | IdSet

    def with_options(self, **options: Any) -> "Question":
        return replace(self, query=replace(self.query, **options))


def roles(query: Query) -> dict[str, NodeSet]:
    named = {f"via{at}": nodes for at, nodes in enumerate(query.waypoint_sets)}
    return named | ({"avoid": query.avoid} if query.avoid else {})


def checked_selection(context: Context, nodes: NodeSet, role: str, params: Mapping[str, Any]) -> Selection:
    def checked(selector: Selector) -> Selector:
        text = selector.user_text
        if text is None:
            return selector
        plan = context.plan(text, lambda: plans.check_pattern(context.database, text, selector.params))
        return replace(selector, names=plan.unknown, anchored=plan.anchored)

    return Selection(tuple(map(checked, translate(nodes, role, params, context.rdf_layout).selectors)))


def checked_names(context: Context, query: Query) -> list[Name]:
    """The names in the query's own options. Its conditions are checked on the way."""
    names: list[Name] = [("relationship type", name) for name in sorted(each.type for each in query.exclude_types)]
    names += [("property", query.ordered_by.key)] if query.ordered_by else []
    for allowed in query.types or ():
        names.append(("relationship type", allowed.type))
        if allowed.where:
            names += _condition_plan(context, allowed.type, allowed.where, query).unknown
    return names


def members_fact(selection: Selection) -> Fact[IdSet]:
    text, params = selection.ids(), selection.params
    spelled = repr(params)  # tells 1 from 1.0 and from True, as a dict's equality would not
    depends = depends_on([(selector.clauses, selector.anchored) for selector in selection.selectors], spelled)
    return Fact((text, spelled), depends, lambda row: IdSet(row(f"RETURN {text}", params)[0]))


def passing_fact(context: Context, query: Query, whole: Passage) -> Fact[IdSet]:
    passage = whole.only_conditional()
    params = passage.params(query.params)
    return Fact(
        (passage, repr(params)),
        _passage_depends(context, query, [passage]),
        lambda row: filters.read_passing(row, passage, params),
        lambda row: _seconds_to_filter(row, [passage]),
    )


def moments_fact(context: Context, query: Query, key: str) -> Fact[filters.Moments]:
    passages = tuple(dict.fromkeys(passage for passage in query.passages if not passage.is_closed))
    params = {name: value for passage in passages for name, value in passage.params(query.params).items()}
    depends = _passage_depends(context, query, passages)
    return Fact(
        (passages, key, repr(params)),
        None if depends is None else depends | {key},
        lambda row: filters.read_moments(row, passages, key, params),
        lambda row: 2 * _seconds_to_filter(row, passages),
    )


def _condition_plan(context: Context, name: str, text: str, query: Query) -> plans.Plan:
    params = used_params(text, query.params)
    return context.plan((name, text), lambda: plans.check_condition(context.database, name, text, params))


def _passage_depends(context: Context, query: Query, passages: Iterable[Passage]) -> frozenset[str] | None:
    texts = []
    params: dict[str, Any] = {}
    for passage in passages:
        params |= passage.params(query.params)
        texts.append((f"()-[r{passage.type_expression()}]->()", True))
        texts += [(text, _condition_plan(context, name, text, query).anchored) for name, text in passage.conditions]
    return depends_on(texts, params)


def _seconds_to_filter(row: Row, passages: Iterable[Passage]) -> float:
    return sum(filters.count_passage(row, passage) for passage in passages) / _FILTERED_A_SECOND
