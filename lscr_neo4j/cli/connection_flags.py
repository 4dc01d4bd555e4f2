"""The connection flags, declared once for every command that talks to Neo4j."""

import functools
import inspect
from contextlib import closing
from typing import TYPE_CHECKING, Any

import typer

from lscr_neo4j.cli import remote
from lscr_neo4j.cli.flags import Command, flag, with_flags
from lscr_neo4j.cli.output import warn
from lscr_neo4j.store.login import default_login, environment_auth, environment_database, login_at

if TYPE_CHECKING:
    from lscr_neo4j.plan.context import Context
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
        auth = environment_auth(username, password) if username or password else None
        if uri is None:
            login = default_login(auth, database)
        else:
            login = login_at(uri, auth, database or environment_database(), source="--uri")
        if remote.ask_worker(remote_name, arguments, login):
            return
        from lscr_neo4j.store.connection import open_database

        remote.current_login.set(login)
        with closing(open_database(*login)) as opened:
            command(opened, **arguments)

    own = list(inspect.signature(command).parameters.values())[1:]
    added = [flag(name, str | None, typer.Option(metavar="TEXT", help=text)) for name, text in _FLAGS.items()]
    return with_flags(wrapper, own + added)


def with_context(command: Command, *, portable: bool = False) -> Command:
    """The same for a `Context`. A worker may run a `portable` command: one that reads no file and no terminal."""
    if portable:
        remote.COMMANDS[command.__name__] = command

    @functools.wraps(command)
    def wrapper(opened: "Database", **arguments: Any) -> None:
        from lscr_neo4j.plan.context import Context

        warn(opened.warnings)
        command(Context(opened), **arguments)

    return with_database(wrapper, command.__name__ if portable else "")


def with_graph(command: Command) -> Command:
    """The same for a `KnowledgeGraph`."""

    @functools.wraps(command)
    def wrapper(context: "Context", **arguments: Any) -> None:
        from lscr_neo4j.api import KnowledgeGraph

        command(KnowledgeGraph(context), **arguments)

    return with_context(wrapper)
