"""From what the user named (files, folders, archives, DataFrames) to tables, each with its header."""

import os
import re
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from itertools import islice, takewhile
from pathlib import Path, PurePath, PurePosixPath
from urllib.parse import unquote

from lscr_neo4j.errors import InputError
from lscr_neo4j.loaders import formats
from lscr_neo4j.loaders.formats import archives, graphml
from lscr_neo4j.loaders.headless import heads_values, names_triples
from lscr_neo4j.loaders.opening import IsHeader, NoDataError, Source
from lscr_neo4j.loaders.options import ReadOptions
from lscr_neo4j.loaders.rdf import is_rdf
from lscr_neo4j.loaders.report import shown
from lscr_neo4j.loaders.tables import (
    SAMPLE_ROWS,
    Chunk,
    Spool,
    Table,
    TableRow,
    find_columns,
    is_comment,
    plain_name,
)
from lscr_neo4j.loaders.unread import Unread

_NOT_DATA = re.compile(
    r"(readme|licen[cs]e|notice|copying|changelog|metadata)(\.(txt|md))?|_success|_(common_)?metadata", re.IGNORECASE
)
_SETTINGS = re.compile(r"((data)?package|manifest|schema|settings|config|(.*[-_.])?metadata)\.json", re.IGNORECASE)
_PARTITION = re.compile(r"([^=]+)=(.*)")


class Inputs:
    def __init__(self, options: ReadOptions, is_header: IsHeader, folder: Path) -> None:
        self.tables: list[Table] = []
        self.rdf: list[Source] = []
        self.unread = Unread()
        self.partitions: dict[str, dict[str, str]] = {}  # by a table's name: what its folders say, as in year=2024
        self._options, self._is_header, self._folder, self._spool = options, is_header, folder, Spool()
        self._seen: set[tuple[Path, str]] = set()

    def add(self, given: object, number: int) -> None:
        if isinstance(given, str | os.PathLike):
            names, paths = _parts(os.fspath(given))
            for path in paths:
                self._add_path(path, names)
        elif hasattr(given, "itertuples"):
            from lscr_neo4j.loaders.formats import frames

            self._add_tables(frames.read(given, f"DataFrame {number}", self._spool, self.unread), "")  # type: ignore[arg-type]
        else:
            raise InputError(f"Give a path or a pandas DataFrame to load, not {type(given).__name__}.")

    def _add_path(self, path: Path, names: str) -> None:
        if not os.path.isdir(path):  # noqa: PTH112, as this one takes any text without raising
            self._add_file(path, str(path), names)
            return
        for inner in sorted(path.rglob("*"), key=lambda each: each.parts):  # Windows would ignore case
            if inner.is_file():
                self._add_file(inner, str(inner), names, inner.relative_to(path).as_posix())
            elif inner.is_symlink():
                self.unread.add(str(inner), why="a link to a folder is not followed")

    def _add_file(self, path: Path, name: str, names: str, within: str = "") -> None:
        """`within` is its place in the folder or the archive where it was found."""
        if within and (_is_hidden(within) or _NOT_DATA.fullmatch(PurePath(name).name)):
            self.unread.add(name, why=None)
            return
        source = Source(path, name, self._options, self._is_header, self._spool, self.unread)
        is_archive, seen = archives.is_archive(path), (path.resolve(), names)
        if seen in self._seen:
            return
        self._seen.add(seen)
        is_other_xml = within and source.suffix == ".xml" and "rdf" not in source.first_text().lower()
        if is_archive and not within:
            members = archives.unpack(path, name, self._folder)
            for member in sorted(members):
                self._add_file(members[member], f"{name}/{member}", names, member)
        elif is_rdf(path) and not graphml.recognises(source) and not is_other_xml:
            self.rdf.append(source)
        elif within and (is_archive or not formats.recognises(source)):
            self.unread.add(name, why="it is in no format that can be loaded")
        else:
            try:
                tables = self._found_tables(source) if within else formats.read(source)
            except InputError as error:
                remedy = " If this file holds no data to load, name the others one by one." if within else ""
                raise InputError(str(error).replace(str(path), name) + remedy) from error.__cause__
            self._add_tables(tables, names)
            self.partitions |= dict.fromkeys((table.name for table in tables), _partitions(name, within))

    def _found_tables(self, source: Source) -> list[Table]:
        """Beside its tables, a folder often has a file of settings in JSON."""
        tables: list[Table] = []
        if not _SETTINGS.fullmatch(PurePath(source.name).name):
            with suppress(NoDataError):
                tables = formats.read(source)
        has_ids = any(table.is_graph or (table.header and self._is_header(table.header.cells)) for table in tables)
        if not tables or (source.suffix == ".json" and not has_ids):
            self.unread.add(source.name, why="it has no rows with ids")
            return []
        return tables

    def _add_tables(self, tables: list[Table], names: str) -> None:
        for table in tables:
            all_names = (*filter(None, names.split(":")), *table.names)
            self.tables.append(replace(table, names=all_names, unread=self.unread))


