"""Stored values take the kind of the column that joins them: days become date-times, and text becomes numbers."""

import marshal
from collections.abc import Iterator, Sequence

import neo4j

from lscr_neo4j.cypher.kinds import FUNCTIONS, STRING
from lscr_neo4j.cypher.names import quote
from lscr_neo4j.errors import InputError
from lscr_neo4j.loaders.cells.values import as_cypher
from lscr_neo4j.loaders.property_kinds import WIDENINGS, Conversion, pattern
from lscr_neo4j.loaders.report import counted, shown
from lscr_neo4j.loaders.staging import Staging
from lscr_neo4j.loaders.tables import batches
from lscr_neo4j.store.database import Database

_CYPHER_TYPES = {function: kind for kind, function in FUNCTIONS.items()} | {"text": STRING}


def check_conversions(database: Database, staging: Staging, conversions: Sequence[Conversion]) -> None:
    """Refuse what cannot be converted. Writes nothing."""
    for number, each in enumerate(conversions):
        name, kind = each.column.name, each.column.full_kind
        if each.is_reread:
            _read_texts(database, staging, number, each)
        elif _expression(each) is None:
            cause = f"The database has {name!r} of {each.owner} as {each.old}, which cannot become {kind}"
            raise InputError(f"{cause}. Pass {each.column.flag(each.old)}, or rename the column.")
        change = f"makes {counted(each.count, 'stored value')} {kind}, not {each.old}"
        staging.report.warn(f"So that {name!r} of {each.owner} has one kind, the load {change}.")


def write_conversions(database: Database, staging: Staging, conversions: Sequence[Conversion]) -> None:
    for number, each in enumerate(conversions):
        value = f"x.{quote(each.column.name)}"
        if expression := _expression(each):
            change = f"CALL {{ WITH x SET {value} = {expression.replace('@', value)} }}"
            database.run(f"{_matching(each)} {change} IN TRANSACTIONS", {"zone": each.column.zone})
            continue
        element = "(x)" if each.is_node else "()-[x]->()"
        text = (
            f"UNWIND $rows AS row MATCH {element} WHERE id(x) = row[0] WITH row, x SKIP 0 WHERE {value} = row[1] "
            f"SET {value} = {as_cypher(each.column.full_kind, 'row[2]')}"
        )
        for batch in batches(staging.rows.converted(number)):
            database.run(text, {"rows": [[at, old, marshal.loads(new)] for at, old, new in batch]})


def _read_texts(database: Database, staging: Staging, number: int, each: Conversion) -> None:
    column = each.column

    def converted(at: int, text: str | int) -> tuple[int, str | int, bytes]:
        try:
            return at, text, marshal.dumps(column.convert(str(text).strip()))
        except ValueError as error:
            raise InputError(f"The database has {shown(text)} as {column.name!r}, which {error}.") from None

    def keep(records: Iterator[neo4j.Record]) -> None:
        staging.rows.set_converted(number, (converted(*record) for record in records))

    database.stream(f"{_matching(each)} RETURN id(x), x.{quote(column.name)}", keep)


def _matching(each: Conversion) -> str:
    item = each.old.removesuffix("[]")
    spelled = _CYPHER_TYPES.get(item, item.upper())
    spelled = f"LIST<{spelled}>" if each.old.endswith("[]") else spelled
    return f"MATCH {pattern(each.is_node, each.owner)} WHERE x.{quote(each.column.name)} IS :: {spelled} NOT NULL"


def _expression(each: Conversion) -> str | None:
    """The Cypher that converts the value @, where Neo4j can do it."""
    if each.old.endswith("[]") != each.column.is_list:
        return None
    kinds = each.old.removesuffix("[]"), each.column.kind
    expression = "toString(@)" if kinds[1] == "text" else WIDENINGS.get(kinds)
    return f"[item IN @ | {expression.replace('@', 'item')}]" if expression and each.column.is_list else expression
