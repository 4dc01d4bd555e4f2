"""The loader's reading of a file, with no database."""

from contextlib import closing
from functools import partial

from lscr_neo4j.loaders.headers import is_header, read_layouts
from lscr_neo4j.loaders.ids import IdReader
from lscr_neo4j.loaders.options import LoadOptions
from lscr_neo4j.loaders.property_kinds import settle_kinds
from lscr_neo4j.loaders.report import ReportBuilder
from lscr_neo4j.loaders.scanning import scan
from lscr_neo4j.loaders.sources import read_inputs
from lscr_neo4j.loaders.stage_rows import stage_rows
from lscr_neo4j.loaders.staged import scratch_database
from lscr_neo4j.loaders.staging import Staging
from lscr_neo4j.store.catalog import Catalog


def stage(path, report=None, **flags):
    """The nodes that a file gives, as id: properties. No database is involved, so times are ISO text."""
    options, report = LoadOptions(**flags), report or ReportBuilder()
    with read_inputs([path], options, partial(is_header, options)) as inputs:
        layouts = read_layouts(inputs.tables, options, report)
        ids = IdReader(options, report)
        chunks = scan(layouts, options, ids)
    settle_kinds(None, Catalog(frozenset(), frozenset(), frozenset()), layouts, report)
    with closing(scratch_database()) as sql:
        staging = Staging(sql, layouts, options, ids, report)
        for layout in layouts:
            stage_rows(staging, layout, chunks[layout])
        rows = sql.execute("SELECT value, schema, properties FROM nodes")
        return {key: {name: v.content for name, v in staging.unpack(*packed).items()} for key, *packed in rows}
