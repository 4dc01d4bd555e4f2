"""Decide for each row whether its relationship is new, changed or stored already. Writes nothing to Neo4j.

The tables are taken in their order, each against what is stored and what the tables before it add. So one
command gives the same graph as several.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import groupby, islice
from operator import attrgetter
from typing import Any

from lscr_neo4j.cypher.names import OWN_PREFIX, quote
from lscr_neo4j.loaders.cells.values import PropertyMap, Value, as_cypher, from_stored, identity, same
from lscr_neo4j.loaders.matching import differences, match
from lscr_neo4j.loaders.property_kinds import Conversion
from lscr_neo4j.loaders.staged import StagedLink
from lscr_neo4j.loaders.staging import Staging
from lscr_neo4j.loaders.table_layout import TableLayout
from lscr_neo4j.loaders.tables import sized_batches
from lscr_neo4j.loaders.unchanged import drop_unchanged_links
from lscr_neo4j.progress import progress
from lscr_neo4j.store.catalog import Catalog
from lscr_neo4j.store.database import Database

_MOST_COMPARED = 20  # for a warning, which is not worth quadratic time
_nodes, _stored_ends = attrgetter("start_node", "end_node"), attrgetter("stored_start", "stored_end")


@dataclass
class _Known:
    """A relationship that is stored, or that an earlier table adds."""

    properties: PropertyMap
    stored_id: int | None = None
    stored_ends: tuple[int, int] | None = None
    rows: list[StagedLink] = field(default_factory=list)
    given: PropertyMap = field(default_factory=dict)  # by the rows

    def take(self, row: StagedLink, values: PropertyMap) -> None:
        self.rows.append(row)
        self.given |= values

    @property
    def current(self) -> PropertyMap:
        return self.properties | self.given if self.given else self.properties


class LinkPlanner:
    def __init__(self, database: Database, catalog: Catalog, staging: Staging, conversions: list[Conversion]) -> None:
        self._reread = [each for each in conversions if each.is_reread and not each.is_node]
        self._database, self._catalog, self._staging = database, catalog, staging
        self._rows, self._report = staging.rows, staging.report

    def plan(self) -> None:
        """Leave in the table `links` only what must be written."""
        if count := self._rows.contest(self._contested_types()):
            with progress("Comparing relationships", count) as advance:
                self._advance = advance
                self._plan_by_key()
                self._plan_by_ends()
        actions = self._rows.actions("links")
        self._report.created["relationships"] += actions.get("create", 0)
        self._report.updated["relationships"] += actions.get("update", 0) + actions.get("move", 0)

    def _contested_types(self) -> set[str]:
        """Those whose rows must be compared one by one, once the plain cases are out of the way."""
        staging, stored = self._staging, self._catalog.types
        tables: dict[str, list[TableLayout]] = defaultdict(list)
        for layout in (layout for layout in staging.layouts if layout.start):
            for name in layout.names:
                tables[name].append(layout)
        facts = {name for name, own in tables.items() if all(each.is_triples for each in own)}
        keyed = {name for name, own in tables.items() if any(each.key_columns for each in own)}
        repeated = self._rows.with_repeated_keys() if keyed else set()
        schemas = {name: set(map(staging.schema_of, own)) for name, own in tables.items()}
        plain = {name: min(own) for name, own in schemas.items() if len(own) == 1 and name not in repeated}
        if facts - stored:  # these have nothing to be compared with but each other
            self._rows.drop_repeated(facts - stored)
        if again := {name: schema for name, schema in plain.items() if name in stored}:
            with progress("Looking for stored relationships", None):
                self._report.unchanged["relationships"] += drop_unchanged_links(self._database, staging, again, keyed)
        distinct = {name for name in plain if name in keyed or len(tables[name]) == 1}
        return tables.keys() - ((facts | distinct) - stored)

    def _groups(self, rows: Iterator[StagedLink], *by: str) -> Iterator[tuple[str, list[list[StagedLink]]]]:
        """For each type, batches of the groups of rows that agree in the fields `by`."""
        for name, of_type in groupby(rows, attrgetter("type")):
            groups = (list(group) for _, group in groupby(of_type, attrgetter(*by)))
            for batch in sized_batches(groups, lambda group: sum(len(row.properties) for row in group)):
                yield name, batch

    def _plan_by_key(self) -> None:
        staging = self._staging
        for name, groups in self._groups(self._rows.contested_by_key(), "identity"):
            merged = [self._merged(rows) for rows in groups]
            stored = self._stored_by_key(name, merged)
            for new in merged:
                row, found = new.rows[-1], stored.get(new.rows[0].identity or "", [])
                if not found:  # it may still be one that was stored without its key
                    schema, blob = staging.pack(new.given, *(each.schema for each in new.rows))
                    self._rows.add_unmatched(row._replace(schema=schema, properties=blob))
                    continue
                old = min(found, key=lambda each: len(differences(each.properties, new.given)))
                if len(found) > 1:
                    cause = f"{len(found)} stored relationships have this row's id, and the row is taken for only one"
                    staging.warn(row.layout, row.line, f"{cause}. Delete the others.", "same key")
                staging.warn_of_changes(row.layout, row.line, old.properties, new.given, "the relationship", row.schema)
                if old.stored_ends != _stored_ends(row):
                    cause = "the relationship with this id moves to the row's ends."
                    staging.warn(row.layout, row.line, cause, "moved")
                old.rows, old.given = new.rows, new.given
                self._keep([old])
                self._advance(len(new.rows))

    def _merged(self, rows: list[StagedLink]) -> _Known:
        """The rows that have one key. A later table corrects an earlier one, and one table may only repeat a row."""
        staging, known = self._staging, _Known({})
        for row in rows:
            values = staging.unpack(row.schema, row.properties)
            last = known.rows[-1] if known.rows and known.rows[-1].layout == row.layout else None
            if last and (_nodes(last) != _nodes(row) or differences(known.given, values)):
                cause = f"its id is also that of another relationship, in {staging.place(last.layout, last.line)}"
                raise staging.error(row.layout, row.line, f"{cause}. See --relationship-id.")
            staging.warn_of_changes(row.layout, row.line, known.given, values, "the relationship", row.schema)
            known.take(row, values)
        return known

    def _stored_by_key(self, name: str, merged: list[_Known]) -> dict[str, list[_Known]]:
        if name not in self._catalog.types:
            return {}
        columns = self._staging.layouts[merged[0].rows[0].layout].key_columns
        keys = sorted((column.name, column.full_kind) for column in columns)
        key, kind = keys[-1]
        values = {repr(each.given[key].content): each.given[key].content for each in merged}
        text = (
            f"WITH [value IN $values | {as_cypher(kind, 'value')}] AS values MATCH (a)-[r:{quote(name)}]->(b) "
            f"WHERE r.{quote(key)} IN values"
        )
        found = defaultdict(list)
        for known in self._fetch(name, text, values=list(values.values())):
            if all(each in known.properties for each, _ in keys):
                found[identity([known.properties[each] for each, _ in keys])].append(known)
        return found

    def _plan_by_ends(self) -> None:
        for name, groups in self._groups(self._rows.contested_by_ends(), "start_node", "end_node"):
            stored = self._stored_between(name, [rows[0] for rows in groups])
            plain, planned = [], []
            for rows in groups:
                known = stored.get(_stored_ends(rows[0]), [])
                if len(rows) == 1 and not known:
                    plain.append((rows[0], "create", None, None))
                    continue
                for _, of_table in groupby(rows, lambda row: row.layout):
                    self._match(list(of_table), known)
                planned += known
            self._rows.plan_links(plain)
            self._keep(planned)
            self._advance(sum(map(len, groups)))

    def _stored_between(self, name: str, rows: list[StagedLink]) -> dict[tuple[int, int] | None, list[_Known]]:
        pairs = [list(pair) for pair in set(map(_stored_ends, rows)) if None not in pair]
        if not pairs or name not in self._catalog.types:
            return {}
        text = (
            "UNWIND $pairs AS pair MATCH (a) WHERE id(a) = pair[0] WITH pair, a SKIP 0 "
            f"MATCH (b) WHERE id(b) = pair[1] WITH a, b SKIP 0 MATCH (a)-[r:{quote(name)}]->(b)"
        )
        found = defaultdict(list)
        for known in self._fetch(name, text, pairs=pairs):
            found[known.stored_ends].append(known)
        return found

    def _fetch(self, owner: str, matching: str, **params: Any) -> Iterator[_Known]:
        """With the values that they will have once converted, or else a row would not know its relationship."""
        text = f"{matching} RETURN collect([id(r), id(a), id(b), properties(r)])"
        for stored_id, start, end, properties in sorted(self._database.row(text, params)[0]):
            values = {name: from_stored(each) for name, each in properties.items() if not name.startswith(OWN_PREFIX)}
            for each in (each for each in self._reread if each.owner == owner):
                column, old = each.column, values.get(each.column.name)
                if old and old.kind == each.old:
                    values[column.name] = Value(column.full_kind, column.convert(str(old.content).strip()))
                    if values[column.name].content is None:
                        del values[column.name]
            yield _Known(values, stored_id, (start, end))

    def _match(self, rows: list[StagedLink], known: list[_Known]) -> None:
        """Take one table's rows between two nodes into `known`."""
        staging, layout = self._staging, self._staging.layouts[rows[0].layout]
        rows = rows[:1] if layout.is_triples else rows
        values = [staging.unpack(row.schema, row.properties) for row in rows]
        pairs = match(values, [each.current for each in known]) if known else {}
        taken = set(pairs.values())
        spare = list(islice((each for at, each in enumerate(known) if at not in taken), _MOST_COMPARED))
        for at, (row, given) in enumerate(zip(rows, values, strict=True)):
            if at not in pairs:
                if row.identity is None and any(_may_correct(given, each.current) for each in spare):
                    cause = "is added beside a relationship that has the same ends and other values"
                    remedy = "If it corrects that one, name the column that identifies them with --relationship-id"
                    staging.warn(row.layout, row.line, f"the row {cause}. {remedy}.", "corrected", needs_undoing=True)
                known.append(_Known({}))
            elif (earlier := known[pairs[at]].rows) and not layout.is_triples:
                other = staging.place(earlier[0].layout, earlier[0].line)
                cause = f"the row repeats {other}, so the two are one relationship."
                staging.warn(row.layout, row.line, cause, "repeated")
            known[pairs.get(at, -1)].take(row, given)

    def _keep(self, planned: Iterable[_Known]) -> None:
        rows = []
        for known in (each for each in planned if each.rows):
            row, action, changed = known.rows[-1], "create", known.given
            if known.stored_ends:
                changed = differences(known.properties, known.given)
                action = "move" if known.stored_ends != _stored_ends(row) else "update" if changed else "leave"
            if action == "leave":
                self._report.unchanged["relationships"] += 1
                continue
            schema, blob = self._staging.pack(changed, *(each.schema for each in known.rows))
            stored_start = known.stored_ends[0] if known.stored_ends else None
            rows.append((row._replace(schema=schema, properties=blob), action, known.stored_id, stored_start))
        self._rows.plan_links(rows)


def _may_correct(row: PropertyMap, old: PropertyMap) -> bool:
    return len(row) == 1 or any(name in old and same(old[name], value) for name, value in row.items())
