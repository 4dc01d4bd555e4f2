"""A question's names and texts, held against one database: respelled as it stores them, and checked by it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from lscr_neo4j.cypher.selector import Name, Selection
from lscr_neo4j.graph.id_set import NOBODY, IdSet
from lscr_neo4j.mirror.lookups import RDF_LAYOUT, SetLookup
from lscr_neo4j.plan.bound import Role, roles
from lscr_neo4j.plan.names import with_stored_labels, with_stored_names
from lscr_neo4j.plan.reader import Reader
from lscr_neo4j.plan.sets import nodes_matching, relationships_meeting
from lscr_neo4j.plan.terms import Term
from lscr_neo4j.query.node_sets import NodeSet
from lscr_neo4j.query.query import Query
from lscr_neo4j.query.translation import has_sparql, translate
from lscr_neo4j.rdf.layout import RdfLayout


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
        self.selections = {role: self.select(reader, nodes, role) for role, nodes in stored.node_sets.items()}
        self._selectors = {each.clauses: each for selection in self.selections.values() for each in selection.selectors}
        self._sets: dict[tuple[Term, str | None], SetLookup] = {}
        query = stored.query
        self.names: list[Name] = [("relationship type", name) for name in query.type_names]  # to warn of, if unknown
        self.names += [("property", name) for name in query.properties]
        for selector in self._selectors.values():
            self.names += selector.names
        for type_name, text in query.conditions:
            self.names += self._context.checked_condition(type_name, text, query.params).unknown

    def select(self, reader: Reader, nodes: NodeSet, role: Role) -> Selection:
        """A node set as Cypher, once Neo4j has planned each of its patterns and found that it only reads."""
        layout = self.stored.layout or (reader.value(RDF_LAYOUT) if has_sparql(nodes) else None)
        selectors = list(translate(nodes, str(role), self.stored.query.params, layout).selectors)
        for at, selector in enumerate(selectors):
            if selector.user_text is not None:
                planned = self._context.checked_pattern(selector.user_text, selector.params)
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
