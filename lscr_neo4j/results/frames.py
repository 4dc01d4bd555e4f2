"""Results as DataFrames, and pairs out of them."""

import json
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from neo4j.graph import Node, Relationship
from neo4j.time import Duration

from lscr_neo4j.errors import QueryError
from lscr_neo4j.graph.column.values import EXACT
from lscr_neo4j.results.display import caption, end_ids, jsonable, node_name, properties_of
from lscr_neo4j.results.finding import Finding, Question, steps
from lscr_neo4j.values.literals import INTEGERS
from lscr_neo4j.values.temporal import nanoseconds_of

_ENDS = ["source", "target"]
_HOP_COLUMNS = [
    "hop",
    "from",
    "type",
    "direction",
    "to",
    "waypoint",
    "properties",
    "from_id",
    "relationship_id",
    "to_id",
]


def hops_frame(answer: Finding) -> pd.DataFrame:
    return _with_scores(pd.DataFrame(_hop_rows(answer), columns=_HOP_COLUMNS), answer._asked, [answer])


def walks_frame(question: Question, walks: Sequence[Finding]) -> pd.DataFrame:
    rows = [(number, *row) for number, walk in enumerate(walks, 1) for row in _hop_rows(walk)]
    return _with_scores(pd.DataFrame(rows, columns=["walk", *_HOP_COLUMNS]), question, walks)


def _with_scores(hops: pd.DataFrame, question: Question, walks: Sequence[Finding]) -> pd.DataFrame:
    if question.query.best is None:
        return hops
    return hops.assign(score=score_column([walk.score for walk in walks for _ in walk.relationships]))


def score_column(scores: Sequence[Any]) -> Any:
    """Numbers or time deltas, if that loses nothing."""
    given = [each for each in scores if each is not None]
    if all(type(each) is int and each in INTEGERS for each in given):
        return pd.array(scores, "Int64")
    if all(type(each) is float or (type(each) is int and abs(each) <= EXACT) for each in given):
        return pd.array(scores, "Float64")
    if all(isinstance(each, Duration) and not each.months and abs(each.days) < pd.Timedelta.max.days for each in given):
        spans = [None if each is None else nanoseconds_of(each) for each in scores]
        return np.array(spans, "timedelta64[ns]")
    return cells(scores)


def _hop_rows(answer: Finding) -> list[tuple[Any, ...]]:
    rows = []
    for hop, (before, step) in enumerate(pairwise(steps(answer)), 1):
        walked = answer.relationships[hop - 1]
        shown = node_name(before.node), walked.type, "out" if step.forward else "in", node_name(step.node)
        ids = (each.element_id for each in (before.node, walked, step.node))
        rows.append((hop, *shown, step.hop_is_waypoint or "waypoint" in step.roles, dict(walked), *ids))
    return rows


def nodes_frame(pages: Iterable[Any], further: Mapping[str, Any]) -> pd.DataFrame:
    """From pages that each have the lists `element_ids`, `labels` and `properties`, and further columns."""
    element_ids, labels, properties = [], [], []
    for page in pages:
        element_ids += page.element_ids
        labels += page.labels
        properties += page.properties
    columns = {name: score_column(each.tolist()) if each.dtype == object else each for name, each in further.items()}
    return _nodes_table(element_ids, labels, properties).assign(**columns)


def _nodes_table(element_ids: list[str], labels: list[list[str]], properties: list[dict[str, Any]]) -> pd.DataFrame:
    return pd.DataFrame({"element_id": _texts(element_ids), "labels": cells(labels), "properties": cells(properties)})


def entities_frame(nodes: Sequence[Node], keys: Sequence[str] | None) -> pd.DataFrame:
    properties = [properties_of(node, keys) for node in nodes]
    return _nodes_table([node.element_id for node in nodes], [sorted(node.labels) for node in nodes], properties)


def relationships_frame(relationships: Sequence[Relationship]) -> pd.DataFrame:
    rows = [(each.element_id, each.type, *end_ids(each), dict(each)) for each in relationships]
    return pd.DataFrame(rows, columns=["element_id", "type", "start", "end", "properties"])


