"""Small looks at a property's values, for warnings and errors. No verdict rests on them."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from lscr_neo4j.cypher.kinds import bare_kind
from lscr_neo4j.cypher.names import quote
from lscr_neo4j.graph.column import ColumnKey
from lscr_neo4j.store.database import Row

SAMPLE = 2_000
_MOST_COMPARED = 500_000


def read_kinds(row: Row, key: ColumnKey, scope: Sequence[str], any_will_do: bool) -> frozenset[str]:
    """Those of some of the values under these labels or types, or of just one."""
    return frozenset(map(bare_kind, row(kinds_statement(key, scope, any_will_do), {})[0])) - {"NULL"}


def kinds_statement(key: ColumnKey, scope: Sequence[str], any_will_do: bool) -> str:
    value, match = f"e.{quote(key.name)}", _match(key, ":" + "|".join(map(quote, scope)) if scope else "")
    if key.entity == "relationship" and not any_will_do:  # looking for a rare property could read them all
        match += f" WITH e LIMIT {SAMPLE}"
    limit = 1 if any_will_do else SAMPLE
    return f"{match} WHERE {value} IS NOT NULL WITH e LIMIT {limit} RETURN collect(DISTINCT valueType({value}))"


def read_near_texts(row: Row, labels: Sequence[str], key: str, text: str) -> list[str]:
    """Values of this property that someone who typed the text may have meant: in another case, longer, or misspelt."""
    match, lower = f"MATCH (e{''.join(':' + quote(label) for label in labels)})", text.lower()
    statement = (
        f"{match} WITH e.{quote(key)} AS value LIMIT {_MOST_COMPARED} "
        "WITH value WHERE value IS :: STRING NOT NULL WITH value, toLower(value) AS lower "
        "WITH value, CASE WHEN lower = $text THEN 0 WHEN lower STARTS WITH $text THEN 1 "
        "WHEN abs(size(lower) - size($text)) <= 2 THEN 2 + size([pair IN $pairs WHERE NOT lower CONTAINS pair]) END "
        "AS distance WHERE distance IS NOT NULL WITH value ORDER BY distance, size(value) LIMIT 20 "
        "RETURN collect(value)"
    )
    pairs = list(map("".join, pairwise(lower[:40])))
    return list(row(statement, {"text": lower, "pairs": pairs})[0])


def read_owners(row: Row, key: ColumnKey) -> list[list[str]]:
    """The labels or the type of one entity that has the property, if any has."""
    names = "labels(e)" if key.entity == "node" else "[type(e)]"
    text = f"RETURN COLLECT {{ {_match(key)} WHERE e.{quote(key.name)} IS NOT NULL RETURN {names} LIMIT 1 }}"
    return list(row(text, {})[0])


def read_example(row: Row, key: ColumnKey, number: int) -> Sequence[Any]:
    """One entity's value, its first label or its type, and its element id."""
    name = "head(labels(e))" if key.entity == "node" else "type(e)"
    text = f"{_match(key)} WHERE id(e) = $id RETURN head(collect([e.{quote(key.name)}, {name}, elementId(e)]))"
    return row(text, {"id": number})[0] or ("a value", "deleted", "")


def _match(key: ColumnKey, names: str = "") -> str:
    return f"MATCH (e{names})" if key.entity == "node" else f"MATCH ()-[e{names}]->()"
