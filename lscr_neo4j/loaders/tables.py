"""The one reader of tables, for `lscr load` and `lscr batch`: delimited text and workbooks, as rows of text."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from lscr_neo4j import limits
from lscr_neo4j.errors import InputError
from lscr_neo4j.loaders.opening import first_bytes, pieces
from lscr_neo4j.loaders.options import ReadOptions

SAMPLE_ROWS = 200
_TITLE_ROWS = 30
_DELIMITERS = "\t;,|"
_LONGEST_LINE = 8 * limits.FIELD_CHARACTERS
_PADDING = " \t\r\n\u00a0\u202f\u200b\ufeff\x1a"

IsHeader = Callable[[list[str]], bool]


class Row(NamedTuple):
    line: int
    cells: list[str]  # trimmed, and without the empty ones at the end
    width: int  # with them


@dataclass(frozen=True)
class Table:
    name: str
    delimiter: str | None  # None for a sheet
    header: Row | None
    all_rows: Callable[[], Iterator[Row]]  # blank ones aside

    def rows(self) -> Iterator[Row]:
        """The rows below the header. Files that were joined repeat it."""
        header = self.header
        return (row for row in self.all_rows() if not header or (row.line > header.line and row.cells != header.cells))

    def fault(self, row: Row, width: int) -> str | None:
        if len(row.cells) > width or (row.width < width and self.delimiter):
            columns = "1 column" if row.width == 1 else f"{row.width} columns"
            return f"it has {columns}, not {width}. Is a quote missing, or is --delimiter needed?"
        return None

    def error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.name}, line {line}: {cause}")


def read_tables(path: Path, options: ReadOptions, is_header: IsHeader) -> list[Table]:
    """One table for a text file, and one for each sheet of a workbook that is not empty."""
    start = first_bytes(path)
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or encrypted Excel file. Save it as .xlsx or CSV.")
    if start.startswith(b"PK\x03\x04"):
        from lscr_neo4j.loaders.workbooks import sheet_names, sheet_rows

        sheets = [(f"{path}, sheet {name!r}", partial(sheet_rows, path, name)) for name in sheet_names(path, options)]
        tables = [_table(name, None, partial(_rows, name, cells), is_header) for name, cells in sheets]
    else:
        tables = [_delimited(path, options, is_header)]
    tables = [table for table in tables if any(table.all_rows())]
    if not tables:
        raise InputError(f"{path} is empty.")
    return tables


def plain_name(name: str) -> str:
    """A column's name without the case, spaces and underscores that people vary."""
    return re.sub(r"[\s_-]+", "", name).casefold()


def find_column(cells: list[str], name: str | None) -> int | None:
    exact = [at for at, cell in enumerate(cells) if cell == name]
    loose = [at for at, cell in enumerate(cells) if name and plain_name(cell) == plain_name(name)]
    return next(iter(exact or loose), None)


def _table(name: str, delimiter: str | None, rows: Callable[[], Iterator[Row]], is_header: IsHeader) -> Table:
    return Table(
        name, delimiter, next((row for row in islice(rows(), _TITLE_ROWS) if is_header(row.cells)), None), rows
    )


def _delimited(path: Path, options: ReadOptions, is_header: IsHeader) -> Table:
    hint = re.fullmatch(r'"?sep=(.)"?[\r\n]*', next(pieces(path, options.encoding, 16), ""))
    given = {"tab": "\t", "\\t": "\t"}.get(options.delimiter or "", options.delimiter) or (hint and hint[1])
    if given and (len(given) != 1 or given in '"\r\n'):
        raise InputError(f"--delimiter is one character, or 'tab', not {given!r}.")

    def rows(delimiter: str, *, strict: bool = True, quoted: bool = True) -> Callable[[], Iterator[Row]]:
        return partial(_rows, str(path), partial(_records, path, options, delimiter, bool(hint), strict, quoted))

    def fit(delimiter: str) -> tuple[bool, int]:
        sample: list[Row] = []
        with suppress(InputError):  # reported below, if it is still a fault with the right delimiter
            sample.extend(islice(rows(delimiter, strict=False)(), SAMPLE_ROWS))
        widths = Counter(row.width for row in sample if row.width > 1)
        has_header = any(row.width > 1 and is_header(row.cells) for row in sample[:_TITLE_ROWS])
        return has_header, max(widths.values(), default=0) + (delimiter == ",") * (not widths)

    delimiter = given or max(_DELIMITERS, key=fit)
    quoted = True
    if delimiter == "\t":  # here quotes are often just text, as in: "Weird Al" Yankovic
        try:
            for _ in rows(delimiter)():
                pass
        except InputError:
            quoted = False
    return _table(str(path), delimiter, rows(delimiter, quoted=quoted), is_header)


def _records(
    path: Path, options: ReadOptions, delimiter: str, skip_first: bool, strict: bool, quoted: bool
) -> Iterator[tuple[int, list[str]]]:
    def lines() -> Iterator[str]:
        for number, text in enumerate(pieces(path, options.encoding, _LONGEST_LINE)):
            if len(text) == _LONGEST_LINE:
                raise csv.Error(f"the line is longer than the limit of {_LONGEST_LINE:,} characters")
            yield "\n" if skip_first and number == 0 else padded_quote.sub(r"\1", text) if '" ' in text else text

    padded_quote = re.compile(rf'("(?:[^"]|"")*+") *(?={re.escape(delimiter)}|[\r\n]|$)')
    csv.field_size_limit(max(csv.field_size_limit(), limits.FIELD_CHARACTERS))
    quoting = csv.QUOTE_MINIMAL if quoted else csv.QUOTE_NONE
    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True, strict=strict, quoting=quoting)  # type: ignore[arg-type]
    line = 1
    try:
        for cells in reader:
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {line}: {error}. Is a quote unclosed, or is --delimiter needed?") from None


def _rows(name: str, records: Callable[[], Iterator[tuple[int, list[str]]]]) -> Iterator[Row]:
    for line, raw in records():
        cells = [cell.strip(_PADDING) for cell in raw]
        while cells and not cells[-1]:
            cells.pop()
        if len(cells) > limits.COLUMNS:
            raise InputError(f"{name}, line {line}: more columns than the limit of {limits.COLUMNS:,}.")
        if cells:
            yield Row(line, cells, len(raw))
