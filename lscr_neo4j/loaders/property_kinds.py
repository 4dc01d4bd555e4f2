"""One property has one kind: across the tables of a load, and with what the database holds."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, product

from lscr_neo4j.cypher.names import quote
from lscr_neo4j.errors import InputError
from lscr_neo4j.loaders.cells.columns import PropertyColumn
from lscr_neo4j.loaders.cells.numbers import CODE, PHONE
from lscr_neo4j.loaders.cells.values import KINDS, MOMENTS, joined
from lscr_neo4j.loaders.report import ReportBuilder
from lscr_neo4j.loaders.table_layout import TableLayout
from lscr_neo4j.loaders.tables import plain_name
from lscr_neo4j.store.catalog import Catalog
from lscr_neo4j.store.database import Database

# What Neo4j can convert, with the Cypher for the value @.
WIDENINGS = {
    ("integer", "float"): "CASE WHEN -9007199254740992 <= @ <= 9007199254740992 THEN toFloat(@) ELSE @ END",
    ("date", "localdatetime"): "localdatetime({date: @})",
    ("date", "datetime"): "datetime({date: @, timezone: $zone})",
    ("localdatetime", "datetime"): "datetime({datetime: @, timezone: $zone})",
    ("localtime", "time"): "time({time: @, timezone: $zone})",
}


@dataclass(frozen=True)
class Conversion:
    """Stored values that are to take the kind of the column that joins them."""

    is_node: bool
    owner: str  # a label or a type
    column: PropertyColumn
    old: str
    count: int

    @property
    def is_reread(self) -> bool:
        """Whether each stored value is read as a cell is: text, or a number that stands for a time."""
        return self.old == "text" or (self.old == "integer" and self.column.full_kind in MOMENTS)


def pattern(is_node: bool, owner: str) -> str:
    return f"(x:{quote(owner)})" if is_node else f"()-[x:{quote(owner)}]->()"


def settle_kinds(
    database: Database, catalog: Catalog, layouts: Sequence[TableLayout], report: ReportBuilder
) -> list[Conversion]:
    """Give each column its final kind, or refuse. Writes nothing."""
    conversions = []
    for is_node in (True, False):
        own = [layout for layout in layouts if bool(layout.node) == is_node]
        stored = _stored_kinds(database, catalog, own, is_node)
        _share_spellings(own, stored, report)
        for owners, columns in _properties(own):
            name = columns[0].name
            held = {owner: stored[owner, name] for owner in sorted(owners) if (owner, name) in stored}
            if _unify(columns, sum(held.values(), Counter()), report):
                conversions += [
                    Conversion(is_node, owner, columns[0], old, count)
                    for owner, kinds in held.items()
                    for old, count in kinds.items()
                    if old != columns[0].full_kind and (old, columns[0].kind) != ("float", "integer")
                ]
            _warn(columns, report)
    return conversions


def _share_spellings(layouts: Sequence[TableLayout], stored: Iterable[tuple[str, str]], report: ReportBuilder) -> None:
    """A column Amount fills the property `amount` of its label or type, as a condition on one would miss the other."""
    known: dict[tuple[str, str], set[str]] = defaultdict(set)
    for owner, name in stored:
        known[owner, plain_name(name)].add(name)
    for layout in layouts:
        taken = {column.name for column in layout.properties.values()} | {layout.key}
        for column in layout.properties.values():
            others = {name for owner in layout.names for name in known[owner, plain_name(column.name)]}
            if others and not others & taken and not layout.table.is_graph:
                cause = f"the column {column.name!r} is stored as {min(others)!r}, as earlier rows spell it"
                report.warn(f"{layout.table.name}: {cause}.")
                column.name = min(others)
                taken.add(column.name)
        for owner, column in product(layout.names, layout.properties.values()):
            known[owner, plain_name(column.name)].add(column.name)


def _properties(layouts: Sequence[TableLayout]) -> Iterator[tuple[set[str], list[PropertyColumn]]]:
    """The columns that share a name and a label or type, with all their labels or types."""
    groups: dict[str, list[tuple[set[str], list[PropertyColumn]]]] = defaultdict(list)
    for layout in layouts:
        for column in layout.properties.values():
            sharing = [group for group in groups[column.name] if group[0] & layout.names]
            if len(sharing) != 1:
                groups[column.name] = [group for group in groups[column.name] if not group[0] & layout.names]
                owners = {owner for group in sharing for owner in group[0]}
                sharing = [(owners, [each for group in sharing for each in group[1]])]
                groups[column.name] += sharing
            sharing[0][0].update(layout.names)
            sharing[0][1].append(column)
    return (group for same_name in groups.values() for group in same_name)


def _stored_kinds(
    database: Database, catalog: Catalog, layouts: Sequence[TableLayout], is_node: bool
) -> dict[tuple[str, str], Counter[str]]:
    wanted: dict[str, set[str]] = defaultdict(set)
    spellings = defaultdict(list)
    for key in catalog.keys:
        spellings[plain_name(key)].append(key)
    for layout in layouts:
        for owner in layout.names & (catalog.labels if is_node else catalog.types):
            names = {plain_name(column.name) for column in layout.properties.values()}
            wanted[owner] |= {key for name in names for key in spellings[name]}
    kinds: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    for owner, names in wanted.items():
        text = f"MATCH {pattern(is_node, owner)} UNWIND $names AS name RETURN name, valueType(x[name]), count(*)"
        for name, spelled, count in database.read(text, {"names": sorted(names)}).records if names else ():
            word = re.sub("NOT NULL|LIST|ZONED|[<> ]", "", spelled).lower()
            if word not in ("null", "nothing"):
                kinds[owner, name][KINDS.get(word, word) + ("[]" if spelled.startswith("LIST") else "")] += count
    return kinds


def _unify(columns: list[PropertyColumn], stored: Counter[str], report: ReportBuilder) -> bool:
    """Return whether the stored values are to take the columns' kind."""
    name = columns[0].name
    if columns[0].origin == "flag":
        return True
    filled = [column for column in columns if column.survey.count]
    if "text" in stored and len(stored) == 1:
        for column in filled:
            if column.origin == "cells" and column.kind != "text":
                column.keep_text("joins values that an earlier load stored as text")
    elif "text" not in stored and (problem := next((column.problem for column in filled if column.problem), None)):
        raise problem
    if not filled:
        kind = joined(set(stored))
    elif len(stored) > 1 and joined(set(stored)) is None:
        report.warn(
            f"The database holds {name!r} as {' and as '.join(sorted(stored))}, which do not compare. "
            f"Pass --column-type '{name}=KIND' to give it one kind."
        )
        return False
    else:
        kind = _common_kind(filled, set(stored))
    for column in columns:
        # A column with no values takes the kind too, so that its markers such as N/A are not stored as text.
        if kind and kind.endswith("[]") == column.is_list:
            if kind == "text" and column.kind != "text":
                column.keep_text("shares its property with a column of text in another table")
            column.kind = kind.removesuffix("[]")
    columns.sort(key=lambda column: not column.survey.count)
    return bool(filled)


