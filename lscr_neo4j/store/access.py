"""What a name stands for on the server, and whether an account sees all of that graph.

The change log tells of writes, not of what they hide or reveal under an access rule. So a copy is right only for
an account that may traverse and read everything.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from lscr_neo4j.errors import DatabaseError, UnavailableError
from lscr_neo4j.store.line import Reply

Read = Callable[[str, Mapping[str, Any]], Reply]

_MEMBERS = (
    "SHOW DATABASES YIELD name, aliases, type, home "
    "WHERE toLower($name) IN [each IN aliases + name | toLower(each)] RETURN name, type, home"
)
_PRIVILEGES = "SHOW USER PRIVILEGES YIELD access, action, resource, graph, segment"
_EDITION = "CALL dbms.components() YIELD name, edition WHERE name = 'Neo4j Kernel' RETURN edition"
_READING = {"match": ("traverse", "read"), "traverse": ("traverse",), "read": ("read",)}
_EVERYTHING = {(action, segment) for action in ("traverse", "read") for segment in ("NODE(*)", "RELATIONSHIP(*)")}


class Access(NamedTuple):
    clustered: bool
    why_no_copy: str | None


def has_roles(read: Read) -> bool:
    """Only Community Edition is known to have none."""
    return [row["edition"] for row in _rows_if_allowed(read, _EDITION)] != ["community"]


def read_access(read: Read, name: str | None, roles: bool) -> Access:
    members = read(_MEMBERS, {"name": name}).records  # a row for each server that hosts it
    if not members or members[0]["type"] == "composite":
        return Access(True, f"{name!r} is a remote alias or a composite database, whose changes cannot be followed.")
    graph = members[0]
    if roles and not sees_everything(_rows_if_allowed(read, _PRIVILEGES), graph["name"], graph["home"]):
        return Access(len(members) > 1, "This account is not known to see the whole graph, so no copy is kept.")
    return Access(len(members) > 1, None)


def sees_everything(privileges: Iterable[Mapping[str, Any]], graph: str, is_home: bool) -> bool:
    """Whether these rows of SHOW USER PRIVILEGES grant all reading of `graph`, and deny none."""
    granted = set()
    for row in privileges:
        scope, actions = row["graph"], _READING.get(row["action"], ())
        is_ours = scope in ("*", graph) or (is_home and scope in ("HOME", "DEFAULT"))
        if actions and is_ours and row["access"] != "GRANTED":
            return False
        if is_ours and (row["resource"] == "all_properties" or row["action"] == "traverse"):
            granted |= {(action, row["segment"]) for action in actions}
    return granted >= _EVERYTHING


def _rows_if_allowed(read: Read, text: str) -> list[dict[str, Any]]:
    try:
        return [dict(record) for record in read(text, {}).records]
    except UnavailableError:
        raise
    except DatabaseError:
        return []
