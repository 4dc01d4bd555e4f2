"""`lscr server`, `lscr worker` and `lscr plugin`."""

import logging
import os
import secrets
import shutil
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from lscr_neo4j.cli.flags import Json
from lscr_neo4j.cli.output import print_fields, warn
from lscr_neo4j.errors import ServerError

if TYPE_CHECKING:
    from lscr_neo4j.server import Running

server = typer.Typer(
    help="A local Neo4j with the plugin and the worker. LSCR_HOME moves its folder.", no_args_is_help=True
)


@server.command()
def start(
    plugin: Annotated[bool, typer.Option(help="Install the plugin and start the worker.")] = True, as_json: Json = False
) -> None:
    """Start it, fetching Neo4j the first time."""
    from lscr_neo4j.server import LocalServer

    _print_status(LocalServer().start(plugin=plugin), as_json)


@server.command()
def stop() -> None:
    """Stop Neo4j and the worker. The data stays."""
    from lscr_neo4j.server import LocalServer

    print("Stopped." if LocalServer().stop() else "It was not running.")


@server.command()
def status(as_json: Json = False) -> None:
    """Print the address and the login. Exits with 3 if Neo4j or its worker is not running."""
    from lscr_neo4j.server import LocalServer

    local = LocalServer()
    running = local.status()
    _print_status(running, as_json)
    if running is None:
        raise typer.Exit(3)
    if local.lacks_its_worker():
        warn([f"The worker is not running. See {local.worker.log}, and run `lscr server start`."])
        raise typer.Exit(3)


def _print_status(running: "Running | None", as_json: bool) -> None:
    print_fields({"running": running is not None, **(asdict(running) if running else {})}, as_json)


def worker(
    host: Annotated[str, typer.Option(help="The traffic is plain HTTP: keep it on a private network.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port to listen on.")] = 7690,
    concurrency: Annotated[int, typer.Option(min=1, help="How many calls run at once.")] = 16,
    slow: Annotated[float, typer.Option(min=0, help="Log the phases of a call that takes so many seconds.")] = 1.0,
) -> None:
    """Answer the procedures and the command line. It reads LSCR_WORKER_TOKEN and the NEO4J_* variables."""
    from lscr_neo4j.cli.in_worker import Host
    from lscr_neo4j.plan.context import Context
    from lscr_neo4j.server.logs import TrimmingHandler
    from lscr_neo4j.store.connection import open_database
    from lscr_neo4j.worker import listening
    from lscr_neo4j.worker.calls import Calls
    from lscr_neo4j.worker.warmth import Connections

    token = os.environ.get("LSCR_WORKER_TOKEN", "")
    calls = Calls(token, Connections(lambda database: Context(open_database(database=database))), concurrency, slow)
    log = os.environ.get("LSCR_LOG_TO_TRIM")  # the local server sets it
    handler = TrimmingHandler(Path(log)) if log else logging.StreamHandler()
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s", level=logging.INFO, handlers=[handler])
    logging.getLogger("neo4j").setLevel(logging.CRITICAL)  # we report its errors, without the callers' data
    listening.server(calls, Host(calls, token), host, port).run()


def plugin(
    folder: Annotated[Path, typer.Option("--output", "-o", help="The folder to put the jar in.")] = Path(),
) -> None:
    """Build the plugin for your own Neo4j. It prints the settings to add."""
    from lscr_neo4j.server.artifacts import plugin_jar

    try:
        folder.mkdir(parents=True, exist_ok=True)
        jar = Path(shutil.copy(plugin_jar(), folder)).absolute()
    except OSError as error:
        raise ServerError(f"The jar cannot be written to {folder}: {error.strerror}.") from error
    token = secrets.token_hex(16)
    print(
        f"Built {jar}\n\n"
        "1. Copy it into Neo4j's plugins folder.\n"
        "2. Add these lines to neo4j.conf, and restart Neo4j:\n\n"
        f"   dbms.lscr.worker_url=http://127.0.0.1:7690\n   dbms.lscr.worker_token={token}\n\n"
        "3. On the same machine, with NEO4J_URI, NEO4J_USERNAME and NEO4J_PASSWORD set, run:\n\n"
        f"   LSCR_WORKER_TOKEN={token} lscr worker"
    )