def _common_kind(columns: list[PropertyColumn], stored: set[str]) -> str:
    kind = joined({column.full_kind for column in columns} | stored)
    if kind:
        return kind
    texts = [column for column in columns if column.full_kind == "text"]
    others = [column for column in columns if column.full_kind != "text"]
    codes = [column for column in texts if column.doubt and column.doubt[1] in (CODE, PHONE)]
    if texts and all(column.found for column in texts) and all(column.origin != "declared" for column in texts):
        kind = joined({column.found or "" for column in texts} | {column.full_kind for column in others} | stored)
        if kind and (kind == "float" or not codes):  # 075 is an amount among amounts, and a code among integers
            return kind
    is_mostly_text = codes or sum(each.survey.count for each in texts) >= sum(each.survey.count for each in others)
    if texts and is_mostly_text and stored <= {"text"} and all(column.origin == "cells" for column in others):
        return "text"
    raise _conflict(texts + others, stored)


def _conflict(columns: list[PropertyColumn], stored: set[str]) -> InputError:
    column = columns[0]
    rival = next((each for each in columns if not joined({each.full_kind, column.full_kind})), None)
    if rival and rival.survey.first:
        other, where = rival.full_kind, f"{rival.survey.first.place} has"
    else:
        other, where = min(stored), "the database has"
    # Stored text is read anew, and another stored kind can only widen.
    kinds = (kind for kind in (other, column.full_kind) if kind != "text" and not kind.endswith("[]"))
    kinds = (kind for kind in kinds if all(old in ("text", kind) or (old, kind) in WIDENINGS for old in stored))
    working = (kind for kind in sorted(kinds, key="datetime".__ne__) if all(each.flags_for(kind) for each in columns))
    remedy = " or ".join(map(column.flag, [*islice(working, 1), "text"]))
    cell = column.doubt[0] if column.doubt else column.survey.first
    assert cell
    cause = f"makes its column {column.full_kind}, but {where} that property as {other}"
    return InputError(f"{cell.about(column.name)} {cause}. Mend it, or pass {remedy} to give them all one kind.")


def _warn(columns: list[PropertyColumn], report: ReportBuilder) -> None:
    for column in columns:
        for at, warning in enumerate(column.warnings()):
            report.warn(warning, (column.name, column.kind, at))
    units = {unit: cell for column in columns for unit, cell in column.units.items()}
    if len(units) > 1:
        first, second, *_ = units.values()
        cause = f"is in another currency or unit than {first.text!r} (the column has {', '.join(units)})"
        remedy = f"Only the numbers are stored. Pass {columns[0].flag('text')} to keep the cells whole."
        report.warn(f"{second.about(columns[0].name)} {cause}. {remedy}")
