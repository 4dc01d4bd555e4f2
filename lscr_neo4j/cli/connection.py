"""The connection flags, declared once for every command that talks to Neo4j."""

import functools
import inspect
import os
from collections.abc import Callable
from contextlib import closing
from typing import Annotated, Any

import typer

Command = Callable[..., None]

_FLAGS = {
    "uri": "Neo4j's address. Default: NEO4J_URI, or else the local server.",
    "username": "Default: NEO4J_USERNAME, or else neo4j.",
    "password": "Default: NEO4J_PASSWORD, which keeps it out of the process list.",
    "database": "Default: NEO4J_DATABASE, or else the user's home database.",
}


def flag(name: str, kind: Any, option: Any, default: Any = None) -> inspect.Parameter:
    keyword = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, keyword, default=default, annotation=Annotated[kind, option])


def with_flags(wrapper: Command, parameters: list[inspect.Parameter]) -> Command:
    """Make Typer see `parameters` as the signature of `wrapper`."""
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapper


def with_database(command: Command) -> Command:
    """Replace the command's first parameter, an open `Database`, by the connection flags."""

    @functools.wraps(command)
    def wrapper(
        uri: str | None, username: str | None, password: str | None, database: str | None, **arguments: Any
    ) -> None:
        from lscr_neo4j.store.connection import open_database

        auth = None
        if uri or username or password:
            password = password or os.environ.get("NEO4J_PASSWORD")
            username = username or os.environ.get("NEO4J_USERNAME") or "neo4j"
            auth = None if password is None else (username, password)
        if uri:
            database = database or os.environ.get("NEO4J_DATABASE") or None
        with closing(open_database(uri, auth, database)) as opened:
            command(opened, **arguments)

    own = list(inspect.signature(command).parameters.values())[1:]
    added = [flag(name, str | None, typer.Option(help=text)) for name, text in _FLAGS.items()]
    return with_flags(wrapper, own + added)
