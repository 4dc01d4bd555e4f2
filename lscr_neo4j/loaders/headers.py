"""What a table's columns mean: by its header, or by flags. A flag that names no column is an error."""

import re
import shlex
from collections.abc import Sequence

from lscr_neo4j import limits
from lscr_neo4j.cypher.names import OWN_PREFIX, suggestion
from lscr_neo4j.errors import InputError
from lscr_neo4j.loaders.cells.columns import Origin, PropertyColumn
from lscr_neo4j.loaders.cells.values import KINDS
from lscr_neo4j.loaders.fields import Field, is_declared, read_fields
from lscr_neo4j.loaders.headless import columns_advice, is_value, names_triples, triples_layout
from lscr_neo4j.loaders.options import LoadOptions, several
from lscr_neo4j.loaders.report import ReportBuilder, shown
from lscr_neo4j.loaders.table_layout import DEFAULT_LABEL, DEFAULT_TYPE, End, TableLayout
from lscr_neo4j.loaders.tables import Table, TableRow, find_column, find_columns, plain_name

_TYPE_WORDS = ("label", "type", "relation", "relationship", "interaction", "kind")
_LISTED_OBJECT = re.compile(r'\["?\{')


def is_header(options: LoadOptions, cells: list[str]) -> bool:
    if options.triples:
        return False
    return is_declared(cells) or _is_flagged(cells, options) or names_triples(cells)


def _is_flagged(cells: list[str], options: LoadOptions) -> bool:
    flags = several(options.from_) + several(options.to), several(options.id)
    return any(names and all(find_columns(cells, name) for name in names) for names in flags)


def read_layouts(tables: Sequence[Table], options: LoadOptions, report: ReportBuilder) -> list[TableLayout]:
    reader = _HeaderReader(options, report)
    layouts = [layout for table in tables for layout in reader.read(table)]
    reader.check_flags(tables)
    if all(layout.node for layout in layouts):
        _warn_of_nested_objects(layouts, report)
    return layouts


def _warn_of_nested_objects(layouts: Sequence[TableLayout], report: ReportBuilder) -> None:
    """Some programs keep a node's edges or its children within it."""
    for layout in layouts:
        for at, (line, text) in layout.table.nested.items():
            if at in layout.properties and _LISTED_OBJECT.search(text):
                name = layout.properties[at].name
                cause = f"{name!r} lists objects, which are stored as text and give no relationships"
                report.warn(f"{layout.table.place(line)}: {cause}. If they should, give each a row of its own.", cause)


