"""All that an operator is told of one connection: releases, the server, and the copy."""

from typing import Any

import lscr_neo4j
from lscr_neo4j.mirror import status as copy
from lscr_neo4j.mirror.context import Context
from lscr_neo4j.store.plugin import MISSES_TRIGGERS, read_plugin


def status(context: Context) -> dict[str, Any]:
    database = context.database
    held, plugin = copy.status(context), read_plugin(database.read)
    warnings = [plugin.warning, database.why_no_copy, MISSES_TRIGGERS if database.log_misses_triggers else None]
    if plugin.is_usable and not database.has_plugin:
        warnings.append("The plugin came after this connection was made. Connect again, or restart the worker.")
    return {
        "version": lscr_neo4j.__version__,
        "plugin": plugin.version,
        "server": database.server,
        "database": database.name,
        "uses_change_log": database.uses_log,
        "warm": held["relationships"] is not None,
        **held,
        "warnings": [warning for warning in warnings if warning],
    }
