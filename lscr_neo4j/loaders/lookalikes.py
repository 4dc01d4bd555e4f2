"""Warnings for what a person would take for one thing and a load keeps as two: ids, names and relationships."""

import re
import unicodedata
from itertools import groupby

from lscr_neo4j.loaders.node_lookup import IdKey, NodeLookup
from lscr_neo4j.loaders.staging import Staging
from lscr_neo4j.loaders.tables import batches
from lscr_neo4j.store.catalog import Catalog
from lscr_neo4j.store.database import Database

_BATCH = 100_000  # each costs a scan of the label
_SPELLED_NUMBER = re.compile(r"(\d{1,3}(?:,\d{3})+|\d+)(?:[.,]00?)?", re.ASCII)
_UNSEEN = re.compile(r"[\s\u00ad\u200b-\u200f\u2060\ufeff]")
_FROM_THE_START = "UNWIND $rows AS row MATCH (a) WHERE id(a) = row[2] WITH row, a SKIP 0"
_OTHER_PARENT = "EXISTS { (a)-[r]->() WHERE type(r) = row[1] }"
_OTHER_TYPE = """EXISTS {
    (a)-[r]->(b) WHERE id(b) = row[3] AND type(r) <> row[1] AND all(key IN keys(row[4]) WHERE r[key] = row[4][key]) }"""


def warn_of_lookalikes(staging: Staging, lookup: NodeLookup) -> None:
    for one, other in staging.rows.lookalikes(_folded):
        _warn(staging, other.layout, other.line, other.id, one)
    for layout, _, text, line in staging.rows.stand_ins():
        cause = "marks a total" if "total" in text.lower() else "stands for no value"
        remedy = f"If it {cause}, take its rows out, since a node joins them all."
        staging.warn(layout, line, f"{text!r} is read as an id. {remedy}")
    for id_key in staging.rows.id_keys():
        if lookup.is_used(id_key) and not staging.options.fold_case:
            _compare_with_stored(staging, lookup, id_key)


def warn_of_similar_names(staging: Staging, catalog: Catalog) -> None:
    """A question about the type PAID misses the rows that say Paid."""
    for what, stored in (("labels", catalog.labels), ("types", catalog.types)):
        spellings = {name.casefold(): name for name in sorted(stored)}
        for layout in (each for each in staging.layouts if bool(each.node) == (what == "labels")):
            for name in sorted(layout.names - stored):
                if (other := spellings.setdefault(name.casefold(), name)) != name:
                    cause = f"the {what} {name!r} and {other!r} differ only in case, and Neo4j keeps them apart"
                    staging.report.warn(f"{layout.table.name}: {cause}.", what)


def _compare_with_stored(staging: Staging, lookup: NodeLookup, id_key: IdKey) -> None:
    lengths = lookup.padded_lengths(id_key) | {1}
    for batch in batches(staging.rows.new_ids(id_key), _BATCH):
        with_letters = {text: [text] for text, _, _ in batch if text.lower() != text.upper()}
        # A spreadsheet drops leading zeros, so look for the id with more or fewer of them.
        numbers = (text for text, _, _ in batch if text.isdigit())
        padded = {text: list({text.lstrip("0").zfill(size) for size in lengths}) for text in numbers}
        found = lookup.find(id_key, with_letters, any_case=True) | lookup.find(id_key, padded)
        for text, layout, line in batch:
            if other := next((str(hit.value) for hit in found.get(text, ()) if str(hit.value) != text), None):
                _warn(staging, layout, line, text, other)


def _folded(text: str) -> str:
    if not (text.isascii() and text.isalnum()):
        text = _UNSEEN.sub("", unicodedata.normalize("NFKC", text))
        if number := _SPELLED_NUMBER.fullmatch(text):
            text = number[1].replace(",", "")
    return text.lstrip("0") if text.isdigit() else text.casefold()


def _warn(staging: Staging, layout: int, line: int, one: str, other: str) -> None:
    how, remedy = "spaces, or in how they are spelled or encoded", ""
    if one.isdigit() and other.isdigit():
        how = "leading zeros"
    elif one.lower() == other.lower():
        how, remedy = "case", " Pass --fold-case if they are one."
    cause = f"the ids {one!r} and {other!r} differ only in {how}, and are two nodes."
    staging.warn(layout, line, cause + remedy, how, needs_undoing=bool(remedy))


def warn_of_superseded(database: Database, staging: Staging) -> None:
    layouts = staging.layouts
    asked = [
        at for at, each in enumerate(layouts) if each.is_parent or (each.type_column is not None and each.key_columns)
    ]
    for number, found in groupby(staging.rows.new_from_stored(asked) if asked else (), lambda row: row[0]):
        condition, cause = _OTHER_TYPE, "a stored relationship has this row's id and ends, but another type"
        if layouts[number].is_parent:
            condition, cause = _OTHER_PARENT, "the node has another parent in the database"
        keys = [column.name for column in layouts[number].key_columns]
        rows = (
            [*row, {key: staging.unpack(schema, blob)[key].content for key in keys}] for _, *row, schema, blob in found
        )
        for batch in batches(rows):
            text = f"{_FROM_THE_START} WHERE {condition} RETURN collect(row[0])"
            for line in database.row(text, {"rows": batch})[0]:
                remedy = "Both are kept, so delete the old relationship if the row replaces it."
                staging.warn(number, line, f"{cause}. {remedy}", cause)
