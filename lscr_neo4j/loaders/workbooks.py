"""Excel workbooks, with each cell as the text that a clean CSV would hold."""

import datetime
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import openpyxl

from lscr_neo4j.errors import InputError, LscrError
from lscr_neo4j.loaders.opening import open_bytes
from lscr_neo4j.loaders.options import ReadOptions

_EXCEL_DIGITS = 15


def sheet_names(path: Path, options: ReadOptions) -> list[str]:
    with _workbook(path) as workbook:
        names = [sheet.title for sheet in workbook.worksheets if options.sheet or sheet.sheet_state == "visible"]
    if options.sheet and options.sheet not in names:
        raise InputError(f"{path} has no sheet {options.sheet!r}. --sheet takes one of: {', '.join(names)}.")
    return [options.sheet] if options.sheet else names


def sheet_rows(path: Path, name: str) -> Iterator[tuple[int, list[str]]]:
    with _workbook(path) as workbook:
        sheet = workbook[name]
        sheet.reset_dimensions()  # some writers state the wrong size, which would cut rows off
        for line, cells in enumerate(sheet.iter_rows(), 1):
            yield line, [_text(cell, f"{path}, sheet {name!r}, line {line}") for cell in cells]


@contextmanager
def _workbook(path: Path) -> Iterator[Any]:
    with open_bytes(path) as file:
        try:
            with warnings.catch_warnings(action="ignore"):
                workbook = openpyxl.load_workbook(file, read_only=True, data_only=True)
            yield workbook
        except LscrError:
            raise
        except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
            raise InputError(f"{path} is not a readable .xlsx workbook: {error}") from error


def _text(cell: Any, place: str) -> str:
    value = cell.value
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, bool):
        return str(value).lower()
    if (
        isinstance(value, datetime.datetime)
        and value.time() == datetime.time()
        and "h" not in cell.number_format.lower()
    ):
        return value.date().isoformat()
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, int | float) and value == int(value):
        if abs(value) >= 10**_EXCEL_DIGITS:
            raise InputError(
                f"{place}: {value} is a number cell, of which Excel keeps only {_EXCEL_DIGITS} digits. "
                "Format the column as text and enter it again, or load the CSV that it came from."
            )
        return str(int(value)).zfill(len(cell.number_format) if re.fullmatch("0+", cell.number_format) else 0)
    # A fourth decimal shows that the point in 1.234 is no thousands separator.
    return re.sub(r"(\.\d{3})$", r"\g<1>0", str(value))
