"""A question's labels, types and keys, held against those that the database has."""

import math
from collections.abc import Callable, Iterable, Sequence, Set
from itertools import chain, product
from typing import TypeVar

from lscr_neo4j import limits
from lscr_neo4j.cancelling import OverBudgetError, within_seconds
from lscr_neo4j.cypher.names import suggestion
from lscr_neo4j.cypher.selector import Kind, Name, Selection
from lscr_neo4j.mirror.lookups import CATALOG, RDF_LAYOUT, Lookup
from lscr_neo4j.plan.reader import Reader
from lscr_neo4j.query import spelling
from lscr_neo4j.query.node_sets import Keyed, NodeSet, Part, lone_key
from lscr_neo4j.query.query import Query
from lscr_neo4j.store.catalog import read_catalog
from lscr_neo4j.store.samples import read_near_texts
from lscr_neo4j.values.parameters import UserText

T = TypeVar("T")

_SECONDS_FOR_A_HINT = 2.0


def with_stored_names(reader: Reader, query: Query) -> Query:
    """The query with its types and its properties as the database has them."""
    if all(map(str.isidentifier, query.type_names + query.properties)):  # as most are, and these are never respelled
        return query
    listed = _as_cypher(reader, "relationship type", query.type_names, spelling.types_in)
    query = _with_rdf_types(reader, query.with_type_names(listed) if listed else query)
    keys = _as_cypher(reader, "property", query.properties, spelling.keys_in)
    return query.with_property_names(keys) if keys else query


def _with_rdf_types(reader: Reader, query: Query) -> Query:
    """In a graph of RDF, a type may be given as a prefixed name or as an IRI."""
    known = reader.context.known_names
    spelled = [name for name in query.type_names if ":" in name and ("relationship type", name) not in known]
    if not spelled:
        return query
    reader.refresh()
    layout = reader.value(RDF_LAYOUT)
    stored = {name: layout.type_for(name) for name in spelled if name not in layout.types}
    return query.with_type_names({name: found for name, found in stored.items() if found})


def with_stored_labels(reader: Reader, nodes: NodeSet) -> NodeSet:
    """The node set with the labels of its keyed parts as the database has them."""
    typed = {label for part in nodes.parts if isinstance(part, Keyed) for label in part.labels}
    if all(map(str.isidentifier, typed)):
        return nodes
    choices = _as_cypher(reader, "label", typed, spelling.labels_in)

    def respelled(part: Part) -> list[Part]:
        if not isinstance(part, Keyed):
            return [part]
        options = [choices.get(label, [(label,)]) for label in part.labels]
        limits.check_limit(math.prod(map(len, options)), limits.PATTERNS_IN_A_SET, "different patterns in one node set")
        return [Keyed(tuple(chain(*labels)), part.properties) for labels in product(*options)]

    return NodeSet(tuple(chain.from_iterable(map(respelled, nodes.parts)))) if choices else nodes


def _as_cypher(reader: Reader, kind: Kind, texts: Iterable[str], read: Callable[[str, Set[str]], T]) -> dict[str, T]:
    """What `read` makes of each text that may be Cypher, given the database's names of that kind."""

    def lookup(text: str) -> Lookup[T]:
        return Lookup(
            (kind, text), spelling.deciding_names(text), lambda row: read(text, read_catalog(row).of_kind(kind))
        )

    doubtful = [text for text in texts if spelling.may_be_cypher(kind, text)]
    return {text: reader.value(lookup(text)) for text in doubtful if (kind, text) not in reader.context.known_names}


def near_name(reader: Reader, nodes: NodeSet) -> list[str]:
    """For nodes that were named by one text and not found: a sentence with the nearest, if one is quickly found."""
    if (lone := lone_key(nodes)) is None:
        return []
    labels, key, value = lone
    text = str(value) if isinstance(value, str | UserText) else ""
    if not any(map(str.isalpha, text)):  # one number is no misspelling of another
        return []
    try:
        near = within_seconds(_SECONDS_FOR_A_HINT, lambda: read_near_texts(reader.glance, labels, key, text))
    except OverBudgetError:
        return []
    is_longer = bool(near) and near[0].lower().startswith(text.lower())
    hint = suggestion(text, near[:1], cutoff=0) if is_longer else suggestion(text, near, cutoff=0.7)
    return [hint.strip()] if hint else []


def names_in(query: Query, selections: Iterable[Selection]) -> list[Name]:
    names: list[Name] = [("relationship type", name) for name in query.type_names]
    names += [("property", name) for name in query.properties]
    return names + [name for selection in selections for name in selection.names]


def unknown_name_warnings(reader: Reader, names: Sequence[Name]) -> list[str]:
    known, warnings = reader.context.known_names, []
    for kind, name in () if known.issuperset(names) else dict.fromkeys(names):
        if (kind, name) in known:
            continue
        existing = reader.value(CATALOG).of_kind(kind)
        if name in existing:
            known.add((kind, name))
            continue
        advice = reader.value(RDF_LAYOUT).advice_for(name) if kind == "relationship type" and ":" in name else None
        warnings.append(advice or f"The database has no {kind} {name!r}.{suggestion(name, existing, cutoff=0)}")
    return warnings
