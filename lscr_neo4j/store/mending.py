"""An outdated part of the copy, brought up to date by reading only the pages whose checksums differ.

An entity is a few integers, its *words*, which Cypher and NumPy work out alike. Cypher cannot make numbers of text, so
a page that has any is always read again. The primes and factors are drawn anew each time, so no particular change is
more likely to go unseen than any other: about one in 10^17 does.
"""

import math
import secrets
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lscr_neo4j.cancelling import current_scope
from lscr_neo4j.cypher.names import OWN_LABEL, quote
from lscr_neo4j.graph.adjacency import Adjacency, Edges
from lscr_neo4j.graph.column import Cells, Column, ColumnKey
from lscr_neo4j.graph.column import values as kinds
from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.store.columns import cypher_pages
from lscr_neo4j.store.database import Row
from lscr_neo4j.store.pull import pull_some

_RUN = 256  # so many ids in a row share a page. Pages take runs in turn, since ids may lie far apart
_PAGE, _MOST_PAGES = 1_024, 4_096
_MIXING_PRIME = 2_147_483_629
_CHUNK = 2**20

# A float is two words exactly: its whole part once it is scaled, and its fraction scaled again.
_SCALE, _FRACTION_SCALE, _LARGEST_FLOAT = 2.0**20, 2.0**62, 2.0**42
_SCALED = f"v * {_SCALE:f}"
_FRACTION = f"({_SCALED} - toInteger({_SCALED})) * {_FRACTION_SCALE:f}"
_WHOLE_SECONDS = "(v - duration({nanoseconds: v.nanosecond}))"  # before 1970, epochSeconds would round up
_VALUE_WORDS = (
    f"CASE WHEN v IS :: INTEGER THEN [{kinds.INTEGER}, v, 0] "
    f"WHEN v IS :: BOOLEAN THEN [{kinds.BOOLEAN}, toInteger(v), 0] "
    f"WHEN v IS :: FLOAT THEN CASE WHEN abs(v) < {_LARGEST_FLOAT:f} AND (v <> 0 OR toString(v) = '0.0') "
    f"THEN [f IN [{_FRACTION}] WHERE f = floor(f) | [{kinds.FLOAT}, toInteger({_SCALED}), toInteger(f)]][0] END "
    f"WHEN v IS :: DATE THEN [{kinds.DATE}, datetime({{date: v, timezone: 'Z'}}).epochSeconds / {kinds.DAY}, 0] "
    f"WHEN v IS :: LOCAL DATETIME THEN [{kinds.LOCAL_DATETIME}, "
    f"datetime({{datetime: {_WHOLE_SECONDS}, timezone: 'Z'}}).epochSeconds, v.nanosecond] "
    "WHEN v IS :: ZONED DATETIME THEN CASE WHEN NOT toString(v) ENDS WITH ']' "  # the name of a zone is text
    f"THEN [{kinds.ZONED_DATETIME}, {_WHOLE_SECONDS}.epochSeconds, "
    f"v.nanosecond + v.offsetSeconds * {kinds.NANOSECONDS}] END END"
)


