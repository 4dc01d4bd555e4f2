"""Whether a node that a client holds is still there. Neo4j gives a deleted node's id to the next new one."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from typing import Any

from lscr_neo4j.cypher.selector import Selector
from lscr_neo4j.errors import DatabaseError
from lscr_neo4j.query.node_sets import FetchedNode
from lscr_neo4j.store.database import Row
from lscr_neo4j.values.parameters import identity

Constraints = list[tuple[str, list[str]]]  # a label, and keys that no two of its nodes share

# Keys that name a node by convention: those of the first sort that it has decide.
_NAMING_KEYS = (
    re.compile("(?i)_?(id|uri|iri|uuid|guid)"),
    re.compile(r"(?i:(.+[_ -])?(id|key|code|number|no|name|title|email|iban))|.*[a-z](Id|ID|Key|Code|Number|Name)"),
)


def fetched_expression(selector: Selector) -> str:
    is_described = any(each.labels or each.properties for each in selector.fetched)
    details = "labels(x), properties(x)" if is_described else "[], {}"
    return f"COLLECT {{ {selector.clauses} RETURN [elementId(x), id(x), {details}] }}"


def still_there(fetched: Iterable[FetchedNode], found: Sequence[Any], row: Row) -> list[int | None]:
    """Each fetched node's id, or None if it is gone or cannot be told from a newcomer.

    `found` is the value of `fetched_expression`. The database's constraints help to know an edited node.
    """
    now = {name: entry for entry in found for name in entry[:2]}
    constraints = cache(lambda: _read_constraints(row))

    def node_id(then: FetchedNode) -> int | None:
        if then.id not in now:
            return None
        _, node, labels, properties = now[then.id]
        return node if _is_the_same(then, set(labels or ()), properties or {}, constraints) else None

    return list(map(node_id, fetched))


def _is_the_same(
    then: FetchedNode, labels: set[str], properties: Mapping[str, Any], constraints: Callable[[], Constraints]
) -> bool:
    kept = {key for key, value in then.properties.items() if identity(properties.get(key)) == identity(value)}
    is_whole = len(kept) == len(then.properties)
    if is_whole and then.labels <= labels:  # at most, something was added
        return True
    shared = then.labels & labels
    if then.labels and not shared:
        return False
    unique = [set(keys) for label, keys in constraints() if label in shared and set(keys) <= set(then.properties)]
    if unique:
        return any(keys <= kept for keys in unique)
    if not (then.labels <= labels or labels <= then.labels or is_whole):  # other labels, and other values too
        return False
    for naming in _NAMING_KEYS:
        if keys := set(filter(naming.fullmatch, then.properties)):
            return keys <= kept
    return is_whole and labels <= then.labels


def _read_constraints(row: Row) -> Constraints:
    try:
        return row(  # type: ignore[no-any-return]
            "SHOW CONSTRAINTS YIELD type, entityType, labelsOrTypes, properties WHERE entityType = 'NODE' "
            "AND (type ENDS WITH 'UNIQUENESS' OR type ENDS WITH 'KEY') RETURN collect([labelsOrTypes[0], properties])",
            {},
        )[0]
    except DatabaseError as error:
        if "Security" not in str(getattr(error.__cause__, "code", "")):
            raise
        return []  # this account may not list them
