"""Flat tables, which have a column for each property, and name a node as a picture does. Ids come last."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from neo4j import time
from neo4j.graph import Node, Relationship

from lscr_neo4j.query.node_tables import PREFIX, PROPERTY_COLUMNS
from lscr_neo4j.results import frames
from lscr_neo4j.results.display import end_ids, ends_of, name_of, node_name, properties_of
from lscr_neo4j.results.finding import Finding

_OF_A_RELATIONSHIP = ["from", "type", "to", "element_id", "from_id", "to_id"]


def of_table(nodes: pd.DataFrame, keys: Sequence[str] | None) -> pd.DataFrame:
    """From a table of nodes that is not flat. It may have more properties than the `keys`, to name them by."""
    properties = nodes["properties"].tolist()
    names = list(map(name_of, properties, nodes["element_id"]))
    table = nodes.drop(columns="properties")
    table.insert(0, "name", pd.Series(names, table.index, str))
    return _with_properties(table, properties, keys)


def of_nodes(nodes: Sequence[Node], keys: Sequence[str] | None = None) -> pd.DataFrame:
    return of_table(frames.entities_frame(nodes, None), keys)


def of_relationships(relationships: Sequence[Relationship]) -> pd.DataFrame:
    return _with_properties(pd.DataFrame(map(_row, relationships), columns=_OF_A_RELATIONSHIP), relationships)


def of_parts(parts: Sequence[Node | Relationship], keys: Sequence[str] | None, **further: Any) -> pd.DataFrame:
    """Nodes and relationships together. The `keys` are those of the nodes."""
    rows = [
        ("node", node_name(part), sorted(part.labels), None, None, None, part.element_id, None, None)
        if isinstance(part, Node)
        else ("relationship", None, None, *_row(part))
        for part in parts
    ]
    table = pd.DataFrame(rows, columns=["kind", "name", "labels", *_OF_A_RELATIONSHIP]).assign(**further)
    return _with_properties(table, [properties_of(part, keys) if isinstance(part, Node) else part for part in parts])


def of_hops(hops: pd.DataFrame) -> pd.DataFrame:
    return _with_properties(hops.drop(columns="properties"), hops["properties"].tolist())


def with_ends(hops: pd.DataFrame, walks: Sequence[Finding]) -> pd.DataFrame:
    """Name the source and the target of each hop's walk."""
    for at, (name, end) in enumerate({"source": 0, "target": -1}.items(), 1):
        hops.insert(at, name, [node_name(walk.nodes[end]) for walk in walks for _ in walk.relationships])
    return hops


def _row(relationship: Relationship) -> tuple[str, ...]:
    start, end = map(node_name, ends_of(relationship))
    return start, relationship.type, end, relationship.element_id, *end_ids(relationship)


def _with_properties(
    table: pd.DataFrame, properties: Sequence[Mapping[str, Any] | Relationship], keys: Sequence[str] | None = None
) -> pd.DataFrame:
    """A key that a column has taken already gets a prefix."""
    keys = sorted({key for each in properties for key in each}) if keys is None else list(dict.fromkeys(keys))
    key_of: dict[str, str] = {}
    for key in keys:
        name = key
        while name in table.columns or name in key_of or (name != key and name in keys):
            name = PREFIX + name
        key_of[name] = key
    columns = {name: _column([each.get(key) for each in properties]) for name, key in key_of.items()}
    ids = [name for name in table.columns if name.endswith("_id")]
    flat = pd.concat([table.drop(columns=ids), pd.DataFrame(columns, table.index), table[ids]], axis=1)
    flat.attrs[PROPERTY_COLUMNS] = key_of
    return flat


def _column(values: list[Any]) -> Any:
    """Of pandas' own kind, if that loses nothing."""
    kinds = {type(each) for each in values if each is not None}
    if kinds == {bool}:
        return pd.array(values, "boolean")
    if kinds == {str}:
        return pd.Series(values).array
    if kinds in ({time.Date}, {time.DateTime}):
        return _times(values)
    return frames.score_column(values)


def _times(values: list[Any]) -> Any:
    """Those of several zones are given in UTC."""
    given = [each for each in values if each is not None]
    zones = {getattr(each, "tzinfo", None) for each in given}
    is_in_range = all(pd.Timestamp.min.year < each.year < pd.Timestamp.max.year for each in given)
    if not is_in_range or (None in zones and len(zones) > 1):
        return frames.cells(values)
    try:
        times = pd.to_datetime([each and each.iso_format() for each in values], format="ISO8601", utc=None not in zones)
    except ValueError:  # an offset with seconds
        return frames.cells(values)
    return times.array if None in zones or len(zones) > 1 else times.tz_convert(*zones).array