def with_captions(relationships: pd.DataFrame, nodes: Sequence[Node]) -> pd.DataFrame:
    """Add `from` and `to`, which name the two ends as a person would."""
    captions = {node.element_id: caption(node) for node in nodes}
    named = {"from": relationships["start"].map(captions), "to": relationships["end"].map(captions)}
    return relationships.assign(**named)


def choke_points_frame(parts: Sequence[Node | Relationship], keys: Sequence[str] | None) -> pd.DataFrame:
    """A relationship's `labels` is a list of its one type."""
    rows = [
        ("node", part.element_id, sorted(part.labels), properties_of(part, keys))
        if isinstance(part, Node)
        else ("relationship", part.element_id, [part.type], dict(part))
        for part in parts
    ]
    return pd.DataFrame(rows, columns=["kind", "element_id", "labels", "properties"])


def plain_rows(table: pd.DataFrame) -> list[tuple[Any, ...]]:
    """With Python's own values: None for what is missing, and dates where a column has no times of day."""
    columns = []
    for _, column in table.items():
        if column.dtype.kind == "M" and column.dt.tz is None and column.dt.normalize().equals(column):
            column = column.dt.date
        columns.append(column.astype(object).where(column.notna(), None).tolist())
    return list(zip(*columns, strict=True))


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    return [dict(zip(table.columns, row, strict=True)) for row in plain_rows(table)]


def _texts(values: list[str]) -> Any:
    return values or cells(values)  # pandas takes an empty list for numbers


def cells(values: Sequence[Any]) -> Any:
    """A column of objects, without the look that pandas would take inside each."""
    return np.fromiter(values, object, len(values))


def pairs_frame(pairs: Any) -> pd.DataFrame:
    """A table with the columns `source` and `target`, from one, or from a list of pairs or of records."""
    try:
        if not isinstance(pairs, pd.DataFrame | Mapping) and isinstance(pairs, Iterable) and not isinstance(pairs, str):
            rows = [[row.get(end) for end in _ENDS] if isinstance(row, Mapping) else row for row in pairs]
            rows = [
                row if isinstance(row, list | tuple | np.ndarray) and len(row) == 2 else [None, None] for row in rows
            ]
            pairs = {end: [row[at] for row in rows] for at, end in enumerate(_ENDS)}
        if isinstance(pairs, Mapping):  # as objects, or a gap would turn large ids into floats
            pairs = pd.DataFrame({end: pd.Series(list(pairs[end]), dtype=object) for end in _ENDS})
        frame: pd.DataFrame = pairs[_ENDS].copy()
    except (KeyError, TypeError, ValueError) as error:
        raise QueryError("`pairs` is a table with the columns `source` and `target`, or a list of pairs.") from error
    if list(frame.columns) != _ENDS:
        raise QueryError("`pairs` has more than one column named `source` or `target`. Keep one of each.")
    return frame


def with_results(
    pairs: pd.DataFrame, hops: Any, errors: list[str | None], scores: list[Any] | None, **evidence: Any
) -> pd.DataFrame:
    failed = np.array([error is not None for error in errors], np.bool_)
    return pairs.assign(
        reachable=pd.arrays.BooleanArray(hops >= 0, failed),
        hops=pd.arrays.IntegerArray(hops, hops < 0),
        error=pd.Series(errors, pairs.index, object),
        **({} if scores is None else {"score": score_column(scores)}),
        **{name: pd.Series(cells(each), pairs.index, object) for name, each in evidence.items() if each is not None},
    )


def described(options: Mapping[str, Any]) -> Any:
    """Plain data, because pandas copies `attrs` at every step."""
    return json.loads(json.dumps(jsonable(dict(options))))


def annotations_frame(records: list[dict[str, Any]], columns: Sequence[str]) -> pd.DataFrame:
    for record in records:
        record.update({key: record[key] and json.loads(record[key]) for key in ("question", "results")})
        record.update({key: record[key] and record[key].to_native() for key in ("created_at", "asked_at")})
    frame = pd.DataFrame(records, columns=list(columns)).astype({"reachable": "boolean", "hops": "Int64"})
    scores = [record["score"] for record in records]
    return frame.assign(score=score_column(scores)) if any(each is not None for each in scores) else frame
