"""Edge lists as SNAP and NetworkX write them: two ids on each line, with spaces or tabs between."""

import ast
import re
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from lscr_neo4j.errors import InputError
from lscr_neo4j.loaders.formats.records import END, START, Records
from lscr_neo4j.loaders.headless import heads_values, is_value, names_ends, naming_flags
from lscr_neo4j.loaders.opening import Source
from lscr_neo4j.loaders.report import shown
from lscr_neo4j.loaders.tables import PADDING, SAMPLE_ROWS, Table, TableRow

_SUFFIXES = (".edgelist", ".edges", ".el")
_WITH_DATA = re.compile(r"([^\s,;]+)[\s,;]+([^\s,;]+)[\s,;]+(\{(?:['\"].*)?\})")
_WITH_TABS_AND_DATA = re.compile(r"([^\t]+)\t([^\t]+)\t(\{(?:['\"].*)?\})")
_END_WORDS = ("from", "to", "source", "target")  # what flags may call the two columns
_TWO_NUMBERS = re.compile(r"\d+[ \t]+\d+")


def recognises(source: Source) -> bool:
    sample: list[str] = []
    with suppress(InputError):  # the reader of delimited text reports it
        sample.extend(text for _, text in islice(_lines(source), SAMPLE_ROWS))
    if not sample or source.load_options.triples:
        return False
    if all(map(_ends_and_data, sample)):
        return True
    if source.options.columns or source.options.delimiter not in (None, " ", "space", "tab", "\t", "\\t"):
        return False
    if source.suffix not in _SUFFIXES and not all(map(_TWO_NUMBERS.fullmatch, sample)):
        return False
    first = _split(sample[0], _separator(source, sample))
    return len(first) > 1 and not source.is_header(first)


def read(source: Source) -> list[Table]:
    _name_comments(source)
    sample = list(islice(_lines(source), SAMPLE_ROWS))
    if _ends_and_data(sample[0][1]):
        return _with_data(source)
    separator = _separator(source, [text for _, text in sample])

    def rows() -> Iterator[TableRow]:
        for line, text in _lines(source):
            cells = _split(text, separator)
            yield TableRow(line, cells, len(cells))

    first, *rest = islice(rows(), SAMPLE_ROWS)
    place, warnings = f"{source.name}, line {first.line}", []
    if separator is None and all("," in text or ";" in text for _, text in sample):
        remedy = "If it is not spaces that part them, name the columns with --columns"
        warnings.append(f"{place}: {shown(first.cells[:2])} are read as the two ids. {remedy}.")
    header, own = TableRow(0, [START, END, "weight"][: first.width], first.width), []
    if names_ends(first.cells[:2]) or (len(rest) > 1 and heads_values(first, rest)):
        header, own = first._replace(cells=[START, END, *first.cells[2:]]), first.cells[:2]
        if not names_ends(own):
            warnings.append(f"{place}: {shown(first.cells)} is read as the header.")
    elif named := _names_in_a_comment(source, first.line):
        return [Table(source.name, TableRow(0, named, len(named)), rows, " ", is_edge_list=True)]
    elif first.width > 3 or not all(map(is_value, first.cells[2:])):
        remedy = f"Name them all, as in {naming_flags(first.width)} --type RELATED --create-nodes."
        raise InputError(f"{place}: an edge list does not say what its columns are. {remedy}")
    table = Table(source.name, header, rows, " ", is_graph=True, is_edge_list=True, warnings=warnings)
    return [replace(table, id_names=(*own, *_END_WORDS))]


def _separator(source: Source, sample: list[str]) -> str | None:
    """None for any white space. Between tabs, a space is part of a name."""
    if source.options.delimiter:
        return None if source.options.delimiter in (" ", "space") else "\t"
    if any("\t" in text for text in sample) and not all(is_value(word) for text in sample for word in text.split()):
        return "\t"
    unspaced = [re.sub(" *([,;]) *", r"\1", text) for text in sample]
    marks = (mark for mark in ",;" if all(mark in text and len(text.split()) == 1 for text in unspaced))
    return None if '"' in "".join(sample) else next(marks, None)


def _split(text: str, separator: str | None) -> list[str]:
    if separator is None:
        return text.split()
    return [cell.strip(PADDING) for cell in re.split("\t+" if separator == "\t" else separator, text)]


def _ends_and_data(text: str) -> re.Match[str] | None:
    return _WITH_DATA.fullmatch(text) or _WITH_TABS_AND_DATA.fullmatch(text)


def _names_in_a_comment(source: Source, first_line: int) -> list[str]:
    """SNAP names the columns in its last comment, which serves as the header if the flags use those names."""
    comments = islice(source.lines(), first_line - 1)
    names = next(iter(deque(comments, 1)), "").strip(f"#%{PADDING}").split()
    return names if names and source.is_header(names) else []


def _with_data(source: Source) -> list[Table]:
    records = Records(source.name, source.spool, has_dates=False)
    records.id_names.update(_END_WORDS)
    for line, text in _lines(source):
        found = _ends_and_data(text)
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


def _name_comments(source: Source) -> None:
    """One with no space after its mark may be an edge from a hashtag."""
    for line, piece in enumerate(source.lines(), 1):
        text = piece.strip(PADDING)
        if text.startswith(("#", "%")):
            is_doubtful = len(text.split()) in (2, 3) and text[1].isalnum()
            source.unread.add(source.name, "comment", f"in line {line}", why="" if is_doubtful else None)
