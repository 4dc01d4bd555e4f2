"""A pandas DataFrame, whose columns keep their kinds."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from lscr_neo4j.errors import InputError
from lscr_neo4j.loaders.formats.records import Records
from lscr_neo4j.loaders.tables import Table, TableRow

_ROWS_AT_ONCE = 2000


def read(frame: pd.DataFrame, name: str) -> list[Table]:
    named_levels = [level for level in frame.index.names if level is not None and level not in frame.columns]
    if named_levels:
        frame = frame.reset_index(named_levels)
    columns = [str(column).strip() for column in frame.columns]
    if len(set(columns)) < len(columns):
        twice = next(column for column in columns if columns.count(column) > 1)
        raise InputError(f"{name} has two columns named {twice!r}. Rename one.")
    records = Records(name, "row")
    for line, values in enumerate(_rows(frame), 1):
        records.add_row(line, dict(zip(columns, values, strict=True)))
    return records.tables() or [Table(name, TableRow(0, columns, len(columns)), lambda: iter(()))]


def _rows(frame: pd.DataFrame) -> Iterator[tuple[Any, ...]]:
    for first in range(0, len(frame), _ROWS_AT_ONCE):
        part = frame.iloc[first : first + _ROWS_AT_ONCE]
        yield from zip(*(_values(column) for _, column in part.items()), strict=True)


def _values(column: "pd.Series[Any]") -> list[Any]:
    # As a Python float, the 32-bit 0.1 would be 0.10000000149.
    values = list(column.array) if str(column.dtype).lower() == "float32" else column.tolist()
    return [None if is_missing else value for value, is_missing in zip(values, column.isna(), strict=True)]
