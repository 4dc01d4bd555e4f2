"""Reading back a table of nodes that a question gave, so that it can be a node set."""

from collections.abc import Iterator, Mapping
from typing import Any

from lscr_neo4j import limits
from lscr_neo4j.errors import QueryError

PREFIX = "property_"  # of a flat table's column whose key is the name of one of its own
PROPERTY_COLUMNS = "property_columns"  # in its `attrs`: the key of each column that holds a property

_OWN_COLUMNS = {"kind", "name", "labels", "hops", "score", "walks", "share", "count", "element_id"}


def nodes_in(table: Any) -> Iterator[tuple[str, list[str], Mapping[str, Any]]]:
    """The element id, labels and properties of each row of a DataFrame, or of one row by itself."""
    if not hasattr(table, "columns"):
        table = table.to_frame() if table.name == "element_id" else table.to_frame().T
    if "element_id" not in table.columns or not table.columns.is_unique:
        raise QueryError("A table is a node set only if it has the column `element_id`, as those that lscr gives do.")
    is_mixed = {"kind", "labels"} <= set(table.columns) and table["kind"].isin(["relationship"]).any()
    if (is_mixed and "kind" not in table.attrs.get(PROPERTY_COLUMNS, ())) or _has_only_relationships(table):
        raise QueryError('This table has relationships. Give only nodes, as in table[table["kind"] == "node"].')
    limits.check_limit(len(table), limits.LIST_ITEMS, "rows in a node set")
    labels = table["labels"] if "labels" in table.columns else [()] * len(table)
    for element_id, own, properties in zip(table["element_id"], labels, _properties(table), strict=True):
        if not isinstance(element_id, str):
            raise QueryError(f"A row of this table has {element_id!r} as its `element_id`, so it names no node.")
        yield element_id, [] if isinstance(own, str | float | None) else list(own), properties


def _has_only_relationships(table: Any) -> bool:
    return "labels" not in table.columns and (
        {"from_id", "to_id"} <= set(table.columns) or {"start", "end"} <= set(table.columns)
    )


def _properties(table: Any) -> list[Mapping[str, Any]]:
    """Of a flat table, only those that are sure to be as Neo4j gave them."""
    key_of = table.attrs.get(PROPERTY_COLUMNS)
    if key_of is None and "properties" in table.columns:
        return [each if isinstance(each, Mapping) else {} for each in table["properties"]]
    if key_of is None:  # pandas drops `attrs` in a merge
        key_of = {name: name.removeprefix(PREFIX) for name in set(map(str, table.columns)) - _OWN_COLUMNS}
    rows: list[dict[str, Any]] = [{} for _ in range(len(table))]
    for name in key_of.keys() & set(table.columns):
        for row, value in zip(rows, table[name].tolist(), strict=True):
            if type(value) in (str, int, bool):
                row[key_of[name]] = value
    return list(rows)
