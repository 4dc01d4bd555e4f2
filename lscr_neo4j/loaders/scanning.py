"""The one pass over a table's file. It shows each column its cells, and keeps them on disk for their conversion."""

import re
from collections import deque
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice, zip_longest

from lscr_neo4j import limits
from lscr_neo4j.cancelling import current_scope
from lscr_neo4j.cypher.names import OWN_LABEL
from lscr_neo4j.loaders.cells.typed import as_texts
from lscr_neo4j.loaders.ids import IdReader
from lscr_neo4j.loaders.options import LoadOptions
from lscr_neo4j.loaders.report import UNDIRECTED, shown
from lscr_neo4j.loaders.table_layout import TableLayout
from lscr_neo4j.loaders.tables import (
    Chunk,
    Spool,
    Table,
    TableRow,
    plain_name,
    row_weight,
    sized_batches,
    unwrapped,
)
from lscr_neo4j.progress import progress

_CELLS_AT_ONCE = 20_000
_LONGEST_FOOTER = 10
_UNDIRECTED_BY = dict.fromkeys(("type", "edgetype", "direction"), frozenset({"undirected", "mutual"}))
_UNDIRECTED_BY |= {"directed": frozenset({"false", "0", "no"}), "undirected": frozenset({"true", "1", "yes"})}
_TOTAL = re.compile(r"((grand|sub)[ -]?)?totals?( .*|:)?|(sum|summe|gesamt|totaal|totale):?", re.IGNORECASE)
_ROW_COUNT = re.compile(r"\(?\d[\d,]* (rows?|records?|row\(s\))( affected| selected)?\)?\.?", re.IGNORECASE)


def data_rows(table: Table, footer: int | None) -> Iterator[TableRow]:
    if not footer:
        return table.rows()

    def all_but_the_last() -> Iterator[TableRow]:
        held: deque[TableRow] = deque()
        for row in table.rows():
            held.append(row)
            if len(held) > footer:
                yield held.popleft()

    return all_but_the_last()


def scan(layouts: Sequence[TableLayout], options: LoadOptions, ids: IdReader) -> dict[TableLayout, Iterator[Chunk]]:
    """Read every table, and give its rows for one more pass."""
    spool = Spool()
    places = {layout: _scan(layout, options, ids, spool) for layout in layouts}
    for layout in layouts:
        for at, column in layout.properties.items():
            column.all_cells = partial(_cells, spool, places[layout], at)
            column.settle()
    ids.settle()
    return {layout: map(spool.get, places[layout]) for layout in layouts}


def _cells(spool: Spool, places: list[int], at: int) -> Iterator[tuple[Sequence[int], Sequence[str]]]:
    return ((lines, as_texts(columns[at])) for lines, columns in map(spool.get, places))


def _scan(layout: TableLayout, options: LoadOptions, ids: IdReader, spool: Spool) -> list[int]:
    table, places = layout.table, []
    with progress(f"Reading {table.name}", None) as advance:
        for chunk in table.chunks() if table.chunks and not options.skip_footer else _chunks(layout, options):
            current_scope().check()
            for at in layout.naming_columns:
                chunk.columns[at] = as_texts(chunk.columns[at])
            _observe(layout, chunk, options, ids)
            places.append(spool.put(chunk))
            layout.rows += len(chunk.lines)
            advance(len(chunk.lines))
    return places


