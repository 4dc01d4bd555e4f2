"""`lscr status`: whether the package, the plugin and the worker fit together, and what the worker holds."""

from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING, Any

import typer

import lscr_neo4j
from lscr_neo4j.cli import remote
from lscr_neo4j.cli.connection_flags import with_context
from lscr_neo4j.cli.flags import Json
from lscr_neo4j.cli.output import print_fields, warn
from lscr_neo4j.errors import DatabaseError

if TYPE_CHECKING:
    from lscr_neo4j.plan.context import Context

_OF_THE_SERVER = ("version", "plugin", "server", "database", "uses_change_log")


@partial(with_context, portable=True)
def status(context: "Context", *, as_json: Json = False) -> None:
    """Print the releases in use, and what the worker holds. Exits with 3 if the worker cannot answer."""
    from lscr_neo4j.cancelling import run_with_timeout
    from lscr_neo4j.plan.status import status as status_of

    own = run_with_timeout(None, lambda: status_of(context))
    worker, fault = own if remote.is_hosted.get() else None, None
    if own["plugin"]:
        try:
            worker = _through_the_plugin(context, own)
        except DatabaseError as error:
            fault = f"The procedures do not work. {str(error).rpartition('LscrException: ')[2]}"
    # The worker has just answered, unless it has no plugin to be asked through or the procedures fail.
    ready, why_not = (True, None) if worker else remote.readiness(remote.current_login.get())
    fault = fault or why_not
    warnings = [*own["warnings"], *(worker or {}).get("warnings", ()), *filter(None, [fault])]
    if worker and worker["version"] != lscr_neo4j.__version__:
        warnings.append(
            f"The worker is release {worker['version']} and this package is {lscr_neo4j.__version__}, so commands do "
            "not use it. Upgrade the older one, then run `lscr server start` or restart `lscr worker`."
        )
    warnings = list(dict.fromkeys(warnings))
    fields = {name: own[name] for name in _OF_THE_SERVER} | {"worker": worker and worker["version"]}
    fields["ready"] = False if fault else ready
    fields |= {name: value for name, value in (worker or {}).items() if name not in (*_OF_THE_SERVER, "warnings")}
    if as_json:
        print_fields(fields | {"warnings": warnings}, as_json)
    else:
        print_fields(fields | {name: fields[name] or "none" for name in ("plugin", "worker")}, as_json)
    warn(warning for warning in warnings if warning not in context.database.warnings)  # printed on connecting
    if fault:
        raise typer.Exit(3)


def _through_the_plugin(context: "Context", names: Iterable[str]) -> dict[str, Any]:
    from lscr_neo4j.query.checks import camel_case

    theirs = context.database.row("CALL lscr.status()", {})[0]
    return {name: theirs[camel_case(name)] for name in names if camel_case(name) in theirs}
