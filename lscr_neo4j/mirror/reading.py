"""One attempt at a question: the state that it works on, and all that it reads."""

import time
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, TypeVar

import neo4j

from lscr_neo4j.budget import current_budget, within
from lscr_neo4j.errors import UnknownNodeError
from lscr_neo4j.graph.id_set import NOBODY, IdSet
from lscr_neo4j.graph.snapshot import Snapshot
from lscr_neo4j.mirror.context import Context
from lscr_neo4j.mirror.facts import CATALOG, RDF_LAYOUT, Fact
from lscr_neo4j.mirror.question import Question, checked_names, checked_selection, members_fact, roles
from lscr_neo4j.query.names import suggestion
from lscr_neo4j.query.node_sets import Keyed, NodeSet
from lscr_neo4j.query.query import Query
from lscr_neo4j.query.selector import Name, Selection
from lscr_neo4j.query.translation import has_sparql
from lscr_neo4j.store.nodes import held_expression, still_there

T = TypeVar("T")

TORN = (
    "The database was written to while it was searched. No walk existed throughout, "
    "but one that came or went meanwhile may have been missed."
)
_WORTH_REPEATING_SECONDS = 0.5


class MovedOnError(Exception):
    """A pinned reading needed the database, which is no longer in the state that the answer came from."""


