"""The table that every format gives, for `lscr load` and `lscr batch`."""

import pickle
import re
import tempfile
import weakref
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple, TypeVar

from lscr_neo4j import limits
from lscr_neo4j.errors import InputError
from lscr_neo4j.loaders.unread import Unread

T = TypeVar("T")

BATCH = 10_000  # rows to a statement
BATCH_BYTES = 2**22
SAMPLE_ROWS = 200
TITLE_ROWS = 30
PADDING = " \t\r\n\u00a0\u202f\u200b\ufeff\x1a"
_FORMULA = re.compile(r'="([^"]*)"')


class TableRow(NamedTuple):
    line: int
    cells: list[str]  # trimmed, and without the empty ones at the end
    width: int  # with them


class Chunk(NamedTuple):
    """Some rows, by column. A column is text, or else `Typed`."""

    lines: Sequence[int]
    columns: list[Sequence[Any]]


@dataclass(frozen=True)
class Table:
    name: str
    header: TableRow | None
    all_rows: Callable[[], Iterator[TableRow]]  # blank ones aside
    delimiter: str | None = None  # of a text file
    unit: str = "line"  # what the rows' numbers count
    is_sheet: bool = False
    kinds: Mapping[int, str] = field(default_factory=dict)  # of the columns whose kind the format states
    is_graph: bool = False  # the format says which columns are ids, and the header's other cells are plain names
    is_edge_list: bool = False  # its nodes exist by being named
    names: tuple[str, ...] = ()  # the labels, or the type, of all its rows
    key: str | None = None  # the property for its ids, where the usual one is taken
    split_at: Callable[[str], Iterator[TableRow]] | None = None  # the rows of a text file, by another delimiter
    fewest_rows: Callable[[int], int] | None = None  # counts quickly, if there may be more than so many
    chunks: Callable[[], Iterator[Chunk]] | None = None  # the rows once more, where they are kept by column
    nested: Mapping[int, tuple[int, str]] = field(default_factory=dict)  # each column's first list or map, and its line
    decoded: frozenset[int] = frozenset()  # the columns of bytes that are read as text
    id_names: tuple[str, ...] = ()  # what a graph's file calls its ids and ends, which flags may repeat
    warnings: list[str] = field(default_factory=list)  # complete once the rows have been read
    unread: Unread = field(default_factory=Unread)

    def rows(self) -> Iterator[TableRow]:
        """The rows below the header. Files that were joined repeat it."""
        if self.header is None or not (self.delimiter or self.is_sheet):
            return self.all_rows()
        return self._below(self.header.line, self.named_cells)

    def _below(self, line: int, header: list[str]) -> Iterator[TableRow]:
        for row in self.all_rows():
            if row.line > line and row.cells != header:
                yield row
            elif row.line > line:
                self.unread.add(self.name, "line", f"{row.line} (the header again)", why=None)

    @cached_property
    def named_cells(self) -> list[str]:
        """Those of the header, without the columns at its end that have no name."""
        cells = self.header.cells if self.header else []
        return cells[: max((at for at, cell in enumerate(cells, 1) if cell), default=0)]

    def fault(self, row: TableRow, width: int) -> str | None:
        named = len(self.named_cells) or width
        is_shifted = len(row.cells) > named and row.width > (self.header.width if self.header else width)
        if len(row.cells) > width or (self.delimiter and (is_shifted or row.width < named)):
            columns = "1 column" if row.width == 1 else f"{row.width} columns"
            return f"it has {columns}, not {width}. Is a quote missing, or is --delimiter needed?"
        return None

    def place(self, line: int) -> str:
        return f"{self.name}, {self.unit} {line}" if line else self.name

    def error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.place(line)}: {cause}")


class Spool:
    """Values that wait on disk. The file has no name, so it is gone however the process ends."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def put(self, value: object) -> int:
        place = self._file.seek(0, 2)
        pickle.dump(value, self._file, pickle.HIGHEST_PROTOCOL)
        return place

    def get(self, place: int) -> Any:
        self._file.seek(place)
        return pickle.load(self._file)


def trimmed_row(place: str, line: int, cells: list[Any], width: int) -> TableRow | None:
    """Without its empty cells at the end, or None if it is blank."""
    while cells and not cells[-1]:
        cells.pop()
    if len(cells) > limits.COLUMNS:
        raise InputError(f"{place}, line {line}: more columns than the limit of {limits.COLUMNS:,}.")
    return TableRow(line, cells, width) if cells else None


def batches(items: Iterable[T], size: int = BATCH) -> Iterator[list[T]]:
    remaining = iter(items)
    while batch := list(islice(remaining, size)):
        yield batch


def sized_batches(items: Iterable[T], weight: Callable[[T], int], size: int = BATCH) -> Iterator[list[T]]:
    """Batches that are bounded in bytes too."""
    batch, total = [], 0
    for item in items:
        batch.append(item)
        total += weight(item)
        if len(batch) == size or total > BATCH_BYTES:
            yield batch
            batch, total = [], 0
    if batch:
        yield batch


def row_weight(row: TableRow) -> int:
    return len("".join(row.cells))


def is_comment(row: TableRow) -> bool:
    first = row.cells[0]
    return first in ("#", "%") or first.startswith(("# ", "% ", "%%")) or (first[:1] in "#%" and row.width == 1)


def plain_name(name: str) -> str:
    """A column's name without the case, spaces and underscores that people vary."""
    return re.sub(r"[\s_-]+", "", name).casefold()


def find_columns(cells: list[str], name: str) -> list[int]:
    exact = [at for at, cell in enumerate(cells) if cell == name]
    return exact or [at for at, cell in enumerate(cells) if name and plain_name(cell) == plain_name(name)]


def find_column(table: Table, name: str) -> int | None:
    header = table.header or TableRow(0, [], 0)
    found = find_columns(header.cells, name)
    if len(found) > 1:
        remedy = "Rename one, or give all the columns new names with --columns."
        raise table.error(header.line, f"columns {found[0] + 1} and {found[1] + 1} are both {name!r}. {remedy}")
    return found[0] if found else None


def unwrapped(cell: str) -> str:
    """Exports write ="007" to keep a spreadsheet from dropping the zeros."""
    found = _FORMULA.fullmatch(cell)
    return found[1].strip(PADDING) if found else cell
