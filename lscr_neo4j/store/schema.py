"""The labels and types that the database has, and their properties, counted over the whole graph."""

from collections import Counter
from typing import NamedTuple

from lscr_neo4j.cypher.names import OWN_LABEL, OWN_PREFIX
from lscr_neo4j.store.database import Row

# The null stands for the entity itself, so one pass also counts those with no property.
_COUNTS = """
MATCH {match} WITH e, {names} AS names UNWIND [null] + keys(e) AS key
WITH names, key, CASE WHEN key IS NOT NULL THEN valueType(e[key]) END AS kind, count(*) AS count
RETURN collect([names, key, kind, count])"""
_ENTITIES = {"node": (f"(e:!{OWN_LABEL})", "labels(e)"), "relationship": ("()-[e]->()", "[type(e)]")}


class Counted(NamedTuple):
    entity: str  # "node" or "relationship"
    name: str | None  # a label or a type. None for the nodes that have no label
    property: str | None  # None for all that have the name
    kinds: Counter[str]


def read_schema(row: Row) -> list[Counted]:
    """By the alphabet. A node counts under each of its labels."""
    found = []
    for entity, (match, names_of) in _ENTITIES.items():
        kinds: dict[tuple[str, str], Counter[str]] = {}
        for names, key, kind, count in row(_COUNTS.format(match=match, names=names_of), {})[0]:
            users = [name for name in names or () if entity != "node" or not name.startswith(OWN_LABEL)]
            for name in users or [""] if not (key or "").startswith(OWN_PREFIX) else ():
                kinds.setdefault((name, key or ""), Counter())[(kind or "").replace(" NOT NULL", "").lower()] += count
        found += [Counted(entity, name or None, key or None, kinds[name, key]) for name, key in sorted(kinds)]
    return found
