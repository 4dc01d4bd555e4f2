"""Nodes by id and ids by key."""

from collections import defaultdict, deque
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from itertools import chain
from typing import Any, NamedTuple, TypeVar

import numpy as np
from neo4j import Record
from neo4j.exceptions import BrokenRecordError

from lscr_neo4j.cancelling import current_scope
from lscr_neo4j.cypher.names import OWN_LABEL, OWN_PREFIX, quote
from lscr_neo4j.cypher.selector import each_node
from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.progress import progress
from lscr_neo4j.store.database import Row
from lscr_neo4j.values.literals import read_value
from lscr_neo4j.values.parameters import SCALARS, comparable, mended

T = TypeVar("T")

_WHOLE_NODES_A_PAGE = 20_000
_VALUES_A_PAGE = 100_000
_KEYS_A_PAGE = 200_000
_IN_FLIGHT = 2


class NodeTable(NamedTuple):
    """Columns with a row for each node. Where only some properties were read, equal lists of labels are one list."""

    ids: Ids
    element_ids: list[str]
    labels: list[list[str]]
    properties: list[dict[str, Any]]


def users_labels(labels: Iterable[str]) -> list[str]:
    return sorted(label for label in labels if not label.startswith(OWN_LABEL))


def users_properties(properties: Mapping[str, Any]) -> dict[str, Any]:
    return {
        key: value if type(value) in SCALARS else mended(value)
        for key, value in properties.items()
        if not key.startswith(OWN_PREFIX)
    }


def read_labels(row: Row, ids: Ids) -> set[str]:
    """All that any of these nodes has."""
    text = f"{each_node('n', '$ids')} UNWIND labels(n) AS label RETURN collect(DISTINCT label)"
    return set(row(text, {"ids": ids.tolist()})[0])


def joined(pages: Sequence[NodeTable], ids: Ids) -> NodeTable:
    """The rows of these pages that have one of the `ids`, in the order of their ids."""
    present = np.concatenate([page.ids for page in pages])
    wanted = np.flatnonzero(np.isin(present, ids))
    order = wanted[np.argsort(present[wanted], kind="stable")]

    def column(parts: Iterable[list[T]]) -> list[T]:
        cells = list(chain.from_iterable(parts))
        return [cells[at] for at in order.tolist()]

    return NodeTable(
        present[order],
        column(page.element_ids for page in pages),
        column(page.labels for page in pages),
        column(page.properties for page in pages),
    )


