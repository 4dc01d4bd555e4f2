"""Nodes and relationships by id, as the driver's own classes."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from neo4j.graph import Node, Relationship

from lscr_neo4j.store.database import Row
from lscr_neo4j.store.nodes import users_labels, users_properties
from lscr_neo4j.values.driver import graph_builder

# The ids travel in a map, since Neo4j plans a statement anew for each size of a parameter that is a list.
NODES, RELATIONSHIPS = "$lscr_wanted.nodes", "$lscr_wanted.relationships"

# Two expressions, which give the same rows as the plugin's lscr.witness does.
ROWS = (
    f"COLLECT {{ MATCH (x) WHERE id(x) IN {NODES} RETURN [id(x), elementId(x), labels(x), properties(x)] }}, "
    f"COLLECT {{ MATCH (a)-[r]->(b) WHERE id(r) IN {RELATIONSHIPS} "
    "RETURN [id(r), elementId(r), type(r), id(a), id(b), properties(r)] }"
)


class Wanted(NamedTuple):
    """The ids to read, each once."""

    nodes: Sequence[int] = ()
    relationships: Sequence[int] = ()

    @property
    def params(self) -> dict[str, Any]:
        return {"lscr_wanted": {"nodes": self.nodes, "relationships": self.relationships}}


NOTHING = Wanted()


class Entities(NamedTuple):
    """By id. One that is gone is left out, and so is a relationship with an end that is."""

    nodes: dict[int, Node]
    relationships: dict[int, Relationship]

    def are_all(self, wanted: Wanted) -> bool:
        return all(map(self.nodes.__contains__, wanted.nodes)) and all(
            map(self.relationships.__contains__, wanted.relationships)
        )


class EntityRows(NamedTuple):
    """The values of `ROWS`. Each row starts with its id."""

    nodes: Sequence[Sequence[Any]]
    relationships: Sequence[Sequence[Any]]

    def only(self, wanted: Wanted) -> "EntityRows":
        return self._chosen(wanted, True)

    def without(self, unwanted: Wanted) -> "EntityRows":
        return self._chosen(unwanted, False)

    def lacking(self, wanted: Wanted) -> Wanted:
        present = ({row[0] for row in rows} for rows in self)
        return Wanted._make(
            [each for each in ids if each not in have] for ids, have in zip(wanted, present, strict=True)
        )

    def _chosen(self, ids: Wanted, are_kept: bool) -> "EntityRows":
        listed = zip(self, map(set, ids), strict=True)
        return EntityRows._make([row for row in rows if (row[0] in among) == are_kept] for rows, among in listed)

    def entities(self) -> Entities:
        builder = graph_builder()()
        found = Entities({}, {})
        for number, element_id, labels, properties in self.nodes:
            if labels is not None and properties is not None:  # one that is deleted as it is read loses these
                found.nodes[number] = builder.node(
                    element_id, number, _label_set(*labels), users_properties(properties)
                )
        for number, element_id, name, start, end, properties in self.relationships:
            if name and start in found.nodes and end in found.nodes:
                ends = found.nodes[start], found.nodes[end]
                found.relationships[number] = builder.relationship(
                    element_id, number, name, ends, users_properties(properties)
                )
        return found


def read_entities(row: Row, wanted: Wanted) -> Entities:
    return EntityRows(*row(f"RETURN {ROWS}", wanted.params)).entities()


@lru_cache(maxsize=4096)
def _label_set(*labels: str) -> frozenset[str]:
    return frozenset(users_labels(labels))
