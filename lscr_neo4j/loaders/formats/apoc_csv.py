"""APOC's CSV export, which has nodes and relationships in one table."""

import json
import re
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal

from lscr_neo4j.loaders.cells.typed import Spelled
from lscr_neo4j.loaders.cells.values import KINDS
from lscr_neo4j.loaders.formats import delimited
from lscr_neo4j.loaders.formats.records import Records
from lscr_neo4j.loaders.opening import Source
from lscr_neo4j.loaders.report import shown
from lscr_neo4j.loaders.tables import TITLE_ROWS, Table, unwrapped

_OWN = ("_id", "_labels", "_start", "_end", "_type")


def recognises(source: Source) -> bool:
    return any(_is_header(re.findall(r"\w+", line)) for line in source.first_text().lower().splitlines()[:TITLE_ROWS])


def read(source: Source) -> list[Table]:
    (table,) = delimited.read(source._replace(is_header=_is_header))
    if table.header is None or (source.is_header(table.header.cells) and not _is_typed(table.header.cells)):
        return delimited.read(source)  # the flags say what its columns mean
    fields = list(map(_field, table.header.cells))
    own = {name.lower(): at for at, (name, _) in enumerate(fields) if name.lower() in _OWN}
    records = Records(source.name, source.spool)
    for row in replace(table, unread=source.unread).rows():
        if fault := table.fault(row, len(fields)):
            raise table.error(row.line, fault)
        node, labels, start, end, name = (
            row.cells[own[each]] if own.get(each, len(row.cells)) < len(row.cells) else "" for each in _OWN
        )
        properties = {
            column: _value(cell, kind)
            for (column, kind), cell in zip(fields, row.cells, strict=False)
            if cell and column.lower() not in _OWN
        }
        if node and (start or end) and not node.isdigit():
            raise table.error(row.line, f"{shown(row.cells)} is neither a node nor a relationship. Take it out.")
        if start or end or name:
            records.add_link(row.line, start, end, name, properties)
        else:
            records.add_node(row.line, node, re.findall("[^:]+", labels), properties)
    records.warnings += table.warnings
    return records.tables(source.load_options.key)


def _is_header(cells: list[str]) -> bool:
    names = {_field(cell)[0].lower() for cell in cells}
    return names >= set(_OWN[:2]) or names >= set(_OWN[2:])


def _is_typed(cells: list[str]) -> bool:
    return "_id:id" in cells or "_start:id" in cells


def _field(cell: str) -> tuple[str, str]:
    name, _, kind = cell.rpartition(":")
    if name and (kind.lower() in KINDS or name in _OWN):
        return name, KINDS.get(kind.lower(), "")
    return cell, ""


def _value(cell: str, kind: str) -> object:
    if cell.startswith(("[", '{"crs"')):  # lists and points are written in JSON
        with suppress(ValueError, RecursionError):
            return json.loads(cell, parse_float=Decimal)
    return Spelled(unwrapped(cell), kind)
