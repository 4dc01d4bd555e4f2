"""The names that the database has, and what it says of its RDF."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from lscr_neo4j.cypher.names import OWN_LABEL, OWN_PREFIX
from lscr_neo4j.rdf.layout import RDF_TYPE, RdfLayout
from lscr_neo4j.rdf.writers import LSCR, RDFLIB_NEO4J, RELEASE_0_1, Writer
from lscr_neo4j.store.database import Database, Row

NAMES = """
CALL { CALL db.labels() YIELD label RETURN collect(label) AS labels }
CALL { CALL db.relationshipTypes() YIELD relationshipType RETURN collect(relationshipType) AS types }
CALL { CALL db.propertyKeys() YIELD propertyKey RETURN collect(propertyKey) AS keys }
RETURN labels, types, keys"""
_RDF = """
RETURN head(COLLECT { MATCH (n:_GraphConfig) RETURN properties(n) }),
       head(COLLECT { MATCH (n:_NsPrefDef) RETURN properties(n) }),
       COLLECT { MATCH (m:_MapDef)-[:_IN]->(n:_MapNs) RETURN [n._ns + m._local, m._key] },
       head(COLLECT { MATCH (n:LscrRdf) RETURN properties(n) })"""
# rdflib-neo4j does not store its settings, so some of the resources that it wrote have to show them.
_SAMPLE = """
MATCH (n:Resource) WHERE n.uri IS NOT NULL AND (size(keys(n)) + size(labels(n)) > 2 OR EXISTS { (n)-->() })
WITH n LIMIT 1000
UNWIND [name IN labels(n) + COLLECT { MATCH (n)-[r]->() RETURN type(r) LIMIT 1 } | [name, 'name']]
     + [name IN keys(n) | [name, CASE WHEN n[name] IS :: LIST<ANY> THEN 'list' ELSE 'single' END]] AS use
RETURN collect(DISTINCT use)"""
_NAMINGS = {0: "shorten", 1: "shorten", 2: "ignore", 3: "map", 4: "keep"}  # neosemantics's handleVocabUris
_SHORTEN, _ARRAY, _LABELS, _NODES = 0, 1, 0, 1  # its codes for handleVocabUris, handleMultival and handleRDFTypes


@dataclass(frozen=True)
class Catalog:
    labels: frozenset[str]
    types: frozenset[str]
    keys: frozenset[str]

    def of_kind(self, kind: str) -> frozenset[str]:
        kinds = {"label": self.labels, "relationship type": self.types, "property": self.keys}
        return kinds[kind] if kind in kinds else self.types | self.keys


class NodeIndex(NamedTuple):
    name: str
    label: str
    keys: list[str]


def read_catalog(row: Row) -> Catalog:
    labels, types, keys = row(NAMES, {})
    return Catalog(
        frozenset(label for label in labels if not label.startswith(OWN_LABEL)),
        frozenset(types),
        frozenset(key for key in keys if not key.startswith(OWN_PREFIX)),
    )


def has_marks(row: Row) -> bool:
    return bool(row(f"RETURN EXISTS {{ (:{OWN_LABEL}) }}", {})[0])


def read_node_indexes(database: Database) -> list[NodeIndex]:
    """The range indexes, which are those that find a node by its key."""
    text = "SHOW RANGE INDEXES YIELD name, entityType, labelsOrTypes, properties WHERE entityType = 'NODE' RETURN *"
    return [NodeIndex(row["name"], row["labelsOrTypes"][0], row["properties"]) for row in database.read(text).records]


def is_indexed(indexes: list[NodeIndex], labels: Collection[str], keys: Collection[str]) -> bool:
    """Whether one of these indexes finds a node that is named by such labels and keys."""
    return any(index.label in labels and set(index.keys).issubset(keys) for index in indexes)


def read_rdf_layout(row: Row) -> RdfLayout:
    catalog = read_catalog(row)
    config, prefixes, mappings, ours = row(_RDF, {})
    config, ours = config or {}, ours or {}
    writers = [_neosemantics(config)] if config else []
    if "lscr_format" in ours:
        writers.append(LSCR)
    elif prefixes is not None and not config:  # release 0.1 made this graph, or our node has been uninstalled
        writers += [LSCR, RELEASE_0_1]
    if "lscr_mixed_keys" in ours and RELEASE_0_1 not in writers:
        writers.append(RELEASE_0_1)
    sample = row(_SAMPLE, {})[0] if not writers and "Resource" in catalog.labels else []
    return RdfLayout(
        prefixes=tuple(sorted(pair for pair in (prefixes or {}).items() if not pair[0].startswith(OWN_PREFIX))),
        naming=_NAMINGS.get(config.get("_handleVocabUris", -1)),
        neo4j_naming=bool(config.get("_applyNeo4jNaming")),
        mappings=tuple((iri, name) for iri, name in mappings if iri != RDF_TYPE),  # neosemantics ignores that one
        writers=tuple(writers) or (RDFLIB_NEO4J,),
        labels=catalog.labels,
        types=catalog.types,
        keys=catalog.keys,
        sample=frozenset(
            (name, use)
            for name, use in sample
            if name not in ("Resource", "uri") and not name.startswith((OWN_LABEL, OWN_PREFIX))
        ),
        declared=tuple(each.partition(":")[::2] for each in ours.get("lscr_prefixes", ())),
    )


def _neosemantics(config: Mapping[str, Any]) -> Writer:
    def predicates(setting: str) -> frozenset[str] | None:
        return frozenset(config[setting]) if setting in config else None

    naming, types = config.get("_handleVocabUris", 0), config.get("_handleRDFTypes", 0)
    return Writer(
        "neosemantics",
        keeps_languages=bool(config.get("_keepLangTag")),
        keeps_datatypes=bool(config.get("_keepCustomDataTypes")) and _NAMINGS.get(naming) not in ("ignore", "map"),
        typed_predicates=predicates("_customDataTypePropList"),
        keeps_lists=config.get("_handleMultival") == _ARRAY,
        listed_predicates=predicates("_multivalPropList"),
        adds_prefixes=naming == _SHORTEN,
        types_as_labels=types != _NODES,
        types_as_links=types != _LABELS,
    )
