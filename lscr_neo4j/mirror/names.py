"""A question's labels, types and keys, held against those that the database has."""

from collections.abc import Sequence

from lscr_neo4j.mirror.lookups import CATALOG, RDF_LAYOUT
from lscr_neo4j.mirror.reading import Reading
from lscr_neo4j.query.names import suggestion
from lscr_neo4j.query.query import Query
from lscr_neo4j.query.selector import Name


def with_stored_types(reading: Reading, query: Query) -> Query:
    """In a graph of RDF, a type may be given as a prefixed name or as an IRI."""
    known = reading.context.known_names
    spelled = [name for name in query.type_names if ":" in name and ("relationship type", name) not in known]
    if not spelled:
        return query
    reading.refresh()
    layout = reading.value(RDF_LAYOUT)
    stored = {name: layout.type_for(name) for name in spelled if name not in layout.types}
    return query.with_type_names({name: found for name, found in stored.items() if found})


def unknown_name_warnings(reading: Reading, names: Sequence[Name]) -> list[str]:
    known, warnings = reading.context.known_names, []
    for kind, name in () if known.issuperset(names) else dict.fromkeys(names):
        if (kind, name) in known:
            continue
        existing = reading.value(CATALOG).of_kind(kind)
        if name in existing:
            known.add((kind, name))
            continue
        advice = reading.value(RDF_LAYOUT).advice_for(name) if kind == "relationship type" and ":" in name else None
        warnings.append(advice or f"The database has no {kind} {name!r}.{suggestion(name, existing, cutoff=0)}")
    return warnings
