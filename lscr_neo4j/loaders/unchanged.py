"""The quick way for rows that are stored just as they are. Any other row is left to the full comparison.

Only the rows' own properties are fetched, and times as text, which the driver reads many times faster.
"""

import datetime
import marshal
import re
from array import array
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from itertools import chain, groupby
from operator import itemgetter
from typing import Any

from lscr_neo4j.cancelling import current_scope
from lscr_neo4j.cypher.kinds import FUNCTIONS
from lscr_neo4j.cypher.names import quote
from lscr_neo4j.loaders.cells.values import MOMENTS, NUMBERS, TIMES, Value, comparable, from_stored
from lscr_neo4j.loaders.node_lookup import SPACE_KEY
from lscr_neo4j.loaders.staged import Row, StagedNode
from lscr_neo4j.loaders.staging import Schema, Staging
from lscr_neo4j.loaders.tables import sized_batches
from lscr_neo4j.store.database import Database

_TYPES = {function: kind for kind, function in FUNCTIONS.items() if function in MOMENTS + TIMES}
_TYPES |= dict.fromkeys(NUMBERS, "INTEGER | FLOAT") | {"text": "STRING", "boolean": "BOOLEAN"}
_NANOSECONDS = re.compile(r"\.\d{6}(\d*[1-9])")
_STORED_TO_A_ROW = 50  # a node with more relationships than that is not read whole for the sake of a few


def unchanged_nodes(database: Database, staging: Staging, nodes: list[StagedNode], labels: list[str]) -> dict[int, int]:
    """The stored node of each that has all its labels and values already. `nodes` differ only in their values."""
    first, schema = nodes[0], staging.schemas[nodes[0].schema]
    value, has_labels = f"x.{quote(first.key)}", "x:" + ":".join(map(quote, labels))
    columns = [value, f"coalesce(x.{SPACE_KEY}, '')", has_labels, *_fetched(schema)]
    text = f"MATCH (x:{quote(first.label)}) WHERE {value} IN $values RETURN collect([id(x), {', '.join(columns)}])"
    found = database.row(text, {"values": [node.value for node in nodes]})[0]
    if not found:
        return {}
    stored, *theirs = zip(*found, strict=True)
    namesakes = Counter(zip(*theirs[:2], strict=True))
    known = dict(zip(zip(*theirs[:3], *_keys(schema, theirs[3:], is_stored=True), strict=True), stored, strict=True))
    heads = [(node.value, node.stored_space, True) for node in nodes]
    ours = zip(*zip(*heads, strict=True), *_own_keys(schema, [node.properties for node in nodes]), strict=True)
    return {
        node.number: known[key]
        for node, key in zip(nodes, ours, strict=True)
        if key in known and namesakes[key[:2]] == 1
    }


def drop_unchanged_links(database: Database, staging: Staging, schemas: dict[str, int], keyed: set[str]) -> int:
    """Drop the rows between two nodes if each is a stored relationship. `schemas` has the one schema of each type."""
    numbers = array("q")
    for name, rows in groupby(staging.rows.between_stored(schemas), itemgetter(0)):
        groups = (list(group) for _, group in groupby(rows, itemgetter(1, 2)))
        for batch in sized_batches(groups, lambda group: len(group) * (len(group[0][-1]) + 100)):
            current_scope().check()
            schema = staging.schemas[schemas[name]]
            numbers.extend(_unchanged(database, name, schema, list(chain.from_iterable(batch)), name in keyed))
    staging.rows.drop_links(numbers)
    return len(numbers)


def _unchanged(database: Database, name: str, schema: Schema, rows: list[Row], is_keyed: bool) -> Iterable[int]:
    _, starts, ends, numbers, blobs = zip(*rows, strict=True)
    text = (
        "UNWIND $starts AS start MATCH (a) WHERE id(a) = start[0] WITH a, start SKIP 0 "
        f"WHERE COUNT {{ (a)-[:{quote(name)}]->() }} <= start[1] "
        f"MATCH (a)-[x:{quote(name)}]->(b) WHERE id(b) IN $ends "
        f"RETURN collect([{', '.join(['id(a)', 'id(b)', *_fetched(schema)])}])"
    )
    most = [[start, _STORED_TO_A_ROW * count] for start, count in Counter(starts).items()]
    found = database.row(text, {"starts": most, "ends": list(set(ends))})[0]
    if not found:
        return ()
    theirs = list(zip(*found, strict=True))
    stored = Counter(zip(*theirs[:2], *_keys(schema, theirs[2:], is_stored=True), strict=True))
    given = Counter(zip(starts, ends, *_own_keys(schema, blobs), strict=True))
    # A key that is stored twice is left to be warned of.
    open_ends = {key[:2] for key, count in given.items() if stored[key] < count or (is_keyed and stored[key] > 1)}
    return (number for number, *pair in zip(numbers, starts, ends, strict=True) if tuple(pair) not in open_ends)


def _fetched(schema: Schema) -> list[str]:
    """A value of another kind comes as one that no row has."""
    expressions = []
    for name, kind in schema:
        value, other = f"x.{quote(name)}", "0" if kind == "text" else "''"
        sent = f"toString({value})" if kind in MOMENTS + TIMES else value
        guarded = f"CASE WHEN {value} IS :: {_TYPES.get(kind)} THEN {sent} ELSE {other} END"
        expressions.append(guarded if kind in _TYPES else value)
    return expressions


def _own_keys(schema: Schema, blobs: Iterable[bytes]) -> list[Sequence[Hashable]]:
    return _keys(schema, list(zip(*map(marshal.loads, blobs), strict=True)), is_stored=False)


def _keys(schema: Schema, columns: Sequence[Sequence[Any]], *, is_stored: bool) -> list[Sequence[Hashable]]:
    """Columns whose cells are equal where the values mean the same."""
    keys: list[Sequence[Hashable]] = []
    for (_, kind), cells in zip(schema, columns, strict=True):
        if kind in MOMENTS + TIMES:
            keys.append(_moments(cells, datetime.time if kind in TIMES else datetime.datetime))
        elif kind in _TYPES:
            keys.append(cells)
        else:
            values = (None if each is None else from_stored(each) if is_stored else Value(kind, each) for each in cells)
            keys.append([value and (value.kind if value.content else "", comparable(value)) for value in values])
    return keys


def _moments(texts: Sequence[Any], kind: type[datetime.time | datetime.datetime]) -> list[Hashable]:
    def key(text: str | None) -> Hashable:
        with suppress(ValueError):
            if text:
                moment, finer = kind.fromisoformat(text.partition("[")[0]), _NANOSECONDS.search(text)
                return (moment, finer[1]) if finer else moment
        return text

    with suppress(ValueError, TypeError):
        if not _NANOSECONDS.search("".join(texts)):
            return list(map(kind.fromisoformat, texts))
    return list(map(key, texts))
