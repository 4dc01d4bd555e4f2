"""The `lscr` command. Command modules import heavy libraries inside their functions, to keep --help quick."""

import sys

import typer

from lscr_neo4j.text import printable
from lscr_neo4j.errors import LscrError

app = typer.Typer(
    help="Can s reach t, over these relationships, through a node that matches this pattern?",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def main() -> None:
    try:
        app(prog_name="lscr")
    except LscrError as error:
        print(f"Error: {printable(str(error), lines=True)}", file=sys.stderr)
        sys.exit(1)
