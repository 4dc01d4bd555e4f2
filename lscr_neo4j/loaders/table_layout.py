"""The part that each column of a table plays in the graph."""

import json
from dataclasses import dataclass, field
from typing import NamedTuple

from lscr_neo4j.loaders.cells.columns import PropertyColumn
from lscr_neo4j.loaders.report import TableReport
from lscr_neo4j.loaders.tables import Table

DEFAULT_LABEL = "Entity"
DEFAULT_TYPE = "RELATED"  # for the formats that have no types


class End(NamedTuple):
    """The columns of an id. Ids are unique within a space."""

    columns: tuple[int, ...]
    space: str
    label: str | None = None  # where to look for nodes that no file lists, if that is known
    key: str | None = None  # the property that holds its ids there, if that is not the table's


@dataclass(eq=False)
class TableLayout:
    table: Table
    width: int
    key: str  # the property that holds a node's id
    integer_ids: bool
    node: End | None = None
    start: End | None = None
    end: End | None = None
    fixed_labels: list[str] = field(default_factory=list)
    label_columns: list[int] = field(default_factory=list)
    fixed_type: str | None = None
    type_column: int | None = None
    properties: dict[int, PropertyColumn] = field(default_factory=dict)
    is_triples: bool = False  # a set of facts
    is_parent: bool = False  # a row with no end is a root
    creates_nodes: bool = False
    # These two are known once the rows have been scanned.
    rows: int = 0
    names: set[str] = field(default_factory=set)  # the labels or the types

    @property
    def ends(self) -> list[End]:
        return [end for end in (self.node, self.start, self.end) if end]

    @property
    def naming_columns(self) -> list[int]:
        """Those of ids, labels and types."""
        types = [] if self.type_column is None else [self.type_column]
        return [*(at for end in self.ends for at in end.columns), *self.label_columns, *types]

    @property
    def key_columns(self) -> list[PropertyColumn]:
        """Those that identify a relationship."""
        return [column for column in self.properties.values() if column.is_key]

    def labels(self, cells: list[str], delimiter: str) -> list[str]:
        """Those of a node whose label columns hold `cells`."""
        assert self.node
        listed: list[str] = []
        for at, cell in zip(self.label_columns, cells, strict=True):
            is_list = cell and self.table.kinds.get(at, "").endswith("[]")
            listed += filter(None, map(str.strip, json.loads(cell) if is_list else cell.split(delimiter)))
        return list(dict.fromkeys(self.fixed_labels + listed)) or [self.node.space or DEFAULT_LABEL]

    def report(self) -> TableReport:
        header = self.table.header.cells if self.table.header else []
        parts = dict.fromkeys(self.label_columns, "labels")
        if self.type_column is not None:
            parts[self.type_column] = "type"
        for end, part in ((self.node, f"id, stored as {self.key!r}"), (self.start, "start"), (self.end, "end")):
            parts |= dict.fromkeys(end.columns if end else (), part)
        columns = {}
        for at in range(self.width):
            name = header[at] if at < len(header) and header[at] else f"column{at + 1}"
            if at in self.properties and at not in parts:
                columns[self.properties[at].name] = self.properties[at].full_kind
            elif at in parts or not self.is_parent:
                columns[name] = parts.get(at, "not stored")
        notes = {column.name: note for column in self.properties.values() if (note := column.note())}
        role = "nodes" if self.node else "triples" if self.is_triples else "relationships"
        return TableReport(self.table.name, role, self.rows, sorted(self.names), columns, notes)
