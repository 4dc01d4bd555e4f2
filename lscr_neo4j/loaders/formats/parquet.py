"""Parquet, through pyarrow, which is the extra `parquet`."""

from typing import Any

from lscr_neo4j.errors import InputError
from lscr_neo4j.loaders.formats.records import Records, Spelled
from lscr_neo4j.loaders.opening import Source, first_bytes, open_bytes
from lscr_neo4j.loaders.tables import Table

_ROWS_AT_ONCE = 2000


def recognises(source: Source) -> bool:
    return source.suffix == ".parquet" or first_bytes(source.path).startswith(b"PAR1\x15")


def read(source: Source) -> list[Table]:
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError as error:
        remedy = "pip install 'lscr-neo4j[parquet]'"
        raise InputError(f"{source.name} is Parquet, which needs pyarrow: {remedy}.") from error
    records, line = Records(source.name, "row"), 0
    with open_bytes(source.path) as file:
        try:
            parquet = pyarrow.parquet.ParquetFile(file, buffer_size=2**20, pre_buffer=False)
            names = [name for name in parquet.schema_arrow.names if not name.startswith("__index_level_")]
            if len(set(names)) < len(names):
                raise InputError(f"{source.name} has two columns of one name. Rename one.")
            for batch in parquet.iter_batches(_ROWS_AT_ONCE, use_threads=False):
                for values in zip(*(_values(batch.column(name)) for name in names), strict=True):
                    line += 1
                    records.add_row(line, dict(zip(names, values, strict=True)))
        except (pyarrow.ArrowException, ValueError, OverflowError) as error:
            raise InputError(f"{source.name} is not a readable Parquet file: {error}") from error
    return records.tables()


def _values(column: Any) -> list[Any]:
    # As Python values, these two would gain false digits or lose their nanoseconds.
    kind = {"float": "float", "time64[ns]": "localtime"}.get(str(column.type))
    if kind:
        return [text and Spelled(text, kind) for text in column.cast("string").to_pylist()]
    return list(column.to_pylist())
