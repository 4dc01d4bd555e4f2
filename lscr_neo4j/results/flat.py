"""Flat tables, which have a column for each property, and name a node by its caption."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from neo4j import time
from neo4j.graph import Node, Relationship

from lscr_neo4j.results import frames
from lscr_neo4j.results.display import caption, ends
from lscr_neo4j.results.finding import Finding, Question

_PREFIX = "property_"


def nodes_frame(nodes: Sequence[Node]) -> pd.DataFrame:
    rows = [(caption(node), sorted(node.labels), node.element_id) for node in nodes]
    return with_properties(pd.DataFrame(rows, columns=["name", "labels", "element_id"]), nodes)


def relationships_frame(relationships: Sequence[Relationship]) -> pd.DataFrame:
    rows = []
    for each in relationships:
        start, end = (caption(node) for node in each.nodes if node is not None)
        rows.append((start, each.type, end, each.element_id, *ends(each)))
    columns = ["from", "type", "to", "element_id", "from_id", "to_id"]
    return with_properties(pd.DataFrame(rows, columns=columns), relationships)


def walks_frame(question: Question, walks: Sequence[Finding]) -> pd.DataFrame:
    hops = frames.walks_frame(question, walks)
    for at, (name, end) in enumerate({"source": 0, "target": -1}.items(), 1):
        hops.insert(
            at, name, hops["walk"].map({number: caption(walk.nodes[end]) for number, walk in enumerate(walks, 1)})
        )
    return with_properties(hops.drop(columns="properties"), hops["properties"].tolist())


def with_properties(table: pd.DataFrame, properties: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    """A column for each key, in the order of the alphabet. One whose name is taken gets a prefix."""
    keys = sorted({key for each in properties for key in each})
    columns = {}
    for key in keys:
        name = key
        while name in table.columns or name in columns or (name != key and name in keys):
            name = _PREFIX + name
        columns[name] = _column([each.get(key) for each in properties])
    return pd.concat([table, pd.DataFrame(columns, table.index)], axis=1) if columns else table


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
    times = pd.to_datetime([each and each.iso_format() for each in values], format="ISO8601", utc=None not in zones)
    return times.array if None in zones or len(zones) > 1 else times.tz_convert(*zones).array