def nodes_a_page(properties: Sequence[str] | None) -> int:
    return _WHOLE_NODES_A_PAGE if properties is None else max(_VALUES_A_PAGE // max(len(properties), 1), 1000)


def read_nodes(row: Row, ids: Ids, properties: Sequence[str] | None = None) -> Iterator[NodeTable]:
    """The users' nodes among the distinct `ids`, in that order, with all their properties or only those named."""
    keys = None if properties is None else [key for key in dict.fromkeys(properties) if not key.startswith(OWN_PREFIX)]
    size = nodes_a_page(keys)
    pages = [ids[first : first + size] for first in range(0, len(ids), size)]
    if len(pages) == 1:
        yield _read_page(row, ids, keys)
        return
    scope = current_scope()
    with progress("Reading nodes", len(ids)) as advance, ThreadPoolExecutor(_IN_FLIGHT) as threads:
        ahead: deque[Future[NodeTable]] = deque()
        for number in range(len(pages) + _IN_FLIGHT):
            if number < len(pages):
                ahead.append(threads.submit(scope.run, partial(_read_page, row, pages[number], keys)))
            if number >= _IN_FLIGHT:
                yield ahead.popleft().result()
                advance(len(pages[number - _IN_FLIGHT]))


def _read_page(row: Row, ids: Ids, keys: list[str] | None) -> NodeTable:
    """Nodes come grouped by their labels, a list for each column: Bolt is slow with many small lists and maps."""
    # No property is a map, so an empty one can stand for null, which collect() would drop.
    values = ["properties(x)"] if keys is None else [f"x.{quote(key)}" for key in keys]
    collected = "".join(f", collect(coalesce({value}, $none)) AS v{at}" for at, value in enumerate(values))
    samples = f"COLLECT {{ {each_node('n', '[head(ids), last(ids)]')} RETURN [id(n), elementId(n)] }}"
    text = (
        f"{each_node('x', '$page.ids')} WITH labels(x) AS labels, collect(id(x)) AS ids{collected} "
        f"RETURN collect([labels, ids, {samples}{''.join(f', v{at}' for at in range(len(values)))}])"
    )
    sent = _first(row(text, {"page": {"ids": ids.tolist()}, "none": {}}))
    groups = [group for group in sent if OWN_LABEL not in (group[0] or ())]  # no list of labels: just deleted

    found = np.fromiter(chain.from_iterable(group[1] for group in groups), np.int64)
    by_id = np.argsort(ids, kind="stable")
    order = np.argsort(by_id[np.searchsorted(ids, found, sorter=by_id)], kind="stable")
    found = found[order]

    label_lists = [users_labels(group[0] or ()) for group in groups]
    codes = np.repeat(np.arange(len(groups)), [len(group[1]) for group in groups])[order]
    # The garbage collector spends longer on a list for each node than all else here takes, so lean reads share them.
    labels = [label_lists[code] for code in codes.tolist()]
    columns = [list(chain.from_iterable(group[3 + at] for group in groups)) for at in range(len(values))]
    if len(groups) > 1 or (order[1:] < order[:-1]).any():
        places = order.tolist()
        columns = [[column[place] for place in places] for column in columns]
    return NodeTable(
        found,
        _element_ids(row, found.tolist(), [sample for group in groups for sample in group[2]]),
        labels if keys is not None else list(map(list, labels)),
        list(map(users_properties, columns[0])) if keys is None else _maps(keys, columns, len(found)),
    )


def _element_ids(row: Row, ids: list[int], samples: list[tuple[int, str]]) -> list[str]:
    """Neo4j makes an element id from a prefix and the id, but does not promise to. The samples show whether it did."""
    prefix = samples[0][1].removesuffix(str(samples[0][0])) if samples else ""
    if prefix.endswith(":") and all(element_id == f"{prefix}{number}" for number, element_id in samples):
        return [f"{prefix}{number}" for number in ids]
    text = f"{each_node('x', '$ids')} RETURN collect([id(x), elementId(x)])"
    known = dict(row(text, {"ids": ids})[0]) if ids else {}
    return [known.get(number, "") for number in ids]


def _maps(keys: list[str], columns: list[list[Any]], count: int) -> list[dict[str, Any]]:
    if not keys:
        return [{} for _ in range(count)]
    first = keys[0]
    maps = [value if type(value) is dict else {first: value} for value in mended(columns[0])]
    for key, column in zip(keys[1:], columns[1:], strict=True):
        for properties, value in zip(maps, mended(column), strict=True):
            if type(value) is not dict:
                properties[key] = value
    return maps


def ids_by_keys(
    row: Row, labels: Sequence[str], keys: Sequence[str], columns: Sequence[Sequence[Any]]
) -> dict[tuple[Hashable, ...], list[int]]:
    """For each row of `columns`, in its `comparable` form, the nodes that have those labels and those values."""
    stored = [f"x.{quote(key)}" for key in keys]
    tests = " AND ".join(f"{value} IN $values{at}" for at, value in enumerate(stored))
    # The driver loses part of some offsets, which text keeps. No property is a map.
    exact = (
        f"CASE WHEN {value} IS :: ZONED DATETIME | ZONED TIME THEN {{text: toString({value})}} ELSE {value} END"
        for value in stored
    )
    text = (
        f"MATCH (x{''.join(':' + quote(label) for label in labels)}) WHERE {tests} AND NOT x:{OWN_LABEL} "
        f"RETURN [collect(id(x)), {', '.join(f'collect(coalesce({value}, []))' for value in exact)}]"
    )
    found: dict[tuple[Hashable, ...], list[int]] = defaultdict(list)
    for first in range(0, len(columns[0]), _KEYS_A_PAGE):
        page = {f"values{at}": list(column[first : first + _KEYS_A_PAGE]) for at, column in enumerate(columns)}
        nodes, *values = map(mended, _first(row(text, page)))
        for node, *cells in zip(nodes, *values, strict=True):
            found[tuple(map(_comparable_cell, cells))].append(node)
    return {cells: list(dict.fromkeys(nodes)) if len(nodes) > 1 else nodes for cells, nodes in found.items()}


def _comparable_cell(cell: Any) -> Hashable:
    return comparable(read_value(cell["text"]) if type(cell) is dict else cell)


def _first(record: Record) -> Any:
    """Without its Rust extension, the driver refuses a whole column for one value that it could not build."""
    try:
        return record[0]
    except BrokenRecordError:
        return mended(tuple.__getitem__(record, 0))
