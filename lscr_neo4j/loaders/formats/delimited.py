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
from lscr_neo4j.loaders.opening import Source, open_bytes
from lscr_neo4j.loaders.report import shown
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
    header = source.find_header(rows())
    fewest = partial(_fewest_rows, source, delimiter, header, is_quoted)
    return [Table(source.name, header, rows, delimiter, split_at=split_at, fewest_rows=fewest, warnings=warnings)]


def _fewest_rows(source: Source, delimiter: str, header: TableRow | None, is_quoted: bool, many: int) -> int:
    """Counted with no step in Python for each row. Blank rows and repeated headers are left out."""
    with open_bytes(source.path) as file:
        blocks = iter(partial(file.read, 2**20), b"")
        if sum(max(block.count(b"\n"), block.count(b"\r")) for block in blocks) < many:
            return 0
    quoting = csv.QUOTE_MINIMAL if is_quoted else csv.QUOTE_NONE
    rows = csv.reader(_lines(source), delimiter=delimiter, skipinitialspace=True, quoting=quoting)  # type: ignore[arg-type]
    texts = filter(None, map(str.strip, map("".join, islice(rows, header.line if header else TITLE_ROWS, None))))
    count = 0
    with suppress(csv.Error):  # reported when the rows are read
        count = sum(map("".join(header.cells if header else ()).__ne__, islice(texts, 2 * many)))
    return count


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
    done, is_checked = 0, is_quoted and is_strict
    new_row = partial(tuple.__new__, TableRow)  # far quicker than its constructor
    # Spaces after a closing quote are rare and slow to look for, so that is tried only after a fault.
    for is_padded in (False, True):
        text = _unpadded(_lines(source), delimiter) if is_padded else _lines(source)
        spelled = enumerate(_lines(source), 1)  # is read only as far as a row that ends a cell with a quote
        reader = csv.reader(text, delimiter=delimiter, skipinitialspace=True, strict=is_strict, quoting=quoting)  # type: ignore[arg-type]
        try:
            for raw in reader:
                if reader.line_num <= done:
                    continue
                line, done = done + 1, reader.line_num
                cells = [cell.strip(PADDING) for cell in raw]
                if is_checked and '"' in "".join(raw) and line == done and any(map(_ends_in_a_quote, cells)):
                    _check_quotes(source, spelled, line, delimiter)
                if cells and cells[-1] and len(cells) <= limits.COLUMNS:
                    yield new_row((line, cells, len(cells)))
                elif row := trimmed_row(source.name, line, cells, len(raw)):
                    yield row
            return
        except csv.Error as error:
            if is_padded:
                cause = f"{str(error).replace(chr(9), 'tab')}. Is a quote stray or unclosed, or is --delimiter needed?"
                raise _QuotingError(f"{source.name}, line {done + 1}: {cause}") from None


def _ends_in_a_quote(cell: str) -> bool:
    return cell.endswith('"') and cell.count('"') % 2 == 1


def _check_quotes(source: Source, spelled: Iterator[tuple[int, str]], line: int, delimiter: str) -> None:
    """A bare cell that ends in a quote has lost its first, if those above or beside it are quoted. 55" has not."""
    mark, above = re.escape(delimiter), ""
    for at, text in spelled:
        if at == line:
            break
        above = text
    cell = re.compile(rf'(?:^|(?<={mark})) *("(?:[^"]|"")*+"|[^{mark}\r\n]*)')
    cells, cells_above = cell.findall(text), cell.findall(above)
    for at, each in enumerate(cells):
        if _ends_in_a_quote(each.rstrip()) and not each.startswith('"'):
            others = [other for other in cells[:at] + cells[at + 1 :] if re.search(r"[^\d\s.+-]", other)]
            if any(group and all(other.startswith('"') for other in group) for group in (others, cells_above[at:][:1])):
                raise _QuotingError(f"{source.name}, line {line}: {shown(each)} has lost its opening quote. Mend it.")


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
