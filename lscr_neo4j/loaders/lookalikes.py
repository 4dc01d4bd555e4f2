"""Warnings for ids that a person would take for one and that are two nodes, or would take for no id at all."""

import re
import unicodedata

from lscr_neo4j.loaders.homes import Home, Homes
from lscr_neo4j.loaders.staging import Staging
from lscr_neo4j.loaders.tables import batches
from lscr_neo4j.store.catalog import Catalog

_BATCH = 100_000  # each costs a scan of the label
_SPELLED_NUMBER = re.compile(r"(\d{1,3}(?:,\d{3})+|\d+)(?:[.,]00?)?", re.ASCII)
_UNSEEN = re.compile(r"[\s\u00ad\u200b-\u200f\u2060\ufeff]")
_STAND_INS = """
SELECT id, layout, line FROM names WHERE lower(id) IN ('total', 'totals', 'subtotal', 'sub-total', 'grand total')
OR (id GLOB '0[0x]00*' AND rtrim(id, '0') IN ('', '0x'))
OR (id = '-1' AND (SELECT count(*) FROM names WHERE id GLOB '-*') = 1)"""


def warn_of_lookalikes(staging: Staging, homes: Homes) -> None:
    sql = staging.sql
    sql.create_function("folded", 1, _folded, deterministic=True)
    pairs = "SELECT space, min(id), max(id) FROM names GROUP BY space, folded(id) HAVING min(node) < max(node)"
    for space, one, other in sql.execute(pairs):
        where = sql.execute("SELECT layout, line FROM names WHERE (space, id) = (?, ?)", (space, other)).fetchone()
        _warn(staging, staging.place(*where), other, one)
    for text, layout, line in sql.execute(_STAND_INS):
        cause = "marks a total" if "total" in text.lower() else "stands for no value"
        remedy = f"If it {cause}, take its rows out, since a node joins them all."
        staging.findings.warn(f"{staging.place(layout, line)}: {text!r} is read as an id. {remedy}")
    for home in map(Home._make, sql.execute("SELECT DISTINCT label, key FROM nodes").fetchall()):
        if homes.is_used(home) and not staging.options.fold_case:
            _compare_with_stored(staging, homes, home)


def warn_of_similar_names(staging: Staging, catalog: Catalog) -> None:
    """A question about the type PAID misses the rows that say Paid."""
    for what, stored in (("labels", catalog.labels), ("types", catalog.types)):
        spellings = {name.casefold(): name for name in sorted(stored)}
        for layout in (each for each in staging.layouts if bool(each.node) == (what == "labels")):
            for name in sorted(layout.names - stored):
                if (other := spellings.setdefault(name.casefold(), name)) != name:
                    cause = f"the {what} {name!r} and {other!r} differ only in case, and Neo4j keeps them apart"
                    staging.findings.warn(f"{layout.table.name}: {cause}.", what)


def _compare_with_stored(staging: Staging, homes: Homes, home: Home) -> None:
    new = "SELECT CAST(value AS TEXT), layout, line FROM nodes WHERE (label, key, action) = (?, ?, 'create')"
    lengths = homes.padded_lengths(home) | {1}
    for batch in batches(staging.sql.execute(new, home), _BATCH):
        with_letters = {text: [text] for text, _, _ in batch if text.lower() != text.upper()}
        # A spreadsheet drops leading zeros, so look for the id with more or fewer of them.
        padded = {
            text: list({text.lstrip("0").zfill(size) for size in lengths}) for text, _, _ in batch if text.isdigit()
        }
        found = homes.find(home, with_letters, any_case=True) | homes.find(home, padded)
        for text, layout, line in batch:
            if other := next((str(hit.value) for hit in found.get(text, ()) if str(hit.value) != text), None):
                _warn(staging, staging.place(layout, line), text, other)


def _folded(text: str) -> str:
    if not (text.isascii() and text.isalnum()):
        text = _UNSEEN.sub("", unicodedata.normalize("NFKC", text))
        if number := _SPELLED_NUMBER.fullmatch(text):
            text = number[1].replace(",", "")
    return text.lstrip("0") if text.isdigit() else text.casefold()


def _warn(staging: Staging, place: str, one: str, other: str) -> None:
    how, remedy = "spaces, or in how they are spelled or encoded", ""
    if one.isdigit() and other.isdigit():
        how = "leading zeros"
    elif one.lower() == other.lower():
        how, remedy = "case", " Pass --fold-case if they are one."
    staging.findings.warn(
        f"{place}: the ids {one!r} and {other!r} differ only in {how}, and are two nodes.{remedy}", how
    )
