"""A query on its way to an answer: its texts checked, its ends found, and a reading to work on."""

import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from lscr_neo4j.budget import current_budget, within
from lscr_neo4j.errors import DatabaseError, LimitError, QueryError, UnavailableError, UnknownNodeError
from lscr_neo4j.graph.column import Constant
from lscr_neo4j.graph.id_set import NOBODY, IdSet
from lscr_neo4j.mirror import keys
from lscr_neo4j.mirror.attempts import Attempts
from lscr_neo4j.mirror.context import Context
from lscr_neo4j.mirror.lookups import RDF_LAYOUT
from lscr_neo4j.mirror.names import unknown_name_warnings, with_stored_labels, with_stored_names
from lscr_neo4j.mirror.patching import may_alter
from lscr_neo4j.mirror.question import Question, roles
from lscr_neo4j.mirror.reading import Evaluation, MovedOnError, Reading, Refreshed
from lscr_neo4j.mirror.state import Part
from lscr_neo4j.mirror.terms import NodeTerm, RelationshipTerm, checked_selection, condition_plan
from lscr_neo4j.query.dependencies import NODES, RELATIONSHIPS
from lscr_neo4j.query.node_sets import Held, Keyed, NodeSet
from lscr_neo4j.query.query import Query
from lscr_neo4j.query.rdf_layout import RdfLayout
from lscr_neo4j.query.selector import Name, Selection, Selector
from lscr_neo4j.query.translation import has_sparql
from lscr_neo4j.search.auto.pairs import Groups
from lscr_neo4j.store.changes import Touch
from lscr_neo4j.store.entities import Wanted
from lscr_neo4j.store.held import held_expression, still_there

T = TypeVar("T")

TORN = (
    "The database was written to while it was searched, and at each further try, so this answer may mix several "
    "moments. A walk that existed throughout was not missed. Ask again, narrow the question, or accept "
    "`max_staleness`; on a server that lacks it, the lscr plugin helps most."
)
_NOTHING = Wanted()


class Told(NamedTuple):
    """What the plugin knew when a procedure was called."""

    bookmark: Mapping[str, Any]  # as the tracker last gave it
    changes: Mapping[str, Any] | None  # since that bookmark
    node_ids: Mapping[str, int]  # of the nodes among the arguments, by element id


