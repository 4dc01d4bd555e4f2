"""A load, step by step: read and check every file, compare with what is stored, and only then write."""

import gc
import sqlite3
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager, nullcontext
from functools import partial

from lscr_neo4j.errors import DatabaseError, InputError, UnavailableError
from lscr_neo4j.loaders.converting import check_conversions, write_conversions
from lscr_neo4j.loaders.ends import choose_keys, plan_ends
from lscr_neo4j.loaders.headers import is_header, read_layouts
from lscr_neo4j.loaders.ids import IdReader
from lscr_neo4j.loaders.links import LinkPlanner
from lscr_neo4j.loaders.locking import only_load
from lscr_neo4j.loaders.lookalikes import warn_of_lookalikes, warn_of_similar_names, warn_of_superseded
from lscr_neo4j.loaders.node_lookup import NodeLookup
from lscr_neo4j.loaders.nodes import finish_nodes, plan_listed
from lscr_neo4j.loaders.options import LoadOptions
from lscr_neo4j.loaders.property_kinds import settle_kinds
from lscr_neo4j.loaders.rdf import load_rdf
from lscr_neo4j.loaders.report import LoadReport, ReportBuilder, TableReport
from lscr_neo4j.loaders.scanning import scan
from lscr_neo4j.loaders.sources import Inputs, read_inputs
from lscr_neo4j.loaders.stage_rows import stage_rows
from lscr_neo4j.loaders.staged import scratch_database
from lscr_neo4j.loaders.staging import Staging
from lscr_neo4j.loaders.table_layout import TableLayout
from lscr_neo4j.loaders.tables import Chunk
from lscr_neo4j.loaders.writing import write_links, write_nodes
from lscr_neo4j.store.catalog import read_catalog
from lscr_neo4j.store.database import Database

_OBJECTS_TO_A_COLLECTION = 100_000


def load(database: Database, files: Iterable[object], options: LoadOptions) -> LoadReport:
    """`files` are paths of files, folders and archives, or DataFrames."""
    try:
        with read_inputs(files, options, partial(is_header, options)) as inputs, closing(scratch_database()) as sql:
            return _load(database, inputs, options, sql)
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


@_fewer_collections()
def _load(database: Database, inputs: Inputs, options: LoadOptions, sql: sqlite3.Connection) -> LoadReport:
    report = ReportBuilder()
    layouts = read_layouts(inputs.tables, options, report)
    ids = IdReader(options, report)
    chunks = scan(layouts, options, ids)
    for warning, topic in inputs.unread.warnings():
        report.warn(warning, topic)
    for warning in (warning for layout in layouts for warning in layout.table.warnings):
        report.warn(warning)
    with nullcontext(lambda: None) if options.dry_run else only_load(database, report) as confirm:
        _plan_and_write(database, inputs, Staging(sql, layouts, options, ids, report), chunks, confirm)
    tables = [layout.report() for layout in layouts] + [TableReport(source.name, "RDF") for source in inputs.rdf]
    return report.build(tables, inputs.unread.listed(), dry_run=options.dry_run)


def _plan_and_write(
    database: Database,
    inputs: Inputs,
    staging: Staging,
    chunks: dict[TableLayout, Iterator[Chunk]],
    confirm: Callable[[], None],
) -> None:
    """`confirm` raises if this is no longer the only load."""
    layouts, options, report = staging.layouts, staging.options, staging.report
    catalog = read_catalog(database.row)
    conversions = settle_kinds(database, catalog, layouts, report)
    for layout in sorted(layouts, key=lambda each: each.node is None):
        stage_rows(staging, layout, chunks[layout])
    check_conversions(database, staging, conversions)
    _check_zones(database, layouts)
    lookup = NodeLookup(database, catalog, fold_case=options.fold_case)
    choose_keys(staging, lookup)
    plan_listed(database, staging, lookup)
    plan_ends(staging, lookup)
    finish_nodes(staging, lookup)
    warn_of_lookalikes(staging, lookup)
    warn_of_similar_names(staging, catalog)
    LinkPlanner(database, catalog, staging, conversions).plan()
    warn_of_superseded(database, staging)

    if inputs.rdf:
        load_rdf(database, inputs.rdf, report, dry_run=options.dry_run)
    if not options.dry_run:
        write_nodes(database, staging, lookup, confirm)
        write_links(database, staging, confirm)
        write_conversions(database, staging, conversions)


def _check_zones(database: Database, layouts: list[TableLayout]) -> None:
    """The server's list of zones may be older than ours."""
    for zone in {zone for layout in layouts for column in layout.properties.values() for zone in column.zone_names}:
        try:
            database.read("RETURN datetime({timezone: $zone}).year", {"zone": zone})
        except UnavailableError:
            raise
        except DatabaseError as error:
            raise InputError(f"Neo4j does not know the time zone {zone!r}. Write an offset in its place.") from error
