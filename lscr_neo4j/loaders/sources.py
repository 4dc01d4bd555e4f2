"""From what the user named (files, folders, archives, DataFrames) to tables, each with its header."""

import os
import re
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path, PurePath, PurePosixPath

from lscr_neo4j.errors import InputError
from lscr_neo4j.loaders import formats
from lscr_neo4j.loaders.formats import archives, graphml
from lscr_neo4j.loaders.headless import heads_values
from lscr_neo4j.loaders.opening import IsHeader, Source
from lscr_neo4j.loaders.options import ReadOptions
from lscr_neo4j.loaders.rdf import is_rdf
from lscr_neo4j.loaders.report import shown
from lscr_neo4j.loaders.tables import SAMPLE_ROWS, Table, TableRow, is_comment, plain_name

_NOT_DATA = re.compile(r"(readme|licen[cs]e|notice|copying|changelog|metadata)(\.(txt|md))?", re.IGNORECASE)


class Inputs:
    def __init__(self, options: ReadOptions, is_header: IsHeader, folder: Path) -> None:
        self.tables: list[Table] = []
        self.rdf: list[Source] = []
        self.passed_over: list[str] = []  # files of a folder or an archive that hold no data
        self._options, self._is_header, self._folder = options, is_header, folder
        self._seen: set[tuple[Path, str]] = set()

    def add(self, given: object, number: int) -> None:
        if isinstance(given, str | os.PathLike):
            names, paths = _parts(os.fspath(given))
            for path in paths:
                self._add_path(path, names)
        elif hasattr(given, "itertuples"):
            from lscr_neo4j.loaders.formats import frames

            self._add_tables(frames.read(given, f"DataFrame {number}"), "")  # type: ignore[arg-type]
        else:
            raise InputError(f"Give a path or a pandas DataFrame to load, not {type(given).__name__}.")

    def _add_path(self, path: Path, names: str) -> None:
        if not os.path.isdir(path):  # noqa: PTH112, as this one takes any text without raising
            self._add_file(path, str(path), names)
            return
        for inner in sorted(path.rglob("*"), key=lambda each: each.parts):  # Windows would ignore case
            if inner.is_file() and not _is_hidden(inner.relative_to(path).as_posix()):
                self._add_file(inner, str(inner), names, is_found=True)

    def _add_file(self, path: Path, name: str, names: str, *, is_found: bool = False) -> None:
        source = Source(path, name, self._options, self._is_header)
        is_archive = archives.is_archive(path)
        if (path.resolve(), names) in self._seen:
            return
        self._seen.add((path.resolve(), names))
        if is_found and _NOT_DATA.fullmatch(PurePath(name).name):
            return
        if is_archive and not is_found:
            members = archives.unpack(path, name, self._folder)
            for member in sorted(members):
                if not _is_hidden(member):
                    self._add_file(members[member], f"{name}/{member}", names, is_found=True)
        elif is_rdf(path) and not graphml.recognises(source):
            self.rdf.append(source)
        elif is_found and (is_archive or not formats.recognises(source)):
            self.passed_over.append(name)
        else:
            try:
                self._add_tables(formats.read(source), names)
            except InputError as error:
                remedy = " If this file holds no data to load, name the others one by one." if is_found else ""
                raise InputError(str(error).replace(str(path), name) + remedy) from error.__cause__

    def _add_tables(self, tables: list[Table], names: str) -> None:
        for table in tables:
            self.tables.append(replace(table, names=(*filter(None, names.split(":")), *table.names)))


@contextmanager
def read_inputs(given: Iterable[object], options: ReadOptions, is_header: IsHeader) -> Iterator[Inputs]:
    # Windows cannot delete a file that an error's traceback holds open, and that must not hide the error.
    with tempfile.TemporaryDirectory(prefix="lscr-", ignore_cleanup_errors=True) as folder:
        inputs = Inputs(options, is_header, Path(folder))
        for number, each in enumerate(given, 1):
            inputs.add(each, number)
        if not (inputs.tables or inputs.rdf):
            others = f" Passed over: {', '.join(inputs.passed_over[:5])}." if inputs.passed_over else ""
            raise InputError(f"There is no file of data to read.{others}")
        inputs.tables = [_named_by_flag(table, options) for table in _with_shared_headers(inputs.tables)]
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


def _with_shared_headers(tables: list[Table]) -> list[Table]:
    """A file that is only a header serves the files that have none: those named like it, or else those after it."""
    headers = [table for table in tables if table.header and table.delimiter and not any(table.rows())]
    result, used, latest = [], set(), None
    for table in tables:
        latest = table if any(table is each for each in headers) else latest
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