class Inquiry:
    def __init__(
        self, context: Context, query: Query, ends: Mapping[str, NodeSet], attempts: Attempts, told: Told | None = None
    ) -> None:
        self.context, self.attempts = context, attempts
        self.reading = Reading(context, attempts, query.max_staleness if attempts.number == 1 else None)
        self.warnings: list[str] = []
        self.constants: dict[str, Constant] = {}  # by their Cypher text, as far as they have been evaluated
        self.round_trips = 0  # of all attempts, once the last has ended
        self.query, self._asked = query, (query, ends)
        self._told_ids: Mapping[str, int] = {}
        if told:
            self.reading.refresh_from(told.bookmark, told.changes)
            self._told_ids = told.node_ids if self.reading.is_fresh else {}
        self._found_by_neo4j: dict[str, IdSet] = {}  # in the last round trip
        self._conditions: dict[tuple[str, str], RelationshipTerm] = {}

    def find_ends(self) -> None:
        """This takes no round trip if the copy can find them, and else the one that makes the reading fresh."""
        with self.phase("resolve"):
            self._translate(*self._as_stored())
            if self._find_in_the_copy():
                self.refresh()

    def _as_stored(self) -> tuple[Query, dict[str, NodeSet], RdfLayout | None]:
        """The query and its node sets in the database's own names, and the layout if any of them is SPARQL."""
        query, ends = self._asked
        query = with_stored_names(self.reading, query)
        node_sets = {role: with_stored_labels(self.reading, each) for role, each in {**ends, **roles(query)}.items()}
        return query, node_sets, self.reading.value(RDF_LAYOUT) if any(map(has_sparql, node_sets.values())) else None

    def _translate(self, query: Query, node_sets: dict[str, NodeSet], layout: RdfLayout | None) -> None:
        self.query, self._node_sets, self._layout = query, node_sets, layout
        # Held nodes must be looked at before they are used, so they are found as the ends are.
        self._found_first = [role for role, nodes in node_sets.items() if role in self._asked[1] or _is_held(nodes)]
        self.selections = {role: self.select(nodes, role) for role, nodes in node_sets.items()}
        self._terms: dict[int, tuple[Selection, tuple[NodeTerm, ...]]] = {}
        self.names: list[Name] = [name for each in self.selections.values() for name in each.names]
        for type_name, text in query.conditions:
            self.names += condition_plan(self.context, type_name, text, query.params).unknown

    def select(self, nodes: NodeSet, role: str) -> Selection:
        layout = self._layout or (self.reading.value(RDF_LAYOUT) if has_sparql(nodes) else None)
        return checked_selection(self.context, nodes, role, self.query.params, layout)

    def terms_of(self, selection: Selection) -> tuple[NodeTerm, ...]:
        if id(selection) not in self._terms:
            terms = tuple(NodeTerm.of(self.context, selector) for selector in selection.selectors)
            self._terms[id(selection)] = selection, terms
        return self._terms[id(selection)][1]

    def condition(self, text: str, types: str) -> RelationshipTerm:
        if (text, types) not in self._conditions:
            self._conditions[text, types] = RelationshipTerm.of(self.context, text, types, self.query.params)
        return self._conditions[text, types]

    def members(self, selection: Selection) -> IdSet:
        """All of them, as Neo4j finds them."""
        sets = [self.reading.value(term.whole) for term in self.terms_of(selection)]
        return sets[0] if len(sets) == 1 else IdSet(np.concatenate([NOBODY.ids, *(each.ids for each in sets)]))

    def _find_in_the_copy(self) -> bool:
        """Return whether something is left for Neo4j to find."""
        self.found: dict[str, IdSet] = {}
        self.key_parts: list[Part] = []  # what the copy needs to find such ends
        for role in self._found_first:
            if nodes := self._in_the_copy(role):
                self.found[role] = nodes
        return len(self.found) < len(self._found_first) or bool(self._held_to_check())

    def _in_the_copy(self, role: str) -> IdSet | None:
        nodes, state = self._node_sets[role], self.reading.state
        if plain := keys.plain_key(nodes):
            key, value = plain
            self.key_parts += key.parts
            return key.find_plain(state, value)
        if self._told_ids and all(isinstance(part, Held) and part.id in self._told_ids for part in nodes.parts):
            return IdSet([self._told_ids[str(part.id)] for part in nodes.parts if isinstance(part, Held)])
        terms = self.terms_of(self.selections[role])
        self.key_parts += [part for key in map(keys.end_key, terms) if key for part in key.parts]
        return keys.find_ends(state, terms)

    def _held_to_check(self) -> list[Selector]:
        selections = [each for role, each in self.selections.items() if role not in self.found]
        return [selector for selection in selections for selector in selection.selectors if selector.held]

    def refresh(self, wanted: Wanted = _NOTHING) -> Refreshed:
        """Make the reading fresh. Unless all `is_same`, the question must be taken and searched again."""
        was_fresh, refreshed = self.reading.is_fresh, self._find_in_the_database(wanted)
        if was_fresh or refreshed.is_same:
            return refreshed
        found, stored = self._found_by_neo4j, self._as_stored()
        if stored != (self.query, self._node_sets, self._layout):
            self._translate(*stored)
            found = {}
        self._find_in_the_copy()
        self.found |= found
        if len(self.found) < len(self._found_first):
            self._find_in_the_database(_NOTHING)
        return refreshed

    def _find_in_the_database(self, wanted: Wanted) -> Refreshed:
        lacking, held = [role for role in self._found_first if role not in self.found], self._held_to_check()
        self._found_by_neo4j = {}
        if not lacking and not held:
            return self.reading.refresh(wanted)
        # As lookups the ends cost a round trip each, but can be mended after a write, and tried in another form.
        riding = lacking if self.attempts.number == 1 else []
        try:
            refreshed = self.reading.refresh(wanted, self._evaluation(riding, held))
        except DatabaseError as error:
            if isinstance(error, UnavailableError) or not riding:
                raise
            riding = []
            refreshed = self.reading.refresh(wanted, self._evaluation(riding, held))._replace(is_same=False)
        for selector, now in zip(held, refreshed.values[len(riding) :], strict=True):
            for node, node_id in zip(selector.held, still_there(selector.held, now, self.reading.glance), strict=True):
                if node_id is None:
                    raise UnknownNodeError(f"{node} is no longer in the database, or has changed past recognition.")
        sets = map(IdSet, refreshed.values) if riding else (self.members(self.selections[role]) for role in lacking)
        self._found_by_neo4j = dict(zip(lacking, sets, strict=False))
        self.found |= self._found_by_neo4j
        if not riding:
            self.reading.settle()
        for part in (part for role in lacking for part in self._node_sets[role].parts[:1]):
            if isinstance(part, Keyed) and part.properties:
                self.context.keys_looked_up[part.labels, tuple(part.properties)] = True
        return refreshed

    def _evaluation(self, roles: Sequence[str], held: Sequence[Selector]) -> Evaluation | None:
        """The ids of these roles' nodes, and then the held nodes as they are now."""
        selections = [self.selections[role] for role in roles]

        def doubt(touch: Touch) -> bool:
            terms = (term for selection in selections for term in self.terms_of(selection))
            return any(may_alter(term.whole, touch, self.reading.state.graph, None) for term in terms)

        expressions = [selection.ids() for selection in selections] + list(map(held_expression, held))
        params = {name: value for each in self.selections.values() for name, value in each.params.items()}
        return Evaluation(expressions, params, doubt) if expressions else None

    def settle(self) -> None:
        """Tear the reading unless all that it has used so far is of one moment."""
        reading = self.reading
        unsure = reading.state.version.unsure
        if reading.is_fresh and unsure != frozenset() and (unsure is None or reading.is_pinned or self._uses(unsure)):
            reading.tear()
        reading.settle()

    def _uses(self, names: frozenset[str]) -> bool:
        """Whether writing these could change what the question takes from the copy."""
        state, types = self.reading.state, self.query.allowed_types
        if any(key.entity == "node" and (key.name in names or NODES in names) for key in state.columns):
            return True
        if state.graph is None or "match" in self._asked[1]:
            return False
        has_hops = RELATIONSHIPS in names and not (types and names.isdisjoint(types))
        return has_hops or any(key.name in names for key in state.columns)

    def find_keys(self, label: str | None, key: str, values: Sequence[Any]) -> Groups | None:
        """For each value, the nodes that have it as their key; None if the copy cannot tell."""
        wanted = keys.named_key((label,) if label else (), key)
        if wanted is None:
            return None
        self.key_parts += wanted.parts
        return wanted.find_each(self.reading.state, values)

    def question(self) -> Question:
        for role in ("source", "target"):
            if role in self.found and not self.found[role]:
                raise UnknownNodeError(self._unmatched(role))
        sources, targets = self.found.get("source", NOBODY), self.found.get("target", NOBODY)
        return Question.of(self.query, sources, targets, {**self.selections, **self.found})

    def warn(self, warning: str) -> None:
        if not any(warning in each for each in self.warnings):
            self.warnings.append(warning)

    def warn_of(self, names: Sequence[Name]) -> None:
        """Of those that the database does not have."""
        for warning in unknown_name_warnings(self.reading, names):
            self.warn(warning)

    def warn_of_own_names(self) -> None:
        query, timeline = self.query, self.query.ordered_by
        names: list[Name] = [("relationship type", name) for name in query.type_names]
        if timeline:
            names += [("property", name) for name in (timeline.key, timeline.amount) if name]
        self.warn_of(names + self.names)

    def phase(self, name: str) -> "_Phase":
        return _Phase(self.attempts.seconds, name)

    def _unmatched(self, role: str) -> str:
        nodes = self._node_sets[role]
        self.warn_of_own_names()
        keyed = [value for part in nodes.parts if isinstance(part, Keyed) for value in part.properties.values()]
        hint = ["Is the number stored as text? `lscr load` keeps ids so."] if int in map(type, keyed) else []
        return " ".join([f"The {role} matches no node: {nodes}.", *(self.warnings or hint)])