class _Pages(NamedTuple):
    differ: NDArray[np.bool_]

    def hold(self, ids: Ids) -> NDArray[np.bool_]:
        """Whether each is on a page that differs."""
        return self.differ[ids // _RUN % len(self.differ)]

    def condition(self, variable: str) -> str:
        return f"$lscr_pages.differ[id({variable}) / {_RUN} % size($lscr_pages.differ)]"

    @property
    def params(self) -> dict[str, Any]:
        return {"lscr_pages": {"differ": self.differ.tolist()}}


def mended_adjacency(row: Row, old: Adjacency, memory_limit: int) -> Adjacency | None:
    """None if most of it would have to be read."""
    edges, codes = old.edges(), {name: code for code, name in enumerate(old.type_names)}
    rows = "MATCH (a)-[r]->(b) WITH id(r) AS id, [$codes[type(r)], id(a), id(b)] AS words"
    pages = _compare(row, rows, {"codes": codes}, edges.ids, (edges.types, edges.starts, edges.ends), edges.ids[:0])
    if pages is None or not pages.differ.any():
        return pages and old
    is_kept = ~pages.hold(edges.ids)
    kept = Edges._make(column[is_kept] for column in edges)
    return pull_some(row, pages.condition("r"), pages.params, kept, old.type_names, memory_limit)


def mended_column(row: Row, key: ColumnKey, old: Column) -> Column | None:
    """None if most of it would have to be read."""
    cells, variable = old.folded.base.cells(), "x" if key.entity == "node" else "r"
    label = f":{quote(key.name)}" if key.kind == "label" else ""
    match = f"MATCH (x{label}) WHERE NOT x:{OWN_LABEL}" if variable == "x" else "MATCH ()-[r]->()"
    value = "head([true, 0])" if label else f"{variable}.{quote(key.name)}"  # such a list has no one type to check
    rows = f"{match} WITH id({variable}) AS id, {value} AS v WHERE v IS NOT NULL WITH id, {_VALUE_WORDS} AS words"
    words, is_understood = _words_of(cells)
    pages = _compare(row, rows, {}, cells.ids, words, cells.ids[~is_understood])
    if pages is None or not pages.differ.any():
        return pages and old
    read = cypher_pages(row, key, pages.condition(variable), pages.params)
    return Column.of([cells.only(~pages.hold(cells.ids)).without_unused(), *read])


def _compare(
    row: Row, rows: str, params: Mapping[str, Any], ids: Ids, words: Sequence[NDArray[Any]], not_understood: Ids
) -> _Pages | None:
    """`rows` gives an `id` and three `words` for each entity. Words that are not understood are null."""
    count = min(len(ids) // _PAGE + 1, _MOST_PAGES)
    differ = np.zeros(count, np.bool_)
    differ[not_understood // _RUN % count] = True
    if differ.mean() > 0.5:
        return None
    keys = {name: [_random_prime(), *(secrets.randbelow(2**28) for _ in range(5))] for name in ("f", "g")}
    ours = np.zeros((count, 4), np.int64)
    for first in range(0, len(ids), _CHUNK):
        current_scope().check()
        chunk = [each[first : first + _CHUNK].astype(np.int64) for each in (ids, *words)]
        ones = np.ones_like(chunk[0])
        for at, amounts in enumerate([ones, ones, *(_mixed(chunk, key) for key in keys.values())]):
            np.add.at(ours[:, at], chunk[0] // _RUN % count, amounts)
    theirs = np.zeros_like(ours)
    text = (
        f"{rows} WITH id / {_RUN} % $count AS page, {_sum('f')} AS f, {_sum('g')} AS g "
        f"WITH page, count(*) AS entities, count(f) AS understood, sum(f * f % {_MIXING_PRIME}) AS one, "
        f"sum(g * g % {_MIXING_PRIME}) AS other RETURN collect([page, entities, understood, one, other])"
    )
    for page, *sums in row(text, {**params, **keys, "count": count})[0]:
        theirs[page] = sums
    differ |= (ours != theirs).any(axis=1)
    return None if differ.mean() > 0.5 else _Pages(differ)


def _sum(key: str) -> str:
    words = ("id", "words[0]", "words[1]", "words[2]")
    terms = " + ".join(f"{word} % ${key}[0] * ${key}[{at}]" for at, word in enumerate(words, 2))
    return f"(${key}[1] + {terms}) % ${key}[0]"


def _mixed(words: Sequence[Ids], key: Sequence[int]) -> Ids:
    """As `_sum`, squared, so that two entities cannot swap their values unseen."""
    prime, total, *factors = key
    terms = (np.fmod(word, prime) * factor for word, factor in zip(words, factors, strict=True))
    sums: Ids = np.fmod(total + sum(terms), prime)
    return sums * sums % _MIXING_PRIME


def _random_prime() -> int:
    while True:
        odd = 2**30 + secrets.randbelow(2**30) | 1
        if (odd % np.arange(3, math.isqrt(odd) + 1, 2)).all():
            return odd


def _words_of(cells: Cells) -> tuple[list[Ids], NDArray[np.bool_]]:
    """As `_VALUE_WORDS`, and whether each is understood."""
    kind, era, offset = (np.array(column, np.int64)[cells.codes] for column in list(zip(*cells.tags, strict=True))[:3])
    kind[kind == kinds.LARGE_INTEGER] = kinds.INTEGER
    first, second = cells.payloads.copy(), np.zeros(len(kind), np.int64)
    is_understood = np.isin(kind, (kinds.INTEGER, kinds.BOOLEAN, kinds.DATE))

    at = np.flatnonzero(kind == kinds.FLOAT)
    floats = np.where(first[at] < 0, first[at] ^ kinds.MAGNITUDE, first[at]).view(np.float64)
    at, scaled = at[abs(floats) < _LARGEST_FLOAT], floats[abs(floats) < _LARGEST_FLOAT] * _SCALE
    fractions = (scaled - np.trunc(scaled)) * _FRACTION_SCALE
    first[at], second[at], is_understood[at] = np.trunc(scaled), fractions, fractions == np.floor(fractions)

    has_no_zone = np.array([not tag.zone for tag in cells.tags])[cells.codes]
    at = np.flatnonzero(np.isin(kind, (kinds.LOCAL_DATETIME, kinds.ZONED_DATETIME)) & has_no_zone)
    seconds, nanoseconds = np.divmod(first[at], kinds.NANOSECONDS)
    first[at], second[at] = seconds + (era[at] << kinds.ERA_BITS), nanoseconds + offset[at] * kinds.NANOSECONDS
    is_understood[at] = True
    return [kind, first, second], is_understood
