"""Excel workbooks: a table for each visible sheet, with each cell as the text that a clean CSV would hold."""

import datetime
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import chain
from typing import Any

from lscr_neo4j.errors import InputError, LscrError
from lscr_neo4j.loaders.cells.values import Exact
from lscr_neo4j.loaders.formats import archives
from lscr_neo4j.loaders.opening import Source, open_bytes
from lscr_neo4j.loaders.tables import PADDING, Table, TableRow, row_weight, sized_batches, trimmed_row

_EXCEL_DIGITS = 15
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+)(\d+):[A-Z]+(\d+)["']""")
_CURRENCY_FORMAT = re.compile(r'\[\$([^-\]]+)|"([A-Z]{3}) ?"|(?<![\[_])([$\u00a3\u00a5\u20a0-\u20c0])')


def recognises(source: Source) -> bool:
    return archives.is_zip(source.path)


def read(source: Source) -> list[Table]:
    wanted, tables = source.options.sheet, []
    with _workbook(source) as workbook:
        names = [sheet.title for sheet in workbook.worksheets]
        if wanted and wanted not in names:
            raise InputError(f"{source.name} has no sheet {wanted!r}. --sheet takes one of: {', '.join(names)}.")
        for name in names:
            if name == wanted or (not wanted and workbook[name].sheet_state == "visible"):
                tables.append(_table(source, workbook, name))
            else:
                why = None if wanted else "a hidden sheet is read only if --sheet names it"
                source.unread.add(source.name, "sheet", repr(name), why=why)
    return tables


def _table(source: Source, workbook: Any, name: str) -> Table:
    place, said = f"{source.name}, sheet {name!r}", list[str]()
    kept = list(map(source.spool.put, sized_batches(_rows(source, workbook, name, place, said), row_weight, 1000)))

    def rows() -> Iterator[TableRow]:
        return chain.from_iterable(map(source.spool.get, kept))

    header = source.find_header(rows())
    merged = {start: end for start, end in _merged(workbook[name]).items() if start[0] > (header.line if header else 0)}
    if merged:
        cause = f"a cell is merged over lines {min(merged)[0]} to {merged[min(merged)]}"
        said.append(f"{place}: {cause}. Each such cell is read as the value of all its rows.")
    return Table(place, header, partial(_filled, rows, merged), is_sheet=True, warnings=said)


def _merged(sheet: Any) -> dict[tuple[int, int], int]:
    """The last line of each cell that is merged downwards. A sheet that is read as a stream does not tell them."""
    from openpyxl.utils import column_index_from_string

    found, text = {}, b""
    with sheet._get_source() as file:
        while block := file.read(2**20):
            text = text[-100:] + block
            for column, first, last in _MERGED.findall(text) if b"mergeCell" in text else ():
                if first != last:
                    found[int(first), column_index_from_string(column.decode()) - 1] = int(last)
    return found


def _filled(rows: Callable[[], Iterator[TableRow]], merged: dict[tuple[int, int], int]) -> Iterator[TableRow]:
    held: dict[int, tuple[int, str]] = {}
    for row in rows():
        if merged:
            held = {at: (last, cell) for at, (last, cell) in held.items() if last >= row.line}
            starting = ((at, cell) for at, cell in enumerate(row.cells) if cell and (row.line, at) in merged)
            held |= {at: (merged[row.line, at], cell) for at, cell in starting}
            for at, (_, cell) in held.items():
                row.cells.extend([""] * (at + 1 - len(row.cells)))
                row.cells[at] = cell
        yield row


def _rows(source: Source, workbook: Any, name: str, place: str, said: list[str]) -> Iterator[TableRow]:
    blanks = 0
    currencies: dict[int, str] = {}
    for line, raw in enumerate(_cells(workbook, name), 1):
        cells = [_text(cell, f"{place}, line {line}") for cell in raw]
        blanks += cells.count("")
        for at, cell in enumerate(raw):
            found = type(cells[at]) is Exact and _CURRENCY_FORMAT.search(cell.number_format)
            if found and currencies.setdefault(at, unit := "".join(found.groups(""))) != unit and not said:
                cause = f"is in {unit}, and others of its column are in {currencies[at]}"
                said.append(f"{place}: the cell {cell.coordinate} {cause}. The currency is not stored.")
        if row := trimmed_row(place, line, cells, len(raw)):
            yield row
    if blanks and (cell := _uncomputed_formula(source, name)):
        remedy = "Open the workbook in a spreadsheet program and save it."
        said.append(f"{place}: the formula in {cell} has no saved result, so it and its like are empty. {remedy}")


def _uncomputed_formula(source: Source, name: str) -> str | None:
    with _workbook(source) as results, _workbook(source, formulas=True) as formulas:
        for result_row, formula_row in zip(_cells(results, name), _cells(formulas, name), strict=True):
            for result, formula in zip(result_row, formula_row, strict=True):
                if formula.data_type == "f" and result.value is None and result.data_type == "n":
                    return str(formula.coordinate)
    return None


def _cells(workbook: Any, name: str) -> Iterator[tuple[Any, ...]]:
    sheet = workbook[name]
    sheet.reset_dimensions()  # some writers state the wrong size, which would cut rows off
    yield from sheet.iter_rows()


@contextmanager
def _workbook(source: Source, *, formulas: bool = False) -> Iterator[Any]:
    import openpyxl  # slow to import, and most loads do without

    with open_bytes(source.path) as file:
        try:
            archives.check_size(zipfile.ZipFile(file), source.path, source.name)
            with warnings.catch_warnings(action="ignore"):
                workbook = openpyxl.load_workbook(file, read_only=True, data_only=not formulas)
            yield workbook
        except LscrError:
            raise
        except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
            raise InputError(f"{source.name} is not a readable .xlsx workbook: {error}") from error


def _text(cell: Any, place: str) -> str:
    value = cell.value
    if value is None or isinstance(value, str):
        return (value or "").strip(PADDING)
    if isinstance(value, bool):
        return str(value).lower()
    is_midnight = isinstance(value, datetime.datetime) and value.time() == datetime.time()
    if is_midnight and "h" not in cell.number_format.lower():
        return str(value.date())
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if not isinstance(value, int | float):
        return str(value)
    if value != int(value):
        return Exact(value)
    if abs(value) >= 10**_EXCEL_DIGITS:
        raise InputError(
            f"{place}: {value} is a number cell, of which Excel keeps only {_EXCEL_DIGITS} digits. "
            "Format the column as text and enter it again, or load the CSV that it came from."
        )
    return Exact(str(int(value)).zfill(len(cell.number_format) if re.fullmatch("0+", cell.number_format) else 0))
