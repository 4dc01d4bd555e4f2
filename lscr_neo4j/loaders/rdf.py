"""RDF files into the graph, in the layout that it already has, or else in ours, which keeps every value."""

import hashlib
import json
import re
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing
from itertools import groupby
from pathlib import Path
from typing import IO, Any

import pyoxigraph as ox

from lscr_neo4j import limits
from lscr_neo4j.cancelling import current_scope
from lscr_neo4j.cypher.names import OWN_LABEL, quote
from lscr_neo4j.errors import InputError
from lscr_neo4j.loaders.cells.numbers import FLOAT_DIGITS, ROUNDED, TOO_LARGE, read_number
from lscr_neo4j.loaders.opening import Source
from lscr_neo4j.loaders.rdf_names import FilePrefixes, RdfNames
from lscr_neo4j.loaders.rdf_values import RdfValues, Said
from lscr_neo4j.loaders.report import ReportBuilder, shown
from lscr_neo4j.loaders.staged import scratch_database
from lscr_neo4j.loaders.tables import batches
from lscr_neo4j.progress import progress
from lscr_neo4j.rdf.layout import RDF_TYPE
from lscr_neo4j.rdf.literals import XSD, Literal, syntax_of
from lscr_neo4j.rdf.writers import RDFLIB_NEO4J
from lscr_neo4j.store.database import Database
from lscr_neo4j.store.migrations import create_schema

SUFFIXES = {".ttl", ".turtle", ".n3", ".nt", ".ntriples", ".rdf", ".rdfs", ".owl", ".xml"}

_TABLES = """
CREATE TABLE triples (
    role TEXT, name TEXT, subject TEXT, object TEXT, place INTEGER, PRIMARY KEY (role, name, subject, object)
) WITHOUT ROWID;
CREATE TABLE blanks (file TEXT, label TEXT, UNIQUE (file, label));
"""
_RESOURCES = "SELECT subject AS uri FROM triples UNION SELECT object FROM triples WHERE role = 'type'"
_UNIQUE_URI = "CREATE CONSTRAINT n10s_unique_uri IF NOT EXISTS FOR (n:Resource) REQUIRE n.uri IS UNIQUE"
_SUBJECTS = "UNWIND $rows AS row MATCH (a:Resource {uri: row[0]})"
_ENDS = f"{_SUBJECTS} WITH row, a SKIP 0 MATCH (b:Resource {{uri: row[1]}})"


def is_rdf(path: Path) -> bool:
    return Path(path.name.lower().removesuffix(".gz")).suffix in SUFFIXES


def load_rdf(database: Database, sources: list[Source], report: ReportBuilder, *, dry_run: bool) -> None:
    with closing(scratch_database()) as sql:
        triples = _StagedTriples(database, sql, report)
        for source in sources:
            try:
                triples.add(source)
            except InputError as error:
                raise InputError(str(error).replace(str(source.path), source.name)) from None
        (triples.preview if dry_run else triples.write)()
        triples.warn()


