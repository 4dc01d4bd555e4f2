"""Results on standard output or in a file, and everything else on standard error."""

import csv
import io
import json
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lscr_neo4j.errors import QueryError
from lscr_neo4j.text import printable, spreadsheet_safe, write_whole

if TYPE_CHECKING:
    import pandas as pd


def form_for(output: Path | None, as_json: bool) -> str:
    suffix = output.suffix.lower() if output else ""
    if as_json and suffix == ".csv":
        raise QueryError(f"--json asks for JSON, and the name of {output} for CSV. Change one of them.")
    return "json" if as_json or suffix == ".json" else "csv" if suffix == ".csv" else "text"


def pieces(
    form: str,
    text: Callable[[], Iterable[str]],
    data: Callable[[], Any],
    tables: Callable[[], Iterable["pd.DataFrame"]],
) -> Iterable[str]:
    """What to write. Only the function of that form is called; see `Result` for what each gives."""
    if form == "text":
        return (line + "\n" for line in text())
    if form == "csv":
        return as_csv(tables())
    value = data()
    return _json_list(value) if isinstance(value, Iterator) else [_json_text(value) + "\n"]


def write(written: Iterable[str], output: Path | None) -> None:
    if output is None:
        sys.stdout.writelines(written)
    else:
        write_whole(output, written)


def as_csv(tables: Iterable["pd.DataFrame"]) -> Iterator[str]:
    """Tables with the same columns, as one. What is not text is written as JSON, and what is missing as nothing."""
    from lscr_neo4j.results.display import jsonable

    def escaped(cell: object) -> str:
        plain = jsonable(cell)
        return spreadsheet_safe(printable(plain if isinstance(plain, str) else json.dumps(plain, ensure_ascii=False)))

    for number, table in enumerate(tables):
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        if number == 0:
            writer.writerow(table.columns)
        rows = table.astype(object).where(table.notna(), "").itertuples(index=False)
        writer.writerows(map(escaped, row) for row in rows)
        yield text.getvalue()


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
