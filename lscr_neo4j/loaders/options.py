"""How to read a file, and what its columns mean. Each field is a flag of the same name."""

from dataclasses import dataclass, field
from typing import Any


def _flag(default: Any, meaning: str) -> Any:
    return field(default=default, metadata={"help": meaning})


@dataclass(frozen=True)
class ReadOptions:
    encoding: str | None = _flag(None, "Of a file that is not UTF-8 or UTF-16, such as cp1252.")
    delimiter: str | None = _flag(None, "The character between columns, or 'tab'. Default: found from the file.")
    sheet: str | None = _flag(None, "The sheet of a workbook to read.")


@dataclass(frozen=True)
class LoadOptions(ReadOptions):
    id: str | None = _flag(None, "The column that identifies each node, in a table of nodes.")
    from_: str | None = _flag(None, "The column with each relationship's start, in a table of relationships.")
    to: str | None = _flag(None, "The column with each relationship's end.")
    label: str | None = _flag(None, "The label of the nodes. Default: Entity.")
    from_label: str | None = _flag(None, "The label of the start nodes. Default: --label.")
    to_label: str | None = _flag(None, "The label of the end nodes. Default: --label.")
    type: str | None = _flag(None, "The type of the relationships.")
    type_column: str | None = _flag(None, "The column with each relationship's type.")
    key: str = _flag("id", "The property that holds a node's id.")
    integer_ids: bool = _flag(False, "Store ids as integers, not as text.")
    create_nodes: bool = _flag(False, "Create the nodes that relationships name and no file lists.")
    triples: bool = _flag(False, "The three columns are head, relation and tail, and the first row is data.")
    column_type: list[str] | None = _flag(None, "COLUMN=text|integer|float|boolean|date|datetime|ignore. Repeatable.")
    decimal: str | None = _flag(None, "The decimal mark, 'point' or 'comma', where the file does not settle it.")
    date_order: str | None = _flag(None, "dmy, mdy or ymd, where the file does not settle it.")
