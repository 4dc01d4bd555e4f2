"""CSV and its kin, with the delimiter found from the file."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import chain, islice

from lscr_neo4j import limits
from lscr_neo4j.errors import InputError
from lscr_neo4j.loaders.opening import Source
from lscr_neo4j.loaders.tables import PADDING, SAMPLE_ROWS, TITLE_ROWS, Table, TableRow, is_comment, trimmed_row

_DELIMITERS = "\t;,|"
_HINT = re.compile(r'"?sep=(.)"?[\r\n]*')


class _QuotingError(InputError):
    pass


def read(source: Source) -> list[Table]:
    options = source.options
    hint = _HINT.fullmatch(next(source.pieces(16), ""))
    names = {"tab": "\t", "\\t": "\t", "space": " "}
    given = names.get((options.delimiter or "").lower(), options.delimiter) or (hint and hint[1])
    if given and (len(given) != 1 or given in '"\r\n'):
        raise InputError(f"--delimiter is one character, or 'tab', not {given!r}.")
    delimiter = given or _likeliest_delimiter(source)
    warnings: list[str] = []
    is_quoted = not options.no_quotes and (delimiter != "\t" or _quotes_enclose(source, warnings))
    split_at = partial(_rows, source, is_quoted=is_quoted)
    rows = partial(split_at, delimiter)
    return [Table(source.name, source.find_header(rows()), rows, delimiter, split_at=split_at, warnings=warnings)]


def _likeliest_delimiter(source: Source) -> str:
    def fit(delimiter: str) -> tuple[bool, int]:
        sample: list[TableRow] = []
        with suppress(InputError):  # reported later, if it is still a fault with the right delimiter
            sample.extend(islice(_rows(source, delimiter, is_strict=False), SAMPLE_ROWS))
        widths = Counter(row.width for row in sample if row.width > 1 and not is_comment(row))
        has_header = any(row.width > 1 and source.is_header(row.cells) for row in sample[:TITLE_ROWS])
        return has_header, max(widths.values(), default=0)

    fits = {delimiter: fit(delimiter) for delimiter in _DELIMITERS}
    best = max(fits, key=fits.__getitem__)
    if any(fits[best]):
        return best
    # Spaces part columns only where a header shows it, or --columns asks for several.
    return " " if len(source.options.column_names) > 1 or fit(" ")[0] else ","


def _quotes_enclose(source: Source, warnings: list[str]) -> bool:
    """Between tabs, quotes are often just text, as in: "Weird Al" Yankovic."""
    try:
        for _ in _rows(source, "\t"):
            pass
    except _QuotingError as error:
        enclosed = Counter(
            any(len(cell) > 1 and cell[0] == cell[-1] == '"' for cell in row.cells)
            for row in _rows(source, "\t", is_quoted=False)
        )
        if 10 * enclosed[True] >= enclosed.total():
            raise InputError(f"{error} If the quotes are part of the text, pass --no-quotes.") from None
        if enclosed[True]:
            warnings.append(f"{error} All quotes in the file are kept as text. Pass --no-quotes if that is right.")
        return False
    return True


def _rows(source: Source, delimiter: str, *, is_quoted: bool = True, is_strict: bool = True) -> Iterator[TableRow]:
    csv.field_size_limit(max(csv.field_size_limit(), limits.FIELD_CHARACTERS))
    quoting = csv.QUOTE_MINIMAL if is_quoted else csv.QUOTE_NONE
    done = 0
    # Spaces after a closing quote are rare and slow to look for, so that is tried only after a fault.
    for is_padded in (False, True):
        text = _unpadded(_lines(source), delimiter) if is_padded else _lines(source)
        reader = csv.reader(text, delimiter=delimiter, skipinitialspace=True, strict=is_strict, quoting=quoting)  # type: ignore[arg-type]
        try:
            for raw in reader:
                if reader.line_num <= done:
                    continue
                line, done = done + 1, reader.line_num
                cells = [cell.strip(PADDING) for cell in raw]
                if row := trimmed_row(source.name, line, cells, len(raw)):
                    yield row
            return
        except csv.Error as error:
            if is_padded:
                cause = f"{str(error).replace(chr(9), 'tab')}. Is a quote stray or unclosed, or is --delimiter needed?"
                raise _QuotingError(f"{source.name}, line {done + 1}: {cause}") from None


def _lines(source: Source) -> Iterator[str]:
    rest = source.lines()
    return chain(("\n" if _HINT.fullmatch(first) else first for first in islice(rest, 1)), rest)


def _unpadded(text: Iterator[str], delimiter: str) -> Iterator[str]:
    """Drop the spaces after each closing quote, and none that are inside a field."""
    mark = re.escape(delimiter)
    quoted = re.compile(rf'(?:^|(?<={mark})) *"(?:[^"]|"")*+(?:(") *(?={mark}|[\r\n]|$)|\Z)')
    is_inside = False
    for line in text:
        opening = '"' if is_inside else ""
        fields = list(quoted.finditer(opening + line))
        is_inside = bool(fields) and fields[-1][1] is None
        yield quoted.sub(lambda found: found[0].rstrip(" ") if found[1] else found[0], opening + line)[len(opening) :]
