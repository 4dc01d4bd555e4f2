"""The table of pairs for `lscr batch`, from any format that gives a table."""

from pathlib import Path
from typing import NamedTuple

from lscr_neo4j import limits
from lscr_neo4j.errors import InputError
from lscr_neo4j.loaders.formats.records import END, START
from lscr_neo4j.loaders.options import ReadOptions
from lscr_neo4j.loaders.report import shown
from lscr_neo4j.loaders.scanning import data_rows
from lscr_neo4j.loaders.sources import read_inputs
from lscr_neo4j.loaders.tables import Table, find_column, find_columns, unwrapped
from lscr_neo4j.text import unguarded


class Pair(NamedTuple):
    source: str
    target: str
    fault: str | None  # of the row itself


def read_pairs(
    path: Path, options: ReadOptions, columns: tuple[str, str] = ("source", "target")
) -> tuple[list[Pair], list[str]]:
    """The pairs, and the warnings about their file."""

    def is_header(cells: list[str]) -> bool:
        return all(find_columns(cells, name) for name in columns)

    with read_inputs([path], options, is_header) as inputs:
        headed = [each for each in inputs.tables if each.header and (each.is_edge_list or is_header(each.header.cells))]
        if len(headed) > 1:
            raise InputError(f"{path} has pairs in several tables. Name one file, or choose a sheet with --sheet.")
        if not inputs.tables:
            raise InputError(f"{path} is RDF, and no table of pairs.")
        if not headed:
            first = inputs.tables[0].header or next(inputs.tables[0].all_rows())
            cause = f"no header has the columns {columns[0]!r} and {columns[1]!r}; this row has {shown(first.cells)}."
            remedy = "Name them with --source-column and --target-column, or give a header with --columns."
            raise inputs.tables[0].error(first.line, f"{cause} {remedy}")
        (table,) = headed
        _check_length(table, options)
        pairs = _pairs(table, (START, END) if table.is_graph else columns, options)
        return pairs, [*(text for text, _ in inputs.unread.warnings()), *table.warnings]


def _check_length(table: Table, options: ReadOptions) -> None:
    """Before any pair is kept."""
    if table.fewest_rows:
        count = table.fewest_rows(limits.BATCH_ROWS) - (options.skip_footer or 0)
        limits.check_limit(count, limits.BATCH_ROWS, "rows in a batch")


def _pairs(table: Table, columns: tuple[str, str], options: ReadOptions) -> list[Pair]:
    width = len(table.header.cells) if table.header else 0
    places = [find_column(table, name) or 0 for name in columns]
    for at in table.nested.keys() & places:
        raise table.error(table.nested[at][0], f"{shown(table.nested[at][1])} is a list or a map, and names no node.")
    are_floats = [table.kinds.get(at) == "float" for at in places]  # as pandas makes integers that have a gap
    pairs = []
    for row in data_rows(table, options.skip_footer):
        cells = [unguarded(unwrapped(str(row.cells[at]))) if at < len(row.cells) else "" for at in places]
        source, target = (
            cell.removesuffix(".0") if is_float else cell for cell, is_float in zip(cells, are_floats, strict=True)
        )
        fault = table.fault(row, width)
        pairs.append(Pair(source, target, fault and f"{table.unit.capitalize()} {row.line}: {fault}"))
        limits.check_limit(len(pairs), limits.BATCH_ROWS, "rows in a batch")
    return pairs
