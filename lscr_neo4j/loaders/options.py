"""How to read a file, and what its columns mean. Each field is a flag, and a keyword of `kg.load`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Self

from lscr_neo4j.cypher.names import suggestion
from lscr_neo4j.errors import InputError

Several = str | Sequence[str] | None


def _flag(default: Any, meaning: str) -> Any:
    return field(default=default, metadata={"help": meaning})


def several(given: Several | Mapping[str, str]) -> list[str]:
    """The values of a flag that may be repeated."""
    if isinstance(given, Mapping):
        return [f"{name}={value}" for name, value in given.items()]
    return [given] if isinstance(given, str) else [str(each) for each in given or ()]


@dataclass(frozen=True)
class ReadOptions:
    encoding: str | None = _flag(None, "Of a file that is not UTF-8 or UTF-16, such as cp1252.")
    delimiter: str | None = _flag(None, "The character between columns, or 'tab'. Default: found from the file.")
    sheet: str | None = _flag(None, "The sheet of a workbook to read.")
    columns: Several = _flag(None, "The names of the columns, with commas between, for a file with no header.")
    no_quotes: bool = _flag(False, "Quotation marks are part of the text.")
    skip_footer: int | None = _flag(None, "Leave out so many rows at the end of each table.")

    def __post_init__(self) -> None:
        for each in fields(self):
            value = getattr(self, each.name)
            if each.type == Several:
                fits = value is None or isinstance(value, Sequence | Mapping)
            else:
                fits = isinstance(value, each.type)  # type: ignore[arg-type]
            if not fits:
                raise InputError(f"The option {each.name} cannot be {value!r}. {each.metadata['help']}")
        if (self.skip_footer or 0) < 0:
            raise InputError("--skip-footer is a number of rows, and cannot be negative.")

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> Self:
        known = [each.name for each in fields(cls)]
        for name in keywords:
            if name not in known:
                raise InputError(f"There is no option {name!r}.{suggestion(name, known)}")
        return cls(**keywords)

    @property
    def column_names(self) -> list[str]:
        return [name.strip() for given in several(self.columns) for name in given.split(",")]


@dataclass(frozen=True)
class LoadOptions(ReadOptions):
    id: Several = _flag(None, "The column that identifies each node. Repeat it for a key of several columns.")
    from_: Several = _flag(None, "The column with each relationship's start. Repeatable, as --id is.")
    to: Several = _flag(None, "The column with each relationship's end. Repeatable, as --id is.")
    parent: Several = _flag(None, "In a table of nodes, the column with the id of the node that each one points to.")
    relationship_id: Several = _flag(None, "The column that identifies a relationship, so that a row can update it.")
    label: str | None = _flag(None, "The label of the nodes. Default: Entity.")
    label_column: str | None = _flag(None, "The column with a further label for each node.")
    from_label: str | None = _flag(None, "The label of the start nodes. Default: --label.")
    to_label: str | None = _flag(None, "The label of the end nodes. Default: --label.")
    type: str | None = _flag(None, "The type of the relationships.")
    type_column: str | None = _flag(None, "The column with each relationship's type.")
    key: str = _flag("id", "The property that holds a node's id.")
    from_key: str | None = _flag(None, "The property that holds the ids of start nodes. Default: their label's own.")
    to_key: str | None = _flag(None, "The property that holds the ids of end nodes. Default: their label's own.")
    integer_ids: bool = _flag(False, "Store ids as integers, not as text.")
    fold_case: bool = _flag(False, "Ids that differ only in case name one node. New ids are stored in lower case.")
    create_nodes: bool = _flag(False, "Create the nodes that relationships name and no file lists.")
    missing_ends: str | None = _flag(None, "For an end such as NULL: 'skip' the row, or 'keep' the end as an id.")
    triples: bool = _flag(False, "The three columns are head, relation and tail, and the first row is data.")
    column_type: Several = _flag(None, "COLUMN=text|integer|float|boolean|date|datetime|ignore. Repeatable.")
    decimal: str | None = _flag(None, "The decimal mark, 'point' or 'comma', where the file does not settle it.")
    date_order: str | None = _flag(None, "dmy, mdy or ymd, where the file does not settle it.")
    timezone: Several = _flag(None, "The zone of times that name none, or what a name means: CST=-06:00. Repeatable.")
    array_delimiter: str = _flag(";", "The character between the items of a list, and between labels.")
    dry_run: bool = _flag(False, "Check the files and say what would change, but write nothing.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.decimal not in (None, "point", "comma", ".", ",") or self.date_order not in (None, "dmy", "mdy", "ymd"):
            raise InputError("--decimal is point or comma, and --date-order is dmy, mdy or ymd.")
        if self.missing_ends not in (None, "skip", "keep"):
            raise InputError(f"--missing-ends is skip or keep, not {self.missing_ends!r}.")
        if not (self.array_delimiter and self.key):
            raise InputError("--array-delimiter and --key cannot be empty.")
        if bool(self.from_) != bool(self.to):
            raise InputError("--from and --to go together. Pass both.")
        if self.parent and len(several(self.parent)) != len(several(self.id)):
            raise InputError("--parent needs --id, and as many columns as --id has.")
