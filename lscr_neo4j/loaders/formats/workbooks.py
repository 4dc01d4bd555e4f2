"""Excel workbooks: a table for each visible sheet, with each cell as the text that a clean CSV would hold."""

import datetime
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from lscr_neo4j.errors import InputError, LscrError
from lscr_neo4j.loaders.cells.values import Exact
from lscr_neo4j.loaders.formats import archives
from lscr_neo4j.loaders.opening import Source, open_bytes
from lscr_neo4j.loaders.tables import PADDING, Table, TableRow, trimmed_row

_EXCEL_DIGITS = 15
_CURRENCY_FORMAT = re.compile(r'\[\$([^-\]]+)|"([A-Z]{3}) ?"|(?<![\[_])([$\u00a3\u00a5\u20a0-\u20c0])')


def recognises(source: Source) -> bool:
    return archives.is_zip(source.path)


def read(source: Source) -> list[Table]:
    wanted = source.options.sheet
    with _workbook(source) as workbook:
        names = [sheet.title for sheet in workbook.worksheets if wanted or sheet.sheet_state == "visible"]
    if wanted and wanted not in names:
        raise InputError(f"{source.name} has no sheet {wanted!r}. --sheet takes one of: {', '.join(names)}.")
    tables = []
    for name in [wanted] if wanted else names:
        place, said = f"{source.name}, sheet {name!r}", list[str]()
        rows = partial(_rows, source, name, place, said)
        tables.append(Table(place, source.find_header(rows()), rows, is_sheet=True, warnings=said))
    return tables


def _rows(source: Source, name: str, place: str, said: list[str]) -> Iterator[TableRow]:
    blanks = 0
    currencies: dict[int, str] = {}
    with _workbook(source) as workbook:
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
