"""RDF into the layout of neosemantics, keeping every value of a property."""

import datetime
import hashlib
import pickle
import re
import tempfile
from collections import Counter
from dataclasses import replace
from itertools import count, groupby
from pathlib import Path
from typing import Any

import pyoxigraph as ox

from lscr_neo4j import limits
from lscr_neo4j.errors import InputError
from lscr_neo4j.loaders.opening import pieces
from lscr_neo4j.loaders.staging import packed, scratch_database
from lscr_neo4j.loaders.writing import batches, write_batch
from lscr_neo4j.progress import progress
from lscr_neo4j.query.names import OWN_LABEL, quote
from lscr_neo4j.query.rdf_layout import RDF_TYPE, SPELLED_KINDS, STANDARD_PREFIXES, XSD, split_iri
from lscr_neo4j.store.catalog import read_rdf_layout
from lscr_neo4j.store.database import Database
from lscr_neo4j.store.migrations import create_schema

SUFFIXES = {".ttl", ".turtle", ".n3", ".nt", ".ntriples", ".rdf", ".rdfs", ".owl", ".xml"}

_SCHEMA = """
CREATE TABLE triples (
    subject TEXT, kind TEXT, name TEXT, object, PRIMARY KEY (subject, kind, name, object)) WITHOUT ROWID;
CREATE TABLE blanks (file TEXT, label TEXT, UNIQUE (file, label));
"""
_RESOURCES = "SELECT subject AS uri FROM triples UNION SELECT object FROM triples WHERE kind = 'type'"
_MIXED_KEYS = (
    f"MERGE (c:{OWN_LABEL}:LscrRdf) "
    "SET c.lscr_mixed_keys = $mixed + [key IN coalesce(c.lscr_mixed_keys, []) WHERE NOT key IN $mixed]"
)


def is_rdf(path: Path) -> bool:
    return Path(path.name.lower().removesuffix(".gz")).suffix in SUFFIXES