@contextmanager
def read_inputs(given: Iterable[object], options: ReadOptions, is_header: IsHeader) -> Iterator[Inputs]:
    # Windows cannot delete a file that an error's traceback holds open, and that must not hide the error.
    with tempfile.TemporaryDirectory(prefix="lscr-", ignore_cleanup_errors=True) as folder:
        inputs = Inputs(options, is_header, Path(folder))
        for number, each in enumerate(given, 1):
            inputs.add(each, number)
        if not (inputs.tables or inputs.rdf):
            others = " ".join(text for text, _ in inputs.unread.warnings()[:5])
            raise InputError(f"There is no file of data to read. {others}".strip())
        tables, inputs.tables = _with_shared_headers(inputs.tables), []
        for table in tables:
            _name_titles(table, options)
            constants = inputs.partitions.get(table.name, {})
            inputs.tables.append(_with_constants(_widened(_named_by_flag(table, options)), constants))
        yield inputs


def _parts(text: str) -> tuple[str, list[Path]]:
    """As for neo4j-admin, Person=header.csv,part.csv gives two files a label. A real path always wins."""
    if "\0" in text:
        raise InputError(f"{text!r} cannot be a path.")
    names, _, rest = text.partition("=")
    for prefix, listed in (("", [text]), ("", text.split(",")), (names, [rest]), (names, rest.split(","))):
        paths = [os.path.expanduser(each) for each in listed]  # noqa: PTH111
        if all(map(os.path.exists, paths)):
            return prefix, list(map(Path, paths))
    return "", [Path(text or "''")]


def _is_hidden(name: str) -> bool:
    parts = PurePosixPath(name).parts
    return any(part.startswith((".", "~$", "__MACOSX")) and part != ".." for part in parts)


def _partitions(name: str, within: str) -> dict[str, str]:
    """Spark, Hive and pandas leave a column out of the files, and name their folders by it."""
    folders = PurePath(name).parts[:-1]
    inner = max(0, len(PurePosixPath(within).parts) - 1)
    outer = list(takewhile(_PARTITION.fullmatch, reversed(folders[: len(folders) - inner])))
    found = filter(None, map(_PARTITION.fullmatch, folders[len(folders) - inner - len(outer) :]))
    return {unquote(each[1]): unquote(each[2]).replace("__HIVE_DEFAULT_PARTITION__", "") for each in found}


def _with_constants(table: Table, constants: dict[str, str]) -> Table:
    """With more columns before its own, each of which has one value."""
    header, added = table.header, {}
    for name, value in constants.items():
        if header and not find_columns(header.cells, name) and not names_triples(header.cells):
            added[name] = value
        else:
            table.unread.add(table.name, "folder name", f"{name}={value}")
    if not (header and added):
        return table
    size, values, own_chunks = len(added), list(added.values()), table.chunks

    def rows() -> Iterator[TableRow]:
        return (TableRow(line, values + cells, size + width) for line, cells, width in table.rows())

    def chunks() -> Iterator[Chunk]:
        for lines, columns in own_chunks() if own_chunks else ():
            yield Chunk(lines, [*([value] * len(lines) for value in values), *columns])

    return replace(
        table,
        header=TableRow(header.line, [*added, *header.cells], size + header.width),
        all_rows=rows,
        chunks=chunks if own_chunks else None,
        kinds={at + size: kind for at, kind in table.kinds.items()},
        nested={at + size: cell for at, cell in table.nested.items()},
        decoded=frozenset(at + size for at in table.decoded),
    )


