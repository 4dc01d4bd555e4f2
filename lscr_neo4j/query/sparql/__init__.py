"""SPARQL into Cypher, with SPARQL's meaning."""

from dataclasses import replace
from functools import lru_cache

from lscr_neo4j.errors import PatternError
from lscr_neo4j.query.node_sets import Sparql
from lscr_neo4j.query.rdf_layout import STANDARD_PREFIXES, RdfLayout
from lscr_neo4j.query.selector import Selector
from lscr_neo4j.query.sparql.patterns import select
from lscr_neo4j.query.sparql.reader import read_query
from lscr_neo4j.query.sparql.terms import Terms


def translate_sparql(query: Sparql, layout: RdfLayout, parameter: str) -> tuple[Selector, ...]:
    return _translate(query.text, tuple(query.prefixes.items()), query.naming, layout, parameter)


@lru_cache(maxsize=64)
def _translate(
    text: str, given: tuple[tuple[str, str], ...], naming: str | None, layout: RdfLayout, parameter: str
) -> tuple[Selector, ...]:
    selected, branches, prefixes = read_query(text, STANDARD_PREFIXES | dict(layout.prefixes) | dict(given))
    layout = replace(
        layout,
        naming=layout.naming or naming or _evident_naming(layout),
        prefixes=layout.prefixes or (*given, *prefixes.items()),
    )
    selectors = (select(selected, branch, Terms(layout, f"{parameter}_{at}")) for at, branch in enumerate(branches))
    return tuple(selectors)


def _evident_naming(layout: RdfLayout) -> str:
    # Keys only as a last resort: Neo4j lists them for ever, even when no node has them any more.
    names = (layout.labels | layout.types) - {"Resource"} or layout.keys - {"uri"}
    if layout.prefixes or not names or any("__" in name and "://" not in name for name in names):
        return "shorten"
    if any(":" in name for name in names):
        return "keep"
    if "Resource" not in layout.labels:
        raise PatternError("SPARQL needs an RDF graph, and this database has no :Resource node. See `lscr load`.")
    raise PatternError('This database does not say how IRIs became names. Pass naming="ignore" to lscr.sparql().')