class RdfStaging:
    def __init__(self, database: Database, encoding: str | None) -> None:
        self._database, self._encoding = database, encoding
        stored = read_rdf_layout(database.row)
        self._layout = replace(stored, naming=stored.naming or "shorten", keeps_languages=True, keeps_datatypes=True)
        self._names: dict[tuple[str, str], str] = {}
        self._declared = dict.fromkeys(stored.declared)
        self.warnings: list[str] = []
        self.sql = scratch_database()
        self.sql.executescript(_SCHEMA)

    def add(self, path: Path, base: str | None = None) -> None:
        with tempfile.TemporaryFile() as clean, progress(f"Reading {path}", None) as advance:
            digest, is_xml = _as_utf8(path, self._encoding, clean)
            syntax = ox.RdfFormat.RDF_XML if is_xml else ox.RdfFormat.TURTLE  # N-Triples is Turtle
            parser = ox.parse(clean, syntax, base_iri=base or path.absolute().as_uri())
            first_blank = self.sql.execute("SELECT count(*) FROM blanks").fetchone()[0]
            try:
                for triple in parser:
                    self._add_triple(triple, parser, (digest, first_blank))
                    advance(1)
            except (SyntaxError, ValueError, MemoryError) as error:
                line = f", line {error.lineno}" if isinstance(error, SyntaxError) and error.lineno else ""
                raise InputError(f"{path}{line}: not valid {syntax.name}: {getattr(error, 'msg', error)}") from None
            self._declared |= dict.fromkeys(parser.prefixes.items())

    def preview(self, created: Counter[str]) -> None:
        """Count what `write` would create, and write nothing."""
        for batch in batches(uri for (uri,) in self.sql.execute(_RESOURCES)):
            found = "MATCH (n:Resource) WHERE n.uri IN $rows RETURN count(DISTINCT n.uri)"
            created["nodes"] += len(batch) - self._database.row(found, {"rows": batch})[0]
        links = self.sql.execute("SELECT name, subject, object FROM triples WHERE kind = 'type' ORDER BY name")
        for name, group in groupby(links, lambda row: row[0]):
            found = (
                "UNWIND $rows AS row MATCH (a:Resource {uri: row[1]}) WITH row, a SKIP 0 "
                f"MATCH (b:Resource {{uri: row[2]}}) WHERE EXISTS {{ (a)-[:{quote(name)}]->(b) }} RETURN count(*)"
            )
            for rows in batches(map(list, group)):
                created["relationships"] += len(rows) - self._database.row(found, {"rows": rows})[0]

    def write(self, created: Counter[str]) -> None:
        database, sql = self._database, self.sql
        create_schema(
            database, "CREATE CONSTRAINT n10s_unique_uri IF NOT EXISTS FOR (n:Resource) REQUIRE n.uri IS UNIQUE"
        )
        database.run(_MIXED_KEYS, {"mixed": []})
        known = [*STANDARD_PREFIXES.items(), *(self._layout.prefixes if self._layout.naming == "shorten" else ())]
        if declared := [":".join(pair) for pair in self._declared if pair not in known]:
            database.run("MATCH (c:LscrRdf) SET c.lscr_prefixes = $declared", {"declared": declared})
        if self._layout.naming == "shorten":
            database.run("MERGE (n:_NsPrefDef) SET n += $prefixes", {"prefixes": dict(self._layout.prefixes)})
        with progress(
            "Writing resources", sql.execute(f"SELECT count(*) FROM ({_RESOURCES})").fetchone()[0]
        ) as advance:
            for batch in batches(uri for (uri,) in sql.execute(_RESOURCES)):
                write_batch(database, "UNWIND $rows AS uri MERGE (:Resource {uri: uri})", batch, created)
                advance(len(batch))
        with progress("Writing triples", sql.execute("SELECT count(*) FROM triples").fetchone()[0]) as advance:
            triples = sql.execute("SELECT kind, name, subject, object FROM triples ORDER BY kind, name, subject")
            for (kind, name), group in groupby(triples, lambda row: row[:2]):
                for batch in batches([subject, other] for _, _, subject, other in group):
                    self._write_triples(kind, name, batch, created)
                    advance(len(batch))

    def _write_triples(self, kind: str, name: str, rows: list[list[Any]], created: Counter[str]) -> None:
        subjects = "UNWIND $rows AS row MATCH (a:Resource {uri: row[0]})"
        if kind == "label":
            write_batch(self._database, f"{subjects} SET a:{quote(name)}", rows, created)
        elif kind == "type":
            link = f"WITH row, a SKIP 0 MATCH (b:Resource {{uri: row[1]}}) MERGE (a)-[:{quote(name)}]->(b)"
            write_batch(self._database, f"{subjects} {link}", rows, created)
        else:
            new = {uri: [pickle.loads(row[1]) for row in group] for uri, group in groupby(rows, lambda row: row[0])}
            reading = f"{subjects} RETURN collect([row[0], [] + coalesce(a.{quote(name)}, [])])"
            stored = self._database.read(reading, {"rows": [[uri] for uri in new]}).row[0]
            merged = [(uri, *_merged(old, new[uri])) for uri, old in stored]
            if any(is_mixed for _, _, is_mixed in merged):
                self._database.run(_MIXED_KEYS, {"mixed": [name]})
            write_batch(
                self._database, f"{subjects} SET a.{quote(name)} = row[1]", [row[:2] for row in merged], created
            )

    def _add_triple(self, triple: Any, parser: Any, file: tuple[str, int]) -> None:
        predicate, term = triple.predicate.value, triple.object
        if isinstance(term, ox.Literal):
            if len(term.value) > limits.FIELD_CHARACTERS:
                raise ValueError(f"a literal is longer than the limit of {limits.FIELD_CHARACTERS:,} characters")
            if not term.language and term.datatype.value != XSD + "string":
                self._name(term.datatype.value, "key", parser)  # gives its namespace a prefix
            value = self._layout.value(term.value, term.datatype.value, term.language)
            row: tuple[str, str, Any] = "key", self._name(predicate, "key", parser), packed(value)
        elif predicate == RDF_TYPE and isinstance(term, ox.NamedNode):
            self._name(predicate, "type", parser)
            row = "label", self._name(term.value, "label", parser), ""
        else:
            row = "type", self._name(predicate, "type", parser), self._uri(term, file)
        self.sql.execute("INSERT OR IGNORE INTO triples VALUES (?, ?, ?, ?)", (self._uri(triple.subject, file), *row))

    def _uri(self, term: Any, file: tuple[str, int]) -> str:
        if isinstance(term, ox.NamedNode):
            if len(term.value) > limits.ID_CHARACTERS:
                raise ValueError(f"an IRI is longer than the limit of {limits.ID_CHARACTERS:,} characters")
            return term.value
        if not isinstance(term, ox.BlankNode):
            raise ValueError("a triple as a term (RDF-star) is not supported")
        # Numbered in the order of the file, so that loading it again names them the same.
        blank = f"{file[0]}-{file[1]}", term.value
        self.sql.execute("INSERT OR IGNORE INTO blanks VALUES (?, ?)", blank)
        number = self.sql.execute("SELECT rowid FROM blanks WHERE (file, label) = (?, ?)", blank).fetchone()[0]
        return f"bnode://{file[0]}-{number - file[1]}"

    def _name(self, iri: str, role: str, parser: Any) -> str:
        if (iri, role) not in self._names:
            namespace, taken = split_iri(iri)[0], dict(self._layout.prefixes)
            if namespace not in taken.values():
                offered = [*STANDARD_PREFIXES.items(), *parser.prefixes.items()]
                fitting = (
                    prefix
                    for prefix, known in offered
                    if known == namespace == STANDARD_PREFIXES.get(prefix, known)
                    and re.fullmatch(r"(?!lscr)[a-z][a-z0-9-]*", prefix, re.IGNORECASE)
                )
                spare = (f"ns{number}" for number in count())
                prefix = next(each for choices in (fitting, spare) for each in choices if each not in taken)
                self._layout = replace(self._layout, prefixes=(*taken.items(), (prefix, namespace)))
            self._names[iri, role] = self._layout.name(iri, role)
        return self._names[iri, role]


