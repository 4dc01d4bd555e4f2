"""Edge lists with no header, as SNAP and NetworkX write them: two ids on each line, with spaces or tabs between."""

import ast
import re
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from lscr_neo4j.errors import InputError
from lscr_neo4j.loaders.formats.records import END, START, Records
from lscr_neo4j.loaders.headless import is_value
from lscr_neo4j.loaders.opening import Source
from lscr_neo4j.loaders.tables import PADDING, SAMPLE_ROWS, Table, TableRow

_SUFFIXES = (".edgelist", ".edges", ".el")
_WITH_DATA = re.compile(r"([^\s,;]+)[\s,;]+([^\s,;]+)[\s,;]+(\{(?:['\"].*)?\})")
_TWO_NUMBERS = re.compile(r"\d+[ \t]+\d+")


def recognises(source: Source) -> bool:
    sample: list[str] = []
    with suppress(InputError):  # the reader of delimited text reports it
        sample.extend(text for _, text in islice(_lines(source), SAMPLE_ROWS))
    if not sample or getattr(source.options, "triples", False):
        return False
    if all(map(_WITH_DATA.fullmatch, sample)):
        return True
    if source.options.columns or source.is_header(sample[0].split()):
        return False
    is_spaced = source.options.delimiter in (None, " ", "space", "tab", "\t", "\\t") and len(sample[0].split()) > 1
    return is_spaced and (source.suffix in _SUFFIXES or all(map(_TWO_NUMBERS.fullmatch, sample)))


def read(source: Source) -> list[Table]:
    line, first = next(_lines(source))
    if _WITH_DATA.fullmatch(first):
        return _with_data(source)
    header = [START, END, "weight"][: len(first.split())]
    if len(first.split()) > 3 or not all(map(is_value, first.split()[2:])):
        remedy = "Name them all, as in --columns from,to,weight,time."
        raise InputError(f"{source.name}, line {line}: an edge list does not say what its columns are. {remedy}")

    def rows() -> Iterator[TableRow]:
        for line, text in _lines(source):
            cells = text.split()
            yield TableRow(line, cells, len(cells))

    named = _names_in_a_comment(source, line)
    cells = named or header
    return [Table(source.name, TableRow(0, cells, len(cells)), rows, " ", is_graph=not named, is_edge_list=True)]


def _names_in_a_comment(source: Source, first_line: int) -> list[str]:
    """SNAP names the columns in its last comment, which serves as the header if the flags use those names."""
    comments = islice(source.lines(), first_line - 1)
    names = next(iter(deque(comments, 1)), "").strip(f"#%{PADDING}").split()
    return names if names and source.is_header(names) else []


def _with_data(source: Source) -> list[Table]:
    records = Records(source.name, has_dates=False)
    for line, text in _lines(source):
        found = _WITH_DATA.fullmatch(text)
        try:
            # NumPy's numbers are written as calls.
            data = ast.literal_eval(re.sub(r"(?<=: )np\.\w+\(([-+.\de]+)\)", r"\1", found[3])) if found else None
        except (ValueError, TypeError, SyntaxError, MemoryError, RecursionError):
            data = None
        if not (found and isinstance(data, dict)):
            raise records.error(line, "this is not two ids and a dictionary of plain values, as NetworkX writes them.")
        records.add_link(line, found[1], found[2], None, {str(name): value for name, value in data.items()})
    return records.tables(is_edge_list=True)


def _lines(source: Source) -> Iterator[tuple[int, str]]:
    for line, piece in enumerate(source.lines(), 1):
        text = piece.strip(PADDING)
        if text and not text.startswith(("#", "%")):
            yield line, text
