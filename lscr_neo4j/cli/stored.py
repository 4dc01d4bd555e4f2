"""The commands for what we keep in the database: `annotations`, `index`, `migrate` and `uninstall`."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from lscr_neo4j.cli.connection import with_database, with_graph
from lscr_neo4j.cli.flags import Json
from lscr_neo4j.cli.output import note, print_fields, print_json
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
) -> None:
    """List the saved answers, or remove one."""
    if action == "remove":
        kg.remove_annotation(name or "")
        print(printable(f"Removed {name}."))
        return
    frame = kg.annotations()
    records = frame.astype(object).where(frame.notna(), None).to_dict("records")
    if as_json:
        print_json(records)
        return
    for each in records:
        if each["results"] is not None:
            summary = f"{len(each['results']):,} pairs"
        else:
            summary = f"yes: {each['walk']}" if each["reachable"] else f"no: {each['reason']}"
        print(printable(f"{each['name']}  {each['created_at']:%Y-%m-%d %H:%M}  {summary}"))
    if not records:
        note("There are no annotations.")


@index.command()
@with_graph
def build(
    kg: "KnowledgeGraph",
    *,
    landmarks: Annotated[int | None, typer.Option(help="Default: log2|V| * sqrt|V|.")] = None,
    seed: int = 0,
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
    """Apply the pending migrations now, and not at the first write."""
    from lscr_neo4j.store import migrations

    applied = migrations.migrate(opened)
    print(f"Applied {', '.join(applied)}." if applied else "The database is up to date.")


@with_database
def uninstall(
    opened: "Database", *, yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask.")] = False
) -> None:
    """Remove all annotations, the index and every other trace of lscr. Your graph stays."""
    import sys

    from lscr_neo4j.store import uninstall as removal

    if not yes and sys.stdin.isatty():
        typer.confirm(f"Remove all annotations and the index from {opened.name}?", abort=True, err=True)
    removal.uninstall(opened)
    print("Removed all that lscr stored.")
