"""Whether the server has a plugin that this release can work with."""

from typing import NamedTuple

import lscr_neo4j
from lscr_neo4j.store.access import Read

_FUNCTIONS = "SHOW USER DEFINED FUNCTIONS EXECUTABLE YIELD name WHERE name IN ['lscr.version', 'lscr.changes']"


class Plugin(NamedTuple):
    version: str | None

    @property
    def is_usable(self) -> bool:
        return self.version is not None and _series(self.version) == _series(lscr_neo4j.__version__)

    @property
    def warning(self) -> str | None:
        if self.version is None or self.is_usable:
            return None
        if _series(self.version) < _series(lscr_neo4j.__version__):
            advice = "Replace the jar: run `lscr server start` for the local server, or `lscr plugin` for your own."
        else:
            advice = "Upgrade this package: `pip install --upgrade lscr-neo4j`."
        return (
            f"Neo4j has release {self.version} of the lscr plugin and this package is {lscr_neo4j.__version__}, "
            f"so the plugin is not used. Answers are right, but slower after writes. {advice}"
        )


def read_plugin(read: Read) -> Plugin:
    names = {record["name"] for record in read(_FUNCTIONS, {}).records}
    if "lscr.version" in names:
        return Plugin(read("RETURN lscr.version()", {}).row[0])
    return Plugin("0.1.0" if names else None)  # the first release could not say


def _series(version: str) -> list[int]:
    return [int(part) for part in version.split(".")[:2]]
