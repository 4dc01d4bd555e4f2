"""Terms: the patterns and conditions of a question, each true or false of every node or of every relationship.

The search can test the part of a term that is wholly understood, on columns. Neo4j evaluates the rest, or else the
whole term, into a set of ids.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from lscr_neo4j.caching import cached_property
from lscr_neo4j.graph.predicate import TRUE, Predicate
from lscr_neo4j.mirror.context import Context
from lscr_neo4j.mirror.costs import Size
from lscr_neo4j.mirror.lookups import SetLookup
from lscr_neo4j.query.analysis import groups_by_node
from lscr_neo4j.query.conditions import Split, split_condition, split_pattern
from lscr_neo4j.query.dependencies import params_are_safe, reads
from lscr_neo4j.query.node_sets import NodeSet
from lscr_neo4j.query.rdf_layout import RdfLayout
from lscr_neo4j.query.selector import Selection, Selector
from lscr_neo4j.query.translation import translate
from lscr_neo4j.query.values import identity, used_params
from lscr_neo4j.store import filters, plans

_MATCHED_A_SECOND = 3_000_000  # rows of a pattern's plan
_FILTERED_A_SECOND = 1_000_000
_NOT_UNDERSTOOD = Split(TRUE, "")


def checked_selection(
    context: Context, nodes: NodeSet, role: str, params: Mapping[str, Any], layout: RdfLayout | None
) -> Selection:
    """A node set as Cypher, once Neo4j has planned each of its patterns and found that it only reads."""

    selectors = []
    for selector in translate(nodes, role, params, layout).selectors:
        if selector.user_text is not None:
            plan = pattern_plan(context, selector.user_text, selector.params)
            selector = selector._replace(names=plan.unknown, anchored=plan.anchored)
        selectors.append(selector)
    return Selection(tuple(selectors))


def pattern_plan(context: Context, text: str, params: Mapping[str, Any]) -> plans.Plan:
    return context.plan(text, lambda: plans.check_pattern(context.database, text, params))


def condition_plan(context: Context, type_name: str | None, text: str, params: Mapping[str, Any]) -> plans.Plan:
    used = used_params(text, params)  # raises if one is missing
    return context.plan((type_name, text), lambda: plans.check_condition(context.database, type_name, text, used))


@dataclass(eq=False)
class Term:
    context: Context
    params: Mapping[str, Any]
    split: Split

    @property
    def predicate(self) -> Predicate | None:
        """The part that the search tests, or None if Neo4j evaluates all of it."""
        return None if self.split is _NOT_UNDERSTOOD else self.split.predicate

    def leave_to_neo4j(self) -> None:
        self.split = _NOT_UNDERSTOOD
        self.__dict__.pop("remainder", None)

    @cached_property
    def remainder(self) -> SetLookup | None:
        """What Neo4j must evaluate beside the predicate."""
        if self.predicate is None:
            return self.whole
        return None if self.split.rest is None else self._lookup(self.split.rest)

    @cached_property
    def whole(self) -> SetLookup:
        return self._lookup(None)

    def _lookup(self, rest: str | None) -> SetLookup:
        raise NotImplementedError


@dataclass(eq=False)
class NodeTerm(Term):
    selector: Selector

    @classmethod
    def of(cls, context: Context, selector: Selector) -> "NodeTerm":
        return cls(context, selector.params, _split_of(selector.clauses, selector.user_text), selector)

    def _lookup(self, rest: str | None) -> SetLookup:
        selector, rows = self.selector, 0.0
        text = rest or selector.user_text
        if text is not None:
            params = used_params(text, self.params)
            plan = pattern_plan(self.context, text, params)
            selector = selector._replace(clauses=f"MATCH\n{text}", params=params, anchored=plan.anchored)
            # Only candidates are tested so. A failure there, which `guarded` cannot rule out, does no harm.
            selector, rows = selector._replace(by_node=groups_by_node(text)), plan.rows
        selection, read = Selection((selector,)), reads(selector.clauses, "x", selector.anchored)
        return SetLookup(
            (selector.clauses, identity(selector.params)),
            read.graph_names,
            lambda row: filters.read_matching(row, selection),
            "node",
            read,
            (lambda row, ids: filters.nodes_among(row, selection, ids))
            if selector.testable or selector.by_node
            else None,
            lambda size: rows / _MATCHED_A_SECOND,
            is_kept=read.names is not None and params_are_safe(selector.clauses, selector.params),
        )


@dataclass(eq=False)
class RelationshipTerm(Term):
    text: str
    types: str  # what follows `r` in `[r…]`: the relationships that the condition is about

    @classmethod
    def of(cls, context: Context, text: str, types: str, params: Mapping[str, Any]) -> "RelationshipTerm":
        return cls(context, params, _split_of_condition(text), text, types)

    def _lookup(self, rest: str | None) -> SetLookup:
        text, types = rest or self.text, self.types
        params = used_params(text, self.params)
        condition = f"({text}\n)"
        read = reads(text, "r", condition_plan(self.context, None, text, params).anchored)
        return SetLookup(
            (types, text, identity(params)),
            read.graph_names | _names_of_creating(types),
            lambda row: filters.read_passing(row, types, condition, params),
            "relationship",
            read,
            lambda row, ids: filters.relationships_among(row, types, condition, params, ids),
            _seconds_to_filter,
            is_kept=read.names is not None and params_are_safe(text, params),
        )


@lru_cache(maxsize=1024)
def _split_of(clauses: str, user_text: str | None) -> Split:
    """Our own clauses are left whole unless all of them is understood, since Neo4j has an index for them."""
    if not clauses.startswith("MATCH") or reads(clauses, "x", True).sees_marks:
        return _NOT_UNDERSTOOD
    split = split_pattern(clauses.removeprefix("MATCH") if user_text is None else user_text)
    is_of_use = split.rest is None or (user_text is not None and split.predicate != TRUE)
    return split if is_of_use else _NOT_UNDERSTOOD


@lru_cache(maxsize=1024)
def _split_of_condition(text: str) -> Split:
    split = split_condition(text)
    is_of_use = split.rest is None or split.predicate != TRUE
    return split if is_of_use and not reads(text, "r", True).sees_marks else _NOT_UNDERSTOOD


def _names_of_creating(types: str) -> frozenset[str]:
    """A set of relationships also changes when one of its types is created or deleted."""
    return reads(f"MATCH (x)-[r{types}]->()", "x", True).graph_names


def _seconds_to_filter(size: Size) -> float:
    return size.relationships / _FILTERED_A_SECOND
