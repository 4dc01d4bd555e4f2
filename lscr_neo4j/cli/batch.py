"""`lscr batch`."""

import csv
import io
import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from lscr_neo4j.cli.asking import Annotate
from lscr_neo4j.cli.connection import with_graph
from lscr_neo4j.cli.load import with_reading_flags
from lscr_neo4j.cli.options import with_query_options
from lscr_neo4j.cli.output import note, warn
from lscr_neo4j.errors import QueryError, UnavailableError
from lscr_neo4j.loaders.options import ReadOptions
from lscr_neo4j.text import printable, spreadsheet_safe, write_whole


@with_graph
@with_query_options()
@with_reading_flags("reading", ReadOptions)
def batch(
    kg: Any,
    file: Annotated[Path, typer.Argument(help="A table with a row for each pair.")],
    *,
    key: Annotated[
        str | None, typer.Option(metavar="LABEL:PROPERTY", help="What the cells are values of. Default: node sets.")
    ] = None,
    source_column: str = "source",
    target_column: str = "target",
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Default: standard output.")] = None,
    annotate: Annotate = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Search on this Dask cluster.")] = None,
    explain: Annotated[bool, typer.Option("--explain", help="Add the column cause: why each no is a no.")] = False,
    witness: Annotated[bool, typer.Option("--witness", help="Add the column walk: its nodes, in JSON.")] = False,
    reading: ReadOptions,
    options: dict[str, Any],
) -> None:
    """Ask one question of many pairs, and write CSV. A bad row gets its own error."""
    from lscr_neo4j.loaders.pairs import read_pairs
    from lscr_neo4j.query.node_sets import unquoted
    from lscr_neo4j.query.values import Typed

    label, colon, name = (key or "").rpartition(":")
    if key is not None and not (colon and name):
        raise QueryError(f"--key is a label and a property, such as Account:id, not {key!r}.")
    pairs, warnings = read_pairs(file, reading, (source_column, target_column))
    cells = [["" if pair.fault else Typed(cell) if key and cell else cell for cell in pair[:2]] for pair in pairs]
    extras = {name: True for name, wanted in (("explain", explain), ("witness", witness)) if wanted}
    with _dask_client(scheduler) as client:
        named = (unquoted(label) or None, unquoted(name)) if key else None
        results = kg.reach_many(cells, key=named, client=client, **options | extras)
    results["source"], results["target"] = [pair.source for pair in pairs], [pair.target for pair in pairs]
    results["error"] = [pair.fault or error for pair, error in zip(pairs, results["error"], strict=True)]
    if annotate is not None:
        kg.annotate(results, annotate)
    warn([*warnings, *results.attrs["warnings"]])
    if output:
        write_whole(output, _as_csv(results))
    else:
        sys.stdout.write(_as_csv(results))
    yeses, errors = results["reachable"].sum(), results["error"].notna().sum()
    note(f"{yeses:,} yes, {len(results) - yeses - errors:,} no, {errors:,} with an error.")


def _as_csv(results: Any) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(results.columns)
    for row in results.astype(object).where(results.notna(), "").itertuples(index=False):
        writer.writerow(map(_cell, row))
    return text.getvalue()


def _cell(value: object) -> str:
    text = json.dumps(value, ensure_ascii=False, default=str) if isinstance(value, bool | list) else str(value)
    return spreadsheet_safe(printable(text))


@contextmanager
def _dask_client(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client

        client = Client(address, timeout=10)
    except ImportError as error:
        raise QueryError("--scheduler needs Dask: install lscr-neo4j with its dask extra.") from error
    except (OSError, ValueError) as error:
        raise UnavailableError(f"No Dask scheduler answers at {address}: {error}") from error
    with client:
        yield client