class _HeaderReader:
    def __init__(self, options: LoadOptions, report: ReportBuilder) -> None:
        self._options, self._report = options, report
        self._kinds = _column_types(options)
        self._named = {
            "--id": several(options.id),
            "--from": several(options.from_),
            "--to": several(options.to),
            "--parent": several(options.parent),
            "--type-column": several(options.type_column),
            "--label-column": several(options.label_column),
            "--relationship-id": several(options.relationship_id),
            "--column-type": [each.rpartition("=")[0] for each in several(options.column_type)],
        }
        self._used: set[tuple[str, str]] = set()

    def read(self, table: Table) -> list[TableLayout]:
        header, options = table.header, self._options
        if header and (table.is_graph or is_declared(header.cells)):
            layouts = [self._declared(table, header)]
        elif header and _is_flagged(header.cells, options):
            layouts = self._flagged(table, header)
        elif header and not names_triples(header.cells):
            self.check_flags([table], ("--id", "--from", "--to"))
            raise table.error(header.line, f"say which of {shown(header.cells)} are ids, with --id or --from and --to.")
        else:
            return [triples_layout(table, options)]
        for layout in layouts:
            self._complete(layout, header)
            self._warn_of_names(layout)
        return layouts

    def check_flags(self, tables: Sequence[Table], flags: Sequence[str] = ()) -> None:
        cells = [cell for table in tables if table.header for cell in table.header.cells]
        for flag in flags or self._named:
            for name in self._named[flag]:
                if (flag, plain_name(name)) not in self._used and not (flags and find_columns(cells, name)):
                    where = tables[0].name if len(tables) == 1 else "any file"
                    hint = " that it can apply to." if find_columns(cells, name) else f".{suggestion(name, cells)}"
                    raise InputError(f"{flag} names {name!r}, but there is no such column in {where}{hint}")

    def _columns(self, table: Table, flag: str) -> tuple[int, ...]:
        """Those that the flag names, if the table has them all."""
        found = [at for name in self._named[flag] if (at := find_column(table, name)) is not None]
        if len(set(found)) < len(found):
            raise InputError(f"{flag} names one column twice.")
        self._used |= {(flag, plain_name(name)) for name in self._named[flag] if find_column(table, name) is not None}
        return tuple(found) if len(found) == len(self._named[flag]) else ()

    def _declared(self, table: Table, header: TableRow) -> TableLayout:
        options, fields = self._options, read_fields(table, header)
        layout = TableLayout(table, len(fields), options.key, options.integer_ids, creates_nodes=table.is_edge_list)
        node, start, end = (_end(table, header, fields, role) for role in ("id", "start_id", "end_id"))
        self._used |= {(flag, plain_name(name)) for flag in ("--id", "--from", "--to") for name in table.id_names}
        if bool(start) != bool(end):
            raise table.error(header.line, "a table needs an :ID column, or both :START_ID and :END_ID.")
        if start and end:
            if table.is_edge_list:
                start, end = self._labelled(start.columns, end.columns)
            layout.start, layout.end = self._keyed(start, options.from_key), self._keyed(end, options.to_key)
            layout.type_column = next(iter(self._columns(table, "--type-column")), None)
        else:
            layout.node, layout.key = node, table.key or options.key
            layout.fixed_labels = [label for label in (options.label, *table.names) if label]
            layout.label_columns += self._columns(table, "--label-column")
        for at, each in enumerate(fields):
            layout.integer_ids |= KINDS.get(each.options.get("id-type", "").lower()) == "integer"
            if each.role == "id" and layout.node:
                layout.fixed_labels += filter(None, [each.options.get("label")])
                if len(layout.node.columns) == 1:
                    layout.key = each.name or layout.key
                elif each.name:
                    self._add_property(layout, at, Field(each.name, kind="text"), "declared")
            elif each.role == "label" and layout.node:
                layout.label_columns.append(at)
            elif each.role in ("label", "type") and layout.start:
                if layout.type_column not in (None, at):
                    raise table.error(header.line, "two columns give the relationships' type. Mark one :IGNORE.")
                layout.type_column = at
            elif each.role in ("id", "type"):
                self._add_property(layout, at, Field(each.name or each.role, kind="text"), "declared")
            elif each.role is None and at != layout.type_column and at not in layout.label_columns:
                self._add_property(layout, at, each, "cells" if table.is_graph else "default")
        is_unnamed = layout.node and not (len(layout.node.columns) == 1 and fields[layout.node.columns[0]].name)
        if is_unnamed and any(column.name == layout.key for column in layout.properties.values()):
            layout.key = f"_{layout.key}"
        return layout

    def _flagged(self, table: Table, header: TableRow) -> list[TableLayout]:
        options, cells = self._options, header.cells
        node, start, end = (self._columns(table, flag) for flag in ("--id", "--from", "--to"))
        advice = columns_advice(len(cells))
        is_numbered = cells == list(map(str, range(len(cells))))  # as pandas names columns
        if header.line and all(is_value(cells[at]) for at in node + start + end) and not is_numbered:
            raise table.error(header.line, f"{shown(cells)} looks like data, and would be lost. {advice}.")
        others = [cell for at, cell in enumerate(cells) if at not in node + start + end]
        if header.line and others and all(map(is_value, others)) and not is_numbered:
            cause = f"{shown(cells)} is read as the header"
            self._report.warn(f"{table.place(header.line)}: {cause}. {advice}.", needs_undoing=True)
        ids = start + end if start and end else node
        is_whole = all(table.kinds.get(at) == "integer" for at in ids)
        layout = TableLayout(table, len(cells), options.key, options.integer_ids or is_whole)
        layouts, used = [layout], set(ids)
        if start and end:
            if start == end:
                raise InputError("--from and --to name the same column.")
            starts, ends = self._labelled(start, end)
            layout.start, layout.end = self._keyed(starts, options.from_key), self._keyed(ends, options.to_key)
            layout.creates_nodes = table.is_edge_list
            if len(start) != len(end) and layout.start.label == layout.end.label:
                raise InputError("--from and --to name ids of one label, so they need the same number of columns.")
            if options.type_column and not table.names:
                layout.type_column = next(iter(self._columns(table, "--type-column")), None)
                if layout.type_column is None:
                    raise table.error(header.line, f"there is no column {options.type_column!r} for --type-column.")
                used.add(layout.type_column)
        else:
            layout.fixed_labels = [*table.names] or [options.label or DEFAULT_LABEL]
            label = layout.fixed_labels[0]
            layout.node = End(node, label, label)
            layout.label_columns += self._columns(table, "--label-column")
            used.update(layout.label_columns)
            if (start or end) not in ((), node):
                cause = "has a column for only one of --from and --to, so it is read as nodes"
                self._report.warn(f"{table.name} {cause}.")
            if parent := self._columns(table, "--parent"):
                links = TableLayout(table, len(cells), layout.key, layout.integer_ids, is_parent=True)
                links.start, links.end = layout.node, layout.node._replace(columns=parent)
                layouts.append(links)
                used |= set(parent) - set(node)
            for at in node if len(node) > 1 else ():
                if cells[at] != layout.key:
                    self._add_property(layout, at, Field(cells[at], kind="text"), "declared")
        for at, name in enumerate(cells):
            if at not in used:
                self._add_property(layout, at, Field(name), "cells")
        return layouts

    def _labelled(self, start: tuple[int, ...], end: tuple[int, ...]) -> tuple[End, End]:
        options = self._options
        starts, ends = (each or options.label or DEFAULT_LABEL for each in (options.from_label, options.to_label))
        return End(start, starts, starts), End(end, ends, ends)

    def _keyed(self, end: End, key: str | None) -> End:
        """Ids under another property are a space of their own."""
        if not key:
            return end
        label = end.label or end.space or self._options.label or DEFAULT_LABEL
        return End(end.columns, label if key == self._options.key else f"{label}.{key}", label, key)

    def _warn_of_names(self, layout: TableLayout) -> None:
        """Of a label or a type for all rows, where a column seems to give each its own."""
        options, names = self._options, [column.name for column in layout.properties.values()]
        flag, given = ("--label", options.label) if layout.node else ("--type", options.type)
        if layout.label_columns or layout.type_column is not None or layout.table.names:
            return
        if given and (name := next((name for name in names if given in (name, name.lower())), None)):
            cause = f"{flag} gives every row the name {given!r}, which is also that of a column"
        elif layout.start and not given and (name := next((each for each in names if each.lower() in _TYPE_WORDS), "")):
            cause = f"the relationships have no type, so they are {DEFAULT_TYPE}"
        else:
            return
        remedy = f"To take it from {name!r}, load with {flag}-column {shlex.quote(name)} instead."
        self._report.warn(f"{layout.table.name}: {cause}. {remedy}", (flag, name), needs_undoing=True)

    def _add_property(self, layout: TableLayout, at: int, field: Field, otherwise: Origin) -> None:
        table, name = layout.table, field.name or f"column{at + 1}"
        stated, origin = table.kinds.get(at), otherwise
        kind = field.kind or stated
        is_key = bool(layout.start) and plain_name(name) in map(plain_name, self._named["--relationship-id"])
        if plain_name(name) in self._kinds:
            self._used.add(("--column-type", plain_name(name)))
            wanted = self._kinds[plain_name(name)]
            is_list = (kind or "").endswith("[]") and wanted != "ignore"
            kind, origin = wanted.removesuffix("[]") + "[]" if is_list else wanted, "flag"
        elif field.kind or stated not in (None, "text"):
            origin = "declared"
        elif stated or is_key:
            origin = "default"
        if kind != "ignore":
            column = PropertyColumn(name, kind or "text", origin, table, at, self._options, field.options)
            layout.properties[at], column.is_key = column, is_key
            if is_key:
                self._used.add(("--relationship-id", plain_name(name)))

    def _complete(self, layout: TableLayout, header: TableRow) -> None:
        table, seen = layout.table, {layout.key} if layout.node else set()
        for name in (column.name for column in layout.properties.values()):
            if name in seen:
                raise table.error(header.line, f"two columns would be the property {name!r}. Rename one, or see --key.")
            seen.add(name)
        for at in table.nested.keys() & layout.naming_columns:
            line, text = table.nested[at]
            if not (at in layout.label_columns and table.kinds.get(at) == "text[]"):
                cause = "is a list or a map, and cannot be an id, a label or a type. Give each item a row of its own"
                raise table.error(line, f"{shown(text)} in {header.cells[at]!r} {cause}.")
        for name in seen | {end.key or layout.key for end in layout.ends}:
            if name.startswith(OWN_PREFIX):
                raise table.error(header.line, f"property names that start with {OWN_PREFIX} are reserved.")
            if len(name) > limits.NAME_CHARACTERS or "\0" in name:
                raise table.error(header.line, f"a name has at most {limits.NAME_CHARACTERS:,} characters, and no NUL.")
        if layout.node:
            return
        own = table.names[0] if table.names and not layout.is_parent else None
        layout.fixed_type = own or self._options.type or (DEFAULT_TYPE if table.is_graph else None)
        if layout.type_column is None and not layout.fixed_type:
            raise table.error(header.line, "no column gives the relationships' type. Pass --type or --type-column.")
        if len(layout.key_columns) not in (0, len(self._named["--relationship-id"])):
            raise table.error(header.line, "it does not have one column for each --relationship-id.")


def _end(table: Table, header: TableRow, fields: list[Field], role: str) -> End | None:
    columns = tuple(at for at, each in enumerate(fields) if each.role == role)
    spaces = {fields[at].space for at in columns}
    if len(spaces) > 1:
        raise table.error(header.line, f"the :{role.upper()} columns make one id, so they need one id space.")
    return End(columns, spaces.pop()) if columns else None


def _column_types(options: LoadOptions) -> dict[str, str]:
    kinds: dict[str, str] = {}
    for given in several(options.column_type):
        column, _, wanted = given.rpartition("=")
        item = wanted.strip().lower().removesuffix("[]")
        if item not in KINDS or not column:
            known = ", ".join(sorted(set(KINDS.values())))
            raise InputError(f"--column-type is COLUMN=TYPE, with a type of {known}: {given!r}")
        kind = KINDS[item] + ("[]" if wanted.endswith("[]") and item != "ignore" else "")
        if kinds.setdefault(plain_name(column), kind) != kind:
            raise InputError(f"--column-type gives {column!r} two types.")
    return kinds
