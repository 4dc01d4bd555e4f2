"""The connection flags, declared once for every command that talks to Neo4j."""

import functools
import inspect
import os
import warnings
from contextlib import closing
from typing import TYPE_CHECKING, Any

import typer

from lscr_neo4j.cli import remote
from lscr_neo4j.cli.flags import Command, flag, with_flags
from lscr_neo4j.cli.output import warn
from lscr_neo4j.errors import LscrWarning

if TYPE_CHECKING:
    from lscr_neo4j.store.database import Database

_FLAGS = {
    "uri": "Neo4j's address. Default: NEO4J_URI, or else the local server.",
    "username": "Default: NEO4J_USERNAME, or else neo4j.",
    "password": "Default: NEO4J_PASSWORD, which keeps it out of the process list.",
    "database": "Default: NEO4J_DATABASE, or else the user's home database.",
}


def with_database(command: Command, remote_name: str = "") -> Command:
    """Replace the command's first parameter, an open `Database`, by the connection flags."""

    @functools.wraps(command)
    def wrapper(
        uri: str | None, username: str | None, password: str | None, database: str | None, **arguments: Any
    ) -> None:
        auth = None
        if uri or username or password:
            password = password or os.environ.get("NEO4J_PASSWORD")
            username = username or os.environ.get("NEO4J_USERNAME") or "neo4j"
            auth = None if password is None else (username, password)
        if uri:
            database = database or os.environ.get("NEO4J_DATABASE") or None
        if remote.ask_worker(remote_name, arguments, uri, auth, database):
            return
        from lscr_neo4j.store.connection import open_database

        with closing(open_database(uri, auth, database)) as opened:
            command(opened, **arguments)

    own = list(inspect.signature(command).parameters.values())[1:]
    added = [flag(name, str | None, typer.Option(help=text)) for name, text in _FLAGS.items()]
    return with_flags(wrapper, own + added)


def with_graph(command: Command) -> Command:
    """The same, for a command whose first parameter is a `KnowledgeGraph`. A question goes to a worker if it can."""
    if command.__name__ in remote.PORTABLE:
        remote.COMMANDS[command.__name__] = command

    @functools.wraps(command)
    def wrapper(opened: "Database", **arguments: Any) -> None:
        from lscr_neo4j.api import KnowledgeGraph
        from lscr_neo4j.mirror.context import Context

        if opened.plugin.warning:
            warn([opened.plugin.warning])
        with warnings.catch_warnings(action="ignore", category=LscrWarning):  # the commands print them
            command(KnowledgeGraph(Context(opened)), **arguments)

    return with_database(wrapper, command.__name__)
