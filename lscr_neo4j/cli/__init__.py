"""The `lscr` command. Command modules import heavy libraries inside their functions, to keep --help quick."""

import io
import os
import sys
from typing import Annotated

import typer

import lscr_neo4j
from lscr_neo4j.cli import admin, batch, demo, health, load, questions, serving
from lscr_neo4j.errors import LscrError
from lscr_neo4j.questions.table import KINDS, REACH_MANY
from lscr_neo4j.text import printable

app = typer.Typer(
    help="Find out how things are connected in your Neo4j graph, under the rules of your case.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(demo.demo)
app.command()(load.load)
for kind in KINDS.values():
    if kind is REACH_MANY:  # its pairs come from a file
        app.command(help=kind.help)(batch.batch)
    elif kind.flag_of is None:
        app.command()(questions.command_for(kind))
for command in (health.status, admin.migrate, admin.uninstall, serving.worker, serving.plugin):
    app.command()(command)
app.add_typer(serving.server, name="server")
app.add_typer(admin.index, name="index")
app.command()(admin.annotations)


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


def _let_any_text_be_printed() -> None:
    """On Windows, a pipe or a file gets a code page that lacks most letters."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            if sys.platform == "win32" and not stream.isatty() and not os.environ.get("PYTHONIOENCODING"):
                stream.reconfigure(encoding="utf-8", errors=stream.errors)
            if stream.errors == "strict":
                stream.reconfigure(errors="backslashreplace")


def main() -> None:
    _let_any_text_be_printed()
    try:
        # On Windows, Typer would expand * and $name in every argument, and so change a question's Cypher.
        app(prog_name="lscr", windows_expand_args=sys.argv[1:2] == ["load"])
    except LscrError as error:
        print(f"Error: {printable(str(error), lines=True)}", file=sys.stderr)
        sys.exit(1)
    except KeyboardInterrupt:
        sys.exit(130)
