"""Node sets into Cypher."""

from collections import defaultdict
from collections.abc import Mapping
from functools import lru_cache
from itertools import product
from typing import Any

from lscr_neo4j import limits
from lscr_neo4j.cypher.analysis import is_plain_match
from lscr_neo4j.cypher.names import OWN_PREFIX, quote
from lscr_neo4j.cypher.selector import Name, Selection, Selector
from lscr_neo4j.query.node_sets import FetchedNode, Keyed, NodeSet, Pattern, Sparql
from lscr_neo4j.rdf.layout import RdfLayout
from lscr_neo4j.values.parameters import readings, used_params


def translate(nodes: NodeSet, role: str, params: Mapping[str, Any], layout: RdfLayout | None) -> Selection:
    """`role` keeps the parameters of the sets in one statement apart. SPARQL needs the `layout`."""
    if len(nodes.parts) == 1 and not isinstance(nodes.parts[0], Sparql):
        return Selection((_selector(list(nodes.parts), f"{OWN_PREFIX}{role}_0", params),))
    # Parts of one shape share a selector, so a list of 10,000 accounts is still one index lookup.
    groups: dict[object, list[Any]] = defaultdict(list)
    for position, part in enumerate(nodes.parts):
        if isinstance(part, Keyed):
            groups[part.labels, tuple(part.properties)].append(part)
        else:
            groups[type(part.id) if isinstance(part, FetchedNode) else position].append(part)
    limits.check_limit(len(groups), limits.PATTERNS_IN_A_SET, "different patterns in one node set")

    selectors: list[Selector] = []
    for number, group in enumerate(groups.values()):
        first, parameter = group[0], f"{OWN_PREFIX}{role}_{number}"
        if isinstance(first, Sparql):
            from lscr_neo4j.rdf.sparql import translate_sparql  # rdflib is slow to import

            assert layout is not None
            selectors += translate_sparql(first.text, tuple(first.prefixes.items()), first.naming, layout, parameter)
        else:
            selectors.append(_selector(group, parameter, params))
    return Selection(tuple(selectors))


def has_sparql(nodes: NodeSet) -> bool:
    return Sparql in map(type, nodes.parts)


def _selector(group: list[Any], parameter: str, params: Mapping[str, Any]) -> Selector:
    first = group[0]
    if isinstance(first, Pattern):
        return Selector(f"MATCH\n{first.text}", used_params(first.text, params), is_plain_match(first.text), first.text)
    return _keyed(group, parameter) if isinstance(first, Keyed) else _fetched(group, parameter)


def _keyed(group: list[Keyed], parameter: str) -> Selector:
    keys = tuple(group[0].properties)
    clauses, names = _keyed_clauses(group[0].labels, keys, parameter)
    params: dict[str, Any] = {}
    if len(keys) == 1:
        params[parameter] = [value for part in group for value in readings(part.properties[keys[0]])]
    elif keys:
        rows = [list(row) for part in group for row in product(*map(readings, part.properties.values()))]
        params = {f"{parameter}_{at}": [row[at] for row in rows] for at in range(len(keys))} | {parameter: rows}
    return Selector(clauses, params, names=names, anchored=bool(names))


@lru_cache(maxsize=256)
def _keyed_clauses(labels: tuple[str, ...], keys: tuple[str, ...], parameter: str) -> tuple[str, tuple[Name, ...]]:
    match = f"MATCH (x{''.join(':' + quote(label) for label in labels)})"
    if len(keys) == 1:
        match += f" WHERE x.{quote(keys[0])} IN ${parameter}"
    elif keys:
        tests = [f"x.{quote(key)} IN ${parameter}_{at}" for at, key in enumerate(keys)]
        tests.append(f"[{', '.join(f'x.{quote(key)}' for key in keys)}] IN ${parameter}")
        match += " WHERE " + " AND ".join(tests)
    names: list[Name] = [("label", label) for label in labels]
    names += [("property", key) for key in keys]
    return match, tuple(names)


def _fetched(group: list[FetchedNode], parameter: str) -> Selector:
    identity = "elementId" if isinstance(group[0].id, str) else "id"
    ids = list({part.id: None for part in group})
    return Selector(f"MATCH (x) WHERE {identity}(x) IN ${parameter}", {parameter: ids}, fetched=tuple(group))
