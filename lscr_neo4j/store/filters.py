"""What Neo4j evaluates for each relationship: conditions, and the property that orders a walk in time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lscr_neo4j.errors import QueryError
from lscr_neo4j.graph.id_set import Ids, IdSet
from lscr_neo4j.query.names import quote
from lscr_neo4j.query.passages import Passage
from lscr_neo4j.search.rules import Times, time_rank
from lscr_neo4j.store.database import Row
from lscr_neo4j.store.paging import count_relationships, relationship_pages

_KINDS = ("unorderable", "a date-time with a zone", "a date", "a date-time with no zone", "a number")


@dataclass(frozen=True)
class Moments:
    times: Times
    instants: NDArray[Any]  # the instant of each rank

    @classmethod
    def of(cls, row: Row, key: str, ids: Ids, moments: Sequence[Any]) -> "Moments":
        """Rank the values of `with_moment`."""
        kinds = set(map(type, moments))
        if kinds <= {int} or (kinds == {float} and not np.isnan(moments).any()):
            instants = np.array(moments)
        else:
            _check_one_kind(row, key, ids, moments)
            exact = list(map(instant, moments))
            fits = kinds == {list} and max(map(abs, exact)) < 2**63
            instants = np.array(exact, np.int64 if fits else object)  # Python compares ints and floats exactly
        distinct, ranks = np.unique(instants, return_inverse=True)
        return cls(Times.of(ids, ranks.astype(np.int32)), distinct)

    @property
    def nbytes(self) -> int:
        return self.times.ids.nbytes + self.times.ranks.nbytes + self.instants.nbytes

    def instant_of(self, relationship: int) -> Any:
        return self.instants[time_rank(self.times, relationship)]


def with_moment(key: str, kept: str) -> str:
    """Clauses that keep each `r` that has `key`, and the variables `kept`, and bind `lscr_moment`.

    That is a number as it is, and anything else as [kind, seconds, nanoseconds]: temporal values are slow to send.
    """
    return (
        f"WITH {kept}, r.{quote(key)} AS lscr_at WHERE lscr_at IS NOT NULL WITH {kept}, CASE"
        " WHEN lscr_at IS :: INTEGER | FLOAT THEN lscr_at"
        " WHEN lscr_at IS :: ZONED DATETIME THEN [1, lscr_at.epochSeconds, lscr_at.nanosecond]"
        " WHEN lscr_at IS :: DATE THEN [2, datetime({date: lscr_at, timezone: 'Z'}).epochSeconds, 0]"
        " WHEN lscr_at IS :: LOCAL DATETIME"
        " THEN [3, datetime({datetime: lscr_at, timezone: 'Z'}).epochSeconds, lscr_at.nanosecond]"
        " ELSE [0, 0, 0] END AS lscr_moment"
    )


def instant(moment: Any) -> Any:
    return moment[1] * 10**9 + moment[2] if isinstance(moment, list) else moment


def count_passage(row: Row, passage: Passage) -> int:
    names = None if passage.free is None else passage.free | passage.conditional
    return count_relationships(row, names if names is not None and len(names) <= 32 else None)


def read_passing(row: Row, passage: Passage, params: Mapping[str, Any]) -> IdSet:
    pages = relationship_pages(
        row,
        count_passage(row, passage),
        "RETURN collect(id(r))",
        passage.type_expression(),
        passage.condition(),
        params,
    )
    return IdSet(np.concatenate([np.array(page[0], np.int64) for page in pages]))


def read_moments(row: Row, passages: Sequence[Passage], key: str, params: Mapping[str, Any]) -> Moments:
    ids, moments = [np.empty(0, np.int64)], []
    ending = f"{with_moment(key, 'r')} RETURN collect(id(r)), collect(lscr_moment)"
    for passage in passages:
        count, types = count_passage(row, passage), passage.type_expression()
        for page in relationship_pages(row, count, ending, types, passage.condition(), params):
            ids.append(np.array(page[0], np.int64))
            moments += page[1]
    return Moments.of(row, key, np.concatenate(ids), moments)


def _check_one_kind(row: Row, key: str, ids: Ids, moments: Sequence[Any]) -> None:
    examples = {
        moment[0] if isinstance(moment, list) else 4 * (moment == moment): at for at, moment in enumerate(moments)
    }

    def example(kind: int) -> str:
        text = f"MATCH ()-[r]->() WHERE id(r) = $id RETURN head(collect([r.{quote(key)}, type(r), elementId(r)]))"
        value, name, element = row(text, {"id": int(ids[examples[kind]])})[0] or ("a value", "deleted", "")
        return f"{repr(value) if isinstance(value, str) else value} on the {name} relationship {element}"

    if 0 in examples:
        raise QueryError(f"ordered_by={key!r} needs numbers, dates or date-times, but found {example(0)}.")
    if len(examples) > 1:
        found = " and ".join(f"{_KINDS[kind]} ({example(kind)})" for kind in list(examples)[:2])
        raise QueryError(f"ordered_by={key!r} cannot order mixed values: found {found}.")
