"""A load, step by step: read and check every file, compare with what is stored, and only then write."""

import gc
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path

from lscr_neo4j.errors import DatabaseError, InputError, UnavailableError
from lscr_neo4j.loaders.converting import Converter
from lscr_neo4j.loaders.ends import plan_ends
from lscr_neo4j.loaders.filling import fill
from lscr_neo4j.loaders.headers import is_header, read_layouts
from lscr_neo4j.loaders.homes import Homes
from lscr_neo4j.loaders.ids import Ids
from lscr_neo4j.loaders.kinds import settle_kinds
from lscr_neo4j.loaders.layout import Layout
from lscr_neo4j.loaders.leftovers import warn_of_leftovers
from lscr_neo4j.loaders.links import LinkPlanner
from lscr_neo4j.loaders.lookalikes import warn_of_lookalikes, warn_of_similar_names
from lscr_neo4j.loaders.nodes import finish_nodes, plan_listed
from lscr_neo4j.loaders.options import LoadOptions
from lscr_neo4j.loaders.rdf import RdfStaging
from lscr_neo4j.loaders.report import Findings, LoadReport, TableReport
from lscr_neo4j.loaders.scanning import Scanner
from lscr_neo4j.loaders.sources import Inputs, read_inputs
from lscr_neo4j.loaders.staging import Staging
from lscr_neo4j.loaders.tables import Source
from lscr_neo4j.loaders.writing import write_links, write_nodes
from lscr_neo4j.store.catalog import read_catalog
from lscr_neo4j.store.database import Database

_OBJECTS_TO_A_COLLECTION = 100_000


def load(database: Database, files: Iterable[object], options: LoadOptions) -> LoadReport:
    """`files` are paths of files, folders and archives, or DataFrames."""
    try:
        with read_inputs(files, options, partial(is_header, options)) as inputs, ExitStack() as scratch:
            scratch.enter_context(_fewer_collections())
            return _load(database, inputs, options, scratch)
    except (OSError, sqlite3.OperationalError) as error:
        raise InputError(f"The rows cannot wait in the temporary folder (see TMPDIR): {error}") from error


@contextmanager
def _fewer_collections() -> Iterator[None]:
    """Rows are many and have no cycles, and Python would spend a third of its time looking for some."""
    usual = gc.get_threshold()
    if 0 < usual[0] < _OBJECTS_TO_A_COLLECTION:
        gc.set_threshold(_OBJECTS_TO_A_COLLECTION)
    try:
        yield
    finally:
        if usual[0] != _OBJECTS_TO_A_COLLECTION:  # else a load on another thread set it, and will restore it
            gc.set_threshold(*usual)


def _load(database: Database, inputs: Inputs, options: LoadOptions, scratch: ExitStack) -> LoadReport:
    findings = Findings()
    for name in inputs.passed_over:
        findings.warn(f"{name} is passed over, since it is in no format that can be loaded.", "passed over")
    layouts = read_layouts(inputs.tables, options, findings)
    ids = Ids(options, findings)
    scanner = Scanner(options, ids)
    scanner.scan(layouts)
    for warning in (warning for layout in layouts for warning in layout.table.warnings):
        findings.warn(warning)

    catalog = read_catalog(database.row)
    conversions = settle_kinds(database, catalog, layouts, findings)
    staging = Staging(layouts, options, ids, findings)
    scratch.enter_context(closing(staging.sql))
    for layout in sorted(layouts, key=lambda each: each.node is None):
        fill(staging, layout, scanner.chunks(layout))
    converter = Converter(database, staging.sql, conversions)
    converter.check(findings)
    _check_zones(database, layouts)
    homes = Homes(database, catalog, fold_case=options.fold_case)
    plan_listed(staging, homes)
    plan_ends(staging, homes)
    finish_nodes(staging, homes)
    warn_of_lookalikes(staging, homes)
    warn_of_similar_names(staging, catalog)
    LinkPlanner(database, catalog, staging).plan()
    warn_of_leftovers(database, staging)

    if inputs.rdf:
        _load_rdf(database, inputs.rdf, options, findings)
    if not options.dry_run:
        write_nodes(database, staging, homes)
        write_links(database, staging)
        converter.write()
    tables = [layout.report() for layout in layouts] + [TableReport(source.name, "RDF") for source in inputs.rdf]
    return findings.report(tables, dry_run=options.dry_run)


def _check_zones(database: Database, layouts: list[Layout]) -> None:
    """The server's list of zones may be older than ours."""
    for zone in {zone for layout in layouts for column in layout.properties.values() for zone in column.zone_names}:
        try:
            database.read("RETURN datetime({timezone: $zone}).year", {"zone": zone})
        except UnavailableError:
            raise
        except DatabaseError as error:
            raise InputError(f"Neo4j does not know the time zone {zone!r}. Write an offset in its place.") from error


def _load_rdf(database: Database, sources: list[Source], options: LoadOptions, findings: Findings) -> None:
    triples = RdfStaging(database, options.encoding)
    with closing(triples.sql):
        for source in sources:
            try:
                triples.add(source.path, Path(source.name).absolute().as_uri())
            except InputError as error:
                raise InputError(str(error).replace(str(source.path), source.name)) from None
        (triples.preview if options.dry_run else triples.write)(findings.created)
    for warning in triples.warnings:
        findings.warn(warning)