class _StagedTriples:
    def __init__(self, database: Database, sql: sqlite3.Connection, report: ReportBuilder) -> None:
        self._database, self._sql, self._report = database, sql, report
        self._names = RdfNames(database)
        self._values = RdfValues(database, self._names)
        self._place, self._file = 0, ""
        sql.executescript(_TABLES)

    def add(self, source: Source) -> None:
        """Check a file and stage its triples."""
        path, scope, self._file = source.path, current_scope(), source.name
        with tempfile.TemporaryFile() as clean, progress(f"Reading {source.name}", None) as advance:
            digest, is_xml = _as_utf8(source, clean)
            syntax = ox.RdfFormat.RDF_XML if is_xml else ox.RdfFormat.TURTLE  # N-Triples is Turtle
            parser = ox.parse(clean, syntax, base_iri=Path(source.name).absolute().as_uri())
            first_blank = self._count("blanks")
            try:
                for triple in parser:
                    scope.check()
                    self._add_triple(triple, lambda: parser.prefixes, (digest, first_blank))
                    advance(1)
            except InputError as error:
                raise InputError(f"{path}: {error}") from None
            except (SyntaxError, ValueError, MemoryError) as error:
                line = f", line {error.lineno}" if isinstance(error, SyntaxError) and error.lineno else ""
                raise InputError(f"{path}{line}: not valid {syntax.name}: {getattr(error, 'msg', error)}") from None
            self._names.declare(parser.prefixes)

    def preview(self) -> None:
        """Count what `write` would create, and write nothing."""
        for uris in batches(uri for (uri,) in self._sql.execute(_RESOURCES)):
            found = "MATCH (n:Resource) WHERE n.uri IN $rows RETURN count(DISTINCT n.uri)"
            self._report.created["nodes"] += len(uris) - self._database.row(found, {"rows": uris})[0]
        for name, rows in self._pairs("type"):
            found = f"{_ENDS} WHERE EXISTS {{ (a)-[:{quote(name)}]->(b) }} RETURN count(*)"
            self._report.created["relationships"] += len(rows) - self._database.row(found, {"rows": rows})[0]
        for key, subjects in self._literals():
            self._values.changes(key, subjects)  # counts what would be left out

    def write(self) -> None:
        create_schema(self._database, _UNIQUE_URI)
        self._write_settings()
        with progress("Writing resources", self._count(f"({_RESOURCES})")) as advance:
            for uris in batches(uri for (uri,) in self._sql.execute(_RESOURCES)):
                self._send("UNWIND $rows AS uri MERGE (:Resource {uri: uri})", uris)
                advance(len(uris))
        with progress("Writing triples", self._count("triples")) as advance:
            for key, subjects in self._literals():
                statement, changes = self._values.changes(key, subjects)
                if changes:
                    self._send(statement, changes)
                advance(sum(map(len, subjects.values())))
            for label, rows in self._pairs("label"):
                self._send(f"{_SUBJECTS} SET a:{quote(label)}", rows)
                advance(len(rows))
            for name, rows in self._pairs("type"):
                self._send(f"{_ENDS} MERGE (a)-[:{quote(name)}]->(b)", rows)
                advance(len(rows))

    def warn(self) -> None:
        """After `write` or `preview`, which find what is left out."""
        if self._names.writer == RDFLIB_NEO4J:
            self._report.warn(
                "This graph has resources but no stored settings, so the triples are laid out as rdflib-neo4j would, "
                f"with the naming {self._names.layout.naming!r}. That drops language tags and custom datatypes."
            )
        for warning in self._values.warnings:
            self._report.warn(warning)

    def _send(self, text: str, rows: list[Any]) -> None:
        counters = self._database.write(lambda transaction: transaction.run(text, rows=rows).consume().counters)
        self._report.created["nodes"] += counters.nodes_created
        self._report.created["relationships"] += counters.relationships_created

    def _write_settings(self) -> None:
        names = self._names
        ours: dict[str, object] = {"lscr_format": 2} if names.is_new_graph else {}
        if names.other_prefixes:
            ours["lscr_prefixes"] = names.other_prefixes
        if ours:
            self._database.run(f"MERGE (n:{OWN_LABEL}:LscrRdf) SET n += $ours", {"ours": ours})
        if names.defined_prefixes is not None:
            self._database.run("MERGE (n:_NsPrefDef) SET n += $prefixes", {"prefixes": names.defined_prefixes})

    def _count(self, table: str) -> int:
        return int(self._sql.execute(f"SELECT count(*) FROM {table}").fetchone()[0])

    def _pairs(self, role: str) -> Iterator[tuple[str, list[list[str]]]]:
        """Batches of subjects and objects, each under one name."""
        triples = self._sql.execute("SELECT name, subject, object FROM triples WHERE role = ? ORDER BY 1, 2", (role,))
        for name, group in groupby(triples, lambda row: row[0]):
            for batch in batches([subject, other] for _, subject, other in group):
                yield name, batch

    def _literals(self) -> Iterator[tuple[str, dict[str, list[Said]]]]:
        """Batches of subjects, each with all of its literals under one key, in the order of the files."""
        triples = self._sql.execute("SELECT name, subject, object FROM triples WHERE role = 'key' ORDER BY 1, 2, place")
        for key, group in groupby(triples, lambda row: row[0]):
            subjects = ((uri, [_said(row[2]) for row in rows]) for uri, rows in groupby(group, lambda row: row[1]))
            for batch in batches(subjects):
                yield key, dict(batch)

    def _add_triple(self, triple: ox.Quad, prefixes: FilePrefixes, file: tuple[str, int]) -> None:
        predicate, term, writer = triple.predicate.value, triple.object, self._names.writer
        rows = []
        if isinstance(term, ox.Literal):
            said = json.dumps([predicate, *self._literal(term, predicate, prefixes)], ensure_ascii=False)
            rows.append(("key", self._names.name(predicate, "key", prefixes), said))
        else:
            is_class = predicate == RDF_TYPE and isinstance(term, ox.NamedNode)
            if isinstance(term, ox.NamedNode) and is_class and writer.types_as_labels:
                rows.append(("label", self._names.name(term.value, "label", prefixes), ""))
            if not is_class or writer.types_as_links:
                rows.append(("type", self._names.name(predicate, "type", prefixes), self._uri(term, file)))
        subject = self._uri(triple.subject, file)
        self._place += 1
        for role, name, other in rows:
            self._sql.execute("REPLACE INTO triples VALUES (?, ?, ?, ?, ?)", (role, name, subject, other, self._place))

    def _literal(self, term: ox.Literal, predicate: str, prefixes: FilePrefixes) -> Literal:
        if len(term.value) > limits.FIELD_CHARACTERS:
            raise InputError(f"a literal is longer than the limit of {limits.FIELD_CHARACTERS:,} characters.")
        if term.language or term.datatype.value == XSD + "string":
            return Literal(term.value, None, term.language)
        literal = Literal(term.value, _checked(term.datatype.value))
        number = read_number(".", term.value) if len(term.value) > FLOAT_DIGITS else None
        if number and number.remark in (ROUNDED, TOO_LARGE) and syntax_of(literal) == "double":
            self._report.warn(f"{self._file}: {shown(term.value)} in <{predicate}> {ROUNDED}.", (ROUNDED, predicate))
        self._names.add_datatype(literal, predicate, prefixes)
        return literal

    def _uri(self, term: ox.NamedNode | ox.BlankNode | ox.Triple, file: tuple[str, int]) -> str:
        if isinstance(term, ox.NamedNode):
            return _checked(term.value)
        if not isinstance(term, ox.BlankNode):
            raise InputError("a triple as a term (RDF-star) is not supported.")
        # Numbered in the order of the file, so that loading it again names them the same.
        blank = f"{file[0]}-{file[1]}", term.value
        self._sql.execute("INSERT OR IGNORE INTO blanks VALUES (?, ?)", blank)
        number = self._sql.execute("SELECT rowid FROM blanks WHERE (file, label) = (?, ?)", blank).fetchone()[0]
        return f"bnode://{file[0]}-{number - file[1]}"


def _checked(iri: str) -> str:
    if len(iri) > limits.ID_CHARACTERS:
        raise InputError(f"an IRI is longer than the limit of {limits.ID_CHARACTERS:,} characters.")
    return iri


def _said(staged: str) -> Said:
    predicate, *literal = json.loads(staged)
    return predicate, Literal(*literal)


def _as_utf8(source: Source, copy: IO[bytes]) -> tuple[str, bool]:
    """Copy the file as UTF-8, which is all that the parser reads. Return its digest, and whether it is XML."""
    digest, start = hashlib.sha256(), ""
    for piece in source.pieces(2**20):
        if not start.strip():
            piece = re.sub(r"^\s*<\?xml[^>]*\?>", '<?xml version="1.0"?>', piece)
            start = piece
        digest.update(piece.strip().encode())
        copy.write(piece.encode())
    copy.seek(0)
    return digest.hexdigest()[:16], bool(re.match(r"\s*<(\?xml|!|[\w.-]+(:[\w.-]+)?(\s|$))", start))
