"""A table with no header that we know: it is triples, or else a refusal that says what to pass."""

import re
import shlex
from dataclasses import replace
from itertools import dropwhile, islice

from lscr_neo4j.loaders.cells.numbers import read_number
from lscr_neo4j.loaders.cells.survey import MISSING
from lscr_neo4j.loaders.cells.times import read_moment
from lscr_neo4j.loaders.options import LoadOptions, several
from lscr_neo4j.loaders.report import shown
from lscr_neo4j.loaders.table_layout import DEFAULT_LABEL, End, TableLayout
from lscr_neo4j.loaders.tables import SAMPLE_ROWS, Table, TableRow, find_columns, is_comment, plain_name

_TRIPLE_WORDS = (
    {"head", "subject", "source", "from", "start", "src", "s", "h"},
    {"relation", "predicate", "type", "relationship", "rel", "label", "edge", "p", "r"},
    {"tail", "object", "target", "to", "end", "dst", "o", "t"},
)
_HEADER_WORDS = re.compile(
    r"(source|target|from|to|src|dst|start|end|node|account)?(node)?(id)?|name|amount|weight|value|date|time|label|type"
)
_END_NAMES = re.compile(
    r"(source|from|src|start|head|origin|sender|payer|parent)(node)?(id)? "
    r"(target|to|dst|dest|destination|end|tail|receiver|recipient|payee|child)(node)?(id)?"
    r"|(node|vertex|id|nodeid)1 (node|vertex|id|nodeid)2"
)
_FLAGS = "Name its columns with --id, or with --from, --to and --type"


def naming_flags(width: int) -> str:
    """Flags that give a table of so many columns a header."""
    names = ",".join(["from", "to", *(f"column{at}" for at in range(3, width + 1))])
    return f"--columns {names} --from from --to to" if width > 1 else "--columns id --id id"


def columns_advice(width: int) -> str:
    return f"If it has no header, name the columns, as in {naming_flags(width)}"


def names_triples(cells: list[str]) -> bool:
    return len(cells) == 3 and all(
        len(cell) > 1 and plain_name(cell) in words for cell, words in zip(cells, _TRIPLE_WORDS, strict=True)
    )


def names_ends(cells: list[str]) -> bool:
    """Whether these two are what a header calls the ends of an edge."""
    return bool(_END_NAMES.fullmatch(" ".join(map(plain_name, cells))))


def is_value(cell: str) -> bool:
    return bool(read_number(".", cell) or read_moment("dmy", True, {}, cell) or read_moment("mdy", True, {}, cell))


def heads_values(first: TableRow, rest: list[TableRow]) -> bool:
    """Whether the first row has only words, and one of them stands over a column of numbers or dates."""
    if not rest or any(cell in MISSING or is_value(cell) for cell in first.cells):
        return False
    return any(all(is_value(cell) for cell in column) for column in zip(*(row.cells for row in rest), strict=False))


def triples_layout(table: Table, options: LoadOptions) -> TableLayout:
    if table.header is None:
        sample = list(islice(table.rows(), SAMPLE_ROWS))
        data = list(dropwhile(lambda row: len(row.cells) == 1 or is_comment(row), sample))  # a title
        first = (data or sample)[0]
        if cause := _refusal(first, data[1:], options):
            remedy = " To read another sheet alone, pass --sheet." if table.is_sheet and not options.sheet else ""
            raise table.error(first.line, f"{cause}.{remedy}")
        table = replace(table, header=TableRow(first.line - 1, [], 3))
    label = options.label or DEFAULT_LABEL
    layout = TableLayout(table, 3, options.key, options.integer_ids, type_column=1, is_triples=True, creates_nodes=True)
    layout.start, layout.end, layout.fixed_type = End((0,), label, label), End((2,), label, label), options.type
    return layout


def _refusal(first: TableRow, rest: list[TableRow], options: LoadOptions) -> str | None:
    advice = columns_advice(len(first.cells))
    if wanted := [name for flag in (options.id, options.from_, options.to) for name in several(flag)]:
        asked = ", ".join(map(repr, wanted))
        for mark in sorted(set(re.findall(r"[^\w\s\"]", first.cells[0]))) if len(first.cells) == 1 else ():
            if all(find_columns(first.cells[0].split(mark), name) for name in wanted):
                advice = f"Pass --delimiter {shlex.quote(mark)}"
        cause = f"no header has the columns that the flags name ({asked})"
        return f"{cause}; this row has {shown(first.cells)}. {advice}"
    if len(first.cells) != 3:
        return f"this is no header that says what the columns mean, and no triple. {_FLAGS}. {advice}"
    if options.triples:
        return None
    rest = [row for row in rest if len(row.cells) == 3]
    if _looks_like_a_header(first, rest):
        return f"{shown(first.cells)} may be a header. {_FLAGS}; or pass --triples if it is data"
    if _looks_like_edges([first, *rest]):
        return f"this may be two ends and a weight or a time. {advice}; or pass --triples if the middle is a type"
    return None


def _looks_like_a_header(first: TableRow, rest: list[TableRow]) -> bool:
    if sum(bool(_HEADER_WORDS.fullmatch(plain_name(cell))) for cell in first.cells if plain_name(cell)) >= 2:
        return True
    return len(rest) > 1 and any(
        not is_value(first.cells[at]) and all(is_value(row.cells[at]) for row in rest) for at in range(3)
    )


def _looks_like_edges(rows: list[TableRow]) -> bool:
    heads, middles, tails = ({row.cells[at] for row in rows} for at in range(3))
    if all(map(is_value, middles)):
        return True
    if all(map(str.isdigit, tails)):
        are_ids = bool(heads & middles) or (2 * len(middles) > len(rows) and not heads & tails)
        return are_ids and not all(map(is_value, heads))
    return all(map(is_value, tails)) and not heads & tails
