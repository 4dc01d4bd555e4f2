"""A pandas DataFrame, whose columns keep their kinds."""

from typing import Any

import pandas as pd

from lscr_neo4j.errors import InputError
from lscr_neo4j.loaders.formats.records import ROWS_AT_ONCE, Records
from lscr_neo4j.loaders.tables import BATCH_BYTES, Spool, Table, TableRow
from lscr_neo4j.loaders.unread import Unread


def read(frame: pd.DataFrame, name: str, spool: Spool, unread: Unread) -> list[Table]:
    if None in frame.index.names and len(frame) and not pd.api.types.is_integer_dtype(frame.index):
        unread.add(name, "index", "that has no name")
    named_levels = [level for level in frame.index.names if level is not None and level not in frame.columns]
    if named_levels:
        frame = frame.reset_index(named_levels)
    columns = [str(column).strip() for column in frame.columns]
    if len(set(columns)) < len(columns):
        twice = next(column for column in columns if columns.count(column) > 1)
        raise InputError(f"{name} has two columns named {twice!r}. Rename one.")
    records, first = Records(name, spool, "row"), 0
    while len(part := frame.iloc[first : first + ROWS_AT_ONCE]):
        part = part.iloc[: max(1, len(part) * BATCH_BYTES // max(1, part.memory_usage(deep=True).sum()))]
        values = (_values(column) for _, column in part.items())
        records.add_columns(range(first + 1, first + 1 + len(part)), dict(zip(columns, values, strict=True)))
        first += len(part)
    return records.tables() or [Table(name, TableRow(0, columns, len(columns)), lambda: iter(()))]


def _values(column: "pd.Series[Any]") -> list[Any]:
    # As a Python float, the 32-bit 0.1 would be 0.10000000149.
    values = (
        [float(str(each)) for each in column.fillna(0).array]
        if str(column.dtype).lower() == "float32"
        else column.tolist()
    )
    return [None if is_missing else value for value, is_missing in zip(values, column.isna(), strict=True)]
