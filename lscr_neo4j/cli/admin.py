"""The commands for what we keep in the database: `annotations`, `index`, `migrate` and `uninstall`."""

import sys
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from lscr_neo4j.cli.connection_flags import with_database, with_graph
from lscr_neo4j.cli.flags import Json, Output
from lscr_neo4j.cli.output import form_for, note, pieces, print_fields, write
from lscr_neo4j.errors import QueryError
from lscr_neo4j.text import printable

if TYPE_CHECKING:
    from lscr_neo4j.api import KnowledgeGraph
    from lscr_neo4j.store.database import Database

index = typer.Typer(help="The paper's local index, which --algorithm ins uses.", no_args_is_help=True)


@with_graph
def annotations(
    kg: "KnowledgeGraph",
    action: Annotated[Literal["list", "remove"], typer.Argument()] = "list",
    name: Annotated[str | None, typer.Argument(help="The annotation to remove.")] = None,
    *,
    as_json: Json = False,
    output: Output = None,
) -> None:
    """List the saved answers, or remove one."""
    from lscr_neo4j.results import frames

    if action == "remove":
        if output is not None:
            raise QueryError("--output is for the list of annotations, and `remove` lists nothing.")
        kg.remove_annotation(name or "")
        print(printable(f"Removed {name}."))
        return
    form, frame = form_for(output, as_json), kg.annotations()
    records = frames.records(frame)
    write(pieces(form, lambda: map(_annotation_line, records), lambda: records, lambda: [frame]), output)
    if not records and form != "json":
        note("There are no annotations.")


def _annotation_line(record: dict[str, Any]) -> str:
    if record["results"] is not None:
        summary = f"{len(record['results']):,} pairs"
    else:
        summary = f"yes: {record['walk']}" if record["reachable"] else f"no: {record['reason']}"
    return printable(f"{record['name']}  {record['created_at']:%Y-%m-%d %H:%M}  {summary}")


@index.command()
@with_graph
def build(
    kg: "KnowledgeGraph",
    *,
    landmarks: Annotated[int | None, typer.Option(help="Default: log2|V| * sqrt|V|.")] = None,
    seed: Annotated[int, typer.Option(help="For the choice of landmarks.")] = 0,
    max_label_sets: Annotated[int | None, typer.Option(help="For one node, before its region is bounded.")] = None,
    as_json: Json = False,
) -> None:
    """Build the index and store it in Neo4j."""
    print_fields(asdict(kg.index.build(landmarks, seed=seed, max_label_sets=max_label_sets)), as_json)


@index.command("status")
@with_graph
def index_status(kg: "KnowledgeGraph", *, as_json: Json = False) -> None:
    """Say whether there is an index, and whether it still fits the graph."""
    print_fields(asdict(kg.index.status()), as_json)


@index.command()
@with_graph
def drop(kg: "KnowledgeGraph") -> None:
    """Remove the index."""
    print_fields(asdict(kg.index.drop()), as_json=False)


@with_database
def migrate(opened: "Database") -> None:
    """Apply the pending migrations now. Otherwise the first write does."""
    from lscr_neo4j.store import migrations

    applied = migrations.migrate(opened)
    print(f"Applied {', '.join(applied)}." if applied else "The database is up to date.")


@with_database
def uninstall(
    opened: "Database", *, yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask.")] = False
) -> None:
    """Remove all that lscr stored, and keep your graph. The annotations and the index go."""
    from lscr_neo4j.store import migrations

    if not yes and sys.stdin.isatty():
        typer.confirm(f"Remove all annotations and the index from {opened.name}?", abort=True, err=True)
    migrations.uninstall(opened)
    print("Removed all that lscr stored.")
