"""The table of pairs for `lscr batch`."""

from pathlib import Path
from typing import NamedTuple

from lscr_neo4j import limits
from lscr_neo4j.errors import InputError
from lscr_neo4j.loaders.options import ReadOptions
from lscr_neo4j.loaders.tables import find_column, read_tables


class Pair(NamedTuple):
    source: str
    target: str
    fault: str | None  # of the row itself


def read_pairs(path: Path, options: ReadOptions, columns: tuple[str, str] = ("source", "target")) -> list[Pair]:
    def is_header(cells: list[str]) -> bool:
        return all(find_column(cells, name) is not None for name in columns)

    tables = read_tables(path, options, is_header)
    headed = [table for table in tables if table.header]
    if len(headed) > 1:
        raise InputError(f"{path} has pairs on several sheets. Choose one with --sheet.")
    if not headed:
        first = next(tables[0].all_rows())
        cause = f"no header has the columns {columns[0]!r} and {columns[1]!r}; this row has {first.cells}."
        raise tables[0].error(first.line, f"{cause} Name them with --source-column and --target-column.")
    (table,) = headed
    header = table.header.cells if table.header else []
    places = [find_column(header, name) or 0 for name in columns]
    pairs = []
    for row in table.rows():
        source, target = (row.cells[at] if at < len(row.cells) else "" for at in places)
        fault = table.fault(row, len(header))
        pairs.append(Pair(source, target, fault and f"Line {row.line}: {fault}"))
        limits.check_limit(len(pairs), limits.BATCH_ROWS, "rows in a batch")
    return pairs