def _as_utf8(path: Path, encoding: str | None, copy: Any) -> tuple[str, bool]:
    """Copy the file as UTF-8, which is all that the parser reads. Return its digest, and whether it is XML."""
    digest, start = hashlib.sha256(), ""
    for piece in pieces(path, encoding, 2**20):
        if not start.strip():
            piece = re.sub(r"^\s*<\?xml[^>]*\?>", '<?xml version="1.0"?>', piece)
            start = piece
        digest.update(piece.strip().encode())
        copy.write(piece.encode())
    copy.seek(0)
    return digest.hexdigest()[:16], bool(re.match(r"\s*<(\?xml|!|[\w.-]+(:[\w.-]+)?(\s|$))", start))


def _merged(old: list[Any], new: list[Any]) -> tuple[Any, bool]:
    """The property's value, and whether its values are of several kinds and so had to be written as text."""
    values: dict[str, Any] = {}
    for value in (*(getattr(each, "to_native", lambda each=each: each)() for each in old), *new):
        value = value.astimezone(datetime.UTC) if isinstance(value, datetime.datetime) and value.tzinfo else value
        values.setdefault(_spelled(value), value)
    kinds = {(type(value), getattr(value, "tzinfo", None) is None) for value in values.values()}
    kept = list(values if len(kinds) > 1 else values.values())
    return kept if len(kept) > 1 else kept[0], len(kinds) > 1


def _spelled(value: Any) -> str:
    if type(value) not in SPELLED_KINDS:
        return str(value)
    text = value.isoformat() if isinstance(value, datetime.date) else str(value).lower()
    return f"{text.replace('inf', 'Infinity').replace('nan', 'NaN')}^^xsd__{SPELLED_KINDS[type(value)]}"
