"""Check every file, then write them all."""

from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from functools import partial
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
    tables, triples = Staging(options), RdfStaging(database, options.encoding)
    with closing(tables.sql), closing(triples.sql):
        for path in {file.resolve(): file for file in files}.values():
            if is_rdf(path):
                triples.add(path)
            else:
                for table in read_tables(path, options, partial(is_header, options)):
                    tables.add(read_layout(table, options))
        resolve_ends(database, tables)
        write_tables(database, tables, created)
        if any(map(is_rdf, files)):
            triples.write(created)
    return created
