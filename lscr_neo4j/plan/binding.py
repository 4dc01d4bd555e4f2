"""A question's names and texts, held against one database: respelled as it stores them, and checked by it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from lscr_neo4j.cypher.selector import Selection
from lscr_neo4j.graph.id_set import NOBODY, IdSet
from lscr_neo4j.mirror.lookups import RDF_LAYOUT, SetLookup
from lscr_neo4j.plan.advance_reads import send_ahead
from lscr_neo4j.plan.bound import Role, roles
from lscr_neo4j.plan.names import names_in, with_stored_labels, with_stored_names
from lscr_neo4j.plan.reader import Reader
from lscr_neo4j.plan.sets import nodes_matching, relationships_meeting
from lscr_neo4j.plan.terms import Term
from lscr_neo4j.query.node_sets import NodeSet
from lscr_neo4j.query.query import Query
from lscr_neo4j.query.translation import has_sparql, translate
from lscr_neo4j.rdf.layout import RdfLayout
from lscr_neo4j.store.server_plans import Check
from lscr_neo4j.values.parameters import used_params


class StoredQuery(NamedTuple):
    """A query and its node sets in the database's own names, and the layout if any of them is SPARQL."""

    query: Query
    node_sets: dict[Role, NodeSet]
    layout: RdfLayout | None

    @classmethod
    def of(cls, reader: Reader, query: Query, ends: Mapping[Role, NodeSet]) -> "StoredQuery":
        query = with_stored_names(reader, query)
        node_sets = {role: with_stored_labels(reader, each) for role, each in {**ends, **roles(query)}.items()}
        return cls(query, node_sets, reader.value(RDF_LAYOUT) if any(map(has_sparql, node_sets.values())) else None)


class Binding:
    def __init__(self, reader: Reader, stored: StoredQuery) -> None:
        self.stored, self._context = stored, reader.context
        query = stored.query
        unchecked = {role: self._translated(reader, nodes, role) for role, nodes in stored.node_sets.items()}
        conditions = {Check.of_condition(*each): used_params(each[1], query.params) for each in query.conditions}
        send_ahead(reader, query, unchecked, conditions)
        self.selections = {role: self._checked(reader, selection) for role, selection in unchecked.items()}
        self._selectors = {each.clauses: each for selection in self.selections.values() for each in selection.selectors}
        self._sets: dict[tuple[Term, str | None], SetLookup] = {}
        self.names = names_in(query, self.selections.values())  # to warn of, if unknown
        for check, params in conditions.items():
            self.names += self._context.checked(check, params, reader.read_plan).unknown

    def select(self, reader: Reader, nodes: NodeSet, role: Role) -> Selection:
        """A node set as Cypher, once Neo4j has planned each of its patterns and found that it only reads."""
        return self._checked(reader, self._translated(reader, nodes, role))

    def _translated(self, reader: Reader, nodes: NodeSet, role: Role) -> Selection:
        layout = self.stored.layout or (reader.value(RDF_LAYOUT) if has_sparql(nodes) else None)
        return translate(nodes, str(role), self.stored.query.params, layout)

    def _checked(self, reader: Reader, selection: Selection) -> Selection:
        selectors = list(selection.selectors)
        for at, selector in enumerate(selectors):
            if selector.user_text is not None:
                planned = self._context.checked(Check.of_pattern(selector.user_text), selector.params, reader.read_plan)
                selectors[at] = selector._replace(names=planned.unknown, anchored=planned.anchored)
        return Selection(tuple(selectors))

    def params_of(self, term: Term) -> Mapping[str, Any]:
        params: Mapping[str, Any] = self.stored.query.params
        return self._selectors[term.text].params if term.entity == "node" else params

    def set_of(self, term: Term, rest: str | None = None) -> SetLookup:
        """The ids that one of the question's terms is true of, or that the `rest` of it is."""
        lookup = self._sets.get((term, rest))
        if lookup is None and term.entity == "node":
            lookup = nodes_matching(self._context, self._selectors[term.text], rest)
        elif lookup is None:
            lookup = relationships_meeting(self._context, rest or term.text, term.types, self.params_of(term))
        self._sets[term, rest] = lookup
        return lookup


def read_members(reader: Reader, selection: Selection) -> IdSet:
    """All of them, as Neo4j finds them."""
    sets = [reader.value(nodes_matching(reader.context, each)) for each in selection.selectors]
    return sets[0] if len(sets) == 1 else IdSet(np.concatenate([NOBODY.ids, *(each.ids for each in sets)]))
