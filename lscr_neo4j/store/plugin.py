"""Whether the server has a plugin that this release can work with."""

from typing import NamedTuple

import lscr_neo4j
from lscr_neo4j.store.access import Read

MISSES_TRIGGERS = (
    "Another plugin listens to commits, as APOC's triggers do, and on this Neo4j the lscr plugin cannot see what it "
    "writes, so the change log is not used. Answers are right, but slower after writes. Upgrade lscr and its jar, or "
    "remove that listener. Then restart Neo4j and connect again."
)
_FUNCTIONS = "SHOW USER DEFINED FUNCTIONS EXECUTABLE YIELD name WHERE name STARTS WITH 'lscr.'"
_REPLACE = "Replace the jar: run `lscr server start` for the local server, or `lscr plugin` for your own."


class Plugin(NamedTuple):
    version: str | None
    tells_moments: bool = True  # it has lscr.later, and follows triggers

    @property
    def is_usable(self) -> bool:
        return self.version is not None and self.tells_moments and _series(self.version) == _own_series()

    @property
    def warning(self) -> str | None:
        if self.version is None or self.is_usable:
            return None
        is_newer = _series(self.version) > _own_series()
        jar = "an earlier build of release" if _series(self.version) == _own_series() else "release"
        advice = "Upgrade this package: `pip install --upgrade lscr-neo4j`." if is_newer else _REPLACE
        return (
            f"Neo4j has {jar} {self.version} of the lscr plugin and this package is {lscr_neo4j.__version__}, "
            f"so the plugin is not used. Answers are right, but slower after writes. {advice}"
        )


def read_plugin(read: Read) -> Plugin:
    names = {record["name"] for record in read(_FUNCTIONS, {}).records}
    if "lscr.version" in names:
        return Plugin(read("RETURN lscr.version()", {}).row[0], "lscr.later" in names)
    return Plugin("0.1.0" if "lscr.changes" in names else None)  # the first release could not say


def _own_series() -> list[int]:
    return _series(lscr_neo4j.__version__)


def _series(version: str) -> list[int]:
    return [int(part) for part in version.split(".")[:2]]
