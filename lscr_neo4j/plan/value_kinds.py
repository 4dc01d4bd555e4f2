"""Which kinds of value a property has, under some labels or types: from its column, or else from a sample."""

import math
import time
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import partial
from weakref import WeakKeyDictionary

import numpy as np

from lscr_neo4j.caching import LruCache
from lscr_neo4j.cypher import kinds as cypher
from lscr_neo4j.cypher.comparisons import Comparison, comparisons
from lscr_neo4j.cypher.selector import Selection
from lscr_neo4j.graph.adjacency import Adjacency
from lscr_neo4j.graph.column import Column, ColumnKey
from lscr_neo4j.graph.snapshot import ID, TYPE, Snapshot
from lscr_neo4j.mirror.lookups import Lookup
from lscr_neo4j.plan.bound import BoundQuery, Role
from lscr_neo4j.plan.reader import Reader
from lscr_neo4j.query.query import Query
from lscr_neo4j.store.samples import SAMPLE, kinds_statement, read_kinds, read_owners

Kinds = Mapping[str, int]  # for each of Cypher's kinds, the id of one entity that has it

# Times of one family can be put in order.
TIME_FAMILIES = {
    cypher.INTEGER: "a number",
    cypher.FLOAT: "a number",
    cypher.DATE: "a date",
    cypher.LOCAL_DATETIME: "a date-time with no zone",
    cypher.ZONED_DATETIME: "a date-time with a zone",
}
_SAMPLE_SECONDS, _LARGE_GRAPH = 10.0, 20_000  # relationships; the sample of a smaller graph costs little
_by_type: WeakKeyDictionary[Adjacency, LruCache] = WeakKeyDictionary()


def are_one_family(kinds: Collection[str]) -> bool:
    families = set(map(TIME_FAMILIES.get, kinds))
    return len(families) <= 1 and None not in families


def have_an_order(bound: BoundQuery, columns: Mapping[ColumnKey, Column]) -> bool:
    """Whether all the times in these columns can be put in order."""
    return all(are_one_family([kind for key in clock for kind in columns[key].kinds()]) for clock in bound.clocks)


def kinds_at_most(reader: Reader, key: ColumnKey, scope: Sequence[str]) -> Collection[str]:
    """Quick, but with the kinds that it has outside the scope too, or that it had a moment ago."""
    column = reader.state.columns.get(key)
    if column is not None:
        return column.kinds().keys()
    kinds = _recent_sample(reader, key, scope)
    if kinds is None:
        kinds = kinds_in(reader, key, scope)
        if kinds and reader.state.version.log is None and reader.size.relationships > _LARGE_GRAPH:
            reader.context.samples.put((key, tuple(scope)), (kinds, time.monotonic()))
    return kinds


def _recent_sample(reader: Reader, key: ColumnKey, scope: Sequence[str]) -> Collection[str] | None:
    """With no log, any write would otherwise cost a new one."""
    kinds, taken = reader.context.samples.get((key, tuple(scope))) or (None, -math.inf)
    return kinds if time.monotonic() - taken < _SAMPLE_SECONDS else None


def users_texts(query: Query, selections: Mapping[Role, Selection]) -> Iterator[tuple[str, str, Sequence[str]]]:
    """Each pattern and condition, with its variable, and the types that a condition is about."""
    for selection in selections.values():
        yield from ((each.user_text, "x", ()) for each in selection.selectors if each.user_text is not None)
    for type_name, text in query.conditions:
        yield text, "r", query.allowed_types if type_name is None else [type_name]


def compared(comparison: Comparison, types: Sequence[str]) -> tuple[ColumnKey, Sequence[str]]:
    """Its property, and the labels or types under which it is read."""
    scope = comparison.scope or (types if comparison.variable == "r" else ())
    return ColumnKey(comparison.entity, "property", comparison.key), scope


def expect_samples(reader: Reader, query: Query, selections: Mapping[Role, Selection]) -> None:
    """Those that `kinds_at_most` will be asked for."""
    texts = users_texts(query, selections)
    wanted = [compared(each, types) for text, variable, types in texts for each in comparisons(text, variable)]
    if timeline := query.ordered_by:
        on_nodes = timeline.on == "nodes"
        keys = [ColumnKey("node" if on_nodes else "relationship", "property", name) for name in timeline.properties]
        wanted += [(key, () if on_nodes else query.allowed_types) for key in keys]
    for key, scope in wanted:
        if _recent_sample(reader, key, scope) is None:
            reader.expect(kinds_statement(key, scope, False), {})


def kinds_in(reader: Reader, key: ColumnKey, scope: Sequence[str], *, any_will_do: bool = False) -> Collection[str]:
    """On the nodes with one of these labels, or the relationships of one of these types; with none, on all."""
    state = reader.state
    column = state.columns.get(key)
    labels = [state.columns.get(ColumnKey("node", "label", name)) for name in scope]
    if column is not None and not scope:
        return column.kinds().keys()
    if column is not None and key.entity == "node" and None not in labels:
        return {kind for label in labels for kind in column.kinds(label)}
    if column is not None and key.entity == "relationship" and state.graph is not None:
        edited = state.version.edited.get(key.name, 0)
        found = _kinds_of_types(state.graph, column, (key.name, edited), scope, SAMPLE) if any_will_do else {}
        return found or _kinds_of_types(state.graph, column, (key.name, edited), scope, None)
    read = partial(read_kinds, key=key, scope=scope, any_will_do=any_will_do)
    return reader.value(Lookup((key, tuple(scope), any_will_do), frozenset([key.name, *scope]), read, is_advice=True))


def owner_of(reader: Reader, key: ColumnKey) -> Sequence[str] | None:
    """The labels or the type of one entity that has the property, or None if none has."""
    column = reader.state.columns.get(key)
    if column is not None and not column.kinds():
        return None
    found = reader.value(Lookup(("owner", key), frozenset([key.name]), partial(read_owners, key=key), is_advice=True))
    return found[0] if found else None


def _has_lost_an_example(graph: Snapshot, table: Mapping[int, Kinds]) -> bool:
    examples = [number for kinds in table.values() for number in kinds.values()]
    return bool(graph.hidden) and bool(graph.hidden.holds(examples).any())


def _kinds_of_types(
    graph: Snapshot, column: Column, version: object, names: Sequence[str], sample: int | None
) -> Kinds:
    """The adjacency is gone through once, and again only if an example has gone or a value was edited."""
    memo = _by_type.get(graph.base)
    if memo is None:
        memo = _by_type[graph.base] = LruCache()
    table: dict[int, Kinds] | None = memo.get((version, sample))
    if table is None or _has_lost_an_example(graph, table):
        rows = graph.base.outgoing
        slots = slice(None, None, 1 + len(rows.ids) // sample if sample else 1)
        is_visible = ~graph.hidden.holds(rows.ids[slots])
        ids, types = rows.ids[slots][is_visible], rows.types[slots][is_visible]
        has_value = column.holds(ids)
        ids, types = ids[has_value], types[has_value]
        table = {code: column.kinds(ids[types == code]) for code in np.unique(types).tolist()}
        memo.put((version, sample), table)
    codes = [code for code, name in enumerate(graph.type_names) if name in names]
    found = {kind: each for code in codes for kind, each in table.get(code, {}).items()}
    added = graph.added_outgoing
    if added.shape[1] and not (found and sample):
        found |= column.kinds(added[ID, np.isin(added[TYPE], codes)])
    return found
