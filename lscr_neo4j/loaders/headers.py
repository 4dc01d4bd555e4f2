"""What a table's columns mean: by its header, by flags, or because it is bare triples."""

import re
from dataclasses import dataclass, field, replace
from itertools import dropwhile, islice
from typing import NamedTuple

from lscr_neo4j.errors import InputError
from lscr_neo4j.loaders.columns import KINDS, Column
from lscr_neo4j.loaders.options import LoadOptions
from lscr_neo4j.loaders.spellings import read_number
from lscr_neo4j.loaders.tables import SAMPLE_ROWS, Row, Table, find_column, plain_name
from lscr_neo4j.query.names import OWN_PREFIX, suggestion

DEFAULT_LABEL = "Entity"

_GREMLIN = {"~id": "id", "~from": "start_id", "~to": "end_id", "~label": "label"}
_ROLES = ("id", "start_id", "end_id", "label", "type")
_FIELD = re.compile(
    r"(?P<name>.*?):\s*(?P<kind>[\w ]+?) ?(?P<list>\[\])? ?(\((?P<space>[^()]*)\))?(\[\])?(\{(?P<more>[^{}]*)\})?"
)
_TRIPLE_WORDS = (
    {"head", "subject", "source", "from", "start", "src", "s", "h"},
    {"relation", "predicate", "type", "relationship", "rel", "label", "edge", "p", "r"},
    {"tail", "object", "target", "to", "end", "dst", "o", "t"},
)
_HEADER_WORDS = re.compile(
    r"(source|target|from|to|src|dst|start|end|node|account)?(node)?(id)?|name|amount|weight|value|date|time|label|type"
)
_FLAGS = "Name its columns with --id, or with --from, --to and --type"


class End(NamedTuple):
    """A column of ids. Ids are unique within a space."""

    column: int
    space: str
    label: str | None = None  # where to look for nodes that no file lists, if that is known


@dataclass
class Layout:
    table: Table
    width: int
    node: End | None = None
    start: End | None = None
    end: End | None = None
    key: str = "id"
    integer_ids: bool = False
    labels: list[int] = field(default_factory=list)
    fixed_labels: list[str] = field(default_factory=list)
    type: int | None = None
    properties: dict[int, Column] = field(default_factory=dict)
    is_triples: bool = False  # a set of facts, whose nodes exist by being named


def is_header(options: LoadOptions, cells: list[str]) -> bool:
    if options.triples:
        return False
    return _is_declared(cells) or _is_flagged(cells, options) or _names_triples(cells)


def read_layout(table: Table, options: LoadOptions) -> Layout:
    header = table.header
    if header and _is_declared(header.cells):
        layout = _declared(table, header, options)
    elif header and _is_flagged(header.cells, options):
        layout = _flagged(table, header, options)
    else:
        return _triples(table, options)
    names = [column.name for column in layout.properties.values()] + [layout.key] * (layout.node is not None)
    for name in names:
        if names.count(name) > 1:
            raise table.error(header.line, f"two columns would be the property {name!r}. Rename one, or see --key.")
        if name.startswith(OWN_PREFIX):
            raise table.error(header.line, f"property names that start with {OWN_PREFIX} are reserved.")
    if layout.start and layout.type is None and not options.type:
        raise table.error(header.line, "no column gives the relationships' type. Pass --type or --type-column.")
    return layout


def _role(cell: str) -> str | None:
    found = _FIELD.fullmatch(cell) if len(cell) < 1000 else None
    role = _GREMLIN.get(cell.lower(), found["kind"].lower().replace(" ", "_") if found else None)
    return role if role in _ROLES else None


def _is_declared(cells: list[str]) -> bool:
    return bool({"id", "start_id", "end_id"} & set(map(_role, cells)))


def _is_flagged(cells: list[str], options: LoadOptions) -> bool:
    start, end, node = (find_column(cells, name) is not None for name in (options.from_, options.to, options.id))
    return (start and end) or node


def _names_triples(cells: list[str]) -> bool:
    return len(cells) == 3 and all(
        len(cell) > 1 and plain_name(cell) in words for cell, words in zip(cells, _TRIPLE_WORDS, strict=True)
    )