class Reading:
    def __init__(self, context: Context, query: Query, ends: Mapping[str, NodeSet]) -> None:
        """Find the database's state and the `ends` in one round trip."""
        self.context, self.query = context, query
        self.began = time.monotonic()
        self.seconds: dict[str, float] = defaultdict(float)
        self.warnings: list[str] = []
        self.round_trips = 0  # of all attempts, once the last has ended
        self.moved = False  # something was committed since the state was found
        self.torn = False  # the relationships themselves were read while that happened
        self.pinned = False
        self._node_sets = {**ends, **roles(query)}
        self._values: dict[Hashable, Any] = {}
        self._member_facts: dict[int, tuple[Selection, Fact[IdSet]]] = {}
        with self.phase("resolve"):
            needs_layout = any(map(has_sparql, self._node_sets.values()))
            if needs_layout and context.rdf_layout is None:
                context.rdf_layout = RDF_LAYOUT.read(context.database.row)
            layout = context.rdf_layout
            self._begin(list(ends))
            if needs_layout and (current := self.fact(RDF_LAYOUT)) != layout:
                context.rdf_layout = current
                self._begin(list(ends))

    def _begin(self, ends: Sequence[str]) -> None:
        context, query = self.context, self.query
        self.selections = {
            role: checked_selection(context, nodes, role, query.params) for role, nodes in self._node_sets.items()
        }
        selectors = [selector for selection in self.selections.values() for selector in selection.selectors]
        names = checked_names(context, query) + [name for selector in selectors for name in selector.names]
        known = context.tracker.kept
        # Sets that were never read ride along, if there is a copy to search with them.
        riders = {
            role: fact
            for role, selection in self.selections.items()
            if known.graph and role not in ends and context.facts.seconds(fact := self.members_fact(selection)) is None
        }
        held = [selector for selector in selectors if selector.held]
        expressions = [self.selections[role].ids() for role in (*ends, *riders)] + list(map(held_expression, held))
        params = {name: value for selector in selectors for name, value in selector.params.items()}

        self.age = self.began - known.checked
        self.stale = known.graph is not None and query.max_staleness is not None and self.age <= query.max_staleness
        if self.stale:
            self.state = known
            values = context.database.row(f"RETURN [{', '.join(expressions)}]", params)[0]
        else:
            self.age = 0.0
            self.state, values = context.tracker.sync(known, expressions, params)
        self.busy = self.stale or self.state.version.bookmarks != known.version.bookmarks

        self.ends = dict(zip(ends, map(IdSet, values), strict=False))
        self._values.clear()
        for fact, ids in zip(riders.values(), values[len(ends) :], strict=False):
            self._values[fact.key] = members = IdSet(ids)
            context.facts.put(fact, members, known.version, time.monotonic() - self.began)
        self.warnings.clear()
        self.warn_of(names)
        for selector, found in zip(held, values[len(ends) + len(riders) :], strict=True):
            for node, node_id in zip(selector.held, still_there(selector.held, found, self.row), strict=True):
                if node_id is None:
                    raise UnknownNodeError(f"{node} is no longer in the database, or has changed past recognition.")

    def question(self) -> Question:
        for role, ids in self.ends.items():
            if not len(ids):
                raise UnknownNodeError(self._unmatched(role))
        via = tuple(self.selections[f"via{at}"] for at in range(len(self.query.waypoint_sets)))
        sources, targets = (self.ends.get(role, NOBODY) for role in ("source", "target"))
        return Question(self.query, sources, targets, via, self.selections.get("avoid", NOBODY))

    def row(self, text: str, params: Mapping[str, Any]) -> neo4j.Record:
        version = self.state.version
        # With no log, a commit has its bookmark a moment before it is visible, so wait for it.
        wait = version.log is None and not self.stale and not self.pinned
        reply = self.context.database.read(text, params, after=version.bookmarks if wait else frozenset())
        if reply.bookmarks != version.bookmarks:
            self.moved = True
            if self.pinned:
                raise MovedOnError
        return reply.row

    def cached(self, fact: Fact[T]) -> T | None:
        if fact.key not in self._values and (value := self.context.facts.get(fact, self.state.version)) is not None:
            self._values[fact.key] = value
        return self._values.get(fact.key)

    def fact(self, fact: Fact[T]) -> T:
        value = self.cached(fact)
        if value is None:
            began = time.monotonic()
            value = self._values[fact.key] = fact.read(self.row)
            self.context.facts.put(fact, value, self.state.version, time.monotonic() - began)
        return value

    def members_fact(self, selection: Selection) -> Fact[IdSet]:
        if id(selection) not in self._member_facts:
            self._member_facts[id(selection)] = selection, members_fact(selection)
        return self._member_facts[id(selection)][1]

    def members(self, nodes: Selection | IdSet) -> IdSet:
        return nodes if isinstance(nodes, IdSet) else self.fact(self.members_fact(nodes))

    def knows_no_waypoint(self, question: Question) -> bool:
        """Whether one of the waypoint sets is already known to be empty."""
        known = (each if isinstance(each, IdSet) else self.cached(self.members_fact(each)) for each in question.via)
        return any(each is not None and not len(each) for each in known)

    def graph(self) -> Snapshot:
        """The whole graph, pulled now if there is no copy."""
        if self.state.graph is None:
            with self.phase("pull"):
                state, torn = self.context.tracker.with_graph()
            moved = torn or state.version.bookmarks != self.state.version.bookmarks
            if moved and self.pinned:
                raise MovedOnError
            self.state, self.torn, self.busy = state, self.torn or torn, self.busy or moved
        assert self.state.graph is not None
        return self.state.graph

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        began = time.perf_counter()
        try:
            yield
        finally:
            self.seconds[name] += time.perf_counter() - began

    def warn_of(self, names: Sequence[Name]) -> None:
        for kind, name in dict.fromkeys(names):
            if (kind, name) not in self.context.known_names:
                existing = self.fact(CATALOG).of_kind(kind)
                if name in existing:
                    self.context.known_names.add((kind, name))
                else:
                    nearest = suggestion(name, existing, cutoff=0)
                    self.warnings.append(f"The database has no {kind} {name!r}.{nearest}")

    def _unmatched(self, role: str) -> str:
        nodes = self._node_sets[role]
        keyed = [value for part in nodes.parts if isinstance(part, Keyed) for value in part.properties.values()]
        hint = ["Is the number stored as text? `lscr load` keeps ids so."] if int in map(type, keyed) else []
        return " ".join([f"The {role} matches no node: {nodes}.", *(self.warnings or hint)])


def attempts(
    context: Context, query: Query, ends: Mapping[str, NodeSet], work: Callable[[Reading], T]
) -> tuple[T, Reading]:
    """Do `work` within the query's time-out. If writes tore what it read, do it again if that is quick, or warn."""

    def attempt() -> tuple[T, Reading]:
        budget = current_budget()
        trips_before = budget.round_trips
        reading = Reading(context, query, ends)
        result = work(reading)
        if reading.torn and (reading.stale or time.monotonic() - reading.began < _WORTH_REPEATING_SECONDS):
            reading = Reading(context, replace(query, max_staleness=None), ends)
            result = work(reading)
        if reading.torn:
            reading.warnings.append(TORN)
        reading.round_trips = budget.round_trips - trips_before
        return result, reading

    return within(query.timeout, attempt)
