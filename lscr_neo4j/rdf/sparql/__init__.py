"""SPARQL into Cypher, with SPARQL's meaning."""

from dataclasses import replace
from functools import lru_cache

from lscr_neo4j.cypher.selector import Selector
from lscr_neo4j.errors import PatternError
from lscr_neo4j.rdf.layout import RDFLIB_NEO4J_PREFIXES, STANDARD_PREFIXES, RdfLayout
from lscr_neo4j.rdf.sparql.patterns import select
from lscr_neo4j.rdf.sparql.reader import read_query
from lscr_neo4j.rdf.sparql.terms import Terms, check_length


@lru_cache(maxsize=64)
def translate_sparql(
    text: str, given: tuple[tuple[str, str], ...], naming: str | None, layout: RdfLayout, parameter: str
) -> tuple[Selector, ...]:
    """`given` are the caller's prefixes, and `parameter` begins the names of the selectors' parameters."""
    known = STANDARD_PREFIXES | dict(reversed(layout.declared)) | dict(layout.prefixes) | dict(given)
    selected, branches, prefixes = read_query(text, known)
    # rdflib-neo4j does not store its prefixes, so names may have any prefix that the database leaves open.
    offered = (*given, *layout.declared, *prefixes.items(), *STANDARD_PREFIXES.items(), *RDFLIB_NEO4J_PREFIXES.items())
    taken = {"", *dict(layout.prefixes)}
    layout = replace(
        layout,
        naming=layout.naming or naming or _evident_naming(layout),
        prefixes=(*layout.prefixes, *dict.fromkeys(pair for pair in offered if pair[0] not in taken)),
    )
    selectors = []
    for at, branch in enumerate(branches):
        selectors.append(select(selected, branch, Terms(layout, f"{parameter}_{at}")))
        check_length(sum(len(selector.clauses) for selector in selectors))
    return tuple(selectors)


def _evident_naming(layout: RdfLayout) -> str:
    if "Resource" not in layout.labels and not layout.prefixes and layout.labels | layout.types:
        raise PatternError("SPARQL needs an RDF graph, and this database has no :Resource node. See `lscr load`.")
    if layout.evident_naming == "ignore":
        raise PatternError('This database does not say how IRIs became names. Pass naming="ignore" to lscr.sparql().')
    return layout.evident_naming
