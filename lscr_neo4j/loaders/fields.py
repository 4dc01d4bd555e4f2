"""The cells of a header as `neo4j-admin import` and Gremlin write them."""

import re
from dataclasses import dataclass, field

from lscr_neo4j.cypher.names import suggestion
from lscr_neo4j.loaders.cells.readers import map_entries
from lscr_neo4j.loaders.cells.values import KINDS
from lscr_neo4j.loaders.formats.records import END, ID, START
from lscr_neo4j.loaders.tables import Table, TableRow

_GREMLIN = {"~id": "id", "~from": "start_id", "~to": "end_id", "~label": "label"}
_OF_GRAPH_FORMATS = {ID: "id", START: "start_id", END: "end_id"}
_ROLES = ("id", "start_id", "end_id", "label", "type")
_OPTIONS = ("id-type", "label", "crs", "timezone", "coordinatetype", "dimensions")
_TYPED_ID = re.compile(r"(:(?:START_|END_)?ID(?:\([^()]*\))?):(\w+)(\([^()]*\))?$", re.IGNORECASE)
_CHANGE = re.compile(r":\s*[-+]\s*(LABEL|PROPERTY)\b", re.IGNORECASE)
_FIELD = re.compile(
    r"(?P<name>[^{}]*?):\s*(?P<kind>[\w ]+?) ?(?P<list>\[\])? ?(\((?P<space>[^()]*)\))?(?P<late_list>\[\])?"
    r" ?(?P<options>\{[^{}]*\})?(?P<last_list>\[\])?"
)


@dataclass(frozen=True)
class Field:
    name: str
    role: str | None = None  # one of _ROLES, or None for a property
    kind: str | None = None
    space: str = ""
    options: dict[str, str] = field(default_factory=dict)


def is_declared(cells: list[str]) -> bool:
    return bool({"id", "start_id", "end_id"} & set(map(_role, cells)))


def read_fields(table: Table, header: TableRow) -> list[Field]:
    if table.is_graph:
        return [
            Field("", _OF_GRAPH_FORMATS[cell]) if cell in _OF_GRAPH_FORMATS else Field(cell) for cell in header.cells
        ]
    return [_field(table, header, cell) for cell in header.cells]


def _parsed(cell: str) -> re.Match[str] | None:
    if len(cell) >= 1000:
        return None
    return _FIELD.fullmatch(_TYPED_ID.sub(r"\1\3{id-type:\2}", cell))


def _role(cell: str) -> str | None:
    found = _parsed(cell)
    role = _GREMLIN.get(cell.lower(), found["kind"].lower().replace(" ", "_") if found else None)
    return role if role in _ROLES else None


def _field(table: Table, header: TableRow, cell: str) -> Field:
    found, role = _parsed(cell), _role(cell)
    if _CHANGE.search(cell):
        remedy = "Write :LABEL to add labels, or :IGNORE."
        raise table.error(header.line, f"{cell!r} is for an incremental import, and is not read. {remedy}")
    if found is None and cell.startswith(":"):
        raise table.error(header.line, f"{cell!r} is no field of neo4j-admin that can be read.")
    if found is None:
        return Field("" if role else cell, role)
    name, kind, options = found["name"].strip(), found["kind"].lower(), map_entries(found["options"] or "")
    if unknown := [option for option in options if option not in _OPTIONS]:
        raise table.error(header.line, f"{cell!r} has an unknown option.{suggestion(unknown[0], _OPTIONS)}")
    if role:
        return Field(name, role, None, (found["space"] or "").strip(), options)
    if kind == "action":
        raise table.error(header.line, "an :ACTION column is not read, since a load never deletes. Write :IGNORE.")
    if kind == "vector":  # not every server has vectors, and a list of numbers serves the same ends
        is_whole = options.get("coordinatetype", "float").lower().startswith(("int", "long", "short", "byte"))
        return Field(name, None, "integer[]" if is_whole else "float[]")
    if kind not in KINDS:
        raise table.error(header.line, f"{cell!r} has the unknown type {kind!r}.{suggestion(kind, KINDS)}")
    is_gremlin_date = kind == "date" and any(each.startswith("~") for each in header.cells)
    is_list = kind != "ignore" and (found["list"] or found["late_list"] or found["last_list"])
    return Field(name, None, ("datetime" if is_gremlin_date else KINDS[kind]) + ("[]" if is_list else ""), "", options)
