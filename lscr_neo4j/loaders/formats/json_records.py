"""JSON Lines and JSON: records, whether bare, wrapped in an object, or laid out in one of pandas' ways."""

import json
import re
import tempfile
from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from itertools import islice
from typing import Any

import ijson

from lscr_neo4j import limits
from lscr_neo4j.errors import InputError
from lscr_neo4j.loaders.formats.json_graphs import GraphReader
from lscr_neo4j.loaders.formats.json_outline import Document, Path
from lscr_neo4j.loaders.formats.records import Records
from lscr_neo4j.loaders.opening import NoDataError, Source
from lscr_neo4j.loaders.tables import PADDING, Table

_INDEX = "index"  # the column for the keys of rows, as pandas names it


def _object(entries: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(entries)
    if len(found) < len(entries):
        raise ValueError(f"an object has the key {Counter(name for name, _ in entries).most_common(1)[0][0]!r} twice")
    return found


_DECODER = json.JSONDecoder(parse_float=Decimal, object_pairs_hook=_object)


def recognises(source: Source) -> bool:
    text = source.first_text()
    return source.suffix in (".json", ".jsonl", ".ndjson") or bool(re.match(r'(\[\s*)?\{\s*"[^"]*"\s*:', text))


def read(source: Source) -> list[Table]:
    is_lines = _is_lines(source)
    reader = _JsonReader(source, Records(source.name, source.spool, "line" if is_lines else "record", has_dates=False))
    return reader.read_lines() if is_lines else reader.read_document()


def _is_lines(source: Source) -> bool:
    texts = (line.strip(PADDING) for line in source.pieces(limits.LINE_CHARACTERS))
    text, *more = list(islice(filter(None, texts), 2)) or ["{}"]
    is_named_so = source.suffix in (".jsonl", ".ndjson")
    try:
        first = json.loads(text) if more or is_named_so else None
    except (ValueError, RecursionError):
        return is_named_so and text[0] != "["
    return isinstance(first, dict) and not isinstance(first.get("nodes"), list | dict)


class _JsonReader:
    def __init__(self, source: Source, records: Records) -> None:
        self._source, self._records, self._graph = source, records, GraphReader(source, records)

    def read_lines(self) -> list[Table]:
        for line, text in enumerate(self._source.lines(), 1):
            try:
                if text.strip(PADDING):
                    self._add(line, _DECODER.decode(text.strip(PADDING)))
            except (ValueError, RecursionError) as error:
                raise self._records.error(line, f"not valid JSON: {getattr(error, 'msg', error)}.") from None
        return self._records.tables(self._source.load_options.key)

    def read_document(self) -> list[Table]:
        source = self._source
        with tempfile.TemporaryFile() as copy:  # in UTF-8, which is all that the parser reads
            copy.writelines(piece.encode() for piece in source.pieces(2**20))
            try:
                document = Document(copy)
                for key in document.others(self._read_parts(document)):
                    source.unread.add(source.name, "key", repr(key))
            except (ijson.JSONError, ValueError) as error:
                said = error.args[0].decode(errors="replace") if isinstance(error.args[0], bytes) else str(error)
                raise InputError(f"{source.name} is not valid JSON: {' '.join(said.split()[:30])}") from None
        return self._records.tables(source.load_options.key)

    def _read_parts(self, document: Document) -> list[Path]:
        """Give the parts that were read, or none if it was the whole."""
        top = document.outline
        if not isinstance(top, dict):
            if top and not (isinstance(top, list) and isinstance(top[0], dict)):
                raise NoDataError(f"{self._source.name} holds no JSON objects, so it has no columns.")
            self._add_all(document.items(()))
            return []
        if "dataModel" in top:
            raise NoDataError(f"{self._source.name} is a model for Neo4j's Data Importer. Load the tables beside it.")
        if parts := self._graph.read(document):
            return parts
        if document.count == 1 and (found := self._read_frame(document) or self._read_wrapped(document)):
            return [path for path in found if path]
        self._add_all(document.values(()))
        return []

    def _read_wrapped(self, document: Document) -> list[Path]:
        lists = {
            (*path, key): list(value[0])
            for path, found in document.objects()
            for key, value in found.items()
            if isinstance(value, list) and value and isinstance(value[0], dict)
        }
        paths = [path for path, keys in lists.items() if self._source.is_header(keys) or path == ("elements",)]
        if not paths and not self._source.is_header(list(document.outline)):
            paths = list(lists)
        for path in paths:
            self._add_all(document.items(path), ".".join(path))
        return paths

    def _read_frame(self, document: Document) -> list[Path]:
        """What `DataFrame.to_json` writes by columns, by index or split."""
        top, is_header = document.outline, self._source.is_header
        if all(isinstance(top.get(key), list) for key in ("columns", "data")) and list in map(type, top["data"]):
            names = list(map(str, document.items(("columns",))))
            if len(set(names)) < len(names):
                raise InputError(f"{self._source.name} has two columns of one name. Rename one.")
            for line, row in enumerate(document.items(("data",)), 1):
                if not isinstance(row, list) or len(row) != len(names):
                    raise self._records.error(line, f"it is no list of {len(names)} values, one for each column.")
                self._add(line, dict(zip(names, row, strict=True)))
            return [("columns",), ("data",), *([(_INDEX,)] if top.get(_INDEX) == [0] else [])]
        if not (top and all(isinstance(value, dict) for value in top.values())):
            return []
        inner = list(next(iter(top.values())))
        rows: Iterator[tuple[str, Any]]
        if is_header([*inner, _INDEX]) and not is_header(list(top)):
            keys, names, rows = list(top), inner, document.entries(())
        elif all(list(value) == inner for value in top.values()) and (is_header([*top, _INDEX]) or inner[:1] == ["0"]):
            keys, names, columns = inner, list(top), dict(document.entries(()))
            labels = dict.fromkeys(key for column in columns.values() for key in column)
            rows = ((key, {name: column.get(key) for name, column in columns.items()}) for key in labels)
        else:
            return []
        if keys != list(map(str, range(len(keys)))) or not is_header(names):
            index = f"_{_INDEX}" if _INDEX in names else _INDEX
            rows = ((key, {index: key} | row if isinstance(row, dict) else row) for key, row in rows)
        self._add_all(row for _, row in rows)
        return [()]

    def _add_all(self, found: Iterator[Any], part: str = "") -> None:
        for line, record in enumerate(found, 1):
            self._add(line, record, part)

    def _add(self, line: int, record: Any, part: str = "") -> None:
        if not isinstance(record, dict):
            raise self._records.error(line, "this is no JSON object, so it has no columns.")
        if not self._graph.add_exported(line, record):
            row = {name.strip(PADDING): value for name, value in record.items()}
            self._records.add_row(line, row if len(row) == len(record) else record, part)
