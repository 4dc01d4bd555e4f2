"""The names that the database has, and what it says of its RDF."""

from dataclasses import dataclass

from lscr_neo4j.query.names import OWN_LABEL, OWN_PREFIX
from lscr_neo4j.query.rdf_layout import RdfLayout
from lscr_neo4j.store.database import Row

_NAMES = """
CALL { CALL db.labels() YIELD label RETURN collect(label) AS labels }
CALL { CALL db.relationshipTypes() YIELD relationshipType RETURN collect(relationshipType) AS types }
CALL { CALL db.propertyKeys() YIELD propertyKey RETURN collect(propertyKey) AS keys }
RETURN labels, types, keys"""
_RDF = """
RETURN head(COLLECT { MATCH (n:_GraphConfig) RETURN properties(n) }),
       head(COLLECT { MATCH (n:_NsPrefDef) RETURN properties(n) }),
       COLLECT { MATCH (m:_MapDef)-[:_IN]->(n:_MapNs) RETURN [n._ns + m._local, m._key] },
       head(COLLECT { MATCH (n:LscrRdf) RETURN n.lscr_mixed_keys }),
       head(COLLECT { MATCH (n:LscrRdf) RETURN n.lscr_prefixes })"""
_NAMINGS = {0: "shorten", 1: "shorten", 2: "ignore", 3: "map", 4: "keep"}  # neosemantics's handleVocabUris


@dataclass(frozen=True)
class Catalog:
    labels: frozenset[str]
    types: frozenset[str]
    keys: frozenset[str]

    def of_kind(self, kind: str) -> frozenset[str]:
        kinds = {"label": self.labels, "relationship type": self.types, "property": self.keys}
        return kinds[kind] if kind in kinds else self.types | self.keys


def read_catalog(row: Row) -> Catalog:
    labels, types, keys = row(_NAMES, {})
    return Catalog(
        frozenset(label for label in labels if not label.startswith(OWN_LABEL)),
        frozenset(types),
        frozenset(key for key in keys if not key.startswith(OWN_PREFIX)),
    )


def read_rdf_layout(row: Row) -> RdfLayout:
    catalog = read_catalog(row)
    config, prefixes, mappings, mixed_keys, declared = row(_RDF, {})
    config, loaded_by_us = config or {}, mixed_keys is not None
    return RdfLayout(
        prefixes=tuple(sorted(pair for pair in (prefixes or {}).items() if not pair[0].startswith(OWN_PREFIX))),
        naming=_NAMINGS.get(config.get("_handleVocabUris", -1)),
        neo4j_naming=bool(config.get("_applyNeo4jNaming")),
        mappings=tuple(map(tuple, mappings)),
        keeps_languages=loaded_by_us or bool(config.get("_keepLangTag")),
        keeps_datatypes=loaded_by_us or bool(config.get("_keepCustomDataTypes")),
        mixed_keys=frozenset(mixed_keys or ()),
        labels=catalog.labels,
        types=catalog.types,
        keys=catalog.keys,
        declared=tuple(each.partition(":")[::2] for each in declared or ()),
    )
