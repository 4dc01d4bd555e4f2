"""Node sets into Cypher."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import product
from typing import Any

from lscr_neo4j import limits
from lscr_neo4j.query.analysis import is_plain_match
from lscr_neo4j.query.names import OWN_PREFIX, quote
from lscr_neo4j.query.node_sets import Held, Keyed, NodeSet, Pattern, Sparql
from lscr_neo4j.query.rdf_layout import RdfLayout
from lscr_neo4j.query.selector import Name, Selection, Selector
from lscr_neo4j.query.values import readings, used_params


def translate(nodes: NodeSet, role: str, params: Mapping[str, Any], layout: RdfLayout | None) -> Selection:
    """`role` keeps the parameters of the sets in one statement apart. SPARQL needs the `layout`."""
    # Parts of one shape share a selector, so a list of 10,000 accounts is still one index lookup.
    groups: dict[object, list[Any]] = defaultdict(list)
    for position, part in enumerate(nodes.parts):
        if isinstance(part, Keyed):
            groups[part.labels, tuple(part.properties)].append(part)
        else:
            groups[type(part.id) if isinstance(part, Held) else position].append(part)
    limits.check_limit(len(groups), limits.PATTERNS_IN_A_SET, "different patterns in one node set")

    selectors: list[Selector] = []
    for number, group in enumerate(groups.values()):
        first, parameter = group[0], f"{OWN_PREFIX}{role}_{number}"
        if isinstance(first, Keyed):
            selectors.append(_keyed(group, parameter))
        elif isinstance(first, Held):
            selectors.append(_held(group, parameter))
        elif isinstance(first, Pattern):
            used = used_params(first.text, params)
            selectors.append(Selector(f"MATCH\n{first.text}", used, is_plain_match(first.text), first.text))
        else:
            from lscr_neo4j.query.sparql import translate_sparql  # rdflib is slow to import

            assert layout is not None
            selectors += translate_sparql(first, layout, parameter)
    return Selection(tuple(selectors))


def has_sparql(nodes: NodeSet) -> bool:
    return any(isinstance(part, Sparql) for part in nodes.parts)


def _keyed(group: list[Keyed], parameter: str) -> Selector:
    labels, keys = group[0].labels, list(group[0].properties)
    match = f"MATCH (x{''.join(':' + quote(label) for label in labels)})"
    rows = [list(row) for part in group for row in product(*map(readings, part.properties.values()))]
    params: dict[str, Any] = {}
    if len(keys) == 1:
        match += f" WHERE x.{quote(keys[0])} IN ${parameter}"
        params[parameter] = [row[0] for row in rows]
    elif keys:
        tests = [f"x.{quote(key)} IN ${parameter}_{at}" for at, key in enumerate(keys)]
        tests.append(f"[{', '.join(f'x.{quote(key)}' for key in keys)}] IN ${parameter}")
        match += " WHERE " + " AND ".join(tests)
        params = {f"{parameter}_{at}": [row[at] for row in rows] for at in range(len(keys))} | {parameter: rows}
    names: list[Name] = [("label", label) for label in labels]
    names += [("property", key) for key in keys]
    return Selector(match, params, names=tuple(names), anchored=bool(names))


def _held(group: list[Held], parameter: str) -> Selector:
    identity = "elementId" if isinstance(group[0].id, str) else "id"
    ids = list({part.id: None for part in group})
    return Selector(f"MATCH (x) WHERE {identity}(x) IN ${parameter}", {parameter: ids}, held=tuple(group))
