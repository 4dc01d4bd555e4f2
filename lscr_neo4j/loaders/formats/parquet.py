"""Parquet, through pyarrow, which is the extra `parquet`."""

from collections.abc import Iterator
from typing import Any

from lscr_neo4j import limits
from lscr_neo4j.errors import InputError
from lscr_neo4j.loaders.cells.typed import Spelled
from lscr_neo4j.loaders.formats.records import ROWS_AT_ONCE, Records
from lscr_neo4j.loaders.opening import Source, first_bytes, open_bytes
from lscr_neo4j.loaders.options import LoadOptions
from lscr_neo4j.loaders.tables import BATCH_BYTES, Table

_YEARS_IN_NANOSECONDS = range(1678, 2262)


def recognises(source: Source) -> bool:
    return source.suffix == ".parquet" or first_bytes(source.path).startswith(b"PAR1\x15")


def read(source: Source) -> list[Table]:
    try:
        import pyarrow.parquet
    except ImportError as error:
        remedy = "pip install 'lscr-neo4j[parquet]'"
        raise InputError(f"{source.name} is Parquet, which needs pyarrow: {remedy}.") from error
    records, line = Records(source.name, source.spool, "row"), 1
    try:
        for count, columns in _parts(source):
            records.add_columns(range(line, line + count), columns)
            line += count
    except (pyarrow.ArrowException, ValueError, OverflowError) as error:
        raise InputError(f"{source.name} is not a readable Parquet file: {error}") from error
    return records.tables()


def _parts(source: Source) -> Iterator[tuple[int, dict[str, list[Any]]]]:
    from pyarrow.parquet import ParquetFile

    with open_bytes(source.path) as file:
        parquet = ParquetFile(file, buffer_size=2**20, pre_buffer=False)
        if not isinstance(source.options, LoadOptions):
            count = parquet.metadata.num_rows - (source.options.skip_footer or 0)
            limits.check_limit(count, limits.BATCH_ROWS, "rows in a batch")
        names, size = _names(source, parquet.schema_arrow), _rows_at_once(parquet.metadata)
        batches = parquet.iter_batches(size, use_threads=False)
        if not any(column.physical_type == "INT96" for column in parquet.schema):
            for part in (part for batch in batches for part in _slices(batch)):
                yield len(part), {name: _values(part.column(name)) for name in names}
            return
        # Spark's old times span more years than 64 bits of nanoseconds do, so they are read in both units.
        coarse = ParquetFile(file, buffer_size=2**20, pre_buffer=False, coerce_int96_timestamp_unit="us")
        for fine, wide in zip(batches, coarse.iter_batches(size, use_threads=False), strict=True):
            yield len(fine), {name: _finest(fine.column(name), wide.column(name)) for name in names}


def _names(source: Source, schema: Any) -> list[str]:
    names = []
    for column in schema:
        if not column.name.startswith("__index_level_"):
            names.append(column.name)
        elif "int" not in str(column.type):
            source.unread.add(source.name, "index", "that has no name")
    if len(set(names)) < len(names):
        raise InputError(f"{source.name} has two columns of one name. Rename one.")
    return names


def _rows_at_once(metadata: Any) -> int:
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    widest = max((group.total_byte_size // max(1, group.num_rows) for group in groups), default=0)
    return max(1, min(ROWS_AT_ONCE, BATCH_BYTES // max(1, int(widest))))


def _slices(batch: Any) -> Iterator[Any]:
    """A value that is repeated takes little room in the file, and much here."""
    step = max(1, len(batch) * BATCH_BYTES // max(1, batch.nbytes))
    return (batch.slice(first, step) for first in range(0, len(batch), step))


def _finest(fine: Any, wide: Any) -> list[Any]:
    if fine.type == wide.type or not str(fine.type).startswith("timestamp"):
        return _values(wide)
    pairs = zip(fine.to_pylist(), wide.to_pylist(), strict=True)
    return [exact if moment and moment.year in _YEARS_IN_NANOSECONDS else moment for exact, moment in pairs]


def _values(column: Any) -> list[Any]:
    # As Python values, these two would gain false digits or lose their nanoseconds.
    if str(column.type) == "float":
        column = column.cast("string").cast("double")
    if str(column.type) == "time64[ns]":
        return [text and Spelled(text, "localtime") for text in column.cast("string").to_pylist()]
    return list(column.to_pylist())
