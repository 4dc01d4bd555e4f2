"""What the steps of one load share: its staged rows, the packing of their values, and the places in its files."""

import marshal
import sqlite3

from lscr_neo4j.errors import InputError
from lscr_neo4j.loaders.cells.values import PropertyMap, Value, same
from lscr_neo4j.loaders.ids import IdReader
from lscr_neo4j.loaders.node_lookup import IdKey
from lscr_neo4j.loaders.options import LoadOptions
from lscr_neo4j.loaders.report import ReportBuilder, shown
from lscr_neo4j.loaders.staged import StagedRows
from lscr_neo4j.loaders.table_layout import End, TableLayout
from lscr_neo4j.values.literals import read_value

Schema = tuple[tuple[str, str], ...]  # each property's name and kind

_NAMES_IN_MEMORY = 50_000


def stored_space_of(end: End, label: str) -> str:
    """A space that is not simply the label is stored with its nodes, since another may share the label."""
    return "" if end.label or end.space == label else end.space


class Staging:
    def __init__(
        self,
        sql: sqlite3.Connection,
        layouts: list[TableLayout],
        options: LoadOptions,
        ids: IdReader,
        report: ReportBuilder,
    ) -> None:
        self.rows = StagedRows(sql)
        self.layouts, self.options, self.ids, self.report = layouts, options, ids, report
        self.numbers = {layout: number for number, layout in enumerate(layouts)}
        self.schemas: list[Schema] = []
        self._schema_numbers: dict[Schema, int] = {}
        self._named: dict[str, set[str]] = {}
        self.listed_spaces: set[str] = set()
        self.shared: set[IdKey] = set()  # where one id may be that of several nodes, each of its own space

    def recently_named(self, space: str) -> set[str]:
        """Some ids that the table `names` is known to have, which spares asking it for each row."""
        if sum(map(len, self._named.values())) > _NAMES_IN_MEMORY:
            self._named.clear()
        return self._named.setdefault(space, set())

    def schema(self, schema: Schema) -> int:
        if schema not in self._schema_numbers:
            self._schema_numbers[schema] = len(self.schemas)
            self.schemas.append(schema)
        return self._schema_numbers[schema]

    def schema_of(self, layout: TableLayout) -> int:
        return self.schema(tuple((column.name, column.full_kind) for column in layout.properties.values()))

    def unpack(self, schema: int, blob: bytes) -> PropertyMap:
        pairs = zip(self.schemas[schema], marshal.loads(blob), strict=True)
        return {name: Value(kind, content) for (name, kind), content in pairs if content is not None}

    def pack(self, properties: PropertyMap, *schemas: int) -> tuple[int, bytes]:
        """With all the columns of `schemas`, so that rows with different blanks still share a statement."""
        kinds = {name: kind for schema in sorted(set(schemas)) for name, kind in self.schemas[schema]}
        kinds |= {name: value.kind for name, value in properties.items()}
        contents = tuple(properties[name].content if name in properties else None for name in kinds)
        return self.schema(tuple(kinds.items())), marshal.dumps(contents)

    def place(self, layout: int, line: int) -> str:
        return self.layouts[layout].table.place(line)

    def error(self, layout: int, line: int, cause: str) -> InputError:
        return self.layouts[layout].table.error(line, cause)

    def warn(self, layout: int, line: int, cause: str, topic: object = None, *, needs_undoing: bool = False) -> None:
        self.report.warn(f"{self.place(layout, line)}: {cause}", topic, needs_undoing=needs_undoing)

    def id_value(self, layout: int, line: int, text: str) -> str | int:
        if not self.layouts[layout].integer_ids or len(self.layouts[layout].ends[0].columns) > 1:
            return str(text)
        value = read_value(text)
        if type(value) is not int:
            raise self.error(layout, line, f"the id {text!r} would not stay the same as an integer. See --integer-ids.")
        return value

    def warn_of_changes(
        self, layout: int, line: int, old: PropertyMap, new: PropertyMap, whose: str, schema: int
    ) -> None:
        """A row overwrites a value that differs, and its empty cell never removes one."""
        for name in (name for name, _ in self.schemas[schema] if name in old):
            if name not in new:
                self.warn(layout, line, f"{name!r} is empty, so {whose} keeps the value that it has.", "kept")
            elif not same(old[name], new[name]):
                change = f"changes from {shown(old[name].content)} to {shown(new[name].content)}"
                self.warn(layout, line, f"{name!r} of {whose} {change}.", "overwritten")