class _Phase:
    """Adds the time that a `with` block takes to one of the `seconds`."""

    def __init__(self, seconds: dict[str, float], name: str) -> None:
        self._seconds, self._name = seconds, name

    def __enter__(self) -> None:
        self._began = time.perf_counter()

    def __exit__(self, *exception: object) -> None:
        self._seconds[self._name] += time.perf_counter() - self._began


def _is_held(nodes: NodeSet) -> bool:
    return bool(nodes.parts) and all(isinstance(part, Held) for part in nodes.parts)


def inquire(
    context: Context,
    query: Query,
    ends: Mapping[str, NodeSet],
    work: Callable[[Inquiry], T],
    told: Told | None = None,
    *,
    only_once: bool = False,
) -> tuple[T, Inquiry]:
    """Do `work` within the query's time-out, again and again until it is of one moment, or else warn."""

    def until_settled() -> tuple[T, Inquiry]:
        budget, attempts = current_budget(), Attempts(query.timeout, only_one=only_once)
        budget.phases, trips_before = attempts.seconds, budget.round_trips
        while True:
            inquiry = Inquiry(context, query, ends, attempts, told if attempts.number == 1 else None)
            try:
                result = _attempt(inquiry, work)
                break
            except MovedOnError:
                attempts.begin_another(context.database.uses_log)
        attempts.end()
        if inquiry.reading.is_torn:
            inquiry.warn(TORN)
        inquiry.round_trips = budget.round_trips - trips_before
        return result, inquiry

    return within(query.timeout, until_settled)


def _attempt(inquiry: Inquiry, work: Callable[[Inquiry], T]) -> T:
    try:
        inquiry.find_ends()
        result = work(inquiry)
    except (QueryError, LimitError):  # an error too must be of one moment
        inquiry.settle()
        raise
    assert inquiry.reading.is_fresh
    inquiry.settle()
    inquiry.warn_of_own_names()
    return result