def _widened(table: Table) -> Table:
    """With the columns at its end that have values and no name."""
    header = table.header
    if header is None or not (table.is_sheet or (table.delimiter and header.width > len(header.cells))):
        return table
    fitting = (len(row.cells) for row in table.rows() if table.is_sheet or row.width <= header.width)
    added = [""] * (max(fitting, default=0) - len(header.cells))
    if added:
        name = f"column{len(header.cells) + len(added)}"
        table.warnings.append(f"{table.place(header.line)}: a column has values and no name, so it is {name!r}.")
    return replace(table, header=header._replace(cells=header.cells + added))


def _name_titles(table: Table, options: ReadOptions) -> None:
    """A row above the header that is as wide as it may be data."""
    header = table.header

    def is_title(row: TableRow) -> bool:
        if header:
            return row.line < header.line
        return is_comment(row) or (len(row.cells) == 1 and not options.columns)

    if header is None or header.line > 1:
        for row in takewhile(is_title, islice(table.all_rows(), SAMPLE_ROWS)):
            why = "the header is further down" if header and len(row.cells) >= len(header.cells) > 1 else None
            table.unread.add(table.name, "line", f"{row.line} ({shown(row.cells[0])})", why=why)


def _with_shared_headers(tables: list[Table]) -> list[Table]:
    """A file that is only a header serves the files that have none: those named like it, or else those after it."""
    headers = [table for table in tables if table.header and table.delimiter and not any(table.rows())]
    result, used, latest, own = [], set(), None, set(map(id, headers))
    for table in tables:
        latest = table if id(table) in own else latest
        if table.header is None and table.delimiter and headers:
            alike = [each for each in headers if _stem(table).startswith(_stem(each))]
            chosen = max(alike, key=lambda each: (len(_stem(each)), each is latest), default=latest)
            chosen = chosen or (headers[0] if len(headers) == 1 else None)
            if chosen and chosen.header:
                used.add(id(chosen))
                table = replace(table, header=chosen.header._replace(line=0), names=table.names or chosen.names)
                if table.split_at and chosen.delimiter and chosen.header.width > 1:
                    rows = partial(table.split_at, chosen.delimiter)
                    if next(rows()).width > 1:
                        table = replace(table, all_rows=rows, delimiter=chosen.delimiter)
        result.append(table)
    return [table for table in result if id(table) not in used]


def _stem(table: Table) -> str:
    folder, _, name = table.name.replace(os.sep, "/").rpartition("/")
    return f"{folder}/{re.sub('headers?|hdr', '', plain_name(name.rpartition('.')[0] or name)).strip('.')}"


def _named_by_flag(table: Table, options: ReadOptions) -> Table:
    """--columns is the header of each table that has none, or whose own is of no use."""
    names = options.column_names
    if not names or table.is_graph:
        return table
    if table.header:
        has_twins = len(names) == len(table.header.cells) > len(set(table.header.cells))
        return replace(table, header=table.header._replace(cells=names)) if has_twins else table
    rows = partial(_without_comments, table)
    sample = list(islice(rows(), SAMPLE_ROWS))
    if sample and list(map(plain_name, sample[0].cells)) == list(map(plain_name, names)):
        return replace(table, header=sample[0], all_rows=rows)
    if sample and heads_values(sample[0], sample[1:]):
        first = sample[0]
        table.warnings.append(
            f"{table.place(first.line)}: {shown(first.cells)} is a header, and --columns replaces it."
        )
        return replace(table, header=TableRow(first.line, names, len(names)), all_rows=rows)
    return replace(table, header=TableRow(0, names, len(names)), all_rows=rows)


def _without_comments(table: Table) -> Iterator[TableRow]:
    comments = next((at for at, row in enumerate(table.all_rows()) if not is_comment(row)), 0)
    return islice(table.all_rows(), comments, None)
