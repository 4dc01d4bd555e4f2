"""Results on standard output or in a file, and everything else on standard error."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lscr_neo4j.cli import table_files
from lscr_neo4j.errors import QueryError
from lscr_neo4j.text import printable, write_whole

if TYPE_CHECKING:
    import pandas as pd

_TABLES: dict[str, Callable[[Iterable["pd.DataFrame"]], Iterable[str | bytes]]] = {
    "csv": table_files.as_csv,
    "xlsx": table_files.as_excel,
    "parquet": table_files.as_parquet,
}
_NOT_WRITTEN = {"xls", "xlsm", "xlsb", "ods", "docx", "feather", "zip", "gz", "png", "jpg", "pdf", "svg", "html"}


def form_for(output: Path | None, as_json: bool, otherwise: str = "text") -> str:
    """Call it before the work, since it also refuses what cannot be written."""
    ending = output.suffix.lower().removeprefix(".") if output else ""
    if as_json and ending in _TABLES:
        raise QueryError(f"--json asks for JSON, and the name of {output} for a table. Change one of them.")
    if ending in _NOT_WRITTEN:
        raise QueryError(f"--output does not write .{ending}. Name a .csv, .json, .xlsx, .parquet or .txt file.")
    if ending == "parquet":
        table_files.require_pyarrow()
    return "json" if as_json or ending == "json" else ending if ending in _TABLES else otherwise


def pieces(
    form: str,
    text: Callable[[], Iterable[str]],
    data: Callable[[], Any],
    tables: Callable[[], Iterable["pd.DataFrame"]],
) -> Iterable[str | bytes]:
    """What to write. Only the function of that form is called; see `Result` for what each gives."""
    if form == "text":
        return (line + "\n" for line in text())
    if form in _TABLES:
        return _TABLES[form](tables())
    value = data()
    return _json_list(value) if isinstance(value, Iterator) else [_json_text(value) + "\n"]


def table_pieces(form: str, tables: Callable[[], Iterable["pd.DataFrame"]]) -> Iterable[str | bytes]:
    """For a result that is a table in every form."""
    return pieces(form, lambda: table_files.as_lines(tables()), lambda: table_files.as_records(tables()), tables)


def write(written: Iterable[Any], output: Path | None) -> None:
    if output is None:
        sys.stdout.writelines(written)
    else:
        write_whole(output, written)


def _json_list(pages: Iterator[list[Any]]) -> Iterator[str]:
    """With an item on each line."""
    is_empty = True
    for page in filter(None, pages):
        yield ("[\n" if is_empty else ",\n") + ",\n".join("  " + json.dumps(item) for item in page)
        is_empty = False
    yield "[]\n" if is_empty else "\n]\n"


def _json_text(value: Any) -> str:
    from lscr_neo4j.results.display import jsonable

    return json.dumps(jsonable(value), indent=2)


def print_json(value: Any) -> None:
    print(_json_text(value))


def print_fields(fields: Mapping[str, Any], as_json: bool) -> None:
    if as_json:
        print(json.dumps(fields, indent=2, default=str))
        return
    for name, value in fields.items():
        if value is not None:
            print(printable(f"{name}: {value}"))


def note(text: str) -> None:
    print(printable(text, lines=True), file=sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        note(f"Warning: {warning}")