def _chunks(layout: TableLayout, options: LoadOptions) -> Iterator[Chunk]:
    table, size = layout.table, max(1, _CELLS_AT_ONCE // layout.width)
    last: list[TableRow] = []
    for rows in sized_batches(data_rows(table, options.skip_footer), row_weight, size):
        yield _chunk(layout, rows)
        last = [*last, *rows[-2:]][-2:]
    if len(last) == 2 and options.skip_footer is None and table.unit == "line" and not table.is_graph:
        _check_last_row(layout, *last)


def _chunk(layout: TableLayout, rows: list[TableRow]) -> Chunk:
    lines, cells, widths = zip(*rows, strict=True)
    columns: list[Sequence[str]] = list(zip_longest(*cells, fillvalue=""))
    if len(columns) > min(layout.width, len(layout.table.named_cells) or layout.width) or min(widths) < layout.width:
        for row in rows:
            if fault := layout.table.fault(row, layout.width):
                raise layout.table.error(row.line, _footer(layout, row) or fault)
    columns += [("",) * len(rows)] * (layout.width - len(columns))
    for at in layout.properties.keys() - layout.table.kinds.keys():
        if '="' in "".join(columns[at]):
            columns[at] = list(map(unwrapped, columns[at]))
    return Chunk(lines, columns)


def _footer(layout: TableLayout, first: TableRow) -> str | None:
    """The cause, if the row that does not fit is where the table ends."""
    rest = list(islice((row for row in layout.table.rows() if row.line >= first.line), _LONGEST_FOOTER))
    if len(rest) == _LONGEST_FOOTER or not all(_is_no_data(layout, row) for row in rest):
        return None
    fault = layout.table.fault(first, layout.width)
    return f"{fault} If {shown(first.cells[0])} begins a footer, pass --skip-footer {len(rest)}."


def _is_no_data(layout: TableLayout, row: TableRow) -> bool:
    """A row that names its nodes is data with a fault, and leaving it out would lose it."""
    first, ids = row.cells[0], _ids(layout, row)
    is_prose = len(row.cells) < layout.width and (first.count(" ") > 1 or ":" in first or first.startswith("#"))
    is_alone = len(row.cells) == 1 and (" " in first or not all(ids))
    return bool(
        layout.table.fault(row, layout.width) and (is_prose or is_alone or _TOTAL.fullmatch(first) or not any(ids))
    )


def _ids(layout: TableLayout, row: TableRow) -> list[str]:
    return [row.cells[at] if at < len(row.cells) else "" for end in layout.ends for at in end.columns]


def _observe(layout: TableLayout, chunk: Chunk, options: LoadOptions, ids: IdReader) -> None:
    lines, columns = chunk
    for end in layout.ends:
        for at in end.columns:
            ids.observe(layout.table, end.space, lines, columns[at], is_decoded=at in layout.table.decoded)
    if layout.start and _is_undirected(layout.table, columns):
        layout.table.warnings.append(f"{layout.table.name}: {UNDIRECTED}")
    for at, column in layout.properties.items():
        column.observe(lines, columns[at])
    naming = layout.label_columns if layout.type_column is None else [layout.type_column]
    cells = list(zip(*(columns[at] for at in naming), strict=True)) or [()]
    for each in dict.fromkeys(cells):
        if layout.node:
            names = layout.labels(list(each), options.array_delimiter)
        else:
            names = [(each[0] if each else "") or layout.fixed_type or ""]
        for name in set(names) - layout.names - {""}:
            check_name(layout.table, lines[cells.index(each)], name)
            layout.names.add(name)


def _is_undirected(table: Table, columns: list[Sequence[str]]) -> bool:
    """Gephi says so in a column, and so do others."""
    for name, cells in zip(table.named_cells, columns, strict=False):
        words = _UNDIRECTED_BY.get(plain_name(name))
        if words and not words.isdisjoint(map(str.lower, set(as_texts(cells)))):
            return True
    return False


def check_name(table: Table, line: int, name: str) -> None:
    if len(name) > limits.NAME_CHARACTERS or name.startswith(OWN_LABEL) or "\0" in name:
        most = limits.NAME_CHARACTERS
        raise table.error(line, f"a label or type has at most {most:,} characters and does not start with {OWN_LABEL}.")


def _check_last_row(layout: TableLayout, before: TableRow, row: TableRow) -> None:
    """A totals row or a footer would become a node, or a relationship between two."""
    ids = _ids(layout, row)
    words = [cell for cell in row.cells if cell]
    is_total = any(map(_TOTAL.fullmatch, words[:1] + ids)) and (not all(ids) or _TOTAL.fullmatch(ids[0]))
    is_apart = not all(ids) or (layout.table.is_sheet and row.line > before.line + 1)
    is_note = len(words) == 1 < layout.width and " " in words[0] and is_apart
    is_note = is_note or bool(len(words) == 1 and _ROW_COUNT.fullmatch(words[0]))
    if (is_total or is_note) and not (layout.is_triples or layout.is_parent):
        what = "a totals row" if is_total else "a footer"
        remedy = "Pass --skip-footer with the number of rows to leave out, such as 1, or with 0 if it is data."
        raise layout.table.error(row.line, f"{shown(row.cells)} looks like {what}. {remedy}")
