"""The loader's reading of a file, with no database."""

from contextlib import closing
from functools import partial

from lscr_neo4j.loaders.filling import fill
from lscr_neo4j.loaders.headers import is_header, read_layouts
from lscr_neo4j.loaders.ids import Ids
from lscr_neo4j.loaders.kinds import settle_kinds
from lscr_neo4j.loaders.options import LoadOptions
from lscr_neo4j.loaders.report import Findings
from lscr_neo4j.loaders.scanning import Scanner
from lscr_neo4j.loaders.sources import read_inputs
from lscr_neo4j.loaders.staging import Staging
from lscr_neo4j.store.catalog import Catalog


def stage(path, findings=None, **flags):
    """The nodes that a file gives, as id: properties. No database is involved, so times are ISO text."""
    options, findings = LoadOptions(**flags), findings or Findings()
    with read_inputs([path], options, partial(is_header, options)) as inputs:
        layouts = read_layouts(inputs.tables, options, findings)
        ids = Ids(options, findings)
        scanner = Scanner(options, ids)
        scanner.scan(layouts)
    settle_kinds(None, Catalog(frozenset(), frozenset(), frozenset()), layouts, findings)
    staging = Staging(layouts, options, ids, findings)
    with closing(staging.sql):
        for layout in layouts:
            fill(staging, layout, scanner.chunks(layout))
        rows = staging.sql.execute("SELECT value, shape, properties FROM nodes")
        return {key: {name: v.content for name, v in staging.unpack(*packed).items()} for key, *packed in rows}
