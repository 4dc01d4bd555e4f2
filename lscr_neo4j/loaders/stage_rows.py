"""Scanned rows into the staging tables, with their cells converted and their ids checked."""

import json
import marshal
from collections.abc import Iterable, Sequence
from itertools import compress, repeat
from typing import Any

from lscr_neo4j.cancelling import current_scope
from lscr_neo4j.loaders.cells.typed import as_texts
from lscr_neo4j.loaders.cells.values import Value, identity, same
from lscr_neo4j.loaders.ends import SKIP_ENDS
from lscr_neo4j.loaders.ids import NO_ID, PERHAPS_NO_ID, is_marker
from lscr_neo4j.loaders.report import shown
from lscr_neo4j.loaders.staged import StagedNode
from lscr_neo4j.loaders.staging import Staging, stored_space_of
from lscr_neo4j.loaders.table_layout import End, TableLayout
from lscr_neo4j.loaders.tables import Chunk
from lscr_neo4j.progress import progress


def stage_rows(staging: Staging, layout: TableLayout, chunks: Iterable[Chunk]) -> None:
    """The tables of nodes must come first."""
    stager = _RowStager(staging, layout)
    with progress(f"Checking {layout.table.name}", layout.rows) as advance:
        for chunk in chunks:
            current_scope().check()
            if layout.node:
                stager.add_nodes(layout.node, chunk)
            else:
                stager.add_links(chunk)
            advance(len(chunk.lines))