def _declared(table: Table, header: Row, options: LoadOptions) -> Layout:
    """The headers of `neo4j-admin import` and of Gremlin."""
    roles = list(map(_role, header.cells))
    links = "start_id" in roles or "end_id" in roles
    if any(roles.count(role) != 1 for role in (("start_id", "end_id") if links else ("id",))):
        raise table.error(header.line, "a table needs exactly one :ID column, or one :START_ID and one :END_ID.")
    layout = Layout(table, len(header.cells), key=options.key, integer_ids=options.integer_ids)
    for at, (cell, role) in enumerate(zip(header.cells, roles, strict=True)):
        found = _FIELD.fullmatch(cell) if len(cell) < 1000 else None
        parts = found.groupdict("") if found else {"name": "" if role else cell, "kind": "text", "list": ""}
        name, space, kind = parts["name"].strip(), parts.get("space", "").strip(), parts["kind"].lower()
        more = {
            key.lower(): value.strip() for key, value in re.findall(r"([\w-]+)\s*:\s*'?([^,']*)", parts.get("more", ""))
        }
        if unknown := set(more) - {"id-type", "label"}:
            raise table.error(header.line, f"the option {unknown.pop()!r} in {cell!r} is not supported.")
        layout.integer_ids |= more.get("id-type", "").lower() in ("int", "long", "integer")
        if role == "id" and not links:
            layout.node, layout.key = End(at, space), name or options.key
            layout.fixed_labels = [label for label in (options.label, more.get("label")) if label]
        elif role in ("start_id", "end_id"):
            setattr(layout, role.removesuffix("_id"), End(at, space))
        elif role == "label" and not links:
            layout.labels.append(at)
        elif role in ("label", "type") and links:
            layout.type = at
        elif role is None and kind not in KINDS:
            raise table.error(header.line, f"{cell!r} has the unknown type {kind!r}.{suggestion(kind, KINDS)}")
        else:
            is_gremlin_date = kind == "date" and any(each.startswith("~") for each in header.cells)
            declared = "text" if role else "datetime" if is_gremlin_date else KINDS[kind]
            _add_property(
                layout, at, name or role or "", declared, options, is_list=bool(parts["list"]) or cell.endswith("[]")
            )
    return layout


def _flagged(table: Table, header: Row, options: LoadOptions) -> Layout:
    cells, label = header.cells, options.label or DEFAULT_LABEL
    node, start, end, kind = (
        find_column(cells, name) for name in (options.id, options.from_, options.to, options.type_column)
    )
    layout = Layout(table, len(cells), key=options.key, integer_ids=options.integer_ids)
    if start is not None and end is not None:
        starts, ends = options.from_label or label, options.to_label or label
        layout.start, layout.end, layout.type = End(start, starts, starts), End(end, ends, ends), kind
        if options.type_column and kind is None:
            raise table.error(header.line, f"there is no column {options.type_column!r} for --type-column.")
        used = {start, end, kind}
    else:
        assert node is not None
        layout.node, layout.fixed_labels, used = End(node, label, label), [label], {node}
    for at, name in enumerate(cells):
        if at not in used:
            _add_property(layout, at, name, None, options)
    return layout


def _add_property(
    layout: Layout, at: int, name: str, kind: str | None, options: LoadOptions, *, is_list: bool = False
) -> None:
    for given in options.column_type or ():
        column, _, wanted = given.rpartition("=")
        if wanted.lower() not in KINDS or not column:
            raise InputError(
                f"--column-type is COLUMN=TYPE, with a type of {', '.join(sorted(set(KINDS.values())))}: {given!r}"
            )
        if plain_name(column) == plain_name(name):
            kind = KINDS[wanted.lower()]
    if kind != "ignore":
        layout.properties[at] = Column(name or f"column{at + 1}", kind, options, is_list=is_list)


def _triples(table: Table, options: LoadOptions) -> Layout:
    sample = list(islice(table.rows(), SAMPLE_ROWS))
    data = list(dropwhile(lambda row: len(row.cells) == 1 or row.cells[0].startswith("# "), sample))  # a title
    first = (data or sample or [Row(1, [], 0)])[0]
    wanted = [name for name in (options.id, options.from_, options.to) if name]
    if wanted and table.header is None:
        asked = ", ".join(map(repr, wanted))
        raise table.error(
            first.line, f"no header has the columns that the flags name ({asked}); this row has {first.cells}."
        )
    if table.header is None:
        if len(first.cells) != 3:
            raise table.error(
                first.line, f"this is no header that says what the columns mean, and no triple. {_FLAGS}."
            )
        if not options.triples and _looks_like_a_header(first, data[1:]):
            raise table.error(first.line, f"{first.cells} may be a header. {_FLAGS}; or pass --triples if it is data.")
        table = replace(table, header=Row(first.line - 1, [], 3))
    label = options.label or DEFAULT_LABEL
    start, end = End(0, label, label), End(2, label, label)
    return Layout(table, 3, None, start, end, options.key, options.integer_ids, type=1, is_triples=True)


def _looks_like_a_header(first: Row, rest: list[Row]) -> bool:
    if sum(bool(_HEADER_WORDS.fullmatch(plain_name(cell))) for cell in first.cells if plain_name(cell)) >= 2:
        return True
    return (
        any(
            rest
            and read_number(".", first.cells[at]) is None
            and all(len(row.cells) == 3 and read_number(".", row.cells[at]) is not None for row in rest)
            for at in range(3)
        )
        and len(rest) > 1
    )
