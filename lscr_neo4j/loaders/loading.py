"""Check every file, then write them all."""

from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack
from functools import partial
from itertools import filterfalse
from pathlib import Path

from lscr_neo4j.loaders.headers import is_header, read_layout
from lscr_neo4j.loaders.options import LoadOptions
from lscr_neo4j.loaders.rdf import RdfStaging, is_rdf
from lscr_neo4j.loaders.staging import Staging
from lscr_neo4j.loaders.tables import read_tables
from lscr_neo4j.loaders.writing import resolve_ends, write_tables
from lscr_neo4j.store.database import Database


def load(database: Database, files: Sequence[Path], options: LoadOptions) -> Counter[str]:
    """Return how many "nodes" and "relationships" were new."""
    created: Counter[str] = Counter()
    paths = {file.resolve(): file for file in files}.values()
    with ExitStack() as staged:
        tables = Staging(options)
        staged.callback(tables.sql.close)
        for path in filterfalse(is_rdf, paths):
            for table in read_tables(path, options, partial(is_header, options)):
                tables.add(read_layout(table, options))
        resolve_ends(database, tables)
        if any(map(is_rdf, paths)):
            triples = RdfStaging(database, options.encoding)
            staged.callback(triples.sql.close)
            for path in filter(is_rdf, paths):
                triples.add(path)
            triples.write(created)
        write_tables(database, tables, created)
    return created