class _RowStager:
    def __init__(self, staging: Staging, layout: TableLayout) -> None:
        self._staging, self._layout, self._rows, self._options = staging, layout, staging.rows, staging.options
        self._number, self._error = staging.numbers[layout], layout.table.error
        self._schema = staging.schema_of(layout)

    def add_nodes(self, end: End, chunk: Chunk) -> None:
        staging, layout, number = self._staging, self._layout, self._number
        staging.listed_spaces.add(end.space)
        ids = staging.ids.read(layout, end, *chunk)
        staging.recently_named(end.space).update(ids)
        label_cells = list(zip(*(chunk.columns[at] for at in layout.label_columns), strict=True)) or [()] * len(ids)
        named = {}
        for cells in set(label_cells):
            labels = layout.labels(list(cells), self._options.array_delimiter)
            named[cells] = labels[0], stored_space_of(end, labels[0]), json.dumps(labels)
        rows = zip(chunk.lines, ids, label_cells, map(marshal.dumps, self._values(chunk)), strict=True)
        nodes = []
        for at, (line, text, cells, blob) in enumerate(rows, self._rows.next_number()):
            if not text:
                raise self._error(line, f"the id in column {end.columns[-1] + 1} is empty, or a part of it is missing.")
            if is_marker(text, NO_ID) and self._options.missing_ends != "keep":
                raise self._error(line, f"the id {text!r} stands for no value. If not, pass --missing-ends keep.")
            (label, stored_space, listed), value = named[cells], staging.id_value(number, line, text)
            nodes.append(
                StagedNode(at, label, layout.key, value, stored_space, listed, self._schema, blob, number, line)
            )
        if not self._rows.add_all_listed(end.space, ids, nodes):
            for text, node in zip(ids, nodes, strict=True):
                if not self._rows.add_listed(end.space, text, node):
                    self._list_again(end, text, node)
        if len(end.columns) > 1 and not end.label:
            whole = map("".join, zip(*(chunk.columns[at] for at in end.columns), strict=True))
            self._rows.add_run_together(zip(repeat(end.space), whole, ids))

    def add_links(self, chunk: Chunk) -> None:
        layout, lines = self._layout, chunk.lines
        start, end = layout.ends
        starts, ends = self._ends(start, chunk), self._ends(end, chunk)
        types = [layout.fixed_type] * len(lines)
        if layout.type_column is not None:
            types = [cell or layout.fixed_type for cell in chunk.columns[layout.type_column]]
        if None in types:
            raise self._error(lines[types.index(None)], "the relationship has no type. Fill it in, or pass --type.")
        values = self._values(chunk)
        columns = lines, types, repeat(start.space), starts, repeat(end.space), ends, self._identities(lines, values)
        rows: Iterable[tuple[Any, ...]] = zip(*columns, map(marshal.dumps, values), strict=False)
        if "" in starts or "" in ends:
            kept = list(map(self._has_ends, lines, starts, ends))
            rows = compress(rows, kept)
            lines, starts, ends = list(compress(lines, kept)), list(compress(starts, kept)), list(compress(ends, kept))
        self._add_names(lines, starts, ends)
        self._rows.add_links(self._number, self._schema, rows)

    def _add_names(self, lines: Sequence[int], *ends: Sequence[str]) -> None:
        for side, (end, ids) in enumerate(zip(self._layout.ends, ends, strict=True)):
            named = self._staging.recently_named(end.space)
            if new := set(ids) - named:
                first_lines = dict(zip(reversed(ids), reversed(lines), strict=True))
                self._rows.add_names(end.space, self._number, side, ((text, first_lines[text]) for text in sorted(new)))
                named |= new

    def _values(self, chunk: Chunk) -> list[tuple[Any, ...]]:
        converted = []
        for at, column in self._layout.properties.items():
            cells = chunk.columns[at]
            contents: list[Any] = []
            try:
                contents.extend(column.convert_all(cells))
            except ValueError as error:
                cause = f"{shown(as_texts(cells)[len(contents)])} in {column.name!r} {error}. See --column-type."
                raise self._error(chunk.lines[len(contents)], cause) from None
            converted.append(contents)
        return list(zip(*converted, strict=True)) if converted else [()] * len(chunk.lines)

    def _list_again(self, end: End, text: str, node: StagedNode) -> None:
        """A later table updates a node, as a later load would. One table may only repeat it."""
        staging = self._staging
        earlier = self._rows.listed_as(end.space, text, node)
        old, new = staging.unpack(earlier.schema, earlier.properties), staging.unpack(node.schema, node.properties)
        old_labels, labels = json.loads(earlier.labels), json.loads(node.labels)
        old_end = staging.layouts[earlier.layout].ends[0]
        is_other_space = old_end.space != end.space and not (old_end.label or end.label)
        differs = any(name in old and not same(old[name], value) for name, value in new.items())
        is_unrelated = node.key != earlier.key or not set(labels) & set(old_labels)
        if is_other_space or is_unrelated or (differs and earlier.layout == node.layout):
            place = staging.place(earlier.layout, earlier.line)
            raise self._error(node.line, f"the id {text!r} is also that of another node, in {place}.")
        staging.warn_of_changes(node.layout, node.line, old, new, f"the node {text!r}", node.schema)
        merged = json.dumps(list(dict.fromkeys(old_labels + labels)))
        schema, blob = staging.pack(old | new, earlier.schema, node.schema)
        node = node._replace(number=earlier.number, labels=merged, schema=schema, properties=blob)
        self._rows.list_again(end.space, text, node)

    def _ends(self, end: End, chunk: Chunk) -> Sequence[str]:
        """For neo4j-admin, one column may hold the parts of an id run together."""
        ids = self._staging.ids.read(self._layout, end, *chunk)
        if len(end.columns) > 1 or not self._rows.has_run_together(end.space):
            return ids
        whole = []
        for line, text in zip(chunk.lines, ids, strict=True):
            found = self._rows.run_together(end.space, text)
            if len(found) > 1:
                raise self._error(line, f"the id {text!r} may be {found[0]!r} or {found[1]!r}.")
            whole.append(found[0] if found else text)
        return whole

    def _has_ends(self, line: int, start: str, end: str) -> bool:
        if start and (end or self._layout.is_parent):
            return bool(end)
        cause = f"the {'end' if start else 'start'} is empty, or a part of it is missing"
        if self._options.missing_ends != "skip":
            raise self._error(line, f"{cause}. {SKIP_ENDS}; or --id and --parent, for nodes and their parents.")
        self._staging.warn(self._number, line, f"{cause}, so the row is left out.", "skipped")
        return False

    def _identities(self, lines: Sequence[int], values: list[tuple[Any, ...]]) -> Iterable[str | None]:
        columns = enumerate(self._layout.properties.values())
        keys = sorted((column.name, at, column.full_kind) for at, column in columns if column.is_key)
        if not keys:
            return repeat(None)
        for line, row in zip(lines, values, strict=True):
            for name, at, _ in keys:
                if row[at] is None or is_marker(str(row[at]), PERHAPS_NO_ID):
                    raise self._error(line, f"{name!r} has no value, but --relationship-id names it.")
        return [identity([Value(kind, row[at]) for _, at, kind in keys]) for row in values]
