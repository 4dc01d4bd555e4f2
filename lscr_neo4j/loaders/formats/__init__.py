"""One file for each format. Each has `recognises(source)` and `read(source)`, which gives `Table`s.

To add a format, write its file and name it in `_FORMATS`. Whatever none of them recognises is delimited text.
"""

from lscr_neo4j.loaders.formats import apoc_csv, delimited, edge_lists, graphml, json_records, parquet, workbooks
from lscr_neo4j.loaders.opening import NoDataError, Source, first_bytes, unreadable
from lscr_neo4j.loaders.tables import Table

_FORMATS = (parquet, workbooks, graphml, json_records, edge_lists, apoc_csv)
_TEXT_SUFFIXES = {".csv", ".tsv", ".tab", ".psv", ".txt", ".dat"}
_REFUSED_SUFFIXES = {
    ".cypher .cql .cyp": "a Cypher script. Run it with cypher-shell",
    ".dump .backup": "a database dump. Restore it with neo4j-admin",
    ".sql": "an SQL script",
    ".gexf": "GEXF",
    ".gml": "GML",
    ".dot .gv": "Graphviz DOT",
    ".net": "a Pajek network",
    ".mtx": "a Matrix Market file",
    ".adjlist": "an adjacency list",
    ".ods": "an OpenDocument spreadsheet",
    ".xlsb": "a binary Excel workbook",
    ".numbers": "a Numbers spreadsheet",
    ".doc .docx": "a Word document",
    ".htm .html": "an HTML page",
    ".yaml .yml": "YAML",
    ".pkl .pickle .gpickle": "a Python pickle",
    ".jsonld": "JSON-LD",
    ".trig": "TriG",
    ".nq": "N-Quads",
    ".orc": "an ORC file",
    ".ofx .qfx": "an OFX statement",
}
_REFUSED_STARTS = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel file. Save it as .xlsx or CSV",
    b"%PDF-": "a PDF",
    b"SQLite format 3\0": "an SQLite database",
    b"ARROW1\0": "an Arrow or Feather file",
    b"Obj\x01": "an Avro file",
    b"\x89HDF": "an HDF5 file",
    b"\x89PNG": "a PNG image",
    b"\xff\xd8\xff": "a JPEG image",
    b"7z\xbc\xaf": "a 7-Zip archive. Unpack it first",
    b"Rar!\x1a": "a RAR archive. Unpack it first",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard. Unpack it first",
}


def recognises(source: Source) -> bool:
    """Whether a file that was found in a folder or an archive holds data."""
    if source.suffix in _TEXT_SUFFIXES:
        return True
    return not _refused(source) and any(each.recognises(source) for each in _FORMATS)


def read(source: Source) -> list[Table]:
    if what := _refused(source):
        raise unreadable(source.name, what)
    reader = next((each for each in _FORMATS if each.recognises(source)), delimited)
    tables = [table for table in reader.read(source) if table.header or any(table.all_rows())]
    if not tables:
        raise NoDataError(f"{source.name} is empty.")
    return tables


def _refused(source: Source) -> str | None:
    start, text = first_bytes(source.path), source.first_text()
    if start[257:262] == b"ustar":
        return "a tar archive. Unpack it first"
    if text.lower().startswith(("<!doctype html", "<html", "<table")):
        return "an HTML page"
    if text.startswith("<") and "<gexf" in text:
        return "GEXF"
    if text.startswith(("CREATE (", "MERGE (", "CREATE CONSTRAINT ", ":begin")):
        return _REFUSED_SUFFIXES[".cypher .cql .cyp"]
    by_start = (what for mark, what in _REFUSED_STARTS.items() if start.startswith(mark))
    by_suffix = (what for suffixes, what in _REFUSED_SUFFIXES.items() if source.suffix in suffixes.split())
    return next(by_start, None) or next(by_suffix, None)
