"""`lscr load`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from lscr_neo4j.cli.connection import with_database
from lscr_neo4j.cli.flags import fields_as_flags
from lscr_neo4j.loaders.options import LoadOptions


@with_database
@fields_as_flags("options", LoadOptions)
def load(
    opened: Any,
    files: Annotated[
        list[Path], typer.Argument(help="CSV, TSV, Excel, Turtle, N-Triples or RDF/XML; plain or gzipped.")
    ],
    *,
    options: LoadOptions,
) -> None:
    """Load files into Neo4j. All are checked before any is written, and loading again adds nothing."""
    from lscr_neo4j.loaders import loading

    created = loading.load(opened, files, options)
    print(f"Created {created['nodes']:,} nodes and {created['relationships']:,} relationships.")
