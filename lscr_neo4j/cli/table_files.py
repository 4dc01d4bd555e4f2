"""Tables with the same columns as one: in lines for a terminal, or as CSV, JSON, Excel or Parquet."""

import csv
import datetime
import io
import json
import math
import re
from collections.abc import Iterable, Iterator
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from lscr_neo4j import limits
from lscr_neo4j.errors import InputError
from lscr_neo4j.query.node_tables import PROPERTY_COLUMNS
from lscr_neo4j.text import fit_for_xml, printable, spreadsheet_safe

if TYPE_CHECKING:
    import pandas as pd

_IDS = ("element_id", "from_id", "to_id", "relationship_id")
_EXCEL_DIGITS = 10**15
_WIDEST_COLUMN = 60  # characters
_ESCAPE_IN_EXCEL = re.compile("_(?=x[0-9A-Fa-f]{4}_)")


def as_lines(tables: Iterable["pd.DataFrame"]) -> Iterator[str]:
    """In columns, without the ids, which only a program can use."""
    from rich.cells import cell_len

    table = _joined(tables)
    properties = table.attrs.get(PROPERTY_COLUMNS, ())  # which may have the name of an id that this table lacks
    table = table.drop(columns=[name for name in _IDS if name not in properties], errors="ignore")
    rows = [list(map(printable, table.columns)), *([_for_people(cell) for cell in row] for row in _rows(table))]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  ".join(cell + " " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)).rstrip()


def as_records(tables: Iterable["pd.DataFrame"]) -> list[dict[str, Any]]:
    from lscr_neo4j.results.frames import records

    return records(_joined(tables))


def as_csv(tables: Iterable["pd.DataFrame"]) -> Iterator[str]:
    """What is not text is written as JSON, and what is missing as nothing."""
    for number, table in enumerate(tables):
        text = io.StringIO()
        rows = [tuple(table.columns)] * (number == 0) + _rows(table)
        csv.writer(text, lineterminator="\n").writerows(
            [spreadsheet_safe(printable(_text(cell))) for cell in row] for row in rows
        )
        yield text.getvalue()


def as_excel(tables: Iterable["pd.DataFrame"]) -> Iterator[bytes]:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    table, book, file = _joined(tables), Workbook(write_only=True), io.BytesIO()
    limits.check_limit(len(table), limits.EXCEL_ROWS, "rows for Excel")
    limits.check_limit(len(table.columns), limits.COLUMNS, "columns for Excel")
    rows = [[_for_excel(cell) for cell in row] for row in (tuple(table.columns), *_rows(table))]
    sheet = book.create_sheet("lscr")
    sheet.freeze_panes = "A2"
    for at, column in enumerate(zip(*rows[:1000], strict=True), 1):
        width = max(len(str(cell)) for cell in column)
        sheet.column_dimensions[get_column_letter(at)].width = min(width + 3, _WIDEST_COLUMN)
    for number, row in enumerate(rows):
        cells = [WriteOnlyCell(sheet, value) for value in row]
        for cell, value in zip(cells, row, strict=True):
            if isinstance(value, str):
                cell.data_type = "s"  # and never a formula
            if not number:
                cell.font = Font(bold=True)
        sheet.append(cells)
    book.save(file)
    yield file.getvalue()


def as_parquet(tables: Iterable["pd.DataFrame"]) -> Iterator[bytes]:
    """A column keeps its kind if all its cells have one that Parquet has too. Otherwise it is text, as in CSV."""
    table = _joined(tables)
    for name in table.columns[table.dtypes == "object"]:
        cells = [row[0] for row in _rows(table[[name]])]
        if not all(each is None or (type(each) is list and all(type(item) is str for item in each)) for each in cells):
            table[name] = [None if each is None else _text(each) for each in cells]
    table.attrs = {}
    yield table.to_parquet(index=False)


def require_pyarrow() -> None:
    if find_spec("pyarrow") is None:
        raise InputError("Writing Parquet needs pyarrow: pip install 'lscr-neo4j[parquet]'.")


def _joined(tables: Iterable["pd.DataFrame"]) -> "pd.DataFrame":
    import pandas as pd

    first, *others = tables
    return pd.concat([each for each in (first, *others) if len(each)] or [first], ignore_index=True)


def _rows(table: "pd.DataFrame") -> list[tuple[Any, ...]]:
    from lscr_neo4j.results.frames import plain_rows

    return plain_rows(table)


def _text(cell: object) -> str:
    from lscr_neo4j.results.display import jsonable

    plain = cell if isinstance(cell, str) else jsonable(cell)
    return "" if plain is None else plain if isinstance(plain, str) else json.dumps(plain, ensure_ascii=False)


def _for_people(cell: object) -> str:
    is_names = type(cell) is list and all(type(item) is str and item.isidentifier() for item in cell)
    return ", ".join(cell) if is_names and isinstance(cell, list) else printable(_text(cell))


def _for_excel(cell: Any) -> Any:
    """What Excel would change goes as text: a long whole number, a time with a zone, or one before 1900."""
    is_time = isinstance(cell, datetime.date) and cell.year >= 1900 and getattr(cell, "tzinfo", None) is None
    is_number = (isinstance(cell, int) and abs(cell) < _EXCEL_DIGITS) or (
        isinstance(cell, float) and math.isfinite(cell)
    )
    if (
        cell is None
        or is_number
        or (is_time and not getattr(cell, "nanosecond", 0) + getattr(cell, "microsecond", 0) % 1000)
    ):
        return cell
    text = fit_for_xml(_ESCAPE_IN_EXCEL.sub("_x005F_", _for_people(cell)))
    limits.check_limit(len(text), limits.EXCEL_CHARACTERS, "characters in a cell for Excel")
    return text
