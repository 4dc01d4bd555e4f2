"""The `lscr` command. Command modules import heavy libraries inside their functions, to keep --help quick."""

import sys
from typing import Annotated

import typer

import lscr_neo4j
from lscr_neo4j.cli import asking, batch, demo, load, routes, serving, status, stored
from lscr_neo4j.errors import LscrError
from lscr_neo4j.text import printable

app = typer.Typer(
    help="Can s reach t, over these relationships, through a node that matches this pattern?",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (demo.demo, load.load, asking.reach, asking.match, asking.waypoints, asking.reachable, batch.batch):
    app.command()(command)
for command in (routes.walks, routes.subgraph, routes.choke_points):
    app.command()(command)
for command in (status.status, stored.migrate, stored.uninstall, serving.worker, serving.plugin):
    app.command()(command)
app.add_typer(serving.server, name="server")
app.add_typer(stored.index, name="index")
app.command()(stored.annotations)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"lscr {lscr_neo4j.__version__}")
        raise typer.Exit


@app.callback()
def _before_any_command(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the release and exit.")
    ] = False,
) -> None:
    pass


def main() -> None:
    try:
        app(prog_name="lscr")
    except LscrError as error:
        print(f"Error: {printable(str(error), lines=True)}", file=sys.stderr)
        sys.exit(1)
    except KeyboardInterrupt:
        sys.exit(130)
