"""JSON Lines and JSON: plain records, APOC's four forms of export, and the node-link form of NetworkX and D3."""

import json
import re
import tempfile
from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from typing import IO, Any

import ijson

from lscr_neo4j import limits
from lscr_neo4j.errors import InputError
from lscr_neo4j.loaders.formats.graphml import UNDIRECTED
from lscr_neo4j.loaders.formats.records import Records
from lscr_neo4j.loaders.opening import Source
from lscr_neo4j.loaders.tables import PADDING, Table

_PARTS = ("nodes", "rels", "relationships", "links", "edges")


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
    texts = (line.strip(PADDING) for line in source.pieces(limits.LINE_CHARACTERS))
    text = next(filter(None, texts), "{}")
    try:
        first = json.loads(text)
    except (ValueError, RecursionError):
        first = None
    is_lines = isinstance(first, dict) and not isinstance(first.get("nodes"), list | dict)
    is_lines = is_lines or (first is None and text[0] != "[" and source.suffix in (".jsonl", ".ndjson"))
    records = Records(source.name, "line" if is_lines else "record", has_dates=False)
    for line, (part, record) in _lines(source, records) if is_lines else enumerate(_document(source, records), 1):
        _add(records, line, part, record)
    return records.tables(getattr(source.options, "key", "id"))


def _lines(source: Source, records: Records) -> Iterator[tuple[int, tuple[str, Any]]]:
    for line, text in enumerate(source.lines(), 1):
        try:
            if text.strip(PADDING):
                yield line, ("", _DECODER.decode(text.strip(PADDING)))
        except (ValueError, RecursionError) as error:
            raise records.error(line, f"not valid JSON: {getattr(error, 'msg', error)}.") from None


def _document(source: Source, records: Records) -> Iterator[tuple[str, Any]]:
    with tempfile.TemporaryFile() as copy:  # in UTF-8, which is all that the parser reads
        copy.writelines(piece.encode() for piece in source.pieces(2**20))
        try:
            yield from _parts(copy, records)
        except (ijson.JSONError, ValueError) as error:
            said = error.args[0].decode(errors="replace") if isinstance(error.args[0], bytes) else str(error)
            raise InputError(f"{source.name} is not valid JSON: {' '.join(said.split()[:30])}") from None


def _parts(file: IO[bytes], records: Records) -> Iterator[tuple[str, Any]]:
    file.seek(0)
    starts: dict[str, str] = {}
    for prefix, event, value in ijson.parse(file, multiple_values=True):
        if prefix in ("", *_PARTS) and event in ("start_array", "start_map"):
            starts.setdefault(prefix, event)
        if prefix == "directed" and value is False:
            records.warnings.append(f"{records.name}: {UNDIRECTED}")
    for part in [part for part in _PARTS if part in starts] if "nodes" in starts else [""]:
        file.seek(0)
        if starts.get(part) == "start_array":
            found = ijson.items(file, f"{part}.item".lstrip("."), multiple_values=True)
        elif part:
            found = (record for _, record in ijson.kvitems(file, part, multiple_values=True))
        else:
            found = ijson.items(file, "", multiple_values=True)
        yield from ((part, record) for record in found)


def _add(records: Records, line: int, part: str, record: Any) -> None:
    if not isinstance(record, dict):
        raise records.error(line, "this is no JSON object, so it has no columns.")
    kind, start, end = record.get("type"), record.get("start"), record.get("end")
    labels, properties = record.get("labels") or [], record.get("properties") or {}
    is_node = kind == "node" and "id" in record and set(record) <= {"type", "id", "labels", "properties"}
    is_link = kind == "relationship" and isinstance(start, dict) and isinstance(end, dict)
    if (is_node or is_link) and not (isinstance(properties, dict) and isinstance(labels, list)):
        raise records.error(line, "'properties' must be an object, and 'labels' a list.")
    if is_node:
        records.add_node(line, record["id"], list(map(str, labels)), properties)
    elif is_link:
        name = str(record.get("label") or "")
        records.add_link(line, record["start"].get("id"), record["end"].get("id"), name, properties)
    elif part == "nodes":
        records.add_node(line, record.pop("id", None), [], record)
    elif part:
        records.add_link(line, record.pop("source", None), record.pop("target", None), None, record)
    else:
        records.add_row(line, {name.strip(PADDING): value for name, value in record.items()})
